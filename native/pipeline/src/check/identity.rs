//! Whether the device will take the patch for one of its own.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use hotpatch_app::Result;
use hotpatch_app::apk::Apk;
use hotpatch_app::finding::{Code, Finding};
use memchr::memmem;

use crate::compare::Changes;

pub(super) fn check(changes: &Changes<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let Changes { base, fix, settings, .. } = changes;
    match (base.tinker_id(), settings.request.package_fields.get("TINKER_ID")) {
        (None, None) => findings.push(Finding::new(Code::BaseIdMissing, base.label(), "its manifest has no TINKER_ID")),
        (Some(id), Some(given)) if id != given.trim() => {
            findings.push(Finding::new(Code::BaseIdDiffers, given, format!("the base's id is {id}")));
        }
        _ => {}
    }
    findings.extend(super::base::check_id(base));
    let id = |field: &str, apk: &Apk| {
        settings.request.package_fields.get(field).map(|id| id.trim().to_owned()).or_else(|| apk.tinker_id())
    };
    match id("NEW_TINKER_ID", fix) {
        None => findings.push(Finding::new(Code::NewIdMissing, "NEW_TINKER_ID", "the new APK's manifest has no id")),
        Some(new_id) if Some(&new_id) == id("TINKER_ID", base).as_ref() => {
            findings.push(Finding::new(Code::IdsEqual, new_id, "the base and the new APK both have this id"));
        }
        Some(_) => {}
    }
    for (apk, mapping) in [(base, &settings.request.old_mapping), (fix, &settings.request.new_mapping)] {
        findings.extend(mapping.as_deref().map(|mapping| foreign_mapping(apk, mapping)).transpose()?.flatten());
    }
    if let (Some(key), Some(signing)) = (&settings.key, &settings.request.signing)
        && hotpatch_apk::signer_certificate(&base.archive)?.is_some_and(|installed| installed != key.certificate())
    {
        findings.push(Finding::new(Code::SigningKeyDiffers, &signing.key_alias, "another key signed the base"));
    }
    Ok(())
}

/// R8 writes one id into the mapping's header and into a marker string of each dex.
fn foreign_mapping(apk: &Apk, mapping: &Path) -> Result<Option<Finding>> {
    let mut header = Vec::new();
    // A mapping that cannot be read is reported where its names are.
    let read = File::open(mapping).and_then(|file| file.take(4096).read_to_end(&mut header));
    let (Ok(_), Some(id), Some(dex)) = (read, word_after(&header, "# pg_map_id: "), apk.entry("classes.dex")) else {
        return Ok(None);
    };
    let dex = apk.read(dex)?;
    let marked = |at: usize| word_after(dex[at..].split(|&byte| byte == 0).next()?, r#""pg-map-id":""#);
    let own: Vec<&str> = memmem::find_iter(&dex, "~~R8{").filter_map(marked).collect();
    Ok(own.first().filter(|_| !own.contains(&id)).map(|own| {
        let detail = format!("its id is {id}, and {} was built with {own}", apk.label());
        Finding::new(Code::MappingForeign, mapping.display().to_string(), detail)
    }))
}

fn word_after<'a>(bytes: &'a [u8], label: &str) -> Option<&'a str> {
    let rest = &bytes[memmem::find(bytes, label.as_bytes())? + label.len()..];
    str::from_utf8(rest.split(|byte| !byte.is_ascii_alphanumeric()).next()?).ok()
}
