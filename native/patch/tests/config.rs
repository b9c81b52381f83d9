//! `tinker_config.xml` as people write and save it.

use std::fs;
use std::path::Path;

use hotpatch_patch::config::{Config, ConfigError, Overrides, load};
use hotpatch_patch::request::{DexMode, Signing};

const EVERYTHING: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<tinkerPatch>
  <issue id="sign">
    <path value=" 密钥/release.jks "/> <storepass value=" s&amp;cret "/> <keypass value="k3y"/> <alias value="app "/>
  </issue>
  <issue id=" property ">
    <ignoreWarning value="TRUE"/> <allowLoaderInAnyDex value=" true"/> <removeLoaderForAllDex value="True"/>
    <isProtectedApp value="true"/> <supportHotplugComponent value="true"/> <useSign value="true"/>
    <sevenZipPath value="/no/such/7za"/> <customPath value="hdiffz"/> <customPathArgs value="-m -f"/>
  </issue>
  <issue id="dex">
    <dexMode value="RAW"/> <pattern value="classes*.dex"/> <pattern value=" assets/*.jar"/>
    <loader value="shop.App"/> <ignoreChange value="shop.BuildInfo"/>
  </issue>
  <issue id="lib"><pattern value="lib/x86/*.so"/></issue>
  <issue id="resource">
    <pattern value="res/*"/> <ignoreChange value="assets/channel"/> <ignoreChangeWarning value=""/>
    <ignoreChangeWarning value="res/anim/*"/> <largeModSize value=" 7 "/>
  </issue>
  <issue id="packageConfig">
    <configField name="note" value="old"/> <configField name="note" value="修复崩溃"/>
  </issue>
  <issue id="arkHot"><path value="ark"/><name value="patch.apk"/></issue>
</tinkerPatch>
"#;

