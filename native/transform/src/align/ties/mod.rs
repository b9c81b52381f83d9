//! The names in the fix that something depends on.
//!
//! R8 renames only what no keep rule covers, and then corrects the places that it knows to spell a name. Those are
//! the places to look in. Where it is not clear whether a string is a name, it counts as one.

mod access;
mod files;
mod strings;

use hotpatch_app::apk::Apk;
use hotpatch_app::{Pair, Result};
use hotpatch_dex::{Section, access as flag};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::pairing::Counterparts;
use super::program::{Definitions, types};
use super::program::{MemberName, Number, Program};

#[derive(Default)]
pub(super) struct Ties<'a> {
    /// Descriptors that a class may neither give up nor take.
    pub descriptors: FxHashSet<Vec<u8>>,
    /// For an outer class, names that its inner classes may neither give up nor take.
    pub inner_names: FxHashSet<(Number, &'a [u8])>,
    /// Names that no member may give up or take, in that class or in one that it inherits from or with.
    pub members: FxHashSet<MemberName<'a>>,
    /// Classes all of whose members keep their names.
    pub whole_classes: FxHashSet<Number>,
    /// Classes that must stay with the others of their package.
    pub bound_to_package: FxHashSet<Number>,
}

impl<'a> Ties<'a> {
    pub fn find(
        programs: Pair<&Program<'a>>,
        apks: Pair<&Apk>,
        counterparts: &Counterparts<'a>,
        definitions: &Definitions<'a>,
    ) -> Result<Self> {
        let fix = programs.fix;
        let strings = strings::Reader::new(programs, counterparts);
        let accesses = access::Reader::new(fix, definitions);
        let of_class = |mut ties: Self, number: Number| {
            ties.add_declarations(fix, number);
            strings.add(number, &mut ties)?;
            accesses.add(number, &mut ties)?;
            Ok(ties)
        };
        let in_code = || fix.numbers().into_par_iter().try_fold(Self::default, of_class).collect::<Vec<Result<Self>>>();
        let (in_code, in_files) = rayon::join(in_code, || files::descriptors(programs, apks, counterparts));

        let mut ties = Self { descriptors: in_files?, ..Self::default() };
        ties.members.extend(&definitions.inherited);
        for found in in_code {
            let Self { descriptors, inner_names, members, whole_classes, bound_to_package } = found?;
            ties.descriptors.extend(descriptors);
            ties.inner_names.extend(inner_names);
            ties.members.extend(members);
            ties.whole_classes.extend(whole_classes);
            ties.bound_to_package.extend(bound_to_package);
        }
        Ok(ties)
    }

    fn add_declarations(&mut self, fix: &Program<'a>, number: Number) {
        let class = fix.class(number);
        // An annotation spells the names of its elements.
        if class.is(flag::ANNOTATION) {
            self.whole_classes.insert(number);
        }
        // JNI finds a native method by its class, its name and its types.
        for method in class.members.iter().filter(|it| it.section == Section::Methods && it.is(flag::NATIVE)) {
            self.members.insert(MemberName { class: number, section: method.section, name: method.name });
            let prototype = class.dex().member_id(method.section, method.member.id).kind;
            let named = types(class.dex(), method.section, prototype).map(hotpatch_dex::names::element_type);
            self.descriptors.extend(named.chain([class.descriptor]).map(Vec::from));
        }
    }
}
