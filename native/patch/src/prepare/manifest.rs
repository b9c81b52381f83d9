//! Puts TINKER_ID into the merged manifest. The text is edited in place, so that nothing else in it changes.

use std::ops::Range;
use std::path::PathBuf;

use hotpatch_app::apk::FLAVOR;
use hotpatch_meta::TINKER_ID;
use roxmltree::{Document, Node};
use serde::Deserialize;

use super::{PrepareError, Result, apks, files};

const ANDROID: &str = "http://schemas.android.com/apk/res/android";

/// The id that a build gives its APKs.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct BuiltId {
    pub tinker_id: String,
    /// `appendOutputNameToTinkerId`.
    per_split: bool,
}

impl BuiltId {
    pub fn in_manifest(&self, split: &str) -> Result<String> {
        let id = manifest_id(&self.tinker_id)?;
        Ok(if self.per_split && !split.is_empty() { format!("{id}_{split}") } else { id })
    }
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct StampManifest {
    manifest: PathBuf,
    tinker_id: String,
    /// Empty without flavors.
    flavor: String,
    output: PathBuf,
    /// Receives the name of the application class, or nothing if the manifest names none.
    application_class: PathBuf,
}

impl StampManifest {
    pub fn run(&self) -> Result<()> {
        let id = manifest_id(&self.tinker_id)?;
        let text = files::read_text(&self.manifest)?;
        let document = Document::parse(&text).map_err(files::malformed(&self.manifest))?;
        let class = application(&document).and_then(|element| element.attribute((ANDROID, "name")));
        files::write(&self.application_class, class.unwrap_or_default())?;
        let flavor = format!("flavor_{}", self.flavor);
        let flavor = (!self.flavor.is_empty()).then_some((FLAVOR, flavor.as_str()));
        let pairs: Vec<_> = flavor.into_iter().chain([(TINKER_ID, id.as_str())]).collect();
        files::write(&self.output, with_meta_data(&document, &pairs))
    }
}

/// Gives each of the manifests that AGP derives for splits an id of its own.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct StampSplits {
    folder: PathBuf,
    built_id: BuiltId,
}

impl StampSplits {
    pub fn run(&self) -> Result<()> {
        for (path, split) in apks::outputs(&self.folder)? {
            let text = files::read_text(&path)?;
            let document = Document::parse(&text).map_err(files::malformed(&path))?;
            files::write(&path, with_meta_data(&document, &[(TINKER_ID, &self.built_id.in_manifest(&split)?)]))?;
        }
        Ok(())
    }
}

/// The prefix keeps Android from reading an id such as `1.0` as a number.
fn manifest_id(tinker_id: &str) -> Result<String> {
    if tinker_id.trim().is_empty() {
        Err(PrepareError::NoTinkerId)
    } else if tinker_id.contains(char::is_control) || tinker_id.ends_with(char::is_whitespace) {
        Err(PrepareError::BadTinkerId(tinker_id.into()))
    } else {
        Ok(format!("tinker_id_{tinker_id}"))
    }
}

fn application<'a, 'text>(document: &'a Document<'text>) -> Option<Node<'a, 'text>> {
    document.root_element().children().find(|node| node.has_tag_name("application"))
}

/// The manifest with these pairs last in its application element, in place of any of the same names.
fn with_meta_data(document: &Document<'_>, pairs: &[(&str, &str)]) -> String {
    let text = document.input_text();
    let application = application(document);
    let parent = application.unwrap_or(document.root_element());
    let (prefix, declaration) = match parent.lookup_prefix(ANDROID) {
        Some(prefix) => (prefix, String::new()),
        None => ("android", format!(" xmlns:android=\"{ANDROID}\"")),
    };
    let mut added: String = pairs
        .iter()
        .map(|(name, value)| {
            format!("<meta-data{declaration} {prefix}:name=\"{name}\" {prefix}:value=\"{}\" />\n", escape(value))
        })
        .collect();
    if application.is_none() {
        added = format!("<application>{added}</application>");
    }

    let is_replaced = |node: &Node<'_, '_>| {
        node.has_tag_name("meta-data") && pairs.iter().any(|(name, _)| node.attribute((ANDROID, "name")) == Some(name))
    };
    let replaced = application.iter().flat_map(Node::children).filter(is_replaced);
    let mut edits: Vec<_> = replaced.map(|node| (node.range(), String::new())).collect();
    edits.push(append(text, parent, added));

    let mut result = text.to_owned();
    for (range, replacement) in edits.into_iter().rev() {
        result.replace_range(range, &replacement);
    }
    result
}

/// The edit that makes `children` the last content of `parent`.
fn append(text: &str, parent: Node<'_, '_>, children: String) -> (Range<usize>, String) {
    let end = parent.range().end;
    match text[..end].rfind("</") {
        Some(end_tag) if !text[..end].ends_with("/>") => (end_tag..end_tag, children),
        _ => (end - "/>".len()..end, format!(">{children}</{}>", parent.tag_name().name())),
    }
}

/// For XML, and for aapt2, which reads a backslash as an escape.
fn escape(value: &str) -> String {
    value.replace('\\', "\\\\").replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The application's meta-data after stamping, as `name=value`.
    fn stamp(manifest: &str, id: &str) -> Vec<String> {
        let text = with_meta_data(&Document::parse(manifest).unwrap(), &[(TINKER_ID, id)]);
        let document = Document::parse(&text).unwrap();
        let elements = application(&document).unwrap().children().filter(|node| node.has_tag_name("meta-data"));
        elements.map(|node| ["name", "value"].map(|key| node.attribute((ANDROID, key)).unwrap()).join("=")).collect()
    }

    #[test]
    fn replaces_every_earlier_id_and_keeps_other_meta_data() {
        let manifest = format!(
            r#"<manifest xmlns:a="{ANDROID}"><application a:label="商店">
                 <meta-data a:name="TINKER_ID" a:value="old"/>
                 <meta-data a:name="channel" a:value="web"/>
                 <meta-data a:name="TINKER_ID" a:value="older"></meta-data>
                 <!-- </application> -->
               </application ></manifest>"#
        );
        assert_eq!(stamp(&manifest, "new"), ["channel=web", "TINKER_ID=new"]);
    }

    #[test]
    fn stamps_a_manifest_whose_application_is_empty_or_absent() {
        for manifest in ["<manifest><a></a><application /></manifest>", "<manifest></manifest>", "<manifest/>"] {
            assert_eq!(stamp(manifest, "1"), ["TINKER_ID=1"], "{manifest}");
        }
    }

    #[test]
    fn an_id_stays_text() {
        assert_eq!(stamp("<manifest/>", r#""/><b>&版本"#), [r#"TINKER_ID="/><b>&版本"#]);
    }

    #[test]
    fn refuses_a_blank_id_and_one_with_a_line_break() {
        assert!(matches!(manifest_id(" "), Err(PrepareError::NoTinkerId)));
        assert!(matches!(manifest_id("3f2a9c1\n"), Err(PrepareError::BadTinkerId(_))));
        assert_eq!(manifest_id("1.0").unwrap(), "tinker_id_1.0");
    }
}
