use std::process::Command;

use serde_json::Value;

use crate::program;
use crate::scratch::{DIFF, PATCH, Scratch};

/// What the command shows on a terminal, which `script` provides.
fn on_terminal(scratch: &Scratch, prefix: &str, flags: &str) -> String {
    let line = format!("TERM=xterm {prefix} '{}' {DIFF} {flags}", program::path());
    let output = Command::new("script").args(["-qec", &line, "/dev/null"]).current_dir(scratch.path("")).output();
    String::from_utf8(output.expect("the tests need `script`, from util-linux").stdout).unwrap()
}

#[test]
fn only_a_terminal_gets_progress_and_colour() {
    let scratch = Scratch::new();
    let (_, piped) = scratch.run(DIFF);
    let report = format!("Report: {}", program::shown("out", "report.html"));
    assert!(piped.contains("app.Main.text()") && piped.contains(&report), "{piped}");
    assert!(!piped.contains(['\x1b', '\r']) && piped.lines().count() <= 24, "{piped}");
    let shown = on_terminal(&scratch, "NO_COLOR=", "");
    assert!(shown.contains("] verify") && shown.contains("\x1b[1;32mVerified"), "{shown}");
    let plain = on_terminal(&scratch, "NO_COLOR=1", "");
    assert!(plain.contains("Verified") && !plain.contains('\x1b'), "{plain}");
    assert_eq!(on_terminal(&scratch, "", "--quiet"), "");
}

#[test]
fn json_is_all_that_is_printed_and_a_refusal_has_it_too() {
    let scratch = Scratch::new();
    let (_, printed) = scratch.run(&format!("{DIFF} --json"));
    assert_eq!(printed.trim_end().as_bytes(), scratch.read("out/report.json"));
    let (code, printed) = scratch.run(&format!("{DIFF} --json --max-patch-size 1KB"));
    let report: Value = serde_json::from_str(printed.lines().next().unwrap()).unwrap();
    assert_eq!(
        (code, &report["verdict"], &report["findings"][0]["code"]),
        (Some(2), &"refused".into(), &"patch-too-large".into())
    );
}

#[test]
fn both_forms_take_a_dry_run_and_the_file_takes_a_budget() {
    let scratch = Scratch::new();
    let tinker_form = "-old old.apk -new new.apk -config config.xml -out out";
    for line in [DIFF, tinker_form] {
        scratch.expect(&format!("{line} --dry-run"), 0, &["Nothing was written", "Size: "]);
    }
    let config = String::from_utf8(scratch.read("config.xml")).unwrap();
    scratch.write("config.xml", config.replace("<useSign", r#"<maxPatchSize value="1 kb"/><useSign"#));
    scratch.expect(tinker_form, 2, &["maxPatchSize is 1,000", "Bytes: code "]);
    assert!(!scratch.path("out").exists());
}

#[test]
fn inspect_shows_sizes_alone_and_changes_with_the_base() {
    let scratch = Scratch::new();
    scratch.expect(&format!("{DIFF} --no-reports"), 0, &[]);
    assert!(!scratch.path("out/report.json").exists());
    scratch.expect(&format!("inspect {PATCH}"), 0, &["tinker_id_base", "Give --base", "Bytes: code "]);
    scratch.expect(
        &format!("inspect {PATCH} --base old.apk --out review"),
        0,
        &["app.Main.text()", &program::shown("review", "report.html")],
    );
    scratch.expect(&format!("inspect {PATCH} --base new.apk"), 2, &["rejected"]);
    scratch.expect("inspect gone.apk", 1, &["gone.apk does not exist"]);
}

#[test]
fn bash_completes_commands_and_flags() {
    let scratch = Scratch::new();
    scratch.write("complete.sh", scratch.run("completions bash").1);
    let line = "source complete.sh; COMP_WORDS=(hotpatch diff --dr); COMP_CWORD=2; _hotpatch hotpatch --dr diff; echo $COMPREPLY";
    let output = Command::new("bash").args(["-c", line]).current_dir(scratch.path("")).output().unwrap();
    assert_eq!(output.stdout, b"--dry-run\n");
    scratch.expect("diff --help", 0, &["Examples:"]);
}
