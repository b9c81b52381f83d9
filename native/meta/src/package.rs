//! `package_meta.txt`: which base a patch is for, its switches, and the app's own fields.

use std::collections::BTreeMap;

use crate::text::{decode, join_records, trim};

/// The base's id. The manifest holds it under the same name.
pub const TINKER_ID: &str = "TINKER_ID";
/// The fix's id.
pub const NEW_TINKER_ID: &str = "NEW_TINKER_ID";
/// A switch: the patch's classes go in front of the base's, in the same class loader.
pub const IS_PROTECTED_APP: &str = "is_protected_app";
/// A switch: the app's own patcher gets the diffs of libraries and resources.
pub const USES_CUSTOM_DIFFS: &str = "use_custom_file_patch";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PackageMeta {
    pub fields: BTreeMap<String, String>,
}

impl PackageMeta {
    pub fn parse(bytes: &[u8]) -> Self {
        let mut fields = BTreeMap::new();
        for line in decode(bytes).split('\n').filter(|line| !line.starts_with('#')) {
            if let Some((name, value)) = line.split_once('=') {
                fields.insert(trim(name).into(), trim(value).into());
            }
        }
        Self { fields }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        join_records(self.fields.iter().map(|(name, value)| format!("{name}={value}\n")))
    }

    /// Even `false` turns a switch on.
    pub fn is_on(&self, switch: &str) -> bool {
        self.fields.get(switch).is_some_and(|value| !value.is_empty() && value != "0")
    }

    pub fn set_switch(&mut self, switch: &str, is_on: bool) {
        self.fields.insert(switch.into(), u8::from(is_on).to_string());
    }
}
