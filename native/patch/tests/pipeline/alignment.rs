//! Each thing that ties a name down, beside a fix in which nothing does.

use std::fs;

use hotpatch_patch::finding::Code;
use hotpatch_testkit::{ApkBuilder, dexdump_verify};
use serde_json::{Value, json};

use crate::fixture::{Case, app, class, dex};

/// `Cart` is `a.a` in the base and `a.b` in the fix, and its members `a` and `b` swap their names.
const BASE_MAPPING: &str =
    "app.Cart -> a.a:\n    int total -> a\n    int count -> b\n    void add() -> a\n    void pay() -> b\n";
const FIX_MAPPING: &str = "app.Added -> a.a:\napp.Cart -> a.b:\n    int total -> b\n    int count -> a\n    void add() -> b\n    void pay() -> a\n";

fn cart(descriptor: &str, add: &str, pay: &str, more: &str) -> String {
    let method = |name: &str, number: u8| {
        format!(".method public {name}()V\n.registers 2\nconst/4 v0, {number}\nreturn-void\n.end method\n")
    };
    format!(
        ".class public {descriptor}\n.super Ljava/lang/Object;\n{more}\n.field public a:I\n.field public b:I\n{}{}",
        method(add, 1),
        method(pay, 2)
    )
}

fn user(code: &str) -> String {
    format!(
        ".class public Lapp/User;\n.super Ljava/lang/Object;\n.method static run()V\n.registers 3\n{code}\nreturn-void\n.end method"
    )
}

fn with_mappings(case: Case, base: &str, fix: &str) -> Case {
    let paths = ["old.txt", "new.txt"].map(|name| case.folder.path().join(name));
    fs::write(&paths[0], base).unwrap();
    fs::write(&paths[1], fix).unwrap();
    case.with(|request| [request.old_mapping, request.new_mapping] = paths.map(Some))
}

fn case(base: ApkBuilder, fix: ApkBuilder, in_cart: &str, other: &[String]) -> Case {
    let base = base.dexes(&[dex(&[cart("La/a;", "a", "b", "")])]);
    let fix = fix.dexes(&[dex(&[&[class("a.a", "added"), cart("La/b;", "b", "a", in_cart)], other].concat())]);
    with_mappings(Case::new(&base, &fix), BASE_MAPPING, FIX_MAPPING)
}

/// By each class of the fix.
fn renamed(case: &Case) -> Value {
    let file = fs::read(case.made().path.with_file_name("alignment.json")).unwrap_or_else(|_| "{}".into());
    serde_json::from_slice::<Value>(&file).unwrap()["names"].clone()
}

/// Whether the cart's class, its fields and its methods get the base's names.
fn aligned(case: &Case) -> [bool; 3] {
    let cart = &renamed(case)["La/b;"];
    let swapped = json!({"a": "b", "b": "a"});
    [cart["descriptor"] == "La/a;", cart["fields"] == swapped, cart["methods"] == swapped]
}

fn with_code(code: &str) -> [bool; 3] {
    aligned(&case(app(), app(), "", &[user(code)]))
}

fn annotated(element: &str, text: &str) -> Case {
    let annotation = format!(".annotation runtime La/k;\nmv = {{1}}\n{element} = {{\"{text}\"}}\n.end annotation");
    case(app(), app(), &annotation, &[])
}

#[test]
fn the_base_s_names_come_back_and_a_new_class_gets_a_free_one() {
    let case = case(app(), app(), "", &[]);
    assert_eq!(aligned(&case), [true; 3]);
    assert_eq!(renamed(&case)["La/a;"], json!({"descriptor": "La/a0;"}));
    let made = case.made();
    assert_eq!((made.report.classes.added, made.report.classes.changed), (1, 0));
    let mapping = fs::read_to_string(made.path.with_file_name("mapping.txt")).unwrap();
    assert_eq!(mapping, format!("# hotpatch_patched: 1\napp.Added -> a.a0:\n{BASE_MAPPING}"));
}

#[test]
fn a_class_that_a_string_spells_keeps_its_name() {
    for text in ["a.b", "a/b", "La/b;", "[La.b;", "(ILa/b;)V", "see a.b, or else"] {
        assert_eq!(with_code(&format!("const-string v0, \"{text}\"")), [false, true, true], "{text}");
    }
    assert_eq!(with_code("const-string v0, \"a.b#a\""), [false; 3]);
    assert_eq!(with_code("const-string v0, \"a.bc\""), [true; 3]);
    assert_eq!(aligned(&case(app(), app(), ".field static z:Ljava/lang/String; = \"a.b\"", &[])), [false, true, true]);
}

#[test]
fn a_member_keeps_a_name_that_is_spelt_beside_its_class() {
    assert_eq!(with_code("const-class v0, La/b;\nconst-string v1, \"a\""), [true, false, false]);
    assert_eq!(with_code("const-class v0, La/b;\nconst-string v1, \"c\""), [true; 3]);
    assert_eq!(with_code("const-string v1, \"a\""), [true; 3]);
}

