//! Resources as an overlay, which the device loads beside the installed APK. See docs/overlays.md.

mod archive;
mod code;
mod ids;
mod meaning;
mod selection;
mod verify;

use hotpatch_res::Table;
use memchr::memmem;

pub(crate) use self::code::renumber;
pub(crate) use self::ids::Renumbering;
pub(crate) use self::verify::verify;
use crate::Result;
use crate::check::collapsed_ids::moved_ids;
use crate::check::content::Side;
use crate::compare::code::Classes;
use crate::compare::entries::EntryChange;
use crate::finding::{Code, Finding};
use crate::open::{Apk, TABLE};
use crate::pair::Pair;
use crate::request::ResourceMode;
use crate::settings::{Role, Settings};

/// Its path in the patch. The runtime holds the same text, by which it is found in a base.
pub(crate) const OVERLAY: &str = "hotpatch/overlay.apk";

/// The first API level that can load an overlay.
const OVERLAYS: u32 = 21;
/// Ids from 0x80 are negative numbers, which Android mishandles before this level.
const NEGATIVE_IDS: u32 = 26;

pub(crate) struct Overlay {
    /// `None` if ids merely shifted.
    pub archive: Option<Vec<u8>>,
    pub ids: Renumbering,
}

/// A change that no overlay can express, and why.
pub(crate) struct Obstacle(pub String, pub String);

/// An overlay, or else all that stands in its way.
type Attempt<T> = Result<std::result::Result<T, Vec<Obstacle>>>;

/// How the resources travel.
pub(crate) enum Delivery {
    Full,
    Overlay(Overlay),
    /// In full, although an overlay was asked for.
    Fallback(Vec<Obstacle>),
}

impl Delivery {
    pub fn choose(
        settings: &Settings<'_>,
        [old, new]: [&Apk; 2],
        tables: Option<&[Table<'_>; 2]>,
        entries: &[EntryChange<'_>],
    ) -> Result<Self> {
        let res = &settings.request.res;
        let Some([before, after]) = tables.filter(|_| res.mode == ResourceMode::Overlay) else { return Ok(Self::Full) };
        let sides = [Side { apk: old, table: Some(before) }, Side { apk: new, table: Some(after) }];
        let mut obstacles = obstacles(settings, sides, [before, after], entries);
        if let Some(id) = moved_ids(Pair { base: sides[0], fix: sides[1] })?.keys().next() {
            obstacles.push(Obstacle(id.to_string(), "it has another id in the fix, and no name to be known by".into()));
        }
        if !obstacles.is_empty() {
            return Ok(Self::Fallback(obstacles));
        }
        Ok(match selection::select(settings, sides, [before, after])? {
            Ok(selection) => {
                Self::Overlay(Overlay { archive: archive::build(&selection, sides[1], entries)?, ids: selection.ids })
            }
            Err(obstacles) => Self::Fallback(obstacles),
        })
    }

    pub fn overlay(&self) -> Option<&Overlay> {
        if let Self::Overlay(overlay) = self { Some(overlay) } else { None }
    }

    /// `code` is the base's.
    pub fn findings(&self, settings: &Settings<'_>, base: &Apk, code: &Classes<'_>) -> Vec<Finding> {
        let overlay = match self {
            Self::Full => return Vec::new(),
            Self::Overlay(overlay) => overlay,
            Self::Fallback(obstacles) => {
                return obstacles.iter().map(|it| Finding::new(Code::OverlayFellBack, &it.0, &it.1)).collect();
            }
        };
        let moved = overlay.ids.moved.iter().map(|name| Finding::new(Code::OverlayIdChanged, name, "it has a new id"));
        let mut findings: Vec<Finding> = moved.collect();
        if base.manifest.min_sdk < OVERLAYS {
            let detail = format!("it is {}", base.manifest.min_sdk);
            findings.push(Finding::new(Code::OverlayNeedsAndroid5, "minSdk", detail));
        }
        let has_runtime = || code.files.iter().any(|file| memmem::find(file.dex.data(), OVERLAY.as_bytes()).is_some());
        if overlay.archive.is_some() && !has_runtime() {
            let code = if settings.request.needs_overlay_runtime {
                Code::OverlayRuntimeMissing
            } else {
                Code::OverlayRuntimeUnseen
            };
            findings.push(Finding::new(code, base.label(), "its code does not call Overlay.install"));
        }
        findings
    }
}

/// Those that show before any resource is compared.
fn obstacles(
    settings: &Settings<'_>,
    sides: [Side<'_>; 2],
    tables: [&Table<'_>; 2],
    entries: &[EntryChange<'_>],
) -> Vec<Obstacle> {
    let mut found = Vec::new();
    let mut note =
        |holds: bool, subject: &str, why: &str| found.extend(holds.then(|| Obstacle(subject.into(), why.into())));
    let min_sdk = sides[0].apk.manifest.min_sdk;
    let waiver = Code::OverlayNeedsAndroid5.name();
    note(
        min_sdk < OVERLAYS && !settings.request.waivers.iter().any(|it| it.code == waiver),
        "minSdk",
        &format!("Android before 5 cannot load an overlay. If no such device gets the patch, waive {waiver}:minSdk"),
    );
    note(
        settings.overlay_package_id >= 0x80 && min_sdk < NEGATIVE_IDS,
        "overlayPackageId",
        "an id from 0x80 needs minSdk 26",
    );
    let is_plain =
        |table: &&Table<'_>| matches!(&table.packages[..], [package] if package.id != 0 && !package.names_libraries());
    let is_one_package = tables.iter().all(is_plain) && tables[0].packages[0].id == tables[1].packages[0].id;
    note(!is_one_package, TABLE, "it has several packages, another package id, or shared libraries");
    note(
        settings.role(TABLE) != Role::Resource || settings.keeps_base_version(TABLE),
        TABLE,
        "the patterns hold it back",
    );

    let named = || -> std::collections::BTreeSet<&str> {
        let files = tables[1].resources().flat_map(|it| it.entries.iter().filter_map(|entry| sides[1].file(it, entry)));
        files.map(|file| file.name.as_str()).collect()
    };
    let named = std::cell::LazyCell::new(named);
    for change in entries.iter().filter(|it| it.role == Role::Resource && it.name != TABLE) {
        if change.name.starts_with("assets/") {
            note(change.new.is_none(), change.name, "it was deleted, and an overlay cannot hide a file");
        } else {
            note(
                change.new.is_some() && !named.contains(change.name),
                change.name,
                "it is neither an asset nor a resource",
            );
        }
    }
    found
}
