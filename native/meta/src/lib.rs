//! The files in a patch that tell Tinker's device library what to do, with a type for each.
//!
//! Each type has `to_bytes`, which writes the file, and `parse`, which reads it as the device does, whoever wrote it.
//!
//! This crate is internal to hotpatch, and may change in any release.

mod ark;
mod components;
mod dex;
mod libraries;
mod live;
mod names;
mod overlay;
mod package;
mod pattern;
mod resources;
mod text;

pub use self::ark::{ArkMeta, ArkRecord};
pub use self::components::{ComponentElement, ComponentMeta};
pub use self::dex::{DexMeta, DexRecord};
pub use self::libraries::{LibraryDiff, LibraryMeta, LibraryRecord};
pub use self::live::{LiveMember, LiveMeta, Verb};
pub use self::names::{
    ARK_META, COMPONENT_META, DEX_META, LIBRARY_META, LIVE_DEX, LIVE_META, OVERLAY, OVERLAY_DESCRIPTION, PACKAGE_META,
    RESOURCE_META, SELF_TEST_ASSET, SELF_TEST_DEX, is_reserved, must_be_signed, split_path,
};
pub use self::overlay::{AssetProbe, OverlayDescription, ResourceProbe, java_hash};
pub use self::package::{IS_PROTECTED_APP, NEW_TINKER_ID, PackageMeta, TINKER_ID, USES_CUSTOM_DIFFS};
pub use self::pattern::{ClassPatterns, FilePatterns};
pub use self::resources::{DiffedResource, ResourceMeta};
pub use self::text::{MAX_META_SIZE, Malformed, md5};
