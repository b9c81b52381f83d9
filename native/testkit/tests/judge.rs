//! The judge accepts what Tinker's generator makes, and each of its checks can fail.

use std::collections::BTreeMap;
use std::fs;
use std::sync::LazyLock;

use hotpatch_testkit::*;

const CONFIG: &str = r#"<tinkerPatch>
    <issue id="property"><ignoreWarning value="true"/><allowLoaderInAnyDex value="true"/><useSign value="false"/></issue>
    <issue id="dex">
        <dexMode value="jar"/><pattern value="classes*.dex"/>
        <loader value="com.tencent.tinker.loader.*"/><loader value="app.Loader"/>
    </issue>
    <issue id="lib"><pattern value="lib/*/*.so"/></issue>
    <issue id="resource">
        <pattern value="res/*"/><pattern value="assets/*"/><pattern value="resources.arsc"/>
        <pattern value="AndroidManifest.xml"/><largeModSize value="2"/>
    </issue>
    <issue id="packageConfig"/>
</tinkerPatch>"#;
const BODY: &str = ".line 7\nconst-string v0, \"fixed\"\ngoto :end\n:end\nreturn-void";
const LAYOUT: &str = "<FrameLayout/>";

type Entries = BTreeMap<String, Entry>;

fn class(name: &str, body: &str) -> String {
    format!(".class Lapp/{name};\n.super Ljava/lang/Object;\n.method static run(I)V\n.registers 2\n{body}\n.end method")
}

fn with_main(app: ApkBuilder, body: &str) -> ApkBuilder {
    let first = smali(21, &[&class("Loader", "return-void"), &class("Main", body)]);
    app.dexes(&[first, smali(21, &[&class("Second", "return-void")]), smali(21, &[&class("Third", "return-void")])])
}

fn strings(text: &str) -> String {
    format!(r#"<resources><string name="greeting">{text}</string></resources>"#)
}

fn base() -> ApkBuilder {
    with_main(ApkBuilder::new(), &BODY.replace("fixed", "faulty"))
        .resource("values/strings.xml", strings("faulty"))
        .resource("layout/main.xml", LAYOUT)
        .entry("assets/gone.txt", "gone")
        .entry("assets/large.txt", "faulty ".repeat(1000))
        .entry("lib/x86/libapp.so", "faulty code ".repeat(1000))
}

fn fixed() -> ApkBuilder {
    with_main(base(), BODY)
        .tinker_id("tinker_id_new")
        .resource("values/strings.xml", strings("fixed"))
        .without("assets/gone.txt")
        .entry("assets/large.txt", "faulty ".repeat(999) + "fixed")
        .stored_entry("assets/sound.ogg", "sound ".repeat(50))
        .entry("lib/x86/libapp.so", "faulty code ".repeat(999) + "fixed")
}

static BASE: LazyLock<Vec<u8>> = LazyLock::new(|| base().build());
static FIXED: LazyLock<Vec<u8>> = LazyLock::new(|| fixed().build());
static PATCH: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    tinker_patch(&base().write(folder.path().join("base.apk")), &fixed().write(folder.path().join("new.apk")), CONFIG)
        .unwrap()
});

fn judge_bytes(base: &[u8], new: &[u8], patch: &[u8], loaders: &[&str]) -> Result<Verdict, String> {
    let folder = tempfile::tempdir().unwrap();
    let [base, new, patch] = [("base", base), ("new", new), ("patch", patch)].map(|(name, content)| {
        let path = folder.path().join(name).with_extension("apk");
        fs::write(&path, content).unwrap();
        path
    });
    judge(base, new, patch, loaders)
}

fn against(new: ApkBuilder) -> Result<Verdict, String> {
    judge_bytes(&BASE, &new.build(), &PATCH, &["app.Loader"])
}

fn spoiled(patch: &[u8], spoil: impl FnOnce(&mut Entries)) -> Result<Verdict, String> {
    let mut entries = read_zip(patch);
    spoil(&mut entries);
    judge_bytes(&BASE, &FIXED, &write_zip(&entries), &["app.Loader"])
}

