//! From a team's command to the phone, and back.

use std::fs;

use hotpatch_patch::publish;
use hotpatch_testkit::{Bucket, Compiler};

use super::*;

/// Release, bug, a tenth of the phones, all of them, and back. `upload` takes the folder to the server.
fn go_the_whole_way(team: &Team, upload: impl Fn()) {
    let [early, late] = [999, 1_000].map(|place| team.phone_at(place));
    for phone in [&early, &late] {
        assert_eq!(phone.start(&[HEARD, RUN]), ["UNCHANGED No patch is published for this release.", "bug"]);
    }
    team.publish(&team.first, "10");
    upload();
    assert_later(&early, INSTALLED, "fixed");
    assert_later(&late, UNCHANGED, "bug");

    team.roll_out("100");
    upload();
    assert_later(&early, UNCHANGED, "fixed");
    assert_later(&late, INSTALLED, "fixed");

    team.withdraw();
    upload();
    for phone in [&early, &late] {
        assert_later(phone, REMOVED, "bug");
        assert_later(phone, UNCHANGED, "bug");
    }
}

#[test]
fn a_fix_goes_the_whole_way_through_nginx() {
    let team = Team::new(app);
    let _nginx = team.serve("");
    go_the_whole_way(&team, || {});
}

#[test]
fn a_fix_goes_the_whole_way_through_a_bucket_that_rclone_fills() {
    let team = Team::new(app);
    let bucket = Bucket::serve(team.port);
    go_the_whole_way(&team, || bucket.fill_from(&team.root));
}

#[test]
fn a_paused_patch_stays_and_a_withdrawn_one_gives_way_to_the_one_before() {
    let team = Team::new(app);
    let (_nginx, phone) = (team.serve(""), team.phone_at(0));
    team.publish(&team.first, "100");
    assert_later(&phone, INSTALLED, "fixed");
    team.roll_out("0");
    assert_later(&phone, UNCHANGED, "fixed");
    assert_later(&team.phone_at(0), UNCHANGED, "bug");

    let second = team.publish(&team.fix(r#""bug""#, r#""worse""#), "100");
    assert_later(&phone, INSTALLED, "worse");
    team.withdraw();
    assert_later(&phone, INSTALLED, "fixed");

    let patch = Some(second.file_stem().unwrap().to_string_lossy().into());
    publish::rollout(&Target { patch, ..team.target() }, "100".parse().unwrap()).unwrap();
    assert_later(&phone, INSTALLED, "worse");
}

#[test]
fn a_patch_that_crashes_at_the_start_is_dropped_by_the_phone_itself() {
    let team = Team::new(app);
    let (_nginx, phone) = (team.serve(""), team.phone());
    team.publish(&team.fix("Calls.listen();", r#"Calls.listen(); Integer.parseInt("");"#), "100");
    assert_eq!(phone.start(&[HEARD]), [INSTALLED]);
    for _ in 0..3 {
        assert_eq!(phone.start(&[RUN]), ["did not start: java.lang.NumberFormatException"]);
    }
    assert_eq!(phone.start(&[RUN]), ["died with the status 9"]);
    let lines = phone.start(&[RUN, HEARD]);
    assert!(
        lines[0] == "bug" && lines[1].starts_with("DROPPED") && lines[1].contains("made the app crash"),
        "{lines:?}"
    );
    assert_later(&phone, UNCHANGED, "bug");

    team.publish(&team.first, "100");
    assert_later(&phone, INSTALLED, "fixed");
}

#[test]
fn an_app_that_wires_tinker_itself_makes_one_call() {
    let team = Team::new(|url| {
        let app =
            app_without_wiring(url).on_start("dev.hotpatch.Hotpatch.startUpdates(context); phone.Calls.listen();");
        changed(app, |app| {
            app.further_runtime.extend(["api", "install"]);
            app.application_elements +=
                r#"<service android:name="dev.hotpatch.install.InstallService" android:process=":patch"/>"#;
        })
    });
    let _nginx = team.serve("");
    go_the_whole_way(&team, || {});
}

fn live(url: &str) -> TinkerApp {
    changed(app_on_request(url), |app| {
        app.further_runtime.push("live");
        app.after_compiler = Some(crate::live::prepare);
    })
}

#[test]
fn a_patch_that_can_go_live_does_so_on_arrival_and_stops_when_it_is_withdrawn() {
    let team = Team::new(|url| {
        let rules = "-keep class phone.Calls, **.InstallService { *; }".into();
        changed(live(url), |app| (app.compiler, app.rules) = (Compiler::R8WithLibraries, rules))
    });
    team.publish(&team.first, "100");
    let offered = team.root.with_file_name("offered.json");
    fs::copy(team.index(), &offered).unwrap();
    team.withdraw();
    // Only the second check is a conditional request, so it alone gets the later index.
    let _nginx = team.serve(r#"if ($http_if_none_match = "") { rewrite index.json$ /offered.json break; }"#);
    let seen = team.phone().start(&[RUN, CHECK, RUN, CHECK, RUN]);
    assert_eq!(seen, ["bug", "LIVE The patch has taken effect.", "fixed", "REMOVED The patch has stopped.", "bug"]);
}

#[test]
fn a_crash_right_after_going_live_counts_against_the_patch() {
    const CRASH: &str = "call=phone.Calls#crash";
    let team = Team::new(live);
    let (_nginx, phone) = (team.serve(""), team.phone());
    team.publish(&team.first, "100");
    assert_eq!(phone.start(&[CHECK, CRASH]), ["LIVE The patch has taken effect.", "crashed"]);
    for _ in 0..2 {
        assert_eq!(phone.start(&[RUN, CRASH]), ["fixed", "crashed"]);
    }
    assert_eq!(phone.start(&[CHECK, RUN]), [UNCHANGED, "bug"]);
}

#[test]
fn a_folder_that_was_lost_and_made_anew_is_still_believed() {
    let team = Team::new(app);
    let (_nginx, phone) = (team.serve(""), team.phone_at(5_000));
    team.publish(&team.first, "100");
    assert_later(&phone, INSTALLED, "fixed");
    let second = team.fix(r#""bug""#, r#""better""#);
    fs::remove_dir_all(&team.root).unwrap();
    team.publish(&second, "10");
    assert_later(&phone, UNCHANGED, "fixed");
    team.roll_out("100");
    assert_later(&phone, INSTALLED, "better");
}
