use hotpatch_testkit::smali;

use crate::scratch::{Scratch, app};

#[test]
fn the_exit_code_says_whether_the_apk_can_be_patched() {
    let scratch = Scratch::new();
    scratch.expect("doctor old.apk", 2, &["cannot be patched", "tinker-missing"]);
    scratch.expect("doctor absent.apk", 1, &["absent.apk"]);

    let class = |name: &str, members: &str| {
        format!(".class public Lcom/tencent/tinker/loader/{name};\n.super Ljava/lang/Object;\n{members}")
    };
    let classes = [class("app/TinkerApplication", ""), class("TinkerTestDexLoad", ".field public static isPatch:Z")];
    scratch.write("base.apk", app("base").dexes(&[smali(26, &[&classes[0], &classes[1]])]).build());
    scratch.expect("doctor base.apk --runtime 1.9.15.2 --config config.xml", 0, &["can be patched", "1.9.15.2"]);
    scratch.expect("doctor base.apk --runtime 1.9.14.16", 0, &["runtime-too-old", "dex 038"]);
}
