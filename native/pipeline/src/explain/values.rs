//! Resource values and compiled XML, much as their sources spell them.

use hotpatch_app::resources::{Resources, full_name};
use hotpatch_res::{Content, Element, ResourceId, Value};

use super::attribute_names::android_attribute;

/// The keys of a plural's items, from `0x01000004`.
const QUANTITIES: [&str; 6] = ["other", "zero", "one", "two", "few", "many"];
const UNITS: [&str; 6] = ["px", "dp", "sp", "pt", "in", "mm"];

pub(super) fn content_text(side: Resources<'_>, content: Content<'_>) -> String {
    let bag = match content {
        Content::Value(value) => return value_text(side, value),
        Content::Bag(bag) => bag,
    };
    let name = |id: ResourceId| {
        side.resource(id).map(full_name).or_else(|| android_attribute(id)).unwrap_or_else(|| id.to_string())
    };
    let items = bag.items().map(|(key, value)| match (key.type_id(), key.entry(), value_text(side, value)) {
        (0, quantity @ 4..10, text)
            if key.package() == 1 && bag.items().all(|(it, _)| (4..10).contains(&it.entry())) =>
        {
            format!("{} = {text}", QUANTITIES[usize::from(quantity) - 4])
        }
        (0, _, text) => text,
        (.., text) => format!("{} = {text}", name(key)),
    });
    bag.parent.map(|it| format!("parent = @{}", name(it))).into_iter().chain(items).collect::<Vec<_>>().join("\n")
}

fn value_text(side: Resources<'_>, value: Value) -> String {
    let (mantissa, radix) = (value.data.cast_signed() >> 8, value.data >> 4 & 3);
    let number = mantissa as f32 / (1 << [0, 7, 15, 23][radix as usize]) as f32;
    match (value.kind, side.table) {
        (Value::DIMENSION, _) => format!("{number}{}", UNITS.get(value.data as usize & 15).unwrap_or(&"")),
        (Value::FRACTION, _) => format!("{}%{}", 100.0 * number, if value.data & 15 == 1 { "p" } else { "" }),
        (Value::STRING, Some(table)) => {
            let spans = table.strings.spans(value.data).unwrap_or_default().into_iter();
            let tag = |index: u32| table.strings.get(index).unwrap_or_default();
            let markup: String = spans.map(|it| format!(" <{}> {}-{}", tag(it.tag), it.first, it.last)).collect();
            format!("\"{}\"{markup}", side.value_text(value))
        }
        _ => side.value_text(value),
    }
}

/// One line for each tag and each attribute.
pub(super) fn push_xml(side: Resources<'_>, element: &Element, depth: usize, out: &mut String) {
    let indent = "  ".repeat(depth);
    out.extend([&indent, "<", &element.name]);
    for attribute in &element.attributes {
        let value = attribute.string.clone().unwrap_or_else(|| value_text(side, attribute.value));
        let id = attribute.id.filter(|_| attribute.name.is_empty()).map(|it| it.to_string()).unwrap_or_default();
        out.extend(["\n", &indent, "    ", &attribute.name, &id, "=\"", &value, "\""]);
    }
    if element.children.is_empty() && element.text.is_empty() {
        return out.push_str("/>\n");
    }
    out.push_str(">\n");
    element.text.iter().for_each(|(_, text)| out.extend([&indent, "  ", text.trim(), "\n"]));
    element.children.iter().for_each(|child| push_xml(side, child, depth + 1, out));
    out.extend([&indent, "</", &element.name, ">\n"]);
}