fn with_meta(kind: &str, edit: impl FnOnce(&str) -> String) -> Result<Verdict, String> {
    spoiled(&PATCH, |entries| {
        let meta = entries.get_mut(&format!("assets/{kind}_meta.txt")).unwrap();
        meta.content = edit(str::from_utf8(&meta.content).unwrap()).into_bytes();
    })
}

/// Sets one comma-separated field of the line that starts with `start`.
fn with_field(kind: &str, start: &str, index: usize, value: &str) -> Result<Verdict, String> {
    with_meta(kind, |meta| {
        let line = meta.lines().find(|line| line.starts_with(start)).unwrap();
        let mut fields: Vec<_> = line.split(',').collect();
        fields[index] = value;
        meta.replace(line, &fields.join(","))
    })
}

fn without_dex_line(name: &str) -> Result<Verdict, String> {
    with_meta("dex", |meta| meta.split_inclusive('\n').filter(|line| !line.starts_with(name)).collect())
}

#[track_caller]
fn assert_rejected(verdict: Result<Verdict, String>, reason: &str) {
    let error = verdict.unwrap_err();
    assert!(error.contains(reason), "{error}");
}

#[test]
fn accepts_tinkers_patch() {
    let verdict = against(fixed()).unwrap();
    assert_eq!((verdict.tinker_id.as_str(), verdict.classes_compared), ("tinker_id_base", 3));
    assert_eq!(verdict.diffed_dexes, ["classes.dex"]);
    assert_eq!(verdict.copied_dexes.len(), 2);
    assert_eq!(verdict.whole_dexes, ["test.dex"]);
    assert_eq!(verdict.libraries, ["lib/x86/libapp.so"]);
    assert_eq!(verdict.diffed_resources, ["assets/large.txt"]);
    assert_eq!(verdict.deleted_resources, ["assets/gone.txt"]);
    assert_eq!((verdict.signer, verdict.table_differs), (None, false));
}

#[test]
fn accepts_tinkers_patch_of_a_real_app() {
    let [pair, _] = apidemos_pairs();
    let ids = r#"<issue id="packageConfig">
        <configField name="TINKER_ID" value="old"/><configField name="NEW_TINKER_ID" value="new"/></issue>"#;
    let config = CONFIG.replace(r#"<issue id="packageConfig"/>"#, ids).replace(r#""2""#, r#""100""#);
    let patch = tinker_patch(&pair.old, &pair.new, &config).unwrap();
    let verdict = judge_bytes(&fs::read(pair.old).unwrap(), &fs::read(pair.new).unwrap(), &patch, &[]).unwrap();
    assert!(verdict.classes_compared > 1000 && verdict.base_signer.is_some(), "{verdict:?}");
}

#[test]
fn follows_a_renaming_as_far_as_the_two_mappings_state_it() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, content: &[u8]| {
        fs::write(folder.path().join(name), content).unwrap();
        folder.path().join(name)
    };
    let first = smali(21, &[&class("Loader", "return-void"), &class("a", BODY).replace("run(", "b(")]);
    let new = write("new.apk", &fixed().entry("classes.dex", first).build());
    let (base, patch) = (write("base.apk", &BASE), write("patch.apk", &PATCH));
    let of_fix = write("fix.txt", b"ex.Main -> app.a:\n    void run(int) -> b\n");
    let judged = |patched: &str| {
        judge_renamed([&base, &new, &patch], [&of_fix, &write("patched.txt", patched.as_bytes())], &["app.Loader"])
    };
    judged("ex.Main -> app.Main:\n    void run(int) -> run\n").unwrap();
    assert_rejected(judged("ex.Main -> app.Main:\n    void run(int) -> b\n"), "b(I)V");
    assert_rejected(judged("ex.Main -> app.Second:\n    void run(int) -> run\n"), "two classes have one name");
    assert_rejected(judged("ex.Main -> app.Main:\n"), "list ex.Main differently");
}

