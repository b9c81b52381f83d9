//! Items that the device would not copy faithfully.

use hotpatch_delta::Runtime;
use hotpatch_delta::dexdiff::{Error, apply};
use hotpatch_dex::bytes::{set_u32, u32_at};
use hotpatch_dex::compose::Leftovers;
use hotpatch_dex::header::seal;
use hotpatch_dex::{Dex, Section};
use hotpatch_testkit::{disassemble, tinker_apply_dex};

use crate::fixtures::*;
use crate::support::*;
use crate::tinker_diffs::assert_appliers_agree;

/// A class, and the same in a file where its ids have other numbers.
fn renumbered(body: &str) -> [Vec<u8>; 2] {
    let subject = class("app/Main", body);
    [assemble(21, &[&subject]), assemble(21, &[&subject, &early_class()])]
}

#[test]
fn a_change_to_one_method_gives_a_tiny_diff() {
    let old = APIDEMOS[2].iter().max_by_key(|dex| dex.len()).unwrap();
    let base = Parsed::new(old);
    let mut classes = base.classes();
    let is_small = |class: &hotpatch_dex::Class<'_>| {
        class.members().unwrap().lists().iter().map(|(_, list)| list.len()).sum::<usize>() < 8
    };
    let (at, text) = (classes.len() / 2..classes.len())
        .filter(|&at| is_small(&classes[at]))
        .map(|at| (at, disassemble(&merged(&classes[at..=at])).pop_first().unwrap().1))
        .find(|(_, text)| text.contains("const-string "))
        .unwrap();
    let (before, after) = text.split_at(text.find("const-string ").unwrap());
    let fixed = assemble(21, &[&format!("{before}{}", after.replacen('"', "\"A fix: ", 1))]);
    let fixed = Parsed::new(&fixed);
    classes[at] = fixed.classes()[0];

    let encoded = diff(&base, &classes, Leftovers::Keep, tinker()).unwrap();
    judge(&base, &encoded, tinker());
    assert!(contains(&encoded.result, b"A fix: "));
    assert!(old.len() > 1_000_000 && encoded.diff.len() < 1500, "{} bytes", encoded.diff.len());
}

#[test]
fn an_unchanged_dex_gives_empty_chunks() {
    for sample in [&DEBUG[0], &SHRUNK[0]] {
        assert_eq!(check(sample.bytes(), sample.bytes()).diff.len(), 104 + 15 * 3);
    }
}

#[test]
fn methods_with_equal_code_keep_their_own_copies() {
    let twins = Vec::from_iter((0..50).map(|number| class(&format!("app/T{number}"), &method("run", "return-void"))));
    let changed = class("app/T0", &method("run", "const/4 v0, 1\nreturn-void"));
    let old = assemble(21, &Vec::from_iter(&twins));
    let new = assemble(21, &Vec::from_iter(twins[1..].iter().chain([&changed])));
    assert!(check(&old, &new).diff.len() < 250);
    let restored = check(&new, &old).result;
    assert!(Dex::parse(&restored).unwrap().count(Section::Code) >= 50);
}

#[test]
fn new_prototypes_are_sorted_although_the_base_has_their_parameter_lists() {
    let declaring = |prototypes: &[&str]| {
        let methods = prototypes.iter().map(|prototype| format!(".method native run{prototype}\n.end method\n"));
        assemble(21, &[&class("app/Main", &methods.collect::<String>())])
    };
    check(&declaring(&["(B)I", "(Z)V"]), &declaring(&["(B)V", "(Z)V"]));
}

#[test]
fn a_payload_before_its_switch_keeps_its_targets() {
    let packed = "goto :start\n:table\n.packed-switch 5\n:one\n:two\n.end packed-switch
        :start\npacked-switch p0, :table\n:one\nconst-string v0, \"one\"\n:two\nreturn-void";
    let sparse = "goto :start\n:table\n.sparse-switch\n5 -> :one\n90 -> :two\n.end sparse-switch
        :start\nsparse-switch p0, :table\n:one\nconst-string v0, \"one\"\n:two\nreturn-void";
    let [old, new] = renumbered(&(method("packed", packed) + &method("sparse", sparse)));
    assert_appliers_agree(&old, &new);
    check(&old, &new);
}

