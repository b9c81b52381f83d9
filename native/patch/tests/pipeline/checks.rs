//! Ids, mappings and waivers, and what the other tests of the checks share.

use std::fs;

use hotpatch_patch::finding::Code;
use hotpatch_patch::request::Waiver;
use hotpatch_patch::{Error, Report, make_patch};
use hotpatch_testkit::ApkBuilder;

use crate::fixture::{Case, app, class, dex};

/// The report, whether or not the patch is refused.
pub fn outcome(case: &Case) -> Report {
    match make_patch(&case.request) {
        Ok(report) => report,
        Err(Error::Refused(report)) => *report,
        Err(error) => panic!("{error}"),
    }
}

/// Each finding as `code:subject`. Most of these pairs differ in nothing that a patch carries, so that is left out.
pub fn found(case: &Case) -> Vec<String> {
    let findings = outcome(case).findings.into_iter().filter(|it| it.code != Code::NothingChanged);
    findings.map(|it| format!("{}:{}", it.code.name(), it.subject)).collect()
}

pub fn between(old: &ApkBuilder, new: &ApkBuilder) -> Vec<String> {
    found(&Case::new(old, new))
}

pub const NONE: [&str; 0] = [];

/// The parts of a manifest that tests vary.
#[derive(Clone, Copy, Default)]
pub struct Manifest<'a> {
    pub root: &'a str,
    pub uses: &'a str,
    pub application: &'a str,
    pub components: &'a str,
}

impl Manifest<'_> {
    pub fn on(self, apk: ApkBuilder) -> ApkBuilder {
        let Self { root, uses, application, components } = self;
        apk.manifest(&format!(
            r#"<manifest xmlns:a="http://schemas.android.com/apk/res/android" package="com.example.app" {root}>
                 <uses-sdk a:minSdkVersion="21" a:targetSdkVersion="34"/>{uses}
                 <application {application}>
                   <meta-data a:name="TINKER_ID" a:value="tinker_id_base"/>{components}
                 </application>
               </manifest>"#
        ))
    }

    pub fn app(self) -> ApkBuilder {
        self.on(app())
    }
}

pub fn waiver(code: &str, subject: &str) -> Waiver {
    Waiver { code: code.into(), subject: subject.into() }
}

#[test]
fn both_apks_need_an_id_of_their_own() {
    let ids = |old, new| found(&Case::new(&old, &new).with(|request| request.package_fields.clear()));
    assert_eq!(ids(app(), app().tinker_id("tinker_id_fix")), NONE);
    assert_eq!(ids(app(), app()), ["ids-equal:tinker_id_base"]);
    assert_eq!(ids(app(), app().without_tinker_id()), ["new-id-missing:NEW_TINKER_ID"]);
    assert!(ids(app().without_tinker_id(), app())[0].starts_with("base-id-missing:"));
}

#[test]
fn a_given_id_must_be_the_bases() {
    let given = |base: ApkBuilder, id: &str| {
        found(&Case::new(&base, &app()).with(|it| it.package_fields.extend([("TINKER_ID".into(), id.into())])))
    };
    assert_eq!(given(app(), "other"), ["base-id-differs:other"]);
    assert_eq!(given(app(), "tinker_id_base"), NONE);
    assert_eq!(given(app().without_tinker_id(), "other"), NONE);
}

