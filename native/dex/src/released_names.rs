//! Earlier names for fingerprints, which programs may rely on.

use crate::{Catalog, Class, Fingerprint, Section};

/// The same as [`Fingerprint`].
pub type Print = Fingerprint;

impl<'a> Catalog<'a> {
    /// The same as [`Self::fingerprints`].
    pub fn prints(self, section: Section) -> &'a [Fingerprint] {
        self.fingerprints(section)
    }

    /// The same as [`Self::fingerprint`].
    pub fn print(self, section: Section, reference: u32) -> Option<Fingerprint> {
        self.fingerprint(section, reference)
    }
}

impl Class<'_> {
    /// The same as [`Self::fingerprint`].
    pub fn print(&self) -> Fingerprint {
        self.fingerprint()
    }
}
