//! The ids in the code of a patch whose overlay has a package of its own.

use std::fs;

use hotpatch_patch::{Trial, apply_patch};
use hotpatch_testkit::{ApkBuilder, dexdump_verify, disassemble};

use crate::fixture::{Case, dex};

/// Uses the ids of `a`, `b` and `c` in every form that a compiler gives them.
fn user([a, b, c]: [u32; 3]) -> String {
    let load_a = if a & 0xffff == 0 { "const/high16" } else { "const" };
    let switch = if [b, c] == [a + 1, a + 2] {
        format!(".packed-switch {a:#x}\n :a\n :b\n :c\n .end packed-switch")
    } else {
        format!(".sparse-switch\n {a:#x} -> :a\n {b:#x} -> :b\n {c:#x} -> :c\n .end sparse-switch")
    };
    let kind = if switch.starts_with(".packed") { "packed" } else { "sparse" };
    format!(
        ".class public Lapp/Main;
         .super Ljava/lang/Object;
         .annotation runtime Lapp/Bind;
             value = {{ {a:#x}, {c:#x} }}
         .end annotation
         .field public static final b:I = {b:#x}
         .method public static pick(I[I)I
             .registers 3
             fill-array-data p1, :ids
             {kind}-switch p0, :cases
             return p0
             :a
             .line 1
             {load_a} v0, {a:#x}
             return v0
             :b
             .line 2
             const v0, {b:#x}
             return v0
             :c
             .line 3
             const v0, 0x7f123456
             return v0
             :cases
             {switch}
             :ids
             .array-data 4
                 {c:#x} {a:#x}
             .end array-data
         .end method"
    )
}

fn apk(strings: &[(&str, &str)]) -> ApkBuilder {
    let id = |name: &str| 0x7f01_0000 + strings.iter().position(|it| it.0 == name).unwrap() as u32;
    let values: String =
        strings.iter().map(|(name, text)| format!(r#"<string name="{name}">{text}</string>"#)).collect();
    ApkBuilder::new()
        .resource("values/strings.xml", format!("<resources>{values}</resources>"))
        .dexes(&[dex(&[user(["a", "b", "c"].map(id))])])
}

fn case(fixed: &[(&str, &str)]) -> Case {
    Case::new(&apk(&[("a", "A"), ("b", "B"), ("c", "C")]), &apk(fixed)).in_overlay("0x66")
}

/// The lines of the class that the device would rebuild, without labels, whose names are addresses.
fn patched_lines(case: &Case) -> Vec<String> {
    let (patch, folder) = (case.report().outputs[0].path.clone(), case.folder.path().join("device"));
    apply_patch(&Trial { base: case.request.old_apk.clone(), patch, ..Trial::default() }, &folder).unwrap();
    let dex = fs::read(folder.join("classes.dex")).unwrap();
    dexdump_verify(&dex).unwrap();
    let text = disassemble(&dex).remove("Lapp/Main;").unwrap();
    let lines = text.lines().filter_map(|line| line.split(['#', ':']).next()).map(|line| line.trim().to_owned());
    lines
        .filter(|line| !line.is_empty())
        .chain(text.lines().filter(|it| it.contains(".field")).map(Into::into))
        .collect()
}

#[track_caller]
fn assert_has(lines: &[String], run: &[&str]) {
    assert!(lines.windows(run.len()).any(|it| it == run), "{run:?} is missing from {lines:#?}");
}

#[test]
fn a_changed_resource_gets_its_new_id_in_every_form() {
    let lines = patched_lines(&case(&[("a", "A"), ("b", "Fixed"), ("c", "Fixed")]));
    assert_has(&lines, &["value = {", "0x7f010000,", "0x66010002", "}"]);
    assert_has(&lines, &[".field public static final b:I = 0x66010001"]);
    assert_has(&lines, &[".array-data 4", "0x66010002", "0x7f010000"]);
    assert_has(&lines, &[".line 2", "const v0, 0x66010001"]);
    assert_has(&lines, &[".line 3", "const v0, 0x7f123456"]);
    assert_has(&lines, &[".sparse-switch", "0x66010001 ->", "0x66010002 ->", "0x7f010000 ->"]);
}

#[test]
fn ids_that_merely_shifted_are_put_back() {
    let lines = patched_lines(&case(&[("_new", "New"), ("a", "A"), ("b", "B"), ("c", "Fixed")]));
    assert_has(&lines, &[".array-data 4", "0x66010003", "0x7f010000"]);
    assert_has(&lines, &[".line 2", "const v0, 0x7f010001"]);
}

#[test]
fn code_whose_ids_merely_shifted_is_not_sent() {
    let apk = |strings: &str, id: u32| {
        let class = format!(".class Lapp/Ids;\n.super Ljava/lang/Object;\n.field static final z:I = {id:#x}");
        let values =
            format!(r#"<resources><string name="a">A</string>{strings}<string name="z">Z</string></resources>"#);
        ApkBuilder::new().resource("values/strings.xml", values).dexes(&[dex(&[class])])
    };
    let case = Case::new(&apk("", 0x7f01_0001), &apk(r#"<string name="b">B</string>"#, 0x7f01_0002));
    let report = case.in_overlay("0x66").report();
    assert_eq!(report.classes.changed, 0);
    assert!(report.entries.iter().all(|it| it.name != "classes.dex"));
}
