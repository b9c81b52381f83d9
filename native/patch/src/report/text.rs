//! The report for a console.

use super::{Counts, Report};
use crate::finding::{BY_WAIVER, Code, Finding, Level};

/// More findings of one kind than this are counted rather than listed, unless they refuse the patch.
const LISTED: usize = 3;
const LISTED_REFUSALS: usize = 20;

impl Report {
    /// The verdict, the findings, what changed and the files written.
    pub fn text(&self) -> String {
        let mut lines = vec![self.verdict()];
        lines.extend(finding_lines(&self.findings));
        if !self.outputs.is_empty() {
            lines.push(String::new());
            let kinds = [("Classes", self.classes), ("Resource files", self.resources), ("Libraries", self.libraries)];
            lines.extend(kinds.into_iter().filter_map(|(kind, counts)| Some(format!("{kind}: {}", changes(counts)?))));
            lines.extend(self.outputs.iter().map(|it| format!("{} ({} bytes)", it.path.display(), grouped(it.size))));
        }
        lines.join("\n") + "\n"
    }

    fn verdict(&self) -> String {
        let runtime = self.runtime.as_ref().map(|release| format!(" on Tinker {release}")).unwrap_or_default();
        let base = self.base.tinker_id.clone().unwrap_or_else(|| self.base.path.display().to_string());
        match self.findings.iter().filter(|finding| finding.refuses()).count() {
            0 if self.findings.iter().any(|finding| finding.code == Code::NothingChanged) => {
                format!("This patch for {} CHANGES NOTHING.", printable(&base))
            }
            0 => format!("Verified patch for {}{runtime}.", printable(&base)),
            1 => "this fix cannot be a patch, for this reason:".into(),
            count => format!("this fix cannot be a patch, for {count} reasons:"),
        }
    }
}

/// Each kind of finding after a blank line.
pub(crate) fn finding_lines(all: &[Finding]) -> impl Iterator<Item = String> {
    let groups = all.chunk_by(|a, b| (a.code, &a.waived_by) == (b.code, &b.waived_by));
    groups.flat_map(|group| std::iter::once(String::new()).chain(findings(group)))
}

/// Findings that share a code.
fn findings(group: &[Finding]) -> Vec<String> {
    let first = &group[0];
    let level = match (&first.waived_by, first.level) {
        (Some(waiver), _) if waiver == BY_WAIVER => "waived".into(),
        (Some(waiver), _) => format!("waived by {waiver}"),
        (None, Level::Fatal | Level::Error) => "refused".into(),
        (None, Level::Warning) => "warning".into(),
        (None, Level::Note) => "note".into(),
    };
    let listed = if first.refuses() { LISTED_REFUSALS } else { LISTED };
    let mut lines = vec![format!("{} ({level})", first.code.name())];
    lines
        .extend(group.iter().take(listed).map(|it| format!("  {}: {}", printable(&it.subject), printable(&it.detail))));
    lines.extend((group.len() > listed).then(|| format!("  and {} more", grouped((group.len() - listed) as u64))));
    if first.waived_by.is_none() {
        lines.extend([format!("  Effect: {}", first.effect), format!("  Remedy: {}", first.remedy)]);
    }
    if first.refuses() && first.level == Level::Error {
        let each = if group.len() > 1 { ", and likewise for the others" } else { "" };
        lines.push(format!("  To accept the risk: {}{each}", how_to_waive(first)));
    }
    lines
}

/// Quoted so that no name from an APK runs as a command when it is pasted.
fn how_to_waive(finding: &Finding) -> String {
    let (code, subject) = (finding.code.name(), printable(&finding.subject));
    let for_shell = subject.replace('\'', r"'\''");
    let for_groovy = subject.replace('\\', r"\\").replace('\'', r"\'");
    format!("--waive '{code}:{for_shell}', or in Gradle: waive '{code}', '{for_groovy}'")
}

fn changes(counts: Counts) -> Option<String> {
    let parts = [(counts.changed, "changed"), (counts.added, "added"), (counts.removed, "removed")];
    let parts: Vec<String> =
        parts.iter().filter(|it| it.0 > 0).map(|it| format!("{} {}", grouped(it.0 as u64), it.1)).collect();
    (!parts.is_empty()).then(|| parts.join(", "))
}

/// Names from an APK must not reach a terminal as control sequences.
fn printable(text: &str) -> String {
    text.chars().flat_map(|it| if it.is_control() { it.escape_default().collect() } else { vec![it] }).collect()
}

fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}
