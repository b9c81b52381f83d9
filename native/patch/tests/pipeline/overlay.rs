//! Overlays, judged by Android's own native code.

use hotpatch_patch::finding::Code;
use hotpatch_patch::report::Part;
use hotpatch_patch::request::Waiver;
use hotpatch_patch::{Trial, verify_patch};
use hotpatch_testkit::{ApkBuilder, OverlayCase, apidemos_pairs};

use crate::fixture::{Case, app, subjects};

const VALUES: &str = r##"<resources>
    <attr name="depth" format="dimension"/>
    <attr name="tone" format="color"/>
    <string name="title">Titel</string>
    <string name="alias">@string/title</string>
    <string name="bold">A <b>bold</b> word</string>
    <string name="steady">Steady</string>
    <string name="greeting">Hello</string>
    <color name="accent">#f00</color>
    <string-array name="sizes"><item>S</item><item>M</item><item>L</item></string-array>
    <plurals name="mails"><item quantity="one">One</item><item quantity="other">Many</item></plurals>
    <style name="Card"><item name="depth">1dp</item><item name="android:maxLines">1</item></style>
    <style name="Card.Wide"><item name="tone">@color/accent</item></style>
</resources>"##;

const FRENCH: &str = r#"<resources><string name="title">Titre</string><string name="steady">Fixe</string></resources>"#;

const LAYOUT: &str = r#"<TextView xmlns:android="http://schemas.android.com/apk/res/android"
    xmlns:app="http://schemas.android.com/apk/res-auto" android:id="@+id/text" android:text="@string/title"
    style="@style/Card.Wide" app:depth="2dp" app:tone="@color/accent"/>"#;

const IDS: &str = "attr/depth 010000, attr/tone 010001, array/sizes 020000, color/accent 030000, id/text 040000, \
    layout/card 050000, plurals/mails 060000, string/alias 070000, string/bold 070001, string/greeting 070002, \
    string/steady 070003, string/title 070004, style/Card 080000, style/Card.Wide 080001";