#[test]
fn overlooks_only_what_the_app_cannot_see() {
    let annotation = |visibility| format!(".annotation {visibility} Lapp/Note;\n.end annotation\n");
    let wide = BODY.replace("const-string", "const-string/jumbo").replace("goto", "nop\ngoto/32");
    let notes = format!("{0}.param p0\n{0}.end param\n", annotation("build"));
    against(with_main(fixed(), &(notes + &wide)).entry("assets/dexopt/baseline.prof", "new")).unwrap();

    assert_rejected(against(with_main(fixed(), &(annotation("runtime") + BODY))), "Lapp/Note;");
    assert_rejected(against(with_main(fixed(), &BODY.replace("fixed", "other"))), "\"other\"");
    assert_rejected(against(with_main(fixed(), &BODY.replace(".line 7", ".line 8"))), "on the lines 8");
    let added = smali(21, &[&class("Added", "return-void")]);
    assert_rejected(against(fixed().entry("classes4.dex", added)), "Lapp/Added; is missing");
}

#[test]
fn rejects_wrong_digests() {
    let md5 = "0123456789abcdef0123456789abcdef";
    for (kind, line, fields) in [("dex", "classes.dex", 2..5), ("so", "libapp.so", 2..3), ("so", "libapp.so", 4..5)] {
        fields.for_each(|field| assert_rejected(with_field(kind, line, field, md5), "MD5"));
    }
    assert_rejected(with_field("dex", "classes2.dex", 2, md5), "Dalvik");
    assert_rejected(with_field("res", "resources_out.zip", 2, md5), "MD5");
    assert_rejected(with_field("res", "assets/large.txt", 1, md5), "MD5");
    for (kind, line, field) in [
        ("dex", "classes.dex", 5),
        ("dex", "classes.dex", 6),
        ("dex", "classes2.dex", 5),
        ("so", "libapp.so", 3),
        ("res", "resources_out.zip", 1),
        ("res", "assets/large.txt", 2),
    ] {
        assert_rejected(with_field(kind, line, field, "1"), "CRC");
    }
}

#[test]
fn rejects_code_that_would_not_load() {
    assert_rejected(without_dex_line("classes2.dex"), "gap");
    assert_rejected(without_dex_line("classes3.dex"), "classes3.dex of the base stays in use");
    assert_rejected(without_dex_line("test.dex"), "does not list test.dex");
    assert_rejected(with_meta("dex", |meta| format!("{meta}classes4.dex,,0\n")), "reads only 4 of the 5 lines");
    assert_rejected(judge_bytes(&BASE, &FIXED, &PATCH, &["app.Loader", "app.Sec*"]), "loader class Lapp/Second;");
    assert_rejected(judge_bytes(&BASE, &FIXED, &PATCH, &[]), "Lapp/Loader; is in no patched dex");
    assert_rejected(with_meta("package", |_| "TINKER_ID=other\n".into()), "the base has tinker_id_base");
}

#[test]
fn rejects_a_test_dex_that_is_invalid_or_says_no() {
    let with_test_dex = |dex: Vec<u8>| {
        let md5: String = <md5::Md5 as md5::Digest>::digest(&dex).iter().map(|byte| format!("{byte:02x}")).collect();
        spoiled(&PATCH, |entries| {
            let meta = entries.get_mut("assets/dex_meta.txt").unwrap();
            let lines = str::from_utf8(&meta.content).unwrap().split_inclusive('\n');
            let others: String = lines.filter(|line| !line.starts_with("test.dex")).collect();
            meta.content = format!("{others}test.dex,,{md5},{md5},0,0,0,raw\n").into_bytes();
            entries.insert("test.dex".into(), Entry::deflated(dex));
        })
    };
    let test_dex = |value| {
        let head = ".class public Lcom/tencent/tinker/loader/TinkerTestDexLoad;\n.super Ljava/lang/Object;";
        smali(21, &[&format!("{head}\n.field public static isPatch:Z = {value}")])
    };
    with_test_dex(test_dex(true)).unwrap();
    assert_rejected(with_test_dex(test_dex(false)), "does not set isPatch");
    let mut damaged = test_dex(true);
    damaged[8] ^= 1;
    assert_rejected(with_test_dex(damaged), "dexdump refuses test.dex");
}

