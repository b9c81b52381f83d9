//! The files that a device makes from a patch.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use hotpatch_apk::{Effort, Packed, write_zip};
use hotpatch_dex::{Catalog, Dex, Inventory, validate};
use rayon::prelude::*;

use super::device::{Device, DexRecord, RebuiltDex, Resource};
use super::meta_reader::Record;
use super::{Fault, Verdict, require};
use crate::compare::code::Classes;
use crate::compare::copies::COPY_SUFFIX;
use crate::compare::loader::SELF_TEST_CLASS;
use crate::limits::require_memory;
use crate::meta::{SELF_TEST_DEX, SO_META, md5, split_path};
use crate::open::{class_n_name, class_n_number, read_dex};

pub(crate) const RESOURCES: &str = "resources.apk";

pub(crate) struct RebuiltFile {
    pub path: String,
    /// Empty unless it is to be written, and `None` where only the app's own patcher can tell.
    pub content: Option<Vec<u8>>,
}

#[derive(Default)]
pub(crate) struct Rebuilt {
    pub files: Vec<RebuiltFile>,
    /// Classes that a diff took out of one of the base's main dex files, and that no other file of the patch defines.
    pub left_out: BTreeSet<Vec<u8>>,
    /// The classes that the patch holds under another name than the fix.
    pub copies: BTreeSet<Vec<u8>>,
    pub warnings: Vec<String>,
}

impl Rebuilt {
    /// Checks every digest and self-test. Holds on to the content only if `keep` is set.
    pub(super) fn new(device: &Device<'_>, installed: &Classes<'_>, keep: bool) -> Verdict<Self> {
        // A diff's result is about as large as its source.
        let source = |name: &str| device.base.entry(name).filter(|_| !name.starts_with("META-INF/"));
        let sizes = device.patch.entries().iter().map(|it| it.size + source(&it.name).map_or(0, |it| 2 * it.size));
        require_memory(device.patch.label(), &[sizes.sum()])?;

        let kept = |content: &[u8]| if keep { content.to_vec() } else { Vec::new() };
        let mut rebuilt = Self::default();
        rebuilt.add_code(device, installed)?;
        for (path, content) in device.ark()? {
            rebuilt.files.push(RebuiltFile { path, content: Some(kept(&content)) });
        }
        let library =
            |path: &str, content: Option<&[u8]>| Ok(RebuiltFile { path: path.into(), content: content.map(kept) });
        rebuilt.files.extend(device.libraries(library)?);
        if let Some(archive) = device.resources()? {
            let is_known = !archive.values().any(|resource| matches!(resource, Resource::Unknown));
            let zip = || if keep { resource_zip(device, Vec::from_iter(&archive)) } else { Ok(Vec::new()) };
            rebuilt.files.push(RebuiltFile { path: RESOURCES.into(), content: is_known.then(zip).transpose()? });
        }
        rebuilt.check_paths()?;
        for Record { path, fields: [digest, ..] } in device.records::<3>(SO_META)? {
            require(digest != md5(&[]), || format!("{path} is empty, so no start would load the patch"))?;
        }

        let has_unknown = rebuilt.files.iter().any(|file| file.content.is_none());
        if has_unknown || (device.new.is_some() && device.uses_custom_diffs()?) {
            rebuilt.warnings.push("Only the app's own patcher can apply custom diffs, so they were not tried.".into());
        }
        if rebuilt.files.is_empty() {
            rebuilt.warnings.push("The patch changes nothing.".into());
        }
        Ok(rebuilt)
    }