fn base() -> ApkBuilder {
    let ids = IDS.split(", ").map(|it| format!("com.example.app:{}\n", it.replace(' ', " = 0x7f")));
    ApkBuilder::new()
        .stable_ids(&ids.collect::<String>())
        .resource("values/values.xml", VALUES)
        .resource("values-fr/values.xml", FRENCH)
        .resource("values-de/values.xml", r#"<resources><string name="greeting">Hallo</string></resources>"#)
        .resource("layout/card.xml", LAYOUT)
        .entry("assets/prices.txt", "1")
        .entry("assets/terms.txt", "Terms")
}

/// Bags gain and lose items, variants come and go, and new resources sort before the base's.
fn fix(start: ApkBuilder) -> ApkBuilder {
    let edits = [
        ("Titel", "Title"),
        ("A <b>bold</b> word", "A bold <i>word</i>"),
        ("<item>L</item>", ""),
        (r#"<item quantity="one">"#, r#"<item quantity="zero">None</item><item quantity="one">"#),
        (r#"<item name="android:maxLines">1</item>"#, r#"<item name="angle">3</item>"#),
        ("</resources>", r#"<attr name="angle" format="integer"/><bool name="added">true</bool></resources>"#),
    ];
    start
        .resource("values/values.xml", edits.iter().fold(VALUES.to_owned(), |text, (old, new)| text.replace(old, new)))
        .without("values-de/values.xml")
        .resource("values-night/values.xml", r##"<resources><color name="accent">#00f</color></resources>"##)
        .resource("layout/about.xml", LAYOUT.replace("app:depth", r#"app:angle="7" app:depth"#))
        .entry("assets/prices.txt", "2")
        .entry("assets/new/价格.txt", "3")
}

fn overlay_of(case: &Case) -> OverlayCase {
    let report = case.report();
    assert!(report.findings.iter().all(|it| it.code != Code::OverlayFellBack), "{:?}", report.findings);
    OverlayCase::new(&case.request.old_apk, &case.request.new_apk, &report.outputs[0].path)
}

fn assert_resolves(overlay: &OverlayCase, at_least: u64) {
    for verdict in [overlay.judged_by_libandroidfw(), overlay.judged_by_android_16()] {
        assert!(verdict.unwrap_or_else(|differences| panic!("{differences}")) >= at_least);
    }
}

#[test]
fn under_the_bases_ids_only_the_changed_variants_travel() {
    let case = Case::new(&base(), &fix(base())).in_overlay("0x7f");
    let overlay = overlay_of(&case);
    let held: Vec<_> = overlay.held.iter().map(|(name, configs)| format!("{name} {}", configs.join(" "))).collect();
    assert_eq!(
        held.join(", "),
        "array/sizes default, attr/angle default, bool/added default, color/accent night, layout/about default, \
         plurals/mails default, string/bold default, string/greeting de, string/title default, style/Card default"
    );
    assert_resolves(&overlay, 20);
}

#[test]
fn in_a_package_of_its_own_a_resource_takes_its_users_along() {
    let case = Case::new(&base(), &fix(base().stable_ids(""))).in_overlay("0x66");
    let overlay = overlay_of(&case);
    for user in ["string/alias", "style/Card.Wide", "layout/card"] {
        assert_eq!(overlay.ids[user] >> 24, 0x66, "{user}");
        assert!(subjects(case.report().findings.iter()).contains(&(Code::OverlayIdChanged, user.into())));
    }
    assert_eq!(overlay.held["string/title"], ["default", "fr"]);
    assert_eq!([overlay.ids["string/steady"], overlay.ids["attr/tone"]], [0x7f07_0003, 0x7f01_0001]);
    assert_resolves(&overlay, 20);
}

#[test]
fn real_releases_with_unpinned_ids_resolve() {
    let [pair, _] = apidemos_pairs();
    let case = Case::new(&app(), &app()).in_overlay("0x66").with(|request| {
        (request.old_apk, request.new_apk, request.ignore_warning) = (pair.old, pair.new, true);
        request.waivers = vec![Waiver { code: "overlay-needs-android-5".into(), subject: "minSdk".into() }];
        request.package_fields.insert("TINKER_ID".into(), "tinker_id_base".into());
    });
    assert_resolves(&overlay_of(&case), 2000);
}

#[test]
fn the_judges_notice_the_overlay_of_another_fix() {
    let case = Case::new(&base(), &fix(base())).in_overlay("0x7f");
    let other = fix(base()).resource("values-fr/values.xml", FRENCH.replace("Fixe", "Stable"));
    let other = other.write(case.folder.path().join("other.apk"));
    let overlay = OverlayCase::new(&case.request.old_apk, &other, &case.report().outputs[0].path);
    for verdict in [overlay.judged_by_libandroidfw(), overlay.judged_by_android_16()] {
        assert!(verdict.unwrap_err().contains("string/steady"));
    }
}

#[test]
fn the_device_stores_the_overlay_and_rebuilds_nothing() {
    let report = Case::new(&base(), &fix(base())).in_overlay("0x7f").report();
    let overlay = report.entries.iter().find(|it| it.part == Part::Overlay).unwrap();
    assert_eq!(report.device.unwrap().resources, overlay.content_size);
    assert!(report.entries.iter().all(|it| !it.name.ends_with("res_meta.txt")));
}

#[test]
fn verify_compares_an_overlay_with_the_fix() {
    for package_id in ["0x7f", "0x66"] {
        let case = Case::new(&base(), &fix(base())).in_overlay(package_id);
        let (base_apk, patch) = (case.request.old_apk.clone(), case.report().outputs[0].path.clone());
        let trial = Trial { base: base_apk, patch, new: Some(case.request.new_apk.clone()), ..Trial::default() };
        assert!(verify_patch(&trial).unwrap().equals_new);

        let others = [
            fix(base()).resource("values-fr/values.xml", FRENCH.replace("Titre", "Nom")),
            fix(base()).entry("assets/prices.txt", "4"),
        ];
        for (other, subject) in others.iter().zip(["string/title", "assets/prices.txt"]) {
            let new = Some(other.write(case.folder.path().join("other.apk")));
            let error = verify_patch(&Trial { new, ..trial.clone() }).unwrap_err().to_string();
            assert!(error.contains(subject), "{error}");
        }
    }
}
