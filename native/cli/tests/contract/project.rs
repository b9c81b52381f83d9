//! A folder with a base and a fix, and the real binary to run in it.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use hotpatch_testkit::{ApkBuilder, smali};
use serde_json::Value;
use tempfile::TempDir;

/// An app whose class, constant, method, string, asset and library all depend on `version`.
pub fn app(version: u32) -> ApkBuilder {
    let access = if version == 1 { "public" } else { "public final" };
    let main = format!(
        ".class {access} Lapp/Main;
         .super Ljava/lang/Object;
         .field public static final VERSION:I = {version}
         .method public static text()Ljava/lang/String;
             .registers 1
             const-string v0, \"version {version}\"
             return-object v0
         .end method"
    );
    ApkBuilder::new()
        .tinker_id(&format!("tinker_id_{version}.0"))
        .dexes(&[smali(21, &[&main])])
        .resource("values/strings.xml", format!("<resources><string name='title'>v{version}</string></resources>"))
        .entry("assets/notes.txt", format!("notes {version}"))
        .entry("lib/x86/libprice.so", format!("library {version}"))
}

/// A patch cannot carry this addition, so it raises `animation-changed` with the subject `anim/fade`.
pub fn with_animation(app: ApkBuilder) -> ApkBuilder {
    let ids = "com.example.app:string/title = 0x7f010000";
    app.stable_ids(ids).resource("anim/fade.xml", "<alpha/>")
}

pub struct Project(TempDir);

pub struct Run {
    pub exit_code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// Holds `base.apk` and `fix.apk`.
    pub fn of(base: &ApkBuilder, fix: &ApkBuilder) -> Self {
        let project = Self::empty();
        project.write("base.apk", base.build());
        project.write("fix.apk", fix.build());
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs `hotpatch` with the words of `line`.
    pub fn run(&self, line: &str) -> Run {
        self.run_with(line, &[])
    }

    pub fn run_with(&self, line: &str, environment: &[(&str, &str)]) -> Run {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hotpatch"));
        command.args(line.split_whitespace()).envs(environment.iter().copied()).current_dir(&self.0);
        let output = command.output().unwrap();
        Run {
            exit_code: output.status.code().expect("an exit code"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub fn expect(&self, exit_code: i32, line: &str) -> Run {
        let run = self.run(line);
        assert_eq!(run.exit_code, exit_code, "hotpatch {line}\n{}{}", run.stdout, run.stderr);
        run
    }

    /// What the command prints with `--json`.
    #[track_caller]
    pub fn report(&self, exit_code: i32, line: &str) -> Value {
        serde_json::from_str(&self.expect(exit_code, &format!("{line} --json")).stdout).unwrap()
    }
}

/// A patch whose report has every field that a report can have. It is in `out`.
pub fn project_with_full_report() -> Project {
    let project = Project::of(&app(1), &with_animation(app(2)));
    project.expect(0, "diff base.apk fix.apk --out out --runtime 1.9.14.16 --waive animation-changed:anim/fade");
    project
}

/// Each field under its whole path, such as `findings[].code`, with the kind of its value.
pub fn fields_of(report: &Value) -> BTreeSet<(String, &'static str)> {
    let mut fields = BTreeSet::new();
    add_fields("", report, &mut fields);
    fields
}

fn add_fields(path: &str, value: &Value, fields: &mut BTreeSet<(String, &'static str)>) {
    let kind = match value {
        Value::Object(members) => {
            for (name, member) in members {
                add_fields(format!("{path}.{name}").trim_start_matches('.'), member, fields);
            }
            return;
        }
        Value::Array(items) => {
            for item in items {
                add_fields(&format!("{path}[]"), item, fields);
            }
            return;
        }
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
    };
    fields.insert((path.to_owned(), kind));
}