#[test]
fn kotlin_s_metadata_follows_the_classes_and_ties_the_members() {
    for text in ["La/b;", "a/b", "(ILa/b;[La/a;)V"] {
        assert_eq!(aligned(&annotated("d1 = {}\nd2", text)), [true; 3], "{text}");
        assert_eq!(aligned(&annotated("path", text)), [false, true, true], "{text}");
    }
    assert_eq!(aligned(&annotated("d1 = {}\nd2", "a")), [true, false, false]);
}

#[test]
fn an_inner_class_follows_its_outer_class() {
    let inner_name = |listed: &str| {
        let metadata =
            format!(".annotation runtime La/k;\nmv = {{1}}\nd1 = {{}}\nd2 = {{\"{listed}\"}}\n.end annotation");
        let base = dex(&[class("a.a", "cart"), class("a.a$a", "item")]);
        let fix = dex(&[format!("{}\n{metadata}", class("a.b", "cart")), class("a.b$b", "item")]);
        let mappings = ["app.Cart -> a.a:\napp.Cart$Item -> a.a$a:\n", "app.Cart -> a.b:\napp.Cart$Item -> a.b$b:\n"];
        renamed(&with_mappings(Case::of_code(&[base], &[fix]), mappings[0], mappings[1]))["La/b$b;"]["descriptor"]
            .clone()
    };
    assert_eq!(inner_name("c"), "La/a$a;");
    assert_eq!(inner_name("b"), "La/a$b;");
    assert_eq!(inner_name("a"), "La/a$b;");
}

#[test]
fn jni_ties_the_class_of_a_native_method_and_its_types() {
    assert_eq!(aligned(&case(app(), app(), ".method native c()V\n.end method", &[])), [false, true, true]);
    let bridge = ".class public Lapp/Bridge;\n.super Ljava/lang/Object;\n.method native c([La/b;)V\n.end method";
    assert_eq!(aligned(&case(app(), app(), "", &[bridge.into()])), [false, true, true]);
}

