//! Damages each byte of the dex in a finished patch, and mends the digests. baksmali judges what the verifier accepts.

use std::collections::BTreeMap;

use hotpatch_dex::header::seal;
use hotpatch_meta::{DEX_META, DexMeta, md5};
use hotpatch_testkit::{Entry, dexdump_verify, disassemble, read_zip, write_zip};

use crate::code::{API, FIX, app, base};
use crate::fixture::{Mode, Patch, dex};

/// The header's magic, checksum and signature end here.
const SEALED_FROM: usize = 32;

/// The patch, carrying this `classes.dex` whole.
fn with_dex(entries: &BTreeMap<String, Entry>, dex: &[u8]) -> Vec<u8> {
    let mut meta = DexMeta::parse(&entries[DEX_META].content);
    let record = meta.records.iter_mut().find(|record| record.path == "classes.dex").unwrap();
    record.art_md5 = md5(dex);
    (record.dalvik_md5, record.diff_md5, record.base_crc, record.crc) = (Some(md5(dex)), None, None, None);
    let mut entries = entries.clone();
    entries.insert(DEX_META.into(), Entry::stored(meta.to_bytes()));
    entries.insert("classes.dex".into(), Entry::stored(dex));
    write_zip(&entries)
}

/// The disassembly, less what only a debugger or a compiler reads.
fn behaviour(dex: &[u8]) -> Vec<String> {
    const UNSEEN: [&str; 8] =
        [".local ", ".end local", ".restart local", ".prologue", ".epilogue", "nop", "#", ".annotation build Lapp/"];
    let mut lines = Vec::new();
    for class in disassemble(dex).values() {
        for line in class.lines().map(str::trim) {
            let is_unseen = line.is_empty() || UNSEEN.iter().any(|start| line.starts_with(start));
            let names_a_parameter = line.starts_with(".param ");
            if !is_unseen && !names_a_parameter {
                lines.push(line.to_owned());
            }
        }
    }
    lines
}

#[test]
fn no_damaged_byte_that_changes_the_code_gets_past() {
    let sound = dex(API, FIX);
    let mut patch = Patch::new(&base(), &app(FIX), Mode::Full);
    let entries = read_zip(&patch.zip);
    patch.zip = with_dex(&entries, &sound);
    assert_eq!(patch.fault(), None);

    let wanted = behaviour(&sound);
    let (mut caught_by_comparison, mut missed) = (0, Vec::new());
    for offset in SEALED_FROM..sound.len() {
        for flipped_bits in [0x01, 0x10] {
            let mut damaged = sound.clone();
            damaged[offset] ^= flipped_bits;
            seal(&mut damaged);
            patch.zip = with_dex(&entries, &damaged);
            if patch.fault().is_some() {
                caught_by_comparison += usize::from(patch.installs());
            } else if let Err(rejection) = dexdump_verify(&damaged) {
                missed.push(format!("{offset:#x} ^ {flipped_bits:#x}: {rejection}"));
            } else if let Some(lines) = behaviour(&damaged).iter().zip(&wanted).find(|(own, wanted)| own != wanted) {
                missed.push(format!("{offset:#x} ^ {flipped_bits:#x}: {lines:?}"));
            }
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
    assert!(caught_by_comparison > 500, "only {caught_by_comparison} damaged patches would have installed");
}
