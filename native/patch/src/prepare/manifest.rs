//! Puts TINKER_ID and the automatic wiring into the merged manifest. The text is edited in place, so that nothing else
//! in it changes.

use std::ops::Range;
use std::path::PathBuf;

use hotpatch_app::apk::FLAVOR;
use hotpatch_meta::TINKER_ID;
use roxmltree::{Document, Node};
use serde::Deserialize;

use super::updates::{self, Updates};
use super::wiring::{BOOT_CLASS, INSTALL_SERVICE, LOWEST_MIN_SDK, Wiring, write_boot_class};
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
    #[serde(default)]
    wiring: Wiring,
    /// Whether an app with manual wiring gets the service too.
    #[serde(default)]
    needs_installer: bool,
    /// Absent unless the app fetches its own patches.
    updates: Option<Updates>,
    /// A folder of generated Java sources.
    sources: Option<PathBuf>,
}

impl StampManifest {
    pub fn run(&self) -> Result<()> {
        let text = files::read_text(&self.manifest)?;
        let document = Document::parse(&text).map_err(files::malformed(&self.manifest))?;
        let own_class = application(&document).and_then(|element| element.attribute((ANDROID, "name")));
        let is_automatic = self.wiring == Wiring::Automatic;
        let has_installer = is_automatic || (self.needs_installer && self.wiring == Wiring::Manual);
        if let Some(min_sdk) =
            sdk_version(document.root_element(), "minSdkVersion").filter(|&it| has_installer && it < LOWEST_MIN_SDK)
        {
            return Err(PrepareError::TooOldToWire(min_sdk));
        }
        if let Some(sources) = &self.sources {
            write_boot_class(sources, is_automatic.then(|| own_class.unwrap_or("android.app.Application")))?;
        }
        files::write(&self.application_class, if is_automatic { BOOT_CLASS } else { own_class.unwrap_or_default() })?;
        if self.wiring == Wiring::None {
            return files::write(&self.output, &text);
        }

        let (id, flavor) = (manifest_id(&self.tinker_id)?, format!("flavor_{}", self.flavor));
        let flavor = (!self.flavor.is_empty()).then_some((FLAVOR, flavor.as_str()));
        let pairs: Vec<_> = flavor.into_iter().chain([(TINKER_ID, id.as_str())]).collect();
        let mut stamped = with_meta_data(&document, &pairs);
        if has_installer {
            let document = Document::parse(&stamped).map_err(files::malformed(&self.manifest))?;
            stamped = with_installer(&document, is_automatic);
        }
        if let Some(updates) = &self.updates {
            stamped = self.with_updates(&stamped, updates)?;
        }
        files::write(&self.output, stamped)
    }