#[test]
fn bits_that_the_device_clears_survive() {
    let call = "const v0, 0x5eed5eed\nfilled-new-array {v1, v2}, [I\nreturn-void";
    let array = "fill-array-data v0, :data\nreturn-void\n:data\n.array-data 1\n0x71t 0x72t 0x73t\n.end array-data";
    let [old, new] = renumbered(&(method("call", call) + &method("array", array))).map(|dex| {
        let at = dex.windows(6).position(|bytes| bytes == b"\xed\x5e\xed\x5e\x24\x20").unwrap();
        let mut odd = dex[at..at + 10].to_vec();
        (odd[5], odd[9]) = (0x27, 0x65);
        overwrite(&overwrite(&dex, &dex[at..at + 10], &odd), b"qrs\0", b"qrs\x55")
    });
    assert_appliers_agree(&old, &new);
    let result = check(&old, &new).result;
    assert!(contains(&result, b"\xed\x5e\x24\x27") && contains(&result, b"qrs\x55"));
}

#[test]
fn needlessly_wide_instructions_are_kept_as_they_are() {
    let body = "goto/16 :a\n:a\ngoto/32 :b\n:b\nconst-string/jumbo v0, \"wide\"\nmove/16 v0, v1
        const v0, 0x5eed5eed\nconst-wide v0, 1L\ninvoke-static/range {}, Lapp/Main;->none()V\nreturn-void";
    let [old, new] = renumbered(&method("run", body));
    assert!(!contains(&check(&old, &new).diff, b"\xed\x5e\xed\x5e"));
}

#[test]
fn the_payload_of_a_nan_survives() {
    let body = ".field static f:F = 1.2345678f\n.field static s:Ljava/lang/String; = \"s\"
        .annotation runtime Lapp/Tag;\nvalue = 0.1\n.end annotation";
    let (float, double) = (0x7fc1_2345u32.to_le_bytes(), 0xfff8_0000_1234_5678u64.to_le_bytes());
    let [old, new] = renumbered(body)
        .map(|dex| overwrite(&overwrite(&dex, &1.234_567_8f32.to_le_bytes(), &float), &0.1f64.to_le_bytes(), &double));
    assert_appliers_agree(&old, &new);
    let result = check(&old, &new).result;
    assert!(contains(&result, &float) && contains(&result, &double));
}

#[test]
fn a_string_of_more_than_65535_bytes_needs_release_1_9_14_6() {
    let holder = |text: String| renumbered(&format!(".field static s:Ljava/lang/String; = \"{text}\""));
    let ([longest, _], [long, long_renumbered]) = (holder("€".repeat(21_845)), holder("€".repeat(21_845) + "x"));
    let (longest, long, long_renumbered) = (Parsed::new(&longest), Parsed::new(&long), Parsed::new(&long_renumbered));
    for (base, wanted) in [(&longest, &long), (&long, &long_renumbered)] {
        for runtime in [release("1.9.14.5"), Runtime::Any] {
            assert!(matches!(diff(base, &wanted.classes(), Leftovers::Drop, runtime), Err(Error::LongString(_))));
        }
        assert!(diff(base, &wanted.classes(), Leftovers::Drop, release("1.9.14.6")).is_ok());
        let encoded = diff(base, &wanted.classes(), Leftovers::Drop, tinker()).unwrap();
        judge(base, &encoded, tinker());
        assert_holds(&encoded.result, &disassemble(wanted.dex.data()));
        assert!(matches!(apply(&base.dex, &encoded.diff, release("1.9.14.5")), Err(Error::LongString(_))));
    }
    judge(&long, &diff(&long, &longest.classes(), Leftovers::Drop, Runtime::Any).unwrap(), Runtime::Any);
}

