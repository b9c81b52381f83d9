//! Reading and writing zips, and the fault that each kind of damage gives.

use std::borrow::Cow;
use std::fs;

use hotpatch_apk::limits::{MAX_ENTRIES, MAX_ENTRY_SIZE};
use hotpatch_apk::{Archive, Effort, Error, Packed, ZipFault, crc32, write_zip};
use hotpatch_testkit::read_zip;
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::tools::{find, open, path, read_with_jdk, run, with_each_byte_changed, zip};

const RECORD: &[u8] = b"PK\x01\x02";
const FLAGS: usize = 8;
const METHOD: usize = 10;
const CRC: usize = 16;
const COMPRESSED_SIZE: usize = 20;
const SIZE: usize = 24;
const NAME: usize = 46;

const ANY_PATH: &str = "([a-zA-Z资é]{1,6}/){0,2}[a-zA-Z0-9 ._🔑]{1,12}";

fn text() -> Vec<u8> {
    (0..400).flat_map(|line: u32| format!("line {}\n", line * line).into_bytes()).collect()
}

fn noise(length: usize) -> Vec<u8> {
    (0..length / 4).flat_map(|word| crc32(format!("{}", word * word).as_bytes()).to_le_bytes()).collect()
}

fn read_all(bytes: Vec<u8>) -> Result<Vec<Vec<u8>>, Error> {
    let archive = Archive::from_bytes("test.apk", bytes)?;
    archive.entries().iter().map(|entry| Ok(archive.read(entry)?.into_owned())).collect()
}

fn fault(bytes: Vec<u8>) -> ZipFault {
    match read_all(bytes) {
        Err(Error::Zip { fault, .. }) => fault,
        other => panic!("not a zip error: {other:?}"),
    }
}

/// Overwrites a field of the first directory record.
fn edited(mut bytes: Vec<u8>, field: usize, value: &[u8]) -> Vec<u8> {
    let offset = find(&bytes, RECORD) + field;
    bytes[offset..offset + value.len()].copy_from_slice(value);
    bytes
}

#[test]
fn the_jdk_reads_what_we_write_at_each_effort() {
    let (text, noise) = (text(), noise(200));
    let entries = [
        ("fast", &text[..], Effort::Fast),
        ("res/gZ.xml", &text, Effort::Default),
        ("res/GZ.xml", &text, Effort::Best),
        ("assets/最小.txt", &text, Effort::Smallest),
        ("noise", &noise, Effort::Smallest),
        ("empty", &[], Effort::Smallest),
    ];
    let packed = entries.map(|(name, data, effort)| Packed::new(name, data, effort));
    let bytes = write_zip(&packed).unwrap();
    assert!(packed[3].compressed_size() < packed[2].compressed_size());
    assert_eq!(packed[4].compressed_size(), 200);
    assert_eq!(bytes.len() as u64, packed.iter().map(Packed::size_in_zip).sum::<u64>() + 22);

    fs::write(path("efforts.zip"), &bytes).unwrap();
    let expected = entries.map(|(name, data, _)| format!("efforts.zip|{name}|{}|", crc32(data)));
    assert_eq!(read_with_jdk(&["efforts.zip".into()]).lines().collect::<Vec<_>>(), expected);

    let archive = Archive::open(&path("efforts.zip")).unwrap();
    for (name, data, _) in entries {
        let entry = archive.entry(name).unwrap();
        let content = archive.read(entry).unwrap();
        assert_eq!((&*content, matches!(content, Cow::Borrowed(_))), (data, entry.stored));
    }
    assert_eq!(archive.entry("res/gz.xml"), None);
}

proptest! {
    #![proptest_config(Config {
        cases: 128, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default()
    })]

    /// The test kit reads with the `zip` crate, so a mistake that our writer and reader share would show.
    #[test]
    fn any_files_round_trip_and_another_library_reads_the_same(
        files in btree_map(ANY_PATH, (vec(any::<u8>(), 0..300), 1..5usize), 0..10),
        effort in prop_oneof![Just(Effort::Fast), Just(Effort::Default), Just(Effort::Best)],
    ) {
        // Repeated content is deflated, and the rest is stored.
        let files: Vec<_> = files.into_iter().map(|(name, (piece, times))| (name, piece.repeat(times))).collect();
        let packed: Vec<_> = files.iter().map(|(name, content)| Packed::new(name, content, effort)).collect();
        let archive = open(write_zip(&packed).unwrap());
        let theirs = read_zip(archive.bytes());
        prop_assert_eq!((archive.entries().len(), theirs.len()), (files.len(), files.len()));
        for (entry, (name, content)) in archive.entries().iter().zip(&files) {
            prop_assert_eq!(archive.entry(name), Some(entry));
            prop_assert_eq!(&*archive.read(entry).unwrap(), &content[..]);
            prop_assert_eq!(&theirs[name].content, content);
        }
        let copies: Vec<_> = archive.entries().iter().map(|entry| Packed::copy(&archive, entry).unwrap()).collect();
        prop_assert_eq!(write_zip(&copies).unwrap(), archive.bytes());
    }
}

#[test]
fn reads_a_jar_with_folders_and_data_descriptors() {
    fs::create_dir_all(path("tree/inner")).unwrap();
    fs::write(path("tree/inner/text"), text()).unwrap();
    run("jar --create --no-manifest --file tree.jar tree");
    let archive = Archive::open(&path("tree.jar")).unwrap();
    let [entry] = archive.entries() else { panic!("{:?}", archive.entries()) };
    assert_eq!((entry.name.as_str(), archive.read(entry).unwrap().into_owned()), ("tree/inner/text", text()));
}

