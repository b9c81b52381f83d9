//! How many of the phones are offered a patch.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A percentage with at most two decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "f64", into = "f64")]
pub struct Share {
    hundredths: u16,
}

impl TryFrom<f64> for Share {
    type Error = String;

    fn try_from(percent: f64) -> Result<Self, String> {
        let hundredths = (100.0 * percent).round();
        match (0.0..=100.0).contains(&percent) && hundredths / 100.0 == percent {
            true => Ok(Self { hundredths: hundredths as u16 }),
            false => Err(invalid(&percent.to_string())),
        }
    }
}

impl From<Share> for f64 {
    fn from(share: Share) -> Self {
        f64::from(share.hundredths) / 100.0
    }
}

impl FromStr for Share {
    type Err = String;

    /// Takes `10`, `0.5` or `25%`.
    fn from_str(text: &str) -> Result<Self, String> {
        let number = text.trim().strip_suffix('%').unwrap_or(text).trim();
        number.parse::<f64>().map_err(|_| invalid(text))?.try_into()
    }
}

impl fmt::Display for Share {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}%", f64::from(*self))
    }
}

fn invalid(text: &str) -> String {
    format!("the share {text:?} is no percentage from 0 to 100 with at most two decimals. Give one such as 10 or 0.5")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_share_is_read_as_it_is_written_and_nothing_else_is() {
        for share in (0..=10_000).map(|hundredths| Share { hundredths }) {
            assert_eq!(share.to_string().parse(), Ok(share));
        }
        for text in ["", "101", "-1", "0.001", "0,5", "NaN", "all"] {
            assert!(text.parse::<Share>().is_err(), "{text}");
        }
    }
}
