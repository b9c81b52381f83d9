//! All that is known about the code of both APKs.

use std::collections::BTreeMap;

use hotpatch_delta::Runtime;

use super::classes::{ClassChange, build_annotations, changed_classes};
use super::code::{Classes, DexFiles, Unit};
use super::copies::{Copies, loaded_by_verifier};
use super::loader::{Loader, SELF_TEST_CLASS, is_loader_helper};
use super::reach::Reach;
use super::runtime;
use super::sides::share_supertypes;
use crate::Result;
use crate::open::{Apk, DexFile};
use crate::pair::Pair;
use crate::settings::Settings;

/// From this API level Tinker gives the patched code a class loader of its own.
pub(crate) const OWN_CLASS_LOADER: u32 = 24;

pub(crate) type ComparedUnit<'a> = (Unit<'a>, Vec<ClassChange<'a>>);

pub(crate) struct CodeComparison<'a> {
    /// The app's main dex files come first.
    pub units: Vec<ComparedUnit<'a>>,
    pub loader: Loader<'a>,
    pub runtime: Runtime,
    /// What the base's loader reaches.
    pub reach: Reach<'a>,
    pub copies: Copies<'a>,
    /// The main files again, with the copies renamed in the new APK's.
    pub with_copies: Option<ComparedUnit<'a>>,
}

impl<'a> CodeComparison<'a> {
    pub fn new(files: &'a DexFiles<'a>, old: &Apk, new: &Apk, settings: &Settings<'_>) -> Result<Self> {
        let units = files.units(old, new).into_iter().map(|unit| compared(unit, old)).collect::<Result<Vec<_>>>()?;
        let (main, _) = &units[0];
        let request = settings.request;
        let mut loader = Loader::of_apk(&main.old, &old.manifest, &request.dex.loader);
        // A protected app has no second class loader.
        loader.redefines &= !request.is_protected_app;
        share_supertypes(&mut loader, &main.old, &main.new)?;
        let runtime = runtime::choose(&main.old, settings.release);
        let reach = Reach::of_loader(&main.old, &loader)?;
        let copies = match &settings.copies {
            Some(given) => Copies::given(given, &main.new),
            None => copies(&units[0], &loader, &reach, Pair { base: old, fix: new }, request.is_protected_app)?,
        };
        Ok(Self { units, loader, runtime, reach, copies, with_copies: None })
    }

    /// Takes in the parsed [`Copies::drafts`].
    pub fn with_drafts(mut self, drafts: &'a [Option<DexFile<'a>>], old: &Apk) -> Result<Self> {
        if !drafts.is_empty() {
            let main = &self.units[0].0;
            let files = main.new.files.iter().zip(drafts).map(|(&file, draft)| draft.as_ref().unwrap_or(file));
            let unit = Unit { old: Classes::new(main.old.files.clone()), new: Classes::new(files.collect()) };
            self.with_copies = Some(compared(unit, old)?);
        }
        Ok(self)
    }

    /// What the device must end up with.
    pub fn targets(&self) -> impl Iterator<Item = &ComparedUnit<'a>> {
        std::iter::once(self.with_copies.as_ref().unwrap_or(&self.units[0])).chain(&self.units[1..])
    }

    /// The changes that a patch carries. The base's loader classes stay as they are.
    pub fn changes(&self) -> impl Iterator<Item = &ClassChange<'a>> {
        self.units.iter().flat_map(|(_, changes)| changes).filter(|change| self.is_carried(change))
    }

    pub fn is_carried(&self, change: &ClassChange<'_>) -> bool {
        match change.old {
            Some(_) => !self.loader.contains(change.descriptor),
            None => !is_loader_helper(change.descriptor) && change.descriptor != SELF_TEST_CLASS.as_bytes(),
        }
    }

    /// Removing a class is not enough: the device would load it from the base instead.
    pub fn needs_patch(&self) -> bool {
        self.changes().any(|change| change.new.is_some())
    }
}

fn copies<'a>(
    (main, changes): &ComparedUnit<'a>,
    loader: &Loader<'a>,
    reach: &Reach<'a>,
    apks: Pair<&Apk>,
    is_protected: bool,
) -> Result<Copies<'a>> {
    if !is_protected && apks.base.manifest.min_sdk >= OWN_CLASS_LOADER {
        // A loader class that is defined anew links against the patched classes too.
        return Copies::needed(main, changes, &Reach::of_redefined(&main.old, loader)?, BTreeMap::new(), apks.fix);
    }
    let has_more = !is_protected && reach.classes.keys().any(|class| loader.why_unpatched(class).is_some());
    let narrower = has_more.then(|| Reach::of_loader(&main.old, &loader.on_android_6())).transpose()?;
    let linked = narrower.as_ref().unwrap_or(reach);
    Copies::needed(main, changes, linked, loaded_by_verifier(&main.old, loader, linked, is_protected)?, apks.fix)
}

fn compared<'a>(unit: Unit<'a>, old: &Apk) -> Result<ComparedUnit<'a>> {
    changed_classes(&unit, build_annotations(&old.manifest)).map(|changes| (unit, changes))
}
