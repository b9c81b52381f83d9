//! What the phone does with the live part of a patch.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use hotpatch_patch::{Trial, verify_patch};
use hotpatch_testkit::{Compiler, Entry, Phone, TinkerApp, read_zip, write_zip};

use super::{REMOVE, STOPPED, TOOK_EFFECT, app, case, install};
use crate::fixture::{Case, RUN, changed};

const LIVE_DEX: &str = "hotpatch/live.dex";
const LIVE_META: &str = "hotpatch/live_meta.txt";

fn version(left: u8, right: u8) -> TinkerApp {
    let shop = format!(
        r#"public class Shop {{ int left() {{ return {left}; }} int right() {{ return {right}; }}
            public String report() {{ return left() + " " + right(); }} }}"#
    );
    app(Compiler::D8, &shop)
}

fn altered(case: &Case, change: impl FnOnce(&mut BTreeMap<String, Entry>)) -> PathBuf {
    let mut entries = read_zip(&fs::read(case.patch()).unwrap());
    change(&mut entries);
    let path = case.folder.path().join("altered.apk");
    fs::write(&path, write_zip(&entries)).unwrap();
    path
}

#[test]
fn a_second_patch_replaces_the_first_and_tinker_takes_over_at_the_next_start() {
    let [first, second] = [version(2, 1), version(1, 3)].map(|fix| case(&version(1, 1), &fix));
    let phone = Phone::with(&first.request.old_apk);
    let (first, second) = (first.patch(), second.patch());
    let md5 = hotpatch_meta::md5(&fs::read(&second).unwrap());
    let seen = phone.start(&[&install(&first), RUN, &install(&second), RUN, "call=phone.Calls#running"]);
    assert_eq!(seen, [TOOK_EFFECT, "2 1", TOOK_EFFECT, "1 3", &md5]);

    // The live code is the difference from the base, and this process no longer runs the base.
    let waits = "INSTALLED The patch is installed, and runs from the next start. It cannot take effect at once: the app \
                 started with another patch.";
    assert_eq!(phone.start(&["loaded", RUN, &install(&first), RUN]), ["patched", "1 3", waits, "1 3"]);
    assert_eq!(phone.start(&[RUN]), ["2 1"]);
}

#[test]
fn a_removed_patch_does_not_come_back_at_the_next_start() {
    let case = case(&version(1, 1), &version(2, 1));
    let phone = Phone::with(&case.request.old_apk);
    assert_eq!(phone.start(&[&install(&case.patch()), REMOVE]), [TOOK_EFFECT, STOPPED]);
    assert_eq!(phone.start(&[RUN]), ["1 1"]);
}

#[test]
fn before_android_8_it_waits_for_the_next_start() {
    // Tinker's installer would wait for the compiler of Android 7, so only the switch is asked.
    let older = r#"public class Older { public static Object apply(Context context, String path) throws Exception {
        java.lang.reflect.Field level = Class.forName("android.os.Build$VERSION").getField("SDK_INT");
        level.setAccessible(true);
        level.set(null, 25);
        java.util.zip.ZipFile zip = new java.util.zip.ZipFile(path);
        String meta = new java.util.Scanner(zip.getInputStream(zip.getEntry(dev.hotpatch.install.Live.META))).useDelimiter("$^").next();
        return new dev.hotpatch.live.LiveSwitch().apply(context, new java.io.File(path), meta); } }"#;
    let [base, fix] = [version(1, 1), version(2, 1)].map(|app| app.class("phone.Older", older));
    let case = case(&base, &fix);
    let apply = format!("call=phone.Older#apply#{}", case.patch().display());
    assert_eq!(Phone::with(&case.request.old_apk).start(&[&apply, RUN]), ["that needs Android 8", "1 1"]);
}

#[test]
fn a_live_part_that_is_damaged_unsigned_or_for_another_build_changes_nothing() {
    let ours = case(&version(1, 1), &version(2, 1));
    let assert_refused = |patch: &Path, why: &str| {
        let phone = Phone::with(&ours.request.old_apk);
        assert_eq!(phone.start(&[&install(patch), RUN]), [&format!("REFUSED {} {why}", patch.display()), "1 1"]);
        assert_eq!(phone.start(&[RUN]), ["1 1"]);
        let trial = Trial { base: ours.request.old_apk.clone(), patch: patch.into(), ..Trial::default() };
        assert!(verify_patch(&trial).is_err(), "{why}");
    };
    let not_as_signed = "has a live part that is not the one that was signed. Download it again.";
    assert_refused(&altered(&ours, |it| it.get_mut(LIVE_DEX).unwrap().content[200] ^= 1), not_as_signed);
    assert_refused(&altered(&ours, |it| _ = it.remove(LIVE_DEX)), not_as_signed);
    let unsigned = altered(&ours, |it| it.retain(|name, _| !name.starts_with("META-INF/")));
    assert_refused(&unsigned, "is not signed with this app's key.");
    let forged = altered(&ours, |it| it.get_mut(LIVE_META).unwrap().content.push(b'\n'));
    assert_refused(&forged, "is damaged, or is no patch. Download it again.");

    assert_refused(&case(&version(1, 5), &version(2, 5)).patch(), "is for another build that has the same id.");
    let other = case(&changed(version(1, 1), |app| app.id = "other".into()), &version(2, 1));
    assert_refused(&other.patch(), "is for the release other, and this is base.");
}

#[test]
fn the_verifier_compares_the_live_part_with_the_fix() {
    let unsigned = |left, right| case(&version(1, 1), &version(left, right)).with(|it| it.signing = None);
    let ours = unsigned(2, 3);
    let verdict = |patch: PathBuf| {
        let (base, new) = (ours.request.old_apk.clone(), Some(ours.request.new_apk.clone()));
        verify_patch(&Trial { base, new, patch, allow_unsigned: true, ..Trial::default() })
            .err()
            .map(|it| it.to_string())
    };
    assert_eq!(verdict(ours.patch()), None);
    // Another body for one method, and no hook for one.
    for (other, method) in [(unsigned(2, 4), "right"), (unsigned(1, 3), "left")] {
        let theirs = read_zip(&fs::read(other.patch()).unwrap());
        let mixed = altered(&ours, |it| it.extend(theirs.into_iter().filter(|(name, _)| name.contains("live"))));
        let fault = verdict(mixed).unwrap();
        assert!(fault.contains(&format!("the method {method} would not be the fix's")), "{fault}");
    }
    let swapped = altered(&ours, |it| {
        let meta = &mut it.get_mut(LIVE_META).unwrap().content;
        *meta = String::from_utf8_lossy(meta)
            .replace("Hook0", "X")
            .replace("Hook1", "Hook0")
            .replace("/X;", "/Hook1;")
            .into();
    });
    assert!(verdict(swapped).unwrap().contains("would not be the fix's"));
}
