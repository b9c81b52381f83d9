//! An app's resources, by what they mean.

mod collapsed_ids;
mod content;

use hotpatch_meta::split_path;
use hotpatch_res::attr;

pub use self::collapsed_ids::moved_ids;
pub use self::content::{Key, Node, Resources, full_name, references};

/// What lists show of an app or a component: label, icon, description, logo, banner and round icon.
pub const COSMETIC: [u32; 6] = [attr::LABEL.0, attr::ICON.0, 0x0101_0020, 0x0101_02be, 0x0101_03f2, 0x0101_052c];

/// What Android chooses a file's reader by, such as `.xml` or `.9.png`.
pub fn extension(path: &str) -> &str {
    let (_, name) = split_path(path);
    let start = name.rfind('.').unwrap_or(name.len());
    &name[name[..start].strip_suffix(".9").map_or(start, str::len)..]
}
