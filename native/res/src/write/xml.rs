//! Edits and writes compiled XML.

use super::string_pool::PoolWriter;
use super::{close_chunk, open_chunk, push_u32s, set_u32};
use crate::chunk::{ABSENT, Chunk, Region};
use crate::xml::{ATTRIBUTE_SIZE, END_ELEMENT, RESOURCE_MAP, START_ELEMENT};
use crate::{ResourceId, Result, Value};

const XML: u16 = 0x0003;
/// Where an element holds the places, from 1, of its `id`, `class` and `style` attributes.
const SPECIAL_PLACES: [usize; 3] = [14, 16, 18];

/// An attribute with its new id and value.
struct Renumbered<'data> {
    /// The greatest number for an attribute that has no id, so that it sorts last.
    id: u32,
    /// Its place, from 1, before sorting.
    before: u16,
    bytes: &'data [u8],
    value: Value,
}

/// The file with other ids for its attributes and for the resources that they name. Each element's attributes are
/// sorted again, because Android finds them by walking up the ids.
pub fn renumber_xml(data: &[u8], mut renumber: impl FnMut(ResourceId) -> ResourceId) -> Result<Vec<u8>> {
    let (mut out, mut ids, mut ids_differ) = (data.to_vec(), Vec::new(), false);
    for chunk in Chunk::parse(Region::file(data, "binary XML"))?.children() {
        let Chunk { kind, body, .. } = chunk?;
        if kind == RESOURCE_MAP {
            for at in (0..body.bytes.len() / 4).map(|index| 4 * index) {
                ids.push(renumber(ResourceId(body.u32(at)?)).0);
                ids_differ |= ids.last() != Some(&body.u32(at)?);
                set_u32(&mut out, body.start + at, ids[ids.len() - 1]);
            }
        } else if kind == START_ELEMENT {
            let (start, size, count) = (usize::from(body.u16(8)?), usize::from(body.u16(10)?), body.u16(12)?);
            let all = body.array(start, count.into(), size)?;
            let mut attributes = Vec::new();
            for index in 0..count {
                let attribute = all.slice(usize::from(index) * size, size)?;
                let value = Value::parse(attribute.slice(0, ATTRIBUTE_SIZE)?, 12)?.renumbered(&mut renumber);
                let id = ids.get(attribute.u32(4)? as usize).copied().filter(|&id| id != 0);
                attributes.push(Renumbered {
                    id: id.unwrap_or(u32::MAX),
                    before: index + 1,
                    bytes: attribute.bytes,
                    value,
                });
            }
            if ids_differ {
                attributes.sort_by_key(|attribute| attribute.id);
            }
            for (&Renumbered { before, bytes, value, .. }, now) in attributes.iter().zip(1..=count) {
                let at = all.start + usize::from(now - 1) * size;
                out[at..at + size].copy_from_slice(bytes);
                set_u32(&mut out, at + 16, value.data);
                for field in SPECIAL_PLACES.into_iter().filter(|&field| body.u16(field).is_ok_and(|it| it == before)) {
                    out[body.start + field..][..2].copy_from_slice(&now.to_le_bytes());
                }
            }
        }
    }
    Ok(out)
}

/// `<manifest package="…"/>`.
pub fn bare_manifest(package: &str) -> Vec<u8> {
    let mut out = Vec::new();
    open_chunk(&mut out, XML, 8);
    PoolWriter::of_names(["manifest", "package", package]).finish(&mut out);
    let attribute = [ABSENT, 1, 2, 8 | u32::from(Value::STRING) << 24, 2];
    let start: Vec<u32> = [20 | (ATTRIBUTE_SIZE as u32) << 16, 1, 0].into_iter().chain(attribute).collect();
    for (kind, rest) in [(START_ELEMENT, start), (END_ELEMENT, Vec::new())] {
        let chunk = open_chunk(&mut out, kind, 16);
        // The line, no comment, no namespace, and the name.
        push_u32s(&mut out, [1, ABSENT, ABSENT, 0].into_iter().chain(rest));
        close_chunk(&mut out, chunk);
    }
    close_chunk(&mut out, 0);
    out
}
