//! Whether a class's name was chosen by a compiler, and so means nothing to reflection, layouts or stored data.

use hotpatch_dex::names::simple_name;

use super::classes::Classes;
use super::located::Located;
use crate::apk::DexFile;

const R8_MARKER: &str = "~~R8{";

pub fn is_shrunk(app: &Classes<'_>) -> bool {
    app.files.iter().any(|file| is_from_r8(file))
}

pub fn is_from_r8(file: &DexFile) -> bool {
    file.dex().strings_starting(R8_MARKER).next().is_some()
}

/// `is_shrunk` is that of the class's app.
pub fn has_made_up_name(class: Located<'_>, is_shrunk: bool) -> bool {
    class.is_synthetic() || (is_shrunk && looks_obfuscated(class.descriptor()))
}

/// javac numbers anonymous classes, so one more of them renames the others.
pub fn is_anonymous(descriptor: &[u8]) -> bool {
    simple_name(descriptor).first().is_some_and(u8::is_ascii_digit)
}

/// R8 counts from `a`. A name such as `R`, `Ui` or `Log` is more likely the author's.
fn looks_obfuscated(descriptor: &[u8]) -> bool {
    let is_r_class = descriptor.ends_with(b"/R;") || memchr::memmem::find(descriptor, b"/R$").is_some();
    let is_generated = match simple_name(descriptor) {
        [first, rest @ ..] if rest.len() < 3 => {
            let reads_as_a_word =
                first.is_ascii_uppercase() && !rest.is_empty() && rest.iter().all(u8::is_ascii_alphabetic);
            first.is_ascii_alphabetic() && rest.iter().all(u8::is_ascii_alphanumeric) && !reads_as_a_word
        }
        _ => false,
    };
    is_generated && !is_r_class
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_short_names_that_are_no_words_look_obfuscated() {
        assert!(["La;", "Lbv5;", "La/b/A0;", "La/Layout$d;"].iter().all(|name| looks_obfuscated(name.as_bytes())));
        assert!(
            !["La/Log;", "La/Ui;", "La/R;", "La/R$id;", "La/view;", "La/B$1;"]
                .iter()
                .any(|name| looks_obfuscated(name.as_bytes()))
        );
    }
}