#[test]
fn resources_tie_the_classes_that_they_name() {
    let with = |path: &str, content: &str| {
        let files = app().resource(path, content);
        aligned(&case(files.clone(), files, "", &[]))[0]
    };
    assert!(!with("layout/main.xml", "<a.b/>"));
    assert!(!with("layout/main.xml", r#"<view class="a.b"/>"#));
    assert!(!with("values/more.xml", r#"<resources><string name="view">a.b</string></resources>"#));
    assert!(with("layout/main.xml", "<a.c/>"));
}

#[test]
fn a_service_gets_the_name_that_the_installed_list_has() {
    let listing = |provider: &str| app().entry("META-INF/services/java.lang.Runnable", provider);
    let same_provider = case(listing("a.a"), listing("a.b"), "", &[]);
    assert_eq!(same_provider.refusals(), []);
    assert_eq!(aligned(&same_provider), [true; 3]);
    // The new class is the provider now, and is found only under the name that it has.
    assert_eq!(aligned(&case(listing("a.a"), listing("a.a"), "", &[])), [false, true, true]);
    let refusals = case(listing("a.a"), listing("a.b\na.a"), "", &[]).refusals();
    assert_eq!(refusals, [(Code::ServicesChanged, "META-INF/services/java.lang.Runnable".into())]);
}

#[test]
fn a_method_stays_with_those_that_it_overrides() {
    let kept = ".class public interface abstract Lapp/Kept;\n.super Ljava/lang/Object;\n.method public abstract a()V\n.end method";
    assert_eq!(aligned(&case(app(), app(), ".implements Lapp/Kept;", &[kept.into()])), [true, true, false]);
    // Only a class that inherits from both ties the two.
    let heir = ".class public Lapp/Heir;\n.super La/b;\n.implements Lapp/Kept;";
    assert_eq!(aligned(&case(app(), app(), "", &[kept.into(), heir.into()])), [true, true, false]);
    assert_eq!(aligned(&case(app(), app(), "", &[kept.into()])), [true; 3]);
}

#[test]
fn no_field_takes_the_name_of_one_that_the_platform_defines() {
    assert_eq!(with_code("const/4 v0, 0\niget-wide v1, v0, La/b;->a:J"), [true, false, true]);
}

#[test]
fn a_class_leaves_its_package_only_if_it_needs_none_of_it() {
    let descriptor = |modifier: &str| {
        let helper = format!(".class public Lb/Kept;\n.super Ljava/lang/Object;\n.field {modifier} static count:I");
        let mover = |name: &str| user("sget v0, Lb/Kept;->count:I").replace("Lapp/User;", name);
        let case = Case::of_code(&[dex(&[helper.clone(), mover("La/a;")])], &[dex(&[helper, mover("Lb/a;")])]);
        renamed(&with_mappings(case, "app.User -> a.a:\n", "app.User -> b.a:\n"))["Lb/a;"]["descriptor"].clone()
    };
    assert_eq!(descriptor("public"), "La/a;");
    assert_eq!(descriptor(""), Value::Null);
    assert_eq!(descriptor("protected"), Value::Null);
}

#[test]
fn a_private_namesake_in_a_superclass_ties_no_class_to_its_package() {
    let parent = ".class public Lb/Kept;\n.super Ljava/lang/Object;\n.field private static count:J".to_owned();
    let heir = |name: &str| {
        let class = user("sget v0, Lapp/User;->count:I") + "\n.field private static count:I";
        class.replace("Ljava/lang/Object;", "Lb/Kept;").replace("Lapp/User;", name)
    };
    let case = Case::of_code(&[dex(&[parent.clone(), heir("La/a;")])], &[dex(&[parent, heir("Lb/a;")])]);
    assert_eq!(
        renamed(&with_mappings(case, "app.User -> a.a:\n", "app.User -> b.a:\n"))["Lb/a;"]["descriptor"],
        "La/a;"
    );
}

#[test]
fn lambdas_are_paired_by_their_content() {
    let lambda = |name: &str, text: &str| class(name, text).replace(".class public", ".class public synthetic");
    let mapping = |count: usize| {
        (0..count).map(|it| format!("app.Main$$Lambda{it} -> a.{}:\n", ["a", "b", "c"][it])).collect::<String>()
    };
    let fix = dex(&[lambda("a.a", "added"), lambda("a.b", "first"), lambda("a.c", "second")]);
    let case = Case::of_code(&[dex(&[lambda("a.a", "first"), lambda("a.b", "second")])], &[fix]);
    let classes = with_mappings(case, &mapping(2), &mapping(3)).made().report.classes;
    assert_eq!((classes.added, classes.changed), (1, 0));
}

#[test]
fn initial_values_and_annotations_follow_the_new_order() {
    let version = |first: &str, second: &str, marks: [&str; 2], text: &str| {
        let annotations = marks.map(|it| format!(".annotation runtime La/{it};\n.end annotation\n")).concat();
        let types =
            marks.map(|it| format!(".class public interface abstract annotation La/{it};\n.super Ljava/lang/Object;"));
        let holder = format!(
            "{}\n{annotations}.field static {first}:I = 7\n.field static {second}:J",
            class("app.Holder", text)
        );
        let mapping = format!(
            "app.One -> a.{}:\napp.Two -> a.{}:\napp.Holder -> app.Holder:\n    int set -> {first}\n    long unset -> {second}\n",
            marks[0], marks[1]
        );
        (dex(&[&types[..], &[holder]].concat()), mapping)
    };
    let (base, fix) = (version("b", "a", ["a", "b"], "bad"), version("a", "b", ["b", "a"], "good"));
    dexdump_verify(&fix.0).unwrap();
    let case = with_mappings(Case::of_code(&[base.0], &[fix.0]), &base.1, &fix.1);
    assert_eq!(renamed(&case)["Lapp/Holder;"]["fields"], json!({"a": "b", "b": "a"}));
}

#[test]
fn a_hash_in_the_name_of_the_source_file_changes_no_class() {
    let version = |hash: &str, text: &str| {
        [dex(&[class("a.a", "same"), class("a.b", text)].map(|it| format!("{it}\n.source \"r8-map-id-{hash}\"")))]
    };
    let mapping = "app.Cart -> a.a:\napp.Shop -> a.b:\n";
    let case = with_mappings(Case::of_code(&version("1", "bad"), &version("2", "good")), mapping, mapping);
    assert_eq!(case.made().report.classes.changed, 1);
}

#[test]
fn names_stay_if_a_dex_that_the_app_loads_is_linked_against_them() {
    let with = |code: &str| {
        let case = case(app(), app().entry("assets/plugin.dex", dex(&[user(code)])), "", &[]);
        let report = case.with(|request| request.dex.pattern.push("assets/*.dex".into())).report();
        report.classes.changed
    };
    assert_eq!((with("const-class v0, La/b;"), with("nop")), (1, 0));
}

#[test]
fn a_method_is_unchanged_whichever_table_gives_its_lines() {
    let changed = |lines: &str| {
        let version =
            |lines: &str, text: &str| [dex(&[user(lines), class("app.Bug", text), class("app.Marker", "~~R8{}")])];
        Case::of_code(&version(".line 1\nconst/4 v0, 0\n.line 2\nconst/4 v0, 1", "bad"), &version(lines, "good"))
            .made()
            .report
            .classes
            .changed
    };
    assert_eq!(changed(".line 1\nconst/4 v0, 0\n.line 2\nconst/4 v0, 1\n.line 2"), 1);
    assert_eq!(changed(".line 1\nconst/4 v0, 0\n.line 2\nconst/4 v0, 1\n.line 3"), 2);
}
