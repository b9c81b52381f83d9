//! A request with every setting, once as JSON and once as `tinker_config.xml`.

use std::path::Path;

use hotpatch_patch::Request;
use hotpatch_patch::config::{self, Overrides};
use hotpatch_patch::request::{DexMode, ResourceMode, Waiver};

use crate::project::Project;

const JSON: &str = r#"{
  "oldApk": "base.apk", "newApk": "fix.apk", "outputDir": "out", "outputPrefix": "app-", "reportPrefix": "x86-",
  "runtime": "1.9.14.16", "oldMapping": "base.txt", "newMapping": "fix.txt",
  "ignoreWarning": true, "waivers": [{ "code": "animation-changed", "subject": "anim/fade" }],
  "allowLoaderInAnyDex": true, "removeLoaderForAllDex": true, "isProtectedApp": true, "supportHotplugComponent": true,
  "dex": { "mode": "raw", "pattern": ["*.dex"], "loader": ["app.Boot"], "ignoreWarningLoader": ["app.Stamp"] },
  "lib": { "pattern": ["*.so"], "sendWhole": ["*/libhuge.so"] },
  "res": {
    "pattern": ["res/*"], "ignoreChange": ["assets/stamp"], "ignoreChangeWarning": ["res/anim/*"], "largeModSize": 7,
    "mode": "overlay", "overlayPackageId": "0x66", "overlayKeepIds": ["drawable/*"]
  },
  "packageFields": { "platform": "all" }, "arkHotPatch": "ark/patch.apk",
  "customDiff": { "command": "hdiffz", "arguments": "-f" },
  "signing": { "storeFile": "keys/release.jks", "storePassword": "store", "keyAlias": "app", "keyPassword": "key" },
  "skipSevenZip": true, "maxPatchSize": "300 KB", "dryRun": true, "skipReports": true, "needsOverlayRuntime": true
}"#;

const XML: &str = r#"<tinkerPatch>
  <issue id="property">
    <ignoreWarning value="true"/> <waive name="animation-changed" value="anim/fade"/>
    <allowLoaderInAnyDex value="true"/> <removeLoaderForAllDex value="true"/>
    <isProtectedApp value="true"/> <supportHotplugComponent value="true"/>
    <useSign value="true"/> <sevenZipPath value="7za"/> <skipSevenZip value="true"/> <maxPatchSize value="300 KB"/>
    <customPath value="hdiffz"/> <customPathArgs value="-f"/>
  </issue>
  <issue id="dex">
    <dexMode value="raw"/> <pattern value="*.dex"/> <loader value="app.Boot"/> <ignoreChange value="app.Stamp"/>
  </issue>
  <issue id="lib"> <pattern value="*.so"/> </issue>
  <issue id="resource">
    <pattern value="res/*"/> <ignoreChange value="assets/stamp"/> <ignoreChangeWarning value="res/anim/*"/>
    <largeModSize value="7"/> <mode value="overlay"/> <overlayPackageId value="0x66"/>
    <overlayKeepIds value="drawable/*"/>
  </issue>
  <issue id="packageConfig"> <configField name="platform" value="all"/> </issue>
  <issue id="sign">
    <path value="{folder}/keys/release.jks"/> <storepass value="store"/> <keypass value="key"/> <alias value="app"/>
  </issue>
  <issue id="arkHot"> <path value="{folder}/ark"/> <name value="patch.apk"/> </issue>
</tinkerPatch>"#;

/// The settings that both forms have.
fn assert_shared_settings(request: &Request) {
    assert!(request.ignore_warning);
    assert_eq!(request.waivers, [Waiver { code: "animation-changed".into(), subject: "anim/fade".into() }]);
    assert!(request.allow_loader_in_any_dex);
    assert!(request.remove_loader_for_all_dex);
    assert!(request.is_protected_app);
    assert!(request.support_hotplug_component);
    assert!(request.skip_seven_zip);
    assert_eq!(request.max_patch_size.as_deref(), Some("300 KB"));
    assert_eq!(request.package_fields["platform"], "all");
    assert!(request.ark_hot_patch.as_ref().unwrap().ends_with("ark/patch.apk"));

    assert_eq!(request.dex.mode, DexMode::Raw);
    assert_eq!(request.dex.pattern, ["*.dex"]);
    assert_eq!(request.dex.loader, ["app.Boot"]);
    assert_eq!(request.dex.ignore_warning_loader, ["app.Stamp"]);
    assert_eq!(request.lib.pattern, ["*.so"]);
    assert_eq!(request.res.pattern, ["res/*"]);
    assert_eq!(request.res.ignore_change, ["assets/stamp"]);
    assert_eq!(request.res.ignore_change_warning, ["res/anim/*"]);
    assert_eq!(request.res.large_mod_size, 7);
    assert_eq!(request.res.mode, ResourceMode::Overlay);
    assert_eq!(request.res.overlay_package_id.as_deref(), Some("0x66"));
    assert_eq!(request.res.overlay_keep_ids, ["drawable/*"]);

    let custom_diff = request.custom_diff.as_ref().unwrap();
    assert_eq!([&custom_diff.command, &custom_diff.arguments], ["hdiffz", "-f"]);
    let signing = request.signing.as_ref().unwrap();
    assert!(signing.store_file.ends_with("keys/release.jks"));
    assert_eq!([&signing.store_password.0, &signing.key_alias, &signing.key_password.0], ["store", "app", "key"]);
}

#[test]
fn each_json_field_reaches_its_setting() {
    let request: Request = serde_json::from_str(JSON).unwrap();
    assert_shared_settings(&request);
    assert_eq!(
        [&request.old_apk, &request.new_apk, &request.output_dir],
        ["base.apk", "fix.apk", "out"].map(Path::new)
    );
    assert_eq!([&request.output_prefix, &request.report_prefix], ["app-", "x86-"]);
    assert_eq!(request.runtime.as_deref(), Some("1.9.14.16"));
    assert_eq!(request.old_mapping.as_deref(), Some(Path::new("base.txt")));
    assert_eq!(request.new_mapping.as_deref(), Some(Path::new("fix.txt")));
    assert_eq!(request.lib.send_whole, ["*/libhuge.so"]);
    assert!(request.dry_run);
    assert!(request.skip_reports);
    assert!(request.needs_overlay_runtime);
}

#[test]
fn json_may_leave_out_any_field_or_spell_out_the_default_modes() {
    for json in ["{}", r#"{ "dex": { "mode": "jar" }, "lib": {}, "res": { "mode": "full" } }"#] {
        let request: Request = serde_json::from_str(json).unwrap();
        assert_eq!((request.dex.mode, request.res.mode), (DexMode::Jar, ResourceMode::Full));
        assert_eq!(request.dex.pattern, ["classes*.dex"]);
        assert_eq!(request.lib.pattern, ["lib/*/*.so"]);
        assert_eq!(request.res.pattern, ["res/*", "r/*", "assets/*", "resources.arsc", "AndroidManifest.xml"]);
        assert_eq!(request.res.large_mod_size, 100);
    }
}

#[test]
fn each_xml_element_reaches_its_setting() {
    let project = Project::empty();
    project.write("keys/release.jks", "a store");
    project.write("ark/patch.apk", "a patch");
    project.write("config.xml", XML.replace("{folder}", project.path(".").to_str().unwrap()));
    let config = config::load(&project.path("config.xml"), Overrides::default()).unwrap();
    assert_shared_settings(&config.request);
    assert_eq!(config.warnings, [""; 0]);
}
