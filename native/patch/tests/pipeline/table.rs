use std::fs;
use std::path::Path;

use hotpatch_testkit::{ApkBuilder, read_zip, write_zip};

use crate::fixture::{Case, app, noise};

fn values(content: &str) -> String {
    format!("<resources>{content}</resources>")
}

/// Four hundred strings in each of eight languages, with their ids pinned.
fn translated() -> ApkBuilder {
    let ids: String = (0..400).map(|it| format!("com.example.app:string/s{it} = {:#x}\n", 0x7f01_0000 + it)).collect();
    let languages = ["", "-de", "-es", "-fr", "-it", "-ja", "-pt", "-zh"].into_iter().zip(0..);
    languages.fold(ApkBuilder::new().stable_ids(&ids), |apk, (language, seed)| {
        let text = |it: u64| {
            noise(4 + it as usize % 9, 1000 * seed + it).iter().map(|it| format!("{it:x}")).collect::<String>()
        };
        let strings: String = (0..400).map(|it| format!(r#"<string name="s{it}">{}</string>"#, text(it))).collect();
        apk.resource(&format!("values{language}/strings.xml"), values(&strings))
    })
}

#[test]
fn an_added_string_costs_its_own_size_in_each_encoding() {
    let encodings =
        [(21, None), (1, None), (34, Some("--enable-sparse-encoding")), (34, Some("--enable-compact-entries"))];
    for (min_sdk, argument) in encodings {
        let old = argument.into_iter().fold(translated().min_sdk(min_sdk), ApkBuilder::link_argument);
        let new = old.clone().resource("values/more.xml", values(r#"<string name="a">0 comes first</string>"#));
        let made = Case::new(&old, &new).made();
        assert!(made.verdict.table_differs);
        let size = made.entries["resources.arsc"].content.len();
        assert!(size < 600, "{size} bytes with {argument:?} for API {min_sdk}");
    }
}

#[test]
fn markup_and_lists_survive_with_or_without_markup_in_the_base() {
    let fixed = r#"<string name="title">A <b>bold</b> <i>title</i></string> <string name="twin">A bold title</string>
        <string name="under"><u>é😀</u></string> <string-array name="z"><item>Title</item><item><b>x</b></item></string-array>"#;
    for before in ["Title", "A <i>bold</i> title"] {
        let apk = |content: &str| app().resource("values/strings.xml", values(content));
        let case = Case::new(&apk(&format!(r#"<string name="title">{before}</string>"#)), &apk(fixed));
        assert!(case.with(|request| request.ignore_warning = true).made().verdict.table_differs);
    }
}

/// Gives files other names of the same length, as a path shortener does.
fn rename(apk: &Path, names: &[(&str, &str)]) {
    let before = read_zip(&fs::read(apk).unwrap());
    let mut entries = before.clone();
    entries.retain(|name, _| names.iter().all(|(from, _)| from != name));
    for (from, to) in names {
        entries.insert(to.to_string(), before[*from].clone());
        let at = before["resources.arsc"].content.windows(from.len()).position(|it| it == from.as_bytes()).unwrap();
        entries.get_mut("resources.arsc").unwrap().content[at..at + to.len()].copy_from_slice(to.as_bytes());
    }
    fs::write(apk, write_zip(&entries)).unwrap();
}

fn with_files() -> ApkBuilder {
    let ids = "com.example.app:raw/a = 0x7f010000\ncom.example.app:raw/b = 0x7f010001\ncom.example.app:string/title = 0x7f020000";
    app().resource("raw/a.bin", noise(3000, 1)).resource("raw/b.bin", noise(3000, 2)).stable_ids(ids)
}

#[test]
fn files_that_swapped_names_cost_nothing() {
    let case = Case::new(&with_files(), &with_files());
    rename(&case.request.new_apk, &[("res/raw/a.bin", "res/raw/b.bin"), ("res/raw/b.bin", "res/raw/a.bin")]);
    assert_eq!(case.made().entries.into_keys().collect::<Vec<_>>(), ["assets/package_meta.txt"]);
}

#[test]
fn a_new_file_gives_way_to_the_one_whose_name_it_took() {
    let mut edited = noise(3000, 2);
    edited[7] ^= 1;
    let case = Case::new(&with_files(), &with_files().resource("raw/b.bin", edited).resource("raw/c.bin", "new"));
    let names =
        [("res/raw/a.bin", "res/raw/x.bin"), ("res/raw/b.bin", "res/raw/y.bin"), ("res/raw/c.bin", "res/raw/a.bin")];
    rename(&case.request.new_apk, &names);
    let made = case.made();
    assert_eq!(made.text("res/raw/a_0.bin"), "new");
    assert!(made.verdict.diffed_resources.contains(&"res/raw/b.bin".into()));
    assert_eq!((made.verdict.deleted_resources, made.entries.contains_key("res/raw/a.bin")), (vec![], false));
}

#[test]
fn a_file_keeps_its_new_name_if_the_extension_changed_or_a_string_spells_it() {
    let spelt = with_files().resource("values/strings.xml", values(r#"<string name="title">res/raw/y.bin</string>"#));
    let case = Case::new(&with_files(), &spelt);
    rename(&case.request.new_apk, &[("res/raw/a.bin", "res/raw/a.ogg"), ("res/raw/b.bin", "res/raw/y.bin")]);
    assert_eq!(case.made().verdict.deleted_resources, ["res/raw/a.bin", "res/raw/b.bin"]);
}

#[test]
fn the_verifier_sees_another_text_markup_or_file_behind_a_realigned_table() {
    let fixed = |title: &str| {
        with_files().resource("values/strings.xml", values(&format!(r#"<string name="title">{title}</string>"#)))
    };
    let case = Case::new(&with_files(), &fixed("<b>Fixed</b>"));
    let patch = case.made().path;
    let verify = |new: &ApkBuilder, names: &[(&str, &str)]| {
        let new = new.write(case.folder.path().join("other.apk"));
        rename(&new, names);
        let trial = hotpatch_patch::Trial {
            base: case.request.old_apk.clone(),
            patch: patch.clone(),
            new: Some(new),
            allow_unsigned: true,
            ..Default::default()
        };
        hotpatch_patch::verify_patch(&trial).map(drop).map_err(|error| error.to_string())
    };
    let moved = [("res/raw/a.bin", "res/raw/x.bin")];
    assert_eq!(verify(&fixed("<b>Fixed</b>"), &moved), Ok(()));
    for title in ["<b>Fixes</b>", "<i>Fixed</i>", "Fixed"] {
        assert!(verify(&fixed(title), &[]).unwrap_err().contains("string/title"));
    }
    let other_file = fixed("<b>Fixed</b>").resource("raw/a.bin", "other");
    assert!(verify(&other_file, &moved).unwrap_err().contains("res/raw/x.bin"));
}
