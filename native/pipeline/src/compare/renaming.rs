//! Whether the patched code can have a class under another name, without anything noticing.

use hotpatch_app::Result;
use hotpatch_app::apk::Apk;
use hotpatch_app::code::{Classes, Located, has_made_up_name, is_anonymous, is_shrunk};
use hotpatch_app::flow::{Constant, constants_passed, has_class_id};
use hotpatch_dex::names::java_type;
use hotpatch_dex::{Section, access};
use hotpatch_res::{Element, Manifest};
use memchr::memmem;

use super::classes::DexGroup;
use super::copies::copy_name;

const PARCELABLE: &[u8] = b"Landroid/os/Parcelable;";
const SERIALIZABLE: [&[u8]; 2] = [b"Ljava/io/Serializable;", b"Ljava/io/Externalizable;"];

/// Why a class of the fix must keep its name. One that a compiler made up means nothing to layouts or stored data,
/// and neither does an interface's.
pub(super) fn obstacle<'a>(class: Located<'a>, main: &DexGroup<'a>, fix: &Apk) -> Result<Option<&'static str>> {
    let (descriptor, app) = (class.descriptor(), &main.fix);
    let name = java_type(descriptor);
    let was_synthetic = main.base.get(descriptor).is_some_and(|base| base.is_synthetic());
    let is_made_up = was_synthetic || has_made_up_name(class, is_shrunk(app)) || is_anonymous(descriptor);
    // R8 moves the loader's helpers into classes that happen to implement the app's interfaces.
    let is_plain_interface = class.is_interface() && class.access_flags() & access::ANNOTATION == 0 && is_shrunk(app);
    Ok(if !(is_made_up || is_plain_interface) || names(&fix.manifest.root, &fix.manifest, &name) {
        Some("its name may matter to the app")
    } else if is_spelt_out(&name, app)? {
        Some("the code holds its name as a string")
    } else if fix.entry(&format!("META-INF/services/{name}")).is_some() {
        Some("ServiceLoader knows it by name")
    } else if class.members()?.of(Section::Methods).any(|method| method.access_flags & access::NATIVE != 0) {
        Some("it has native methods")
    } else if !is_made_up && is_in_a_library(fix, descriptor)? {
        Some("a native library holds its name")
    } else if !was_synthetic && is_stored(class, app)? {
        Some("objects may be stored under its name")
    } else {
        app.get(&copy_name(descriptor)).map(|_| "the name for a copy is taken")
    })
}

fn is_spelt_out(name: &str, app: &Classes<'_>) -> Result<bool> {
    let is_a_string =
        app.files.iter().any(|file| file.dex().strings_starting(name).any(|text| text == name.as_bytes()));
    if !is_a_string || name.contains('.') {
        return Ok(is_a_string);
    }
    // Outside any package, R8's name for a class is also that of many members.
    let looked_up = constants_passed(app, &|_, method| matches!(method, b"forName" | b"loadClass").then_some(0))?;
    Ok(looked_up.iter().any(|passed| passed.constant == Some(Constant::Text(name.as_bytes()))))
}

/// Kotlin's lambdas and continuations are `Serializable` through a library's class, and nobody stores them.
fn is_stored<'a>(class: Located<'a>, app: &Classes<'a>) -> Result<bool> {
    if class.is_synthetic() || class.is_interface() || has_class_id(app, class.descriptor())? {
        return Ok(false);
    }
    let is_concrete = class.access_flags() & access::ABSTRACT == 0;
    let is_serializable = is_concrete && class.class()?.supertypes().any(|name| SERIALIZABLE.contains(&name));
    Ok(is_serializable || app.platform_supertypes(class)?.contains(&PARCELABLE))
}

fn is_in_a_library(apk: &Apk, descriptor: &[u8]) -> Result<bool> {
    let path = descriptor.get(1..descriptor.len() - 1).unwrap_or_default();
    for library in apk.archive.entries().iter().filter(|entry| entry.name.ends_with(".so")) {
        if memmem::find(&apk.read(library)?, path).is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn names(element: &Element, manifest: &Manifest, class: &str) -> bool {
    let mut texts = element.attributes.iter().filter_map(|attribute| attribute.string.as_deref());
    texts.any(|text| text == class || manifest.class_name(text) == class)
        || element.children.iter().any(|child| names(child, manifest, class))
}
