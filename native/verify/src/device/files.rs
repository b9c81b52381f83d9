//! The libraries and the other single files that the device rebuilds.

use std::borrow::Cow;

use hotpatch_apk::Entry;
use hotpatch_apk::limits::MAX_ENTRY_SIZE;
use hotpatch_delta::{Release, Runtime, bsdiff};
use hotpatch_meta::{ARK_META, ArkMeta, ArkRecord, LIBRARY_META, LibraryMeta, LibraryRecord, USES_CUSTOM_DIFFS, md5};
use rayon::prelude::*;

use super::{Device, each_once};
use crate::fault::{Fault, Verdict, require};

impl<'a> Device<'a> {
    /// Rebuilds each library and hands its path and content to `inspect`. A custom diff may leave the content unknown.
    pub fn libraries<T: Send>(&self, inspect: impl Fn(&str, Option<&[u8]>) -> Verdict<T> + Sync) -> Verdict<Vec<T>> {
        let rebuild = |LibraryRecord { path, md5: stated, diff }: LibraryRecord| {
            let library = match diff {
                None => Some(self.payload(&path)?),
                Some(diff) => {
                    require(diff.md5.len() == 32, || format!("the diff of {path} has no MD5"))?;
                    self.undiff(self.base_entry(&path, Some(&diff.base_crc))?)?
                }
            };
            let library = library.as_deref();
            let (digest, inspected) = rayon::join(|| library.map(md5), || inspect(&path, library));
            require(digest.is_none_or(|digest| digest == stated), || {
                format!("the rebuilt {path} has another MD5 than the patch states")
            })?;
            require(stated != md5(&[]), || format!("{path} is empty, so no start would load the patch"))?;
            inspected
        };
        let records = LibraryMeta::parse(&self.meta(LIBRARY_META)?.unwrap_or_default()).records;
        each_once(LIBRARY_META, records.iter().map(|record| record.path.as_str()))?;
        records.into_par_iter().map(rebuild).collect()
    }

    /// The Ark compiler's patches, with their paths.
    pub fn ark(&self) -> Verdict<Vec<(String, Cow<'a, [u8]>)>> {
        let extract = |ArkRecord { path, md5: stated }: ArkRecord| {
            let content = self.payload(&path)?;
            require(md5(&content) == stated, || format!("{path} has another MD5 than the patch states"))?;
            Ok((path, content))
        };
        let records = ArkMeta::parse(&self.meta(ARK_META)?.unwrap_or_default()).records;
        each_once(ARK_META, records.iter().map(|record| record.path.as_str()))?;
        records.into_iter().map(extract).collect()
    }

    /// Whether the app's own patcher, if it has one, gets the diffs of libraries and resources.
    pub fn uses_custom_diffs(&self) -> Verdict<bool> {
        let has_hook = !matches!(self.runtime, Runtime::Release(release) if release < Release::CUSTOM_DIFF);
        Ok(has_hook && self.package()?.is_on(USES_CUSTOM_DIFFS))
    }

    /// What the patch's diff makes of the base's entry. `None` for a custom diff, unless the fix is known.
    pub(super) fn undiff(&self, entry: &Entry) -> Verdict<Option<Cow<'a, [u8]>>> {
        let (name, diff) = (&entry.name, self.payload(&entry.name)?);
        let is_custom = self.uses_custom_diffs()?;
        if let (true, Some(fix)) = (is_custom, self.fix) {
            let entry = fix.entry(name).ok_or_else(|| Fault(format!("the new APK has no {name}")))?;
            return Ok(Some(fix.read(entry)?));
        }
        let stated_size = diff.get(24..32).and_then(|size| size.try_into().ok()).map_or(0, u64::from_be_bytes);
        let result = match stated_size {
            ..=MAX_ENTRY_SIZE => bsdiff::apply(&self.base.read(entry)?, &diff).map_err(|error| error.to_string()),
            _ => Err(format!("the bsdiff states at offset 0x18 a size over the limit of {MAX_ENTRY_SIZE} bytes")),
        };
        match result {
            Ok(content) => Ok(Some(content.into())),
            // Tinker also sets the switch for some patches that hold plain bsdiffs, so those are tried first.
            Err(_) if is_custom => Ok(None),
            Err(cause) => Err(Fault(format!("{name}: {cause}"))),
        }
    }
}
