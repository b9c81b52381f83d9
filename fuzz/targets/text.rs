//! One text, read as `tinker_config.xml`, `R.txt`, `mapping.txt` and each meta file of a patch.
#![no_main]

use std::hint::black_box;
use std::sync::LazyLock;

use hotpatch_fuzz::accepted;
use hotpatch_patch::config::{self, Overrides};
use hotpatch_patch::mapping::Mapping;
use hotpatch_res::{decode_text, parse_r_txt};
use tempfile::NamedTempFile;

// The reader of meta files is private to its crate, so it is compiled here, beside the few names that it imports.
#[allow(dead_code)]
#[path = "../../native/patch/src/verify/meta_reader.rs"]
mod meta_reader;

mod meta {
    pub const PIECE: usize = 4096;
}

struct Fault(String);

type Verdict<T = ()> = Result<T, Fault>;

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(Fault(otherwise())) }
}

static CONFIG: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    read_meta_files(&meta_reader::decode(input));
    let Some(text) = accepted(decode_text(input)) else { return };
    accepted(parse_r_txt(&text.content));
    read_mapping(&text.content);
    std::fs::write(CONFIG.path(), input).unwrap();
    accepted(config::load(CONFIG.path(), Overrides::default()));
});

fn read_meta_files(text: &str) {
    black_box((meta_reader::package_fields(text), meta_reader::records::<3>(text), meta_reader::records::<6>(text)));
    accepted(meta_reader::ResMeta::parse(text).map_err(|fault| fault.0));
}

/// Members are read only when asked for.
fn read_mapping(text: &str) {
    let Some(mapping) = accepted(Mapping::parse(text)) else { return };
    for class in mapping.obfuscated_names().take(4) {
        for (_, member) in text.lines().filter_map(|line| line.split_once(" -> ")).take(8) {
            black_box(mapping.member(class, member, None));
            black_box(mapping.member(class, member, Some(&[format!("{class}[]")])));
        }
    }
}
