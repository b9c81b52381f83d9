//! Libraries and resources must come out as the new APK has them, byte for byte.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::device::{Device, Resource};
use super::{Verdict, require};
use crate::meta::SELF_TEST_ASSET;
use crate::open::TABLE;
use crate::pipeline::Comparison;
use crate::settings::Role;

pub(super) fn verify(device: &Device<'_>, comparison: &Comparison<'_>) -> Verdict {
    let Comparison { old, new, settings, .. } = comparison;
    let differs = |name: &str| format!("{name} would differ from the new APK's");
    let libraries = device.libraries(|path, library| {
        let expected = new.entry(path).map(|entry| new.read(entry)).transpose()?;
        require(expected.as_deref() == library, || differs(path)).map(|()| path.to_owned())
    })?;
    let libraries = BTreeSet::from_iter(libraries);
    let resources = device.resources()?;

    new.archive.entries().par_iter().try_for_each(|entry| {
        let name = entry.name.as_str();
        let unpatched = old.entry(name).map(Resource::FromBase);
        let seen = match (settings.role(name), &resources) {
            (Role::Library, _) if !libraries.contains(name) => unpatched.as_ref(),
            (Role::Resource, _) if settings.keeps_base_version(name) || name == SELF_TEST_ASSET => return Ok(()),
            (Role::Resource, Some(archive)) => archive.get(name),
            (Role::Resource, None) => unpatched.as_ref(),
            _ => return Ok(()),
        };
        let same = match seen {
            Some(Resource::FromBase(own)) => {
                (own.stored || !entry.stored || name == TABLE) && old.has_same_content(own, new, entry)?
            }
            Some(Resource::FromPatch { content, stored }) => {
                (*stored || !entry.stored) && *content == new.read(entry)?
            }
            Some(Resource::Unknown) | None => false,
        };
        require(same, || differs(name))
    })?;

    for name in old.archive.entries().iter().map(|entry| entry.name.as_str()) {
        let is_gone =
            new.entry(name).is_none() && settings.role(name) == Role::Resource && !settings.keeps_base_version(name);
        let lingers = || resources.as_ref().is_none_or(|archive| archive.contains_key(name));
        require(!(is_gone && lingers()), || format!("{name} would remain, although the new APK lacks it"))?;
    }
    Ok(())
}
