//! `hotpatch ids`, judged by linking its files with the real aapt and aapt2, and by their own dumps.

mod program;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use hotpatch_testkit::{aapt2, android_framework};
use tempfile::TempDir;

const KEPT: [(&str, &str); 6] = [
    (
        "values/kept.xml",
        r#"<resources>
          <string name="a.b">x</string> <item type="id" name="a_b"/> <string name="d-e">x</string>
          <string-array name="days"/> <item type="dimen" name="gap.small">1dp</item>
          <style name="Theme.App" parent=""/>
          <declare-styleable name="Chip">
            <attr name="android:textColor"/> <attr name="shape"><enum name="round" value="1"/></attr>
          </declare-styleable>
        </resources>"#,
    ),
    ("values-zh/kept.xml", "<resources><color name='only.here'>#fff</color></resources>"),
    (
        "layout/notification.xml",
        "<a xmlns:android='http://schemas.android.com/apk/res/android' android:id='@+id/c.d'><!-- @+id/no more --></a>",
    ),
    ("raw/not_xml.xml", "<<<"),
    ("raw/.DS_Store", ""),
    ("xml/settings.xml", "<a/>"),
];
/// The first and the last of their type, and a whole type.
const REMOVED: (&str, &str) = (
    "values/removed.xml",
    "<resources><string name='a'>x</string><string name='z'>x</string><bool name='gone'>true</bool></resources>",
);
const ADDED_EARLIER: [(&str, &str); 3] = [
    ("anim/a.xml", "<set/>"),
    ("layout/a.xml", "<a xmlns:android='http://schemas.android.com/apk/res/android' android:id='@+id/A.a'/>"),
    (
        "values/added.xml",
        r#"<resources><string name="A">x</string><item type="id" name="A"/><style name="A"/><array name="A"/>
           <attr name="A" format="color"/><color name="A">#000</color><integer name="A">1</integer></resources>"#,
    ),
];
const PUBLIC_FLAG: u32 = 0x4000_0000;

/// The id and the flags of each `type/name`.
type Dump = BTreeMap<String, (u32, u32)>;

/// Holds the sources `base/` and `fix/`.
struct Project(TempDir);

impl Project {
    fn new() -> Self {
        let project = Self(TempDir::with_prefix("补丁 (ids) ").unwrap());
        project.write("AndroidManifest.xml", "<manifest package='shop.app'/>");
        for (name, content) in KEPT.iter().chain([&REMOVED]) {
            project.write(&format!("base/{name}"), content);
        }
        for (name, content) in KEPT.iter().chain(&ADDED_EARLIER) {
            project.write(&format!("fix/{name}"), content);
        }
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Returns standard output and standard error.
    #[track_caller]
    fn run(&self, command: &mut Command, line: &str, code: i32) -> [String; 2] {
        let output = command.args(line.split_whitespace()).current_dir(&self.0).output();
        let output = output.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        let printed = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "{command:?}: {printed:?}");
        printed
    }

    /// Returns the warnings or the error.
    #[track_caller]
    fn ids(&self, line: &str, code: i32) -> String {
        let [_, stderr] = self.run(Command::new(program::path()).arg("ids"), line, code);
        stderr
    }

    /// Links `<name>/` into `<name>.apk` and `R.txt`.
    fn aapt(&self, name: &str) -> Dump {
        self.aapt_with(name, "")
    }

    fn aapt_with(&self, name: &str, arguments: &str) -> Dump {
        let line =
            format!("-f -M AndroidManifest.xml {arguments} -S {name} -F {name}.apk -J . --output-text-symbols .");
        self.run(Command::new("aapt").args(["package", "-I"]).arg(android_framework()), &line, 0);
        self.dump(name)
    }

    fn aapt2(&self, name: &str, arguments: &str) -> Dump {
        self.run(&mut Command::new(aapt2()), &format!("compile --dir {name} -o flat.zip"), 0);
        let line = format!("--manifest AndroidManifest.xml -o {name}.apk --output-text-symbols R.txt {arguments}");
        self.run(Command::new(aapt2()).args(["link", "flat.zip", "-I"]).arg(android_framework()), &line, 0);
        self.dump(name)
    }

