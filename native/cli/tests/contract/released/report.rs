//! `report.json`, which `--json` prints too, and the JSON of the doctor's diagnosis.

use hotpatch_patch::doctor::doctor_for_runtime;
use hotpatch_patch::finding::Level;
use hotpatch_patch::report::{Cause, Change, Form, Part, Verdict};
use serde_json::{Value, json};

use crate::project::{Project, app, fields_of, project_with_full_report, with_animation};

const STRINGS: &str = "
    generator verdict runtime
    base.file base.sha256 base.tinkerId new.file new.sha256 new.tinkerId
    findings[].code findings[].level findings[].subject findings[].detail findings[].effect findings[].remedy
    findings[].waivedBy
    parts[].part parts[].title entries[].name entries[].part entries[].form outputs[].file outputs[].sha256
    causes[].cause causes[].title
    changes.classes[].name changes.classes[].change changes.classes[].cause changes.classes[].aspects[]
    changes.classes[].members[].name changes.classes[].members[].change changes.classes[].members[].cause
    changes.classes[].members[].aspects[] changes.classes[].members[].old changes.classes[].members[].new
    changes.resources[].name changes.resources[].change changes.resources[].cause
    changes.resources[].values[].config changes.resources[].values[].old changes.resources[].values[].new
    changes.files[].name changes.files[].change";

const NUMBERS: &str = "
    format size base.size new.size parts[].size entries[].size entries[].contentSize entries[].resultSize
    device.storage device.code device.libraries device.resources device.memory outputs[].size
    classes.added classes.changed classes.removed resources.added resources.changed resources.removed
    libraries.added libraries.changed libraries.removed
    causes[].classes causes[].resources causes[].codeBytes changes.files[].oldSize changes.files[].newSize";

const BOOLEANS: &str = "signed changes.resources[].values[].file";

/// An edit has no remedy.
const NULLS: &str = "causes[].remedy";

#[test]
fn each_field_keeps_its_name_and_kind() {
    let project = project_with_full_report();
    let report: Value = serde_json::from_str(&project.text("out/report.json")).unwrap();
    let fields = fields_of(&report);
    for (paths, kind) in [(STRINGS, "string"), (NUMBERS, "number"), (BOOLEANS, "boolean"), (NULLS, "null")] {
        for path in paths.split_whitespace() {
            assert!(fields.contains(&(path.to_owned(), kind)), "{path} is no {kind} in {report:#}");
        }
    }
    assert_eq!(report["format"], 1);
}

#[test]
fn json_prints_the_report_of_each_outcome() {
    let project = Project::of(&app(1), &with_animation(app(2)));
    let waived_by = |report: &Value| {
        let findings = report["findings"].as_array().unwrap();
        findings.iter().find(|finding| finding["code"] == "animation-changed").unwrap()["waivedBy"].clone()
    };

    let refused = project.report(2, "diff base.apk fix.apk");
    assert_eq!((&refused["verdict"], waived_by(&refused)), (&json!("refused"), Value::Null));
    let checked = project.report(0, "diff base.apk fix.apk --dry-run --ignore-warning");
    assert_eq!((&checked["verdict"], waived_by(&checked)), (&json!("checked"), json!("ignoreWarning")));
    let verified = project.report(0, "diff base.apk fix.apk --out out --waive animation-changed:anim/fade");
    assert_eq!((&verified["verdict"], waived_by(&verified)), (&json!("verified"), json!("waiver")));
    assert_eq!(verified, serde_json::from_str::<Value>(&project.text("out/report.json")).unwrap());

    let untried = project.report(0, "inspect out/patch_unsigned.apk");
    assert_eq!((&untried["verdict"], &untried["device"]), (&json!("untried"), &Value::Null));
    let applies = project.report(0, "inspect out/patch_unsigned.apk --base base.apk");
    assert_eq!(applies["verdict"], "applies");
    for report in [refused, checked, untried, applies] {
        for field in verified.as_object().unwrap().keys() {
            assert!(report.get(field).is_some(), "no {field} in {report:#}");
        }
    }
}

#[test]
fn each_value_keeps_its_spelling() {
    assert_eq!(
        json!([Verdict::Verified, Verdict::Checked, Verdict::Refused, Verdict::Applies, Verdict::Untried]),
        json!(["verified", "checked", "refused", "applies", "untried"])
    );
    assert_eq!(
        json!([Level::Fatal, Level::Error, Level::Warning, Level::Note]),
        json!(["fatal", "error", "warning", "note"])
    );
    assert_eq!(
        json!([Cause::Edit, Cause::Renamed, Cause::MovedIds, Cause::Bookkeeping, Cause::MovedLines, Cause::LineTables]),
        json!(["edit", "renamed", "movedIds", "bookkeeping", "movedLines", "lineTables"])
    );
    assert_eq!(
        json!([Part::Code, Part::ResourceTable, Part::Resources, Part::Assets, Part::Overlay, Part::Libraries]),
        json!(["code", "resourceTable", "resources", "assets", "overlay", "libraries"])
    );
    assert_eq!(
        json!([Part::Metadata, Part::Signature, Part::Container]),
        json!(["metadata", "signature", "container"])
    );
    assert_eq!(json!([Change::Added, Change::Changed, Change::Removed]), json!(["added", "changed", "removed"]));
    assert_eq!(json!([Form::Whole, Form::Diff]), json!(["whole", "diff"]));
}

#[test]
fn a_diagnosis_keeps_its_fields() {
    let project = Project::empty();
    project.write("base.apk", app(1).build());
    let diagnosis = json!(doctor_for_runtime(&project.path("base.apk"), &[], None, Some("1.9.15")).unwrap());
    assert!(diagnosis["apk"].as_str().unwrap().ends_with("base.apk"), "{diagnosis}");
    assert_eq!([&diagnosis["tinkerId"], &diagnosis["runtime"]], ["tinker_id_1.0", "1.9.15"]);
    assert_eq!(diagnosis["findings"][0]["code"], "tinker-missing");
}
