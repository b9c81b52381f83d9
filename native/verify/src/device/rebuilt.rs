//! The files that a device makes from a patch.

use std::collections::BTreeSet;

use hotpatch_apk::{Effort, Packed, write_zip};
use hotpatch_app::apk::DexFile;
use hotpatch_app::limits::require_memory;
use rayon::prelude::*;

use super::Device;
use super::code::RebuiltCode;
use super::resources::ArchiveEntry;
use crate::fault::{Verdict, require};

pub const RESOURCES: &str = "resources.apk";

pub struct RebuiltFile {
    pub path: String,
    /// Empty unless it is to be written, and `None` where only the app's own patcher can tell.
    pub content: Option<Vec<u8>>,
}

pub struct Rebuilt<'a> {
    pub code: RebuiltCode<'a>,
    pub files: Vec<RebuiltFile>,
    pub warnings: Vec<String>,
}

impl<'a> Rebuilt<'a> {
    /// Checks every digest and self-test. Holds on to the content only if `keep` is set.
    pub fn new(device: &Device<'a>, keep: bool) -> Verdict<Self> {
        // A diff's result is about as large as its source.
        let source = |name: &str| device.base.entry(name).filter(|_| !name.starts_with("META-INF/"));
        let sizes = device.patch.entries().iter().map(|it| it.size + source(&it.name).map_or(0, |it| 2 * it.size));
        require_memory(device.patch.label(), &[sizes.sum()])?;

        let kept = |content: &[u8]| if keep { content.to_vec() } else { Vec::new() };
        let code = RebuiltCode::new(device)?;
        let dex_file = |file: &DexFile| {
            let ending = if file.path().ends_with(".dex") { "" } else { ".dex" };
            RebuiltFile { path: [file.path(), ending].concat(), content: Some(kept(file.dex().data())) }
        };
        let warning =
            |path: &str| format!("The patch does not list {path}. From Android 7 its classes would not see the fix.");
        let (files, warnings) = (code.files().map(dex_file).collect(), code.unlisted().map(warning).collect());
        let mut rebuilt = Self { code, files, warnings };
        for (path, content) in device.ark()? {
            rebuilt.files.push(RebuiltFile { path, content: Some(kept(&content)) });
        }
        let library =
            |path: &str, content: Option<&[u8]>| Ok(RebuiltFile { path: path.into(), content: content.map(kept) });
        rebuilt.files.extend(device.libraries(library)?);
        if let Some(archive) = device.resources()? {
            let is_known = !archive.values().any(|resource| matches!(resource, ArchiveEntry::Unknown));
            let zip = || if keep { resource_zip(device, Vec::from_iter(&archive)) } else { Ok(Vec::new()) };
            rebuilt.files.push(RebuiltFile { path: RESOURCES.into(), content: is_known.then(zip).transpose()? });
        }
        rebuilt.check_paths()?;

        let has_unknown = rebuilt.files.iter().any(|file| file.content.is_none());
        if has_unknown || (device.fix.is_some() && device.uses_custom_diffs()?) {
            rebuilt.warnings.push("Only the app's own patcher can apply custom diffs, so they were not tried.".into());
        }
        if rebuilt.files.is_empty() {
            rebuilt.warnings.push("The patch changes nothing.".into());
        }
        Ok(rebuilt)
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
}

fn resource_zip(device: &Device<'_>, entries: Vec<(&String, &ArchiveEntry<'_>)>) -> Verdict<Vec<u8>> {
    let (mut largest, mut packed_size) = (0, 0);
    for (_, resource) in &entries {
        let (size, compressed_size) = match resource {
            ArchiveEntry::FromBase(entry) => (entry.size, entry.compressed_size),
            ArchiveEntry::FromPatch { content, .. } => (content.len() as u64, content.len() as u64),
            ArchiveEntry::Unknown => (0, 0),
        };
        largest = size.max(largest);
        packed_size += compressed_size;
    }
    let at_work = 2 * largest * rayon::current_num_threads().min(entries.len()) as u64;
    require_memory(device.base.label(), &[at_work, 2 * packed_size])?;
    let packed = entries.into_par_iter().map(|(name, resource)| {
        let content = device.content(resource)?.unwrap_or_default();
        let stored = match resource {
            ArchiveEntry::FromBase(entry) => entry.stored,
            ArchiveEntry::FromPatch { stored, .. } => *stored,
            ArchiveEntry::Unknown => true,
        };
        Ok(if stored { Packed::stored(name, &content) } else { Packed::new(name, &content, Effort::Fast) })
    });
    Ok(write_zip(&packed.collect::<Verdict<Vec<_>>>()?)?)
}
