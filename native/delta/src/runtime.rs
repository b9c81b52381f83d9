//! The releases of Tinker's device library, and how they differ.

use std::fmt;
use std::str::FromStr;

use hotpatch_dex::Version;

/// A release number such as 1.9.14.16.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Release([u16; 5]);

impl Release {
    /// The oldest release whose behaviour is known.
    pub const OLDEST: Self = Self([1, 9, 14, 0, 0]);
    /// The first that works out the CRC of a raw dex. Earlier ones take it from `dex_meta.txt`.
    pub const COMPUTES_CRC: Self = Self([1, 9, 14, 3, 0]);
    /// The first whose class loader for the patched code asks the base's for the classes that the patch lacks.
    pub const DELEGATES: Self = Self([1, 9, 14, 5, 0]);
    /// The first that can write a string of more than 65,535 bytes.
    pub const LONG_STRINGS: Self = Self([1, 9, 14, 6, 0]);
    /// The first that lets an app apply its own kind of binary diff.
    pub const CUSTOM_DIFF: Self = Self([1, 9, 14, 25, 2]);
    /// The first that makes its dex files read-only, as Android 14 demands of apps that target it.
    pub const READ_ONLY_DEX: Self = Self([1, 9, 14, 26, 0]);
    /// The first that reads dex 037 and later, and DexDiff version 3.
    pub const NEWER_DEX: Self = Self([1, 9, 15, 0, 0]);
    /// The first that sorts the classes of a rebuilt dex, which changes its digest.
    pub const SORTS_CLASSES: Self = Self([1, 9, 15, 2, 0]);
    /// The newest release whose behaviour is known.
    pub const NEWEST: Self = Self::SORTS_CLASSES;
}

#[derive(Debug, thiserror::Error)]
#[error("\"{0}\" is not a Tinker release number")]
pub struct NotARelease(String);

impl FromStr for Release {
    type Err = NotARelease;

    /// Accepts a leading `v`, and a qualifier such as `-SNAPSHOT`.
    fn from_str(text: &str) -> Result<Self, NotARelease> {
        let number = text.trim().trim_start_matches('v').split('-').next().unwrap_or_default();
        let parts: Option<Vec<u16>> = number.split('.').map(|part| part.parse().ok()).collect();
        let parts = parts.filter(|parts| (3..=5).contains(&parts.len())).ok_or_else(|| NotARelease(text.into()))?;
        Ok(Self(std::array::from_fn(|index| parts.get(index).copied().unwrap_or(0))))
    }
}

impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let length = self.0.iter().rposition(|&part| part != 0).map_or(0, |last| last + 1).max(3);
        f.write_str(&self.0[..length].iter().map(u16::to_string).collect::<Vec<_>>().join("."))
    }
}

/// The device library that a patch is meant for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runtime {
    Release(Release),
    /// Any release that can read the base's dex files. A diff must give the same bytes on all of them.
    Any,
}

impl Runtime {
    /// The oldest release that may be asked to rebuild a dex of this version.
    pub fn oldest_for(self, version: Version) -> Release {
        match self {
            Self::Release(release) => release,
            Self::Any if version > Version(35) => Release::NEWER_DEX,
            Self::Any => Release::OLDEST,
        }
    }

    pub fn reads(self, version: Version) -> bool {
        version == Version(35) || self.oldest_for(version) >= Release::NEWER_DEX
    }

    /// Whether it may store a raw dex under the CRC that the patch states, which Android then checks.
    pub fn takes_stated_crc(self) -> bool {
        self.oldest_for(Version(35)) < Release::COMPUTES_CRC
    }

    /// `None` where it may go either way.
    pub(crate) fn sorts_classes(self) -> Option<bool> {
        match self {
            Self::Release(release) if release <= Release::NEWEST => Some(release >= Release::SORTS_CLASSES),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn releases_compare_by_number() {
        let release = |text: &str| text.parse::<Release>().unwrap();
        assert!(release("1.9.14.16") > release("1.9.14.6"));
        assert!(release("1.9.14.25.3") < release(" v1.9.15-SNAPSHOT"));
        assert_eq!(release("1.9.15.0").to_string(), "1.9.15");
        assert_eq!(release("1.9.14.25.2").to_string(), "1.9.14.25.2");
        assert!(["", "1.9", "latest", "1.9.x"].iter().all(|text| text.parse::<Release>().is_err()));
    }
}
