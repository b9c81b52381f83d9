//! A patch by Huawei's Ark compiler, which the device uses in place of the dex files on that runtime.

use std::fs;

use hotpatch_app::{Error, Result};
use hotpatch_meta::{ARK_META, ArkMeta, ArkRecord, md5};

use super::{Part, payload};
use crate::open::Request;

const PATH: &str = "arkHot/patch.apk";

pub(super) fn plan(request: &Request) -> Result<Part> {
    let Some(path) = request.ark_hot_patch.as_ref().filter(|path| path.is_file()) else { return Ok(Part::default()) };
    let content = fs::read(path).map_err(|cause| hotpatch_apk::Error::Io { path: path.clone(), cause })?;
    if content.is_empty() {
        return Err(Error::Setting(format!(
            "the Ark patch {} is empty. Build it again, or remove it.",
            path.display()
        )));
    }
    let meta = ArkMeta { records: vec![ArkRecord { path: PATH.into(), md5: md5(&content) }] };
    Ok(Part { payloads: vec![payload(PATH, &content), payload(ARK_META, &meta.to_bytes())], ..Part::default() })
}
