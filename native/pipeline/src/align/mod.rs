//! Step 2: gives the fix the ids that it will have on the device, and declares what that changed.
//!
//! Only an overlay changes ids, so this is also where the way for the resources is chosen.

mod resource_mode;
mod selection;
mod variant;

use hotpatch_app::apk::{Apk, DexFile, EntryChange, Role, Scope, changed_entries};
use hotpatch_app::code::Classes;
use hotpatch_app::{Pair, Result, Rewrites};
use hotpatch_transform::{Renumbered, Renumbering, renumber};
use rayon::prelude::*;

pub use self::resource_mode::{ChosenResourceMode, FIRST_WITH_OVERLAYS, tables_if_changed};
use self::selection::Obstacle;
pub use self::selection::{OverlaidValue, Overlay};
use crate::open::Opened;

pub struct Aligned<'a> {
    /// As the two builds wrote them.
    pub entries: Vec<EntryChange<'a>>,
    pub resource_mode: ChosenResourceMode<'a>,
    /// Each stands in for the fix's dex file of the same path.
    pub rewritten_code: Vec<DexFile>,
    pub rewrites: Rewrites,
}

pub fn align<'a>(opened: &'a Opened<'a>) -> Result<Aligned<'a>> {
    let (settings, apks) = (&opened.settings, opened.apks.as_ref());
    let entries = changed_entries(apks, &settings.scope)?;
    let mut resource_mode = ChosenResourceMode::choose(settings, apks, &entries)?;
    let (mut rewritten_code, mut rewrites) = (Vec::new(), Rewrites::default());
    if let Some(overlay) = resource_mode.overlay() {
        match renumber_code(apks, &settings.scope, &overlay.ids)? {
            Ok(renumbered) => (rewritten_code, rewrites) = renumbered,
            Err(obstacle) => resource_mode = ChosenResourceMode::FellBack(vec![obstacle]),
        }
    }
    Ok(Aligned { entries, resource_mode, rewritten_code, rewrites })
}

fn renumber_code(
    apks: Pair<&Apk>,
    scope: &Scope,
    ids: &Renumbering,
) -> Result<Result<(Vec<DexFile>, Rewrites), Obstacle>> {
    let mut drafts = Vec::new();
    let mut rewrites = Rewrites { is_overlay: true, resource_ids: ids.changed().clone(), ..Rewrites::default() };
    if ids.is_empty() {
        return Ok(Ok((drafts, rewrites)));
    }
    let files = apks.try_map_in_parallel(|apk| all_dex_files(apk, scope))?;
    let base = Classes::new(files.base);
    let outcomes: Vec<Renumbered> =
        files.fix.par_iter().map(|file| renumber(file, &base, ids)).collect::<Result<_>>()?;
    for (file, outcome) in files.fix.iter().zip(outcomes) {
        match outcome {
            Renumbered::Done { draft, plain_numbers } => {
                drafts.extend(draft.map(|draft| *draft));
                rewrites.plain_numbers.extend(plain_numbers);
            }
            Renumbered::Impossible(why) => return Ok(Err(Obstacle::new(file.path(), why))),
        }
    }
    Ok(Ok((drafts, rewrites)))
}

/// The main files first.
fn all_dex_files<'a>(apk: &'a Apk, scope: &Scope) -> Result<Vec<&'a DexFile>> {
    let mut entries = apk.main_dex_entries();
    for entry in apk.archive.entries() {
        if scope.role(&entry.name) == Role::Dex && !entries.contains(&entry) {
            entries.push(entry);
        }
    }
    apk.dex_files(&entries)
}
