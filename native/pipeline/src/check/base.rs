//! What in an APK itself keeps patches from working, whatever the fix.

use hotpatch_app::apk::Apk;
use hotpatch_app::code::Classes;
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::loader::{OWN_CLASS_LOADER, TINKER_APPLICATION, class_descriptor, has_tinker, runtime};
use hotpatch_delta::{Release, Runtime};
use hotpatch_dex::Section;
use hotpatch_res::{Value, attr};

use super::declarations::COMPONENTS;

/// From this target Android loads no dex file that the app could write to.
const ANDROID_14: u32 = 34;
/// Tinker's zip code counts entries in 16 bits.
pub const MOST_ENTRIES: usize = 0xffff;
/// A packer's own code has fewer classes.
const LARGEST_STUB: usize = 200;
const CLASS_LOADERS: [&str; 3] =
    ["Ldalvik/system/DexClassLoader;", "Ldalvik/system/InMemoryDexClassLoader;", "Ldalvik/system/DexFile;"];

/// Whether the base's Tinker is the one that was `given`, and fits the Android that the app targets.
pub fn check_release(base: &Apk, code: &Classes<'_>, given: Option<Release>) -> Vec<Finding> {
    let mut findings = Vec::new();
    if let Some((given, shown)) = given.and_then(|given| Some((given, runtime::contradiction(code, given)?))) {
        let detail = format!("{} shows Tinker {shown}", base.label());
        findings.push(Finding::new(Code::RuntimeDiffers, given.to_string(), detail));
    }
    let release = match runtime::named_release(code) {
        Runtime::Release(release) => Some(release),
        Runtime::Any => given.filter(|_| code.get(TINKER_APPLICATION).is_some()),
    };
    let target = base.manifest.target_sdk;
    if let Some(release) = release.filter(|&release| target >= ANDROID_14 && release < Release::READ_ONLY_DEX) {
        let detail = format!("it targets API {target}, and holds Tinker {release}");
        findings.push(Finding::new(Code::RuntimeBeforeAndroid14, base.label(), detail));
    }
    findings
}

/// A packer puts an application class of its own in place of the app's code, which it hides in another file.
pub fn hardened(apk: &Apk, code: &Classes<'_>) -> Option<Finding> {
    let manifest = &apk.manifest;
    let is_defined = |name: &str| code.get(class_descriptor(&manifest.class_name(name)).as_bytes()).is_some();
    let stub = manifest.application_class.as_deref().filter(|name| is_defined(name) && !has_tinker(code))?;
    let elements = manifest.application()?.children.iter();
    let components = elements.filter(|it| COMPONENTS.contains(&it.name.as_str()) && it.name != "activity-alias");
    let (present, absent): (Vec<&str>, Vec<&str>) =
        components.filter_map(|it| it.string(attr::NAME)).partition(|it| is_defined(it));
    let detail = if absent.len() > present.len() {
        format!("its code has the application class {stub}, but neither Tinker nor {}", manifest.class_name(absent[0]))
    } else if apk.tinker_id().is_some() && code.all().len() < LARGEST_STUB && loads_other_code(code) {
        format!("its code has the application class {stub}, which loads other code, and no Tinker")
    } else {
        return None;
    };
    Some(Finding::new(Code::ApkHardened, apk.label(), detail))
}

fn loads_other_code(code: &Classes<'_>) -> bool {
    code.files.iter().any(|file| {
        let dex = file.dex();
        let mut methods = (0..dex.count(Section::Methods)).map(|index| dex.member_id(Section::Methods, index));
        CLASS_LOADERS.iter().any(|name| dex.strings_starting(name).next().is_some())
            || methods
                .any(|id| dex.descriptor(id.owner) == b"Ljava/lang/System;" && dex.string(id.name).starts_with(b"load"))
    })
}

/// Whether a patch can state the id as each device reads it from the manifest.
pub fn check_id(base: &Apk) -> Option<Finding> {
    let id = base.tinker_id()?;
    // The device reads a patch's id from one line, trims it and undoes no escapes.
    if id.contains(['\n', '\r']) || id != id.trim_matches(|character| character <= ' ') {
        let detail = format!("its TINKER_ID {id:?} holds a line break, or a space at an end");
        return Some(Finding::new(Code::BaseIdUnusable, base.label(), detail));
    }
    let mut meta_data = base.manifest.application()?.children_named("meta-data");
    let value = meta_data.rfind(|it| it.string(attr::NAME) == Some("TINKER_ID"))?.attribute(attr::VALUE)?.value;
    let number = (value.kind == Value::FLOAT).then(|| f32::from_bits(value.data))?;
    let is_shortest = id.parse::<f64>().ok() == number.to_string().parse().ok();
    let depends_on_android = base.manifest.min_sdk < OWN_CLASS_LOADER && !is_shortest;
    let detail = format!("aapt2 took its TINKER_ID for a float, which reads as {id}");
    (depends_on_android || number.is_infinite()).then(|| Finding::new(Code::BaseIdNumeric, base.label(), detail))
}

/// Whether Tinker can read the base to rebuild its resources.
pub fn too_many_entries(base: &Apk) -> Option<Finding> {
    let count = base.archive.entries().len();
    (count > MOST_ENTRIES).then(|| Finding::new(Code::TooManyEntries, base.label(), format!("it has {count} entries")))
}
