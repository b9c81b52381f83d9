//! What automatic wiring adds to an app, apart from its libraries. See docs/wiring.md.

use std::fs;
use std::path::Path;

use serde::Deserialize;

use super::{Result, files};

/// The application class that the manifest of such an app names.
pub(super) const BOOT_CLASS: &str = "dev.hotpatch.generated.HotpatchApplication";
/// It must run in Tinker's process.
pub(super) const INSTALL_SERVICE: [(&str, &str); 3] =
    [("name", "dev.hotpatch.install.InstallService"), ("exported", "false"), ("process", ":patch")];
/// Before this, the app's own classes are out of reach until the app has installed them itself.
pub(super) const LOWEST_MIN_SDK: u32 = hotpatch_app::loader::NATIVE_MULTIDEX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Wiring {
    /// The app has wired Tinker itself.
    #[default]
    Manual,
    Automatic,
    /// The variant takes no patches, and is left alone.
    None,
}

/// Writes the source of [`BOOT_CLASS`] below `sources`, or removes it if there is no class to hand over to.
pub(super) fn write_boot_class(sources: &Path, own_class: Option<&str>) -> Result<()> {
    let path = sources.join(BOOT_CLASS.replace('.', "/")).with_extension("java");
    let Some(own_class) = own_class else {
        return if path.exists() { fs::remove_file(&path).map_err(files::cannot_write(&path)) } else { Ok(()) };
    };
    let folder = path.parent().unwrap_or(sources);
    fs::create_dir_all(folder).map_err(files::cannot_write(folder))?;
    files::write(&path, boot_source(own_class))
}

fn boot_source(own_class: &str) -> String {
    let (package, name) = BOOT_CLASS.rsplit_once('.').unwrap_or_default();
    // The compiler may read the file in any encoding.
    let spell = |unit: u16| match char::from_u32(unit.into()) {
        Some(plain) if plain.is_ascii_graphic() && !matches!(plain, '"' | '\\') => plain.to_string(),
        _ if unit < 0x80 => format!("\\{unit:03o}"),
        _ => format!("\\u{unit:04x}"),
    };
    let own_class: String = own_class.encode_utf16().map(spell).collect();
    format!(
        "package {package};

/** Written by hotpatch. It loads the patch, and then hands over to the app's own application. */
public final class {name} extends dev.hotpatch.boot.loader.BootApplication {{
    public {name}() {{
        super(\"{own_class}\");
    }}
}}
"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_class_name_stays_one_ascii_literal() {
        assert!(boot_source("ex.商店$App").contains(r#"super("ex.\u5546\u5e97$App");"#));
        assert!(boot_source("a\"b\\\n").contains(r#"super("a\042b\134\012");"#));
    }
}
