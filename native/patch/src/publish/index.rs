//! `index.json`: what one base is offered. Installed apps read it, so format 1 may gain fields, and never lose one.

use base64ct::{Base64, Encoding};
use hotpatch_apk::SigningKey;
use serde::{Deserialize, Serialize};

use super::share::Share;
use crate::Result;

const FORMAT: u32 = 1;
/// A phone reads no more.
pub(super) const LARGEST_INDEX: usize = 64 << 10;

// The file is JSON, but a phone finds its parts by these, and so parses nothing before it has checked the signature.
const BEFORE_SIGNATURE: &str = r#"{"signature":""#;
const BEFORE_INDEX: &str = r#"","index":"#;
const AFTER_INDEX: &str = "}\n";
/// Starts the message that is signed, so that no signature is good for anything else that the app's key signs.
const PURPOSE: &str = "hotpatch index\n";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Index {
    pub format: u32,
    pub application: String,
    /// The base's `tinkerId`, and after a hyphen its flavor if it has one.
    pub base: String,
    /// Tells apart two APKs that were given one id.
    pub build: String,
    /// It rises with each change.
    pub sequence: u64,
    /// The oldest first.
    pub patches: Vec<Offer>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Offer {
    pub sha256: String,
    /// The name by which Tinker, and so the app, knows the patch.
    pub md5: String,
    pub size: u64,
    pub share: Share,
    pub state: State,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum State {
    Offered,
    Withdrawn,
}

impl Offer {
    /// The start of its digest, by which people name it.
    pub fn name(&self) -> &str {
        self.sha256.get(..8).unwrap_or(&self.sha256)
    }
}

impl Index {
    pub(super) fn empty(application: String, base: String, build: String) -> Self {
        Self { format: FORMAT, application, base, build, sequence: 0, patches: Vec::new() }
    }

    pub(super) fn signed(&self, key: &SigningKey) -> Result<String> {
        let json = serde_json::to_string(self).expect("an index is plain data");
        let signature = Base64::encode_string(&key.sign([PURPOSE, &json].concat().as_bytes())?);
        Ok([BEFORE_SIGNATURE, &signature, BEFORE_INDEX, &json, AFTER_INDEX].concat())
    }

    /// The signature is checked only if there is a key. The error is a cause with its remedy.
    pub(super) fn parse(file: &[u8], key: Option<&SigningKey>) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let damaged = || "it is damaged, or was edited. Restore it from the server or from a backup".to_owned();
        let parts = || {
            let inner = str::from_utf8(file).ok()?.strip_prefix(BEFORE_SIGNATURE)?.trim_end();
            let (signature, json) = inner.strip_suffix(AFTER_INDEX.trim_end())?.split_once(BEFORE_INDEX)?;
            Some((Base64::decode_vec(signature).ok()?, json, serde_json::from_str::<Versioned>(json).ok()?.format))
        };
        let (signature, json, format) = parts().ok_or_else(damaged)?;
        if format != FORMAT {
            return Err(format!("it has the format {format}, and this hotpatch knows {FORMAT}. Upgrade hotpatch"));
        }
        if key.is_some_and(|key| !key.has_signed([PURPOSE, json].concat().as_bytes(), &signature)) {
            return Err("it was edited, or signed with another key. Give the app's key, or restore the file".into());
        }
        serde_json::from_str(json).map_err(|_| damaged())
    }
}
