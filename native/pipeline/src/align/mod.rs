//! Step 2: gives the fix the base's names and line tables, and the ids that it will have on the device. It declares
//! what that changed.
//!
//! Only an overlay changes ids, so this is also where the way for the resources is chosen.

mod code;
mod resource_mode;
mod selection;
mod variant;

use hotpatch_app::apk::{Apk, DexFile, EntryChange, Scope, changed_entries};
use hotpatch_app::code::{Classes, OriginalNames};
use hotpatch_app::{Pair, Result, Rewrites};
use hotpatch_transform::{AlignedNames, Renumbered, Renumbering, renumber};
use rayon::prelude::*;

use self::code::{all_dex_files, latest, replace_drafts};
pub use self::resource_mode::{ChosenResourceMode, FIRST_WITH_OVERLAYS, reloads_in_place, tables_if_changed};
use self::selection::Obstacle;
pub use self::selection::{OverlaidValue, Overlay};
use crate::open::Opened;

pub struct Aligned<'a> {
    /// As the two builds wrote them.
    pub entries: Vec<EntryChange<'a>>,
    pub resource_mode: ChosenResourceMode<'a>,
    /// Each stands in for the fix's dex file of the same path.
    pub rewritten_code: Vec<DexFile>,
    /// `None` if the fix keeps its own.
    pub names: Option<OriginalNames<'a>>,
    pub rewrites: Rewrites,
}

pub fn align<'a>(opened: &'a Opened<'a>) -> Result<Aligned<'a>> {
    let (settings, apks) = (&opened.settings, opened.apks.as_ref());
    let entries = changed_entries(apks, &settings.scope)?;
    let (resource_mode, code) =
        rayon::join(|| ChosenResourceMode::choose(settings, apks, &entries), || code::align(opened, &entries));
    let (mut resource_mode, AlignedNames { alignment, mut drafts }) = (resource_mode?, code?);
    let names = (!alignment.names.is_empty()).then(|| settings.names.fix.renamed(&alignment.names)).transpose()?;
    let mut rewrites = Rewrites::default();
    if let Some(overlay) = resource_mode.overlay() {
        match renumber_code(apks, &settings.scope, &overlay.ids, &mut drafts)? {
            Ok(declared) => rewrites = declared,
            Err(obstacle) => resource_mode = ChosenResourceMode::FellBack(vec![obstacle]),
        }
    }
    Ok(Aligned { entries, resource_mode, rewritten_code: drafts, names, rewrites: Rewrites { alignment, ..rewrites } })
}

/// Changes `drafts` only if it succeeds.
fn renumber_code(
    apks: Pair<&Apk>,
    scope: &Scope,
    ids: &Renumbering,
    drafts: &mut Vec<DexFile>,
) -> Result<Result<Rewrites, Obstacle>> {
    let mut rewrites = Rewrites { is_overlay: true, resource_ids: ids.changed().clone(), ..Rewrites::default() };
    if ids.is_empty() {
        return Ok(Ok(rewrites));
    }
    let files = apks.try_map_in_parallel(|apk| all_dex_files(apk, scope))?;
    let base = Classes::new(files.base);
    let outcomes = files.fix.par_iter().map(|file| renumber(latest(file, drafts), &base, ids));
    let mut renumbered = Vec::new();
    for (file, outcome) in files.fix.iter().zip(outcomes.collect::<Result<Vec<_>>>()?) {
        match outcome {
            Renumbered::Done { draft, plain_numbers } => {
                renumbered.extend(draft.map(|draft| *draft));
                rewrites.plain_numbers.extend(plain_numbers);
            }
            Renumbered::Impossible(why) => return Ok(Err(Obstacle::new(file.path(), why))),
        }
    }
    replace_drafts(drafts, renumbered);
    Ok(Ok(rewrites))
}
