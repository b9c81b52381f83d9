//! `aapt2 optimize` can give all resources one name. Only its content then shows that a resource has another id.

use std::collections::BTreeMap;

use hotpatch_meta::md5;
use hotpatch_res::{Attribute, Content, Element, Resource, ResourceId, Table, Value};

use super::content::{COLLAPSED_NAME, Resources, references};
use crate::{Pair, Result};

/// The nameless resources that moved: for the base's id, the fix's.
pub fn moved_ids(sides: Pair<Resources<'_>>) -> Result<BTreeMap<ResourceId, ResourceId>> {
    let is_nameless = |id: ResourceId| sides.base.resource(id).is_some_and(|it| it.name == COLLAPSED_NAME);
    let outlines = sides.try_map(outlines)?;
    let is_steady = |id: &ResourceId| outlines.base.get(id) == outlines.fix.get(id);
    let mut places = BTreeMap::<&str, Vec<ResourceId>>::new();
    outlines
        .fix
        .iter()
        .filter(|(id, _)| !is_steady(id))
        .for_each(|(&id, outline)| places.entry(outline).or_default().push(id));
    let mut moved = BTreeMap::new();
    for (&id, outline) in outlines.base.iter().filter(|(id, _)| !is_steady(id)) {
        moved.extend(places.get(outline.as_str()).map(|found| (id, found[0])));
    }
    // A fix may well swap two values.
    let swaps = moved.clone();
    moved.retain(|from, to| swaps.get(to) != Some(from));

    // A resource that the fix edits as well is still known by its place in the manifest.
    let named = sides.map(|side| references(&side.apk.manifest.root));
    if named.base.len() == named.fix.len() {
        let pairs = named.base.into_iter().zip(named.fix);
        moved.extend(pairs.filter(|(base, fix)| base != fix && is_nameless(*base) && !is_steady(base)));
    }
    Ok(moved)
}

/// What each nameless resource holds, whatever ids it refers to.
fn outlines(side: Resources<'_>) -> Result<BTreeMap<ResourceId, String>> {
    let nameless = side.table.into_iter().flat_map(Table::resources).filter(|resource| resource.name == COLLAPSED_NAME);
    nameless.map(|resource| Ok((resource.id, outline(side, resource)?))).collect()
}

fn outline(side: Resources<'_>, resource: &Resource<'_>) -> Result<String> {
    let mut text = resource.type_name.to_string();
    for entry in &resource.entries {
        text += &format!("\n{}:", entry.config);
        match (side.file(resource, entry), entry.content) {
            (Some(file), _) => {
                let bytes = side.apk.read(file)?;
                text += &Element::parse(&bytes).map_or_else(|_| md5(&bytes), |root| element_outline(side, &root));
            }
            (None, Content::Value(value)) => text += &value_outline(side, value),
            (None, Content::Bag(bag)) => {
                text.extend(bag.parent.map(|id| id_outline(side, id)));
                text.extend(
                    bag.items()
                        .map(|(key, value)| format!(" {}={}", id_outline(side, key), value_outline(side, value))),
                );
            }
        }
    }
    Ok(text)
}

fn element_outline(side: Resources<'_>, element: &Element) -> String {
    let value = |it: &Attribute| it.string.clone().unwrap_or_else(|| value_outline(side, it.value));
    let attributes: String = element.attributes.iter().map(|it| format!(" {}={}", it.name, value(it))).collect();
    let children: String = element.children.iter().map(|child| element_outline(side, child)).collect();
    format!("<{}{attributes}>{children}</>", element.name)
}

fn value_outline(side: Resources<'_>, value: Value) -> String {
    value.named().map_or_else(|| side.value_text(value), |id| id_outline(side, id))
}

fn id_outline(side: Resources<'_>, id: ResourceId) -> String {
    side.resource(id).map_or_else(|| id.to_string(), |own| format!("@{}", own.type_name))
}
