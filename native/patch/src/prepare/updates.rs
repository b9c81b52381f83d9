//! What an app needs in its manifest to fetch its own patches. See docs/shipping.md.

use serde::Deserialize;

use super::{PrepareError, Result};
use crate::Error;

/// With automatic wiring it starts the checks.
pub(super) const PROVIDER: &str = "dev.hotpatch.update.UpdateProvider";
pub(super) const PERMISSION: &str = "android.permission.INTERNET";
const MINUTES_OF_A_YEAR: i64 = 365 * 24 * 60;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Updates {
    url: String,
    interval_minutes: i64,
}

impl Updates {
    /// A mistake here cannot be mended once the app has shipped.
    pub fn meta_data(&self) -> Result<[(&'static str, String); 2]> {
        let refuse = |message: String| Err(PrepareError::Patch(Box::new(Error::Setting(message))));
        let (url, minutes) = (self.url.trim().trim_end_matches('/'), self.interval_minutes);
        let rest = url.strip_prefix("https://").or_else(|| url.strip_prefix("http://")).unwrap_or_default();
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-._~/:%+[]".contains(letter);
        if rest.is_empty() || rest.starts_with(['/', ':']) || !rest.chars().all(is_plain) {
            return refuse(format!(
                "updates.url is {:?}. Give the address of a folder, in ASCII and with no query or password, such as \
                 https://example.com/patches.",
                self.url
            ));
        }
        if !(1..=MINUTES_OF_A_YEAR).contains(&minutes) {
            return refuse(format!(
                "updates.intervalMinutes is {minutes}. Give a number from 1 to {MINUTES_OF_A_YEAR}."
            ));
        }
        Ok([("dev.hotpatch.UPDATES", url.into()), ("dev.hotpatch.UPDATE_MINUTES", minutes.to_string())])
    }

    pub fn is_cleartext(&self) -> bool {
        self.url.trim().starts_with("http://")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_folder_s_address_reaches_the_app() {
        let url = |url: &str| Updates { url: url.into(), interval_minutes: 60 }.meta_data().ok().map(|[it, _]| it.1);
        assert_eq!(url(" https://example.com:8443/a+b/ ").as_deref(), Some("https://example.com:8443/a+b"));
        for wrong in [
            "example.com",
            "s3://bucket",
            "https://",
            "https:///a",
            "https://a/b?key=1",
            "https://u:p@a",
            "https://a/b c",
        ] {
            assert_eq!(url(wrong), None, "{wrong}");
        }
        assert!(Updates { url: "https://a".into(), interval_minutes: 0 }.meta_data().is_err());
    }
}
