//! Before Android 7, and in a protected app, the loader and the patched code share one class loader, and so one version
//! of each class. Where the fix changes a class that the loader needs, the patched code needs it under another name.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_app::Result;
use hotpatch_app::apk::Apk;
use hotpatch_app::code::{Classes, Located};
use hotpatch_app::loader::{COPY_SUFFIX, Loader, Reach, Run};

use super::classes::DexGroup;
use super::renaming::obstacle;

/// The packages that a device has, though no dex of the app defines them.
const PLATFORM: [&str; 8] =
    ["Landroid/", "Ldalvik/", "Ljava/", "Ljavax/", "Lorg/json/", "Lorg/w3c/", "Lorg/xml", "Lsun/"];

#[derive(Default)]
pub struct Copies<'a> {
    /// The classes that the patched code gets under another name.
    pub renamed: BTreeSet<&'a [u8]>,
    /// Those that would need that but cannot have it, and why.
    pub impossible: BTreeMap<&'a [u8], &'static str>,
    /// The classes that the loader needs only to verify another, which is given too.
    pub verified_with: BTreeMap<&'a [u8], Located<'a>>,
}

impl<'a> Copies<'a> {
    /// `reach` is that of the base's loader.
    pub fn needed(
        main: &DexGroup<'a>,
        reach: &Reach<'a>,
        verified_with: BTreeMap<&'a [u8], Located<'a>>,
        fix: &Apk,
    ) -> Result<Self> {
        let needed: BTreeSet<&[u8]> = reach.classes.keys().chain(verified_with.keys()).copied().collect();
        let mut copies = Self { verified_with, ..Self::default() };
        let mut next: Vec<Located<'a>> = Vec::new();
        for change in main.changes.iter().filter(|change| needed.contains(change.descriptor)) {
            if change.changes_behaviour() || change.changes_visible_annotations()? {
                next.extend(change.fix);
            }
        }
        while !next.is_empty() {
            for class in next.drain(..) {
                match obstacle(class, main, fix)? {
                    Some(reason) => _ = copies.impossible.insert(class.descriptor(), reason),
                    None => _ = copies.renamed.insert(class.descriptor()),
                }
            }
            // A class that names a renamed one has changed as well.
            let open =
                needed.iter().filter(|name| !copies.renamed.contains(*name) && !copies.impossible.contains_key(*name));
            for class in open.filter_map(|name| main.fix.get(name)) {
                let catalog = class.file.catalog()?;
                if class.uses()?.iter().flat_map(|used| used.types(catalog)).any(|name| copies.renamed.contains(name)) {
                    next.push(class);
                }
            }
        }
        Ok(copies)
    }

    /// For each renamed class, the descriptor of its copy.
    pub fn names(&self) -> BTreeMap<Vec<u8>, Vec<u8>> {
        self.renamed.iter().map(|&name| (name.to_vec(), copy_name(name))).collect()
    }
}

/// ART's verifier loads whatever any method of a class names. It runs at installation, and again at the first use of a
/// class that names a missing one or that a packer hid. Gives what that adds to `reach` before the patch is in place,
/// each with the class being verified.
pub fn loaded_by_verifier<'a>(
    base: &Classes<'a>,
    loader: &Loader<'_>,
    reach: &Reach<'a>,
    is_protected: bool,
) -> Result<BTreeMap<&'a [u8], Located<'a>>> {
    let is_early = |run: &Run<'_>| {
        let name = run.method.name();
        let is_before_tinker = name.starts_with(b"<") || name.starts_with(b"get") || name == b"attachBaseContext";
        run.cause.is_none() && (is_before_tinker || !loader.is_application(run.method.class.descriptor()))
    };
    let early = reach.runs.iter().zip(reach.led_to(is_early, |_| false)).filter(|&(_, is_early)| is_early);
    let verified: BTreeSet<&[u8]> =
        early.map(|(run, _)| run.method.class.descriptor()).filter(|it| reach.contains(it)).collect();
    let mut loaded = BTreeMap::new();
    for class in verified.into_iter().flat_map(|name| base.with_supertypes(name)) {
        let catalog = class.file.catalog()?;
        let named: BTreeSet<&[u8]> = class.uses()?.iter().flat_map(|used| used.types(catalog)).collect();
        let is_missing = |name: &&[u8]| {
            name.starts_with(b"L")
                && base.get(name).is_none()
                && !PLATFORM.iter().any(|it| name.starts_with(it.as_bytes()))
        };
        if is_protected || named.iter().any(is_missing) {
            let names = named.into_iter().flat_map(|name| base.with_supertypes(name)).map(|it| it.descriptor());
            loaded
                .extend(names.filter(|name| !reach.contains(name) && !loader.contains(name)).map(|name| (name, class)));
        }
    }
    Ok(loaded)
}

pub(super) fn copy_name(descriptor: &[u8]) -> Vec<u8> {
    [descriptor.strip_suffix(b";").unwrap_or(descriptor), COPY_SUFFIX].concat()
}
