//! Writes `overlay.apk`.

use std::collections::BTreeMap;

use hotpatch_apk::{Effort, Packed, write_zip};
use hotpatch_app::apk::{MANIFEST, TABLE};
use hotpatch_app::{Error, Pair, Result};
use hotpatch_meta::{AssetProbe, OVERLAY_DESCRIPTION, OverlayDescription, ResourceProbe, java_hash};
use hotpatch_res::{Content, OverlayEntry, OverlayPackage, OverlayType, bare_manifest};

use crate::align::{OverlaidValue, Overlay, reloads_in_place};
use crate::compare::Changes;

pub(super) fn overlay_archive(overlay: &Overlay<'_>, changes: &Changes<'_>) -> Result<Vec<u8>> {
    let fix = changes.fix;
    let pack = |file: &hotpatch_apk::Entry, content: &[u8]| match file.stored {
        true => Packed::stored(&file.name, content),
        false => Packed::new(&file.name, content, Effort::Best),
    };
    let mut files = BTreeMap::new();
    for OverlaidValue { variant, .. } in &overlay.values {
        if let Some(file) = variant.file() {
            files.insert(&file.name, pack(file, &variant.content(file, |id| overlay.ids.id(id))?));
        }
    }
    for &file in &overlay.assets {
        files.insert(&file.name, pack(file, &fix.read(file)?));
    }

    let mut entries = Vec::new();
    // As the first entry the table lies at a multiple of four, which Android 11 demands.
    if !overlay.values.is_empty() {
        let table = package(overlay).table(&overlay.tables.fix.strings, &|id| overlay.ids.id(id));
        entries.push(Packed::stored(TABLE, &table.map_err(|error| Error::damaged(fix.label(), TABLE, error))?));
    }
    entries.push(Packed::stored(MANIFEST, &bare_manifest(&fix.manifest.package)));
    entries.push(Packed::stored(OVERLAY_DESCRIPTION, &description(overlay, changes).to_bytes()));
    entries.extend(files.into_values());
    Ok(write_zip(&entries)?)
}

fn package<'a>(overlay: &Overlay<'a>) -> OverlayPackage<'a> {
    let Pair { base, fix } = overlay.tables.map(|table| &table.packages[0]);
    let mut types = BTreeMap::<u8, OverlayType<'_>>::new();
    for &OverlaidValue { variant, config } in &overlay.values {
        let (resource, type_id) = (variant.resource, variant.resource.id.type_id());
        let of_type = types.entry(type_id).or_insert_with(|| {
            // Old releases size their caches by the first package, so it must count the base's ids too.
            let packages = [fix].into_iter().chain((overlay.package_id == base.id).then_some(base));
            let mut flags = Vec::new();
            for spec in packages.flat_map(|it| &it.type_specs).filter(|spec| spec.id == type_id) {
                flags.resize(flags.len().max(spec.flags().len()), 0);
                flags.iter_mut().zip(spec.flags()).for_each(|(all, own)| *all |= own);
            }
            OverlayType { name: &resource.type_name, flags, entries: Vec::new() }
        });
        let index = resource.id.entry();
        of_type.flags.resize(of_type.flags.len().max(usize::from(index) + 1), 0);
        of_type.entries.push(OverlayEntry {
            index,
            name: &resource.name,
            entry: hotpatch_res::Entry { config, ..*variant.entry },
        });
    }
    OverlayPackage { id: overlay.package_id, name: &base.name, types }
}

fn description(overlay: &Overlay<'_>, changes: &Changes<'_>) -> OverlayDescription {
    let smallest_asset = overlay.assets.iter().min_by_key(|asset| asset.size);
    OverlayDescription {
        is_apart: overlay.package_id != overlay.tables.base.packages[0].id,
        reloads_in_place: reloads_in_place(changes.settings, changes.base),
        resource: resource_probe(overlay),
        asset: smallest_asset.map(|asset| AssetProbe { name: asset.name["assets/".len()..].into(), crc: asset.crc }),
    }
}

/// A resource that every device must now find. Best is one that the base has too, with one plain value.
fn resource_probe(overlay: &Overlay<'_>) -> Option<ResourceProbe> {
    let is_everywhere =
        |it: &&OverlaidValue<'_>| it.variant.resource.entries.iter().any(|entry| entry.config.is_default());
    let merit = |value: &&OverlaidValue<'_>| {
        let is_in_base = overlay.tables.base.resource(value.variant.resource.id).is_some();
        (probed_value(overlay, value).is_some(), value.variant.file().is_none(), is_in_base)
    };
    let best = overlay.values.iter().filter(is_everywhere).max_by_key(merit)?;
    Some(ResourceProbe { id: overlay.ids.id(best.variant.resource.id).0, value: probed_value(overlay, best) })
}

/// `None` unless it is the same on every device.
fn probed_value(overlay: &Overlay<'_>, &OverlaidValue { variant, config }: &OverlaidValue<'_>) -> Option<u32> {
    let in_base = overlay.tables.base.resource(variant.resource.id);
    let is_the_only_one = variant.resource.entries.len() == 1 && in_base.is_none_or(|it| it.entries.len() == 1);
    let Content::Value(value) = variant.entry.content else { return None };
    if !config.is_default() || !is_the_only_one {
        return None;
    }
    match value.string_index() {
        Some(index) => {
            variant.table.strings.get(index).ok().filter(|it| !it.contains('\u{fffd}')).map(|it| java_hash(&it))
        }
        None => Some(value.renumbered(|id| overlay.ids.id(id)).data),
    }
}