    fn with_updates(&self, text: &str, updates: &Updates) -> Result<String> {
        let meta_data = updates.meta_data()?;
        let document = Document::parse(text).map_err(files::malformed(&self.manifest))?;
        let text = with_meta_data(&document, &meta_data.each_ref().map(|(name, value)| (*name, value.as_str())));
        let document = Document::parse(&text).map_err(files::malformed(&self.manifest))?;
        let root = document.root_element();
        let Some(application) = application(&document) else { return Ok(text.clone()) };
        if updates.is_cleartext() && !allows_cleartext(root, application) {
            return Err(PrepareError::CleartextBlocked);
        }

        let mut edits = Vec::new();
        let is_permission = |node: Node<'_, '_>| {
            node.has_tag_name("uses-permission") && node.attribute((ANDROID, "name")) == Some(updates::PERMISSION)
        };
        if !root.children().any(is_permission) {
            let at = application.range().start;
            edits.push((at..at, element(root, "uses-permission", &[("name", updates::PERMISSION)])));
        }
        if self.wiring == Wiring::Automatic {
            let authority = format!("{}.hotpatch-updates", root.attribute("package").unwrap_or_default());
            let provider = [("name", updates::PROVIDER), ("authorities", &authority), ("exported", "false")];
            edits.push(append(&text, application, element(application, "provider", &provider)));
        }
        Ok(edited(&text, edits))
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
    let meta_data = |&(name, value): &(&str, &str)| element(parent, "meta-data", &[("name", name), ("value", value)]);
    let mut added: String = pairs.iter().map(meta_data).collect();
    if application.is_none() {
        added = format!("<application>{added}</application>");
    }

    let is_replaced = |node: &Node<'_, '_>| {
        node.has_tag_name("meta-data") && pairs.iter().any(|(name, _)| node.attribute((ANDROID, "name")) == Some(name))
    };
    let replaced = application.iter().flat_map(Node::children).filter(is_replaced);
    let mut edits: Vec<_> = replaced.map(|node| (node.range(), String::new())).collect();
    edits.push(append(text, parent, added));
    edited(text, edits)
}

/// The manifest with the service that installs patches, and perhaps with the boot class for its application.
fn with_installer(document: &Document<'_>, boots: bool) -> String {
    let text = document.input_text();
    let Some(application) = application(document) else { return text.into() };
    let name = match application.attribute_node((ANDROID, "name")) {
        Some(own) => (own.range_value(), BOOT_CLASS.into()),
        None => {
            let at = application.range().start + "<application".len();
            (at..at, attributes(application, &[("name", BOOT_CLASS)]))
        }
    };
    let service = append(text, application, element(application, "service", &INSTALL_SERVICE));
    edited(text, boots.then_some(name).into_iter().chain([service]).collect())
}

fn sdk_version(root: Node<'_, '_>, name: &str) -> Option<u32> {
    root.children().find(|node| node.has_tag_name("uses-sdk"))?.attribute((ANDROID, name))?.parse().ok()
}

/// A network security configuration may allow it, and is not read here.
fn allows_cleartext(root: Node<'_, '_>, application: Node<'_, '_>) -> bool {
    const FIRST_THAT_FORBIDS: u32 = 28;
    let by_default = || sdk_version(root, "targetSdkVersion").is_none_or(|it| it < FIRST_THAT_FORBIDS);
    application.has_attribute((ANDROID, "networkSecurityConfig"))
        || application.attribute((ANDROID, "usesCleartextTraffic")).map_or_else(by_default, |it| it != "false")
}

/// An empty element with these of Android's attributes, to stand in `parent`.
fn element(parent: Node<'_, '_>, tag: &str, pairs: &[(&str, &str)]) -> String {
    format!("<{tag}{} />\n", attributes(parent, pairs))
}

fn attributes(scope: Node<'_, '_>, pairs: &[(&str, &str)]) -> String {
    let (prefix, declaration) = match scope.lookup_prefix(ANDROID) {
        Some(prefix) => (prefix, String::new()),
        None => ("android", format!(" xmlns:android=\"{ANDROID}\"")),
    };
    pairs.iter().fold(declaration, |text, (name, value)| format!("{text} {prefix}:{name}=\"{}\"", escape(value)))
}

/// The edits must be in the order of the text.
fn edited(text: &str, edits: Vec<(Range<usize>, String)>) -> String {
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
    fn the_boot_class_takes_the_place_of_any_application_class() {
        let named =
            format!(r#"<manifest xmlns:a="{ANDROID}"><application a:label="商店" a:name = 'ex.App'/></manifest>"#);
        for manifest in [named.as_str(), "<manifest><application></application></manifest>"] {
            let text = with_installer(&Document::parse(manifest).unwrap(), true);
            let document = Document::parse(&text).unwrap();
            let elements = application(&document).unwrap().descendants().filter(Node::is_element);
            let names: Vec<_> = elements.map(|it| it.attribute((ANDROID, "name")).unwrap()).collect();
            assert_eq!(names, [BOOT_CLASS, INSTALL_SERVICE[0].1]);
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