#[test]
fn rejects_a_patch_that_lacks_a_part() {
    for (entry, reason) in [
        ("assets/package_meta.txt", "TINKER_ID"),
        ("assets/dex_meta.txt", "\"faulty\""),
        ("assets/so_meta.txt", "libapp.so changed"),
        ("assets/res_meta.txt", "assets/large.txt is not as in the new APK"),
        ("classes.dex", "the patch lacks classes.dex"),
        ("assets/sound.ogg", "assets/sound.ogg"),
    ] {
        assert_rejected(spoiled(&PATCH, |entries| drop(entries.remove(entry))), reason);
    }
}

#[test]
fn rejects_wrong_resources() {
    assert_rejected(against(fixed().entry("lib/x86/libapp.so", "other")), "libapp.so is not as in the new APK");
    assert_rejected(against(fixed().resource("layout/main.xml", "<View/>")), "main.xml is not as in the new APK");
    assert_rejected(against(fixed().resource("values/strings.xml", strings("other"))), "string/greeting");
    assert_rejected(against(fixed().without("assets/sound.ogg")), "assets/sound.ogg is still there");
    assert_rejected(with_meta("res", |meta| meta.replace("res/*", "none/*")), "lacks res/layout/main.xml");
    assert_rejected(with_meta("res", |meta| format!("{meta}\nadd:1\nassets/sound.ogg\n")), "assets/sound.ogg twice");
    assert_rejected(
        with_meta("res", |meta| format!("{meta}\n{}", "é".repeat(3000) + "x" + &"é".repeat(3000))),
        "garbles",
    );
    let unstored = spoiled(&PATCH, |entries| {
        entries.get_mut("assets/sound.ogg").unwrap().stored = false;
        let meta = entries.get_mut("assets/res_meta.txt").unwrap();
        meta.content = str::from_utf8(&meta.content).unwrap().replace("store:", "ignored:").into_bytes();
    });
    assert_rejected(unstored, "must be stored");
}

#[test]
fn compares_a_table_with_other_file_names_by_content() {
    let renamed = |layout: &str| {
        let mut entries = read_zip(&fixed().resource("layout/main.xml", layout).build());
        let table = &mut entries.get_mut("resources.arsc").unwrap().content;
        let name = table.windows(8).position(|window| window == b"main.xml").unwrap();
        table[name] = b'r';
        let file = entries.remove("res/layout/main.xml").unwrap();
        entries.insert("res/layout/rain.xml".into(), file);
        judge_bytes(&BASE, &write_zip(&entries), &PATCH, &["app.Loader"])
    };
    assert!(renamed(LAYOUT).unwrap().table_differs);
    assert_rejected(renamed("<View/>"), "rain.xml is not as in the new APK");
}

#[test]
fn checks_the_signature_and_names_both_signers() {
    let key = keystore(StoreFormat::Jks, KeyAlgorithm::Rsa, "release");
    let folder = tempfile::tempdir().unwrap();
    let (base, patch) = (base().write(folder.path().join("base.apk")), folder.path().join("patch.apk"));
    key.sign_apk(&base, &["--v1-signing-enabled", "false"]);
    fs::write(&patch, &*PATCH).unwrap();
    key.sign_jar(&patch);
    let patch = fs::read(patch).unwrap();
    let verdict = judge_bytes(&fs::read(base).unwrap(), &FIXED, &patch, &["app.Loader"]).unwrap();
    assert_eq!(verdict.signer, Some(key.certificate_sha256));
    assert_eq!(verdict.base_signer, verdict.signer);

    let edited = spoiled(&patch, |entries| entries.get_mut("assets/so_meta.txt").unwrap().content.push(b'\n'));
    assert_rejected(edited, "digest error for assets/so_meta.txt");
    let added = spoiled(&patch, |entries| drop(entries.insert("assets/my_meta.txt".into(), Entry::deflated("x"))));
    assert_rejected(added, "assets/my_meta.txt is not signed");
}
