//! From Android 7 a patched app has two class loaders: the base's, in which the loader runs, and the patched code's.
//! A class that both sides need, and that is not [shared](Loader::is_shared), exists twice. It is called a twin here.

use std::collections::BTreeSet;

use hotpatch_dex::opcode::{CHECK_CAST, CONST_CLASS, INSTANCE_OF, INVOKE_STATIC, INVOKE_STATIC_RANGE, LAST_SPUT, SGET};
use hotpatch_dex::{Section, Use};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Loader;
use super::reach::Reach;
use crate::Result;
use crate::code::{Classes, Located, Method, MethodKey};
use crate::flow::has_class_id;

/// What runs on each side, in one build of an app.
#[derive(Default)]
pub struct Sides<'a> {
    pub loader: Reach<'a>,
    /// Only what touches the loader or a twin. Its classes are the twins that the patched code needs.
    pub patched: Reach<'a>,
    /// The classes outside the loader that extend or implement a loader class or a twin.
    pub heirs: Vec<Located<'a>>,
}

impl<'a> Sides<'a> {
    pub fn of(app: &Classes<'a>, loader: &Loader<'_>) -> Result<Self> {
        let reach = Reach::of_loader(app, loader)?;
        let is_on_loader_s_side = |name: &[u8]| reach.contains(name) || loader.contains(name);
        let mut watched: FxHashSet<&[u8]> =
            app.all().iter().map(Located::descriptor).filter(|it| is_on_loader_s_side(it)).collect();
        if watched.is_empty() {
            return Ok(Self::default());
        }
        let is_twin = |name: &[u8]| !loader.is_shared(name) && is_on_loader_s_side(name);
        let ancestors = |class: &Located<'a>| app.with_supertypes(class.descriptor()).into_iter().skip(1);
        let outside = app.all().par_iter().copied().filter(|class| !watched.contains(class.descriptor()));
        let heirs: Vec<Located<'a>> =
            outside.filter(|class| ancestors(class).any(|it| watched.contains(it.descriptor()))).collect();
        let mut seen = BTreeSet::new();
        let subclassed =
            heirs.iter().flat_map(ancestors).filter(|it| is_twin(it.descriptor()) && seen.insert(it.descriptor()));
        let subclassed: Vec<Located<'a>> = subclassed.collect();
        watched.extend(heirs.iter().map(Located::descriptor));

        let starts = starts(app, loader, &reach, &watched)?;
        let enters = |name: &[u8]| watched.contains(name) && !loader.is_shared(name);
        let patched = Reach::within(app, &enters, &is_twin, &starts, &subclassed)?;
        Ok(Self { loader: reach, patched, heirs })
    }

    /// The twins that a shared class extends or implements, and by which the patched code would address its objects.
    /// Each comes with such a class.
    pub fn split_supertypes(&self, app: &Classes<'a>, loader: &Loader<'_>) -> Result<Vec<SplitSupertype<'a>>> {
        let mut found = Vec::new();
        for &heir in app.all().iter().filter(|class| loader.is_shared(class.descriptor()) && !class.is_interface()) {
            for supertype in
                app.with_supertypes(heir.descriptor()).into_iter().filter(|it| !loader.is_shared(it.descriptor()))
            {
                found.extend(self.relying_on(supertype, heir)?.map(|user| SplitSupertype { supertype, heir, user }));
            }
        }
        Ok(found)
    }

    /// Other classes may implement an interface too, so calling one counts only beside a mention of `heir`.
    fn relying_on(&self, supertype: Located<'a>, heir: Located<'a>) -> Result<Option<Method<'a>>> {
        let (mut caller, mut names_heir) = (None, !supertype.is_interface());
        for run in &self.patched.runs {
            for used in &run.uses {
                let types = used.types(run.method.class.file.catalog()?);
                let is_static = matches!(used.opcode, Some(SGET..=LAST_SPUT | INVOKE_STATIC | INVOKE_STATIC_RANGE));
                // The class of a static member is no object's type.
                let of_objects = &types[usize::from(is_static)..];
                names_heir |= of_objects.contains(&heir.descriptor());
                match used.opcode {
                    _ if !of_objects.contains(&supertype.descriptor()) => {}
                    Some(CHECK_CAST | INSTANCE_OF | CONST_CLASS) => return Ok(Some(run.method)),
                    _ => caller = caller.or(Some(run.method)),
                }
            }
        }
        Ok(caller.filter(|_| names_heir))
    }
}

/// Where the base's Tinker allows it, leaves to the base each supertype of a loader class that `app` relies on, and gives those.
pub fn share_supertypes<'a>(loader: &mut Loader<'a>, base: &Classes<'a>, app: &Classes<'a>) -> Result<Vec<&'a [u8]>> {
    let own = app.all().iter().filter(|class| loader.contains(class.descriptor()));
    let has_twin =
        own.flat_map(|class| app.with_supertypes(class.descriptor())).any(|it| !loader.contains(it.descriptor()));
    if !has_twin || loader.redefines {
        return Ok(Vec::new());
    }
    let split = Sides::of(app, loader)?.split_supertypes(app, loader)?;
    let supertypes: Vec<&[u8]> = split.into_iter().map(|it| it.supertype.descriptor()).collect();
    loader.add_supertypes(base, supertypes.iter().copied());
    Ok(supertypes)
}

pub struct SplitSupertype<'a> {
    pub supertype: Located<'a>,
    pub heir: Located<'a>,
    /// A method of the patched code that relies on the one being a supertype of the other.
    pub user: Method<'a>,
}

/// The methods that are there for the patched code's sake, and that name a class in `watched`.
fn starts<'a>(
    app: &Classes<'a>,
    loader: &Loader<'_>,
    reach: &Reach<'a>,
    watched: &FxHashSet<&[u8]>,
) -> Result<Vec<Method<'a>>> {
    let run_by_loader: FxHashSet<MethodKey<'a>> = reach.runs.iter().map(|run| run.method.key()).collect();
    let mut starts = Vec::new();
    for &file in &app.files {
        let dex = file.dex();
        let is_watched: Vec<bool> =
            (0..dex.count(Section::Types)).map(|it| watched.contains(element(dex.descriptor(it)))).collect();
        let names_watched = |used: &Use| match used.section {
            Section::Types => is_watched[used.index as usize],
            _ => used.is_member() && is_watched[dex.member_id(used.section, used.index).owner as usize],
        };
        let of_class = |&class: &Located<'a>| -> Result<Vec<Method<'a>>> {
            // Nothing finds a compiler's class by name, so only what is called of it runs.
            let name = class.descriptor();
            if loader.contains(name) || (reach.contains(name) && (class.is_synthetic() || has_class_id(app, name)?)) {
                return Ok(Vec::new());
            }
            let mut found = Vec::new();
            for method in
                class.methods()?.into_iter().filter(|it| !reach.contains(name) || !run_by_loader.contains(&it.key()))
            {
                found.extend(class.code_uses(&method.member)?.iter().any(names_watched).then_some(method));
            }
            Ok(found)
        };
        if is_watched.contains(&true) {
            let classes = app.all().par_iter().filter(|class| std::ptr::eq(class.file, file));
            starts.extend(classes.map(of_class).collect::<Result<Vec<_>>>()?.into_iter().flatten());
        }
    }
    Ok(starts)
}

fn element(descriptor: &[u8]) -> &[u8] {
    &descriptor[descriptor.iter().take_while(|&&byte| byte == b'[').count()..]
}
