//! bsdiff, judged by Tinker's own applier.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use hotpatch_delta::bsdiff::{Error, apply, diff};
use hotpatch_testkit::{apidemos_pairs, read_zip, tinker_bsdiff, tinker_bspatch};

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    fn noise(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.below(256) as u8).collect()
    }

    /// Noise, a repeated pattern, a small alphabet or a table of offsets.
    fn piece(&mut self, limit: usize) -> Vec<u8> {
        let (len, small) = (self.below(limit), 1 + self.below(9));
        match self.below(4) {
            0 => self.noise(len),
            1 => self.noise(small).repeat(len / small),
            2 => (0..len).map(|_| self.below(small) as u8).collect(),
            _ => (0..len / 4).flat_map(|index| ((index * small) as u32).to_le_bytes()).collect(),
        }
    }

    fn edit(&mut self, file: &mut Vec<u8>) {
        let start = self.below(file.len() + 1);
        let range = start..start + self.below(file.len() - start + 1);
        let step = 1 + self.below(40);
        match self.below(5) {
            0 => drop(file.splice(start..start, self.piece(300))),
            1 => drop(file.drain(range)),
            2 => file.extend_from_within(range),
            3 => file.rotate_left(start),
            _ => file[range].iter_mut().step_by(step).take(500).for_each(|byte| *byte = byte.wrapping_add(3)),
        }
    }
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

#[test]
fn tinker_rebuilds_randomly_edited_files() {
    for seed in 0..400 {
        println!("seed {seed}");
        let mut random = Random(seed);
        let limit = [4, 100, 3000, 60_000][seed as usize % 4];
        let old: Vec<u8> = (0..random.below(6)).flat_map(|_| random.piece(limit)).collect();
        let mut new = old.clone();
        (0..random.below(6)).for_each(|_| random.edit(&mut new));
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
    let mut random = Random(1);
    let size = 2 << 20;
    for old in [random.noise(size), vec![0; size], b"abc".repeat(size / 3), random.noise(1000).repeat(size / 1000)] {
        let mut new = old.clone();
        new.rotate_left(size / 3);
        for _ in 0..20 {
            new.insert(random.below(new.len()), 0xfe);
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
    let mut random = Random(2);
    let old = random.noise(400);
    let whole = checked_diff(&old, &[&old[200..], b"literal", &old[..190]].concat());
    for position in 0..whole.len() {
        let mut flipped = whole.clone();
        flipped[position] ^= 1 << random.below(8);
        for damaged in [&flipped[..], &whole[..position]] {
            if let Ok(ours) = apply(&old, damaged) {
                assert_eq!(tinker_bspatch(&old, damaged), Ok(ours), "damage at {position}");
            }
        }
    }
}