    fn dump(&self, name: &str) -> Dump {
        let [text, _] = self.run(&mut Command::new("aapt"), &format!("dump resources {name}.apk"), 0);
        let hex = |word: &str| u32::from_str_radix(word.split_once("0x").unwrap().1, 16).unwrap();
        let rows = text.lines().filter_map(|line| line.trim().strip_prefix("spec resource ")).map(|row| {
            let [id, name, flags] = row.split(' ').collect::<Vec<_>>()[..] else { panic!("{row}") };
            (name.split(':').nth(1).unwrap().to_owned(), (hex(id), hex(flags)))
        });
        rows.collect()
    }
}

/// The base's resources whose id changed, or now means something else.
fn moved<'a>(base: &'a Dump, fix: &Dump) -> Vec<&'a str> {
    assert!(base.len() > 10 && fix.len() > 10, "{base:?} {fix:?}");
    let clashes = |name, id| fix.iter().any(|(other, (other_id, _))| (other == name) != (other_id == id));
    base.iter().filter(|(name, (id, _))| clashes(*name, id)).map(|(name, _)| &**name).collect()
}

#[test]
fn the_first_aapt_keeps_every_id_and_reuses_none() {
    for source in ["base.apk", "R.txt"] {
        let project = Project::new();
        let unpinned = project.aapt("fix");
        let base = project.aapt("base");
        assert!(moved(&base, &unpinned).contains(&"layout/notification"));

        let warnings = project.ids(&format!("{source} --format aapt --res fix --out fix/values"), 0);
        assert!(warnings.contains("leaves out 3 of") && warnings.lines().count() == 1, "{warnings}");
        let fix = project.aapt("fix");
        assert_eq!(moved(&base, &fix), [""; 0], "{source}");
        assert!(fix.keys().eq(unpinned.keys()), "{fix:?}");

        let ids = project.read("fix/values/ids.xml");
        let mut declared: Vec<_> = ids.split("name=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
        declared.sort();
        assert_eq!(declared, ["A.a", "c.d"]);
    }
}

#[test]
fn a_second_run_does_not_take_the_first_ones_files_for_sources() {
    let project = Project::new();
    project.aapt("base");
    let run = || {
        project.ids("base.apk --format aapt --format stable-ids --res fix --out fix/values", 0);
        ["public.xml", "ids.xml", "public.txt"].map(|name| project.read(&format!("fix/values/{name}")))
    };
    assert_eq!(run(), run());
}

#[test]
fn without_folders_the_whole_base_links_as_an_overlay() {
    let project = Project::new();
    let base = project.aapt("base");
    project.write(&format!("fix/{}", REMOVED.0), REMOVED.1);
    assert!(project.ids("base.apk --format aapt --out pins/values", 0).contains("without --res"));
    assert_eq!(moved(&base, &project.aapt_with("fix", "--auto-add-overlay -S pins")), [""; 0]);
}

#[test]
fn the_apps_own_publics_are_left_to_it_unless_they_contradict_the_base() {
    let project = Project::new();
    let own = |id| format!("<resources><public type='string' name='a.b' id='{id}'/></resources>");
    project.write("base/values/own.xml", &own("0x7f020040"));
    project.write("fix/values/own.xml", &own("0x7f020040"));
    let base = project.aapt("base");
    project.ids("base.apk --format aapt --res fix --out fix/values", 0);
    assert_eq!(moved(&base, &project.aapt("fix")), [""; 0]);

    project.write("fix/values/own.xml", &own("0x7f020041"));
    let error = project.ids("base.apk --format aapt --res fix --out fix/values", 2);
    assert!(error.contains("own.xml: it fixes string/a.b at 0x7f020041, but the base has 0x7f020040"), "{error}");
}

#[test]
fn a_first_attr_gets_the_type_that_aapt_demands() {
    let project = Project::new();
    project.write("R.txt", "int string d_e 0x7f020000");
    project.ids("R.txt --format aapt --res fix --out fix/values", 0);
    let fix = project.aapt("fix");
    assert_eq!([fix["attr/A"].0, fix["string/d-e"].0], [0x7f01_0000, 0x7f02_0000]);
}

#[test]
fn an_id_that_a_style_makes_is_declared() {
    let project = Project::new();
    project.aapt("base");
    let style = "<resources><style name='Tagged'><item name='android:id'>@+id/styled</item></style></resources>";
    project.write("fix/values/tagged.xml", style);
    project.ids("base.apk --format aapt --res fix --out fix/values", 0);
    assert_eq!(project.aapt("fix")["id/styled"].1, PUBLIC_FLAG);
}

#[test]
fn warns_of_a_base_that_the_first_aapt_cannot_follow() {
    let project = Project::new();
    assert_eq!(project.aapt2("base", "")["array/days"].0, 0x7f01_0000);
    let warnings = project.ids("base.apk --format aapt --res base", 0);
    assert!(warnings.contains("base.apk: attr is not its first resource type"), "{warnings}");
}

#[test]
fn aapt2_keeps_every_id() {
    for source in ["base.apk", "R.txt --package shop.app --res fix"] {
        let project = Project::new();
        let unpinned = project.aapt2("fix", "");
        let base = project.aapt2("base", "");
        assert!(moved(&base, &unpinned).contains(&"layout/notification"));
        assert_eq!(project.ids(source, 0), "");
        assert_eq!(moved(&base, &project.aapt2("fix", "--stable-ids public.txt")), [""; 0], "{source}");
    }
}

#[test]
fn aapt2_makes_the_bases_resources_public_at_their_ids() {
    let inline = "<a xmlns:android='http://schemas.android.com/apk/res/android' \
                  xmlns:aapt='http://schemas.android.com/aapt'><aapt:attr name='android:src'><b/></aapt:attr></a>";
    for source in ["base.apk", "R.txt --package shop.app"] {
        let project = Project::new();
        project.write("base/drawable/avd.xml", inline);
        project.write("fix/drawable/avd.xml", inline);
        let base = project.aapt2("base", "");
        assert!(base.contains_key("drawable/$avd__0") && base.values().all(|(_, flags)| flags & PUBLIC_FLAG == 0));

        project.ids(&format!("{source} --format stable-ids --format aapt2-public --res fix"), 0);
        fs::rename(project.path("tinker_public.xml"), project.path("fix/values/tinker_public.xml")).unwrap();
        let fix = project.aapt2("fix", "--stable-ids public.txt");
        assert_eq!(moved(&base, &fix), [""; 0], "{source}");
        for (name, (_, flags)) in &fix {
            assert_eq!(flags & PUBLIC_FLAG != 0, base.contains_key(name) && !name.contains('$'), "{source}: {name}");
        }
    }
}

#[test]
fn never_replaces_a_file_of_the_users() {
    let project = Project::new();
    project.aapt("base");
    let own = "<resources><item type='id' name='mine'/></resources>";
    project.write("fix/values/ids.xml", own);
    let error = project.ids("base.apk --format aapt --res fix --out fix/values", 2);
    assert!(error.contains("ids.xml: it is not an id file from hotpatch"), "{error}");
    assert_eq!(project.read("fix/values/ids.xml"), own);
    assert!(!project.path("fix/values/public.xml").exists());

    project.write("public.txt", "string app_name\n");
    assert!(project.ids("base.apk", 2).contains("public.txt: it is not an id file"));
}

#[test]
fn bad_input_is_named_and_writes_nothing() {
    let project = Project::new();
    project.aapt("base");
    project.write("text.apk", "no zip");
    project.write("mapping.txt", "shop.App -> a:");
    project.write("full.txt", "int string a_b 0x7f02ffff");
    project.write("broken/values/a.xml", "<resources>");
    for (line, code, expected) in [
        ("none.apk", 1, "none.apk: there is no such file"),
        ("text.apk", 2, "text.apk"),
        ("R.txt --res fix", 2, "Give --package"),
        ("R.txt --package shop.app", 2, "the real name of R.style.Theme_App is unknown"),
        ("mapping.txt --package shop.app", 2, "mapping.txt: line 1"),
        ("base.apk --package a:b", 1, "not an application id"),
        ("base.apk --res none", 1, "none: cannot read it"),
        ("base.apk --res fix/values", 1, "the folder that holds values/"),
        ("base.apk --format stable-ids --format aapt --res broken", 2, "a.xml"),
        ("full.txt --format aapt --res fix", 2, "no id is left for string/A"),
        ("base.apk --format xml", 2, "aapt2-public"),
    ] {
        let error = project.ids(&format!("{line} --out out"), code);
        assert!(error.starts_with("error: ") && error.contains(expected), "{line}: {error}");
        assert!(!project.path("out").exists(), "{line}");
    }
}
