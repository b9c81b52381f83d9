//! What a trial of a patch showed.

use std::path::PathBuf;

use hotpatch_pipeline::explain::report::printable;

/// How many names a line of the text lists.
const LISTED: usize = 20;

/// The state of a signature that was not rejected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signature {
    /// No device accepts the patch until it is signed.
    #[default]
    Missing,
    /// Valid, but the base has no certificate to compare with.
    Uncompared,
    /// Valid, and made with the base's certificate.
    SameAsBase,
}

/// A patch whose content passed every check.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    pub tinker_id: String,
    pub new_tinker_id: Option<String>,
    pub signature: Signature,
    pub base_is_signed: bool,
    /// The release whose behaviour was followed. `None` means any that reads the base's dex files.
    pub runtime: Option<String>,
    /// The files that the device rebuilds, by their paths in the output folder.
    pub files: Vec<String>,
    /// Whether a new APK was given, and so compared.
    pub equals_new: bool,
    /// Unchanged classes that the patch leaves to the base, although no setting names them.
    pub inferred_loader: Vec<String>,
    pub warnings: Vec<String>,
    pub written_to: Option<PathBuf>,
}

impl Outcome {
    /// The summary for people.
    pub fn text(&self) -> String {
        let signature = match self.signature {
            Signature::Missing => "UNSIGNED: no device accepts the patch until it is signed",
            Signature::Uncompared => "valid, but the base has no certificate to compare it with",
            Signature::SameAsBase => "valid, with the base's certificate",
        };
        let rows = [
            ("Base", Some(self.tinker_id.clone())),
            ("Fix", self.new_tinker_id.clone()),
            ("Signature", Some(signature.into())),
            ("Runtime", Some(self.runtime.clone().unwrap_or_else(|| "any that reads the base".into()))),
            ("Rebuilt", listed(&self.files)),
            ("Loader", listed(&self.inferred_loader).map(|names| format!("{names} (inferred)"))),
            ("New APK", Some(if self.equals_new { "the patched app equals it" } else { "not compared" }.into())),
            ("Written to", self.written_to.as_ref().map(|folder| folder.display().to_string())),
        ];
        let rows = rows.into_iter().chain(self.warnings.iter().map(|warning| ("Warning", Some(warning.clone()))));
        let lines = rows.filter_map(|(title, value)| Some(format!("  {title:<11}{}\n", printable(&value?))));
        format!("The patch applies.\n{}", lines.collect::<String>())
    }
}

fn listed(names: &[String]) -> Option<String> {
    let (shown, rest) = names.split_at(names.len().min(LISTED));
    let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
    (!names.is_empty()).then(|| shown.join(", ") + &more)
}
