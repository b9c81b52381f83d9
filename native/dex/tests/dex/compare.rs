//! Which changes to a class count as differences, and which do not.

use hotpatch_dex::compare::Aspect::{self, *};
use hotpatch_dex::compare::{BuildAnnotations, Subject, differences};
use hotpatch_dex::{Catalog, Dex, Inventory, names};
use hotpatch_testkit::smali;

use crate::class;

/// Its ids sort early, so those of the class under test differ between the two files.
const NEIGHBOUR: &str = ".class LA;\n.super LB;\n.field A:LA;\n.method static native A(LA;)LA;\n.end method";

/// Each difference as the member's name, or "" for the class, and the aspect.
fn found(old: &str, new: &str, build: BuildAnnotations) -> Vec<(String, Aspect)> {
    let files = [smali(28, &[old]), smali(28, &[new, NEIGHBOUR])];
    let dexes = files.each_ref().map(|file| Dex::parse(file).unwrap());
    let inventories = dexes.each_ref().map(|dex| Inventory::new(dex).unwrap());
    let [old, new] = [0, 1].map(|at| Catalog::new(&dexes[at], &inventories[at]).classes().last().unwrap());
    let name = |subject: Subject| {
        let (dex, section, id) = match subject {
            Subject::Class => return String::new(),
            Subject::Member { section, new: Some(id), .. } => (new.dex(), section, id),
            Subject::Member { section, old: id, .. } => (old.dex(), section, id.unwrap()),
        };
        names::text(dex.string(dex.member_id(section, id).name))
    };
    differences(old, new, build).unwrap().into_iter().map(|it| (name(it.subject), it.aspect)).collect()
}

#[track_caller]
fn assert_edit(body: &str, from: &str, to: &str, expected: &[(&str, Aspect)]) {
    let old = class(body);
    assert!(old.contains(from));
    let found = found(&old, &old.replace(from, to), BuildAnnotations::Ignore);
    assert_eq!(Vec::from_iter(found.iter().map(|(name, aspect)| (name.as_str(), *aspect))), expected, "{from} to {to}");
}

const MAIN: &str = r#"
.source "Main.java"
.implements Ljava/lang/Runnable;
.annotation runtime Lapp/Tag;
    value = "on class"
.end annotation
.field static count:I = 7
.field static title:Ljava/lang/String; = "title"
.field private size:J
    .annotation runtime Lapp/Tag;
        value = "on field"
    .end annotation
