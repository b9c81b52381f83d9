//! Libraries, assets and resource files must come out as the new APK has them, byte for byte.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_apk::Entry;
use hotpatch_res::Table;
use rayon::prelude::*;

use super::device::{Device, Resource};
use super::table::{self, StandIns};
use super::{Verdict, require};
use crate::meta::SELF_TEST_ASSET;
use crate::open::TABLE;
use crate::overlay::{self, OVERLAY};
use crate::pipeline::Comparison;
use crate::settings::Role;

pub(super) fn verify(device: &Device<'_>, comparison: &Comparison<'_>) -> Verdict {
    let Comparison { old, new, settings, .. } = comparison;
    let differs = |name: &str| format!("{name} would differ from the new APK's");
    let libraries = device.libraries(|path, library| {
        if path == OVERLAY {
            return Ok((path.to_owned(), library.map(<[u8]>::to_vec)));
        }
        let expected = new.entry(path).map(|entry| new.read(entry)).transpose()?;
        require(expected.as_deref() == library, || differs(path)).map(|()| (path.to_owned(), None))
    })?;
    let libraries = BTreeMap::from_iter(libraries);
    let (resources, sent_overlay) = (device.resources()?, libraries.get(OVERLAY).and_then(Option::as_deref));
    let overlay = comparison.delivery.overlay();
    match overlay {
        Some(overlay) if resources.is_none() => overlay::verify(sent_overlay, &overlay.ids, comparison)?,
        _ => require(overlay.is_none() && sent_overlay.is_none(), || "the resources travel in the wrong mode".into())?,
    }
    let stand_ins = if overlay.is_some() { None } else { stand_ins(device, comparison, resources.as_ref())? };

    let holds = |name: &str, entry: &Entry| -> Verdict<bool> {
        let unpatched = old.entry(name).map(Resource::FromBase);
        let seen = match (settings.role(&entry.name), &resources) {
            (Role::Resource, Some(archive)) => archive.get(name),
            _ => unpatched.as_ref(),
        };
        Ok(match seen {
            Some(Resource::FromBase(own)) => {
                (own.stored || !entry.stored || name == TABLE) && old.has_same_content(own, new, entry)?
            }
            Some(Resource::FromPatch { content, stored }) => {
                (*stored || !entry.stored) && *content == new.read(entry)?
            }
            Some(Resource::Unknown) | None => false,
        })
    };
    new.archive.entries().par_iter().try_for_each(|entry| {
        let name = entry.name.as_str();
        let is_compared = match settings.role(name) {
            Role::Library => !libraries.contains_key(name) && entry.size > 0,
            Role::Resource if overlay.is_some() => false,
            Role::Resource if name == TABLE && stand_ins.is_some() => false,
            Role::Resource => !settings.keeps_base_version(name) && name != SELF_TEST_ASSET,
            Role::Dex | Role::Other => false,
        };
        match stand_ins.as_ref().and_then(|all| all.get(name)) {
            Some(paths) => paths
                .iter()
                .try_for_each(|path| require((path == name && !is_compared) || holds(path, entry)?, || differs(name))),
            None => require(!is_compared || holds(name, entry)?, || differs(name)),
        }
    })?;

    let in_use: BTreeSet<&str> = stand_ins.iter().flat_map(StandIns::values).flatten().map(String::as_str).collect();
    for name in old.archive.entries().iter().map(|entry| entry.name.as_str()).filter(|_| overlay.is_none()) {
        let is_gone =
            new.entry(name).is_none() && settings.role(name) == Role::Resource && !settings.keeps_base_version(name);
        let lingers = || resources.as_ref().is_none_or(|archive| archive.contains_key(name)) && !in_use.contains(name);
        require(!(is_gone && lingers()), || format!("{name} would remain, although the new APK lacks it"))?;
    }
    Ok(())
}

/// Compares the tables by meaning. `None` if there is no need: they have the same bytes, or no patch carries them.
fn stand_ins(
    device: &Device<'_>,
    comparison: &Comparison<'_>,
    resources: Option<&BTreeMap<String, Resource<'_>>>,
) -> Verdict<Option<StandIns>> {
    let Comparison { old, new, settings, tables, .. } = comparison;
    let is_carried = settings.role(TABLE) == Role::Resource && !settings.keeps_base_version(TABLE);
    let Some([_, wanted]) = tables.as_ref().filter(|_| is_carried) else { return Ok(None) };
    let unpatched = old.entry(TABLE).map(Resource::FromBase);
    let Some(seen) = resources.map_or(unpatched.as_ref(), |archive| archive.get(TABLE)) else { return Ok(None) };
    let bytes = device.content(seen)?.unwrap_or_default();
    if bytes.is_empty() || new.table_bytes()? == Some(&bytes) {
        return Ok(None);
    }
    let is_compressed = matches!(seen, Resource::FromPatch { stored: false, .. });
    require(!is_compressed || new.entry(TABLE).is_some_and(|it| !it.stored), || {
        format!("{TABLE} would be compressed")
    })?;
    table::compare(&Table::parse(&bytes)?, wanted, new).map(Some)
}
