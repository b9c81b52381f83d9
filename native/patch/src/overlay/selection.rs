//! Chooses the entries of an overlay, and the ids of the patched app.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_res::{Config, Element, Package, Resource, ResourceId, Table};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::meaning::{Held, is_identity};
use super::{Attempt, Obstacle, Renumbering};
use crate::Result;
use crate::check::content::{Side, full_name};
use crate::check::system_reads::COSMETIC;
use crate::pattern::FilePatterns;
use crate::settings::Settings;

pub(super) struct Selection<'a> {
    pub package_id: u8,
    /// The base's and the new APK's.
    pub packages: [&'a Package<'a>; 2],
    /// Each with the configuration that it is written under.
    pub entries: Vec<(Held<'a>, Config<'a>)>,
    pub ids: Renumbering,
}

struct Selector<'a> {
    settings: &'a Settings<'a>,
    sides: [Side<'a>; 2],
    tables: [&'a Table<'a>; 2],
    /// Each resource of the new APK, with the base's of that name.
    pairs: Vec<(Option<&'a Resource<'a>>, &'a Resource<'a>)>,
    obstacles: Vec<Obstacle>,
}

pub(super) fn select<'a>(
    settings: &'a Settings<'a>,
    sides: [Side<'a>; 2],
    tables: [&'a Table<'a>; 2],
) -> Attempt<Selection<'a>> {
    let mut by_name: FxHashMap<String, &Resource<'_>> = tables[0].resources().map(|it| (full_name(it), it)).collect();
    let pairs = tables[1].resources().map(|new| (by_name.remove(&full_name(new)), new)).collect();
    let mut selector = Selector { settings, sides, tables, pairs, obstacles: Vec::new() };
    let packages = tables.map(|table| &table.packages[0]);
    let (package_id, (entries, ids)) = match settings.overlay_package_id {
        id if id == 0x7f || id == packages[0].id => (packages[0].id, (selector.in_place()?, Renumbering::default())),
        id => (id, selector.apart(id)?),
    };
    Ok(if selector.obstacles.is_empty() {
        Ok(Selection { package_id, packages, entries, ids })
    } else {
        Err(selector.obstacles)
    })
}

impl<'a> Selector<'a> {
    fn held(&self, side: usize, resource: &'a Resource<'a>) -> impl Iterator<Item = Held<'a>> + use<'a> {
        Held::all(&self.sides[side].apk.archive, self.tables[side], resource)
    }

    /// The new entries that the base lacks or has otherwise, and the configurations that only the base has.
    fn compare(&self, ids: &Renumbering) -> Result<Vec<(Vec<Held<'a>>, Vec<Config<'a>>)>> {
        let compared = self.pairs.par_iter().map(|&(old, new)| {
            let mut before: BTreeMap<_, _> =
                old.into_iter().flat_map(|it| self.held(0, it)).map(|it| (it.entry.config, it)).collect();
            let mut changed = Vec::new();
            for after in self.held(1, new) {
                let is_ignored = after.file().is_some_and(|file| self.settings.keeps_base_version(&file.name));
                let is_there = match before.remove(&after.entry.config) {
                    Some(before) => is_ignored || before.means(&after, ids)?,
                    None => false,
                };
                changed.extend((!is_there).then_some(after));
            }
            Ok((changed, before.into_keys().collect()))
        });
        compared.collect()
    }

    /// Under the base's own ids, where the overlay wins each configuration that it has.
    fn in_place(&mut self) -> Result<Vec<(Held<'a>, Config<'a>)>> {
        let type_name = |id: ResourceId| self.tables[0].packages[0].type_specs.iter().find(|it| it.id == id.type_id());
        let is_unpinned = |&&(old, new): &&(Option<&Resource<'_>>, &Resource<'_>)| match old {
            Some(old) => old.id != new.id,
            None => {
                self.tables[0].resource(new.id).is_some()
                    || type_name(new.id).is_some_and(|it| it.name != new.type_name)
            }
        };
        if let Some((_, first)) = self.pairs.iter().find(is_unpinned) {
            let why = "its id does not fit the base's. Pin the ids, or give another overlayPackageId";
            self.obstacles.push(Obstacle(full_name(first), why.into()));
            return Ok(Vec::new());
        }
        let mut entries = Vec::new();
        for (&(_, new), (changed, lost)) in self.pairs.iter().zip(self.compare(&Renumbering::default())?) {
            entries.extend(changed.into_iter().map(|it| (it, it.entry.config)));
            for config in lost {
                // The base's variant would go on winning there, so the default takes its place.
                match self.held(1, new).find(|it| it.entry.config.is_default()).filter(|_| default_serves(config, new))
                {
                    Some(default) => entries.push((default, config)),
                    None => self.obstacles.push(Obstacle(full_name(new), format!("it lost its variant for {config}"))),
                }
            }
        }
        Ok(entries)
    }

