//! Names that must not be given, and a patch whose names are not those that were declared.

use hotpatch_app::Rewrites;
use hotpatch_testkit::ApkBuilder;

use crate::fixture::{Edit, Mode, Patch, dex, edited};

type Declare = fn(&mut Rewrites);

const APP: &str = r#"
.class public La/a;
.super Ljava/lang/Object;
.field public a:I
.field public b:I
.method public a()V
.registers 1
return-void
.end method
.method public b()V
.registers 2
iget v0, p0, La/a;->a:I
iget-wide v0, p0, La/b;->x:J
return-void
.end method
.method public toString()Ljava/lang/String;
.registers 2
const-string v0, "a.c"
return-object v0
.end method

.class public La/b;
.super La/a;
.annotation system Ldalvik/annotation/Signature;
value = {"La/a<", "La/a$a;", ">;"}
.end annotation
.field public c:I
.method public a()V
.registers 2
sget v0, La/d;->a:I
return-void
.end method

.class public La/a$a;
.super Ljava/lang/Object;
.annotation system Ldalvik/annotation/InnerClass;
accessFlags = 1
name = "a"
.end annotation

.class public La/c;
.super Ljava/lang/Object;
.method c()V
.registers 1
return-void
.end method

.class public Lb/c;
.super La/c;

.class public La/d;
.super Ljava/lang/Object;
.field static a:I

.class public La/n;
.super Ljava/lang/Object;
.method public native a()V
.end method

.class public interface abstract annotation La/t;
.super Ljava/lang/Object;
.method public abstract a()I
.end method
"#;

fn apk(classes: &str) -> ApkBuilder {
    ApkBuilder::new().entry("META-INF/services/java.lang.Runnable", "a.d").dexes(&[dex(21, classes)])
}

fn rename_class(rewrites: &mut Rewrites, class: &str, name: &str) {
    rewrites.alignment.names.classes.entry(class.into()).or_default().descriptor = Some(name.into());
}

fn rename_field(rewrites: &mut Rewrites, class: &str, old: &str, new: &str) {
    rewrites.alignment.names.classes.entry(class.into()).or_default().fields.insert(old.into(), new.into());
}

fn rename_method(rewrites: &mut Rewrites, class: &str, old: &str, new: &str) {
    rewrites.alignment.names.classes.entry(class.into()).or_default().methods.insert(old.into(), new.into());
}

#[test]
fn each_name_that_would_change_the_app_is_refused() {
    let mut patch = Patch::new(&apk(APP), &apk(APP), Mode::Full);
    let mut fault = |declare: Declare| {
        patch.rewrites = Rewrites::default();
        declare(&mut patch.rewrites);
        patch.fault_in_rewrites().unwrap_or_default()
    };
    assert_eq!(fault(|it| ["La/a;", "La/b;"].into_iter().for_each(|class| rename_method(it, class, "a", "z"))), "");
    assert_eq!(fault(|it| rename_class(it, "La/a$a;", "Lz/z;")), "");
    let faults: [(Declare, &str); 15] = [
        (|it| rename_class(it, "La/a;", "La/b;"), "is taken"),
        (|it| rename_class(it, "La/a;", "Ljava/lang/String;"), "is taken"),
        (|it| rename_class(it, "La/z;", "La/y;"), "no class a.z"),
        (|it| rename_class(it, "La/n;", "La/z;"), "native methods"),
        (|it| rename_class(it, "La/d;", "La/z;"), "ServiceLoader"),
        (|it| rename_class(it, "La/b;", "Lz/b;"), "needs the other's package"),
        (|it| rename_class(it, "Lb/c;", "La/z;"), "are overridden"),
        (|it| rename_method(it, "La/b;", "a", "z"), "would part"),
        (|it| rename_method(it, "La/a;", "b", "a"), "would take its name"),
        (|it| rename_field(it, "La/b;", "c", "a"), "would take its name"),
        (|it| rename_field(it, "La/b;", "c", "x"), "the platform defines it"),
        (|it| rename_method(it, "La/a;", "toString", "z"), "Android may know it"),
        (|it| rename_method(it, "La/a;", "b", "finalize"), "Android may know it"),
        (|it| rename_method(it, "La/n;", "a", "z"), "is native"),
        (|it| rename_method(it, "La/t;", "a", "z"), "annotations spell"),
    ];
    for (declare, expected) in faults {
        let found = fault(declare);
        assert!(found.contains(expected), "{found:?} lacks {expected:?}");
    }
}

/// The base has other names for the inner class and for two fields.
#[test]
fn a_patch_that_carries_out_a_renaming_badly_is_caught() {
    let base =
        APP.replace("La/a$a;", "La/a$b;").replace("name = \"a\"", "name = \"b\"").replace("La/a;->a:I", "La/a;->b:I");
    let mapping = |inner: &str, [used, unused]: [&str; 2]| {
        format!("app.Cart -> a.a:\n    int used -> {used}\n    int unused -> {unused}\napp.Cart$Item -> a.a${inner}:\n")
    };
    let mappings = [mapping("b", ["b", "a"]), mapping("a", ["a", "b"])];
    let mut patch = Patch::with_mappings(&apk(&base), &apk(APP), Mode::Full, Some([&mappings[0], &mappings[1]]));
    assert_eq!(patch.rewrites.alignment.names.classes.len(), 2);
    assert_eq!(patch.fault(), None);
    // Against each of these fixes, the patch is one in which something kept its old name.
    let edits: [Edit; 3] = [
        ("a use of a field", "La/a;->a:I", "La/a;->b:I"),
        ("a signature", "\"La/a$a;\"", "\"La/a;\""),
        ("a simple name", "name = \"a\"", "name = \"c\""),
    ];
    for edit in edits {
        assert!(patch.fault_against(&apk(&edited(APP, edit))).is_some(), "{}", edit.0);
    }
    patch.rewrites.alignment.names.classes.remove("La/a;");
    assert!(patch.fault().is_some());
}

#[test]
fn a_class_cannot_leave_a_name_that_a_string_holds() {
    let renamed = APP.replace("La/c;", "La/z;");
    let mut patch = Patch::new(&apk(APP), &apk(&renamed), Mode::Full);
    rename_class(&mut patch.rewrites, "La/c;", "La/z;");
    assert!(patch.fault_against(&apk(APP)).unwrap().contains("in toString"));
}
