//! A patch by Huawei's Ark compiler, which the device uses in place of the dex files on that runtime.

use std::fs;

use super::Payload;
use crate::meta::{ARK_META, md5};
use crate::{Error, Request, Result};

pub(super) fn plan(request: &Request) -> Result<Vec<Payload>> {
    let Some(path) = request.ark_hot_patch.as_ref().filter(|path| path.is_file()) else { return Ok(Vec::new()) };
    let content = fs::read(path).map_err(|cause| hotpatch_apk::Error::Io { path: path.clone(), cause })?;
    if content.is_empty() {
        return Err(Error::Setting(format!(
            "the Ark patch {} is empty. Build it again, or remove it.",
            path.display()
        )));
    }
    Ok(vec![
        Payload::new("arkHot/patch.apk", &content),
        Payload::meta(ARK_META, [format!("patch.apk,arkHot,{}\n", md5(&content))]),
    ])
}
