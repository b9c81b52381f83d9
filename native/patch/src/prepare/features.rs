//! The app's dynamic feature modules, which only the build knows of, and which no patch reaches.

use serde::Deserialize;

use crate::finding::{Code, Finding};

/// Their Gradle paths, such as `:chat`.
#[derive(Debug, Default, Deserialize)]
pub(super) struct DynamicFeatures(Vec<String>);

impl DynamicFeatures {
    pub fn findings(&self) -> Vec<Finding> {
        let detail = "this module is built into an APK of its own";
        self.0.iter().map(|module| Finding::new(Code::DynamicFeature, module, detail)).collect()
    }
}
