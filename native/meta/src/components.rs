//! `inc_component_meta.txt`: new activities, in the text XML that Tinker's `IncrementComponentManager` reads.

use crate::text::{Malformed, decode};

const ANDROID: &str = "http://schemas.android.com/apk/res/android";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ComponentMeta {
    pub activities: Vec<ComponentElement>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ComponentElement {
    pub tag: String,
    /// The name of each, without `android:`, and its text.
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Self>,
}

impl ComponentMeta {
    pub fn parse(bytes: &[u8]) -> Result<Self, Malformed> {
        let text = decode(bytes);
        let document = roxmltree::Document::parse(&text)
            .map_err(|error| Malformed(format!("inc_component_meta.txt is not XML: {error}")))?;
        Ok(Self { activities: ComponentElement::read(document.root_element()).children })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut xml = format!("<application xmlns:android=\"{ANDROID}\">\n");
        for activity in &self.activities {
            activity.write(&mut xml);
        }
        (xml + "</application>\n").into_bytes()
    }
}

impl ComponentElement {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own == name).map(|(_, text)| text.as_str())
    }

    fn read(node: roxmltree::Node<'_, '_>) -> Self {
        Self {
            tag: node.tag_name().name().into(),
            attributes: node.attributes().map(|it| (it.name().into(), it.value().into())).collect(),
            children: node.children().filter(roxmltree::Node::is_element).map(Self::read).collect(),
        }
    }

    fn write(&self, xml: &mut String) {
        *xml += &format!("<{}", self.tag);
        for (name, text) in &self.attributes {
            *xml += &format!(" android:{name}=\"{}\"", escaped(text));
        }
        *xml += ">\n";
        for child in &self.children {
            child.write(xml);
        }
        *xml += &format!("</{}>\n", self.tag);
    }
}

/// Gives ASCII, since the device decodes the file in pieces.
fn escaped(text: &str) -> String {
    let is_plain = |it: char| matches!(it, ' '..='~') && !"&<>\"".contains(it);
    text.chars().map(|it| if is_plain(it) { it.to_string() } else { format!("&#{};", u32::from(it)) }).collect()
}
