//! Quick edits of a whole file. A draft's ids are out of order, so it serves only as a source of classes for
//! [`compose`](crate::compose), which sorts them.

use crate::bytes::{pad, push_uleb, set_u32};
use crate::file::class_field;
use crate::{Catalog, Class, Dex, Member, Result, Section};

/// Gives classes, and arrays of them, other descriptors. Strings that merely spell an old descriptor
/// stay. `None` if the file mentions none of them.
pub fn rename_classes(dex: &Dex<'_>, rename: impl Fn(&[u8]) -> Option<Vec<u8>>) -> Option<Vec<u8>> {
    let renamed = (0..dex.count(Section::Types)).filter_map(|index| {
        let descriptor = dex.descriptor(index);
        let (brackets, class) = descriptor.split_at(descriptor.iter().take_while(|&&byte| byte == b'[').count());
        Some((index, [brackets, &rename(class)?].concat()))
    });
    let renamed: Vec<(u32, Vec<u8>)> = renamed.collect();
    if renamed.is_empty() {
        return None;
    }
    let mut out = dex.data().to_vec();
    let count = dex.count(Section::Strings);
    for ((index, _), name) in renamed.iter().zip(count..) {
        set_u32(&mut out, dex.offset_of(Section::Types, *index), name);
    }
    // Strings must lie end to end, so the old ones move to where the new ones can follow them.
    let mut layout = dex.layout().clone();
    layout.sections[Section::Strings].offset = out.len() as u32;
    let mut offsets = Vec::new();
    for text in (0..count).map(|index| dex.string(index)).chain(renamed.iter().map(|(_, name)| name.as_slice())) {
        offsets.push(out.len());
        let utf16_length = text.iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
        push_uleb(&mut out, utf16_length as u32);
        out.extend(text.iter().chain(&[0]));
    }
    pad(&mut out, 4);
    layout.string_ids = out.len() as u32;
    layout.sections[Section::Strings].count = offsets.len() as u32;
    out.extend(offsets.into_iter().flat_map(|offset| (offset as u32).to_le_bytes()));
    layout.write(&mut out, 0);
    Some(out)
}

/// Cuts each class for which `methods` gives a list down to those methods, without fields or annotations.
pub fn keep_only_methods(catalog: Catalog<'_>, methods: impl Fn(Class<'_>) -> Option<Vec<u32>>) -> Result<Vec<u8>> {
    let mut out = catalog.dex().data().to_vec();
    let mut layout = catalog.dex().layout().clone();
    let section = &mut layout.sections[Section::ClassData];
    (section.offset, section.count) = (out.len() as u32, 0);
    for class in catalog.classes().filter(|class| class.def().data != 0) {
        let (mut members, at) = (class.members()?, catalog.dex().offset_of(Section::Classes, class.index));
        if let Some(kept) = methods(class) {
            let is_kept = |member: &Member| kept.contains(&member.id);
            (members.static_fields, members.instance_fields) = Default::default();
            members.direct_methods.retain(is_kept);
            members.virtual_methods.retain(is_kept);
            set_u32(&mut out, at + class_field::ANNOTATIONS, 0);
            set_u32(&mut out, at + class_field::STATIC_VALUES, 0);
        }
        let offset = out.len() as u32;
        set_u32(&mut out, at + class_field::DATA, offset);
        out.extend(members.encode());
        section.count += 1;
    }
    layout.write(&mut out, 0);
    Ok(out)
}
