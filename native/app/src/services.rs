//! The lists that `ServiceLoader` reads. No patch replaces them.

use std::collections::BTreeMap;

use crate::Result;
use crate::apk::Apk;

pub const SERVICES_FOLDER: &str = "META-INF/services/";

/// For each service, its providers in their order. All are class names with dots.
pub struct Services(pub BTreeMap<String, Vec<String>>);

impl Services {
    pub fn of(apk: &Apk) -> Result<Self> {
        let mut services = BTreeMap::new();
        for entry in apk.archive.entries().iter().filter(|entry| !entry.name.ends_with('/')) {
            let Some(service) = entry.name.strip_prefix(SERVICES_FOLDER) else { continue };
            let bytes = apk.read(entry)?;
            let text = String::from_utf8_lossy(&bytes);
            let names = text.lines().filter_map(|line| line.split('#').next()).map(str::trim);
            services.insert(service.into(), names.filter(|name| !name.is_empty()).map(String::from).collect());
        }
        Ok(Self(services))
    }

    /// The services and their providers.
    pub fn classes(&self) -> impl Iterator<Item = &str> {
        self.0.iter().flat_map(|(service, providers)| [service].into_iter().chain(providers)).map(String::as_str)
    }
}
