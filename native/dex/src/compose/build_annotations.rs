//! Leaves out the annotations that exist only at build time, from classes and methods.

use rustc_hash::FxHashSet;

use crate::bytes::{Cursor, u32_at};
use crate::compare::is_unseen_annotation;
use crate::{Catalog, Dex, Section};

/// Works on one file, whose items its catalog has checked.
pub(super) struct Stripper<'a> {
    dex: &'a Dex<'a>,
    data: &'a [u8],
    /// The offsets of the sets on fields and parameters, which stay whole.
    exact: FxHashSet<u32>,
}

impl<'a> Stripper<'a> {
    pub fn new(catalog: Catalog<'a>) -> Self {
        let data = catalog.dex().data();
        let offsets = |section: Section| catalog.ordinals(section).offsets().iter().map(|&at| at as usize);
        let of_fields = offsets(Section::Directories)
            .flat_map(|at| words(data, at + 16, 2 * u32_at(data, at + 4)).skip(1).step_by(2));
        let of_parameters = offsets(Section::AnnotationRefLists).flat_map(|at| words(data, at + 4, u32_at(data, at)));
        Self { dex: catalog.dex(), data, exact: of_fields.chain(of_parameters).collect() }
    }

    /// A directory or a set without them, or `None` if it has none to lose.
    pub fn strip(&self, section: Section, item: Cursor<'_>) -> Option<Vec<u8>> {
        let stripped = if section == Section::Directories { self.directory(item.at) } else { self.set(item.at) }?;
        Some(stripped.into_iter().flat_map(u32::to_le_bytes).collect())
    }

    fn set(&self, at: usize) -> Option<Vec<u32>> {
        let kept: Vec<u32> = self.lasting(at).collect();
        let is_stripped = kept.len() < u32_at(self.data, at) as usize && !self.exact.contains(&(at as u32));
        is_stripped.then(|| [vec![kept.len() as u32], kept].concat())
    }

    fn directory(&self, at: usize) -> Option<Vec<u32>> {
        let is_void = |set: u32| set == 0 || self.lasting(set as usize).next().is_none();
        let [fields, methods, parameters] = [4, 8, 12].map(|field| u32_at(self.data, at + field));
        let all: Vec<u32> = words(self.data, at, 4 + 2 * (fields + methods + parameters)).collect();
        let (head, rest) = all.split_at(4 + 2 * fields as usize);
        let (of_methods, tail) = rest.split_at(2 * methods as usize);
        let kept: Vec<u32> = of_methods.chunks(2).filter(|entry| !is_void(entry[1])).flatten().copied().collect();
        let mut stripped = [head, &kept, tail].concat();
        (stripped[0], stripped[2]) = (if is_void(head[0]) { 0 } else { head[0] }, kept.len() as u32 / 2);
        (stripped != all).then_some(stripped)
    }

    /// The annotations in a set that an app can see.
    fn lasting(&self, set: usize) -> impl Iterator<Item = u32> {
        words(self.data, set + 4, u32_at(self.data, set)).filter(|&it| !is_unseen_annotation(self.dex, it))
    }
}

fn words(data: &[u8], at: usize, count: u32) -> impl Iterator<Item = u32> {
    (0..count as usize).map(move |index| u32_at(data, at + 4 * index))
}
