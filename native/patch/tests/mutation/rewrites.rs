//! A sound patch, with a declaration of its rewrites that is not true.

use hotpatch_app::{PlainNumber, Rewrites};
use hotpatch_testkit::ApkBuilder;

use crate::fixture::{Mode, Patch, dex};

type Lie = (&'static str, fn(&mut Rewrites));

fn missed(mut patch: Patch, lies: &[Lie]) -> Vec<&'static str> {
    assert_eq!(patch.fault(), None);
    let truth = patch.rewrites.clone();
    let mut missed = Vec::new();
    for (name, lie) in lies {
        patch.rewrites = truth.clone();
        lie(&mut patch.rewrites);
        if patch.fault().is_none() {
            missed.push(*name);
        }
    }
    missed
}

const A: u32 = 0x7f01_0000;
const B: u32 = 0x7f01_0001;
const C: u32 = 0x7f01_0002;

/// Its code loads the ids in this order.
fn with_strings(b: &str, c: &str, ids: [u32; 3]) -> ApkBuilder {
    let loads = ids.map(|id| format!("const v0, {id:#x}\ninvoke-static {{v0}}, Lapp/Main;->show(I)V")).join("\n");
    let class = format!(
        ".class Lapp/Main;\n.super Ljava/lang/Object;\n.method static run()V\n.registers 1\n{loads}\nreturn-void\n.end method"
    );
    let strings = format!(r#"<string name="a">A</string><string name="b">{b}</string><string name="c">{c}</string>"#);
    ApkBuilder::new()
        .resource("values/strings.xml", format!("<resources>{strings}</resources>"))
        .dexes(&[dex(21, &class)])
}

fn overlay_patch(ids: [u32; 3]) -> Patch {
    Patch::new(&with_strings("B", "C", [A, B, C]), &with_strings("b", "c", ids), Mode::Overlay("0x66"))
}

#[test]
fn each_lie_about_ids_is_caught() {
    let lies: &[Lie] = &[
        ("an id that is left out", |it| _ = it.resource_ids.remove(&B)),
        ("no ids at all", |it| it.resource_ids.clear()),
        ("an id that did not change", |it| _ = it.resource_ids.insert(A, 0x6601_0000)),
        ("a number that is no id", |it| _ = it.resource_ids.insert(0x7f09_0000, 0x6609_0000)),
        ("two ids swapped", |it| it.resource_ids.extend([(B, 0x6601_0002), (C, 0x6601_0001)])),
        ("one id for two resources", |it| _ = it.resource_ids.insert(C, 0x6601_0001)),
        ("an id taken for a number", |it| _ = it.plain_numbers.insert(PlainNumber { number: B, class: None })),
        ("no overlay", |it| it.is_overlay = false),
    ];
    assert_eq!(missed(overlay_patch([A, B, C]), lies), [""; 0]);
}

#[test]
fn code_with_a_wrong_id_is_caught() {
    let fix = with_strings("b", "c", [A, B, C]);
    for ids in [[A, C, B], [A, A, C], [B, B, C]] {
        assert!(overlay_patch(ids).fault_against(&fix).is_some(), "{ids:x?}");
    }
}

/// The loader calls a helper whose two methods swap their names, so the patched code gets a copy of it.
fn with_helper(for_loader: &str, for_user: &str) -> ApkBuilder {
    let method = |name: &str, body: &str| {
        format!(".method public static {name}()V\n.registers 1\n{body}\nreturn-void\n.end method")
    };
    let class = |header: &str, methods: &[String]| {
        format!(".class {header}\n.super Ljava/lang/Object;\n{}\n", methods.join("\n"))
    };
    let calls = |name: &str| [method("run", &format!("invoke-static {{}}, La/x;->{name}()V"))];
    let classes = [
        class("public Lcom/tencent/tinker/loader/Boot;", &calls(for_loader)),
        class(
            "public abstract synthetic La/x;",
            &[method(for_loader, "const/4 v0, 1"), method(for_user, "const/4 v0, 2")],
        ),
        class("public La/User;", &calls(for_user)),
    ];
    ApkBuilder::new().dexes(&[dex(21, &classes.concat())])
}

fn rename(rewrites: &mut Rewrites, class: &str, name: &str) {
    rewrites.renamed_classes.insert(class.into(), name.into());
}

#[test]
fn each_lie_about_classes_is_caught() {
    let patch = Patch::new(&with_helper("a", "b"), &with_helper("b", "a"), Mode::Full);
    assert_eq!(patch.rewrites.renamed_classes.len(), 1);
    let lies: &[Lie] = &[
        ("a copy that is left out", |it| it.renamed_classes.clear()),
        ("another name for the copy", |it| rename(it, "La/x;", "La/y;")),
        ("the name of another class", |it| rename(it, "La/x;", "La/User;")),
        ("a class that kept its name", |it| rename(it, "La/User;", "La/User$hotpatch;")),
        ("a class that does not exist", |it| rename(it, "La/None;", "La/None$hotpatch;")),
        ("a supertype that no loader class has", |it| _ = it.shared_supertypes.insert("La/User;".into())),
    ];
    assert_eq!(missed(patch, lies), [""; 0]);
}
