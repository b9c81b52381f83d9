//! The differences between a patched app and the fix that cannot matter. There are no others.
//!
//! | Difference | Reason | Source |
//! |---|---|---|
//! | Indices, offsets, the order of items, and which of the main dex files holds a class | ART finds classes by descriptor, and members by name and type. | `class_linker.cc` |
//! | Padding, jumps, the width of a constant or a string's index, the form of a switch, and code that no path reaches | The same effects happen in the same order. | "Dalvik bytecode" |
//! | Debug info other than the line of each instruction, and the line and catch clauses of a rewritten id | Only a debugger reads the names of locals, and loading a number cannot throw. | `GetLineNumForPc` in `code_item_accessors-inl.h` |
//! | Where a generic signature is cut into pieces | Reflection joins them. | `Class.getSignatureAttribute` in libcore |
//! | A static field's initial zero, false or null, stated or left out | A field that has no value gets that one. | "Dalvik executable format", `static_values_off` |
//! | Most annotations of build visibility | See [`is_unseen_annotation`]. | `IsVisibilityCompatible` in `dex_file_annotations.cc` |
//! | A loader class | The base's runs before any patch loads. Whether the fix may change it is for the checks to say. | Tinker's `TinkerApplication` |
//! | A class or a library that only the base has, and in an overlay such a resource | The fix does not name it, and the installed APK would supply it anyway. | Tinker's `TinkerClassLoader`, `DexPathList` |
//! | The path of a resource's file, if it ends the same, and in an overlay the encoding of compiled XML | Only the table knows the path, and Android chooses a reader by the ending. | `ResourcesImpl.loadDrawableForCookie` |
//! | In an overlay, the content of an `id` or an `attr` | See [`is_only_an_identity`]. | aapt2's `XmlReferenceLinker` |
//! | An entry that no pattern covers, that `ignoreChange` lists, the manifest, start-up profiles, and an empty library | No patch carries it. The checks say what follows from that. | The request |

use hotpatch_res::Resource;

const BUILD_VISIBILITY: u8 = 0;
/// Reflection shows annotations of build visibility to an app that targets this API level or a lower one.
const LAST_TARGET_TO_SEE_BUILD_ANNOTATIONS: u32 = 23;

/// Whether no running app can tell that a class or a method has this annotation. ART itself reads its own at any
/// visibility: `@CriticalNative` changes how a method is called.
pub fn is_unseen_annotation(visibility: u8, descriptor: &[u8], target_sdk: u32) -> bool {
    visibility == BUILD_VISIBILITY
        && target_sdk > LAST_TARGET_TO_SEE_BUILD_ANNOTATIONS
        && !descriptor.starts_with(b"Ldalvik/annotation/")
}

/// Nothing reads the value of an `id`, and aapt2 compiles what an `attr` defines into the files that use it.
pub fn is_only_an_identity(resource: &Resource<'_>) -> bool {
    matches!(&*resource.type_name, "id" | "attr" | "^attr-private")
}
