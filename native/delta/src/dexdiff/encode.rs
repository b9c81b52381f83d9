//! Makes a DexDiff: decides which items the device can keep from the base, and sends the others.

use hotpatch_dex::compose::{Image, Placed};
use hotpatch_dex::header::signature;
use hotpatch_dex::{Catalog, Section, Version};
use rayon::prelude::*;

use super::carry::{Carrier, DELETED};
use super::format::{Edits, Header};
use super::{Error, finish};
use crate::Runtime;

pub struct Encoded {
    pub diff: Vec<u8>,
    /// The dex that the runtime will build from it.
    pub result: Vec<u8>,
}

/// The diff that turns `base` into `image`, which must have been composed on that base.
pub fn encode(base: Catalog<'_>, mut image: Image, runtime: Runtime) -> Result<Encoded, Error> {
    let version = image.layout.version;
    let mut carrier = Carrier::new(base.dex(), version, runtime)?;
    if version > Version(39) {
        return Err(Error::Unsupported("dex 040"));
    }
    if runtime.sorts_classes().is_none() {
        // The sort leaves its own output as it is, so that order suits the releases without it too.
        let order = finish::sorted_classes(&image.bytes, &image.layout)?;
        finish::reorder_classes(&mut image.bytes, &image.layout, &order);
        let classes = &mut image.items[Section::Classes];
        *classes =
            order.iter().zip(&*classes).map(|(&from, to)| Placed { in_base: classes[from].in_base, ..*to }).collect();
    }
    let header = Header {
        base_version: (version > Version(35)).then_some(base.dex().version()),
        base_signature: signature(base.dex().data()),
        size: image.bytes.len() as u32,
        layout: image.layout.clone(),
    };
    let mut diff = header.write();
    for section in header.chunks() {
        write_chunk(base, &image, section, &mut carrier, &mut diff)?;
    }
    if runtime.sorts_classes() == Some(true) {
        let order = finish::sorted_classes(&image.bytes, &image.layout)?;
        finish::reorder_classes(&mut image.bytes, &image.layout, &order);
    }
    finish::write_header(&mut image.bytes, &header);
    Ok(Encoded { diff, result: image.bytes })
}

/// An item that the device can take from the base.
#[derive(Clone, Copy)]
struct Kept {
    /// Its place in the base's file order.
    old: u32,
    new: u32,
}

fn write_chunk(
    base: Catalog<'_>,
    image: &Image,
    section: Section,
    carrier: &mut Carrier,
    diff: &mut Vec<u8>,
) -> Result<(), Error> {
    let items = &image.items[section];
    let file_order = (section == Section::Strings).then(|| string_places(base));
    let candidates = items.par_iter().enumerate().with_min_len(1024).map_init(Vec::new, |carried, (new, placed)| {
        let ordinal = placed.in_base?;
        carried.clear();
        carrier.carry(section, &mut base.item(section, ordinal), carried).ok()?;
        let old = file_order.as_ref().map_or(ordinal, |places| places[ordinal as usize]);
        (carried == image.item(placed)).then_some(Kept { old, new: new as u32 })
    });
    let candidates = candidates.flatten_iter().collect();

    let mut values = vec![DELETED; base.dex().count(section) as usize];
    let mut is_kept = vec![false; items.len()];
    for Kept { old, new } in longest_ascending(candidates) {
        values[old as usize] = if section.is_indexed() { new } else { items[new as usize].start };
        is_kept[new as usize] = true;
    }
    let edits = Edits {
        deleted: (0..).zip(&values).filter(|&(_, &value)| value == DELETED).map(|(old, _)| old).collect(),
        added: (0..).zip(is_kept).filter(|&(_, kept)| !kept).map(|(new, _)| new).collect(),
    };
    edits.write(diff);
    for item in edits.added.iter().map(|&new| image.item(&items[new as usize])) {
        carrier.check_writable(section, item)?;
        diff.extend(item);
    }
    carrier.finish_section(section, base.ordinals(section).clone(), values, items.len());
    Ok(())
}

/// The place of each string in the file. The device takes the k-th there for string k, which a start-up profile undoes.
fn string_places(base: Catalog<'_>) -> Vec<u32> {
    let mut by_offset: Vec<u32> = (0..base.dex().count(Section::Strings)).collect();
    by_offset.sort_by_key(|&index| base.dex().offset_of(Section::Strings, index));
    let mut places = vec![0; by_offset.len()];
    by_offset.into_iter().zip(0..).for_each(|(index, place)| places[index as usize] = place);
    places
}

/// The most items that can be kept, given that the device never reorders them.
fn longest_ascending(items: Vec<Kept>) -> Vec<Kept> {
    if items.is_sorted_by_key(|item| item.old) {
        return items;
    }
    // For each length, the last item of the run of that length that ends lowest.
    let mut ends: Vec<usize> = Vec::new();
    let mut before = Vec::with_capacity(items.len());
    for (index, item) in items.iter().enumerate() {
        let length = ends.partition_point(|&end| items[end].old < item.old);
        before.push(length.checked_sub(1).map(|shorter| ends[shorter]));
        if length == ends.len() { ends.push(index) } else { ends[length] = index }
    }
    std::iter::successors(ends.last().copied(), |&index| before[index]).map(|index| items[index]).collect()
}
