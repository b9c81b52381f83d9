//! Reads a finished overlay back, lays it over the base, and compares every resource and asset with the new APK's.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_apk::Archive;
use hotpatch_res::Table;
use rayon::prelude::*;

use super::meaning::{Held, is_identity};
use super::selection::default_serves;
use super::{OVERLAY, Renumbering};
use crate::check::content::full_name;
use crate::open::TABLE;
use crate::pipeline::Comparison;
use crate::settings::Role;
use crate::verify::{Fault, Verdict, require};

pub(crate) fn verify(overlay: Option<&[u8]>, ids: &Renumbering, comparison: &Comparison<'_>) -> Verdict {
    let Comparison { old, new, settings, tables, .. } = comparison;
    let Some([before, after]) = tables else { return Err(Fault("the patch holds an overlay of no table".into())) };
    let zip = overlay.map(|bytes| Archive::from_bytes(OVERLAY, bytes.into())).transpose()?;
    let table = zip.as_ref().and_then(|zip| Some(zip.read(zip.entry(TABLE)?))).transpose()?;
    let table = table.as_deref().map(Table::parse).transpose()?;
    let layers: Vec<(&Archive, &Table<'_>)> =
        [(&old.archive, before)].into_iter().chain(zip.as_ref().zip(table.as_ref())).collect();

    let patched_ids: BTreeSet<_> = after.resources().map(|it| ids.id(it.id)).collect();
    require(patched_ids.len() == after.resources().count(), || "two resources would share an id".into())?;
    after.packages.par_iter().flat_map(|it| &it.resources).try_for_each(|wanted| {
        let held =
            layers.iter().filter_map(|&(zip, table)| Some(Held::all(zip, table, table.resource(ids.id(wanted.id))?)));
        let seen: BTreeMap<_, Held<'_>> = held.flatten().map(|it| (it.entry.config, it)).collect();
        let mut agrees = wanted.entries.iter().all(|it| seen.contains_key(&it.config));
        for (config, own) in &seen {
            let variant = |config| Held::all(&new.archive, after, wanted).find(|it| it.entry.config == config);
            let expected =
                variant(*config).or_else(|| variant(Default::default()).filter(|_| default_serves(*config, wanted)));
            let stays = |it: &Held<'_>| {
                is_identity(wanted) || it.file().is_some_and(|it| settings.keeps_base_version(&it.name))
            };
            agrees &= own.resource.type_name == wanted.type_name
                && expected.map_or(Ok(false), |it| if stays(&it) { Ok(true) } else { own.means(&it, ids) })?;
        }
        require(agrees, || format!("{} would differ from the new APK's", full_name(wanted)))
    })?;

    let is_asset = |name: &str| name.starts_with("assets/") && settings.role(name) == Role::Resource;
    for change in comparison.entries.iter().filter(|it| is_asset(it.name)) {
        let own = zip.as_ref().and_then(|zip| Some((zip, zip.entry(change.name)?)));
        let agrees = match own.zip(change.new) {
            Some(((zip, own), wanted)) => (own.stored || !wanted.stored) && zip.read(own)? == new.read(wanted)?,
            None => false,
        };
        require(agrees, || format!("{} would differ from the new APK's", change.name))?;
    }
    Ok(())
}
