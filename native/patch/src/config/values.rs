//! Gathers the file's settings as text, and names those that it does not know.

use hotpatch_res::SourceXml;
use roxmltree::Node;

use super::error::Remark;
use super::schema::{SECTIONS, Setting, nearest_section};

/// One element. Its attributes are trimmed.
pub struct Value<'xml> {
    pub setting: Setting,
    pub line: usize,
    pub name: &'xml str,
    pub text: &'xml str,
}

/// In the file's order.
pub struct Values<'xml>(Vec<Value<'xml>>);

impl<'xml> Values<'xml> {
    pub fn collect(xml: &'xml SourceXml<'_>, warnings: &mut Vec<Remark>) -> Result<Self, Remark> {
        let is_issue = |node: &Node<'_, '_>| node.tag_name().name() == "issue";
        let mut values = Vec::new();
        let mut has_section = false;
        for node in xml.document.descendants().filter(Node::is_element) {
            let line = xml.line_of(node);
            if is_issue(&node) {
                has_section = true;
                warnings.extend(unknown_section(trimmed(node, "id")).map(|text| Remark::at(line, text)));
                continue;
            }
            let Some(parent) = node.parent_element() else { continue };
            let section = if is_issue(&parent) { trimmed(parent, "id") } else { "" };
            let tag = node.tag_name().name();
            match Setting::find(section, tag) {
                Some(setting) => values.push(Value::read(setting, node, line)?),
                None if is_issue(&parent) && !SECTIONS.contains(&section) => {}
                None => warnings.push(Remark::at(line, unknown_setting(section, tag))),
            }
        }
        if !has_section {
            return Err(Remark::general("it has no <issue> element, so it is not a tinker_config.xml. Check the path"));
        }
        Ok(Self(values))
    }

    pub fn all(&self, setting: Setting) -> impl DoubleEndedIterator<Item = &Value<'xml>> {
        self.0.iter().filter(move |value| value.setting == setting)
    }

    /// The one that counts, for a setting that does not repeat.
    pub fn last(&self, setting: Setting) -> Option<&Value<'xml>> {
        self.all(setting).next_back()
    }

    /// The last one's text, unless it is empty.
    pub fn text(&self, setting: Setting) -> Option<&'xml str> {
        self.last(setting).map(|value| value.text).filter(|text| !text.is_empty())
    }
}

impl<'xml> Value<'xml> {
    fn read(setting: Setting, node: Node<'xml, '_>, line: usize) -> Result<Self, Remark> {
        let has_stray_content = node.text().is_some_and(|text| !text.trim().is_empty()) || node.attributes().len() > 0;
        if !node.has_attribute("value") && has_stray_content {
            return Err(Remark::at(
                line,
                format!("<{0}> has no value attribute. Write <{0} value=\"...\"/>", setting.tag()),
            ));
        }
        Ok(Self { setting, line, name: trimmed(node, "name"), text: trimmed(node, "value") })
    }

    /// Never for a password: the message quotes the text.
    pub fn rejected(&self, remedy: &str) -> Remark {
        Remark::at(self.line, format!("<{}> is {:?}. {remedy}", self.setting.tag(), self.text))
    }
}

fn trimmed<'xml>(node: Node<'xml, '_>, attribute: &str) -> &'xml str {
    node.attribute(attribute).unwrap_or_default().trim()
}

fn unknown_section(id: &str) -> Option<String> {
    if SECTIONS.contains(&id) {
        return None;
    }
    let hint = match nearest_section(id) {
        Some(nearest) => format!("Did you mean {nearest:?}?"),
        None => format!("The ids are {}", SECTIONS.join(", ")),
    };
    Some(format!("<issue id={id:?}> is unknown, so all of it is skipped. {hint}"))
}

fn unknown_setting(section: &str, tag: &str) -> String {
    let hint = match Setting::nearest(section, tag) {
        Some(nearest) if nearest.section() == section => format!(". Did you mean <{}>?", nearest.tag()),
        Some(nearest) => format!(". Did you mean <{}> inside <issue id={:?}>?", nearest.tag(), nearest.section()),
        None => String::new(),
    };
    format!("<{tag}> is no setting here, so it is skipped{hint}")
}
