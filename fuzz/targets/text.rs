//! One text, read as `tinker_config.xml`, `R.txt`, `mapping.txt` and each meta file of a patch.
#![no_main]

use std::hint::black_box;
use std::sync::LazyLock;

use hotpatch_fuzz::accepted;
use hotpatch_meta::{ArkMeta, ComponentMeta, DexMeta, LibraryMeta, OverlayDescription, PackageMeta, ResourceMeta};
use hotpatch_patch::config::{self, Overrides};
use hotpatch_patch::mapping::Mapping;
use hotpatch_res::{decode_text, parse_r_txt};
use tempfile::NamedTempFile;

static CONFIG: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    read_meta_files(input);
    let Some(text) = accepted(decode_text(input)) else { return };
    accepted(parse_r_txt(&text.content));
    read_mapping(&text.content);
    std::fs::write(CONFIG.path(), input).unwrap();
    accepted(config::load(CONFIG.path(), Overrides::default()));
});

fn read_meta_files(bytes: &[u8]) {
    black_box((PackageMeta::parse(bytes), DexMeta::parse(bytes), LibraryMeta::parse(bytes), ArkMeta::parse(bytes)));
    accepted(ResourceMeta::parse(bytes));
    accepted(ComponentMeta::parse(bytes));
    accepted(OverlayDescription::parse(bytes));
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
