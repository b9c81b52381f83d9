//! Overlay mode: lays the overlay over the base, and compares every resource and asset with the fix's.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_apk::Archive;
use hotpatch_app::apk::{Apk, Role};
use hotpatch_app::resources::{Resources, extension, full_name};
use hotpatch_meta::{OVERLAY, OVERLAY_DESCRIPTION, OverlayDescription, ResourceProbe, java_hash};
use hotpatch_res::{Config, Content, Element, Entry, Resource, ResourceId, Table};
use rayon::prelude::*;

use super::values::{ValueComparer, patched_id};
use super::would_differ;
use crate::expectation::{Both, Expectation};
use crate::fault::{Fault, Verdict, require};
use crate::harmless::is_only_an_identity;

pub fn open_overlay(bytes: &[u8]) -> Verdict<Apk> {
    Ok(Apk::of(Archive::from_bytes(OVERLAY, bytes.into())?)?)
}

/// There is no overlay where ids merely shifted.
pub(super) fn verify_overlay(base: &Apk, overlay: Option<&Apk>, expected: &Expectation<'_>) -> Verdict {
    let mut layers = Vec::new();
    for apk in [base].into_iter().chain(overlay) {
        layers.extend(apk.table()?.map(|table| Layer { apk, table }));
    }
    let table = expected.fix.table()?.ok_or_else(|| Fault("the patch holds an overlay of no table".into()))?;
    let stack = Stack { layers, fix: Layer { apk: expected.fix, table }, expected };

    let ids: BTreeSet<ResourceId> = table.resources().map(|it| patched_id(expected.rewrites, it.id)).collect();
    require(ids.len() == table.resources().count(), || "two resources would share an id".into())?;
    table
        .packages
        .par_iter()
        .flat_map(|package| &package.resources)
        .try_for_each(|wanted| require(stack.has(wanted)?, || would_differ(&full_name(wanted))))?;
    verify_assets(base, overlay, expected)?;
    overlay.map_or(Ok(()), |overlay| verify_description(base, overlay))
}

/// An APK whose resources the app has loaded.
#[derive(Clone, Copy)]
struct Layer<'a> {
    apk: &'a Apk,
    table: &'a Table<'a>,
}

/// One configuration's value of a resource.
#[derive(Clone, Copy)]
struct Found<'a> {
    layer: Layer<'a>,
    resource: &'a Resource<'a>,
    entry: &'a Entry<'a>,
}

impl<'a> Found<'a> {
    fn file(self) -> Option<&'a hotpatch_apk::Entry> {
        Resources { apk: self.layer.apk, table: Some(self.layer.table) }.file(self.resource, self.entry)
    }
}

struct Stack<'a> {
    /// A later one wins each configuration that it has.
    layers: Vec<Layer<'a>>,
    fix: Layer<'a>,
    expected: &'a Expectation<'a>,
}

impl<'a> Stack<'a> {
    /// Whether every device would get what it gets in the fix.
    fn has(&self, resource: &'a Resource<'a>) -> Verdict<bool> {
        let id = patched_id(self.expected.rewrites, resource.id);
        let mut winners = BTreeMap::new();
        for &layer in &self.layers {
            let Some(resource) = layer.table.resource(id) else { continue };
            winners.extend(resource.entries.iter().map(|entry| (entry.config, Found { layer, resource, entry })));
        }
        let mut agrees = resource.entries.iter().all(|entry| winners.contains_key(&entry.config));
        for (config, patched) in winners {
            let Some(entry) = entry_for(resource, config) else { return Ok(false) };
            let fix = Found { layer: self.fix, resource, entry };
            let is_held_back = fix.file().is_some_and(|file| self.expected.scope.keeps_base_version(&file.name));
            agrees &= (&patched.resource.type_name, &patched.resource.name) == (&resource.type_name, &resource.name)
                && (is_only_an_identity(resource) || is_held_back || self.agree(patched, fix)?);
        }
        Ok(agrees)
    }

