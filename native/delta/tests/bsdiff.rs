//! bsdiff, judged by Tinker's own applier.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use hotpatch_delta::bsdiff::{Error, apply, diff};
use hotpatch_testkit::{apidemos_pairs, read_zip, tinker_bsdiff, tinker_bspatch};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestRng};

/// Noise, a repeated pattern, a small alphabet or a table of offsets, shorter than `limit`.
fn piece(limit: usize) -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        vec(any::<u8>(), 0..limit),
        (vec(any::<u8>(), 1..10), 0..limit).prop_map(|(pattern, length)| pattern.repeat(length / pattern.len())),
        (1..10u8).prop_flat_map(move |letters| vec(0..letters, 0..limit)),
        (1..10u32, 0..limit as u32)
            .prop_map(|(step, length)| (0..length / 4).flat_map(|index| (index * step).to_le_bytes()).collect()),
    ]
}

fn file() -> impl Strategy<Value = Vec<u8>> {
    select(&[4, 100, 3000, 60_000][..])
        .prop_flat_map(|limit| vec(piece(limit), 0..6))
        .prop_map(|pieces| pieces.concat())
}

#[derive(Clone, Debug)]
enum Change {
    Insert(Vec<u8>),
    Delete,
    CopyToEnd,
    Rotate,
    /// Adds to every `step`th byte, as a shift of addresses does.
    Nudge {
        step: usize,
    },
}

#[derive(Debug)]
struct Edit {
    change: Change,
    start: Index,
    length: Index,
}

impl Edit {
    fn arbitrary() -> impl Strategy<Value = Self> {
        let change = prop_oneof![
            piece(300).prop_map(Change::Insert),
            Just(Change::Delete),
            Just(Change::CopyToEnd),
            Just(Change::Rotate),
            (1..=40usize).prop_map(|step| Change::Nudge { step }),
        ];
        (change, any::<Index>(), any::<Index>()).prop_map(|(change, start, length)| Self { change, start, length })
    }

    fn apply(self, file: &mut Vec<u8>) {
        let start = self.start.index(file.len() + 1);
        let range = start..start + self.length.index(file.len() - start + 1);
        match self.change {
            Change::Insert(piece) => drop(file.splice(start..start, piece)),
            Change::Delete => drop(file.drain(range)),
            Change::CopyToEnd => file.extend_from_within(range),
            Change::Rotate => file.rotate_left(start),
            Change::Nudge { step } => {
                file[range].iter_mut().step_by(step).take(500).for_each(|byte| *byte = byte.wrapping_add(3));
            }
        }
    }
}

/// The same bytes on every run.
fn noise(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    TestRng::deterministic_rng(RngAlgorithm::XorShift).fill_bytes(&mut bytes);
    bytes
}

#[track_caller]
fn checked_diff(old: &[u8], new: &[u8]) -> Vec<u8> {
    let diff = diff(old, new).unwrap();
    assert!(tinker_bspatch(old, &diff).unwrap() == new, "Tinker rebuilds another file");
    assert!(apply(old, &diff).unwrap() == new, "we rebuild another file");
    diff
}

fn container(size: u64, triples: &[[i32; 3]], differences: &[u8], literals: &[u8]) -> Vec<u8> {
    let control: Vec<u8> = triples.iter().flatten().flat_map(|value| value.to_be_bytes()).collect();
    let blocks = [&control, differences, literals].map(|block| {
        let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
        gzip.write_all(block).unwrap();
        gzip.finish().unwrap()
    });
    let header = [0, blocks[0].len() as u64, blocks[1].len() as u64, size].map(u64::to_be_bytes);
    [header.concat(), blocks.concat()].concat()
}

proptest! {
    #![proptest_config(Config {
        cases: 400, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn tinker_rebuilds_randomly_edited_files(old in file(), edits in vec(Edit::arbitrary(), 0..6)) {
        let mut new = old.clone();
        for edit in edits {
            edit.apply(&mut new);
        }
        checked_diff(&old, &new);
    }
}

#[test]
fn real_tables_cost_no_more_than_with_tinker_whose_diffs_we_apply() {
    for pair in apidemos_pairs() {
        let [old, new] = [pair.old, pair.new]
            .map(|apk| read_zip(&std::fs::read(apk).unwrap()).remove("resources.arsc").unwrap().content);
        let theirs = tinker_bsdiff(&old, &new);
        assert!(apply(&old, &theirs).unwrap() == new);
        assert!(checked_diff(&old, &new).len() <= theirs.len(), "{}", pair.name);
    }
}

#[test]
fn moved_and_repetitive_data_costs_next_to_nothing() {
    let size = 2 << 20;
    for old in [noise(size), vec![0; size], b"abc".repeat(size / 3), noise(1000).repeat(size / 1000)] {
        let mut new = old.clone();
        new.rotate_left(size / 3);
        for &word in noise(4 * 20).as_chunks().0 {
            new.insert(u32::from_le_bytes(word) as usize % new.len(), 0xfe);
        }
        // Deflate needs a byte for every thousand zeros.
        assert!(checked_diff(&old, &new).len() < size / 1000 + 1000);
    }
}

#[test]
fn the_cursor_may_leave_the_old_file() {
    let triples = [[0, 1, -2], [8, 0, i32::MAX], [2, 0, i32::MAX], [3, 1, 0]];
    let diff = container(15, &triples, &[1; 13], b"<>");
    assert_eq!(apply(b"abcd", &diff).unwrap(), tinker_bspatch(b"abcd", &diff).unwrap());
}

#[test]
fn damage_is_named() {
    let part = |diff: Vec<u8>| match apply(b"old", &diff) {
        Err(Error::Damaged { part, .. }) => part,
        other => panic!("{other:?}"),
    };
    assert_eq!(part(b"MicroMsg".to_vec()), "header");
    assert_eq!(part(container(1 << 30, &[[1 << 30, 0, 0]], b"", b"")), "header");
    assert_eq!(part(container(2, &[[1, 0, 0]], b"a", b"")), "control block");
    assert_eq!(part(container(2, &[[-1, 3, 0]], b"", b"abc")), "control block");
    assert_eq!(part(container(2, &[[1, 2, 0]], b"a", b"bc")), "control block");
    assert_eq!(part(container(2, &[[2, 0, 0]], b"a", b"")), "difference block");
    assert_eq!(part(container(2, &[[0, 2, 0]], b"", b"a")), "literal block");
}

#[test]
fn a_damaged_diff_is_refused_or_read_as_tinker_reads_it() {
    let old = noise(400);
    let whole = checked_diff(&old, &[&old[200..], b"literal", &old[..190]].concat());
    for position in 0..whole.len() {
        let mut flipped = whole.clone();
        flipped[position] ^= 1 << (position % 8);
        for damaged in [&flipped[..], &whole[..position]] {
            if let Ok(ours) = apply(&old, damaged) {
                assert_eq!(tinker_bspatch(&old, damaged), Ok(ours), "damage at {position}");
            }
        }
    }
}
