//! The classes that depend on sharing a package.

use hotpatch_app::Result;
use hotpatch_dex::access::PUBLIC;
use hotpatch_dex::names::{element_type, package};
use hotpatch_dex::{Dex, PerSection, Section};

use super::Ties;
use crate::align::program::Definitions;
use crate::align::program::{Class, Number, Program};

/// What naming an id asks of the class that does so.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    Nothing,
    /// To stay with this class, if it is in its package.
    PackageOf(Number),
    OwnPackage,
    /// To keep its name, if it is in the package of this type, which the app does not define.
    PlatformPackage(u32),
}

pub(super) struct Reader<'p, 'a> {
    fix: &'p Program<'a>,
    /// For each file and id.
    needs: Vec<PerSection<Vec<Need>>>,
}

impl<'p, 'a> Reader<'p, 'a> {
    pub fn new(fix: &'p Program<'a>, definitions: &Definitions<'a>) -> Self {
        let needs = fix.files.iter().zip(&definitions.files).map(|(file, definitions)| {
            let dex = file.file.dex();
            let of_type = |index: u32| match file.classes[index as usize] {
                Some(class) if fix.class(class).is(PUBLIC) => Need::Nothing,
                Some(class) => Need::PackageOf(class),
                None => Need::PlatformPackage(index),
            };
            let of_member = |section: Section, index: u32| {
                let id = dex.member_id(section, index);
                match (definitions[section][index as usize], of_type(id.owner)) {
                    (Some(member), Need::Nothing) if member.access_flags & PUBLIC == 0 => Need::PackageOf(member.class),
                    (None, Need::PlatformPackage(_)) if is_sensitive(dex, id.owner, id.name) => Need::OwnPackage,
                    (_, need) => need,
                }
            };
            PerSection::from_fn(|section| match section {
                Section::Types => (0..dex.count(section)).map(of_type).collect(),
                Section::Fields | Section::Methods => {
                    (0..dex.count(section)).map(|it| of_member(section, it)).collect()
                }
                Section::CallSites | Section::MethodHandles | Section::Protos => {
                    vec![Need::OwnPackage; dex.count(section) as usize]
                }
                _ => Vec::new(),
            })
        });
        Self { fix, needs: needs.collect() }
    }

    pub fn add(&self, number: Number, ties: &mut Ties<'a>) -> Result<()> {
        let class = self.fix.class(number);
        // Such a method overrides, or is overridden, only within a package.
        let has_local_virtual = |it: &Class<'_>| it.members.iter().any(|it| it.is_virtual && it.is_package_private());
        if !class.is(PUBLIC)
            || class.members.iter().any(|it| it.is_package_private())
            || class.scope.iter().any(|&it| has_local_virtual(self.fix.class(it)))
        {
            ties.bound_to_package.insert(number);
        }
        let own_package = package(class.descriptor);
        let mut name = |section: Section, index: u32| match self.needs[class.file][section].get(index as usize) {
            Some(&Need::PackageOf(other))
                if other != number && package(self.fix.class(other).descriptor) == own_package =>
            {
                ties.bound_to_package.extend([number, other]);
            }
            Some(Need::OwnPackage) => _ = ties.bound_to_package.insert(number),
            Some(&Need::PlatformPackage(index)) if is_in(element_type(class.dex().descriptor(index)), own_package) => {
                ties.descriptors.insert(class.descriptor.into());
            }
            _ => {}
        };
        class.supertypes().for_each(|index| name(Section::Types, index));
        for method in &class.members {
            let Some(code) = class.code(method)? else { continue };
            code.each_instruction().filter_map(|it| it.reference()).for_each(|(section, index)| name(section, index));
            code.handlers.iter().flatten().filter_map(|it| it.0).for_each(|index| name(Section::Types, index));
        }
        Ok(())
    }
}

/// The unnamed package does not count, as the platform has no class there.
fn is_in(descriptor: &[u8], own_package: &[u8]) -> bool {
    !own_package.is_empty() && descriptor.starts_with(own_package) && package(descriptor) == own_package
}

/// Whether the method checks access as its caller's own code would, or looks into a class's package.
fn is_sensitive(dex: &Dex<'_>, owner: u32, name: u32) -> bool {
    let (owner, name) = (dex.descriptor(owner), dex.string(name));
    let is_of_class = owner == b"Ljava/lang/Class;"
        && (name == b"newInstance" || name.starts_with(b"getResource") || name.starts_with(b"getPackage"));
    is_of_class
        || name == b"newUpdater"
        || owner.starts_with(b"Ljava/lang/reflect/")
        || owner.starts_with(b"Ljava/lang/invoke/")
}
