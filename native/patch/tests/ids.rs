//! Stable ids, judged by linking with the real aapt2.

use std::fs;
use std::path::{Path, PathBuf};

use hotpatch_patch::ids::{IdSource, Pin, pins, stable_ids};
use hotpatch_testkit::ApkBuilder;
use tempfile::TempDir;

/// Each way to declare a name that R.txt cannot spell.
const KEPT: [(&str, &str); 4] = [
    (
        "values/kept.xml",
        r#"<resources>
          <string name="a.b">x</string> <item type="id" name="a_b"/> <string name="d-e">x</string>
          <string-array name="week.days"/> <item type="dimen" name="gap.small">1dp</item>
          <style name="Theme.App" parent=""/> <style name="Plain_Name"/>
          <declare-styleable name="Chip">
            <attr name="android:textColor"/> <attr name="chip.shape"><enum name="half.round" value="1"/></attr>
          </declare-styleable>
        </resources>"#,
    ),
    ("values-zh/kept.xml", "<resources><color name='only.here'>#fff</color></resources>"),
    ("layout/notice.xml", "<a xmlns:android='http://schemas.android.com/apk/res/android' android:id='@+id/c.d'/>"),
    ("raw/not-xml.xml", "<<<"),
];
const REMOVED: (&str, &str) = ("values/removed.xml", "<resources><string name='b.gone'>x</string></resources>");
const ADDED_EARLIER: [(&str, &str); 2] = [
    ("layout/a.xml", "<a/>"),
    (
        "values/added.xml",
        r#"<resources><string name="A">x</string><item type="id" name="A"/><style name="A"/><attr name="A"/>
           <item type="anim" name="A">@null</item><color name="A">#000</color><array name="A"/></resources>"#,
    ),
];

/// An APK with its `R.txt` and its sources.
struct Linked(TempDir);

impl Linked {
    fn new(files: &[(&str, &str)], id_file: &str) -> Self {
        let linked = Self(tempfile::tempdir().unwrap());
        let mut app = ApkBuilder::new().package("shop.app").stable_ids(id_file);
        for (name, content) in files {
            let source = linked.path("res").join(name);
            fs::create_dir_all(source.parent().unwrap()).unwrap();
            fs::write(source, content).unwrap();
            app = app.resource(name, content);
        }
        app.link_argument("--output-text-symbols")
            .link_argument(linked.path("R.txt").to_str().unwrap())
            .write(linked.apk());
        linked
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn apk(&self) -> PathBuf {
        self.path("app.apk")
    }
}

fn base() -> Linked {
    Linked::new(&[&KEPT[..], &[REMOVED]].concat(), "")
}

fn fix(id_file: &str) -> Linked {
    Linked::new(&[&KEPT[..], &ADDED_EARLIER].concat(), id_file)
}

/// The base's resources whose id changed, or now means something else.
fn moved(base: &Linked, fix: &Linked) -> Vec<Pin> {
    let after = pins(IdSource::Apk(&fix.apk())).unwrap();
    let clashes = |a: &Pin, b: &Pin| (a.id == b.id) != (a.type_name == b.type_name && a.name == b.name);
    let before = pins(IdSource::Apk(&base.apk())).unwrap();
    before.into_iter().filter(|old| after.iter().any(|new| clashes(old, new))).collect()
}

fn from_r_txt(content: impl AsRef<[u8]>, resource_dirs: &[PathBuf]) -> Result<String, String> {
    let dir = tempfile::tempdir().unwrap();
    let file = dir.path().join("R.txt");
    fs::write(&file, content).unwrap();
    stable_ids(IdSource::RTxt { file: &file, resource_dirs }, "shop.app").map_err(|error| error.to_string())
}

#[test]
fn ids_from_the_apk_hold_every_resource_in_place() {
    let base = base();
    let ids = stable_ids(IdSource::Apk(&base.apk()), "shop.app").unwrap();
    assert!(ids.contains("shop.app:style/Theme.App = 0x7f"), "{ids}");
    assert_eq!(moved(&base, &fix(&ids)), []);
    assert!(moved(&base, &fix("")).len() > 10, "unpinned, this fix should move the ids");
}

#[test]
fn ids_from_r_txt_get_their_real_names_back() {
    let (base, sources) = (base(), fix(""));
    let dirs = [sources.path("res"), "no/such/folder".into()];
    let ids = from_r_txt(fs::read(base.path("R.txt")).unwrap(), &dirs).unwrap();
    assert_eq!(moved(&base, &fix(&ids)), []);
    let from_apk = stable_ids(IdSource::Apk(&base.apk()), "shop.app").unwrap();
    assert_eq!(ids, from_apk.replace("b.gone", "b_gone"));
}

#[test]
fn r_txt_may_be_saved_on_windows() {
    let bytes: Vec<u8> = "\u{feff}int id a 0x7f010000\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(from_r_txt(bytes, &[]).unwrap(), "shop.app:id/a = 0x7f010000\n");
}

#[test]
fn refuses_an_r_txt_that_would_pin_the_wrong_thing() {
    let dir = tempfile::tempdir().unwrap();
    fs::create_dir(dir.path().join("values")).unwrap();
    fs::write(dir.path().join("values/a.xml"), "<resources><bool name='a.b'/><bool name='a_b'/></resources>").unwrap();
    let ambiguous = from_r_txt("int bool a_b 0x7f010000", &[dir.path().into()]).unwrap_err();
    assert!(ambiguous.contains("R.bool.a_b could stand for bool/a.b or bool/a_b"), "{ambiguous}");

    for (content, expected) in [
        ("int style Theme_App 0x7f010000", "the real name of R.style.Theme_App is unknown"),
        ("int id a 0x0", "a library's R.txt"),
        ("int id a 0x7f010000\nint id a 0x7f010001", "id/a is both 0x7f010000 and 0x7f010001"),
        ("int id a 0x7f010000\nint id b 0x7f010000", "0x7f010000 is both id/a and id/b"),
        ("int id a=b 0x7f010000", "cannot have compiled"),
        ("shop.App -> a:", "line 1 is"),
        ("", "lists no resource"),
    ] {
        let message = from_r_txt(content, &[]).unwrap_err();
        assert!(message.contains("R.txt: ") && message.contains(expected), "{message}");
    }
}

#[test]
fn names_a_missing_base_and_a_bad_package() {
    let missing = IdSource::Apk(Path::new("no/base.apk"));
    assert!(stable_ids(missing, "shop.app").unwrap_err().to_string().contains("no/base.apk"));
    assert!(stable_ids(missing, "").unwrap_err().to_string().contains("not an application id"));
}
