//! Each class of the new APK must come out with the same behaviour and the same line numbers.

use hotpatch_dex::compare::differences;
use hotpatch_dex::names::java_type;
use hotpatch_dex::{Catalog, Dex, Inventory, validate};
use rayon::prelude::*;

use super::device::{Device, RebuiltDex};
use super::{Fault, Verdict, meta_reader, require};
use crate::compare::app_code::CodeComparison;
use crate::compare::classes::build_annotations;
use crate::compare::code::Classes;
use crate::compare::copies::COPY_SUFFIX;
use crate::compare::loader::SELF_TEST_CLASS;
use crate::meta::{PACKAGE_META, SELF_TEST_DEX, split_path};
use crate::open::{DexFile, class_n_name, class_n_number};
use crate::pipeline::Comparison;

pub(super) fn verify(device: &Device<'_>, comparison: &Comparison<'_>) -> Verdict {
    let records = device.dex_records()?;
    let Some(code) = &comparison.code else {
        return require(records.is_empty(), || "the patch holds code, although none changed".into());
    };
    let installed =
        |path: &str| code.units.iter().flat_map(|(unit, _)| &unit.old.files).find(|file| file.path == path).copied();
    let rebuilt = records.par_iter().with_max_len(1).map(|record| {
        let base = installed(&record.path);
        let (rebuilt, inventory) = device.dex(record, base, |rebuilt| match rebuilt {
            RebuiltDex::New(bytes) => validated(bytes).map(Some),
            RebuiltDex::Copy => Ok(None),
        })?;
        Ok((rebuilt, inventory.map_err(|error| Fault(format!("Android would reject {}: {error}", record.path)))?))
    });
    let (rebuilt, inventories): (Vec<_>, Vec<_>) = rebuilt.collect::<Verdict<Vec<_>>>()?.into_iter().unzip();
    let parsed = records.iter().zip(&rebuilt).zip(inventories).map(|((record, rebuilt), inventory)| {
        let (RebuiltDex::New(bytes), Some(inventory)) = (rebuilt, inventory) else { return Ok(None) };
        Ok(Some(DexFile::parse("the patched app", &record.path, bytes)?.with_inventory(inventory)))
    });
    let parsed = parsed.collect::<Verdict<Vec<_>>>()?;
    let patched = |path: &str| {
        let position = records.iter().position(|record| record.path == path)?;
        parsed[position].as_ref().or_else(|| installed(path))
    };

    let is_protected = is_protected(device)?;
    for (number, (unit, _)) in code.units.iter().enumerate() {
        let files: Vec<&DexFile<'_>> = match unit.new.files.first() {
            Some(file) if number > 0 => Vec::from_iter(patched(file.path).or_else(|| installed(file.path))),
            _ if records.is_empty() => unit.old.files.clone(),
            _ => {
                let behind = unit.old.files.iter().copied().filter(|_| is_protected);
                (1..).map_while(|number| patched(&class_n_name(number))).chain(behind).collect()
            }
        };
        let seen = Classes::new(files);
        let is_copy = |name: &[u8]| name.ends_with(COPY_SUFFIX) && unit.new.get(name).is_none();
        let has_copies = seen.all().iter().any(|class| is_copy(class.descriptor()));
        let expected = code.with_copies.as_ref().filter(|_| has_copies).map_or(unit, |(renamed, _)| renamed);
        compare(&seen, &expected.new, code, comparison)?;
    }
    if !records.is_empty() {
        check_loading(&records.iter().filter_map(|record| patched(&record.path)).collect::<Vec<_>>(), code)?;
    }
    Ok(())
}

/// Whether the patch's classes go in front of the base's, in the same class loader.
fn is_protected(device: &Device<'_>) -> Verdict<bool> {
    let meta = device.patch.entry(PACKAGE_META).map(|entry| device.patch.read(entry)).transpose()?.unwrap_or_default();
    let fields = meta_reader::package_fields(&meta_reader::decode(&meta));
    Ok(fields.get("is_protected_app").is_some_and(|value| !value.is_empty() && value != "0"))
}

fn validated(bytes: &[u8]) -> hotpatch_dex::Result<Inventory> {
    let dex = Dex::parse(bytes)?;
    let inventory = Inventory::new(&dex)?;
    validate(Catalog::new(&dex, &inventory))?;
    Ok(inventory)
}

fn check_loading(files: &[&DexFile<'_>], code: &CodeComparison<'_>) -> Verdict {
    let main = files.iter().filter(|file| class_n_number(split_path(file.path).1).is_some()).count();
    let unbroken = (1..=main).all(|number| files.iter().any(|file| file.path == class_n_name(number)));
    require(unbroken, || "the numbers of the dex files have a gap".into())?;
    let base = &code.units[0].0.old;
    let mut has_self_test = false;
    for DexFile { path, dex, .. } in files {
        for name in dex.class_names() {
            let is_self_test = name == SELF_TEST_CLASS.as_bytes();
            has_self_test |= is_self_test;
            let is_second_loader = is_self_test || (code.loader.contains(name) && base.get(name).is_some());
            require(!is_second_loader || *path == SELF_TEST_DEX, || {
                format!("{path} would define the loader class {} again", java_type(name))
            })?;
        }
    }
    require(has_self_test, || "the code would fail Tinker's self-test".into())
}

fn compare(
    seen: &Classes<'_>,
    expected: &Classes<'_>,
    code: &CodeComparison<'_>,
    comparison: &Comparison<'_>,
) -> Verdict {
    let build = build_annotations(&comparison.old.manifest);
    expected.all().par_iter().try_for_each(|wanted| {
        let name = wanted.descriptor();
        let same = match seen.get(name) {
            None => code.loader.contains(name),
            Some(class) if class.is(wanted) => true,
            Some(_) if code.loader.contains(name) && code.units[0].0.old.get(name).is_some() => true,
            Some(class) => differences(class.class()?, wanted.class()?, build)?.is_empty(),
        };
        require(same, || format!("the class {} would differ from the new APK's", java_type(name)))
    })
}
