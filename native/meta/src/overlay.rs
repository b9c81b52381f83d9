//! `hotpatch.properties`: tells the overlay runtime how to load an overlay, and what it must see afterwards.

use std::collections::BTreeMap;

use crate::text::Malformed;

const FORMAT: &str = "1";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct OverlayDescription {
    /// Whether the overlay has a package id of its own.
    pub is_apart: bool,
    /// Whether Android 4.4 may load it.
    pub reloads_in_place: bool,
    pub resource: Option<ResourceProbe>,
    pub asset: Option<AssetProbe>,
}

/// A resource that every device must find once the overlay is loaded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ResourceProbe {
    pub id: u32,
    /// Its data, or the [`java_hash`] of a string. `None` where that depends on the device.
    pub value: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AssetProbe {
    /// Without `assets/`.
    pub name: String,
    pub crc: u32,
}

impl OverlayDescription {
    pub fn parse(bytes: &[u8]) -> Result<Self, Malformed> {
        Self::read(bytes).ok_or_else(|| Malformed(format!("hotpatch.properties is damaged, or not of format {FORMAT}")))
    }

    fn read(bytes: &[u8]) -> Option<Self> {
        let lines = str::from_utf8(bytes).ok()?.lines();
        let properties: BTreeMap<&str, &str> = lines.filter_map(|line| line.split_once('=')).collect();
        let java_int = |text: &str| text.parse().ok().map(i32::cast_unsigned);
        let mut description = Self { is_apart: properties.get("apart")?.parse().ok()?, ..Self::default() };
        description.reloads_in_place = properties.get("reloadsInPlace") == Some(&"true");
        if let Some(id) = properties.get("resource") {
            let value = match properties.get("value") {
                Some(value) => Some(java_int(value)?),
                None => None,
            };
            description.resource = Some(ResourceProbe { id: java_int(id)?, value });
        }
        if let Some(name) = properties.get("asset") {
            let units = name.split("\\u").skip(1).map(|unit| u16::from_str_radix(unit, 16).ok());
            let name = String::from_utf16(&units.collect::<Option<Vec<u16>>>()?).ok()?;
            description.asset = Some(AssetProbe { name, crc: properties.get("assetCrc")?.parse().ok()? });
        }
        (properties.get("format") == Some(&FORMAT)).then_some(description)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut text = format!("format={FORMAT}\napart={}\n", self.is_apart);
        text.extend(self.reloads_in_place.then_some("reloadsInPlace=true\n"));
        if let Some(ResourceProbe { id, value }) = self.resource {
            text += &format!("resource={}\n", id.cast_signed());
            text.extend(value.map(|value| format!("value={}\n", value.cast_signed())));
        }
        if let Some(AssetProbe { name, crc }) = &self.asset {
            let name: String = name.encode_utf16().map(|unit| format!("\\u{unit:04x}")).collect();
            text += &format!("asset={name}\nassetCrc={crc}\n");
        }
        text.into_bytes()
    }
}

/// Java's `String.hashCode`.
pub fn java_hash(text: &str) -> u32 {
    text.encode_utf16().fold(0, |hash: u32, unit| hash.wrapping_mul(31).wrapping_add(unit.into()))
}
