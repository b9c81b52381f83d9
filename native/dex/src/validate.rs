//! Checks that a dex file which we laid out is one that ART will load.

use crate::bytes::u32_at;
use crate::{Catalog, Class, Dex, Error, Result, Section, Version, names};

const MAX_IDS: u32 = 1 << 16;

/// Checks the rules of ART's dex verifier that moving items between files could break: order, uniqueness, limits and
/// ownership. That every reference has a target is already known of a [`Catalog`].
pub fn validate(catalog: Catalog<'_>) -> Result<()> {
    let dex = catalog.dex();
    check_ids(dex)?;
    check_classes(catalog)?;
    check_annotation_sets(catalog)
}

pub(crate) fn require(holds: bool, problem: &'static str, offset: usize) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::new(problem, offset)) }
}

fn check_ids(dex: &Dex<'_>) -> Result<()> {
    use Section::*;
    require(dex.count(Types) < MAX_IDS && dex.count(Protos) < MAX_IDS, "there are too many types or prototypes", 0x40)?;
    for section in [Strings, Types, Protos, Fields, Methods] {
        for (before, index) in (1..dex.count(section)).map(|index| (index - 1, index)) {
            let order = match section {
                Strings => names::order(dex.string(before), dex.string(index)),
                Types => dex.type_name(before).cmp(&dex.type_name(index)),
                Protos => (dex.return_type(before).cmp(&dex.return_type(index)))
                    .then_with(|| dex.parameters(before).cmp(dex.parameters(index))),
                _ => dex.member_id(section, before).cmp(&dex.member_id(section, index)),
            };
            require(order.is_lt(), "ids are repeated or out of order", dex.offset_of(section, index))?;
        }
    }
    Ok(())
}

fn check_classes(catalog: Catalog<'_>) -> Result<()> {
    let dex = catalog.dex();
    let mut defined_at = vec![None; dex.count(Section::Types) as usize];
    for class in catalog.classes() {
        let earlier = defined_at[class.def().class as usize].replace(class.index);
        require(earlier.is_none(), "a class is defined twice", dex.offset_of(Section::Classes, class.index))?;
    }
    let mut with_data = 0;
    for class in catalog.classes() {
        let (def, at) = (class.def(), dex.offset_of(Section::Classes, class.index));
        let mut supertypes = def.superclass.into_iter().chain(dex.interfaces(&def));
        let in_order = supertypes.all(|parent| defined_at[parent as usize].is_none_or(|index| index < class.index));
        require(in_order || dex.version() < Version(37), "a class is defined before its supertype", at)?;
        check_members(class)?;
        with_data += u32::from(def.data != 0);
    }
    let class_data = dex.layout().sections[Section::ClassData];
    require(class_data.count <= with_data, "class data belongs to no class", class_data.offset as usize)
}

fn check_members(class: Class<'_>) -> Result<()> {
    let (dex, def) = (class.dex(), class.def());
    let at = def.data as usize;
    for (section, members) in class.members()?.lists() {
        require(members.is_sorted_by(|left, right| left.id < right.id), "a class repeats a member", at)?;
        for member in members {
            let id = dex.member_id(section, member.id);
            require(id.owner == def.class, "a class defines a member of another", at)?;
            if section == Section::Methods && dex.string(id.name) == b"<clinit>" {
                let is_plain =
                    dex.parameters(id.kind).next().is_none() && dex.descriptor(dex.return_type(id.kind)) == b"V";
                require(is_plain, "a static initialiser has parameters or a result", at)?;
            }
        }
    }
    Ok(())
}

fn check_annotation_sets(catalog: Catalog<'_>) -> Result<()> {
    let data = catalog.dex().data();
    for set in catalog.ordinals(Section::AnnotationSets).offsets().iter().map(|&offset| offset as usize) {
        let mut previous = None;
        for entry in 1..=u32_at(data, set) as usize {
            let kind = Some(crate::bytes::Cursor::new(data, u32_at(data, set + 4 * entry) as usize + 1).uleb()?);
            require(previous < kind, "annotations are repeated or out of order", set)?;
            previous = kind;
        }
    }
    Ok(())
}
