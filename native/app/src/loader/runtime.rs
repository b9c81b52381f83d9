//! Which release of Tinker the base holds.

use hotpatch_delta::{Release, Runtime};
use hotpatch_dex::Section;

use crate::code::Classes;

/// The start of a preference key that goes on with the release. Renaming leaves it alone.
const MARKER: &str = "tinker_enable_";
/// Part of a message in the code that sorts classes.
const SORTER: &[u8] = b"class inheritance graph";

/// The release that the loader names. [`Runtime::Any`] if it names none, or several.
pub fn named_release(app: &Classes<'_>) -> Runtime {
    let markers = app.files.iter().flat_map(|file| file.dex().strings_starting(MARKER));
    let mut named =
        markers.filter_map(|text| str::from_utf8(&text[MARKER.len()..]).ok()?.split('_').next()?.parse().ok());
    let first: Option<Release> = named.next();
    first.filter(|&first| named.all(|other| other == first)).map_or(Runtime::Any, Runtime::Release)
}

/// [`Runtime::Any`] if the base does not say, or contradicts itself.
pub fn detect(app: &Classes<'_>) -> Runtime {
    match named_release(app) {
        // An app can hold the loader of one release and the applier of another.
        Runtime::Release(release) if has_sorter(app) == (release >= Release::SORTS_CLASSES) => {
            Runtime::Release(release)
        }
        _ => Runtime::Any,
    }
}

fn has_sorter(app: &Classes<'_>) -> bool {
    app.files.iter().any(|file| {
        let strings = file.dex().layout().sections[Section::Strings].offset as usize;
        memchr::memmem::find(file.dex().data().get(strings..).unwrap_or_default(), SORTER).is_some()
    })
}

/// What the base shows, where that rebuilds a dex otherwise than the release that was `given`.
pub fn contradiction(app: &Classes<'_>, given: Release) -> Option<Release> {
    let shown = match detect(app) {
        Runtime::Release(release) => release,
        Runtime::Any if has_sorter(app) => Release::SORTS_CLASSES,
        Runtime::Any => return None,
    };
    let turning_points = [Release::NEWER_DEX, Release::SORTS_CLASSES];
    turning_points.into_iter().any(|point| (shown < point) != (given < point)).then_some(shown)
}

/// The runtime to make diffs for. Where the base contradicts the release that was given, they suit both.
pub fn choose(app: &Classes<'_>, given: Option<Release>) -> Runtime {
    let Some(given) = given else { return detect(app) };
    let Some(shown) = contradiction(app, given) else { return Runtime::Release(given) };
    let older = Runtime::Release(given.min(shown));
    // What the older cannot read goes whole.
    if app.files.iter().all(|file| older.reads(file.dex().version())) { Runtime::Any } else { older }
}
