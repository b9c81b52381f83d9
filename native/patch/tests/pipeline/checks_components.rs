use hotpatch_patch::finding::Code;

use crate::checks::{Manifest, found, outcome, waiver};
use crate::fixture::{Case, app};

const META: &str = "assets/inc_component_meta.txt";
const STUB: &str = r#"<activity a:name="com.tencent.tinker.loader.hotplug.ActivityStubs$STDStub_00"/>"#;

fn adding(components: &str) -> Case {
    let apk = |components: &str| {
        let values = "<resources><style name='Own.Dark' parent=''/><bool name='no'>false</bool></resources>";
        Manifest { components, ..Manifest::default() }.on(app().resource("values/more.xml", values))
    };
    Case::new(&apk(STUB), &apk(&format!("{STUB}{components}"))).with(|it| it.support_hotplug_component = true)
}

#[test]
fn only_activities_can_be_added() {
    let case = adding(
        r#"<activity a:name="n.A"/><activity-alias a:name="n.L" a:targetActivity="n.A"/><service a:name="n.S"/>
           <receiver a:name="n.R"/><provider a:name="n.P" a:authorities="n"/>"#,
    );
    assert_eq!(found(&case)[..4], ["L", "P", "R", "S"].map(|name| format!("component-added:n.{name}")));
    assert_eq!(found(&case)[4..], ["hotplug-unreliable:n.A"]);
}

#[test]
fn an_activity_needs_the_setting_or_a_waiver() {
    let mut case = adding(r#"<activity a:name="n.A"/>"#).with(|it| it.support_hotplug_component = false);
    assert_eq!(case.refusals(), [(Code::ComponentAdded, "n.A".into())]);
    case.request.waivers = vec![waiver("component-added", "n.A")];
    let made = case.made();
    assert!(made.text(META).contains(r#"<activity android:name="n.A">"#));
    assert_eq!(made.findings(), [(Code::ComponentAdded, "n.A".into())]);
    assert!(!adding("").made().entries.contains_key(META));
}

#[test]
fn a_stub_is_not_exported_and_has_no_process() {
    let filter = r#"<intent-filter><action a:name="go"/></intent-filter>"#;
    let case = adding(&format!(
        r#"<activity a:name="n.Exported" a:exported="true"/><activity a:name="n.Filtered">{filter}</activity>
           <activity a:name="n.Remote" a:process=":web"/><activity a:name="n.Fine" a:exported="@bool/no">{filter}</activity>"#
    ));
    let refused = ["n.Exported", "n.Filtered", "n.Remote"].map(|name| (Code::HotplugUnsupported, name.to_owned()));
    assert_eq!(case.refusals(), refused);
}

#[test]
fn the_base_must_declare_the_stubs() {
    let new = Manifest { components: r#"<activity a:name="n.A"/>"#, ..Manifest::default() };
    let case = Case::new(&Manifest::default().app(), &new.app()).with(|it| it.support_hotplug_component = true);
    assert_eq!(
        found(&case),
        ["hotplug-stubs-missing:com.tencent.tinker.loader.hotplug.ActivityStubs", "hotplug-unreliable:n.A"]
    );
}

#[test]
fn values_are_written_as_the_device_reads_them() {
    let case = adding(
        r#"<activity a:name=".New" a:theme="@style/Own.Dark" a:label="@string/title" a:launchMode="singleTask"
               a:screenOrientation="portrait" a:configChanges="orientation|keyboard" a:exported="false"
               a:windowSoftInputMode="adjustResize" a:parentActivityName="Home" a:noHistory="true">
             <meta-data a:name="note" a:value="&lt;补丁&amp;"/><meta-data a:name="text" a:value="@string/title"/>
             <intent-filter a:priority="3"><action a:name="go"/><data a:scheme="app" a:host="x"/></intent-filter>
           </activity>
           <activity a:name="n.Plain" a:theme="@android:style/Theme.NoDisplay" a:label="Plain"/>"#,
    );
    assert_eq!(found(&case), ["hotplug-unreliable:com.example.app.New", "hotplug-unreliable:n.Plain"]);
    let text = case.made().text(META);
    assert!(text.is_ascii());
    let xml = roxmltree::Document::parse(&text).unwrap();
    let describe = |node: roxmltree::Node<'_, '_>| {
        let attributes: String = node.attributes().map(|it| format!(" {}={}", it.name(), it.value())).collect();
        format!("{}{attributes}", node.tag_name().name())
    };
    let expected = [
        "application",
        "activity theme=style/Own.Dark label=string/title name=com.example.app.New exported=false \
         launchMode=singleTask screenOrientation=portrait configChanges=144 windowSoftInputMode=16 noHistory=true \
         parentActivityName=com.example.app.Home",
        "meta-data name=note value=<补丁&",
        "meta-data name=text value=Title",
        "intent-filter priority=3",
        "action name=go",
        "data scheme=app host=x",
        "activity theme=16973909 label=Plain name=n.Plain",
    ];
    assert_eq!(xml.descendants().filter(|it| it.is_element()).map(describe).collect::<Vec<_>>(), expected);
}

#[test]
fn what_the_device_cannot_read_is_named() {
    let filter = r#"<intent-filter><action a:name="go"/></intent-filter>"#;
    let case = adding(&format!(
        r#"<activity a:name="n.A" a:exported="false" a:resizeableActivity="false">{filter}{filter}</activity>"#
    ));
    assert_eq!(found(&case), ["hotplug-setting-lost:n.A", "hotplug-unreliable:n.A"]);
    assert_eq!(outcome(&case).findings[0].detail, "android:resizeableActivity, every <intent-filter> but the last");
}

#[test]
fn a_new_activity_comes_with_a_warning_about_android_10() {
    let findings = adding(r#"<activity a:name="n.A"/>"#).report().findings;
    assert_eq!((findings[0].code, &*findings[0].subject), (Code::HotplugUnreliable, "n.A"));
    assert!(findings[0].effect.contains("Android 10"));
}
