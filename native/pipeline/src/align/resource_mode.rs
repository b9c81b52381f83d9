//! Whether the resources can travel as an overlay, which the device loads beside the APK. See docs/overlays.md.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use hotpatch_app::apk::{Apk, EntryChange, Role, TABLE};
use hotpatch_app::finding::Code;
use hotpatch_app::resources::{Resources, moved_ids};
use hotpatch_app::{Pair, Result};
use hotpatch_res::Table;

use super::selection::{Obstacle, Overlay, select};
use crate::open::{ResourceMode, Settings};

/// The first API level that can load an overlay.
pub const FIRST_WITH_OVERLAYS: u32 = 21;
/// The one before that, on which the runtime can reload the app's resources in place.
const KITKAT: u32 = 19;
/// The runtime that can do so asks an overlay's description for this key.
const RELOADS: &str = "reloadsInPlace";
/// Ids from 0x80 are negative numbers, which Android mishandles before this level.
const FIRST_WITH_NEGATIVE_IDS: u32 = 26;

/// How the resources travel.
pub enum ChosenResourceMode<'a> {
    Full,
    Overlay(Box<Overlay<'a>>),
    /// In full, although an overlay was asked for.
    FellBack(Vec<Obstacle>),
}

impl<'a> ChosenResourceMode<'a> {
    pub(super) fn choose(settings: &'a Settings<'a>, apks: Pair<&'a Apk>, entries: &[EntryChange<'a>]) -> Result<Self> {
        let is_wanted = settings.request.res.mode == ResourceMode::Overlay;
        let tables = if is_wanted { tables_if_changed(apks, entries)? } else { None };
        let Some(tables) = tables else { return Ok(Self::Full) };
        let resources = apks.try_map(Resources::of)?;
        let mut obstacles = obstacles_in_app(settings, apks.base.manifest.min_sdk, tables);
        obstacles.extend(obstacle_on_android_4(settings, apks.base, tables.base)?);
        obstacles.extend(obstacles_in_files(resources.fix, entries));
        if let Some(id) = moved_ids(resources)?.keys().next() {
            obstacles.push(Obstacle::new(id.to_string(), "it has another id in the fix, and no name to be known by"));
        }
        if !obstacles.is_empty() {
            return Ok(Self::FellBack(obstacles));
        }
        Ok(match select(settings, apks, tables, entries)? {
            Ok(overlay) => Self::Overlay(Box::new(overlay)),
            Err(obstacles) => Self::FellBack(obstacles),
        })
    }

    pub fn overlay(&self) -> Option<&Overlay<'a>> {
        if let Self::Overlay(overlay) = self { Some(overlay) } else { None }
    }
}

/// `None` if no resource differs. Most fixes change only code, and then need no table read.
pub fn tables_if_changed<'a>(apks: Pair<&'a Apk>, entries: &[EntryChange<'_>]) -> Result<Option<Pair<&'a Table<'a>>>> {
    if !entries.iter().any(|change| change.role == Role::Resource || change.name == TABLE) {
        return Ok(None);
    }
    Ok(apks.try_map(Apk::table)?.both())
}

/// Whether the overlay is meant to load before Android 5.
pub fn reloads_in_place(settings: &Settings<'_>, base: &Apk) -> bool {
    settings.options.overlay_on_android_4 && base.manifest.min_sdk < FIRST_WITH_OVERLAYS
}

fn obstacle_on_android_4(settings: &Settings<'_>, base: &Apk, table: &Table<'_>) -> Result<Option<Obstacle>> {
    let (min_sdk, waiver) = (base.manifest.min_sdk, Code::OverlayNeedsAndroid5.name());
    if !reloads_in_place(settings, base) {
        let is_reached = min_sdk < FIRST_WITH_OVERLAYS && !settings.request.waivers.iter().any(|it| it.code == waiver);
        let why = format!(
            "Android before 5 needs overlayOnAndroid4 to load an overlay. If no such device gets the patch, waive \
             {waiver}:minSdk"
        );
        return Ok(is_reached.then(|| Obstacle::new("minSdk", why)));
    }
    let files = base.dex_files(&base.main_dex_entries())?;
    Ok(if min_sdk < KITKAT {
        Some(Obstacle::new("minSdk", "overlayOnAndroid4 needs minSdk 19"))
    } else if table.packages.iter().any(|package| package.id == settings.overlay_package_id) {
        // Android 4 settles a tie between two packages of one id the other way round.
        Some(Obstacle::new("overlayPackageId", "on Android 4 an overlay needs an id of its own, such as 0x66"))
    } else if files.iter().all(|file| file.dex().strings_starting(RELOADS).next().is_none()) {
        Some(Obstacle::new(base.label(), "it has no overlay runtime that works on Android 4"))
    } else {
        None
    })
}

fn obstacles_in_app(settings: &Settings<'_>, min_sdk: u32, tables: Pair<&Table<'_>>) -> Vec<Obstacle> {
    let mut found = Vec::new();
    if settings.overlay_package_id >= 0x80 && min_sdk < FIRST_WITH_NEGATIVE_IDS {
        found.push(Obstacle::new("overlayPackageId", "an id from 0x80 needs minSdk 26"));
    }
    let only_package_ids = tables.map(|table| match &table.packages[..] {
        [package] if package.id != 0 && !package.names_libraries() => Some(package.id),
        _ => None,
    });
    if !only_package_ids.both().is_some_and(|ids| ids.agree()) {
        found.push(Obstacle::new(TABLE, "it has several packages, another package id, or shared libraries"));
    }
    if settings.scope.role(TABLE) != Role::Resource || settings.scope.keeps_base_version(TABLE) {
        found.push(Obstacle::new(TABLE, "the patterns hold it back"));
    }
    found
}

fn obstacles_in_files(fix: Resources<'_>, entries: &[EntryChange<'_>]) -> Vec<Obstacle> {
    let in_table = LazyCell::new(|| {
        let files =
            fix.all().flat_map(|resource| resource.entries.iter().filter_map(|entry| fix.file(resource, entry)));
        files.map(|file| file.name.as_str()).collect::<BTreeSet<&str>>()
    });
    let mut found = Vec::new();
    for change in entries.iter().filter(|it| it.role == Role::Resource && it.name != TABLE) {
        let is_asset = change.name.starts_with("assets/");
        if is_asset && change.fix.is_none() {
            found.push(Obstacle::new(change.name, "it was deleted, and an overlay cannot hide a file"));
        } else if !is_asset && change.fix.is_some() && !in_table.contains(change.name) {
            found.push(Obstacle::new(change.name, "it is neither an asset nor a resource"));
        }
    }
    found
}
