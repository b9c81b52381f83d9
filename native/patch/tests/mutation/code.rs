//! A patch whose code differs from the fix's in one respect.

use hotpatch_testkit::ApkBuilder;

use crate::fixture::{Edit, Mode, Patch, dex, edited, is_caught};

pub const FIX: &str = include_str!("Shop.smali");
pub const API: u32 = 28;

const FAULTS: &[Edit] = &[
    ("a dropped class", ".class Lapp/Till;\n.super Ljava/lang/Thread;", ""),
    ("a class too many", ".class Lapp/Till;", ".class Lapp/Extra;\n.super Ljava/lang/Object;\n.class Lapp/Till;"),
    ("a class's modifiers", ".class final Lapp/Cart;", ".class Lapp/Cart;"),
    ("a superclass", ".super Ljava/lang/Thread;", ".super Ljava/lang/Object;"),
    ("a dropped interface", ".implements Ljava/lang/Cloneable;", ""),
    ("a source file", "Shop.java", "Store.java"),
    ("a dropped field", ".field private spare:J", ""),
    ("a field's type", "spare:J", "spare:D"),
    ("a field's modifiers", "private volatile count", "private count"),
    ("a static string", "= \"shop\"", "= \"shoe\""),
    ("a static boolean", "= true", "= false"),
    ("a static float", "0.25f", "0.5f"),
    ("a static number", "TAX:I = 19", "TAX:I = 20"),
    ("a value where there was none", "zero:I", "zero:I = 1"),
    ("a method's name", "static empty()V", "static clear()V"),
    ("a method's modifiers", "static empty()V", "static declared-synchronized empty()V"),
    ("an annotation's string", "/shop", "/shoe"),
    ("an annotation's dropped element", "order = 3", ""),
    ("an annotation's kind of number", "order = 3", "order = 3L"),
    ("the order in an annotation's array", "Lapp/Cart;, Lapp/Till;", "Lapp/Till;, Lapp/Cart;"),
    ("an annotation's enum", "->FAST", "->SLOW"),
    ("a nested annotation", "most = 9L", "most = 8L"),
    ("an annotation's visibility", "runtime Lapp/Route;", "build Lapp/Route;"),
    ("a field's dropped annotation", ".annotation runtime Lapp/Stored; .end annotation", ""),
    ("a parameter's dropped annotation", ".annotation runtime Lapp/Positive; .end annotation", ""),
    ("an annotation on another parameter", ".param p1", ".param p2"),
    ("a system annotation", "Ljava/io/IOException;", "Ljava/io/IOError;"),
    ("a dropped CriticalNative", "Ldalvik/annotation/optimization/CriticalNative;", "Lapp/Generated;"),
    ("a constant", "v0, 100", "v0, 101"),
    ("a constant's sign", "v0, -1", "v0, 1"),
    ("the top of a wide constant", "0x123456789L", "0x223456789L"),
    ("a constant's register", "const/16 v0", "const/16 v1"),
    ("a literal operand", "p1, 7", "p1, 8"),
    ("an opcode", "mul-int/lit8", "add-int/lit8"),
    ("a string", "\"done\"", "\"gone\""),
    ("a type", "Ljava/lang/CharSequence;", "Ljava/lang/Comparable;"),
    ("a field", "->count:J", "->spare:J"),
    ("a callee", "Lapp/Shop;->add", "Lapp/Cart;->add"),
    ("the order of arguments", "{v0, v1}", "{v1, v0}"),
    ("a dropped instruction", "check-cast p2, Ljava/lang/CharSequence;", ""),
    ("the number of registers", "\n    .registers 0", "\n    .registers 1"),
    ("a condition", "if-lez", "if-ltz"),
    ("a branch's target", "p1, :none", "p1, :end"),
    ("a jump's target", "goto :end", "goto :none"),
    ("a dropped jump", "goto :end", ""),
    ("a caught type", "ArithmeticException", "RuntimeException"),
    ("a handler", ":try_end} :none", ":try_end} :end"),
    ("a dropped catch-all", ".catchall {:try_start .. :try_end} :failed", ""),
    ("the range of a try", ".catchall {:try_start .. :try_end}", ".catchall {:try_start .. :failed}"),
    ("a packed switch's first key", "packed-switch 5", "packed-switch 6"),
    ("a packed switch's targets", ":one\n        :two", ":two\n        :one"),
    ("a sparse switch's key", "900 ->", "901 ->"),
    ("a sparse switch's target", "-40 -> :two", "-40 -> :one"),
    ("a dropped case", "-40 -> :two", ""),
    ("an array's element", "22s", "23s"),
    ("an array's length", " 33s", ""),
    ("a method handle's kind", "static-get@", "static-put@"),
    ("a polymorphic call's prototype", ", ()J", ", ()D"),
    ("a call site's argument", "()V, 77", "()V, 78"),
    ("a changed line", ".line 12", ".line 13"),
    ("a dropped line", ".line 14", ""),
    ("a moved line", ".line 12\n    const-string v1, \"done\"", "const-string v1, \"done\"\n    .line 12"),
    ("a dropped line table", ".line 30", ""),
];

/// One for each row on code in `verify/src/harmless.rs`.
const HARMLESS: &[Edit] = &[
    ("padding", "goto :end", "nop\nnop\ngoto :end"),
    ("a jump's width", "goto :end", "goto/32 :end"),
    ("a constant's width", "const/16 v0", "const v0"),
    ("a string index's width", "const-string v1", "const-string/jumbo v1"),
    ("code that no path reaches", "throw v4", "throw v4\nreturn v0"),
    ("a local's name", "\"price\"", "\"cost\""),
    ("a parameter's name", "\"items\"", "\"amount\""),
    ("a stated zero", "zero:I", "zero:I = 0"),
    ("an annotation that no app sees", ".annotation build Lapp/Generated; .end annotation", ""),
];

pub fn app(classes: &str) -> ApkBuilder {
    ApkBuilder::new().min_sdk(API).dexes(&[dex(API, classes)])
}

/// Lacks every class of the fix, so that the patch has to bring all of them.
pub fn base() -> ApkBuilder {
    app(".class Lapp/Old;\n.super Ljava/lang/Object;")
}

fn caught(edits: &[Edit], wanted: bool) -> Vec<&'static str> {
    let (base, fix) = (base(), app(FIX));
    let is_listed = |edit: &&Edit| is_caught(edit.0, &base, &fix, &app(&edited(FIX, **edit)), Mode::Full) == wanted;
    edits.iter().filter(is_listed).map(|edit| edit.0).collect()
}

#[test]
fn each_fault_in_the_code_is_caught() {
    assert_eq!(caught(FAULTS, false), [""; 0], "these were missed");
}

#[test]
fn a_difference_that_cannot_matter_is_no_fault() {
    assert_eq!(caught(HARMLESS, true), [""; 0], "these were taken for faults");
}

#[test]
fn a_class_left_as_the_base_has_it_is_caught() {
    let buggy = edited(FIX, ("the bug", "v0, 100", "v0, 99"));
    let half_fixed = edited(&buggy, ("another change", "Ljava/lang/Thread;", "Ljava/lang/Object;"));
    let fault = Patch::new(&app(&buggy), &app(&half_fixed), Mode::Full).fault_against(&app(FIX)).unwrap();
    assert!(fault.contains("app.Shop") && fault.contains("in total"), "{fault}");
}
