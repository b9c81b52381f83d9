//! Each subcommand, flag, environment variable, file name and exit code, as a script would use it.

use hotpatch_testkit::{KeyAlgorithm, StoreFormat, keystore_with_passwords, smali};

use crate::project::{Project, app, with_animation};

const CONFIG: &str = r#"<tinkerPatch>
  <issue id="dex"> <pattern value="classes*.dex"/> </issue>
  <issue id="lib"> <pattern value="lib/*/*.so"/> </issue>
  <issue id="resource">
    <pattern value="res/*"/> <pattern value="assets/*"/>
    <pattern value="resources.arsc"/> <pattern value="AndroidManifest.xml"/>
  </issue>
</tinkerPatch>"#;

/// Also holds `config.xml`, `mapping.txt`, and a patch in `tinkerPatch`.
fn project() -> Project {
    let project = Project::of(&app(1), &app(2));
    project.write("config.xml", CONFIG);
    project.write("mapping.txt", "com.example.Checkout -> app.Main:\n");
    project.expect(0, "diff base.apk fix.apk");
    project
}

#[track_caller]
fn assert_wrote(project: &Project, folder: &str, names: &[&str]) {
    for name in names {
        assert!(project.path(folder).join(name).exists(), "{folder} has no {name}");
    }
}

#[test]
fn diff() {
    let project = project();
    let logs = ["log.txt", "dex_log.txt", "so_log.txt", "res_log.txt", "tinker_result"];
    assert_wrote(&project, "tinkerPatch", &["patch_unsigned.apk", "report.json", "report.html"]);
    assert_wrote(&project, "tinkerPatch", &logs);
    for flags in [
        "--config config.xml --out other",
        "--waive animation-changed:anim/fade --ignore-warning",
        "--old-mapping mapping.txt --new-mapping mapping.txt",
        "--send-whole lib/*/libprice.so --max-patch-size 1.5MiB",
        "--tinker-id tinker_id_1.0 --new-tinker-id second --runtime 1.9.14.16",
        "--resources overlay --overlay-package-id 0x66 --overlay-keep-ids drawable/*",
        "--resources full --no-7zip --no-reports --timings",
        "--dry-run --json",
        "--quiet",
        "-q",
    ] {
        project.expect(0, &format!("diff base.apk fix.apk {flags}"));
    }

    project.expect(1, "diff missing.apk fix.apk");
    project.expect(1, "diff base.apk fix.apk --config missing.xml");
    project.expect(1, "diff base.apk fix.apk --waive no-such-code:subject");
    project.expect(2, "diff base.apk");
    project.expect(2, "diff base.apk fix.apk --max-patch-size 100");
    project.write("refused.apk", with_animation(app(2)).build());
    project.expect(2, "diff base.apk refused.apk");
}

#[test]
fn diff_signs_with_passwords_from_the_environment() {
    let project = project();
    let key = keystore_with_passwords(StoreFormat::Jks, KeyAlgorithm::Rsa, "app", "of the store", "of the key");
    std::fs::copy(&key.path, project.path("release.jks")).unwrap();
    let line = "diff base.apk fix.apk --keystore release.jks --alias app";
    let store_password = ("HOTPATCH_STORE_PASSWORD", "of the store");

    assert_eq!(project.run_with(line, &[store_password, ("HOTPATCH_KEY_PASSWORD", "wrong")]).exit_code, 2);
    assert_eq!(project.run_with(line, &[store_password, ("HOTPATCH_KEY_PASSWORD", "of the key")]).exit_code, 0);
    assert_wrote(&project, "tinkerPatch", &["patch_signed.apk", "patch_signed_7zip.apk"]);
}

#[test]
fn inspect() {
    let project = project();
    for flags in [
        "--base base.apk --out review --runtime 1.9.14.16",
        "--base base.apk --old-mapping mapping.txt --new-mapping mapping.txt",
        "--json",
        "--quiet",
        "-q",
    ] {
        project.expect(0, &format!("inspect tinkerPatch/patch_unsigned.apk {flags}"));
    }
    assert_wrote(&project, "review", &["report.json", "report.html"]);
    project.expect(1, "inspect missing.apk");
    project.expect(2, "inspect base.apk");
}