.end field
.method public static run(I)V
    .registers 4
    .param p0, "code"
        .annotation runtime Lapp/Tag;
            value = "on parameter"
        .end annotation
    .end param
    .annotation runtime Lapp/Tag;
        value = "on method"
    .end annotation
    .line 10
    :try
    const-string v0, "text"
    .local v0, "local":Ljava/lang/String;
    packed-switch p0, :packed
    sparse-switch p0, :sparse
    :end
    fill-array-data v1, :data
    goto :second
    :first
    .line 11
    invoke-static {v0, v1}, Lapp/Other;->call(II)V
    invoke-polymorphic {v0}, Ljava/lang/invoke/MethodHandle;->invoke([Ljava/lang/Object;)Ljava/lang/Object;, ()J
    invoke-custom {v0}, site("linked", (I)V)@Lapp/Other;->link()V
    :second
    const/16 v2, 100
    return-void
    .catch Ljava/lang/Error; {:try .. :end} :first
    :packed
    .packed-switch 5
        :first
    .end packed-switch
    :sparse
    .sparse-switch
        40 -> :second
    .end sparse-switch
    :data
    .array-data 4
        77
    .end array-data
.end method
"#;

#[test]
fn differences_of_the_class() {
    assert_edit(MAIN, ".class public", ".class public final", &[("", AccessFlags)]);
    assert_edit(MAIN, ".super Ljava/lang/Object;", ".super Lapp/Base;", &[("", Supertypes)]);
    assert_edit(MAIN, "Runnable", "Cloneable", &[("", Supertypes)]);
    assert_edit(MAIN, "Main.java", "SourceFile", &[("", SourceFile)]);
    assert_edit(MAIN, "on class", "changed", &[("", Annotations)]);
}

#[test]
fn differences_of_members() {
    assert_edit(MAIN, "size:J", "length:J", &[("length", Added), ("size", Removed)]);
    assert_edit(MAIN, "run(I)V", "run(Z)V", &[("run", Added), ("run", Removed)]);
    assert_edit(MAIN, "private size", "public size", &[("size", AccessFlags)]);
    assert_edit(MAIN, "public static run", "private static run", &[("run", AccessFlags)]);
    assert_edit(MAIN, "= 7", "= 8", &[("count", InitialValue)]);
    assert_edit(MAIN, "= 7", "", &[("count", InitialValue)]);
    assert_edit(MAIN, "= \"title\"", "= \"\"", &[("title", InitialValue)]);
    assert_edit(MAIN, "on field", "changed", &[("size", Annotations)]);
    assert_edit(MAIN, "on method", "changed", &[("run", Annotations)]);
    assert_edit(MAIN, "on parameter", "changed", &[("run", Annotations)]);
}

#[test]
fn every_part_of_a_method_body_counts() {
    for (from, to) in [
        ("\"text\"", "\"other\""),
        ("const-string v0", "const-string v1"),
        ("v2, 100", "v2, 101"),
        ("{v0, v1}", "{v1, v0}"),
        ("->call", "->other"),
        (", ()J", ", ()D"),
        ("linked", "other"),
        ("goto :second", "goto :first"),
        (".packed-switch 5", ".packed-switch 6"),
        ("5\n        :first", "5\n:second"),
        ("40 ->", "41 ->"),
        ("-> :second", "-> :first"),
        ("77", "78"),
        ("Error;", "Exception;"),
        (".catch Ljava/lang/Error;", ".catchall"),
        (".. :end}", ".. :first}"),
        (":end} :first", ":end} :second"),
        (".registers 4", ".registers 5"),
    ] {
        assert_edit(MAIN, from, to, &[("run", Instructions)]);
    }
}

#[test]
fn lines_and_names_are_debug_info() {
    for (from, to) in [(".line 11", ".line 12"), ("\"local\"", "\"other\""), ("\"code\"", "\"other\"")] {
        assert_edit(MAIN, from, to, &[("run", DebugInfo)]);
    }
}

#[test]
fn numbering_widths_and_padding_do_not_count() {
    for (from, to) in [
        ("goto", "goto"),
        ("goto", "goto/16"),
        ("goto", "goto/32"),
        ("const-string", "const-string/jumbo"),
        ("return-void", "return-void\nnop\nnop"),
    ] {
        assert_edit(MAIN, from, to, &[]);
    }
}

#[test]
fn a_default_value_is_the_same_spelt_out_or_not() {
    let fields = ".field static a:I\n.field static b:Z\n.field static c:D\n.field static d:Ljava/lang/String;\n#";
    assert_edit(fields, "#", ".field static z:I = 1", &[("z", Added)]);
    // smali takes -0.0 for a default too, and writes it only before another value.
    assert_edit(&fields.replace('#', ".field static z:I = 1"), "c:D", "c:D = -0.0", &[("c", InitialValue)]);
    assert_edit(fields, "b:Z", "b:Z = true", &[("b", InitialValue)]);
}

#[test]
fn build_annotations_count_on_request() {
    let annotation = ".annotation build Lapp/Synthesized;\n.end annotation";
    for (plain, name) in [(class("#"), ""), (class(".method static native run()V\n#\n.end method"), "run")] {
        let annotated = plain.replace('#', annotation);
        assert_eq!(found(&plain, &annotated, BuildAnnotations::Ignore), []);
        assert_eq!(found(&plain, &annotated, BuildAnnotations::Count), [(name.to_owned(), Annotations)]);
    }
}
