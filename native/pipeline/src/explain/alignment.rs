//! The two files that say how the patched app's names differ from the fix's. See docs/alignment.md.

use std::path::PathBuf;

use hotpatch_apk::Archive;
use hotpatch_app::{Alignment, Result, Rewrites};
use hotpatch_dex::names::text;
use hotpatch_meta::{DEX_META, md5};
use serde::{Deserialize, Serialize};

use crate::compare::Changes;
use crate::open::{ALIGNMENT, patched_mapping_path, report_path};

/// `alignment.json`.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct AlignmentFile {
    pub format: u32,
    /// From [`Self::digest_of`].
    pub patch: String,
    #[serde(flatten)]
    pub alignment: Alignment,
    /// As in [`Rewrites`].
    pub shared_supertypes: Vec<String>,
}

impl AlignmentFile {
    pub const FORMAT: u32 = 1;

    /// The same for all forms of a patch: the MD5 of its list of dex files, which holds their digests.
    pub fn digest_of(patch: &Archive) -> Result<String> {
        Ok(md5(&patch.entry(DEX_META).map(|entry| patch.read(entry)).transpose()?.unwrap_or_default()))
    }
}

pub(super) fn files(changes: &Changes<'_>, rewrites: &Rewrites, patch: &Archive) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let (request, mut files) = (changes.settings.request, Vec::new());
    if changes.has_patched_mapping() {
        let mapping = changes.settings.names.fix.mapping()?.renamed(&rewrites.renaming());
        files.push((patched_mapping_path(request), mapping.write_patched().into_bytes()));
    }
    if !rewrites.alignment.is_empty() {
        let file = AlignmentFile {
            format: AlignmentFile::FORMAT,
            patch: AlignmentFile::digest_of(patch)?,
            alignment: rewrites.alignment.clone(),
            shared_supertypes: rewrites.shared_supertypes.iter().map(|it| text(it)).collect(),
        };
        files.push((report_path(request, ALIGNMENT), serde_json::to_vec(&file).unwrap_or_default()));
    }
    Ok(files)
}
