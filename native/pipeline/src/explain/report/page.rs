//! `report.html`: the report's JSON, with the script that draws it. No name from an APK is ever markup.

use std::collections::BTreeMap;

use hotpatch_app::Pair;
use serde::Serialize;

use super::text::Style;
use super::{Report, to_json};

const FRAME: &str = include_str!("page/frame.html");
const STYLE: &str = include_str!("page/style.css");
const SCRIPTS: [&str; 5] = [
    include_str!("page/dom.js"),
    include_str!("page/listing.js"),
    include_str!("page/compare.js"),
    include_str!("page/changes.js"),
    include_str!("page/overview.js"),
];

/// What the page shows beyond `report.json`.
#[derive(Clone, Debug, Default)]
pub struct PageData {
    /// JSON, or empty.
    pub listings: Vec<u8>,
    pub previews: Previews,
}

/// By path.
pub type Previews = Pair<BTreeMap<String, Preview>>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Preview {
    /// A `data:` URL.
    Image(String),
    Text(String),
}

pub(super) fn render(report: &Report, json: &[u8]) -> Vec<u8> {
    let PageData { listings, previews } = &report.page;
    let previews = to_json(&[&previews.base, &previews.fix]);
    let summary = report.styled_text(Style::Log).replace('&', "&amp;").replace('<', "&lt;");
    let mut page = Vec::with_capacity(json.len() + listings.len() + previews.len() + (1 << 17));
    page.extend(FRAME.replace("{style}", STYLE).replace("{summary}", &summary).bytes());
    for (id, data) in [("report", json), ("listings", listings), ("previews", &previews)] {
        page.extend(format!("<script type=\"application/json\" id=\"{id}\">").bytes());
        // Without a `<`, no text can end the element.
        let mut start = 0;
        for at in memchr::memchr_iter(b'<', data) {
            page.extend_from_slice(&data[start..at]);
            page.extend_from_slice(b"\\u003c");
            start = at + 1;
        }
        page.extend_from_slice(&data[start..]);
        page.extend(b"</script>\n");
    }
    page.extend(format!("<script>\n'use strict';\n{}</script>\n</html>\n", SCRIPTS.concat()).bytes());
    page
}
