//! The report for a console.

use hotpatch_app::finding::{BY_WAIVER, Code, Finding, Level};

use super::{PAGE, Report, Verdict};

/// More findings of one kind than this are counted rather than listed, unless they refuse the patch.
const LISTED: usize = 3;
const LISTED_REFUSALS: usize = 20;

/// Who reads the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    Plain,
    /// With a terminal's colours.
    Coloured,
    /// Plain, and without folders, so that it holds wherever its file is copied.
    Log,
}

const GREEN: &str = "1;32";
const YELLOW: &str = "1;33";
const BOLD: &str = "1";

impl Report {
    /// The verdict, the findings, what changed, the sizes and the file to ship.
    pub fn text(&self) -> String {
        self.styled_text(Style::Plain)
    }

    pub fn styled_text(&self, style: Style) -> String {
        let paint = |colour: &str, text: String| match style {
            Style::Coloured if !text.is_empty() && !text.starts_with(' ') => format!("\x1b[{colour}m{text}\x1b[0m"),
            _ => text,
        };
        let is_clean = self.verdict != Verdict::Untried && self.findings.iter().all(|it| it.level == Level::Note);
        let mut lines = vec![paint(if is_clean { GREEN } else { YELLOW }, self.headline())];
        lines.extend(self.when());
        lines.extend(finding_lines(&self.findings).map(|line| paint(YELLOW, line)));
        if self.size > 0 {
            let changes = super::summary::changes(self).into_iter().map(|line| paint(BOLD, line)).collect();
            let blocks: [Vec<String>; 2] = [changes, [super::summary::costs(self), self.file_lines(style)].concat()];
            lines.extend(
                blocks.into_iter().filter(|it| !it.is_empty()).flat_map(|it| [vec![String::new()], it].concat()),
            );
        }
        lines.join("\n") + "\n"
    }

    fn headline(&self) -> String {
        let runtime = self.runtime.as_ref().map(|release| format!(" on Tinker {release}")).unwrap_or_default();
        let base = printable(self.base.tinker_id.as_ref().or(self.base.file.as_ref()).map_or("no id", String::as_str));
        match (self.verdict, self.findings.iter().filter(|finding| finding.refuses()).count()) {
            (Verdict::Refused, 1) => "this fix cannot be a patch, for this reason:".into(),
            (Verdict::Refused, count) => format!("this fix cannot be a patch, for {count} reasons:"),
            _ if self.findings.iter().any(|finding| finding.code == Code::NothingChanged) => {
                format!("This patch for {base} CHANGES NOTHING.")
            }
            (Verdict::Verified, _) => format!("Verified patch for {base}{runtime}."),
            (Verdict::Checked, _) => format!("This fix can be a patch for {base}{runtime}. Nothing was written."),
            (Verdict::Applies, _) => format!("This patch applies to {base}{runtime}."),
            (Verdict::Untried, _) => format!("Patch for {base}. Give --base to try it, and to see what it changes."),
        }
    }

    /// Only for an app that could hope for more than the next start.
    fn when(&self) -> Option<String> {
        let has_reasons = self.verdict != Verdict::Refused && self.findings.iter().any(|it| it.code == Code::NotLive);
        let at_once = self.live.then_some("It takes effect at once.");
        at_once
            .or(has_reasons.then_some("It takes effect at the next start, for the reasons under not-live."))
            .map(String::from)
    }

    fn file_lines(&self, style: Style) -> Vec<String> {
        let shown = |path: &std::path::Path| match style {
            Style::Log => printable(&super::file_name(path)),
            _ => printable(&path.display().to_string()),
        };
        let mut lines = Vec::new();
        let page = self.companions.iter().find(|it| super::file_name(it).ends_with(PAGE));
        lines.extend(page.map(|page| format!("Report: {}", shown(page))));
        for (place, output) in self.outputs.iter().enumerate() {
            let title = match self.verdict {
                _ if place + 1 < self.outputs.len() => "Also",
                _ if !self.signed => "Unsigned, so not to ship",
                Verdict::Verified => "Ship",
                _ => "Patch",
            };
            lines.push(format!("{title}: {} ({} bytes)", shown(&output.path), grouped(output.size)));
        }
        if self.outputs.is_empty() {
            lines.push(format!("Size: {} bytes", grouped(self.size)));
        }
        lines
    }
}

/// Each kind of finding after a blank line.
pub fn finding_lines(all: &[Finding]) -> impl Iterator<Item = String> {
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
    let listed = if first.refuses() || first.code == Code::NotLive { LISTED_REFUSALS } else { LISTED };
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

/// Names from an APK must not reach a terminal as control sequences.
pub fn printable(text: &str) -> String {
    text.chars().flat_map(|it| if it.is_control() { it.escape_default().collect() } else { vec![it] }).collect()
}

pub fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}
