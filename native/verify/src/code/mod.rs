//! Each class of the fix must come out of the patch with the same declarations, behaviour and line numbers.

mod annotations;
mod body;
mod class;
mod instructions;
mod lines;
mod numbers;
mod symbols;
mod values;

use hotpatch_app::Rewrites;
use hotpatch_app::apk::{Apk, Role};
use hotpatch_app::code::{Classes, Located};
use hotpatch_app::loader::Loader;
use hotpatch_dex::names::java_type;
use hotpatch_meta::SELF_TEST_DEX;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::class::ClassComparer;
pub(crate) use self::lines::Lines;
use crate::device::{Device, RebuiltCode};
use crate::expectation::{Both, Expectation};
use crate::fault::{Fault, Verdict, require};
use crate::names::Names;

/// Starts the name of the class that stands in a dex which has lost all others.
const FILLER: &[u8] = b"Lhotpatch/Empty";

pub fn verify_code(device: &Device<'_>, code: &RebuiltCode<'_>, expected: &Expectation<'_>) -> Verdict {
    let (base, fix) = (device.base, expected.fix);
    let mut to_compare = Vec::new();
    for entry in fix.archive.entries().iter().filter(|entry| expected.scope.role(&entry.name) == Role::Dex) {
        if expected.rewrites.changes_code() || code.file(&entry.name).is_some() || !base_has(base, fix, &entry.name)? {
            to_compare.push(entry.name.as_str());
        }
    }
    if to_compare.is_empty() && code.is_empty() {
        return Ok(());
    }
    let installed = Classes::of_apk(base)?;
    let mut loader = Loader::of_apk(&installed, &base.manifest, expected.loader_patterns);
    let shared = expected.rewrites.shared_supertypes.iter().filter_map(|name| installed.get(name));
    loader.add_supertypes(&installed, shared.map(|class| class.descriptor()));
    let judge = Judge { installed: &installed, loader, target_sdk: base.manifest.target_sdk };
    judge.check_loader_is_left_out(code)?;

    let main_entries = fix.main_dex_entries();
    // Where both APKs have the same file, taking the base's shows at once that a copy of it is right.
    let read = |name: &str| Ok(if base_has(base, fix, name)? { base.dex_file(name)? } else { fix.dex_file(name)? });
    let main = main_entries.par_iter().map(|entry| read(&entry.name)).collect::<Verdict<Vec<_>>>()?;
    judge.compare(Both { patched: &code.main_classes()?, fix: &Classes::new(main) }, &installed, expected.rewrites)?;

    // The app loads each other file by itself, and no class of those is renamed.
    let rewrites =
        Rewrites { alignment: Default::default(), renamed_classes: Default::default(), ..expected.rewrites.clone() };
    for path in to_compare.into_iter().filter(|path| main_entries.iter().all(|entry| entry.name != *path)) {
        let unpatched = base.entry(path).map(|_| base.dex_file(path)).transpose()?;
        let patched = Classes::new(Vec::from_iter(code.file(path).or(unpatched)));
        let classes = Both { patched: &patched, fix: &Classes::new(vec![read(path)?]) };
        judge.compare(classes, &Classes::new(Vec::from_iter(unpatched)), &rewrites)?;
    }
    Ok(())
}

/// For each of the named classes of the base, whether the aligned fix has the same.
pub fn is_unchanged(base: &Apk, expected: &Expectation<'_>, descriptors: &[&[u8]]) -> Verdict<Vec<bool>> {
    let apps = Both { patched: &Classes::of_apk(base)?, fix: &Classes::of_apk(expected.fix)? };
    let rewrites = Rewrites { alignment: expected.rewrites.alignment.clone(), ..Rewrites::default() };
    let (names, unchanged) = (Names::new(apps.fix, &rewrites), Names::default());
    let comparer =
        ClassComparer::new(apps, Both { patched: &unchanged, fix: &names }, &rewrites, base.manifest.target_sdk);
    let aligned: FxHashMap<&[u8], _> = apps.fix.all().iter().map(|&it| (names.aligned(it.descriptor()), it)).collect();
    let is_same = |name: &&[u8]| match (apps.patched.get(name), aligned.get(name)) {
        (Some(patched), Some(&fix)) => comparer.compare(Both { patched, fix }).is_ok(),
        _ => false,
    };
    Ok(descriptors.iter().map(is_same).collect())
}

/// Whether the base has this entry of the fix, with the same content.
fn base_has(base: &Apk, fix: &Apk, name: &str) -> Verdict<bool> {
    let (Some(in_base), Some(in_fix)) = (base.entry(name), fix.entry(name)) else { return Ok(false) };
    Ok(base.has_same_content(in_base, fix, in_fix)?)
}

struct Judge<'a> {
    /// The base's main classes.
    installed: &'a Classes<'a>,
    loader: Loader<'a>,
    target_sdk: u32,
}

impl Judge<'_> {
    fn is_installed_loader_class(&self, descriptor: &[u8]) -> bool {
        self.loader.contains(descriptor) && self.installed.get(descriptor).is_some()
    }

    fn check_loader_is_left_out(&self, code: &RebuiltCode<'_>) -> Verdict {
        for file in code.files().filter(|file| file.path() != SELF_TEST_DEX) {
            if let Some(name) = file.dex().class_names().find(|name| self.is_installed_loader_class(name)) {
                return Err(Fault(format!("{} would define the loader class {} again", file.path(), java_type(name))));
            }
        }
        Ok(())
    }

    /// `unpatched` is what stood in the place of the patched classes.
    fn compare(&self, apps: Both<&Classes<'_>>, unpatched: &Classes<'_>, rewrites: &Rewrites) -> Verdict {
        let (names, unchanged) = (Names::new(apps.fix, rewrites), Names::default());
        let comparer = ClassComparer::new(apps, Both { patched: &unchanged, fix: &names }, rewrites, self.target_sdk);
        let compare = |&fix: &Located<'_>| {
            let name = names.aligned(fix.descriptor());
            let outcome = match apps.patched.get(names.patched(fix.descriptor())) {
                None => require(self.loader.contains(name), || "it would be missing".into()),
                Some(_) if self.is_installed_loader_class(name) => Ok(()),
                Some(patched) => comparer.compare(Both { patched, fix }),
            };
            outcome.map_err(|Fault(how)| {
                Fault(format!("the class {} would differ from the new APK's: {how}", java_type(name)))
            })
        };
        apps.fix.all().par_iter().map(compare).find_first(Verdict::is_err).transpose()?;

        let of_fix: FxHashSet<&[u8]> = apps.fix.all().iter().map(|class| names.patched(class.descriptor())).collect();
        for name in apps.patched.all().iter().map(Located::descriptor) {
            let is_accounted_for = of_fix.contains(name) || unpatched.get(name).is_some() || name.starts_with(FILLER);
            require(is_accounted_for, || {
                format!("the patch holds the class {}, which neither APK has", java_type(name))
            })?;
        }
        Ok(())
    }
}
