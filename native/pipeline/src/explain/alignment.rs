//! The two files that say how the patched app's names differ from the fix's. See docs/alignment.md.

use std::path::PathBuf;

use hotpatch_apk::Archive;
use hotpatch_app::code::load_mapping;
use hotpatch_app::live::TWIN_SUFFIX;
use hotpatch_app::{Alignment, Result, Rewrites};
use hotpatch_dex::names::{java_type, text};
use hotpatch_mapping::Renaming;
use hotpatch_meta::{DEX_META, LIVE_META, LiveMeta, md5};
use serde::{Deserialize, Serialize};

use super::report::to_json;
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

/// Each with its path. A mapping is as large as the app, so its text is made only once the APKs are closed.
#[derive(Default)]
pub struct NameFiles {
    mapping: Option<(PathBuf, PatchedMapping)>,
    alignment: Option<(PathBuf, AlignmentFile)>,
}

struct PatchedMapping {
    of_fix: PathBuf,
    renaming: Renaming,
    /// Each class that has a twin in the live dex, with that.
    twins: Vec<(String, String)>,
}

impl PatchedMapping {
    fn text(&self) -> Result<Vec<u8>> {
        Ok(load_mapping(&self.of_fix)?.renamed(&self.renaming).write_with_twins(&self.twins).into_bytes())
    }
}

impl NameFiles {
    pub(super) fn new(changes: &Changes<'_>, rewrites: &Rewrites, patch: &Archive) -> Result<Self> {
        let (request, mut files) = (changes.settings.request, Self::default());
        if let Some(of_fix) = request.new_mapping.clone().filter(|_| changes.has_patched_mapping()) {
            let mapping = PatchedMapping { of_fix, renaming: rewrites.renaming(), twins: twins_in(patch)? };
            files.mapping = Some((patched_mapping_path(request), mapping));
        }
        if !rewrites.alignment.is_empty() {
            let file = AlignmentFile {
                format: AlignmentFile::FORMAT,
                patch: AlignmentFile::digest_of(patch)?,
                alignment: rewrites.alignment.clone(),
                shared_supertypes: rewrites.shared_supertypes.iter().map(|it| text(it)).collect(),
            };
            files.alignment = Some((report_path(request, ALIGNMENT), file));
        }
        Ok(files)
    }

    pub fn contents(self) -> Result<Vec<(PathBuf, Vec<u8>)>> {
        let mapping = self.mapping.map(|(path, mapping)| mapping.text().map(|text| (path, text))).transpose()?;
        Ok(mapping.into_iter().chain(self.alignment.map(|(path, file)| (path, to_json(&file)))).collect())
    }
}

fn twins_in(patch: &Archive) -> Result<Vec<(String, String)>> {
    let meta = patch.entry(LIVE_META).map(|entry| patch.read(entry)).transpose()?;
    let twins = meta.and_then(|bytes| LiveMeta::parse(&bytes).ok()).unwrap_or_default().twins;
    let with_class = |twin: &String| {
        let class = [twin.as_bytes().strip_suffix(TWIN_SUFFIX)?, b";"].concat();
        Some((java_type(&class), java_type(twin.as_bytes())))
    };
    Ok(twins.iter().filter_map(with_class).collect())
}