#[test]
fn a_mapping_must_be_the_apks() {
    let apk = app().dexes(&[dex(&[class("a.A", r#"~~R8{\"backend\":\"dex\",\"pg-map-id\":\"3f2a9c1\"}"#)])]);
    let mut case = Case::new(&apk, &apk);
    let path = case.folder.path().join("mapping.txt");
    case.request.old_mapping = Some(path.clone());
    let with = |header: &str| {
        fs::write(&path, format!("# compiler: R8\n{header}\napp.Main -> a.A:\n")).unwrap();
        found(&case)
    };
    assert_eq!(with("# pg_map_id: 77b01de"), [format!("mapping-foreign:{}", path.display())]);
    assert_eq!(with("# pg_map_id: 3f2a9c1"), NONE);
    assert_eq!(with(""), NONE);
}

fn two_permissions() -> Case {
    let uses = r#"<uses-permission a:name="p.ONE"/><uses-permission a:name="p.it's"/>"#;
    Case::new(&Manifest::default().app(), &Manifest { uses, ..Manifest::default() }.app())
}

#[test]
fn a_waiver_lets_one_finding_pass_and_is_recorded() {
    let mut case = two_permissions().with(|request| request.waivers = vec![waiver("manifest-changed", "p.ONE")]);
    assert_eq!(case.refusals(), [(Code::ManifestChanged, "p.it's".into())]);
    let text = outcome(&case).text();
    assert!(text.contains(r"--waive 'manifest-changed:p.it'\''s'"), "{text}");

    case.request.ignore_warning = true;
    let waived = case.report().findings.into_iter().filter_map(|it| Some(format!("{} {}", it.subject, it.waived_by?)));
    assert_eq!(waived.collect::<Vec<_>>(), ["p.it's ignoreWarning", "p.ONE waiver"]);
}

#[test]
fn an_unused_waiver_is_a_warning_with_the_nearest_subject() {
    let waivers = vec![waiver("manifest-changed", "p.ON"), waiver("version-lowered", "p.ONE")];
    let case = two_permissions().with(|request| request.waivers = waivers);
    assert_eq!(case.refusals().len(), 2);
    assert_eq!(found(&case)[2..], ["waiver-unused:manifest-changed:p.ON", "waiver-unused:version-lowered:p.ONE"]);
    assert!(outcome(&case).text().contains("The nearest is p.ONE"));
}

#[test]
fn a_fatal_finding_cannot_be_waived() {
    let case = Case::new(&app(), &app().entry("lib/x86/liba.so", "a"));
    let case = case.with(|request| request.waivers = vec![waiver("abi-added", "x86")]);
    assert_eq!(case.refusals(), [(Code::AbiAdded, "x86".into())]);
    let text = outcome(&case).text();
    assert!(text.contains("cannot be waived") && !text.contains("--waive"), "{text}");
}

#[test]
fn a_misspelt_code_or_a_missing_subject_is_a_bad_setting() {
    let mut case = Case::new(&app(), &app());
    for (bad, expected) in
        [(waiver("manifest-chnaged", "a"), "mean manifest-changed?"), (waiver("manifest-changed", " "), "no subject")]
    {
        case.request.waivers = vec![bad];
        let error = make_patch(&case.request).unwrap_err();
        assert!(error.is_bad_setting() && error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn the_configuration_file_takes_waivers() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let load = |element: &str| {
        fs::write(&file, format!("<tinkerPatch><issue id='property'>\n{element}</issue></tinkerPatch>")).unwrap();
        let config = hotpatch_patch::config::load(file.path(), Default::default());
        config.map(|it| it.request.waivers).map_err(|error| error.to_string())
    };
    assert_eq!(load("<waive name=' Loader-Changed' value='a.B '/>"), Ok(vec![waiver("loader-changed", "a.B")]));
    let misspelt = load("<waive name='loader-chaged' value='a.B'/>").unwrap_err();
    assert!(misspelt.contains("line 2") && misspelt.contains("mean loader-changed?"), "{misspelt}");
    assert!(load("<waive value='a.B'/>").unwrap_err().contains("incomplete"));
}

#[test]
fn a_patch_that_changes_nothing_says_so_first() {
    let first_line = |new: ApkBuilder| Case::new(&app(), &new).report().text().lines().next().unwrap().to_owned();
    assert!(first_line(app()).contains("CHANGES NOTHING"));
    assert!(first_line(app().entry("assets/a", "a")).starts_with("Verified patch"));
}
