use hotpatch_testkit::*;

const MAIN: &str = r#"package app;
    public class Main { public static void main(String[] a) { Runnable r = () -> Helper.say("hi" + a.length); r.run(); } }"#;
const HELPER: &str = "package app; class Helper { static void say(String s) { System.out.println(s); } }";

#[test]
fn smali_chooses_the_dex_version_and_round_trips() {
    for (api, magic) in [(21, b"035"), (24, b"037"), (26, b"038"), (28, b"039")] {
        let dex = smali(api, &[".class LA;\n.super Ljava/lang/Object;\n.field static s:Ljava/lang/String; = \"é\""]);
        assert_eq!(&dex[4..7], magic);
        dexdump_verify(&dex).unwrap();
        assert!(disassemble(&dex)["LA;"].contains(r#"= "\u00e9""#));
    }
}

#[test]
#[should_panic(expected = "smali refuses the fixture")]
fn faulty_smali_panics() {
    smali(21, &[".class LA;\n.method"]);
}

#[test]
fn dexdump_refuses_a_damaged_dex() {
    let mut dex = smali(21, &[".class LA;\n.super Ljava/lang/Object;"]);
    dex[0x70] ^= 1;
    assert!(dexdump_verify(&dex).unwrap_err().contains("checksum"));
}

#[test]
fn d8_desugars_unless_told_not_to() {
    let main = |options| disassemble(&d8(26, &[MAIN, HELPER], &options)[0]).remove("Lapp/Main;").unwrap();
    assert!(!main(DexOptions::default()).contains("invoke-custom"));
    assert!(main(DexOptions { no_desugaring: true, ..Default::default() }).contains("invoke-custom"));
}

#[test]
fn a_startup_profile_splits_the_classes() {
    let options = DexOptions { release: true, startup_profile: Some("Lapp/Helper;\n".into()), ..Default::default() };
    let dexes = d8(21, &[MAIN, HELPER], &options);
    assert_eq!(dexes.len(), 2);
    assert_eq!(disassemble(&dexes[0]).into_keys().collect::<Vec<_>>(), ["Lapp/Helper;"]);
}

#[test]
fn r8_shrinks_and_gives_its_mapping() {
    let options = DexOptions { rules: "-keep class app.Main { public *; }".into(), ..Default::default() };
    let output = r8(21, &[MAIN, HELPER], &options);
    assert!(output.mapping.contains("app.Main -> app.Main:"));
    assert!(!disassemble(&output.dexes[0]).contains_key("Lapp/Helper;"));
}

#[test]
fn tinkers_appliers_undo_its_diffs_and_refuse_rubbish() {
    let [old, new] = ["hi", "ho"].map(|word| d8(21, &[&MAIN.replace("hi", word), HELPER], &DexOptions::default()));
    let (old, new) = (&old[0], &new[0]);
    let rebuilt = tinker_apply_dex(old, &tinker_diff_dex(old, new).unwrap()).unwrap();
    assert_eq!(disassemble(&rebuilt), disassemble(new));
    assert_eq!(&tinker_bspatch(old, &tinker_bsdiff(old, new)).unwrap(), new);
    assert!(tinker_apply_dex(old, b"rubbish").unwrap_err().contains("DexPatchApplier"));
    assert!(tinker_bspatch(old, b"rubbish").unwrap_err().contains("BSPatch"));
}

#[test]
fn keystores_are_kept_and_differ_by_alias() {
    let certificate = |alias| keystore(StoreFormat::Pkcs12, KeyAlgorithm::Ec, alias).certificate_sha256;
    assert_eq!(certificate("one"), certificate("one"));
    assert_ne!(certificate("one"), certificate("two"));
}
