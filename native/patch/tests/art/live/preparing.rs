//! A prepared build must behave as it did before.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use hotpatch_patch::live::{LiveSettings, prepare_live};
use hotpatch_testkit::{Compiler, Phone, apidemos_pairs, read_zip, smali};

use super::{app, assert_goes_live, case};
use crate::fixture::{RUN, changed};

#[test]
fn serialisation_reflection_and_traces_see_what_they_saw() {
    let shop = r#"class Stall implements java.io.Serializable { private int rent; Stall() {} private int fee() { return 1; } int price() { return fee(); } }
    class Kiosk extends Stall { int fee() { return 2; } int price() { return super.price() + 10; } }
    public class Shop {
        private int secret;
        public String report() {
            return java.io.ObjectStreamClass.lookup(Kiosk.class).getSerialVersionUID() + " "
                + java.io.ObjectStreamClass.lookup(Stall.class).getSerialVersionUID() + " " + new Kiosk().price() + " "
                + Shop.class.getFields().length + " " + Kiosk.class.getMethods().length + " " + new Throwable().getStackTrace()[0];
        } }"#;
    let folder = tempfile::tempdir().unwrap();
    let prepared = app(Compiler::D8, shop);
    let [plain, prepared] = [changed(prepared.clone(), |app| app.after_compiler = None), prepared]
        .map(|app| Phone::with(app.write(folder.path().join("app.apk"))).start(&[RUN]));
    assert!(plain[0].contains(" 11 0 ") && plain[0].ends_with("(Shop.java:10)"), "{plain:?}");
    assert_eq!(prepared, plain);
}

/// As `super::prepare`, with every package of Android's demos.
fn prepare_all(dex_folder: &Path, _: Option<&Path>) {
    let mut settings = LiveSettings::default();
    settings.packages = ["android", "androidx", "io", "kotlin"].map(String::from).into();
    settings.application_class = "dev.hotpatch.generated.HotpatchApplication".into();
    assert!(prepare_live(dex_folder, &settings).unwrap().methods > 10_000);
}

#[test]
fn art_s_verifier_judges_each_class_of_a_real_app_as_before() {
    let demos = read_zip(&fs::read(&apidemos_pairs()[0].old).unwrap()).remove("classes.dex").unwrap().content;
    let folder = tempfile::tempdir().unwrap();
    let names = folder.path().join("demos.dex");
    fs::write(&names, &demos).unwrap();
    let base = changed(app(Compiler::D8, "public class Shop { String report() { return null; } }"), |app| {
        app.further_dex = Some(demos)
    });
    let [plain, prepared]: [(usize, BTreeMap<_, _>); 2] =
        [None, Some(prepare_all as fn(&Path, Option<&Path>))].map(|prepare| {
            let app = changed(base.clone(), |app| app.after_compiler = prepare);
            Phone::with(app.write(folder.path().join("app.apk"))).verify_classes_of(&names)
        });
    assert!(plain.0 > 1_000);
    assert_eq!(prepared, plain);
}

#[test]
fn a_full_dex_gives_up_classes_to_a_new_one() {
    const CLASSES: usize = 16;
    let full = |result: u8| {
        // With the one method that each class has besides, these take all 65,536 ids.
        let class = |number: usize| {
            let natives: String =
                (1..4096).map(|it| format!(".method static native m{it}()V\n.end method\n")).collect();
            format!(
                ".class public Lex/Full{number}; .super Ljava/lang/Object;\n{natives}
                 .method public static size()I .registers 1
                     const/4 v0, {}
                     return v0
                 .end method",
                if number == CLASSES - 1 { result } else { 0 }
            )
        };
        let classes: Vec<String> = (0..CLASSES).map(class).collect();
        let shop = r#"public class Shop { Object report() throws Exception { return Class.forName("ex.Full15").getMethod("size").invoke(null); } }"#;
        changed(app(Compiler::D8, shop), |app| {
            app.further_dex = Some(smali(21, &classes.iter().map(String::as_str).collect::<Vec<_>>()))
        })
    };
    let case = case(&full(1), &full(2));
    let count =
        |apk: &Path| read_zip(&fs::read(apk).unwrap()).into_keys().filter(|name| name.ends_with(".dex")).count();
    let plain = changed(full(1), |app| app.after_compiler = None).write(case.folder.path().join("plain.apk"));
    assert!(count(&case.request.old_apk) > count(&plain));
    assert_eq!(assert_goes_live(&case), "2");
}
