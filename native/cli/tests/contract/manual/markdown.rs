//! Reads as much Markdown as the manual uses.

use std::fs;
use std::path::{Path, PathBuf};

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A page of `docs/`.
pub fn page(name: &str) -> String {
    prose_of(&repository().join("docs").join(name))
}

/// A file's text without its code blocks, in which `#`, `|` and `](` mean something else.
pub fn prose_of(path: &Path) -> String {
    let mut prose = String::new();
    let mut is_code = false;
    for line in fs::read_to_string(path).unwrap().lines() {
        if line.starts_with("```") {
            is_code = !is_code;
        } else if !is_code {
            prose += line;
            prose += "\n";
        }
    }
    prose
}

pub fn headings(prose: &str) -> Vec<&str> {
    prose.lines().filter(|line| line.starts_with('#')).map(|line| line.trim_start_matches('#').trim()).collect()
}

/// The text under a heading of the second level, up to the next one.
pub fn section<'a>(prose: &'a str, heading: &str) -> &'a str {
    let (_, rest) = prose.split_once(&format!("\n## {heading}\n")).unwrap_or_else(|| panic!("no section {heading}"));
    rest.split_once("\n## ").map_or(rest, |(section, _)| section)
}

/// The cells of each row, in all the tables whose first column has this title.
pub fn rows<'a>(prose: &'a str, first_column: &str) -> Vec<Vec<&'a str>> {
    let mut rows = Vec::new();
    for table in prose.split("\n\n").map(str::trim).filter(|it| it.starts_with(&format!("| {first_column} |"))) {
        for line in table.lines().skip(2) {
            rows.push(line.trim_matches('|').split('|').map(str::trim).collect());
        }
    }
    rows
}

/// What stands between backticks.
pub fn code_spans(text: &str) -> impl Iterator<Item = &str> {
    text.split('`').skip(1).step_by(2)
}
