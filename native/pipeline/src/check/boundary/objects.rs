//! An object that one side makes is no instance of the other side's twin of its class.

use std::collections::BTreeMap;

use hotpatch_app::Result;
use hotpatch_app::code::{Located, Method};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::flow::has_class_id;
use hotpatch_app::loader::{Reach, SplitSupertype, is_stock_loader};
use hotpatch_dex::opcode::{CHECK_CAST, INSTANCE_OF};
use hotpatch_dex::{Section, Use};

use super::Boundary;
use super::crossings::{Crossings, Override};
use super::mutation::is_immutable_platform_type;

/// A member through which the sides can hand each other objects.
struct Passage<'a> {
    owner: &'a [u8],
    name: String,
    types: Vec<&'a [u8]>,
}

impl<'a> Boundary<'_, 'a> {
    pub(super) fn shared_objects(
        &self,
        crossings: &Crossings<'a>,
        exists_twice: &dyn Fn(&[u8]) -> bool,
    ) -> Result<Vec<Finding>> {
        let mut found: Vec<(&[u8], String)> = Vec::new();
        for SplitSupertype { supertype, heir, user } in self.sides.split_supertypes(self.app, self.loader)? {
            let (heir, user) = (self.names.class(heir.descriptor())?, self.names.method(&user)?);
            found.push((supertype.descriptor(), format!("it is a supertype of {heir}, and {user} relies on that")));
        }
        let passages = self.passages(crossings)?;
        for Passage { name, types, .. } in &passages {
            found.extend(
                types.iter().filter(|it| self.is_twin(it)).map(|&it| (it, format!("it passes through {name}"))),
            );
        }
        for (making, testing) in [(&self.sides.loader, &self.sides.patched), (&self.sides.patched, &self.sides.loader)]
        {
            for (name, tester) in type_tests(testing) {
                let Some(twin) = making.classes.get(name).filter(|it| it.is_instantiated) else { continue };
                if let Some(passage) = self.passage_for(twin.class, &passages)? {
                    let tester = self.names.method(&tester)?;
                    found.push((name, format!("it can pass through {}, and {tester} tests for it", passage.name)));
                }
            }
        }
        found
            .into_iter()
            .filter(|(class, _)| exists_twice(class))
            .map(|(class, detail)| Ok(Finding::new(Code::LoaderSharesType, self.names.class(class)?, detail)))
            .collect()
    }

    fn passages(&self, crossings: &Crossings<'a>) -> Result<Vec<Passage<'a>>> {
        let of_method = |method: Method<'a>| {
            (method.class, Use { section: Section::Methods, index: method.member.id, opcode: None })
        };
        let used = crossings.all().filter(|it| it.in_base.is_some() && self.loader.is_shared(it.target));
        let mut members: Vec<(Located<'a>, Use)> = used.map(|crossing| (crossing.user, crossing.used)).collect();
        members.extend(self.overrides()?.into_iter().map(|Override { overridden, .. }| of_method(overridden)));
        // The patched code reaches this one as a method of `Context`.
        for application in self.app.all().iter().filter(|class| self.loader.is_application(class.descriptor())) {
            let methods = self.app.virtual_methods(*application)?.into_iter();
            members.extend(methods.filter(|method| method.name() == b"getSystemService").map(of_method));
        }
        let passage = |(user, used): (Located<'a>, Use)| {
            let mut types = used.types(user.file.catalog()?);
            let name = self.names.qualified_member(user.file.dex(), used.section, used.index)?;
            Ok(Passage { owner: types.remove(0), name, types })
        };
        // Tinker's own members take and give only Tinker's and Android's types. Naming each would read the mapping.
        let is_the_app_s = |(user, used): &(Located<'a>, Use)| {
            user.file.catalog().is_ok_and(|catalog| {
                let types = used.types(catalog);
                !is_stock_loader(types[0]) || types[1..].iter().any(|it| self.is_twin(it))
            })
        };
        members.into_iter().filter(is_the_app_s).map(passage).collect()
    }

    /// An exception leaves any method. Other objects need a type such as `Object` or `List`.
    fn passage_for<'p>(&self, twin: Located<'a>, passages: &'p [Passage<'a>]) -> Result<Option<&'p Passage<'a>>> {
        if twin.is_synthetic() || has_class_id(self.app, twin.descriptor())? {
            return Ok(None);
        }
        let supertypes = self.app.platform_supertypes(twin)?;
        let is_thrown = supertypes
            .iter()
            .any(|it| [&b"Exception;"[..], b"Error;", b"Throwable;"].iter().any(|end| it.ends_with(end)));
        let can_hold = |name: &&[u8]| {
            supertypes.contains(name) || (name.starts_with(b"Ljava/") && !is_immutable_platform_type(name))
        };
        Ok(passages
            .iter()
            .filter(|it| !is_stock_loader(it.owner))
            .find(|it| is_thrown || it.types.iter().any(can_hold)))
    }
}

/// The classes that one side casts to, tests for or catches, each with a method that does so.
fn type_tests<'a>(side: &Reach<'a>) -> BTreeMap<&'a [u8], Method<'a>> {
    let mut tests = BTreeMap::new();
    for run in &side.runs {
        let types = run.uses.iter().filter(|used| used.section == Section::Types);
        for used in types.filter(|used| matches!(used.opcode, None | Some(CHECK_CAST | INSTANCE_OF))) {
            tests.entry(run.method.dex().descriptor(used.index)).or_insert(run.method);
        }
    }
    tests
}
