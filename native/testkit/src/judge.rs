//! The verdict on a whole patch. The checks are in `Judge.java`, where Tinker's classes are.

use std::path::Path;

use crate::{jvm, tool};

/// What an accepted patch turned out to hold.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    pub tinker_id: String,
    /// SHA-256 of the certificate that signed the meta files, in hex.
    pub signer: Option<String>,
    /// The same for the base. A device also needs the two to be present and equal.
    pub base_signer: Option<String>,
    pub classes_compared: usize,
    pub diffed_dexes: Vec<String>,
    pub copied_dexes: Vec<String>,
    /// Includes `test.dex`.
    pub whole_dexes: Vec<String>,
    pub libraries: Vec<String>,
    pub diffed_resources: Vec<String>,
    /// Added or modified, the self-test asset included.
    pub whole_resources: Vec<String>,
    pub deleted_resources: Vec<String>,
    /// The resource table means the same as the new APK's, in other bytes.
    pub table_differs: bool,
}

/// Applies `patch` to `base` as a device would, and compares the app that results with `new`.
///
/// Every digest must hold, and so must the JAR signature if there is one. Classes are compared by disassembly and
/// by the line of each instruction, less loader classes, build-time annotations, instruction widths and padding. Libraries and assets are
/// compared by bytes, except `assets/dexopt/`. Resources are too, or by aapt2's dump where the tables differ.
///
/// `extra_loader_classes` are patterns like `app.Startup*`, beside `com.tencent.tinker.loader.*`.
pub fn judge(
    base: impl AsRef<Path>,
    new: impl AsRef<Path>,
    patch: impl AsRef<Path>,
    extra_loader_classes: &[&str],
) -> Result<Verdict, String> {
    judge_files([base.as_ref(), new.as_ref(), patch.as_ref()], ["", ""], extra_loader_classes)
}

/// As [`judge`], for a patch that renames. `mappings` are that of the new APK and that of the patched app.
pub fn judge_renamed(
    [base, new, patch]: [&Path; 3],
    mappings: [&Path; 2],
    extra_loader_classes: &[&str],
) -> Result<Verdict, String> {
    judge_files([base, new, patch], mappings.map(tool::path_text), extra_loader_classes)
}

fn judge_files(files: [&Path; 3], mappings: [&str; 2], extra_loader_classes: &[&str]) -> Result<Verdict, String> {
    for file in files {
        assert!(file.is_file(), "there is no {} to judge", file.display());
    }
    let arguments = [&files.map(tool::path_text), mappings.as_slice(), extra_loader_classes].concat();
    let fields: Vec<&[u8]> = arguments.into_iter().map(str::as_bytes).collect();
    let mut verdict = Verdict::default();
    for (key, value) in jvm::pairs(&jvm::call("judge", &fields)?) {
        match key.as_str() {
            "tinker_id" => verdict.tinker_id = value,
            "signer" => verdict.signer = Some(value),
            "base_signer" => verdict.base_signer = Some(value),
            "classes" => verdict.classes_compared += value.parse::<usize>().expect("a count"),
            "dex_diffed" => verdict.diffed_dexes.push(value),
            "dex_copied" => verdict.copied_dexes.push(value),
            "dex_whole" => verdict.whole_dexes.push(value),
            "library" => verdict.libraries.push(value),
            "resource_diffed" => verdict.diffed_resources.push(value),
            "resource_whole" => verdict.whole_resources.push(value),
            "resource_deleted" => verdict.deleted_resources.push(value),
            "table_differs" => verdict.table_differs = true,
            _ => panic!("the judge reports the unknown fact {key}"),
        }
    }
    Ok(verdict)
}
