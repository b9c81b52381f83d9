//! The classes that run before a patch is loaded, and so always come from the base.

mod reach;
pub mod runtime;
mod search;
mod sides;
mod wiring;

use hotpatch_delta::{Release, Runtime};
use hotpatch_meta::ClassPatterns;
use hotpatch_res::{Manifest, attr};

pub use self::reach::{Reach, Reached, Run};
pub use self::sides::{Sides, SplitSupertype, share_supertypes};
pub use self::wiring::{is_boot_s, is_wired_automatically};
use crate::code::{Classes, Located};

/// From this API level Android loads every dex file of an APK by itself.
pub const NATIVE_MULTIDEX: u32 = 21;
/// From this API level Tinker gives the patched code a class loader of its own.
pub const OWN_CLASS_LOADER: u32 = 24;

const TINKER_LOADER: &str = "Lcom/tencent/tinker/loader/";
pub const TINKER_APPLICATION: &[u8] = b"Lcom/tencent/tinker/loader/app/TinkerApplication;";
/// The device proves that a patch is live by finding this class's flag set.
pub const SELF_TEST_CLASS: &str = "Lcom/tencent/tinker/loader/TinkerTestDexLoad;";

/// Ends the descriptor of a class that the patched code gets under another name than the loader.
pub const COPY_SUFFIX: &[u8] = b"$hotpatch;";
/// Where the loader's own copies of the compiler's helper classes go.
pub const HELPER_PACKAGE: &str = "Lcom/tencent/tinker/loader/hotpatch/";

/// The class loader of the releases before [`Release::DELEGATES`].
const REDEFINING_CLASS_LOADER: &[u8] = b"Lcom/tencent/tinker/loader/AndroidNClassLoader;";
/// That class loader takes these packages from the base, whatever the patch holds.
const NEVER_PATCHED: [&str; 3] = ["Lorg/apache/commons/codec/", "Lorg/apache/commons/logging/", "Lorg/apache/http/"];

fn is_tinker_s(descriptor: &[u8]) -> bool {
    descriptor.starts_with(TINKER_LOADER.as_bytes())
}

/// Whether it is a loader class that Tinker or hotpatch wrote, and that so names no class of the app.
pub fn is_stock_loader(descriptor: &[u8]) -> bool {
    is_tinker_s(descriptor) || is_boot_s(descriptor)
}

/// Only the loader of the same build calls such a class.
pub fn is_loader_helper(descriptor: &[u8]) -> bool {
    descriptor.starts_with(HELPER_PACKAGE.as_bytes())
}

pub fn class_descriptor(name: &str) -> String {
    format!("L{};", name.replace('.', "/"))
}

pub fn has_tinker(app: &Classes<'_>) -> bool {
    app.all().iter().any(|class| is_tinker_s(class.descriptor()))
}

#[derive(Clone)]
pub struct Loader<'a> {
    listed: ClassPatterns,
    /// The application class, and then its superclasses, in an app that has Tinker.
    application: Vec<&'a [u8]>,
    /// Other supertypes of loader classes, which the patch leaves to the base as well.
    supertypes: Vec<&'a [u8]>,
    /// The class that `appComponentFactory` names. Android makes it even before the application.
    factory: Option<String>,
    /// Whether the patched code's class loader defines a class that the patch lacks anew, from the base's dex files.
    /// Later releases of Tinker ask the base's class loader for it.
    pub redefines: bool,
}

impl<'a> Loader<'a> {
    pub fn new(base: &Classes<'a>, application_class: Option<&str>, listed: &[String]) -> Self {
        let name = application_class.filter(|_| has_tinker(base));
        let hierarchy = name.map(|name| base.with_supertypes(class_descriptor(name).as_bytes())).unwrap_or_default();
        Self {
            listed: ClassPatterns::new(listed.iter().map(String::as_str)),
            application: hierarchy.iter().filter(|class| !class.is_interface()).map(Located::descriptor).collect(),
            supertypes: Vec::new(),
            factory: None,
            redefines: false,
        }
    }

    /// As [`Self::new`], with what only a finished APK tells.
    pub fn of_apk(base: &Classes<'a>, manifest: &Manifest, listed: &[String]) -> Self {
        let loader = Self::new(base, manifest.application_class.as_deref(), listed);
        let factory = manifest.application().and_then(|it| it.string(attr::APP_COMPONENT_FACTORY));
        let factory = factory.filter(|_| !loader.application.is_empty());
        let redefines = match runtime::named_release(base) {
            Runtime::Release(release) => release < Release::DELEGATES,
            Runtime::Any => base.get(REDEFINING_CLASS_LOADER).is_some(),
        };
        Self { factory: factory.map(|name| class_descriptor(&manifest.class_name(name))), redefines, ..loader }
    }

    /// As before Android 7, where only what the loader's own code runs comes from the base.
    pub fn on_android_6(&self) -> Self {
        Self { factory: None, redefines: false, ..self.clone() }
    }

    /// Leaves these classes, and their own supertypes, to the base.
    pub fn add_supertypes(&mut self, base: &Classes<'a>, supertypes: impl IntoIterator<Item = &'a [u8]>) {
        let all = supertypes.into_iter().flat_map(|name| base.with_supertypes(name));
        self.supertypes.extend(all.map(|class| class.descriptor()));
    }

    /// Whether it is Tinker's, the boot's, the application's or listed under `dex.loader`.
    pub fn is_declared(&self, descriptor: &[u8]) -> bool {
        is_stock_loader(descriptor) || self.application.contains(&descriptor) || self.listed.matches(descriptor)
    }

    /// Whether the patch leaves it out.
    pub fn contains(&self, descriptor: &[u8]) -> bool {
        self.is_declared(descriptor) || self.supertypes.contains(&descriptor)
    }

    /// Whether, from Android 7, the loader and the patched code mean one and the same class by this name.
    pub fn is_shared(&self, descriptor: &[u8]) -> bool {
        match self.redefines {
            true => is_tinker_s(descriptor) || self.is_application(descriptor) || self.is_never_patched(descriptor),
            false => self.contains(descriptor),
        }
    }

    pub fn is_application(&self, descriptor: &[u8]) -> bool {
        self.application.first() == Some(&descriptor)
    }

    /// Why a class that is no loader class runs from the base all the same, if it does.
    pub fn why_unpatched(&self, descriptor: &[u8]) -> Option<&'static str> {
        if self.factory.as_ref().is_some_and(|factory| factory.as_bytes() == descriptor) {
            return Some("Android makes the appComponentFactory before any patch loads");
        }
        self.is_never_patched(descriptor).then_some("Tinker before 1.9.14.5 takes this package from the base")
    }

    fn is_never_patched(&self, descriptor: &[u8]) -> bool {
        self.redefines && NEVER_PATCHED.iter().any(|package| descriptor.starts_with(package.as_bytes()))
    }
}
