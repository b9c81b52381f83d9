//! What the checks found.

mod codes;

use serde::Serialize;

pub use self::codes::{Code, Level, UnknownCode};

/// [`Finding::waived_by`] for a waiver that names the finding.
pub const BY_WAIVER: &str = "waiver";

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Finding {
    pub code: Code,
    pub level: Level,
    /// The class, member, resource or entry concerned.
    pub subject: String,
    /// What was found.
    pub detail: String,
    /// What would happen on the device.
    pub effect: &'static str,
    pub remedy: &'static str,
    /// The setting that let it pass: `waiver` for one that names this finding.
    pub waived_by: Option<String>,
}

impl Finding {
    #[doc(hidden)]
    pub fn new(code: Code, subject: impl Into<String>, detail: impl Into<String>) -> Self {
        let (level, effect, remedy) = (code.level(), code.effect(), code.remedy());
        Self { code, level, subject: subject.into(), detail: detail.into(), effect, remedy, waived_by: None }
    }

    /// For a case in which its kind weighs less than usual.
    #[doc(hidden)]
    pub fn with_level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Whether it stops the patch.
    pub fn refuses(&self) -> bool {
        self.level <= Level::Error && self.waived_by.is_none()
    }
}
