use std::fs;

use hotpatch_patch::finding::Code;
use hotpatch_patch::make_patch;
use hotpatch_testkit::{KeyAlgorithm, StoreFormat, keystore};

use crate::fixture::{Case, app, class, dex, signing};

fn case() -> Case {
    let apk = |text: &str| app().dexes(&[dex(&[class("a.Bug", text)])]).entry("assets/own_meta.txt", text);
    Case::new(&apk("bad"), &apk("good").tinker_id("tinker_id_修复:2"))
}

#[test]
fn every_key_type_signs_a_patch_that_is_the_same_each_time() {
    let stores = [
        (StoreFormat::Jks, KeyAlgorithm::Rsa),
        (StoreFormat::Pkcs12, KeyAlgorithm::Ec),
        (StoreFormat::Pkcs12, KeyAlgorithm::Dsa),
    ];
    for store in stores.map(|(format, algorithm)| keystore(format, algorithm, "release")) {
        let case = case().with(|request| request.signing = signing(&store));
        let made = case.made();
        assert_eq!(made.verdict.signer, Some(store.certificate_sha256));
        let names: Vec<_> = made.report.outputs.iter().map(|it| it.path.file_name().unwrap()).collect();
        assert_eq!(names, ["patch_unsigned.apk", "patch_signed.apk", "patch_signed_7zip.apk"]);
        let first = fs::read(&made.path).unwrap();
        case.report();
        assert_eq!(first, fs::read(&made.path).unwrap());
    }
}

#[test]
fn another_key_than_the_base_s_is_refused() {
    let [release, other] = ["release", "other"].map(|alias| keystore(StoreFormat::Jks, KeyAlgorithm::Rsa, alias));
    let case = case().with(|request| request.signing = signing(&release));
    release.sign_apk(&case.request.old_apk, &[]);
    assert_eq!(case.refusals(), []);
    assert_eq!(
        case.with(|request| request.signing = signing(&other)).refusals(),
        [(Code::SigningKeyDiffers, "other".into())]
    );
}

#[test]
fn ids_and_fields_are_written_raw() {
    let made = case()
        .with(|request| request.package_fields.clear())
        .with(|request| _ = request.package_fields.insert("note".into(), "a=b: c".into()))
        .made();
    let meta = made.text("assets/package_meta.txt");
    assert!(
        meta.contains("\nTINKER_ID=tinker_id_base\n") && meta.contains("NEW_TINKER_ID=tinker_id_修复:2\n"),
        "{meta}"
    );
    assert!(meta.contains("note=a=b: c\n"), "{meta}");
}

#[test]
fn a_base_without_an_id_is_refused() {
    let case = Case::new(&app().without_tinker_id(), &app());
    assert_eq!(case.refusals()[0].0, Code::BaseIdMissing);
    assert!(!case.request.output_dir.exists());
}

#[test]
fn other_files_in_the_output_folder_stay_and_inputs_are_never_replaced() {
    let case = case();
    let folder = case.folder.path().to_owned();
    let case = case.with(|request| request.output_dir = folder.clone());
    let inputs = || [&case.request.old_apk, &case.request.new_apk].map(|path| fs::read(path).unwrap());
    let before = inputs();
    case.report();
    assert_eq!(inputs(), before);

    let taken = folder.join("patch_unsigned.apk");
    fs::copy(&case.request.new_apk, &taken).unwrap();
    let error = make_patch(&case.with(|request| request.new_apk = taken).request).unwrap_err();
    assert!(error.to_string().contains("is an input"), "{error}");
}
