//! Writes `overlay.apk`.

use std::collections::BTreeMap;

use hotpatch_apk::{Effort, Packed, write_zip};
use hotpatch_res::{Content, OverlayEntry, OverlayPackage, OverlayType, bare_manifest};

use super::selection::Selection;
use crate::check::content::Side;
use crate::compare::entries::EntryChange;
use crate::open::{MANIFEST, TABLE};
use crate::settings::Role;
use crate::{Error, Result};

/// Tells the runtime how to load the overlay, and what it must see afterwards.
const DESCRIPTION: &str = "hotpatch.properties";

/// `None` if it would hold nothing.
pub(super) fn build(selection: &Selection<'_>, new: Side<'_>, changes: &[EntryChange<'_>]) -> Result<Option<Vec<u8>>> {
    let assets = changes.iter().filter(|it| it.role == Role::Resource && it.name.starts_with("assets/"));
    let assets: Vec<_> = assets.filter_map(|it| it.new).collect();
    if selection.entries.is_empty() && assets.is_empty() {
        return Ok(None);
    }
    let pack = |file: &hotpatch_apk::Entry, content: &[u8]| match file.stored {
        true => Packed::stored(&file.name, content),
        false => Packed::new(&file.name, content, Effort::Best),
    };
    let mut files = BTreeMap::new();
    for (held, file) in selection.entries.iter().filter_map(|(held, _)| Some((held, held.file()?))) {
        files.insert(&file.name, pack(file, &held.content(file, |id| selection.ids.id(id))?));
    }
    for &file in &assets {
        files.insert(&file.name, pack(file, &new.apk.read(file)?));
    }

    let mut description = format!("format=1\napart={}\n", selection.package_id != selection.packages[0].id);
    description.extend(probe(selection));
    if let Some(asset) = assets.iter().min_by_key(|it| it.size) {
        let name: String = asset.name["assets/".len()..].encode_utf16().map(|unit| format!("\\u{unit:04x}")).collect();
        description += &format!("asset={name}\nassetCrc={}\n", asset.crc);
    }
    // As the first entry the table lies at a multiple of four, which Android 11 demands.
    let table = new.table.filter(|_| !selection.entries.is_empty());
    let table = table.map(|table| package(selection).table(&table.strings, &|id| selection.ids.id(id))).transpose();
    let table = table.map_err(|error| Error::damaged(new.apk.label(), TABLE, error))?;
    let frame = [(MANIFEST, bare_manifest(&new.apk.manifest.package)), (DESCRIPTION, description.into_bytes())];
    let frame = frame.map(|(name, content)| Packed::stored(name, &content));
    let entries = table.map(|it| Packed::stored(TABLE, &it)).into_iter().chain(frame).chain(files.into_values());
    Ok(Some(write_zip(&entries.collect::<Vec<_>>())?))
}

fn package<'a>(selection: &Selection<'a>) -> OverlayPackage<'a> {
    let [base, new] = selection.packages;
    let mut types = BTreeMap::<u8, OverlayType<'_>>::new();
    for &(held, config) in &selection.entries {
        let (resource, type_id) = (held.resource, held.resource.id.type_id());
        let of_type = types.entry(type_id).or_insert_with(|| {
            // Old releases size their caches by the first package, so it must count the base's ids too.
            let packages = [new].into_iter().chain((selection.package_id == base.id).then_some(base));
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
            entry: hotpatch_res::Entry { config, ..*held.entry },
        });
    }
    OverlayPackage { id: selection.package_id, name: &base.name, types }
}

/// A resource that every device must now find. Best is one that the base has too, with one plain value.
fn probe(selection: &Selection<'_>) -> Option<String> {
    let probes = selection.entries.iter().map(|&(held, config)| {
        let (id, base) = (selection.ids.id(held.resource.id), selection.packages[0].resource(held.resource.id));
        let is_the_same_everywhere =
            config.is_default() && held.resource.entries.len() == 1 && base.is_none_or(|it| it.entries.len() == 1);
        let value = match held.entry.content {
            Content::Value(value) if is_the_same_everywhere => match value.string_index() {
                Some(index) => {
                    held.table.strings.get(index).ok().filter(|it| !it.contains('\u{fffd}')).map(|it| java_hash(&it))
                }
                None => Some(value.renumbered(|id| selection.ids.id(id)).data),
            },
            _ => None,
        };
        let is_everywhere = held.resource.entries.iter().any(|it| it.config.is_default());
        ((value.is_some(), held.file().is_none(), base.is_some(), is_everywhere), id, value)
    });
    let (_, id, value) = probes.filter(|it| it.0.3).max_by_key(|it| it.0)?;
    let value = value.map(|value| format!("value={}\n", value.cast_signed())).unwrap_or_default();
    Some(format!("resource={}\n{value}", id.0.cast_signed()))
}

fn java_hash(text: &str) -> u32 {
    text.encode_utf16().fold(0, |hash: u32, unit| hash.wrapping_mul(31).wrapping_add(unit.into()))
}