    fn agree(&self, patched: Found<'a>, fix: Found<'a>) -> Verdict<bool> {
        let tables = Both { patched: patched.layer.table, fix: fix.layer.table };
        let values = ValueComparer { tables, rewrites: self.expected.rewrites };
        let (own, wanted) = match (patched.file(), fix.file()) {
            (Some(own), Some(wanted)) => (own, wanted),
            (None, None) => return values.contents_agree(patched.entry.content, fix.entry.content),
            _ => return Ok(false),
        };
        if extension(&own.name) != extension(&wanted.name) || (wanted.stored && !own.stored) {
            return Ok(false);
        }
        let is_identical = patched.layer.apk.has_same_content(own, fix.layer.apk, wanted)?;
        let may_hold_ids = fix.resource.type_name != "raw" && wanted.name.ends_with(".xml");
        if !may_hold_ids || (is_identical && self.expected.rewrites.resource_ids.is_empty()) {
            return Ok(is_identical);
        }
        Ok(match Element::parse(&fix.layer.apk.read(wanted)?) {
            Ok(wanted) => values.elements_agree(&Element::parse(&patched.layer.apk.read(own)?)?, &wanted),
            Err(_) => is_identical,
        })
    }
}

/// The entry that the fix gives to all devices that take the patched app's for `config`, if that is one entry.
fn entry_for<'a>(resource: &'a Resource<'a>, config: Config<'_>) -> Option<&'a Entry<'a>> {
    if let Some(exact) = resource.entries.iter().find(|entry| entry.config == config) {
        return Some(exact);
    }
    // A device takes the nearest density, and scales it.
    let (defaults, others): (Vec<&Entry<'_>>, Vec<&Entry<'_>>) =
        resource.entries.iter().partition(|entry| entry.config.is_default());
    let only_default_fits = !config.has_density() && others.iter().all(|other| other.config.excludes(&config));
    defaults.first().copied().filter(|_| only_default_fits)
}

fn verify_assets(base: &Apk, overlay: Option<&Apk>, expected: &Expectation<'_>) -> Verdict {
    let Expectation { fix, scope, .. } = *expected;
    let all = [base, fix].into_iter().chain(overlay).flat_map(|apk| apk.archive.entries());
    let assets: BTreeSet<&str> = all.map(|entry| entry.name.as_str()).filter(|it| it.starts_with("assets/")).collect();
    for name in assets.into_iter().filter(|name| scope.role(name) == Role::Resource && !scope.keeps_base_version(name))
    {
        let found = overlay.into_iter().chain([base]).find_map(|apk| Some((apk, apk.entry(name)?)));
        let agrees = match (found, fix.entry(name)) {
            (Some((apk, own)), Some(wanted)) => {
                (own.stored || !wanted.stored) && apk.has_same_content(own, fix, wanted)?
            }
            _ => false,
        };
        require(agrees, || would_differ(name))?;
    }
    Ok(())
}

/// The runtime removes a patch whose overlay does not show what its description says.
fn verify_description(base: &Apk, overlay: &Apk) -> Verdict {
    let entry =
        overlay.entry(OVERLAY_DESCRIPTION).ok_or_else(|| Fault(format!("the overlay has no {OVERLAY_DESCRIPTION}")))?;
    let OverlayDescription { is_apart, resource, asset, .. } = OverlayDescription::parse(&overlay.read(entry)?)?;
    let mut is_true =
        asset.is_none_or(|it| overlay.entry(&format!("assets/{}", it.name)).is_some_and(|own| own.crc == it.crc));
    if let (Some(table), Some(installed)) = (overlay.table()?, base.table()?) {
        let package_id = |table: &Table<'_>| table.packages.first().map(|package| package.id);
        is_true &= is_apart == (package_id(table) != package_id(installed));
        is_true &= resource.is_none_or(|probe| shows(table, &probe));
    } else {
        is_true &= resource.is_none();
    }
    require(is_true, || format!("the overlay would fail the test in its {OVERLAY_DESCRIPTION}"))
}

fn shows(table: &Table<'_>, probe: &ResourceProbe) -> bool {
    let Some(resource) = table.resource(ResourceId(probe.id)) else { return false };
    let Some(wanted) = probe.value else { return true };
    resource.entries.iter().all(|entry| match entry.content {
        Content::Value(value) => match value.string_index() {
            Some(index) => table.strings.get(index).is_ok_and(|text| java_hash(&text) == wanted),
            None => value.data == wanted,
        },
        Content::Bag(_) => false,
    })
}
