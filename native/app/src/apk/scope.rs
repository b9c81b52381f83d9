//! Which entries of an APK a patch covers, and as what.

use hotpatch_meta::FilePatterns;

use super::MANIFEST;

/// What an entry is to a patch. The first group of patterns that matches decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Dex,
    Library,
    Resource,
    /// No patch replaces it.
    Other,
}

pub struct Scope {
    pub dex: FilePatterns,
    pub libraries: FilePatterns,
    pub resources: FilePatterns,
    /// Resources that stay as the base has them.
    pub ignored: FilePatterns,
}

impl Scope {
    pub fn role(&self, name: &str) -> Role {
        let groups = [(&self.dex, Role::Dex), (&self.libraries, Role::Library), (&self.resources, Role::Resource)];
        groups.into_iter().find(|(patterns, _)| patterns.matches(name)).map_or(Role::Other, |(_, role)| role)
    }

    /// Whether the device keeps the base's version of this resource entry, whatever the fix has.
    pub fn keeps_base_version(&self, name: &str) -> bool {
        // Start-up profiles describe the installed dex files, which a patched app no longer runs.
        name == MANIFEST || name.starts_with("assets/dexopt/") || self.ignored.matches(name)
    }
}