    /// In a package of their own, with all their variants and all that refers to them.
    fn apart(&mut self, package_id: u8) -> Result<(Vec<(Held<'a>, Config<'a>)>, Renumbering)> {
        let apart = |it: &Resource<'_>| ResourceId::new(package_id, it.id.type_id(), it.id.entry());
        let mut ids = Renumbering::between(self.tables[0], &self.pairs);
        self.pairs.iter().for_each(|&(old, new)| ids.set(new.id, old.map_or_else(|| apart(new), |old| old.id)));
        let attributes = self.pairs.iter().filter_map(|&(old, new)| old.filter(|_| new.type_name == "attr"));
        if !attributes.is_sorted_by_key(|old| old.id) {
            self.obstacles.push(Obstacle("attr".into(), "the attributes are in another order than the base's".into()));
        }

        let may_move = |place: &usize| self.pairs[*place].0.is_none() || !is_identity(self.pairs[*place].1);
        let differing =
            self.compare(&ids)?.into_iter().enumerate().filter(|(_, it)| !it.0.is_empty() || !it.1.is_empty());
        let mut waiting: Vec<usize> = differing.map(|(place, _)| place).filter(may_move).collect();
        let (users, mut moving) = (self.users()?, BTreeSet::from_iter(waiting.iter().copied()));
        while let Some(place) = waiting.pop() {
            let found = users.get(&self.pairs[place].1.id).into_iter().flatten().copied();
            waiting.extend(found.filter(may_move).filter(|&user| moving.insert(user)));
        }

        let mut named_by_manifest = BTreeSet::new();
        add_named(&self.sides[0].apk.manifest.root, &mut named_by_manifest);
        let kept = FilePatterns::new(&self.settings.request.res.overlay_keep_ids);
        let mut entries = Vec::new();
        for (old, new) in moving.into_iter().map(|place| self.pairs[place]) {
            ids.set(new.id, apart(new));
            entries.extend(self.held(1, new).map(|it| (it, it.entry.config)));
            let name = full_name(new);
            let reasons = [
                (old.is_some_and(|it| named_by_manifest.contains(&it.id)), "the manifest names it"),
                (old.is_some() && kept.matches(&name), "overlayKeepIds lists it"),
            ];
            let reasons = reasons.into_iter().filter(|it| it.0);
            self.obstacles
                .extend(reasons.map(|it| Obstacle(name.clone(), format!("it would get a new id, and {}", it.1))));
            ids.moved.extend(old.map(|_| name));
        }
        Ok((entries, ids))
    }

    /// For each id of the new APK, the places of the resources that name it.
    fn users(&self) -> Result<FxHashMap<ResourceId, Vec<usize>>> {
        let named = self.pairs.par_iter().map(|&(_, new)| self.held(1, new).map(|it| it.references()).collect());
        let mut users = FxHashMap::<_, Vec<usize>>::default();
        for (place, named) in named.collect::<Result<Vec<Vec<_>>>>()?.into_iter().enumerate() {
            named.into_iter().flatten().for_each(|id| users.entry(id).or_default().push(place));
        }
        Ok(users)
    }
}

/// Whether each device that took the variant for `lost` takes the default in the new APK.
pub(super) fn default_serves(lost: Config<'_>, new: &Resource<'_>) -> bool {
    !lost.has_density() && new.entries.iter().all(|it| it.config.is_default() || it.config.excludes(&lost))
}

fn add_named(element: &Element, named: &mut BTreeSet<ResourceId>) {
    let attributes = element.attributes.iter().filter(|it| it.id.is_none_or(|id| !COSMETIC.contains(&id.0)));
    named.extend(attributes.filter_map(|it| it.value.reference()));
    element.children.iter().for_each(|child| add_named(child, named));
}
