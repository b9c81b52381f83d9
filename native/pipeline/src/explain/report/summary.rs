//! The console's lines on what changed and what it costs.

use super::changes::{Cause, Change, ChangedClass, ChangedFile, ChangedResource};
use super::text::{grouped, printable};
use super::{Counts, Report};

/// How many classes, resources or files are named. With the rest of the summary they fit one screen.
const NAMED: usize = 4;
const LONGEST_VALUE: usize = 32;

pub(super) fn changes(report: &Report) -> Vec<String> {
    let changes = &report.changes;
    let classes = changes.classes.iter().filter(|it| it.cause == Cause::Edit);
    let resources = changes.resources.iter().filter(|it| it.cause == Cause::Edit);
    let file = |it: &ChangedFile| format!("{} ({})", it.name, it.change.name());
    let mut lines = section("Classes", report.classes, changed_first(classes, |it| it.change), class);
    if changes.resources.is_empty() && changes.files.is_empty() {
        lines.extend(section("Resource files", report.resources, Vec::new(), file));
        lines.extend(section("Libraries", report.libraries, Vec::new(), file));
    }
    let counts = Counts::of(changes.resources.iter().map(|it| it.change));
    lines.extend(section("Resources", counts, changed_first(resources, |it| it.change), resource));
    let counts = Counts::of(changes.files.iter().map(|it| it.change));
    lines.extend(section("Files", counts, changes.files.iter().collect(), file));

    let all_code: u64 = report.causes.iter().map(|it| it.code_bytes).sum();
    let mut reshuffled: Vec<_> = report.causes.iter().filter(|it| it.classes + it.resources > 0).collect();
    reshuffled.retain(|it| it.cause != Cause::Edit);
    if let Some(largest) = reshuffled.iter().max_by_key(|it| (it.code_bytes, it.resources)) {
        let count: usize = reshuffled.iter().map(|it| it.classes + it.resources).sum();
        let share = 100 * reshuffled.iter().map(|it| it.code_bytes).sum::<u64>() / all_code.max(1);
        let (count, why) = (grouped(count as u64), largest.title.to_lowercase());
        lines.push(format!("Not edited, only reshuffled: {count} of these, with {share}% of the code. Mostly: {why}."));
        lines.extend(largest.remedy.map(|remedy| format!("  {remedy}")));
    }
    lines
}

pub(super) fn costs(report: &Report) -> Vec<String> {
    let parts: Vec<String> = report.parts.iter().map(|it| format!("{} {}", it.title, grouped(it.size))).collect();
    let bytes = (!parts.is_empty()).then(|| format!("Bytes: {}", parts.join(", ")));
    let device = report.device.map(|it| {
        format!("Device: about {} of storage, and {} of memory to install", rounded(it.storage), rounded(it.memory))
    });
    bytes.into_iter().chain(device).collect()
}

fn changed_first<'a, T>(items: impl Iterator<Item = &'a T>, change: impl Fn(&T) -> Change) -> Vec<&'a T> {
    let mut items: Vec<&T> = items.collect();
    items.sort_by_key(|it| change(it) != Change::Changed);
    items
}

fn section<T>(title: &str, counts: Counts, edited: Vec<&T>, line: impl Fn(&T) -> String) -> Vec<String> {
    let parts = [(counts.changed, "changed"), (counts.added, "added"), (counts.removed, "removed")];
    let parts: Vec<String> = parts
        .iter()
        .filter(|&&(count, _)| count > 0)
        .map(|&(count, verb)| format!("{} {verb}", grouped(count as u64)))
        .collect();
    let heading = (!parts.is_empty()).then(|| format!("{title}: {}", parts.join(", ")));
    let more = (edited.len() > NAMED).then(|| format!("  and {} more edited", grouped((edited.len() - NAMED) as u64)));
    let named = edited.iter().take(NAMED).map(|it| format!("  {}", printable(&line(it))));
    heading.into_iter().chain(named).chain(more).collect()
}

fn class(class: &ChangedClass) -> String {
    let mut edited = class.members.iter().filter(|it| it.cause == Cause::Edit && class.change == Change::Changed);
    match (edited.next(), edited.count()) {
        (None, _) => format!("{} ({})", class.name, class.change.name()),
        (Some(member), 0) => format!("{}.{}", class.name, member.name),
        (Some(member), more) => format!("{}.{} and {more} more", class.name, member.name),
    }
}

fn resource(resource: &ChangedResource) -> String {
    let short = |text: &str| match text.char_indices().nth(LONGEST_VALUE) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    };
    let is_plain = |text: &&String| !text.contains('\n') && !text.is_empty();
    let value = resource.values.first().filter(|it| !it.file);
    match value.map(|it| [&it.old, &it.new].map(|text| text.as_ref().filter(is_plain))) {
        Some([Some(old), Some(new)]) => format!("{}: {} -> {}", resource.name, short(old), short(new)),
        Some([None, Some(new)]) if resource.change == Change::Added => {
            format!("{} (added): {}", resource.name, short(new))
        }
        _ => format!("{} ({})", resource.name, resource.change.name()),
    }
}

fn rounded(bytes: u64) -> String {
    if bytes < 999_000 { format!("{} KB", bytes.div_ceil(1000)) } else { format!("{:.1} MB", bytes as f64 / 1e6) }
}
