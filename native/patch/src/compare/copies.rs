//! Before Android 7, and in a protected app, the loader and the patched code share one class loader, and so one version
//! of each class. Where the fix changes a class that the loader reaches, the patched code needs it under another name.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_dex::draft::rename_classes;
use hotpatch_dex::names::java_type;
use hotpatch_dex::{Section, access};

use super::classes::ClassChange;
use super::code::{Classes, Located, Unit};
use super::reach::Reach;
use crate::Result;
use crate::open::DexFile;

pub(crate) const COPY_SUFFIX: &[u8] = b"$hotpatch;";

#[derive(Default)]
pub(crate) struct Copies<'a> {
    /// The classes that the patched code gets under another name.
    pub renamed: BTreeSet<&'a [u8]>,
    /// Those that would need that but cannot have it, and why.
    pub impossible: BTreeMap<&'a [u8], &'static str>,
}

impl<'a> Copies<'a> {
    pub fn needed(unit: &Unit<'a>, changes: &[ClassChange<'a>], reach: &Reach<'a>) -> Result<Self> {
        let mut copies = Self::default();
        let changed = changes.iter().filter(|it| it.changes_behaviour() && reach.contains_key(it.descriptor));
        let mut next: Vec<Located<'a>> = changed.filter_map(|change| change.new).collect();
        while !next.is_empty() {
            for class in next.drain(..) {
                match obstacle(reach[class.descriptor()].class, class, &unit.new)? {
                    Some(reason) => _ = copies.impossible.insert(class.descriptor(), reason),
                    None => _ = copies.renamed.insert(class.descriptor()),
                }
            }
            // A class that names a renamed one has changed as well.
            let open =
                reach.keys().filter(|name| !copies.renamed.contains(*name) && !copies.impossible.contains_key(*name));
            for class in open.filter_map(|name| unit.new.get(name)) {
                let catalog = class.file.catalog()?;
                if class.uses()?.iter().flat_map(|used| used.types(catalog)).any(|name| copies.renamed.contains(name)) {
                    next.push(class);
                }
            }
        }
        Ok(copies)
    }

    /// The new APK's files with the classes renamed. `None` for a file that names none of them.
    pub fn drafts(&self, new: &Classes<'_>) -> Vec<Option<Vec<u8>>> {
        let rename = |name: &[u8]| self.renamed.contains(name).then(|| copy_name(name));
        let draft = |file: &&DexFile<'_>| rename_classes(&file.dex, rename);
        if self.renamed.is_empty() { Vec::new() } else { new.files.iter().map(draft).collect() }
    }
}

fn copy_name(descriptor: &[u8]) -> Vec<u8> {
    [descriptor.strip_suffix(b";").unwrap_or(descriptor), COPY_SUFFIX].concat()
}

/// Only a name that the compiler made up is sure to mean nothing to reflection, layouts or stored data.
fn obstacle(old: Located<'_>, new: Located<'_>, app: &Classes<'_>) -> Result<Option<&'static str>> {
    let name = java_type(new.descriptor());
    let is_spelt_out = |file: &&DexFile<'_>| file.dex.strings_starting(&name).any(|text| text == name.as_bytes());
    Ok(if !old.is_synthetic() {
        Some("its name may matter to the app")
    } else if app.files.iter().any(is_spelt_out) {
        Some("the code holds its name as a string")
    } else if new.members()?.of(Section::Methods).any(|method| method.access_flags & access::NATIVE != 0) {
        Some("it has native methods")
    } else {
        app.get(&copy_name(new.descriptor())).map(|_| "the name for a copy is taken")
    })
}
