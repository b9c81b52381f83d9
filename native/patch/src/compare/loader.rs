//! The classes that run before a patch is loaded, and so always come from the base.

use hotpatch_dex::access;

use super::code::{Classes, Located};
use crate::pattern::ClassPatterns;

const TINKER_LOADER: &str = "Lcom/tencent/tinker/loader/";
/// The device proves that a patch is live by finding this class's flag set.
pub(crate) const SELF_TEST_CLASS: &str = "Lcom/tencent/tinker/loader/TinkerTestDexLoad;";

/// Where the loader's own copies of the compiler's helper classes go.
pub(crate) const HELPER_PACKAGE: &str = "Lcom/tencent/tinker/loader/hotpatch/";

pub(crate) fn is_tinker_s(descriptor: &[u8]) -> bool {
    descriptor.starts_with(TINKER_LOADER.as_bytes())
}

/// Only the loader of the same build calls such a class.
pub(crate) fn is_loader_helper(descriptor: &[u8]) -> bool {
    descriptor.starts_with(HELPER_PACKAGE.as_bytes())
}

pub(crate) fn class_descriptor(name: &str) -> String {
    format!("L{};", name.replace('.', "/"))
}

pub(crate) struct Loader<'a> {
    listed: ClassPatterns,
    /// The application class and its superclasses, in an app that has Tinker.
    application: Vec<&'a [u8]>,
}

impl<'a> Loader<'a> {
    pub fn new(base: &Classes<'a>, application_class: Option<&str>, listed: &[String]) -> Self {
        let name = application_class.filter(|_| base.all().iter().any(|class| is_tinker_s(class.descriptor())));
        let hierarchy = name.map(|name| base.with_supertypes(class_descriptor(name).as_bytes())).unwrap_or_default();
        let classes = hierarchy.iter().filter(|class| class.access_flags() & access::INTERFACE == 0);
        Self {
            listed: ClassPatterns::new(listed.iter().map(String::as_str)),
            application: classes.map(Located::descriptor).collect(),
        }
    }

    pub fn contains(&self, descriptor: &[u8]) -> bool {
        is_tinker_s(descriptor) || self.application.contains(&descriptor) || self.listed.matches(descriptor)
    }
}
