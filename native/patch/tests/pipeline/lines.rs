use std::fs;

use hotpatch_patch::steady_lines;
use hotpatch_testkit::{dexdump_verify, disassemble};

use crate::fixture::dex;

/// A method of 20 instructions whose last but one may throw, with a line for each of the first `lines`.
fn steadied(lines: usize, last_but_one: &str) -> Vec<u32> {
    let code = ["nop"; 18].into_iter().chain([last_but_one, "return-void"]).zip(1..);
    let code: String = code
        .map(
            |(instruction, line)| {
                if line <= lines { format!(".line {line}\n{instruction}\n") } else { format!("{instruction}\n") }
            },
        )
        .collect();
    let class = format!(".class La/A;\n.super Ljava/lang/Object;\n.method run()V\n.registers 1\n{code}.end method");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("classes.dex");
    fs::write(&path, dex(&[class])).unwrap();
    steady_lines(folder.path()).unwrap();
    let result = fs::read(path).unwrap();
    dexdump_verify(&result).unwrap();
    disassemble(&result)["La/A;"].lines().filter_map(|it| it.trim().strip_prefix(".line ")?.parse().ok()).collect()
}

#[test]
fn a_tables_length_depends_on_its_method_alone() {
    assert_eq!(steadied(19, "monitor-enter p0"), Vec::from_iter(1..=32));
    assert_eq!(steadied(20, "monitor-enter p0"), Vec::from_iter(1..=32));
    assert_eq!(steadied(5, "nop"), Vec::from_iter(1..=16));
}

#[test]
fn an_instruction_that_can_throw_keeps_its_line() {
    assert_eq!(steadied(5, "monitor-enter p0"), Vec::from_iter(1..=5));
}
