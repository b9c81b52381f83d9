//! All that is known about the code of both APKs.

use std::collections::BTreeMap;

use hotpatch_app::apk::{Apk, Role};
use hotpatch_app::loader::{
    Loader, OWN_CLASS_LOADER, Reach, SELF_TEST_CLASS, is_loader_helper, runtime, share_supertypes,
};
use hotpatch_app::{Pair, Result};
use hotpatch_delta::Runtime;

use super::classes::{ClassChange, DexGroup};
use super::copies::{Copies, loaded_by_verifier};
use super::dex_files::{main_classes, other_classes};
use crate::align::Aligned;
use crate::open::Settings;

pub struct CodeChanges<'a> {
    /// `classes.dex` and its successors. A class can move between them, so they are patched together.
    pub main: DexGroup<'a>,
    /// One for each other dex file of the fix that changed.
    pub others: Vec<DexGroup<'a>>,
    pub loader: Loader<'a>,
    /// The supertypes of loader classes that count as part of the loader.
    pub shared_supertypes: Vec<&'a [u8]>,
    pub runtime: Runtime,
    /// What the base's loader reaches.
    pub reach: Reach<'a>,
    pub copies: Copies<'a>,
}

impl<'a> CodeChanges<'a> {
    /// `None` if no dex differs.
    pub(super) fn of(settings: &Settings<'_>, apks: Pair<&'a Apk>, aligned: &'a Aligned<'a>) -> Result<Option<Self>> {
        if !aligned.rewrites.changes_code() && aligned.entries.iter().all(|change| change.role != Role::Dex) {
            return Ok(None);
        }
        let main = DexGroup::compare(main_classes(apks, aligned)?, &apks.base.manifest)?;
        let mut others = Vec::new();
        for classes in other_classes(apks, aligned)? {
            others.push(DexGroup::compare(classes, &apks.base.manifest)?);
        }
        let request = settings.request;
        let mut loader = Loader::of_apk(&main.base, &apks.base.manifest, &request.dex.loader);
        // A protected app has no second class loader.
        loader.redefines &= !request.is_protected_app;
        let shared_supertypes = share_supertypes(&mut loader, &main.base, &main.fix)?;
        let runtime = runtime::choose(&main.base, settings.release);
        let reach = Reach::of_loader(&main.base, &loader)?;
        let copies = needed_copies(&main, &loader, &reach, apks, request.is_protected_app)?;
        Ok(Some(Self { main, others, loader, shared_supertypes, runtime, reach, copies }))
    }

    /// The changes that a patch carries. The base's loader classes stay as they are.
    pub fn changes(&self) -> impl Iterator<Item = &ClassChange<'a>> {
        let groups = std::iter::once(&self.main).chain(&self.others);
        groups.flat_map(|group| &group.changes).filter(|change| self.is_carried(change))
    }

    pub fn is_carried(&self, change: &ClassChange<'_>) -> bool {
        match change.base {
            Some(_) => !self.loader.contains(change.descriptor),
            None => !is_loader_helper(change.descriptor) && change.descriptor != SELF_TEST_CLASS.as_bytes(),
        }
    }

    /// Removing a class is not enough: the device would load it from the base instead.
    pub fn needs_patch(&self) -> bool {
        self.changes().any(|change| change.fix.is_some())
    }
}

fn needed_copies<'a>(
    main: &DexGroup<'a>,
    loader: &Loader<'a>,
    reach: &Reach<'a>,
    apks: Pair<&Apk>,
    is_protected: bool,
) -> Result<Copies<'a>> {
    if !is_protected && apks.base.manifest.min_sdk >= OWN_CLASS_LOADER {
        // A loader class that is defined anew links against the patched classes too.
        return Copies::needed(main, &Reach::of_redefined(&main.base, loader)?, BTreeMap::new(), apks.fix);
    }
    let has_more = !is_protected && reach.classes.keys().any(|class| loader.why_unpatched(class).is_some());
    let narrower = has_more.then(|| Reach::of_loader(&main.base, &loader.on_android_6())).transpose()?;
    let linked = narrower.as_ref().unwrap_or(reach);
    Copies::needed(main, linked, loaded_by_verifier(&main.base, loader, linked, is_protected)?, apks.fix)
}
