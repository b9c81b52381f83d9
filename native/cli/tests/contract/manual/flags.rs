//! `docs/command-line.md`, against what `--help` prints.

use std::collections::BTreeSet;

use super::assert_documented;
use super::markdown::{code_spans, headings, page, rows, section};
use crate::project::Project;

fn help(subcommand: &str) -> String {
    Project::empty().expect(0, &format!("{subcommand} --help")).stdout
}

fn subcommands() -> BTreeSet<String> {
    let help = help("");
    let (_, list) = help.split_once("Commands:\n").unwrap();
    let names = list.lines().map_while(|line| line.split_whitespace().next());
    names.filter(|&name| name != "help").map(String::from).collect()
}

/// The flags that start the lines under "Options:", as in `-q, --quiet  Print neither ...`.
fn flags_in_help(help: &str) -> BTreeSet<String> {
    let (_, rest) = help.split_once("Options:\n").unwrap();
    let options = rest.lines().take_while(|line| line.is_empty() || line.starts_with(' '));
    let words = options.flat_map(|line| line.split_whitespace().take_while(|word| is_flag(word)));
    words.map(|word| word.trim_end_matches(',').to_owned()).collect()
}

/// A lone dash is the bullet of a list.
fn is_flag(word: &str) -> bool {
    word.starts_with('-') && word != "-" && word.chars().all(|c| c.is_alphanumeric() || "-,".contains(c))
}

fn flags_in_docs(heading: &str) -> BTreeSet<String> {
    let page = page("command-line.md");
    let spans = rows(section(&page, heading), "Flag").into_iter().flat_map(|row| code_spans(row[0]));
    spans.map(|span| span.split(' ').next().unwrap().to_owned()).collect()
}

#[test]
fn each_subcommand_has_a_section() {
    let page = page("command-line.md");
    let documented = headings(&page).into_iter().filter_map(|it| it.strip_prefix("hotpatch ")).map(String::from);
    assert_documented("subcommands", &documented.collect(), &subcommands());
}

#[test]
fn each_subcommand_lists_its_flags() {
    let (common, common_in_docs) = (flags_in_help(&help("")), flags_in_docs("Common flags"));
    assert_documented("common flags", &common_in_docs, &common);
    for subcommand in subcommands() {
        let in_help = &flags_in_help(&help(&subcommand)) | &common;
        let in_docs = &flags_in_docs(&format!("hotpatch {subcommand}")) | &common;
        assert_documented(&format!("flags of {subcommand}"), &in_docs, &in_help);
    }
}

#[test]
fn tinkers_form_lists_its_flags() {
    let help = help("");
    let (_, rest) = help.split_once("Tinker's form:\n").unwrap();
    let (usage, _) = rest.split_once("\n\n").unwrap();
    let in_help = usage.split([' ', '\n', '[', ']']).filter(|word| is_flag(word)).map(String::from).collect();
    assert_documented("flags of Tinker's form", &flags_in_docs("Tinker's form"), &in_help);
}
