//! Compiles `<public>` declarations into the `.flat` file that `aapt2 compile` would give.
//!
//! AGP drops such declarations when it merges resources, so they must reach the linker as an input of their own.

use std::collections::BTreeMap;

use roxmltree::Document;

const CONTAINER_VERSION: u32 = 1;
const RESOURCE_TABLE: u32 = 0;
/// aapt2's `Visibility` message with the level `PUBLIC`.
const PUBLIC: [u8; 2] = [1 << 3, 2];

pub fn compile(public_xml: &str) -> Result<Vec<u8>, roxmltree::Error> {
    let document = Document::parse(public_xml)?;
    let mut types: BTreeMap<&str, Vec<u8>> = BTreeMap::new();
    for node in document.descendants() {
        if let (Some(type_name), Some(name)) = (node.attribute("type"), node.attribute("name")) {
            let entry = [field(2, name.as_bytes()), field(3, &PUBLIC)].concat();
            types.entry(type_name).or_insert_with(|| field(2, type_name.as_bytes())).extend(field(3, &entry));
        }
    }
    // A package without a name is the one being linked.
    let package: Vec<u8> = types.values().flat_map(|entries| field(3, entries)).collect();
    let table = field(2, &package);

    let mut flat = b"AAPT".to_vec();
    let entry_count = 1;
    flat.extend([CONTAINER_VERSION, entry_count, RESOURCE_TABLE].map(u32::to_le_bytes).concat());
    flat.extend((table.len() as u64).to_le_bytes());
    flat.extend(table);
    flat.resize(flat.len().next_multiple_of(4), 0);
    Ok(flat)
}

/// A protocol buffer field that holds text or a message. The numbers are those of aapt2's `Resources.proto`.
fn field(number: u8, content: &[u8]) -> Vec<u8> {
    let mut bytes = vec![number << 3 | 2];
    let mut length = content.len();
    while length >= 0x80 {
        bytes.push(length as u8 | 0x80);
        length >>= 7;
    }
    bytes.push(length as u8);
    bytes.extend(content);
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_field_has_a_length_of_several_bytes() {
        assert_eq!(field(3, &[7; 300])[..4], [0x1a, 0xac, 0x02, 7]);
    }
}