#[test]
fn strings_that_a_startup_profile_displaced_are_mapped_rightly() {
    let [old, new] = &*STARTUP;
    let dex = &old.parsed.dex;
    assert!(!(0..dex.count(Section::Strings)).map(|index| dex.offset_of(Section::Strings, index)).is_sorted());
    check(old.bytes(), new.bytes());
    check(old.bytes(), old.bytes());
    check(DEBUG[0].bytes(), new.bytes());
}

#[test]
fn empty_annotation_sets_and_arrays_stay() {
    let body = ".annotation runtime Lapp/Tag;\nvalue = {}\n.end annotation
        .method static native run(III)V\n.param p1\n.annotation runtime Lapp/Tag;\n.end annotation\n.end param\n.end method";
    let [old, new] = renumbered(body);
    let has_empty_set = |dex: &[u8]| {
        Parsed::new(dex)
            .catalog()
            .ordinals(Section::AnnotationSets)
            .offsets()
            .iter()
            .any(|&at| u32_at(dex, at as usize) == 0)
    };
    assert!(has_empty_set(&old) && has_empty_set(&check(&old, &new).result));
    assert!(has_empty_set(&check(&assemble(21, &[&early_class()]), &new).result));
}

/// Empties the file's only type list, which has one entry.
fn with_empty_type_list(mut dex: Vec<u8>) -> Vec<u8> {
    let lists = Dex::parse(&dex).unwrap().layout().sections[Section::TypeLists];
    assert_eq!(lists.count, 1);
    dex[lists.offset as usize..][..6].fill(0);
    seal(&mut dex);
    dex
}

#[test]
fn an_empty_parameter_list_is_the_same_prototype_as_none() {
    let mut old = with_empty_type_list(assemble(21, &[&class("app/Main", ".method static native a(I)V\n.end method")]));
    let dex = Dex::parse(&old).unwrap();
    let (proto, void) = (dex.offset_of(Section::Protos, 0), dex.type_name(dex.return_type(0)));
    set_u32(&mut old, proto, void);
    seal(&mut old);
    check(&old, &assemble(21, &[&class("app/Main", ".method static native b()V\n.end method")]));
}

#[test]
fn an_empty_list_of_interfaces_is_refused_only_where_classes_are_sorted() {
    let old = with_empty_type_list(assemble(21, &[&class("app/Main", ".implements Ljava/lang/Cloneable;")]));
    let base = Parsed::new(&old);
    let attempt = |runtime: Runtime| diff(&base, &base.classes(), Leftovers::Keep, runtime);
    assert!(attempt(Runtime::Any).is_err() && attempt(release("1.9.15.2")).is_err());
    let unsorted = attempt(release("1.9.14.16")).unwrap();
    judge(&base, &unsorted, release("1.9.14.16"));
    assert_eq!(tinker_apply_dex(&old, &unsorted.diff).is_ok(), attempt(tinker()).is_ok());
}

#[test]
fn methods_of_different_length_can_share_debug_info() {
    let [old, new] = &*SHRUNK;
    let catalog = old.parsed.catalog();
    let items = catalog.ordinals(Section::Code).offsets().iter().map(|&at| at as usize);
    let bodies = Vec::from_iter(items.map(|at| (u32_at(old.bytes(), at + 8), u32_at(old.bytes(), at + 12))));
    assert!(bodies.iter().any(|one| one.0 != 0 && bodies.iter().any(|other| one.0 == other.0 && one.1 != other.1)));
    check(old.bytes(), new.bytes());
    check(new.bytes(), old.bytes());
}

#[test]
fn a_clinit_id_with_another_prototype_is_carried_along() {
    let call = method("run", "invoke-static {p0}, Lapp/Main;-><clinit>(I)V\nreturn-void");
    let [old, new] =
        renumbered(&(call + ".method static constructor <clinit>()V\n.registers 0\nreturn-void\n.end method"));
    check(&old, &new);
}

#[test]
fn every_class_can_go() {
    check_classes(&DEBUG[0].parsed, &[], &Texts::new());
}
