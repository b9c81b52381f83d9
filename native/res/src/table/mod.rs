//! `resources.arsc`: packages of resources, each with a value per configuration.

mod config;
pub(crate) mod entry;
pub(crate) mod package;

pub use config::Config;
pub use entry::{Bag, Content, Entry};
pub use package::{Package, Resource, TypeSpec};

use crate::chunk::{Chunk, Region};
use crate::limits::MAX_REFERENCE_HOPS;
use crate::string_pool::{STRING_POOL, TextBudget};
use crate::{ResourceId, Result, StringPool, Value};

pub(crate) const TABLE: u16 = 0x0002;
pub(crate) const PACKAGE: u16 = 0x0200;

#[derive(Clone, Debug)]
pub struct Table<'data> {
    /// The text of string values, and the paths of file resources.
    pub strings: StringPool<'data>,
    pub packages: Vec<Package<'data>>,
    pub other_chunks: Vec<OtherChunk<'data>>,
}

/// A chunk that is kept but not read: shared libraries, overlayables, staged aliases and any later addition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OtherChunk<'data> {
    pub kind: u16,
    /// With its header.
    pub bytes: &'data [u8],
}

impl<'data> From<Chunk<'data>> for OtherChunk<'data> {
    fn from(chunk: Chunk<'data>) -> Self {
        Self { kind: chunk.kind, bytes: chunk.whole.bytes }
    }
}

impl<'data> Table<'data> {
    /// Reads the structure and the names. String values are decoded, and checked, only when asked for.
    pub fn parse(data: &'data [u8]) -> Result<Self> {
        let file = Region::file(data, "resource table");
        if file.u16(0)? != TABLE {
            return Err(file.error("it does not start as a resource table does"));
        }
        let mut strings = None;
        let mut packages = Vec::new();
        let mut other_chunks = Vec::new();
        let mut budget = TextBudget::default();
        for chunk in Chunk::parse(file)?.children() {
            let chunk = chunk?;
            match chunk.kind {
                STRING_POOL if strings.is_none() => strings = Some(StringPool::parse(chunk)?),
                PACKAGE => packages.push(Package::parse(chunk, &mut budget)?),
                _ => other_chunks.push(chunk.into()),
            }
        }
        Ok(Self { strings: strings.ok_or_else(|| file.error("it has no string pool"))?, packages, other_chunks })
    }

    /// Every resource, package by package in the order of ids.
    pub fn resources(&self) -> impl Iterator<Item = &Resource<'data>> {
        self.packages.iter().flat_map(|package| &package.resources)
    }

    pub fn resource(&self, id: ResourceId) -> Option<&Resource<'data>> {
        self.packages.iter().find_map(|package| package.resource(id))
    }

    /// The value in the default configuration, with references followed. A bag has none.
    pub fn default_value(&self, mut id: ResourceId) -> Option<Value> {
        for _ in 0..MAX_REFERENCE_HOPS {
            let entry = self.resource(id)?.entries.iter().find(|entry| entry.config.is_default())?;
            let Content::Value(value) = entry.content else { return None };
            match value.reference() {
                Some(next) => id = next,
                None => return Some(value),
            }
        }
        None
    }
}
