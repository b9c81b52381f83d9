//! Changes that arrive, and that something else goes on reading from the installed APK.

use hotpatch_patch::finding::Code;
use hotpatch_testkit::{Entry, TinkerApp, smali, write_zip};

use crate::fixture::{Case, RUN, app, changed, mended, shrunk, values};

const ANDROID: &str = r#"xmlns:android="http://schemas.android.com/apk/res/android""#;

fn declaring(app: TinkerApp, elements: &str) -> TinkerApp {
    changed(app, |app| app.application_elements = elements.into())
}

#[test]
fn a_value_in_the_manifest_was_resolved_at_installation() {
    let base = declaring(
        app(r#"context.getApplicationInfo().metaData.get("version")"#),
        r#"<meta-data android:name="version" android:value="@integer/version"/>"#,
    );
    let [base, fix] = [1, 2].map(|it| values(base.clone(), &format!(r#"<integer name="version">{it}</integer>"#)));
    Case::new(&base, &mended(&fix)).with_resources().assert_prevents(
        Code::ManifestValueChanged,
        "integer/version",
        "good 1",
    );
}

#[test]
fn the_manifest_s_other_references_count_by_who_reads_them() {
    let elements = r#"<activity android:name=".Screen" android:enabled="@bool/on" android:label="@string/title" android:theme="@style/Screen">
        <meta-data android:name="android.app.shortcuts" android:resource="@xml/shortcuts"/>
        <meta-data android:name="own" android:resource="@string/own"/></activity>"#;
    let version = |on: bool, text: &str, colour: &str| {
        let all = format!(
            r#"<bool name="on">{on}</bool><string name="title">{text}</string><string name="own">{text}</string>
               <color name="splash">{colour}</color><style name="Parent"><item name="android:windowBackground">@color/splash</item></style>
               <style name="Screen" parent="Parent"><item name="android:text">{text}</item></style>"#
        );
        values(declaring(app("1"), elements), &all)
            .with_files(|apk| apk.resource("xml/shortcuts.xml", format!("<shortcuts on='{on}'/>")))
    };
    let base = version(true, "a", "#000");
    assert_eq!(Case::new(&base, &version(true, "b", "#000")).complaints(), []);
    let expected = [
        (Code::ManifestValueChanged, "bool/on"),
        (Code::SystemResourceChanged, "style/Screen"),
        (Code::SystemResourceChanged, "xml/shortcuts"),
    ];
    assert_eq!(
        Case::new(&base, &version(false, "a", "#fff")).complaints(),
        expected.map(|(code, it)| (code, it.to_owned()))
    );
}

/// The layouts get the ids 0x7f010000 and so on.
fn with_layouts(statements: &str, layouts: &[(&str, &str)]) -> TinkerApp {
    let widget = format!(
        r#"class Widget {{ static Object make(int layout) {{ return new android.widget.RemoteViews("ex.app", layout); }}
           static Object show(Context context) {{ {statements} }} }}"#
    );
    let app = values(app("Widget.show(context)").class("ex.Widget", &widget), r#"<string name="word">a</string>"#);
    layouts.iter().fold(app, |app, (name, text)| {
        app.with_files(|apk| {
            apk.resource(&format!("layout/{name}.xml"), format!(r#"<TextView {ANDROID} android:text="{text}"/>"#))
        })
    })
}

#[test]
fn a_layout_that_the_system_inflates_can_be_neither_changed_nor_new() {
    let shows_first = "context.getResources().getLayout(0x7f010001); return make(0x7f010000);";
    let base = with_layouts(shows_first, &[("a_widget", "@string/word"), ("b_screen", "1")]);
    let complaints = |fix: TinkerApp| Case::new(&base, &fix).complaints();
    assert_eq!(complaints(with_layouts(shows_first, &[("a_widget", "@string/word"), ("b_screen", "2")])), []);
    assert_eq!(
        complaints(with_layouts(shows_first, &[("a_widget", "x"), ("b_screen", "1")])),
        [(Code::RemoteResourceChanged, "layout/a_widget".into())]
    );
    assert_eq!(
        complaints(values(base.clone(), r#"<string name="word">b</string>"#)),
        [(Code::SystemResourceChanged, "layout/a_widget".into())]
    );

    let either = "return make(context == null ? 0x7f010000 : 0x7f010002);";
    let fix = with_layouts(either, &[("a_widget", "@string/word"), ("b_screen", "1"), ("c_new", "1")]);
    for (base, fix) in [(shrunk(base.clone()), shrunk(fix.clone())), (base.clone(), fix)] {
        assert_eq!(Case::new(&base, &fix).complaints(), [(Code::RemoteResourceChanged, "layout/c_new".into())]);
    }
}

#[test]
fn a_res_pattern_does_not_deliver_a_service_s_providers() {
    let provider = |name: &str| {
        format!(
            r#"public class {name} implements Runnable {{ public void run() {{}} public String toString() {{ return "{name}"; }} }}"#
        )
    };
    let base = app("java.util.ServiceLoader.load(Runnable.class).iterator().next()")
        .class("ex.A", &provider("A"))
        .class("ex.B", &provider("B"));
    let [base, fix] = ["ex.A", "ex.B"]
        .map(|it| values(base.clone(), "").with_files(|apk| apk.entry("META-INF/services/java.lang.Runnable", it)));
    let case =
        Case::new(&base, &mended(&fix)).with_resources().with(|it| it.res.pattern.push("META-INF/services/*".into()));
    case.assert_prevents(Code::ServicesChanged, "META-INF/services/java.lang.Runnable", "good A");
}

#[test]
fn nor_does_it_deliver_any_other_java_resource() {
    let base = values(app(r#"(char) Main.class.getResourceAsStream("/data/note.txt").read()"#), "");
    let [base, fix] = ["1", "2"].map(|it| base.clone().with_files(|apk| apk.entry("data/note.txt", it)));
    let case = Case::new(&base, &mended(&fix)).with_resources().with(|it| it.res.pattern.push("data/*".into()));
    case.assert_prevents(Code::EntryNotPatched, "data/note.txt", "good 1");
}

#[test]
fn a_jar_s_second_dex_is_never_rebuilt() {
    let dex = |name: &str, number: u8| {
        let class =
            format!(".class public Lex/{name};\n.super Ljava/lang/Object;\n.field public static number:I = {number}");
        Entry::deflated(smali(21, &[&class]))
    };
    let version = |first: u8, second: Option<u8>| {
        let entries = [("classes.dex".to_owned(), dex("First", first))].into_iter();
        let jar = write_zip(&entries.chain(second.map(|it| ("classes2.dex".to_owned(), dex("Second", it)))).collect());
        app(r#"Class.forName("ex.First").getField("number").get(null)"#)
            .with_files(|apk| apk.entry("assets/plugin.jar", jar))
    };
    let case = |base: TinkerApp, fix: TinkerApp| {
        Case::new(&base, &fix).with(|it| {
            it.dex.pattern.push("assets/*.jar".into());
            it.res.pattern.retain(|pattern| pattern != "assets/*");
        })
    };
    let refused = [(Code::DexArchiveIncomplete, "assets/plugin.jar".to_owned())];
    assert_eq!(case(version(1, Some(1)), version(1, Some(2))).complaints()[..1], refused);
    assert_eq!(case(version(1, Some(1)), version(2, Some(1))).complaints(), refused);
    assert_eq!(case(version(1, None), version(2, None)).patched_phone().start(&[RUN]), ["bad 2"]);
}

#[test]
fn a_class_that_runs_without_tinker_is_named() {
    let base = declaring(app("1"), r#"<service android:name="ex.Bug" android:isolatedProcess="true"/>"#);
    assert_eq!(Case::mending(&base).complaints(), [(Code::ComponentUnpatched, "ex.Bug".into())]);
    let base = changed(app("1"), |app| app.application_attributes = r#"android:backupAgent="ex.Bug""#.into());
    assert_eq!(Case::mending(&base).complaints(), [(Code::ComponentUnpatched, "ex.Bug".into())]);
}
