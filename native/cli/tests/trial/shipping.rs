//! Publishing, rolling out and withdrawing. `native/patch/tests/art/shipping` has the phones.

use std::collections::BTreeMap;
use std::fs;
use std::thread;

use base64ct::{Base64, Encoding};
use hotpatch_apk::SigningKey;
use hotpatch_testkit::{KeyAlgorithm, StoreFormat, keystore};
use serde_json::{Value, json};

use crate::scratch::{Scratch, app};

const KEY: &str = "--keystore app.jks --alias app";
const FOLDER: &str = "site/com.example.app/1.0+7";

/// Holds `base.apk`, and the signed patches `0/patch_signed.apk` and so on.
fn team(patches: usize) -> Scratch {
    let scratch = Scratch::new();
    for alias in ["app", "other"] {
        scratch.write(
            &format!("{alias}.jks"),
            fs::read(keystore(StoreFormat::Jks, KeyAlgorithm::Rsa, alias).path).unwrap(),
        );
    }
    scratch.write("base.apk", app("1.0+7").build());
    for number in 0..patches {
        scratch.write("new.apk", app(&format!("fix{number}")).build());
        scratch.expect(&format!("diff base.apk new.apk --out {number} --ignore-warning --no-7zip {KEY}"), 0, &[]);
    }
    scratch
}

fn publish(number: usize, share: &str) -> String {
    format!("publish base.apk {number}/patch_signed.apk --to site --share {share} {KEY}")
}

fn status(scratch: &Scratch) -> Value {
    serde_json::from_str(&scratch.run("status site --json").1).unwrap()
}

/// The share and the state of each patch, once its file is known to be whole.
fn offers(scratch: &Scratch) -> Value {
    let status = status(scratch);
    let offer = |it: &Value| {
        let file = scratch.read(&format!("{FOLDER}/{}.apk", it["sha256"].as_str().unwrap()));
        assert_eq!(json!(file.len()), it["size"]);
        json!([it["share"], it["state"]])
    };
    status["bases"][0]["patches"].as_array().unwrap().iter().map(offer).collect()
}

fn files(scratch: &Scratch) -> BTreeMap<String, (Vec<u8>, std::time::SystemTime)> {
    let entries = fs::read_dir(scratch.path(FOLDER)).unwrap().map(Result::unwrap);
    let file = |it: fs::DirEntry| {
        (
            it.file_name().into_string().unwrap(),
            (fs::read(it.path()).unwrap(), it.metadata().unwrap().modified().unwrap()),
        )
    };
    entries.map(file).collect()
}

#[test]
fn each_command_changes_the_index_once_however_often_it_runs() {
    let scratch = team(2);
    let twice = |line: &str, words: &[&str]| {
        scratch.expect(line, 0, words);
        let before = files(&scratch);
        scratch.expect(line, 0, &["othing changed"]);
        assert_eq!(files(&scratch), before);
    };
    twice(&publish(0, "10"), &["Published", "com.example.app 1.0+7", "offered to 10%"]);
    let first = status(&scratch)["bases"][0].clone();
    scratch.expect(&publish(0, "100"), 0, &["published already", "offered to 10%"]);
    twice(&format!("rollout site --base 1.0 --share 0 {KEY}"), &["paused"]);
    twice(&publish(1, "0.5%"), &["offered to 0.5%"]);
    twice(&format!("withdraw site --base 1.0+7 {KEY}"), &["withdrawn"]);
    scratch.expect(&publish(1, "10"), 0, &["published already", "withdrawn"]);
    twice(&format!("rollout site --base 1.0 --share 25 {KEY}"), &[]);
    assert_eq!(offers(&scratch), json!([[25.0, "offered"], [0.5, "withdrawn"]]));

    let md5 = first["patches"][0]["md5"].as_str().unwrap();
    twice(&format!("withdraw site --base 1.0 --patch {md5} {KEY}"), &[]);
    scratch.expect(&format!("rollout site --base 1.0 --share 5 {KEY}"), 1, &["is offered no patch", "--patch"]);
    assert!(status(&scratch)["bases"][0]["sequence"].as_u64() >= first["sequence"].as_u64().map(|it| it + 5));
    scratch.expect("status site", 0, &["withdrawn", md5]);
}

