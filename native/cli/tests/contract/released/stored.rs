//! A baseline in format 1, with the record of R8's setup in its mapping, laid out without any of today's code.

use hotpatch_patch::prepare::{KeepRules, MakePatches, PinIds, PrepareError};
use hotpatch_patch::{Trial, verify_patch};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::project::{Project, app};

const FOLDER: &str = "tinker-baselines/1.0/release";

const DESCRIPTION: &str = r#"{
  "format": 1,
  "tinkerId": "1.0",
  "variant": "release",
  "applicationId": "com.example.app",
  "apks": [
    {
      "file": "app-release.apk",
      "sha256": "{app-release.apk}",
      "split": "",
      "versionCode": null,
      "versionName": null
    }
  ],
  "mapping": {
    "file": "mapping.txt",
    "sha256": "{mapping.txt}"
  },
  "ids": {
    "file": "stable-ids.txt",
    "sha256": "{stable-ids.txt}"
  }
}
"#;

const MAPPING: &str = r#"# compiler: R8
# compiler_version: 8.5.35
# min_api: 21
# common_typos_disable
# {"id":"com.android.tools.r8.mapping","version":"2.2"}
{record}
com.example.Checkout -> app.Main:
"#;

const USUAL_RECORD: &str = "# hotpatch_r8: 1 mapping=none classes=stable names=stable";
const IDS: &str = "com.example.app:string/title = 0x7f010000\n";

/// Holds the baseline `1.0` and `fix.apk`.
fn project_with_baseline(record: &str) -> Project {
    let project = Project::empty();
    let files = [
        ("app-release.apk", app(1).build()),
        ("mapping.txt", MAPPING.replace("{record}", record).into_bytes()),
        ("stable-ids.txt", IDS.into()),
    ];
    let mut description = DESCRIPTION.to_owned();
    for (name, content) in files {
        let digest: String = Sha256::digest(&content).iter().map(|byte| format!("{byte:02x}")).collect();
        description = description.replace(&format!("{{{name}}}"), &digest);
        project.write(&format!("{FOLDER}/{name}"), content);
    }
    project.write(&format!("{FOLDER}/baseline.json"), description);
    project.write(&format!("{FOLDER}/.gitattributes"), "* -text\n");
    project.write("fix.apk", app(2).build());
    project
}

fn job<Job: DeserializeOwned>(json: Value) -> Job {
    serde_json::from_value(json).unwrap()
}

fn baselines(project: &Project) -> Value {
    json!({ "variant": "release", "wanted": [{ "id": "1.0", "folder": project.path("tinker-baselines/1.0") }] })
}

fn base(project: &Project) -> Value {
    json!({ "baselines": baselines(project), "apks": null, "fromVariant": false })
}

fn make_patches(project: &Project) -> Result<(), PrepareError> {
    project.write("fix-mapping.txt", MAPPING.replace("{record}", USUAL_RECORD));
    let patches: MakePatches = job(json!({
        "base": base(project), "newApks": project.path("fix.apk"), "builtId": null,
        "request": { "outputDir": project.path("out"), "newMapping": project.path("fix-mapping.txt") },
        "dexMode": "jar", "resourceMode": "full", "apkFields": { "fix.apk": { "channel": "store" } },
        "written": project.path("written.txt"), "removeStale": true
    }));
    patches.run(&mut Vec::new())
}

#[test]
fn a_baseline_is_patched() {
    let project = project_with_baseline(USUAL_RECORD);
    make_patches(&project).unwrap();

    let trial = Trial {
        base: project.path(&format!("{FOLDER}/app-release.apk")),
        patch: project.path("out/fix-patch_unsigned.apk"),
        new: Some(project.path("fix.apk")),
        ..Trial::default()
    };
    assert_eq!(verify_patch(&trial).unwrap().tinker_id, "tinker_id_1.0");
    // Only the baseline's mapping says that the base's `app.Main` is this class too.
    let report: Value = serde_json::from_str(&project.text("out/report.json")).unwrap();
    let class = &report["changes"]["classes"][0];
    assert_eq!([&class["name"], &class["change"]], ["com.example.Checkout", "changed"]);
}

#[test]
fn the_digests_of_a_baseline_are_checked() {
    for name in ["app-release.apk", "mapping.txt"] {
        let project = project_with_baseline(USUAL_RECORD);
        project.write(&format!("{FOLDER}/{name}"), "altered");
        let outcome = make_patches(&project);
        assert!(matches!(&outcome, Err(PrepareError::BaselineDamaged { path }) if path.ends_with(name)), "{outcome:?}");
    }
}

#[test]
fn a_baseline_pins_the_ids_of_a_fix() {
    let project = project_with_baseline(USUAL_RECORD);
    let pin: PinIds = job(json!({
        "base": base(&project), "resourceDirs": [], "applicationId": "com.example.app", "hasOwnStableIds": false,
        "stableIds": project.path("public.txt"), "publicXml": project.path("public.xml"),
        "idsXml": project.path("ids.xml")
    }));
    pin.run(&mut Vec::new()).unwrap();
    assert_eq!(project.text("public.txt"), IDS);
}

#[test]
fn r8_runs_for_a_fix_as_the_record_in_the_baseline_says() {
    // The record, and whether the rules then apply the mapping and stop R8 from repackaging.
    let cases = [
        (USUAL_RECORD, false, true),
        ("# hotpatch_r8: 1 mapping=applied classes=stable names=plain", true, false),
        ("# hotpatch_r8: 1 mapping=none classes=plain names=stable", false, true),
    ];
    for (record, applies_mapping, keeps_packages) in cases {
        let project = project_with_baseline(record);
        project.write("class.txt", "app.App");
        let keep: KeepRules = job(json!({
            "loader": { "applicationClass": project.path("class.txt"), "patterns": [] },
            "baselines": baselines(&project), "mapping": null, "hashesSourceFile": false, "repackages": true,
            "ownRules": [], "output": project.path("rules.pro"), "mappingCopy": project.path("copy.txt"),
            "wishes": { "stableNames": true, "stableClasses": true, "forceMapping": false },
            "setup": project.path("setup.txt")
        }));
        keep.run(&mut Vec::new()).unwrap();

        let rules = project.text("rules.pro");
        assert!(rules.contains(record), "{rules}");
        assert_eq!(rules.contains("-applymapping"), applies_mapping, "{rules}");
        assert_eq!(rules.contains("-dontrepackage"), keeps_packages, "{rules}");
    }
}
