//! Apps whose installed dex files a packer hides.

use hotpatch_patch::finding::Code;
use hotpatch_testkit::disassemble;

use crate::fixture::{Case, Made, class, dex};
use crate::loader::{call, define, method, runs};

fn patch(old: &[Vec<u8>], new: &[Vec<u8>]) -> Made {
    Case::of_code(old, new).with(|request| request.is_protected_app = true).made()
}

fn sent(made: &Made) -> Vec<String> {
    let files = made.entries.iter().filter(|(name, _)| name.starts_with("classes"));
    files.flat_map(|(_, file)| disassemble(&file.content).into_keys()).collect()
}

#[test]
fn a_changed_body_travels_alone_even_with_lines_beyond_its_end() {
    let side = |value: u8| {
        let changed =
            runs("a/Changed", &format!("const/4 v0, {value}")).replace("return-void", "return-void\n.line 99");
        [dex(&[changed, runs("a/Caller", &call("a/Changed.run"))])]
    };
    let made = patch(&side(1), &side(2));
    assert_eq!(sent(&made), ["La/Changed;"]);
    assert!(made.text("assets/package_meta.txt").contains("is_protected_app=1"));
    assert_eq!(made.findings()[0].0, Code::ProtectedCodeInlined);
}

#[test]
fn a_new_member_takes_the_users_of_the_class_and_of_its_subclasses_along() {
    let side = |fields: &str| {
        let child = runs("b/Child", "").replace("java/lang/Object", "a/Parent");
        [dex(&[
            define("public", "a/Parent", &[fields]),
            child,
            runs("c/User", &call("b/Child.run")),
            runs("c/Other", ""),
        ])]
    };
    assert_eq!(sent(&patch(&side(""), &side(".field public added:I"))), ["La/Parent;", "Lb/Child;", "Lc/User;"]);
}

#[test]
fn an_outer_class_takes_its_anonymous_class_along() {
    let inner = define("", "a/Outer$1", &[&method("static run()V", "")]);
    let side = |value: u8| {
        [dex(&[
            runs("a/Outer", &format!("const/4 v0, {value}\n{}", call("a/Outer$1.run"))),
            inner.clone(),
            runs("a/Other", ""),
        ])]
    };
    assert_eq!(sent(&patch(&side(1), &side(2))), ["La/Outer$1;", "La/Outer;"]);
}

#[test]
fn the_files_are_numbered_from_one_however_the_new_build_split_them() {
    let [a, b, c] = ["a.A", "b.B", "c.C"].map(|name| move |text: &str| class(name, text));
    let one_to_two = patch(&[dex(&[a("bad"), b("bad")])], &[dex(&[a("good")]), dex(&[b("good")])]);
    assert_eq!(one_to_two.verdict.whole_dexes, ["classes.dex", "classes2.dex", "test.dex"]);
    let old = [dex(&[a("same")]), dex(&[b("bad"), c("bad")])];
    let two_to_three = patch(&old, &[dex(&[a("same")]), dex(&[b("good")]), dex(&[c("good")])]);
    assert_eq!(two_to_three.verdict.whole_dexes, ["classes.dex", "classes2.dex", "test.dex"]);
    assert_eq!(sent(&two_to_three), ["Lb/B;", "Lc/C;"]);
}