#[test]
fn verify() {
    let project = project();
    for rest in [
        "",
        "fix.apk --config config.xml --loader app.Boot*",
        "--tinker-id tinker_id_1.0 --allow-unsigned --runtime 1.9.14.16",
    ] {
        project.expect(0, &format!("verify base.apk tinkerPatch/patch_unsigned.apk {rest}"));
    }
    project.expect(1, "verify base.apk missing.apk");
    project.expect(2, "verify fix.apk tinkerPatch/patch_unsigned.apk");
}

#[test]
fn apply() {
    let project = project();
    let flags = "--out rebuilt --tinker-id tinker_id_1.0 --runtime 1.9.14.16";
    project.expect(0, &format!("apply base.apk tinkerPatch/patch_unsigned.apk {flags}"));
    assert_wrote(&project, "rebuilt", &["classes.dex", "test.dex", "lib/x86/libprice.so", "resources.apk"]);
    project.expect(1, "apply base.apk missing.apk --out rebuilt");
    project.expect(2, "apply fix.apk tinkerPatch/patch_unsigned.apk --out rebuilt");
}

#[test]
fn doctor() {
    let project = project();
    let application = ".class public Lcom/tencent/tinker/loader/app/TinkerApplication;
        .super Landroid/app/Application;";
    let self_test = ".class public Lcom/tencent/tinker/loader/TinkerTestDexLoad;
        .super Ljava/lang/Object;
        .field public static isPatch:Z";
    project.write("tinker.apk", app(1).dexes(&[smali(21, &[application, self_test])]).build());
    let flags = "--config config.xml --loader app.Boot* --mapping mapping.txt --runtime 1.9.15";
    project.expect(0, &format!("doctor tinker.apk {flags}"));
    project.expect(1, "doctor missing.apk");
    project.expect(2, "doctor base.apk");
}

#[test]
fn ids() {
    let project = project();
    project.write("R.txt", "int string title 0x7f010000\n");
    project.write("res/values/strings.xml", "<resources><string name='title'>v2</string></resources>");
    project.expect(0, "ids base.apk");
    assert_wrote(&project, ".", &["public.txt"]);
    let formats = "--format stable-ids --format aapt --format aapt2-public";
    project.expect(0, &format!("ids R.txt {formats} --res res --package com.example.app --out pins"));
    assert_wrote(&project, "pins", &["public.txt", "public.xml", "ids.xml", "tinker_public.xml"]);
    project.expect(1, "ids missing.apk");
    project.expect(2, "ids config.xml");
}

#[test]
fn tinkers_form() {
    let project = project();
    let line = "-old base.apk -new fix.apk -config config.xml -out patch";
    for flags in [
        "",
        "-customPath hdiffz --runtime 1.9.14.16",
        "--resources overlay --overlay-package-id 0x66",
        "--dry-run --json",
        "--runtime=1.9.14.16 --quiet",
    ] {
        // This form only warns of a flag that it does not know.
        let run = project.expect(0, &format!("{line} {flags}"));
        assert!(!run.stderr.contains("is ignored"), "{}", run.stderr);
    }
    assert!(project.expect(0, &format!("{line} -unknown")).stderr.contains("is ignored"));
    assert_wrote(&project, "patch", &["patch_unsigned.apk"]);

    project.expect(1, "-old base.apk -config config.xml");
    project.expect(1, "-old base.apk -new fix.apk -config missing.xml");
    project.expect(2, "-old base.apk -new fix.apk -config mapping.txt");
    project.expect(2, "-old base.apk -new");
}

#[test]
fn help_version_and_completions() {
    let project = Project::empty();
    let shells = ["bash", "elvish", "fish", "powershell", "zsh"].map(|shell| format!("completions {shell}"));
    for line in ["--help", "-h", "help diff", "--version", "-V"].into_iter().chain(shells.iter().map(String::as_str)) {
        assert!(project.expect(0, line).stdout.contains("hotpatch"), "{line}");
    }
    project.expect(2, "");
}
