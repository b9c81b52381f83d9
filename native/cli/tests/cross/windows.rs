//! What only Windows does: it will not replace an open file, and it starts programs in its own way.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use crate::scratch::{CONFIG, DIFF, LIBRARY, PATCH, Scratch};
use crate::{java, provided};

/// Another program, which has a file open until this is dropped.
struct Viewer(Child);

impl Viewer {
    fn open(scratch: &Scratch, file: &str) -> Self {
        let mut command = java(scratch, "HoldOpen");
        let mut viewer = Self(command.arg(file).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        let first_line = BufReader::new(viewer.0.stdout.as_mut().unwrap()).lines().next();
        assert_eq!(first_line.unwrap().unwrap(), "open");
        viewer
    }
}

impl Drop for Viewer {
    fn drop(&mut self) {
        // Waiting closes its input first.
        self.0.wait().unwrap();
    }
}

#[test]
fn an_output_that_stays_open_is_named_and_no_file_is_replaced() {
    let scratch = Scratch::new();
    scratch.expect(DIFF, 0, &[]);
    let before = scratch.files_in("out");
    let second_fix = format!("{DIFF} --new-tinker-id second");
    for name in ["report.html", "patch_unsigned.apk"] {
        let _viewer = Viewer::open(&scratch, &format!("out/{name}"));
        let (code, printed) = scratch.run(&second_fix);
        assert!(scratch.files_in("out") == before, "files changed while {name} was open: {printed}");
        assert!(code == Some(2) && printed.contains(name) && printed.contains("Close the program"), "{printed}");
    }
    scratch.expect(&second_fix, 0, &[]);
    assert!(scratch.read(PATCH) != before["patch_unsigned.apk"]);
}

/// A virus scanner opens each new file for a moment.
#[test]
fn an_output_that_is_open_for_a_moment_is_waited_for() {
    let scratch = Scratch::new();
    scratch.expect(DIFF, 0, &[]);
    let viewer = Viewer::open(&scratch, PATCH);
    thread::scope(|scope| {
        let run = scope.spawn(|| scratch.expect(&format!("{DIFF} --new-tinker-id second"), 0, &[]));
        let is_writing = || {
            let mut names = fs::read_dir(scratch.path("out")).unwrap().map(|entry| entry.unwrap().file_name());
            names.any(|name| name.to_string_lossy().starts_with(".hotpatch-"))
        };
        while !is_writing() && !run.is_finished() {
            thread::sleep(Duration::from_millis(5));
        }
        thread::sleep(Duration::from_millis(300));
        drop(viewer);
    });
    assert!(scratch.text(PATCH, "assets/package_meta.txt").contains("NEW_TINKER_ID=second"));
}

#[test]
fn an_input_may_be_open() {
    let scratch = Scratch::new();
    let _viewer = Viewer::open(&scratch, "old.apk");
    scratch.expect(DIFF, 0, &["Verified"]);
}

#[test]
fn a_path_may_have_a_drive_backslashes_and_the_long_prefix() {
    let scratch = Scratch::new();
    scratch.expect(DIFF, 0, &[]);
    // Wine shows the machine's own files as this drive.
    let folder = format!("Z:{}", scratch.path("").display()).replace('/', r"\");
    for (prefix, out) in [("", "plain"), (r"\\?\", "prefixed")] {
        let [old, new, full_out] = ["old.apk", "new.apk", out].map(|name| format!("{prefix}{folder}{name}"));
        scratch.expect_with(&["diff", &old, &new, "--out", &full_out, "--ignore-warning"], 0, &[]);
        scratch.assert_same_files("out/tinker_result", &format!("{out}/tinker_result"));
        assert!(scratch.read(&format!("{out}/patch_unsigned.apk")) == scratch.read(PATCH));
    }
}

/// Windows takes a path of more than 260 characters only with that prefix. Wine takes any, but logs what it is given.
#[test]
fn a_long_path_always_reaches_the_system_with_the_long_prefix() {
    let scratch = Scratch::new();
    let out = format!("{}/{}", "a".repeat(200), "z".repeat(100));
    let mut command = Command::new(provided("PROGRAM"));
    command.args(["diff", "old.apk", "new.apk", "--ignore-warning", "--out", &out]).current_dir(scratch.path(""));
    // The lines of several threads would run into each other.
    let output = command.env("WINEDEBUG", "-all,trace+file").env("RAYON_NUM_THREADS", "1").output().unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{log}");
    let paths = log.lines().filter_map(|line| Some(line.split_once("RtlDosPathNameToNtPathName_U_WithStatus (L")?.1));
    let (prefixed, bare): (Vec<_>, Vec<_>) =
        paths.filter(|path| path.contains("zzzzzzzz")).partition(|path| path.starts_with(r#""\\\\?\\"#));
    assert!(
        !prefixed.is_empty() && bare.is_empty(),
        "{} have the prefix, and these lack it: {bare:#?}",
        prefixed.len()
    );
}

#[track_caller]
fn diff_with_command(scratch: &Scratch, command: &str, arguments: &str, code: i32, words: &[&str]) {
    let settings = format!("<customPath value='{command}'/><customPathArgs value='{arguments}'/><useSign");
    scratch.write("config.xml", CONFIG.replace("<useSign", &settings));
    scratch.expect(&format!("{DIFF} --config config.xml --runtime 1.9.15"), code, words);
}

#[test]
fn a_custom_command_may_be_a_batch_file() {
    let scratch = Scratch::new();
    scratch.write("my tools/diff.bat", "@echo off\r\nif exist %2 if exist %3 echo %~1 %~n2 %~n3> %4\r\n");
    diff_with_command(&scratch, r"my tools\diff.bat", "-f", 0, &["custom-diff-unverified"]);
    assert_eq!(scratch.text(PATCH, LIBRARY), "-f old new\r\n");
    diff_with_command(&scratch, r#""my tools\diff.bat""#, r#""two words""#, 0, &[]);
    assert_eq!(scratch.text(PATCH, LIBRARY), "two words old new\r\n");

    scratch.write("my tools/diff.bat", "@echo broken\r\n@exit 3\r\n");
    diff_with_command(&scratch, r"my tools\diff.bat", "-f", 2, &["broken", "3"]);
}

#[test]
fn a_custom_command_may_have_spaces_and_leave_out_exe() {
    let scratch = Scratch::new();
    // Any program shows that it was found. This one refuses its arguments.
    let program = Path::new(&provided("LIBRARY")).with_file_name("hotpatch.exe");
    scratch.write("Program Files/differ.exe", fs::read(program).unwrap());
    diff_with_command(&scratch, r"Program Files\differ", "--fast", 2, &["unexpected argument '--fast'"]);
}
