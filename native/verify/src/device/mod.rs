//! What Tinker's device library does with a patch, with each check that it makes on the way.

mod code;
mod files;
mod rebuilt;
mod resources;

use std::borrow::Cow;
use std::collections::BTreeSet;

use hotpatch_apk::{Archive, Entry, verify_jar};
use hotpatch_app::apk::Apk;
use hotpatch_delta::Runtime;
use hotpatch_meta::{MAX_META_SIZE, PACKAGE_META, PackageMeta, TINKER_ID, must_be_signed};

pub use self::code::RebuiltCode;
pub use self::rebuilt::{RESOURCES, Rebuilt, RebuiltFile};
pub use self::resources::{ArchiveEntry, ResourceArchive};
use crate::fault::{Fault, Verdict, require};

#[derive(Clone, Copy)]
pub struct Device<'a> {
    pub base: &'a Apk,
    pub patch: &'a Archive,
    pub runtime: Runtime,
    /// Stands in for the results of custom diffs, so that at least their digests are checked.
    pub fix: Option<&'a Apk>,
}

impl<'a> Device<'a> {
    pub fn meta(&self, name: &str) -> Verdict<Option<Cow<'a, [u8]>>> {
        let Some(entry) = self.patch.entry(name) else { return Ok(None) };
        require(entry.size <= MAX_META_SIZE, || format!("{name} is over the limit of {MAX_META_SIZE} bytes"))?;
        Ok(Some(self.patch.read(entry)?))
    }

    pub fn package(&self) -> Verdict<PackageMeta> {
        let bytes = self.meta(PACKAGE_META)?.ok_or_else(|| Fault(format!("the patch has no {PACKAGE_META}")))?;
        Ok(PackageMeta::parse(&bytes))
    }

    fn payload_entry(&self, path: &str) -> Verdict<&'a Entry> {
        self.patch.entry(path).ok_or_else(|| Fault(format!("the patch lists {path} but does not hold it")))
    }

    pub(crate) fn payload(&self, path: &str) -> Verdict<Cow<'a, [u8]>> {
        Ok(self.patch.read(self.payload_entry(path)?)?)
    }

    /// The base's entry, which must have this CRC if one is given.
    fn base_entry(&self, path: &str, crc: Option<&str>) -> Verdict<&'a Entry> {
        let entry = self.base.entry(path).ok_or_else(|| Fault(format!("the base has no {path}")))?;
        require(crc.is_none_or(|crc| crc == entry.crc.to_string()), || {
            format!("the patch is for another {path} than the base's")
        })?;
        Ok(entry)
    }

    pub fn check_signature(&self, certificate: Option<&[u8]>) -> Verdict {
        let signature = verify_jar(self.patch)?.ok_or_else(|| Fault("the patch is not signed".into()))?;
        for entry in self.patch.entries().iter().filter(|entry| must_be_signed(&entry.name)) {
            require(signature.signed.contains(&entry.name), || format!("the signature does not cover {}", entry.name))?;
        }
        let matches = certificate.is_none_or(|expected| signature.certificates.iter().any(|it| it == expected));
        require(matches, || "the patch is signed with another certificate than the base".into())
    }

    pub fn check_id(&self, installed: Option<&str>) -> Verdict {
        let id = self.package()?.fields.remove(TINKER_ID).ok_or_else(|| Fault("the patch has no TINKER_ID".into()))?;
        let installed = installed.ok_or_else(|| {
            Fault("the base has no TINKER_ID. If the installed app has one, give it with --tinker-id".into())
        })?;
        require(id == installed, || format!("the patch is for {id:?}, but the base is {installed:?}"))
    }
}

pub(super) fn each_once<'a>(meta: &str, mut names: impl Iterator<Item = &'a str>) -> Verdict {
    let mut seen = BTreeSet::new();
    names.try_for_each(|name| require(seen.insert(name), || format!("{meta} lists {name} twice")))
}
