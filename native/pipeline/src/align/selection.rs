//! Chooses the entries of an overlay, and the ids of the patched app.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_app::apk::{Apk, EntryChange, Role};
use hotpatch_app::resources::{COSMETIC, full_name};
use hotpatch_app::{Pair, Result};
use hotpatch_meta::FilePatterns;
use hotpatch_res::{APP_PACKAGE, Config, Element, Resource, ResourceId, Table};
use hotpatch_transform::{Renumbering, ResourcePair};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::variant::{Variant, is_identity};
use crate::open::Settings;

pub struct Overlay<'a> {
    pub package_id: u8,
    /// Each has one package.
    pub tables: Pair<&'a Table<'a>>,
    pub values: Vec<OverlaidValue<'a>>,
    /// The fix's entries.
    pub assets: Vec<&'a hotpatch_apk::Entry>,
    pub ids: Renumbering,
    /// The resources that the base has under one id, and the patched app under another.
    pub moved: Vec<String>,
}

impl Overlay<'_> {
    /// True where ids merely shifted.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty() && self.assets.is_empty()
    }
}

#[derive(Clone, Copy)]
pub struct OverlaidValue<'a> {
    /// The fix's.
    pub variant: Variant<'a>,
    /// What it is written under.
    pub config: Config<'a>,
}

impl<'a> From<Variant<'a>> for OverlaidValue<'a> {
    fn from(variant: Variant<'a>) -> Self {
        Self { variant, config: variant.entry.config }
    }
}

/// A change that no overlay can express.
pub struct Obstacle {
    pub subject: String,
    pub reason: String,
}

impl Obstacle {
    pub fn new(subject: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { subject: subject.into(), reason: reason.into() }
    }
}

/// An overlay, or else all that stands in its way.
pub(super) fn select<'a>(
    settings: &'a Settings<'a>,
    apks: Pair<&'a Apk>,
    tables: Pair<&'a Table<'a>>,
    entries: &[EntryChange<'a>],
) -> Result<Result<Overlay<'a>, Vec<Obstacle>>> {
    let mut by_name: FxHashMap<String, &Resource<'_>> = tables.base.resources().map(|it| (full_name(it), it)).collect();
    let pairs = tables.fix.resources().map(|fix| ResourcePair { base: by_name.remove(&full_name(fix)), fix }).collect();
    let assets = entries.iter().filter(|it| it.role == Role::Resource && it.name.starts_with("assets/"));
    let mut overlay = Overlay {
        package_id: tables.base.packages[0].id,
        tables,
        values: Vec::new(),
        assets: assets.filter_map(|change| change.fix).collect(),
        ids: Renumbering::default(),
        moved: Vec::new(),
    };
    let selector = Selector { settings, apks, tables, pairs };
    let obstacles = if [APP_PACKAGE, overlay.package_id].contains(&settings.overlay_package_id) {
        selector.in_place(&mut overlay)?
    } else {
        overlay.package_id = settings.overlay_package_id;
        selector.apart(&mut overlay)?
    };
    Ok(if obstacles.is_empty() { Ok(overlay) } else { Err(obstacles) })
}

struct Selector<'a> {
    settings: &'a Settings<'a>,
    apks: Pair<&'a Apk>,
    tables: Pair<&'a Table<'a>>,
    /// One for each resource of the fix.
    pairs: Vec<ResourcePair<'a>>,
}

/// How one resource of the fix differs from the base's.
struct Differences<'a> {
    /// The variants that the base lacks, or has otherwise.
    changed: Vec<Variant<'a>>,
    /// The configurations that only the base has.
    lost: Vec<Config<'a>>,
}

impl<'a> Selector<'a> {
    fn in_fix(&self, resource: &'a Resource<'a>) -> impl Iterator<Item = Variant<'a>> + use<'a> {
        Variant::all(&self.apks.fix.archive, self.tables.fix, resource)
    }

