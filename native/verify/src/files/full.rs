//! Full mode: the archive that the device builds replaces the base's resources, so it must hold all of the fix's.

use std::collections::BTreeSet;

use hotpatch_apk::Entry;
use hotpatch_app::apk::{Role, TABLE};
use hotpatch_meta::SELF_TEST_ASSET;
use hotpatch_res::Table;
use rayon::prelude::*;

use super::table::{StandIns, compare_tables};
use super::would_differ;
use crate::device::{ArchiveEntry, Device, ResourceArchive};
use crate::expectation::Expectation;
use crate::fault::{Verdict, require};

/// Without an archive, the app goes on with the base's resources.
pub(super) fn verify_archive(
    device: &Device<'_>,
    archive: Option<&ResourceArchive<'_>>,
    expected: &Expectation<'_>,
) -> Verdict {
    let Expectation { fix, scope, .. } = *expected;
    let patched = PatchedResources { device, archive, expected };
    let is_carried =
        |name: &str| scope.role(name) == Role::Resource && !scope.keeps_base_version(name) && name != SELF_TEST_ASSET;
    let stand_ins = if is_carried(TABLE) { patched.compare_tables()? } else { None };

    fix.archive.entries().par_iter().try_for_each(|wanted| {
        let name = wanted.name.as_str();
        let is_compared = is_carried(name) && !(name == TABLE && stand_ins.is_some());
        let paths: Vec<&str> = match stand_ins.as_ref().and_then(|all| all.get(name)) {
            Some(paths) => paths.iter().map(String::as_str).collect(),
            None => vec![name],
        };
        for path in paths.into_iter().filter(|&path| is_compared || path != name) {
            require(patched.holds(path, wanted)?, || would_differ(name))?;
        }
        Verdict::Ok(())
    })?;

    let in_use: BTreeSet<&String> = stand_ins.iter().flat_map(StandIns::values).flatten().collect();
    let present: Vec<&String> = match archive {
        Some(archive) => archive.keys().collect(),
        None => device.base.archive.entries().iter().map(|entry| &entry.name).collect(),
    };
    for name in present.into_iter().filter(|name| fix.entry(name).is_none() && is_carried(name)) {
        require(in_use.contains(name), || format!("{name} would remain, although the new APK lacks it"))?;
    }
    Ok(())
}

struct PatchedResources<'a> {
    device: &'a Device<'a>,
    archive: Option<&'a ResourceArchive<'a>>,
    expected: &'a Expectation<'a>,
}

impl PatchedResources<'_> {
    /// Whether the app finds an entry of the fix at this path. One that it opens by descriptor must not be compressed.
    fn holds(&self, path: &str, wanted: &Entry) -> Verdict<bool> {
        let (base, fix) = (self.device.base, self.expected.fix);
        let unpatched = base.entry(path).map(ArchiveEntry::FromBase);
        Ok(match self.archive.map_or(unpatched.as_ref(), |archive| archive.get(path)) {
            Some(ArchiveEntry::FromBase(own)) => {
                (own.stored || !wanted.stored || path == TABLE) && base.has_same_content(own, fix, wanted)?
            }
            Some(ArchiveEntry::FromPatch { content, stored }) => {
                (*stored || !wanted.stored) && *content == fix.read(wanted)?
            }
            Some(ArchiveEntry::Unknown) | None => false,
        })
    }

    /// Compares the tables by meaning. `None` if they are left to be compared as files.
    fn compare_tables(&self) -> Verdict<Option<StandIns>> {
        let fix = self.expected.fix;
        let unpatched = self.device.base.entry(TABLE).map(ArchiveEntry::FromBase);
        let own = self.archive.map_or(unpatched.as_ref(), |archive| archive.get(TABLE));
        let (Some(own), Some(entry)) = (own, fix.entry(TABLE)) else { return Ok(None) };
        if self.holds(TABLE, entry)? {
            return Ok(None);
        }
        let (Some(bytes), Some(wanted)) = (self.device.content(own)?, fix.table()?) else { return Ok(None) };
        let is_compressed = matches!(own, ArchiveEntry::FromPatch { stored: false, .. });
        require(!is_compressed || !entry.stored, || format!("{TABLE} would be compressed"))?;
        compare_tables(&Table::parse(&bytes)?, wanted, self.expected).map(Some)
    }
}
