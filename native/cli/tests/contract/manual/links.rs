//! The links between the README and the pages of `docs/`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::assert_documented;
use super::markdown::{headings, prose_of, repository, rows};

fn page_names() -> BTreeSet<String> {
    let entries = fs::read_dir(repository().join("docs")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.filter(|name| name.ends_with(".md")).map(|name| format!("docs/{name}")).collect()
}

fn targets(prose: &str) -> impl Iterator<Item = &str> {
    prose.split("](").skip(1).map(|rest| rest.split_once(')').expect("the end of a link").0)
}

/// The anchor that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let kept = heading.chars().filter(|&c| c.is_alphanumeric() || " -_".contains(c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

fn resolves(page: &Path, target: &str) -> bool {
    let (file, fragment) = target.split_once('#').unwrap_or((target, ""));
    let file: PathBuf = if file.is_empty() { page.into() } else { page.with_file_name(file) };
    file.exists() && (fragment.is_empty() || headings(&prose_of(&file)).into_iter().any(|it| anchor(it) == fragment))
}

#[test]
fn each_relative_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for name in page_names().into_iter().chain(["README.md".to_owned()]) {
        let page = repository().join(&name);
        for target in targets(&prose_of(&page)) {
            if !target.starts_with("https://") && !resolves(&page, target) {
                broken.push(format!("{name}: {target}"));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}

#[test]
fn the_readme_lists_each_page() {
    let readme = prose_of(&repository().join("README.md"));
    let listed = rows(&readme, "Page").into_iter().flat_map(|row| targets(row[0])).map(String::from).collect();
    assert_documented("pages", &listed, &page_names());
}