fn load_with(bytes: impl AsRef<[u8]>, overrides: Overrides) -> Result<Config, ConfigError> {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("config.xml");
    fs::write(&path, bytes).unwrap();
    load(&path, overrides)
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Config, ConfigError> {
    load_with(bytes, Overrides::default())
}

fn section(id: &str, content: &str) -> String {
    format!("<tinkerPatch>\n<issue id='{id}'>\n{content}\n</issue>\n</tinkerPatch>")
}

#[test]
fn reads_every_setting_in_any_order_and_case() {
    let Config { request, warnings } = read(EVERYTHING).unwrap();
    assert_eq!(warnings, [""; 0]);
    assert!(request.ignore_warning && request.allow_loader_in_any_dex && request.remove_loader_for_all_dex);
    assert!(request.is_protected_app && request.support_hotplug_component);
    assert_eq!(request.dex.mode, DexMode::Raw);
    assert_eq!(request.dex.pattern, ["classes*.dex", "assets/*.jar"]);
    assert_eq!(request.dex.loader, ["shop.App"]);
    assert_eq!(request.dex.ignore_warning_loader, ["shop.BuildInfo"]);
    assert_eq!(request.lib.pattern, ["lib/x86/*.so"]);
    assert_eq!(request.res.pattern, ["res/*"]);
    assert_eq!(request.res.ignore_change, ["assets/channel"]);
    assert_eq!(request.res.ignore_change_warning, ["res/anim/*"]);
    assert_eq!(request.res.large_mod_size, 7);
    assert_eq!(request.package_fields["note"], "修复崩溃");
    assert_eq!(request.ark_hot_patch.unwrap(), Path::new("ark/patch.apk"));
    let diff = request.custom_diff.unwrap();
    assert_eq!([diff.command, diff.arguments], ["hdiffz", "-m -f"]);
    let signing = request.signing.unwrap();
    assert_eq!(signing.store_file, Path::new("密钥/release.jks"));
    assert_eq!([signing.store_password.0, signing.key_password.0, signing.key_alias], ["s&cret", "k3y", "app"]);
}

#[test]
fn pattern_lists_are_only_what_the_file_lists() {
    let request = read(section("lib", "<pattern value='lib/*'/>")).unwrap().request;
    assert!(request.dex.pattern.is_empty() && request.res.pattern.is_empty() && request.signing.is_none());
    assert_eq!((request.dex.mode, request.res.large_mod_size), (DexMode::Jar, 100));
}

#[test]
fn reads_the_same_however_it_was_saved() {
    let expected = format!("{:?}", read(EVERYTHING).unwrap());
    let windows = format!("\u{feff}\r\n{}", EVERYTHING.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [windows.as_bytes(), &utf16] {
        assert_eq!(format!("{:?}", read(bytes).unwrap()), expected);
    }
}

#[test]
fn says_when_it_assumes_gbk() {
    let config = read(b"<a><issue id='packageConfig'><configField name='n' value='\xd0\xde\xb8\xb4'/></issue></a>");
    let Config { request, warnings } = config.unwrap();
    assert_eq!(request.package_fields["n"], "修复");
    assert!(warnings[0].contains("read as GBK"), "{warnings:?}");
}

#[test]
fn names_what_it_skips_with_the_nearest_setting() {
    for (id, content, expected) in [
        ("property", "<ignoreWarnings value='true'/>", "line 3: <ignoreWarnings> is no setting here"),
        ("property", "<usesign value='true'/>", "Did you mean <useSign>?"),
        ("property", "<customDiffPathArgs value='-f'/>", "Did you mean <customPathArgs>?"),
        ("property", "<dexMode value='raw'/>", "Did you mean <dexMode> inside <issue id=\"dex\">?"),
        ("property", "<customPath value='hdiffz'/>", "the custom diff command is not used"),
        ("lib", "<patern value='lib/*'/>", "Did you mean <pattern>?"),
        ("dex", "<ignoreWarningLoader value='a.B'/>", "Did you mean <ignoreChange>?"),
        ("dex", "<dexMode value='row'/>", "neither raw nor jar"),
        ("sign", "<keyPassword value='s3cret'/>", "Did you mean <keypass>?"),
        ("sign", "<path value='a.jks'/>", "the keystore is not used"),
        (
            "res",
            "<pattern value='res/*'/>",
            "line 2: <issue id=\"res\"> is unknown, so all of it is skipped. Did you mean \"resource\"?",
        ),
        ("zzz", "", "The ids are property, dex, lib, resource, packageConfig, sign, arkHot"),
    ] {
        let warnings = read(section(id, content)).unwrap().warnings;
        assert!(matches!(&warnings[..], [only] if only.contains(expected) && !only.contains("s3cret")), "{warnings:?}");
    }
}

#[test]
fn rejects_what_it_cannot_honour() {
    for (text, expected) in [
        (
            section("property", "<isProtectedApp value='yes'/>"),
            "line 3: <isProtectedApp> is \"yes\". Write true or false",
        ),
        (section("property", "<useSign value='true'/>"), "gives no <path>"),
        (section("dex", "<pattern value=' '/>"), "line 3: <pattern> is \"\""),
        (section("dex", "<loader>shop.App</loader>"), "<loader> has no value attribute"),
        (section("dex", "<loader vaule='shop.App'/>"), "<loader> has no value attribute"),
        (section("resource", "<largeModSize value='0'/>"), "positive whole number"),
        (section("resource", "<largeModSize value='100kb'/>"), "positive whole number"),
        (section("packageConfig", "<configField value='1'/>"), "has no name"),
        (section("sign", "<storepass value='a&b'/>"), "write & as &amp;"),
        (format!("\n\n{}", section("dex", "<pattern value='a'>")), "line 6: "),
        ("<manifest/>".to_owned(), "no <issue> element"),
        (String::new(), "well-formed XML"),
        ("<a>".repeat(100_000), "nested more than"),
        ("<!DOCTYPE a [<!ENTITY e SYSTEM 'config.xml'>]><a><issue id='dex'>&e;</issue></a>".to_owned(), "entity"),
    ] {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains("config.xml: ") && message.contains(expected), "{message}");
    }
}

#[test]
fn an_error_keeps_the_warning_that_explains_it() {
    let error = read(EVERYTHING.replace("storepass", "storePass")).unwrap_err();
    assert!(error.to_string().contains("gives no <storepass>"), "{error}");
    assert!(error.warnings()[0].contains("Did you mean <storepass>?"), "{error:?}");
}

#[test]
fn overrides_stand_in_for_the_files_own_settings() {
    let signing = Some(Signing { key_alias: "other".into(), ..Signing::default() });
    let text = section("property", "<useSign value='true'/><customPathArgs value='-f'/>");
    let request = load_with(text, Overrides { signing, custom_path: Some("xdelta".into()) }).unwrap().request;
    assert_eq!(request.signing.unwrap().key_alias, "other");
    assert_eq!(request.custom_diff.unwrap().command, "xdelta");
}
