//! Which release of Tinker the base holds.

use hotpatch_delta::{Release, Runtime};
use hotpatch_dex::{Dex, Section};

/// The start of a preference key that goes on with the release. Renaming leaves it alone.
const MARKER: &str = "tinker_enable_";
/// Part of a message in the code that sorts classes.
const SORTER: &[u8] = b"class inheritance graph";

/// [`Runtime::Any`] if the base does not say, or contradicts itself.
pub(crate) fn detect<'a>(dexes: impl Iterator<Item = &'a Dex<'a>> + Clone) -> Runtime {
    let mut named = dexes
        .clone()
        .flat_map(|dex| dex.strings_starting(MARKER))
        .filter_map(|text| str::from_utf8(&text[MARKER.len()..]).ok()?.split('_').next()?.parse::<Release>().ok());
    let Some(release) = named.next() else { return Runtime::Any };
    // An app can hold the loader of one release and the applier of another.
    let sorts = dexes.into_iter().any(|dex| {
        let strings = dex.layout().sections[Section::Strings].offset as usize;
        memchr::memmem::find(dex.data().get(strings..).unwrap_or_default(), SORTER).is_some()
    });
    let consistent = named.all(|other| other == release) && sorts == (release >= Release::SORTS_CLASSES);
    if consistent { Runtime::Release(release) } else { Runtime::Any }
}
