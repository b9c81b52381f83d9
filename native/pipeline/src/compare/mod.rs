//! Step 3: what differs between the base and the aligned fix, for a running app.

mod classes;
mod code;
mod copies;
mod dex_files;
mod renaming;

use hotpatch_app::apk::{Apk, EntryChange};
use hotpatch_app::code::OriginalNames;
use hotpatch_app::resources::Resources;
use hotpatch_app::{Pair, Result, Rewrites};
use hotpatch_res::Table;

pub use self::classes::{ClassChange, DexGroup, build_annotations, visible_annotations_differ};
pub use self::code::CodeChanges;
use crate::align::{Aligned, ChosenResourceMode, tables_if_changed};
use crate::open::{Opened, Settings};

pub struct Changes<'a> {
    pub settings: &'a Settings<'a>,
    pub base: &'a Apk,
    pub fix: &'a Apk,
    /// Sorted by name.
    pub entries: &'a [EntryChange<'a>],
    /// `None` if no dex differs.
    pub code: Option<CodeChanges<'a>>,
    /// `None` if no resource differs.
    pub tables: Option<Pair<&'a Table<'a>>>,
    pub resource_mode: &'a ChosenResourceMode<'a>,
    /// Those of the base, and of the aligned fix.
    pub names: Pair<&'a OriginalNames<'a>>,
    /// Those of the alignment.
    pub rewrites: &'a Rewrites,
}

pub fn compare<'a>(opened: &'a Opened<'a>, aligned: &'a Aligned<'a>) -> Result<Changes<'a>> {
    let (settings, apks) = (&opened.settings, opened.apks.as_ref());
    let Aligned { entries, resource_mode, rewrites, .. } = aligned;
    let (code, tables) = rayon::join(|| CodeChanges::of(settings, apks, aligned), || tables_if_changed(apks, entries));
    Ok(Changes {
        settings,
        base: apks.base,
        fix: apks.fix,
        entries,
        code: code?,
        tables: tables?,
        resource_mode,
        names: Pair { base: &settings.names.base, fix: aligned.names.as_ref().unwrap_or(&settings.names.fix) },
        rewrites,
    })
}

impl<'a> Changes<'a> {
    pub fn apks(&self) -> Pair<&'a Apk> {
        Pair { base: self.base, fix: self.fix }
    }

    /// Whether a mapping goes beside the patch. For an aligned one it is the only one that fits, so it is no mere report.
    pub fn has_patched_mapping(&self) -> bool {
        let request = self.settings.request;
        request.new_mapping.is_some() && (!request.skip_reports || !self.rewrites.alignment.is_empty())
    }

    /// Reads the tables, if the comparison had no need to.
    pub fn resources(&self) -> Result<Pair<Resources<'a>>> {
        self.apks().try_map(Resources::of)
    }
}
