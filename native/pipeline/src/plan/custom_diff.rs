//! The app's own diff command, which takes the place of bsdiff.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};

use hotpatch_app::code::Classes;
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::loader::runtime;
use hotpatch_app::{Error, Result};
use hotpatch_delta::{Release, Runtime};

use crate::compare::Changes;
use crate::open::CustomDiff;

/// How much of a failing command's output an error quotes.
const QUOTED_BYTES: usize = 2000;

/// Runs the command on two temporary files. Their names are fixed, so nothing from an APK reaches the command line.
pub(super) fn diff(custom: &CustomDiff, entry: &str, base: &[u8], fix: &[u8]) -> Result<Vec<u8>> {
    // Tinker runs one at a time, so a command may rely on that.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let failed = |cause: String| Error::Diff {
        entry: entry.into(),
        cause: format!("the command {:?} {cause}. Correct customPath and its arguments.", custom.command),
    };
    let folder = tempfile::TempDir::with_prefix("hotpatch-");
    let folder = folder.map_err(|cause| Error::Write { path: std::env::temp_dir(), cause })?;
    let paths = ["old", "new", "diff"].map(|name| folder.path().join(name));
    for (path, content) in paths.iter().zip([base, fix]) {
        fs::write(path, content).map_err(|cause| Error::Write { path: path.clone(), cause })?;
    }
    let output = command(custom).args(&paths).stdin(Stdio::null()).output();
    let output = output.map_err(|cause| failed(format!("cannot be started: {cause}")))?;
    if !output.status.success() {
        let printed = [output.stdout, output.stderr].concat();
        let printed = String::from_utf8_lossy(&printed[printed.len().saturating_sub(QUOTED_BYTES)..]);
        return Err(failed(format!("ended with {}, and printed {:?}", output.status, printed.trim())));
    }
    match fs::read(&paths[2]) {
        Ok(diff) if diff.is_empty() => Err(failed("wrote an empty diff".into())),
        Ok(diff) => Ok(diff),
        Err(cause) => Err(failed(format!("wrote no diff to its last argument: {cause}"))),
    }
}

fn command(custom: &CustomDiff) -> Command {
    // The command may hold arguments too, unless all of it names a file.
    let text = custom.command.trim();
    let is_one_file = ["", EXE_SUFFIX].iter().any(|suffix| Path::new(&format!("{text}{suffix}")).is_file());
    let start = if is_one_file { vec![text.into()] } else { words(text) };
    let mut words = start.into_iter().chain(words(&custom.arguments));
    let mut command = Command::new(words.next().unwrap_or_default());
    command.args(words);
    command
}

/// Splits at the spaces outside double quotes. A backslash is no escape, because paths on Windows are full of them.
fn words(text: &str) -> Vec<String> {
    let mut is_quoted = false;
    let ends_word = |character| {
        is_quoted ^= character == '"';
        character == ' ' && !is_quoted
    };
    text.split(ends_word).filter(|word| !word.is_empty()).map(|word| word.replace('"', "")).collect()
}

/// What is to be said of a patch that holds the command's diffs.
pub(super) fn finding(custom: &CustomDiff, changes: &Changes<'_>) -> Result<Finding> {
    let base = Classes::of_apk(changes.base)?;
    let runtime = match changes.settings.release {
        // Where the base contradicts the release that was given, the patch must suit the older.
        Some(given) => Runtime::Release(runtime::contradiction(&base, given).map_or(given, |shown| shown.min(given))),
        None => runtime::detect(&base),
    };
    let first = Release::CUSTOM_DIFF;
    let (code, detail) = match runtime {
        Runtime::Release(release) if release < first => {
            (Code::CustomDiffUnsupported, format!("the base has Tinker {release}, and custom diffs need {first}"))
        }
        Runtime::Release(_) => (Code::CustomDiffUnverified, "only the app can apply its diffs".into()),
        Runtime::Any => {
            (Code::CustomDiffUnverified, format!("only the app can apply its diffs, with Tinker {first} or later"))
        }
    };
    Ok(Finding::new(code, &custom.command, detail))
}
