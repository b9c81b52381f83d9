//! What the first lines of a mapping say of it, and where the patched app's goes.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use hotpatch_app::Result;
use hotpatch_app::apk::Apk;
use hotpatch_mapping::PATCHED_RECORD;
use memchr::memmem;

use super::request::Request;
use super::settings::report_path;

/// Lies beside an aligned patch, and lets it be compared with the fix again.
pub const ALIGNMENT: &str = "alignment.json";

/// `mapping.txt`, unless a build's own lies there, which may be its only copy.
pub fn patched_mapping_path(request: &Request) -> PathBuf {
    let usual = report_path(request, "mapping.txt");
    let is_input = |input: &PathBuf| input.canonicalize().ok() == usual.canonicalize().ok();
    let is_ours = || {
        memmem::find(&header(&usual), PATCHED_RECORD.as_bytes()).is_some()
            && !request.old_mapping.iter().chain(&request.new_mapping).any(is_input)
    };
    if !usual.exists() || is_ours() { usual } else { report_path(request, "patch_mapping.txt") }
}

/// The mapping's id and the APK's, if they differ. R8 writes one id into the header and into a marker string of each dex.
pub fn foreign_id(apk: &Apk, mapping: &Path) -> Result<Option<(String, String)>> {
    let header = header(mapping);
    let (Some(id), Some(entry)) = (word_after(&header, "# pg_map_id: "), apk.entry("classes.dex")) else {
        return Ok(None);
    };
    let markers = apk.dex_file(&entry.name)?.dex().strings_starting("~~R8{");
    let own: Vec<&str> = markers.filter_map(|marker| word_after(marker, r#""pg-map-id":""#)).collect();
    Ok(own.first().filter(|_| !own.contains(&id)).map(|&own| (id.into(), own.into())))
}

/// A mapping that cannot be read is reported where its names are needed.
fn header(mapping: &Path) -> Vec<u8> {
    let mut header = Vec::new();
    _ = File::open(mapping).and_then(|file| file.take(4096).read_to_end(&mut header));
    header
}

fn word_after<'a>(bytes: &'a [u8], label: &str) -> Option<&'a str> {
    let rest = &bytes[memmem::find(bytes, label.as_bytes())? + label.len()..];
    str::from_utf8(rest.split(|byte| !byte.is_ascii_alphanumeric()).next()?).ok()
}
