//! Files that break a rule of ART's verifier are refused.

use hotpatch_dex::header::seal;
use hotpatch_dex::{Catalog, Dex, Inventory, Section, flag_class, validate};
use hotpatch_testkit::{dexdump_verify, disassemble, smali};

use crate::class;

/// Our objection to a file, once ART's verifier has come to the same verdict.
#[track_caller]
fn problem(file: &[u8]) -> Option<&'static str> {
    let dex = Dex::parse(file).unwrap();
    let inventory = Inventory::new(&dex).unwrap();
    let problem = validate(Catalog::new(&dex, &inventory)).err().map(|error| error.problem);
    let verdict = dexdump_verify(file);
    assert_eq!(problem.is_none(), verdict.is_ok(), "{problem:?}, but dexdump says {verdict:?}");
    problem
}

fn edited(file: &[u8], section: Section, edit: impl Fn(&mut [u8])) -> Vec<u8> {
    let start = Dex::parse(file).unwrap().layout().sections[section].offset as usize;
    let mut file = file.to_vec();
    edit(&mut file[start..]);
    seal(&mut file);
    file
}

#[test]
fn a_static_initialiser_must_take_and_return_nothing() {
    for (prototype, is_valid) in [("()V", true), ("(I)V", false), ("()I", false)] {
        let body = format!(".method static constructor <clinit>{prototype}\n.registers 1\nthrow v0\n.end method");
        assert_eq!(problem(&smali(24, &[&class(&body)])).is_none(), is_valid, "{prototype}");
    }
}

#[test]
fn the_map_list_must_name_itself() {
    let mut file = smali(21, &[&class("")]);
    let map = Dex::parse(&file).unwrap().layout().map as usize;
    // Its own entry is the last.
    file[map] -= 1;
    seal(&mut file);
    assert!(dexdump_verify(&file).is_err());
    assert_eq!(Dex::parse(&file).err().unwrap().problem, "the map list lacks an entry that every dex file has");
}

#[test]
fn ids_must_ascend() {
    let body = ".field a:I\n.field b:I\n.method native a()V\n.end method\n.method native b(I)V\n.end method";
    let file = smali(21, &[&class(body)]);
    assert_eq!(problem(&file), None);
    for section in [Section::Types, Section::Protos, Section::Fields, Section::Methods] {
        let size = section.item_size().unwrap();
        let swapped = edited(&file, section, |table| table[..2 * size].rotate_left(size));
        assert_eq!(problem(&swapped), Some("ids are repeated or out of order"));
    }
}

#[test]
fn strings_must_lie_end_to_end() {
    let file = smali(21, &[&class(".field first:I\n.field second:I")]);
    // A lost terminator makes two strings overlap, and an early one leaves a gap.
    for damaged in [b"\x05firstx", b"\x04firs\0\0"] {
        let file = edited(&file, Section::Strings, |strings| {
            let at = strings.windows(7).position(|bytes| bytes == b"\x05first\0").unwrap();
            strings[at..at + 7].copy_from_slice(damaged);
        });
        assert!(dexdump_verify(&file).is_err());
        let error = Inventory::new(&Dex::parse(&file).unwrap()).err().unwrap();
        assert_eq!(error.problem, "a string does not start where the one before it ends");
    }
}

#[test]
fn supertypes_must_come_first_from_dex_037() {
    for (api, expected) in [(21, None), (24, Some("a class is defined before its supertype"))] {
        let file = smali(api, &[&class(""), ".class Lapp/Sub;\n.super Lapp/Main;"]);
        assert_eq!(problem(&edited(&file, Section::Classes, |table| table[..64].rotate_left(32))), expected);
    }
}

#[test]
fn members_must_belong_to_their_class() {
    let file = smali(21, &[&class(".field a:I"), ".class Lapp/Other;\n.super Ljava/lang/Object;"]);
    let stolen = edited(&file, Section::Classes, |table| table.copy_within(24..28, 56));
    assert_eq!(problem(&stolen), Some("a class defines a member of another"));
}

#[test]
fn the_flag_class_is_valid_wherever_its_name_sorts() {
    for descriptor in ["La/Flag;", "Lz/Flag;"] {
        let file = flag_class(descriptor, "isPatch");
        assert_eq!(problem(&file), None);
        assert!(disassemble(&file)[descriptor].contains(".field public static isPatch:Z = true"));
    }
}
