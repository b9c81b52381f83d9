//! The JSON of the jobs in `hotpatch_patch::prepare`, which is the only way to make one.
//!
//! A job refuses a field that it does not know, and one that is missing. So each text here stops being accepted if a
//! field goes, or if a new one has no default. `stored.rs` has `KeepRules` and `MakePatches`, and runs them.

use hotpatch_patch::prepare::{
    ArchiveBaseline, CheckBase, Diagnose, FinishR8, IsolateLoader, MainDexRules, ManifestValue, Message, PinIds,
    StampManifest, StampSplits, StartR8,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

#[track_caller]
fn assert_accepts<Job: DeserializeOwned>(json: Value) {
    if let Err(error) = serde_json::from_value::<Job>(json) {
        panic!("{error}");
    }
}

#[test]
fn each_job_accepts_its_json() {
    let built_id = json!({ "tinkerId": "1.0", "perSplit": true });
    let baselines = json!({ "variant": "release", "wanted": [{ "id": "1.0", "folder": "baselines/1.0" }] });
    let base = json!({ "baselines": baselines, "apks": "base.apk", "fromVariant": false });

    assert_accepts::<ArchiveBaseline>(json!({
        "builtId": built_id, "variant": "release", "apks": "apk", "mapping": "mapping.txt", "folder": "baselines/1.0"
    }));
    assert_accepts::<CheckBase>(json!({ "base": base }));
    assert_accepts::<Diagnose>(json!({
        "apks": "apk", "mapping": "mapping.txt", "patterns": ["app.Boot"], "runtime": "1.9.14",
        "waivers": [{ "code": "loader-uses-class", "subject": "app.Log" }], "output": "doctor.txt"
    }));
    assert_accepts::<FinishR8>(json!({ "setup": "setup.txt", "mapping": "mapping.txt", "dexFolder": "dex" }));
    assert_accepts::<IsolateLoader>(json!({
        "dexFolder": "dex", "applicationClass": "class.txt", "patterns": ["app.Boot"], "minSdk": 21
    }));
    assert_accepts::<MainDexRules>(json!({
        "loader": { "applicationClass": "class.txt", "patterns": ["app.Boot"] },
        "otherRules": ["own.pro"], "outputs": ["main.pro"]
    }));
    for field in ["versionCode", "versionName", "minSdk", "metaData"] {
        assert_accepts::<ManifestValue>(json!({ "apk": "base.apk", "field": field, "name": "channel" }));
    }
    assert_accepts::<PinIds>(json!({
        "base": base, "symbols": "R.txt", "resourceDirs": ["res"], "applicationId": "com.example.app",
        "hasOwnStableIds": false, "stableIds": "public.txt", "publicXml": "public.xml", "idsXml": "ids.xml",
        "compiledPublics": "publics.flat"
    }));
    assert_accepts::<StampManifest>(json!({
        "manifest": "in.xml", "tinkerId": "1.0", "flavor": "free", "output": "out.xml", "applicationClass": "class.txt"
    }));
    assert_accepts::<StampSplits>(json!({ "folder": "manifests", "builtId": built_id }));
    assert_accepts::<StartR8>(json!({ "setup": "setup.txt", "classes": ["classes.jar"] }));
}

#[test]
fn messages_keep_their_json() {
    let messages = [Message::Note("done".into()), Message::Warning("careful".into())];
    assert_eq!(json!(messages), json!([{ "note": "done" }, { "warning": "careful" }]));
}