    fn add_code(&mut self, device: &Device<'_>, installed: &Classes<'_>) -> Verdict {
        let records = device.dex_records()?;
        if records.is_empty() {
            return Ok(());
        }
        check_names(&records)?;
        let base_file = |path: &str| installed.files.iter().find(|file| file.path == path);
        let results = records.par_iter().with_max_len(1).map(|record| {
            let (path, base) = (&record.path, base_file(&record.path).copied());
            let (result, validity) = device.dex(record, base, |result| match result {
                RebuiltDex::New(bytes) => check_validity(bytes),
                RebuiltDex::Copy => Ok(()),
            })?;
            validity.map_err(|error| Fault(format!("Android would reject {path}: {error}")))?;
            Ok(match (result, device.base.entry(path)) {
                (RebuiltDex::New(bytes), _) => bytes,
                (RebuiltDex::Copy, entry) => {
                    let content = entry.map(|entry| read_dex(device.base, entry)).transpose()?;
                    content.map(Cow::into_owned).unwrap_or_default()
                }
            })
        });
        let results = results.collect::<Verdict<Vec<_>>>()?;

        let mut defined = BTreeSet::new();
        for (record, bytes) in records.iter().zip(&results) {
            let dex = Dex::parse(bytes).map_err(|error| Fault(format!("{}: {error}", record.path)))?;
            let hides_test =
                record.path != SELF_TEST_DEX && dex.class_names().any(|it| it == SELF_TEST_CLASS.as_bytes());
            require(!hides_test, || format!("{} would hide the class of Tinker's self-test", record.path))?;
            defined.extend(dex.class_names());
        }
        require(defined.contains(SELF_TEST_CLASS.as_bytes()), || "the code would fail Tinker's self-test".into())?;
        self.copies.extend(defined.iter().filter(|name| name.ends_with(COPY_SUFFIX)).map(|name| name.to_vec()));
        if !device.is_on("is_protected_app")? {
            for file in &installed.files {
                if records.iter().any(|record| record.path == file.path) {
                    self.left_out.extend(file.dex.class_names().filter(|it| !defined.contains(it)).map(Vec::from));
                } else {
                    self.warnings.push(format!(
                        "The patch does not list {}. From Android 7 its classes would not see the fix.",
                        file.path
                    ));
                }
            }
        }
        self.files.extend(records.into_iter().zip(results).map(|(record, bytes)| {
            let path = if record.path.ends_with(".dex") { record.path } else { format!("{}.dex", record.path) };
            RebuiltFile { path, content: Some(bytes) }
        }));
        Ok(())
    }

    /// Each path must name a file of its own inside the output folder, on any system.
    fn check_paths(&self) -> Verdict {
        let mut paths = BTreeSet::new();
        for RebuiltFile { path, .. } in &self.files {
            let is_plain = |part: &str| !part.trim_matches(['.', ' ']).is_empty() && !part.contains(['\\', ':']);
            require(path.split('/').all(is_plain) && !path.contains(char::is_control), || {
                format!("the name {path:?} could lead out of its folder")
            })?;
            require(paths.insert(path.as_str()), || format!("two files would be named {path}"))?;
        }
        let mut folders = paths.iter().flat_map(|&path| path.match_indices('/').map(move |(end, _)| &path[..end]));
        folders.try_for_each(|it| require(!paths.contains(it), || format!("{it} would be both a file and a folder")))
    }

    pub fn placed_in(&self, folder: &Path) -> Verdict<Vec<(PathBuf, &[u8])>> {
        let placed = self.files.iter().map(|RebuiltFile { path, content }| {
            let unknown = || Fault(format!("{path} needs a custom diff, which only the app's own patcher can apply"));
            Ok((folder.join(path), content.as_deref().ok_or_else(unknown)?))
        });
        placed.collect()
    }
}

fn check_validity(bytes: &[u8]) -> hotpatch_dex::Result<()> {
    let dex = Dex::parse(bytes)?;
    validate(Catalog::new(&dex, &Inventory::new(&dex)?))?;
    Ok(())
}

/// All results share one folder, and Android stops at the first number that is missing.
fn check_names(records: &[DexRecord]) -> Verdict {
    let mut names = BTreeSet::new();
    for name in records.iter().map(|record| split_path(&record.path).1) {
        require(names.insert(name), || format!("two dex files would be named {name}"))?;
    }
    let count = names.iter().filter(|name| class_n_number(name).is_some()).count();
    (1..=count).map(class_n_name).try_for_each(|name| {
        require(names.contains(name.as_str()), || format!("the numbers of the dex files have a gap at {name}"))
    })
}

fn resource_zip(device: &Device<'_>, entries: Vec<(&String, &Resource<'_>)>) -> Verdict<Vec<u8>> {
    let sizes = entries.iter().map(|(_, resource)| match resource {
        Resource::FromBase(entry) => (entry.size, entry.compressed_size),
        Resource::FromPatch { content, .. } => (content.len() as u64, content.len() as u64),
        Resource::Unknown => (0, 0),
    });
    let largest = sizes.clone().map(|size| size.0).max().unwrap_or(0);
    let at_work = 2 * largest * rayon::current_num_threads().min(entries.len()) as u64;
    require_memory(device.base.label(), &[at_work, sizes.map(|size| 2 * size.1).sum()])?;
    let packed = entries.into_par_iter().map(|(name, resource)| {
        let content = device.content(resource)?.unwrap_or_default();
        let stored = match resource {
            Resource::FromBase(entry) => entry.stored,
            Resource::FromPatch { stored, .. } => *stored,
            Resource::Unknown => true,
        };
        Ok(if stored { Packed::stored(name, &content) } else { Packed::new(name, &content, Effort::Fast) })
    });
    Ok(write_zip(&packed.collect::<Verdict<Vec<_>>>()?)?)
}
