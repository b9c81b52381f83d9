//! The dex files that the device rebuilds, and which of them its class loader gets.

use std::collections::BTreeSet;

use hotpatch_apk::crc32;
use hotpatch_app::Error;
use hotpatch_app::apk::{Apk, Bytes, DexFile, class_n_name, class_n_number, unwrap_dex};
use hotpatch_app::code::Classes;
use hotpatch_app::loader::SELF_TEST_CLASS;
use hotpatch_delta::{Runtime, dexdiff};
use hotpatch_meta::{DEX_META, DexMeta, DexRecord, IS_PROTECTED_APP, SELF_TEST_DEX, md5, split_path};
use rayon::prelude::*;

use super::{Device, each_once};
use crate::fault::{Fault, Verdict, require};

enum RebuiltDex<'a> {
    /// The base's file of the same path.
    Copy(&'a DexFile),
    New(Box<DexFile>),
}

pub struct RebuiltCode<'a> {
    base: &'a Apk,
    /// Empty if the patch leaves the code alone.
    files: Vec<RebuiltDex<'a>>,
    is_protected: bool,
}

impl<'a> RebuiltCode<'a> {
    /// Checks each digest, that Android would accept each file, and Tinker's self-test.
    pub fn new(device: &Device<'a>) -> Verdict<Self> {
        let records = DexMeta::parse(&device.meta(DEX_META)?.unwrap_or_default()).records;
        each_once(DEX_META, records.iter().map(|record| record.path.as_str()))?;
        check_names(&records)?;
        let files = records.par_iter().with_max_len(1).map(|record| rebuild(device, record)).collect::<Verdict<_>>()?;
        let code = Self { base: device.base, files, is_protected: device.package()?.is_on(IS_PROTECTED_APP) };
        code.check_self_test()?;
        Ok(code)
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    pub fn files(&self) -> impl Iterator<Item = &DexFile> {
        self.files.iter().map(|file| match file {
            RebuiltDex::Copy(file) => *file,
            RebuiltDex::New(file) => file,
        })
    }

    pub fn file(&self, path: &str) -> Option<&DexFile> {
        self.files().find(|file| file.path() == path)
    }

    /// The classes that the patched code links against.
    pub(crate) fn main_classes(&self) -> Verdict<Classes<'_>> {
        let mut files: Vec<&DexFile> = (1..).map_while(|number| self.file(&class_n_name(number))).collect();
        if self.is_empty() || self.is_protected {
            files.extend(Classes::of_apk(self.base)?.files);
        }
        Ok(Classes::new(files))
    }

    /// The base's main files that a patch of code should list, and does not.
    pub(super) fn unlisted(&self) -> impl Iterator<Item = &str> {
        let paths = self.base.main_dex_entries().into_iter().map(|entry| entry.name.as_str());
        paths.filter(|path| !self.is_empty() && !self.is_protected && self.file(path).is_none())
    }

    /// The classes that a diff took out of one of the base's main files, and that no other file of the patch defines.
    pub fn left_out(&self) -> Verdict<BTreeSet<&'a [u8]>> {
        let defined: BTreeSet<&[u8]> = self.files().flat_map(|file| file.dex().class_names()).collect();
        let mut left_out = BTreeSet::new();
        for file in Classes::of_apk(self.base)?.files {
            if !self.is_protected && self.file(file.path()).is_some() {
                left_out.extend(file.dex().class_names().filter(|name| !defined.contains(name)));
            }
        }
        Ok(left_out)
    }

    fn check_self_test(&self) -> Verdict {
        let mut is_defined = false;
        for file in self.files().filter(|file| file.dex().class_names().any(|it| it == SELF_TEST_CLASS.as_bytes())) {
            let path = file.path();
            require(path == SELF_TEST_DEX, || format!("{path} would hide the class of Tinker's self-test"))?;
            is_defined = true;
        }
        require(is_defined || self.is_empty(), || "the code would fail Tinker's self-test".into())
    }
}

fn rebuild<'a>(device: &Device<'a>, record: &DexRecord) -> Verdict<RebuiltDex<'a>> {
    let DexRecord { path, mode, .. } = record;
    require(mode == "raw" || mode == "jar", || format!("{path} has the unknown mode {mode:?}"))?;
    let Some(base_crc) = &record.base_crc else {
        let whole = unwrap_dex(device.patch.label(), path, device.payload(path)?.into_owned().into())?;
        return accept(device, record, whole);
    };
    device.base_entry(path, Some(base_crc))?;
    let base = device.base.dex_file(path)?;
    let Some(diff_md5) = &record.diff_md5 else {
        require(base.md5() == record.art_md5 && record.dalvik_md5.is_none(), || other_md5(path))?;
        check_crc(device, record, || base_crc.clone())?;
        return Ok(RebuiltDex::Copy(base));
    };
    require(diff_md5.len() == 32, || format!("the diff of {path} has no MD5"))?;
    let result = dexdiff::apply(base.dex(), &device.payload(path)?, device.runtime);
    accept(device, record, result.map_err(|error| Fault(format!("{path}: {error}")))?.into())
}

/// Checks a file that the base does not have in this form.
fn accept<'a>(device: &Device<'_>, record: &DexRecord, bytes: Bytes) -> Verdict<RebuiltDex<'a>> {
    let path = &record.path;
    let validated = || -> Verdict<DexFile> {
        let rejected = |cause: String| Fault(format!("Android would reject {path}: {cause}"));
        let file = DexFile::parse("the patched app", path, bytes.clone()).map_err(|error| match error {
            Error::Damaged { cause, .. } => rejected(cause),
            other => other.into(),
        })?;
        file.validate().map_err(|error| rejected(error.to_string()))?;
        Ok(file)
    };
    let (digest, file) = rayon::join(|| md5(&bytes), validated);
    let suits_dalvik = record.dalvik_md5.as_ref().is_none_or(|stated| *stated == digest);
    require(digest == record.art_md5 && suits_dalvik, || other_md5(path))?;
    check_crc(device, record, || crc32(&bytes).to_string())?;
    Ok(RebuiltDex::New(Box::new(file?)))
}

fn other_md5(path: &str) -> String {
    format!("the rebuilt {path} has another MD5 than the patch states")
}

fn check_crc(device: &Device<'_>, record: &DexRecord, actual: impl FnOnce() -> String) -> Verdict {
    if record.mode != "raw" || !device.runtime.takes_stated_crc() || !record.path.ends_with(".dex") {
        return Ok(());
    }
    let is_as_stated = match &record.crc {
        Some(stated) => *stated == actual(),
        // An unknown release may be a later one, which does not read this field.
        None => device.runtime == Runtime::Any || actual() == "0",
    };
    require(is_as_stated, || format!("the rebuilt {} has another CRC than the patch states", record.path))
}

/// All results share one folder, and Android stops at the first number that is missing.
fn check_names(records: &[DexRecord]) -> Verdict {
    let mut names = BTreeSet::new();
    for name in records.iter().map(|record| split_path(&record.path).1) {
        require(names.insert(name), || format!("two dex files would be named {name}"))?;
    }
    let count = names.iter().filter(|name| class_n_number(name).is_some()).count();
    (1..=count).map(class_n_name).try_for_each(|name| {
        require(names.contains(name.as_str()), || format!("the numbers of the dex files have a gap at {name}"))
    })
}