/// Moves the directory's extent into zip64 records, with the given entry count.
fn as_zip64(mut bytes: Vec<u8>, count: u64) -> Vec<u8> {
    let (start, end) = (find(&bytes, RECORD) as u64, bytes.len() as u64 - 22);
    bytes.truncate(end as usize);
    let record = [44, 45 << 16 | 45, 0, count, count, end - start, start].map(u64::to_le_bytes).concat();
    let locator = [&[0; 4][..], &end.to_le_bytes(), &[1, 0, 0, 0]].concat();
    [
        &bytes[..],
        b"PK\x06\x06",
        &record[..12],
        &record[16..],
        b"PK\x06\x07",
        &locator,
        b"PK\x05\x06\0\0\0\0",
        &[0xff; 12],
        &[0; 2],
    ]
    .concat()
}

#[test]
fn reads_zip64_up_to_the_entry_limit() {
    let plain = zip([("text", &text()[..])]);
    fs::write(path("zip64.zip"), as_zip64(plain.clone(), 1)).unwrap();
    assert_eq!(run("jar --list --file zip64.zip").trim(), "text");
    assert_eq!(read_all(as_zip64(plain.clone(), 1)).unwrap(), [text()]);
    assert_eq!(fault(as_zip64(plain, MAX_ENTRIES + 1)), ZipFault::TooManyEntries(MAX_ENTRIES + 1));
}

#[test]
fn names_files_that_are_no_zip() {
    let message = |name| Archive::open(&path(name)).unwrap_err().to_string();
    fs::write(path("empty.apk"), "").unwrap();
    fs::write(path("page.apk"), "<html>404</html>").unwrap();
    fs::create_dir(path("folder.apk")).unwrap();
    assert!(message("absent.apk").contains("absent.apk: No such file"));
    assert!(message("folder.apk").contains("folder.apk: it is a folder"));
    assert!(message("empty.apk").ends_with("empty.apk: the file is empty. Copy, download or build the file again."));
    assert!(message("page.apk").contains("page.apk: this is not an APK"));
}

#[test]
fn a_cut_is_not_hidden_by_a_stored_inner_zip() {
    let bytes = write_zip(&[Packed::stored("inner.zip", &zip([("inner", &b"data"[..])]))]).unwrap();
    let inner_end = find(&bytes, b"PK\x05\x06") + 22;
    for length in (4..bytes.len()).filter(|&length| length != inner_end) {
        assert_eq!(fault(bytes[..length].to_vec()), ZipFault::Truncated);
    }
    assert!(matches!(fault(bytes[..inner_end].to_vec()), ZipFault::Damaged(_)));
}

#[test]
fn refuses_entries_that_android_would() {
    let edit = |field, value: &[u8]| edited(zip([("a", &text()[..]), ("b", b"")]), field, value);
    assert_eq!(fault(edit(FLAGS, &[1])), ZipFault::Encrypted);
    assert_eq!(fault(edit(METHOD, &[12])), ZipFault::UnknownMethod(12));
    assert_eq!(fault(edit(NAME, b"b")), ZipFault::DuplicateName);
    assert_eq!(fault(edit(NAME, &[0xff])), ZipFault::BadName);
    assert!(matches!(fault(edit(NAME, b"c")), ZipFault::Damaged(cause) if cause.contains("another name")));
    assert_eq!(fault(edit(CRC, &[0; 4])), ZipFault::WrongCrc { declared: 0, actual: crc32(&text()) });
    assert_eq!(
        read_all(edit(COMPRESSED_SIZE, &[0, 0, 1])).unwrap_err().to_string(),
        "test.apk: entry \"a\" at offset 0x0: the zip is damaged: the entry runs past the end of the data. \
         Copy, download or build the file again."
    );
}

#[test]
fn refuses_false_and_excessive_sizes() {
    let claiming = |data: &[u8], size: u64| fault(edited(zip([("a", data)]), SIZE, &(size as u32).to_le_bytes()));
    let length = text().len() as u64;
    for size in [0, length - 1, length + 1, 4_000_000_000] {
        assert_eq!(claiming(&text(), size), ZipFault::WrongSize(size));
    }
    let large = [noise(1_100_000), text().repeat(50)].concat();
    assert_eq!(claiming(&large, MAX_ENTRY_SIZE), ZipFault::WrongSize(MAX_ENTRY_SIZE));
    assert_eq!(claiming(&large, MAX_ENTRY_SIZE + 1), ZipFault::EntryTooLarge(MAX_ENTRY_SIZE + 1));
}

#[test]
fn refuses_entries_that_share_their_data() {
    let bytes = edited(zip([("a", &text()[..]), ("b", &text())]), COMPRESSED_SIZE, &1900u32.to_le_bytes());
    assert_eq!(fault(bytes), ZipFault::Damaged("its entries overlap"));
}

#[test]
fn no_changed_byte_gives_wrong_content() {
    let contents = [b"deflated ".repeat(20), b"stored".to_vec()];
    for changed in with_each_byte_changed(&zip([("a", &contents[0][..]), ("b", &contents[1])])) {
        if let Ok(read) = read_all(changed) {
            assert_eq!(read, contents);
        }
    }
}

#[test]
fn writes_nothing_that_needs_zip64_or_repeats_a_name() {
    let entries: Vec<_> = (0..65_535).map(|number| Packed::stored(&number.to_string(), b"")).collect();
    assert!(write_zip(&entries).unwrap_err().to_string().contains("65535 entries"));
    assert_eq!(open(write_zip(&entries[1..]).unwrap()).entries().len(), 65_534);
    assert!(write_zip(&[entries[7].clone(), entries[7].clone()]).unwrap_err().to_string().contains("occurs twice"));
}
