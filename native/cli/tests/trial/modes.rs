use hotpatch_testkit::Entry;

use crate::scratch::{CONFIG, DIFF, LIBRARY, PATCH, Scratch, app, code};

const PACKAGE_META: &str = "assets/package_meta.txt";

fn with_section(section: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("config.xml", CONFIG.replace("</tinkerPatch>", &format!("{section}</tinkerPatch>")));
    scratch
}

#[test]
fn a_custom_command_makes_the_diffs() {
    let scratch = with_section(
        r#"<issue id="property"><customPath value="sh"/><customPathArgs value="diff.sh  $HOME;x"/></issue>"#,
    );
    let diff = format!("{DIFF} --config config.xml --runtime 1.9.15");
    scratch.write("diff.sh", r#"{ printf %s "$1"; tail -c 4 "$2"; tail -c 3 "$3"; } > "$4""#);
    scratch.expect(&diff, 0, &["custom-diff-unverified"]);
    assert_eq!([LIBRARY, "assets/large.bin"].map(|name| scratch.text(PATCH, name)), ["$HOME;xbasefix"; 2]);
    assert_eq!(scratch.text(PATCH, "assets/small.txt"), "fix");
    assert!(scratch.text(PATCH, PACKAGE_META).contains("use_custom_file_patch=1"));
    scratch.expect(&format!("verify old.apk {PATCH}"), 0, &["were not tried"]);
    scratch.expect(&format!("apply old.apk {PATCH} --out files"), 2, &["custom diff"]);
    scratch.expect(&format!("verify old.apk {PATCH} --runtime 1.9.14.16"), 2, &["bsdiff"]);
    scratch.expect(&diff.replace("1.9.15", "1.9.14.25.1"), 2, &["custom-diff-unsupported", "1.9.14.25.2"]);

    scratch.edit("old.apk", "shows.apk", |it| {
        _ = it.insert("classes.dex".into(), Entry::stored(code("base", "tinker_enable_1.9.14_")))
    });
    scratch.expect(&diff.replace("old.apk", "shows.apk"), 2, &["custom-diff-unsupported", "has Tinker 1.9.14,"]);

    scratch.write("diff.sh", r#"echo x > "$4"; echo broken >&2; exit 3"#);
    scratch.expect(&diff, 2, &["broken"]);
    scratch.write("diff.sh", "");
    scratch.expect(&diff, 2, &["wrote no diff"]);
    scratch.edit("old.apk", "new.apk", |it| _ = it.insert("assets/small.txt".into(), Entry::stored("other")));
    scratch.expect(&diff.replace("1.9.15", "1.9.14.16"), 0, &[]);
    assert!(scratch.text(PATCH, PACKAGE_META).contains("use_custom_file_patch=0"));
}

#[test]
fn a_custom_command_takes_quoted_words_with_spaces() {
    let scratch = with_section(
        r#"<issue id="property">
             <customPath value='sh "my tools/diff.sh"'/><customPathArgs value='--name="a  b" "" C:\x\'/>
           </issue>"#,
    );
    scratch.write("my tools/diff.sh", r#"printf '%s|' "$1" "$2" "$3" > "$6""#);
    scratch.expect(&format!("{DIFF} --config config.xml --runtime 1.9.15"), 0, &[]);
    assert_eq!(scratch.text(PATCH, LIBRARY), r"--name=a  b||C:\x\|");
}

#[test]
fn an_ark_patch_travels_if_it_exists() {
    let scratch = with_section(r#"<issue id="arkHot"><path value="."/><name value="ark.bin"/></issue>"#);
    let diff = format!("{DIFF} --config config.xml");
    scratch.expect(&diff, 0, &[]);
    assert!(!scratch.entries(PATCH).contains_key("assets/arkHot_meta.txt"));
    scratch.write("ark.bin", "abc");
    scratch.expect(&diff, 0, &[]);
    assert_eq!(scratch.text(PATCH, "assets/arkHot_meta.txt"), "patch.apk,arkHot,900150983cd24fb0d6963f7d28e17f72\n");
    assert_eq!(scratch.text(PATCH, "arkHot/patch.apk"), "abc");
}

#[test]
fn an_id_with_a_line_break_adds_no_field() {
    let scratch = Scratch::new();
    let odd = app("fix").tinker_id("a\\nTINKER_ID=b").build();
    scratch.write("new.apk", &odd);
    scratch.expect(DIFF, 0, &[]);
    let meta = scratch.text(PATCH, PACKAGE_META);
    assert!(meta.contains("NEW_TINKER_ID=a\\nTINKER_ID=b\n"), "{meta}");
    scratch.write("old.apk", &odd);
    scratch.expect(DIFF, 2, &["base-id-unusable"]);
}
