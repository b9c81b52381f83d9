//! A patch whose resources, assets or libraries differ from the fix's in one respect.

use hotpatch_testkit::ApkBuilder;

use crate::fixture::{Edit, Mode, dex, edited, is_caught};

pub const MODES: [Mode; 3] = [Mode::Full, Mode::Overlay("0x7f"), Mode::Overlay("0x66")];

/// Each file starts with `== ` and its path.
const FIX: &str = r##"
== res/values/values.xml
<resources>
    <string name="greeting">Hello</string>
    <string name="terms">Read <b>this</b> first</string>
    <string name="title">Fixed</string>
    <color name="accent">#112233</color>
    <dimen name="gap">8dp</dimen>
    <item type="color" name="link">@color/accent</item>
    <string-array name="days"><item>Mon</item><item>Tue</item></string-array>
    <plurals name="items"><item quantity="one">An item</item><item quantity="other">Items</item></plurals>
    <style name="Base"/>
    <style name="Big" parent="Base"><item name="android:textSize">20sp</item><item name="android:lines">2</item></style>
</resources>
== res/values-de/values.xml
<resources><string name="title">Behoben</string></resources>
== res/layout/main.xml
<LinearLayout xmlns:android="http://schemas.android.com/apk/res/android" android:padding="@dimen/gap">
    <TextView android:text="@string/title" android:tag="heading"/><Space/>
</LinearLayout>
== res/raw/notes.txt
new notes
== assets/help.txt
new help
== assets/added.txt
added
== lib/x86/libshop.so
new library
"##;

/// What the base has in place of the fix's. A patch that leaves one of these out is stale there.
const STALE: &[Edit] = &[
    ("a stale string", "Fixed", "Broken"),
    ("a stale translation", "Behoben", "Kaputt"),
    ("a stale colour", "#112233", "#112234"),
    ("a stale style", "20sp", "10sp"),
    ("a stale layout", "heading", "headline"),
    ("a stale raw file", "new notes", "old notes"),
    ("a stale asset", "new help", "old help"),
    ("a missing asset", "== assets/added.txt\nadded\n", ""),
    ("a stale library", "new library", "old library"),
];

const WRONG: &[Edit] = &[
    ("a string that the fix leaves alone", "Hello", "Hallo"),
    ("a string's markup", "<b>this</b>", "<i>this</i>"),
    ("a dimension's unit", "8dp", "8sp"),
    ("a reference", "@color/accent", "@android:color/black"),
    ("the order of an array", "<item>Mon</item><item>Tue</item>", "<item>Tue</item><item>Mon</item>"),
    ("a plural's quantity", "\"one\"", "\"two\""),
    ("a style's parent", " parent=\"Base\"", " parent=\"android:TextAppearance\""),
    ("a style's dropped item", "<item name=\"android:lines\">2</item>", ""),
    ("a configuration", "values-de", "values-fr"),
    ("a resource's name", "name=\"terms\"", "name=\"term\""),
    ("a wrong id in a layout", "@string/title", "@string/greeting"),
    ("a layout's attribute", "android:tag", "android:hint"),
    ("a layout's dropped element", "<Space/>", ""),
    ("a layout's element", "<Space/>", "<View/>"),
    ("an asset too many", "== assets/help.txt", "== assets/extra.txt\nextra\n== assets/help.txt"),
    ("a library for another processor", "lib/x86/", "lib/x86_64/"),
];

fn app(files: &str) -> ApkBuilder {
    let mut app = ApkBuilder::new().dexes(&[dex(21, ".class Lapp/Main;\n.super Ljava/lang/Object;")]);
    for file in files.split("== ").skip(1) {
        let (path, content) = file.split_once('\n').unwrap();
        app = match path.strip_prefix("res/") {
            Some(path) => app.resource(path, content),
            None => app.entry(path, content),
        };
    }
    app
}

#[test]
fn each_fault_in_a_file_is_caught_in_every_mode() {
    let base = app(&STALE.iter().fold(FIX.to_owned(), |files, &edit| edited(&files, edit)));
    let fix = app(FIX);
    let mut missed = Vec::new();
    for &edit in STALE.iter().chain(WRONG) {
        let wrong = app(&edited(FIX, edit));
        missed
            .extend(MODES.iter().filter(|&&mode| !is_caught(edit.0, &base, &fix, &wrong, mode)).map(|it| (edit.0, it)));
    }
    assert_eq!(missed, []);
}

#[test]
fn a_compressed_file_that_the_fix_stores_is_caught() {
    let with_sound = |app: ApkBuilder, is_stored: bool| match is_stored {
        true => app.stored_entry("assets/beep.wav", "beep ".repeat(50)),
        false => app.entry("assets/beep.wav", "beep ".repeat(50)),
    };
    for mode in MODES {
        let (fix, wrong) = (with_sound(app(FIX), true), with_sound(app(FIX), false));
        assert!(is_caught("compressed", &app(FIX), &fix, &wrong, mode), "{mode:?}");
    }
}