#[test]
fn what_phones_would_not_take_is_not_published() {
    let scratch = team(1);
    let line = publish(0, "10");
    scratch.expect(&line.replace("_signed", "_unsigned"), 2, &["it is unsigned"]);
    scratch.expect(&line.replace("base.apk", "old.apk"), 2, &["is rejected"]);
    scratch.expect(&line.replace("app.jks --alias app", "other.jks --alias other"), 1, &["did not sign the patch"]);
    scratch.expect(&publish(0, "101"), 2, &["from 0 to 100"]);
    scratch.expect("status site", 1, &["there is no folder site"]);

    scratch.expect(&line, 0, &[]);
    let before = files(&scratch);
    scratch.expect(&format!("withdraw site --base 2.0 {KEY}"), 1, &["1.0+7 of com.example.app"]);
    scratch.expect(&format!("withdraw site --base 1.0 --patch zzzz {KEY}"), 1, &["is not one patch"]);
    scratch.expect("withdraw site --base 1.0 --keystore other.jks --alias other", 2, &["signed with another key"]);
    scratch.write("twin.apk", app("twin").tinker_id("tinker_id_1.0+7").build());
    scratch.expect(&format!("diff twin.apk new.apk --out 1 --ignore-warning {KEY}"), 0, &[]);
    scratch.expect(&publish(1, "10").replace("base.apk", "twin.apk"), 2, &["for another APK than twin.apk"]);
    assert_eq!(files(&scratch), before);

    // The team's key must not bless what someone else wrote into the folder.
    let index = format!("{FOLDER}/index.json");
    let text = String::from_utf8(scratch.read(&index)).unwrap();
    for (edited, cause) in [
        (text.replace("10.0", "99.0"), "it was edited"),
        (text[..text.len() / 2].into(), "it is damaged"),
        (text.replace(r#""format":1"#, r#""format":2"#), "Upgrade hotpatch"),
    ] {
        scratch.write(&index, &edited);
        scratch.expect(&format!("rollout site --base 1.0 --share 50 {KEY}"), 2, &["index.json", cause]);
        assert_eq!(scratch.read(&index), edited.as_bytes());
    }
}

#[test]
fn publishers_that_run_at_once_lose_nothing() {
    let scratch = team(6);
    thread::scope(|scope| {
        for number in 0..6 {
            let scratch = &scratch;
            scope.spawn(move || scratch.expect(&publish(number, "10"), 0, &["Published"]));
        }
    });
    assert_eq!(offers(&scratch).as_array().unwrap().len(), 6);
}

#[test]
fn a_full_disk_or_a_kill_leaves_the_index_whole() {
    let scratch = team(2);
    scratch.expect(&publish(0, "10"), 0, &[]);
    let before = files(&scratch);
    // One stops in the patch, and the other in the index.
    for line in [publish(1, "10"), format!("withdraw site --base 1.0 {KEY}")] {
        let (code, printed) = scratch.run_limited("-f 1 && trap '' XFSZ", &line);
        assert!(code == Some(2) && printed.contains("cannot write"), "{code:?}: {printed}");
        assert_eq!(files(&scratch), before);
        assert_eq!(scratch.run_limited("-c 0 && ulimit -f 1", &line).0, None);
        assert_eq!(offers(&scratch), json!([[10.0, "offered"]]));
    }
    scratch.expect(&publish(1, "20"), 0, &[]);
    assert_eq!(offers(&scratch), json!([[10.0, "offered"], [20.0, "offered"]]));
    assert_eq!(files(&scratch).len(), before.len() + 1);
}

/// Teams keep these files, and installed apps read them. If this fails, mend the product.
#[test]
fn an_index_of_format_1_is_written_and_opened_as_ever() {
    let stored = |sequence: &Value, build: &Value, patch: &Value| {
        let [sha256, md5, size] = ["sha256", "md5", "size"].map(|field| &patch[field]);
        let patch = format!(r#"{{"sha256":{sha256},"md5":{md5},"size":{size},"share":12.5,"state":"offered"}}"#);
        let ids = r#""format":1,"application":"com.example.app","base":"1.0+7""#;
        format!(r#"{{{ids},"build":{build},"sequence":{sequence},"patches":[{patch}]}}"#)
    };
    let scratch = team(1);
    scratch.expect(&publish(0, "12.5"), 0, &[]);
    let base = status(&scratch)["bases"][0].clone();
    let json = stored(&base["sequence"], &base["build"], &base["patches"][0]);
    let key = SigningKey::load(&scratch.path("app.jks"), "password", "app", "password").unwrap();
    let signature = Base64::encode_string(&key.sign(format!("hotpatch index\n{json}").as_bytes()).unwrap());
    let expected = format!("{{\"signature\":\"{signature}\",\"index\":{json}}}\n");
    assert_eq!(String::from_utf8(scratch.read(&format!("{FOLDER}/index.json"))).unwrap(), expected);
    scratch.expect(&format!("withdraw site --base 1.0 {KEY}"), 0, &["is withdrawn"]);
}
