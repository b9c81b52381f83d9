//! The classes that run before a patch is loaded, and so always come from the base.

use hotpatch_res::Manifest;
use rustc_hash::FxHashSet;

use super::code::Classes;
use crate::pattern::ClassPatterns;

const TINKER_LOADER: &str = "com.tencent.tinker.loader.*";
/// The device proves that a patch is live by finding this class's flag set.
pub(crate) const SELF_TEST_CLASS: &str = "Lcom/tencent/tinker/loader/TinkerTestDexLoad;";

pub(crate) struct Loader<'a> {
    patterns: ClassPatterns,
    /// The application class and its superclasses.
    application: FxHashSet<&'a [u8]>,
}

impl<'a> Loader<'a> {
    pub fn new(base: &Classes<'a>, manifest: &Manifest, listed: &[String]) -> Self {
        let tinker = ClassPatterns::new([TINKER_LOADER]);
        let has_tinker = base.all().iter().any(|class| tinker.matches(class.descriptor()));
        let mut application = FxHashSet::default();
        let name = manifest.application_class.as_ref().filter(|_| has_tinker);
        let mut next = name.and_then(|name| base.get(format!("L{};", name.replace('.', "/")).as_bytes()));
        while let Some(class) = next.filter(|class| application.insert(class.descriptor())) {
            let dex = &class.file.dex;
            next = dex.class_def(class.index).superclass.and_then(|parent| base.get(dex.descriptor(parent)));
        }
        let patterns = ClassPatterns::new(listed.iter().map(String::as_str).chain([TINKER_LOADER]));
        Self { patterns, application }
    }

    pub fn contains(&self, descriptor: &[u8]) -> bool {
        self.patterns.matches(descriptor) || self.application.contains(descriptor)
    }
}
