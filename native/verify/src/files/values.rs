//! Whether a value of the patched app's resources means what one of the fix's does.

use hotpatch_app::Rewrites;
use hotpatch_res::{Attribute, Content, Element, ResourceId, Table, Value};

use crate::expectation::Both;
use crate::fault::Verdict;

#[derive(Clone, Copy)]
pub(super) struct ValueComparer<'a> {
    pub tables: Both<&'a Table<'a>>,
    pub rewrites: &'a Rewrites,
}

impl ValueComparer<'_> {
    /// A path counts as a string here.
    pub fn contents_agree(self, patched: Content<'_>, fix: Content<'_>) -> Verdict<bool> {
        match (patched, fix) {
            (Content::Value(own), Content::Value(wanted)) => self.values_agree(own, wanted),
            (Content::Bag(own), Content::Bag(wanted)) => {
                let mut items: Vec<_> = wanted.items().map(|(key, value)| (self.id(key), value)).collect();
                // Android merges bags by walking up their keys.
                if wanted.items().any(|(key, _)| self.id(key) != key) {
                    items.sort_by_key(|&(key, _)| key);
                }
                let mut agree = own.parent == wanted.parent.map(|id| self.id(id)) && own.items().len() == items.len();
                for ((key, value), (wanted_key, wanted)) in own.items().zip(items) {
                    agree &= key == wanted_key && self.values_agree(value, wanted)?;
                }
                Ok(agree)
            }
            _ => Ok(false),
        }
    }

    pub fn elements_agree(self, patched: &Element, fix: &Element) -> bool {
        let mut wanted: Vec<Attribute> = fix.attributes.iter().map(|it| self.expected_attribute(it)).collect();
        // Android finds attributes by walking up their ids, so new ids mean a new order.
        if patched.attributes.iter().map(|it| it.id).ne(wanted.iter().map(|it| it.id))
            || self.changes_attribute_ids(fix)
        {
            wanted.sort_by_key(|it| it.id.map_or(u32::MAX, |id| id.0));
        }
        (&patched.namespace, &patched.name, &patched.text) == (&fix.namespace, &fix.name, &fix.text)
            && patched.attributes == wanted
            && patched.children.len() == fix.children.len()
            && patched.children.iter().zip(&fix.children).all(|(own, wanted)| self.elements_agree(own, wanted))
    }

    fn changes_attribute_ids(self, element: &Element) -> bool {
        element.attributes.iter().filter_map(|attribute| attribute.id).any(|id| self.id(id) != id)
    }

    fn expected_attribute(self, attribute: &Attribute) -> Attribute {
        Attribute {
            id: attribute.id.map(|id| self.id(id)),
            value: self.expected_value(attribute.value),
            ..attribute.clone()
        }
    }

    fn values_agree(self, patched: Value, fix: Value) -> Verdict<bool> {
        Ok(match patched.string_index().zip(fix.string_index()) {
            Some((own, wanted)) => {
                self.tables.patched.strings.styled(own)? == self.tables.fix.strings.styled(wanted)?
            }
            None => patched == self.expected_value(fix),
        })
    }

    fn expected_value(self, value: Value) -> Value {
        Value { data: value.named().map_or(value.data, |id| self.id(id).0), ..value }
    }

    fn id(self, id: ResourceId) -> ResourceId {
        patched_id(self.rewrites, id)
    }
}

/// The id that the patched app is declared to have for a resource of the fix.
pub(super) fn patched_id(rewrites: &Rewrites, id: ResourceId) -> ResourceId {
    rewrites.resource_ids.get(&id.0).copied().map_or(id, ResourceId)
}
