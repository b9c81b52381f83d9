//! Writes a dex file with one class and one flag, for when a patch needs a dex that holds none of the app.

use crate::access::{PUBLIC, STATIC};
use crate::bytes::{pad, push_uleb, set_u32};
use crate::file::{NO_INDEX, class_field};
use crate::header::{HEADER_SIZE, Layout, seal};
use crate::value_type::{BOOLEAN, tag};
use crate::{Extent, PerSection, Section, Version};

const ENCODED_TRUE: u8 = tag(BOOLEAN, 1);

/// The smallest dex 035 file that defines `public class C { public static boolean field = true; }`.
///
/// Both names must be ASCII, and the field's must start with a lower-case letter.
pub fn flag_class(descriptor: &str, field: &str) -> Vec<u8> {
    const OBJECT: &str = "Ljava/lang/Object;";
    // In sorted order. The first three are the types as well.
    let strings = [descriptor.min(OBJECT), descriptor.max(OBJECT), "Z", field];
    let class = u32::from(descriptor > OBJECT);

    let mut out = vec![0; HEADER_SIZE + 4 * strings.len()];
    let mut sections = PerSection::<Extent>::default();
    let mut begin = |section: Section, count: u32, out: &[u8]| {
        sections[section] = Extent { offset: out.len() as u32, count };
        out.len() as u32
    };
    let ints = |values: &[u32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();

    begin(Section::Types, 3, &out);
    out.extend(ints(&[0, 1, 2]));
    begin(Section::Fields, 1, &out);
    out.extend(ints(&[class | 2 << 16, 3]));
    let class_def = begin(Section::Classes, 1, &out) as usize;
    out.extend(ints(&[class, PUBLIC, 1 - class, 0, NO_INDEX, 0, 0, 0]));
    let data = begin(Section::Strings, 4, &out);
    for (index, text) in strings.into_iter().enumerate() {
        let offset = out.len() as u32;
        set_u32(&mut out, HEADER_SIZE + 4 * index, offset);
        push_uleb(&mut out, text.len() as u32);
        out.extend(text.bytes().chain([0]));
    }
    let class_data = begin(Section::ClassData, 1, &out);
    out.extend([1, 0, 0, 0, 0, (PUBLIC | STATIC) as u8]);
    let static_values = begin(Section::Arrays, 1, &out);
    out.extend([1, ENCODED_TRUE]);
    set_u32(&mut out, class_def + class_field::DATA, class_data);
    set_u32(&mut out, class_def + class_field::STATIC_VALUES, static_values);

    pad(&mut out, 4);
    let (string_ids, map) = (HEADER_SIZE as u32, out.len() as u32);
    let layout = Layout { version: Version(35), string_ids, sections, map, has_other_sections: false };
    out.resize(out.len() + layout.map_size(), 0);
    layout.write(&mut out, data);
    seal(&mut out);
    out
}
