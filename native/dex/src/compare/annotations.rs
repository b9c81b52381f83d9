//! Reads a class's annotations for comparing, without those that a running app cannot see.

use rustc_hash::FxHashMap;

use super::BuildAnnotations;
use crate::bytes::Cursor;
use crate::{Class, Dex, Fingerprint, Result, Section};

const VISIBILITY_BUILD: u8 = 0;
/// ART and its compiler read these at build visibility: `@CriticalNative` changes how a method is called.
const READ_BY_ART: &[u8] = b"Ldalvik/annotation/";

/// The annotations of a class and its members, as fingerprints.
#[derive(Default)]
pub(super) struct Directory {
    pub class: Vec<Fingerprint>,
    members: FxHashMap<(Section, u32), Vec<Fingerprint>>,
}

impl Directory {
    pub fn read(class: Class<'_>, build: BuildAnnotations) -> Result<Self> {
        let mut directory = Self::default();
        let offset = class.def().annotations as usize;
        if offset == 0 {
            return Ok(directory);
        }
        let mut cursor = Cursor::new(class.dex().data(), offset);
        directory.class = read_set(class, cursor.u32()?, build)?;
        let (fields, methods, parameters) = (cursor.u32()?, cursor.u32()?, cursor.u32()?);
        // Compilers put their bookkeeping on classes and methods. Fields and parameters compare exactly.
        for (section, count, build) in
            [(Section::Fields, fields, BuildAnnotations::Count), (Section::Methods, methods, build)]
        {
            for _ in 0..count {
                directory.members.insert((section, cursor.u32()?), read_set(class, cursor.u32()?, build)?);
            }
        }
        for _ in 0..parameters {
            let fingerprints = directory.members.entry((Section::Methods, cursor.u32()?)).or_default();
            fingerprints.extend(class.catalog.fingerprint(Section::AnnotationRefLists, cursor.u32()?));
        }
        Ok(directory)
    }

    pub fn of(&self, section: Section, id: u32) -> &[Fingerprint] {
        self.members.get(&(section, id)).map_or(&[], Vec::as_slice)
    }
}

fn read_set(class: Class<'_>, offset: u32, build: BuildAnnotations) -> Result<Vec<Fingerprint>> {
    let mut fingerprints = Vec::new();
    if offset != 0 {
        let mut cursor = Cursor::new(class.dex().data(), offset as usize);
        for _ in 0..cursor.u32()? {
            let annotation = cursor.u32()?;
            if build == BuildAnnotations::Count || !is_unseen_annotation(class.dex(), annotation) {
                fingerprints.extend(class.catalog.fingerprint(Section::Annotations, annotation));
            }
        }
    }
    Ok(fingerprints)
}

/// Whether no running app can tell that the annotation at this offset is there.
pub(crate) fn is_unseen_annotation(dex: &Dex<'_>, offset: u32) -> bool {
    let mut item = Cursor::new(dex.data(), offset as usize);
    let is_read_by_art =
        |index: u32| index < dex.count(Section::Types) && dex.descriptor(index).starts_with(READ_BY_ART);
    item.u8().is_ok_and(|visibility| visibility == VISIBILITY_BUILD) && !item.uleb().is_ok_and(is_read_by_art)
}