    /// In the order of [`Self::pairs`].
    fn compare(&self, ids: &Renumbering) -> Result<Vec<Differences<'a>>> {
        let compared = self.pairs.par_iter().map(|&ResourcePair { base, fix }| {
            let in_base = base.into_iter().flat_map(|it| Variant::all(&self.apks.base.archive, self.tables.base, it));
            let mut in_base: BTreeMap<_, _> = in_base.map(|variant| (variant.entry.config, variant)).collect();
            let mut changed = Vec::new();
            for wanted in self.in_fix(fix) {
                let is_ignored = wanted.file().is_some_and(|file| self.settings.scope.keeps_base_version(&file.name));
                match in_base.remove(&wanted.entry.config) {
                    Some(installed) if is_ignored || installed.means(&wanted, ids)? => {}
                    _ => changed.push(wanted),
                }
            }
            Ok(Differences { changed, lost: in_base.into_keys().collect() })
        });
        compared.collect()
    }

    /// Under the base's own ids, where the overlay wins each configuration that it has.
    fn in_place(&self, overlay: &mut Overlay<'a>) -> Result<Vec<Obstacle>> {
        if let Some(unpinned) = self.pairs.iter().find(|pair| !self.fits_base_ids(pair)) {
            let why = "its id does not fit the base's. Pin the ids, or give another overlayPackageId";
            return Ok(vec![Obstacle::new(full_name(unpinned.fix), why)]);
        }
        let mut obstacles = Vec::new();
        for (pair, Differences { changed, lost }) in self.pairs.iter().zip(self.compare(&overlay.ids)?) {
            overlay.values.extend(changed.into_iter().map(OverlaidValue::from));
            for config in lost {
                // The base's variant would go on winning there, so the default takes its place.
                match self.in_fix(pair.fix).find(|variant| variant.entry.config.is_default()) {
                    Some(variant) if default_serves(config, pair.fix) => {
                        overlay.values.push(OverlaidValue { variant, config })
                    }
                    _ => {
                        obstacles.push(Obstacle::new(full_name(pair.fix), format!("it lost its variant for {config}")))
                    }
                }
            }
        }
        Ok(obstacles)
    }

    fn fits_base_ids(&self, &ResourcePair { base, fix }: &ResourcePair<'_>) -> bool {
        if let Some(base) = base {
            return base.id == fix.id;
        }
        let base_type = self.tables.base.packages[0].type_specs.iter().find(|spec| spec.id == fix.id.type_id());
        self.tables.base.resource(fix.id).is_none() && base_type.is_none_or(|spec| spec.name == fix.type_name)
    }

    /// In a package of their own, with all their variants and all that refers to them.
    fn apart(&self, overlay: &mut Overlay<'a>) -> Result<Vec<Obstacle>> {
        let package_id = overlay.package_id;
        let id_apart = |it: &Resource<'_>| ResourceId::new(package_id, it.id.type_id(), it.id.entry());
        overlay.ids = Renumbering::between(self.tables.base, &self.pairs);
        for &ResourcePair { base, fix } in &self.pairs {
            overlay.ids.set(fix.id, base.map_or_else(|| id_apart(fix), |base| base.id));
        }
        let mut obstacles = Vec::new();
        let attributes = self.pairs.iter().filter(|pair| pair.fix.type_name == "attr").filter_map(|pair| pair.base);
        if !attributes.is_sorted_by_key(|base| base.id) {
            obstacles.push(Obstacle::new("attr", "the attributes are in another order than the base's"));
        }

        let mut named_by_manifest = BTreeSet::new();
        add_named(&self.apks.base.manifest.root, &mut named_by_manifest);
        let kept = FilePatterns::new(&self.settings.request.res.overlay_keep_ids);
        for place in self.moving(&overlay.ids)? {
            let ResourcePair { base, fix } = self.pairs[place];
            overlay.ids.set(fix.id, id_apart(fix));
            overlay.values.extend(self.in_fix(fix).map(OverlaidValue::from));
            let (Some(base), name) = (base, full_name(fix)) else { continue };
            if named_by_manifest.contains(&base.id) {
                obstacles.push(Obstacle::new(&name, "it would get a new id, and the manifest names it"));
            }
            if kept.matches(&name) {
                obstacles.push(Obstacle::new(&name, "it would get a new id, and overlayKeepIds lists it"));
            }
            overlay.moved.push(name);
        }
        Ok(obstacles)
    }

    /// The places among [`Self::pairs`] of the resources that differ, and of all that refer to them.
    fn moving(&self, ids: &Renumbering) -> Result<BTreeSet<usize>> {
        let mut waiting = Vec::new();
        for (place, Differences { changed, lost }) in self.compare(ids)?.iter().enumerate() {
            if !changed.is_empty() || !lost.is_empty() {
                waiting.push(place);
            }
        }
        let (users, mut moving) = (self.users()?, BTreeSet::new());
        while let Some(place) = waiting.pop() {
            let ResourcePair { base, fix } = self.pairs[place];
            let may_move = base.is_none() || !is_identity(fix);
            if may_move && moving.insert(place) {
                waiting.extend(users.get(&fix.id).into_iter().flatten());
            }
        }
        Ok(moving)
    }

    /// For each id of the fix, the places of the resources that name it.
    fn users(&self) -> Result<FxHashMap<ResourceId, Vec<usize>>> {
        let named = self.pairs.par_iter().map(|pair| self.in_fix(pair.fix).map(|it| it.references()).collect());
        let mut users = FxHashMap::<_, Vec<usize>>::default();
        for (place, named) in named.collect::<Result<Vec<Vec<_>>>>()?.into_iter().enumerate() {
            for id in named.into_iter().flatten() {
                users.entry(id).or_default().push(place);
            }
        }
        Ok(users)
    }
}

/// Whether each device that took the variant for `lost` takes the default in the fix.
fn default_serves(lost: Config<'_>, fix: &Resource<'_>) -> bool {
    !lost.has_density() && fix.entries.iter().all(|it| it.config.is_default() || it.config.excludes(&lost))
}

fn add_named(element: &Element, named: &mut BTreeSet<ResourceId>) {
    let attributes = element.attributes.iter().filter(|it| it.id.is_none_or(|id| !COSMETIC.contains(&id.0)));
    named.extend(attributes.filter_map(|it| it.value.reference()));
    element.children.iter().for_each(|child| add_named(child, named));
}
