//! `docs/reports.md`, against a report that has every field.

use hotpatch_patch::report::Cause;
use serde_json::json;

use super::assert_documented;
use super::markdown::{code_spans, page, rows};
use crate::project::{fields_of, project_with_full_report};

#[test]
fn each_field_is_listed() {
    let report = serde_json::from_str(&project_with_full_report().text("out/report.json")).unwrap();
    let in_report = fields_of(&report).into_iter().map(|(path, _)| path).collect();

    // A table with the title "In `findings[]`" lists the fields of that object. It may name several objects.
    let page = page("reports.md");
    let mut in_docs: Vec<String> =
        rows(&page, "Field").iter().flat_map(|row| code_spans(row[0])).map(Into::into).collect();
    for header in page.lines().filter(|line| line.starts_with("| In `")) {
        let title = header.split('|').nth(1).unwrap().trim();
        for field in rows(&page, title).iter().flat_map(|row| code_spans(row[0])) {
            in_docs.extend(code_spans(title).map(|object| format!("{object}.{field}")));
        }
    }
    assert_documented("fields of report.json", &in_docs.into_iter().collect(), &in_report);
}

#[test]
fn each_cause_is_listed_with_its_title() {
    let page = page("reports.md");
    let in_docs = rows(&page, "`cause`").into_iter().map(|row| (row[0].replace('`', "\""), row[1])).collect();
    let in_product = Cause::ALL.iter().map(|cause| (json!(cause).to_string(), cause.title())).collect();
    assert_documented("causes", &in_docs, &in_product);
}
