//! The names that have a meaning inside a patch.

pub const PACKAGE_META: &str = "assets/package_meta.txt";
pub const DEX_META: &str = "assets/dex_meta.txt";
pub const LIBRARY_META: &str = "assets/so_meta.txt";
pub const RESOURCE_META: &str = "assets/res_meta.txt";
pub const COMPONENT_META: &str = "assets/inc_component_meta.txt";
pub const ARK_META: &str = "assets/arkHot_meta.txt";
pub const SELF_TEST_DEX: &str = "test.dex";
pub const SELF_TEST_ASSET: &str = "assets/only_use_to_test_tinker_resource.txt";
/// The overlay runtime holds the same text, by which it is found in a base.
pub const OVERLAY: &str = "hotpatch/overlay.apk";
/// An entry of [`OVERLAY`].
pub const OVERLAY_DESCRIPTION: &str = "hotpatch.properties";
pub const LIVE_DEX: &str = "hotpatch/live.dex";
pub const LIVE_META: &str = "hotpatch/live_meta.txt";

/// Whether Tinker or hotpatch keeps this name for a file of its own.
pub fn is_reserved(name: &str) -> bool {
    let meta_files = [PACKAGE_META, DEX_META, LIBRARY_META, RESOURCE_META, COMPONENT_META, ARK_META, LIVE_META];
    meta_files.contains(&name) || name == SELF_TEST_DEX || name == SELF_TEST_ASSET
}

/// Whether the device demands a signature for this entry. That goes for an app's own files too.
pub fn must_be_signed(name: &str) -> bool {
    name.ends_with("meta.txt") && !name.starts_with("META-INF/")
}

/// The folder, which may be empty, and the file name.
pub fn split_path(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}
