//! The device's last steps: the order of the classes, the header and the map list.

use std::collections::VecDeque;

use hotpatch_dex::bytes::{Cursor, u32_at};
use hotpatch_dex::header::{Layout, seal};
use hotpatch_dex::{Section, Version};

use super::Error;
use super::format::Header;

pub(super) const CLASS_DEF_SIZE: usize = 32;

/// Where the space of a section that starts at `offset` ends.
pub(super) fn span_end(header: &Header, offset: u32) -> u32 {
    let sections = header.chunks().map(|section| header.layout.sections[section].offset);
    let starts = sections.chain([header.layout.string_ids, header.layout.map]);
    starts.filter(|&start| start > offset).min().unwrap_or(header.size).min(header.size)
}

/// Writes the header and the map list. The layout's counts must be filled in.
pub(super) fn write_header(result: &mut [u8], header: &Header) {
    use Section::*;
    let layout = &header.layout;
    // The device counts neither call sites nor method handles among the ids.
    let start = |section: Section| if section == Strings { layout.string_ids } else { layout.sections[section].offset };
    let tables = [Strings, Types, Protos, Fields, Methods, Classes].into_iter();
    let starts = tables.filter(|&section| layout.sections[section].count > 0).map(start).chain([0]);
    let data_offset: u64 = starts.map(|start| u64::from(span_end(header, start).saturating_sub(start))).sum();
    layout.write(result, data_offset.min(header.size.into()) as u32);
    seal(result);
}

/// The order into which Tinker 1.9.15.2 puts the classes of a result: breadth first, from those without a supertype
/// in the file.
pub(super) fn sorted_classes(result: &[u8], layout: &Layout) -> Result<Vec<usize>, Error> {
    let table = layout.sections[Section::Classes];
    let field = |class: usize, at: usize| u32_at(result, table.offset as usize + CLASS_DEF_SIZE * class + at);
    let count = table.count as usize;
    let mut class_of_type = vec![None; layout.sections[Section::Types].count as usize];
    for class in 0..count {
        let slot = class_of_type.get_mut(field(class, 0) as usize).filter(|slot| slot.is_none());
        *slot.ok_or(Error::Unsupported("a dex that defines a class twice"))? = Some(class);
    }
    let defined = |type_index: u32| class_of_type.get(type_index as usize).copied().flatten();

    let (mut children, mut parents_left) = (vec![Vec::new(); count], vec![0; count]);
    let mut overlooked = Vec::new();
    for (class, parents_left) in parents_left.iter_mut().enumerate() {
        let mut parents = Vec::from_iter(defined(field(class, 8)));
        for interface in interfaces(result, field(class, 12))? {
            match defined(interface) {
                Some(parent) if interface >= 0x8000 => overlooked.push((parent, class)),
                parent => parents.extend(parent),
            }
        }
        *parents_left = parents.len();
        parents.into_iter().for_each(|parent| children[parent].push(class));
    }

    let mut queue: VecDeque<usize> =
        class_of_type.iter().flatten().copied().filter(|&it| parents_left[it] == 0).collect();
    let (mut order, mut places) = (Vec::with_capacity(count), vec![0; count]);
    while let Some(class) = queue.pop_front() {
        places[class] = order.len();
        order.push(class);
        for &child in &children[class] {
            parents_left[child] -= 1;
            queue.extend((parents_left[child] == 0).then_some(child));
        }
    }
    if order.len() < count {
        return Err(Error::Unsupported("a dex whose classes inherit from each other in a circle"));
    }
    if layout.version >= Version(37) && overlooked.iter().any(|&(parent, child)| places[parent] > places[child]) {
        return Err(Error::Unsupported("this dex: it would sort an interface with a high type index after its user"));
    }
    Ok(order)
}

fn interfaces(result: &[u8], offset: u32) -> Result<Vec<u32>, Error> {
    if offset == 0 {
        return Ok(Vec::new());
    }
    let mut cursor = Cursor::new(result, offset as usize);
    match cursor.u32()? {
        0 => Err(Error::Unsupported("a dex in which a class has an empty list of interfaces")),
        count => (0..count).map(|_| Ok(cursor.u16()?.into())).collect(),
    }
}

pub(super) fn reorder_classes(result: &mut [u8], layout: &Layout, order: &[usize]) {
    let table = &mut result[layout.sections[Section::Classes].offset as usize..][..CLASS_DEF_SIZE * order.len()];
    let before = table.to_vec();
    for (place, &class) in table.chunks_exact_mut(CLASS_DEF_SIZE).zip(order) {
        place.copy_from_slice(&before[CLASS_DEF_SIZE * class..][..CLASS_DEF_SIZE]);
    }
}
