//! Renaming changes the order of a class's members, and so of the initial values of its static fields.

use super::select::Node;
use super::write::{Edit, Writer};
use crate::bytes::{Cursor, push_uleb};
use crate::value_type::*;
use crate::{Member, Members, Result, Section, walk};

impl Writer<'_> {
    pub(super) fn order_members(&mut self) -> Result<()> {
        for id in self.numbering.order[Section::Classes].clone() {
            let class = self.selection.nodes[Section::Classes][id as usize];
            let def = self.selection.catalog(class).dex().class_def(class.ordinal);
            let Some(data_id) = self.selection.target(class, Section::ClassData, def.data) else { continue };
            let data = self.selection.nodes[Section::ClassData][data_id as usize];
            if self.selection.is_base(data.source) {
                continue;
            }
            let mut members = Members::read(self.selection.item(Section::ClassData, data))?;
            let place =
                |section: Section, member: &Member| self.numbering.value(&self.selection, data, section, member.id);
            let in_order = members.lists().map(|(section, list)| list.is_sorted_by_key(|it| place(section, it)));
            if !in_order.contains(&false) {
                continue;
            }
            let mut statics: Vec<(usize, Member)> = members.static_fields.iter().copied().enumerate().collect();
            statics.sort_by_key(|(_, field)| place(Section::Fields, field));
            members.static_fields = statics.iter().map(|&(_, field)| field).collect();
            members.instance_fields.sort_by_key(|it| place(Section::Fields, it));
            members.direct_methods.sort_by_key(|it| place(Section::Methods, it));
            members.virtual_methods.sort_by_key(|it| place(Section::Methods, it));
            self.edits[Section::ClassData].insert(data_id, Edit { bytes: Some(members.encode()), redirect: None });
            if !in_order[0] && def.static_values != 0 {
                // Other classes may share the original.
                let copy = self.append_copy(class, Section::Arrays, def.static_values);
                let bytes =
                    self.reordered_values(self.selection.nodes[Section::Arrays][copy as usize], data, &statics)?;
                self.edits[Section::Arrays].insert(copy, Edit { bytes: Some(bytes), redirect: None });
                self.edits[Section::Classes].insert(id, Edit { bytes: None, redirect: Some((Section::Arrays, copy)) });
            }
        }
        Ok(())
    }

    /// `fields` are those of `data` in their new order, each with its old place.
    fn reordered_values(&self, array: Node, data: Node, fields: &[(usize, Member)]) -> Result<Vec<u8>> {
        let values = split_values(self.selection.item(Section::Arrays, array))?;
        let count = fields.iter().rposition(|&(place, _)| place < values.len()).map_or(0, |last| last + 1);
        let (dex, mut out) = (self.selection.catalog(data).dex(), Vec::new());
        push_uleb(&mut out, count as u32);
        for &(place, field) in &fields[..count] {
            let field_type = dex.descriptor(dex.member_id(Section::Fields, field.id).kind);
            out.extend(values.get(place).copied().unwrap_or(default_value(field_type)));
        }
        Ok(out)
    }
}

fn split_values(mut array: Cursor<'_>) -> Result<Vec<&[u8]>> {
    let count = array.uleb()?;
    let next = |_| {
        let start = array.at;
        walk::skip_value(&mut array)?;
        Ok(&array.data[start..array.at])
    };
    (0..count).map(next).collect()
}

/// An array may leave these out only at its end.
fn default_value(descriptor: &[u8]) -> &'static [u8] {
    match descriptor {
        b"Z" => &[BOOLEAN],
        b"B" => &[BYTE, 0],
        b"S" => &[SHORT, 0],
        b"C" => &[CHAR, 0],
        b"I" => &[INT, 0],
        b"J" => &[LONG, 0],
        b"F" => &[FLOAT, 0],
        b"D" => &[DOUBLE, 0],
        _ => &[NULL],
    }
}
