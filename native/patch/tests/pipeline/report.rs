use std::fs;

use hotpatch_patch::finding::Code;
use hotpatch_patch::report::{Cause, Change, Part, Verdict};
use hotpatch_patch::{Error, Inspection, Report, inspect_patch, make_patch};
use hotpatch_testkit::{ApkBuilder, DexOptions, KeyAlgorithm, StoreFormat, keystore, r8, read_zip, tinker_patch};
use serde_json::{Value, json};

use crate::fixture::{Case, app, class, dex, noise, signing};

fn version(text: &str) -> ApkBuilder {
    let strings = |text: &str| format!(r#"<resources><string name="title">{text}</string></resources>"#);
    app()
        .tinker_id(&format!("tinker_id_{text}"))
        .dexes(&[dex(&[class("a.Bug", text), class("a.Same", "same")])])
        .resource("values-de/strings.xml", strings(text))
        .entry("assets/note.txt", text)
        .entry("lib/x86/libapp.so", [&noise(9000, 1), text.as_bytes()].concat())
}

fn case() -> Case {
    Case::new(&version("bad"), &version("good"))
}

fn read(case: &Case, name: &str) -> String {
    fs::read_to_string(case.request.output_dir.join(name)).unwrap()
}

fn assert_adds_up(report: &Report) {
    let size = fs::metadata(&report.outputs.last().unwrap().path).unwrap().len();
    assert_eq!(report.parts.iter().map(|it| it.size).sum::<u64>(), size);
    let entries: u64 = report.entries.iter().map(|it| it.size).sum();
    assert!(entries < size && size - entries < 50 * (1 + report.entries.len() as u64));
}

/// Scripts read these fields, so none may change.
#[test]
fn the_json_names_each_change_and_each_byte() {
    let store = keystore(StoreFormat::Jks, KeyAlgorithm::Rsa, "release");
    let case = case().with(|request| request.signing = signing(&store));
    let report = case.report();
    assert_adds_up(&report);
    let stored: Value = serde_json::from_str(&read(&case, "report.json")).unwrap();
    assert_eq!(stored, serde_json::from_str::<Value>(&report.json()).unwrap());
    assert_eq!(
        [&stored["format"], &stored["verdict"], &stored["signed"]],
        [&json!(1), &json!("verified"), &json!(true)]
    );
    assert_eq!(stored["base"]["tinkerId"], "tinker_id_bad");
    let digest = std::process::Command::new("openssl").args(["sha256", "-r"]).arg(&case.request.new_apk).output();
    assert_eq!(stored["new"]["sha256"], String::from_utf8(digest.unwrap().stdout).unwrap()[..64]);
    assert_eq!(stored["outputs"][2]["file"], "patch_signed_7zip.apk");
    assert_eq!(
        stored["parts"].as_array().unwrap().last().unwrap(),
        &json!({"part": "container", "title": "container", "size": 22})
    );
    let member = json!({"name": "text()", "change": "changed", "cause": "edit", "aspects": ["instructions"]});
    let value = json!({"config": "de", "old": "\"bad\"", "new": "\"good\"", "file": false});
    let changes = json!({
        "classes": [{"name": "a.Bug", "change": "changed", "cause": "edit", "members": [member]}],
        "resources": [{"name": "string/title", "change": "changed", "cause": "edit", "values": [value]}],
        "files": [
            {"name": "assets/note.txt", "change": "changed", "oldSize": 3, "newSize": 4},
            {"name": "lib/x86/libapp.so", "change": "changed", "oldSize": 9003, "newSize": 9004},
        ],
    });
    assert_eq!(stored["changes"], changes);
    let device = report.device.unwrap();
    assert!(device.libraries == 9004 && (18_007..19_000).contains(&device.memory), "{device:?}");
    assert!(report.text().contains("a.Bug.text()") && report.text().contains(r#"string/title: "bad" -> "good""#));
}

#[test]
fn tinker_s_logs_and_folder_follow_the_latest_patch_and_spare_other_files() {
    let case = case();
    let patch = read_zip(&fs::read(&case.report().outputs[0].path).unwrap());
    let unpacked = |name: &str| case.request.output_dir.join("tinker_result").join(name);
    patch.iter().for_each(|(name, entry)| assert_eq!(fs::read(unpacked(name)).unwrap(), entry.content));
    let diff_size = patch["lib/x86/libapp.so"].content.len();
    assert_eq!(
        read(&case, "so_log.txt"),
        format!("lib/x86/libapp.so, oldSize=9003, newSize=9004, diffSize={diff_size}\n")
    );
    assert!(read(&case, "res_log.txt").contains("modify resource: assets/note.txt, oldSize=3, newSize=4\n"));
    assert!(read(&case, "dex_log.txt").starts_with("classes.dex, oldSize="));
    assert!(read(&case, "log.txt").contains("Verified patch") && !read(&case, "log.txt").contains("/out/"));

    fs::write(unpacked("mine.txt"), "mine").unwrap();
    fs::write(unpacked("assets/note.txt"), "edited by hand").unwrap();
    version("bad").dexes(&[dex(&[class("a.Bug", "better")])]).write(&case.request.new_apk);
    case.report();
    let exists = ["mine.txt", "assets/note.txt", "classes.dex", "lib/x86/libapp.so", "../so_log.txt"];
    assert_eq!(exists.map(|name| unpacked(name).exists()), [true, true, true, false, false]);
}

#[test]
fn a_dry_run_and_a_patch_over_budget_write_nothing() {
    let case = case().with(|request| request.dry_run = true);
    let size = case.report().size;
    let budget = |case: Case, size: String| case.with(|request| request.max_patch_size = Some(size));
    let case = budget(case, size.to_string());
    assert_eq!(case.report().verdict, Verdict::Checked);
    let case = budget(case, (size - 1).to_string()).with(|it| (it.dry_run, it.ignore_warning) = (false, true));
    assert_eq!(case.refusals(), [(Code::PatchTooLarge, "patch_unsigned.apk".into())]);
    let case = budget(case, "lots".into());
    assert!(make_patch(&case.request).is_err_and(|it| it.is_bad_setting()));
    assert!(!case.request.output_dir.exists());
    assert_eq!(budget(case, " 9.5 KiB".into()).refusals(), []);
}

/// `first` takes the first short names, and so renames all after it.
fn shrunk(first: &str, sign: &str) -> Case {
    let build = |first: &str, sign: &str| {
        let sources = [
            &format!("package app; public class {first} {{ public static int one() {{ return 1; }} }}"),
            &format!(
                "package app; public class Cart {{ public int count; public int size() {{ return count; }} \
                 public int total(int price) {{ return price {sign} count; }} }}"
            ),
            "package app; public class Shop { public static int sell(Cart cart) { return cart.total(cart.size()); } }",
        ];
        r8(
            21,
            &sources,
            &DexOptions { rules: "-keep,allowobfuscation class app.* { *; }".into(), ..DexOptions::default() },
        )
    };
    let (old, new) = (build("Zoo", "+"), build(first, sign));
    let case = Case::of_code(&old.dexes, &new.dexes);
    fs::write(case.folder.path().join("old.txt"), old.mapping).unwrap();
    fs::write(case.folder.path().join("new.txt"), new.mapping).unwrap();
    case
}

fn edits(report: &Report) -> Vec<String> {
    let classes = report.changes.classes.iter().filter(|it| it.cause == Cause::Edit && it.change == Change::Changed);
    let of_class = |class: &hotpatch_patch::report::ChangedClass| -> Vec<String> {
        class
            .members
            .iter()
            .filter(|it| it.cause == Cause::Edit)
            .map(|it| format!("{}.{}", class.name, it.name))
            .collect()
    };
    classes.flat_map(of_class).collect()
}

#[test]
fn an_edit_stands_out_among_renamed_classes() {
    let case = shrunk("Abc", "*");
    let mappings = ["old.txt", "new.txt"].map(|name| Some(case.folder.path().join(name)));
    let report = case.with(|request| [request.old_mapping, request.new_mapping] = mappings).unaligned();
    assert_eq!(edits(&report), ["app.Cart.total(int)"]);
    let shop = report.changes.classes.iter().find(|it| it.name == "app.Shop").unwrap();
    assert_eq!((shop.change, shop.cause), (Change::Changed, Cause::Renamed));
}

#[test]
fn without_mappings_a_mere_renaming_is_no_edit() {
    let report = shrunk("Abc", "+").report();
    assert!(report.classes.changed > 0 && report.causes.iter().all(|it| it.cause != Cause::Edit), "{}", report.json());
    // The method went under one name, and came under another.
    assert_eq!(edits(&shrunk("Abc", "*").report()).len(), 2);
}

#[test]
fn a_call_to_another_method_and_a_new_constant_are_edits_and_a_moved_line_is_not() {
    let version = |callee: &str, limit: i32, line: u32| {
        let user = format!(
            ".class La/User;\n.super Ljava/lang/Object;\n.field static final LIMIT:I = {limit}\n.method static run()V\n\
             .registers 0\ninvoke-static {{}}, La/{callee};->text()Ljava/lang/String;\nreturn-void\n.end method"
        );
        [dex(&[user, class("a.a", "a"), class("a.b", "b"), class("a.Below", "").replace("7", &line.to_string())])]
    };
    let report = Case::of_code(&version("a", -1, 7), &version("b", 300, 8)).report();
    assert_eq!(edits(&report), ["a.User.LIMIT", "a.User.run()"]);
    let limit = &report.changes.classes[0].members[0];
    assert_eq!((limit.old.as_deref(), limit.new.as_deref()), (Some("-1"), Some("300")));
    assert_eq!(report.changes.classes[1].cause, Cause::MovedLines);
}

#[test]
fn a_file_whose_ids_merely_moved_is_no_edit() {
    let layout = r#"<View xmlns:android="http://schemas.android.com/apk/res/android" android:tag="@string/title"/>"#;
    let old = app().resource("layout/main.xml", layout);
    let new = old.clone().resource("values/a.xml", r#"<resources><string name="a">A</string></resources>"#);
    let report = Case::new(&old, &new).with(|request| request.ignore_warning = true).report();
    let causes: Vec<_> = report.changes.resources.iter().map(|it| (it.name.as_str(), it.cause)).collect();
    assert_eq!(causes, [("string/a", Cause::Edit), ("layout/main", Cause::MovedIds)]);
}

#[test]
fn inspecting_either_tool_s_patch_tells_the_same_changes() {
    let case = case();
    let made = case.report();
    let config = r#"<tinkerPatch><issue id="property"><useSign value="false"/></issue>
        <issue id="dex"><dexMode value="jar"/><pattern value="classes*.dex"/><loader value="a.Same"/></issue>
        <issue id="lib"><pattern value="lib/*/*.so"/></issue>
        <issue id="resource"><pattern value="res/*"/><pattern value="assets/*"/><pattern value="resources.arsc"/>
        <pattern value="AndroidManifest.xml"/><largeModSize value="100"/></issue></tinkerPatch>"#;
    let tinker_s = case.folder.path().join("tinker.apk");
    fs::write(&tinker_s, tinker_patch(&case.request.old_apk, &case.request.new_apk, config).unwrap()).unwrap();
    for patch in [made.outputs[0].path.clone(), tinker_s] {
        let alone = Inspection { patch, ..Inspection::default() };
        let report = inspect_patch(&alone).unwrap();
        assert_adds_up(&report);
        assert!(report.verdict == Verdict::Untried && report.parts.iter().any(|it| it.part == Part::Libraries));

        let mut report =
            inspect_patch(&Inspection { base: Some(case.request.old_apk.clone()), ..alone.clone() }).unwrap();
        // Tinker's patch leaves the loader class out.
        report.changes.classes.retain(|it| (it.name.as_str(), it.change) != ("a.Same", Change::Removed));
        assert_eq!((report.verdict, json!(report.changes)), (Verdict::Applies, json!(made.changes)));
        let wrong_base = Inspection { base: Some(case.request.new_apk.clone()), ..alone };
        assert!(matches!(inspect_patch(&wrong_base), Err(Error::Rejected { .. })));
    }
    let not_a_patch = Inspection { patch: case.request.old_apk.clone(), ..Inspection::default() };
    assert!(inspect_patch(&not_a_patch).unwrap_err().to_string().contains("no Tinker patch"));
}

#[test]
fn a_styles_attributes_have_their_names() {
    let [base, fix] = [6, 14].map(|size| {
        let style = format!(r#"<style name="Terms"><item name="android:textSize">{size}sp</item></style>"#);
        app().resource("values/styles.xml", format!("<resources>{style}</resources>"))
    });
    let report = Case::new(&base, &fix).report();
    assert_eq!(report.changes.resources[0].values[0].new.as_deref(), Some("android:textSize = 14sp"));
}
