//! Lays out classes from any number of dex files as one file.
//!
//! With a base, each item that the base already has is taken from there and keeps its order. The [`Image`] records
//! this, which is all that a diff needs to know.

mod build_annotations;
mod class_order;
mod member_order;
mod number;
mod select;
mod write;

use crate::compare::BuildAnnotations;
use crate::header::Layout;
use crate::{Catalog, Class, PerSection, Section};

/// What becomes of the base's items that no class needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leftovers {
    /// They stay, which is legal and spares a diff from listing them. They still go if the file would need jumbo
    /// strings, or has call sites.
    Keep,
    Drop,
}

#[derive(Debug, thiserror::Error)]
pub enum ComposeError {
    #[error("the classes do not fit one dex file: they need too many {0}")]
    Full(&'static str),
    #[error(transparent)]
    Damaged(#[from] crate::Error),
}

/// An item's place in an [`Image`].
#[derive(Clone, Copy, Debug)]
pub struct Placed {
    pub start: u32,
    pub end: u32,
    /// Its ordinal in the base, if it comes from there.
    pub in_base: Option<u32>,
}

/// A dex file whose header and map list are still blank.
pub struct Image {
    pub bytes: Vec<u8>,
    /// Empty sections lie at the map list.
    pub layout: Layout,
    pub items: PerSection<Vec<Placed>>,
}

impl Image {
    pub fn item(&self, placed: &Placed) -> &[u8] {
        &self.bytes[placed.start as usize..placed.end as usize]
    }

    /// The finished file.
    pub fn into_dex(mut self) -> Vec<u8> {
        let data = Section::ALL.into_iter().filter(|section| section.item_size().is_none());
        let data_offset = data.map(|section| self.layout.sections[section].offset).min().unwrap_or(self.layout.map);
        self.layout.write(&mut self.bytes, data_offset);
        crate::header::seal(&mut self.bytes);
        self.bytes
    }
}

/// Builds a file of these classes, in this order as far as putting supertypes first allows.
pub fn compose<'a>(
    base: Option<Catalog<'a>>,
    classes: &[Class<'a>],
    leftovers: Leftovers,
) -> Result<Image, ComposeError> {
    compose_with(base, classes, leftovers, BuildAnnotations::Count)
}

/// As [`compose`]. Where build-time annotations do not count, those that the base lacks are left out.
pub fn compose_with<'a>(
    base: Option<Catalog<'a>>,
    classes: &[Class<'a>],
    leftovers: Leftovers,
    build: BuildAnnotations,
) -> Result<Image, ComposeError> {
    let classes = class_order::supertypes_first(classes);
    let has_call_sites = |catalog: Catalog<'_>| catalog.dex().count(Section::CallSites) > 0;
    let no_call_sites = !base.into_iter().chain(classes.iter().map(|class| class.catalog)).any(has_call_sites);
    let has_jumbo_strings = base.is_some_and(|base| base.dex().count(Section::Strings) > 0x10000);
    if leftovers == Leftovers::Keep && no_call_sites && !has_jumbo_strings {
        let selection = select::Selection::new(base, &classes, Leftovers::Keep, build)?;
        if selection.exceeded_limit().is_none() && !selection.needs_jumbo_strings() {
            return write::write(selection);
        }
    }
    let selection = select::Selection::new(base, &classes, Leftovers::Drop, build)?;
    match selection.exceeded_limit() {
        Some(limit) => Err(ComposeError::Full(limit)),
        None => write::write(selection),
    }
}
