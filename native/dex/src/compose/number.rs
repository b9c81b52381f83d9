//! Puts the selected items in the order that the format asks for.

use std::cmp::Reverse;

use super::select::{Node, Selection};
use crate::bytes::{Cursor, u32_at};
use crate::code::{CodeItem, Instruction};
use crate::{MemberId, PerSection, Section, names};

pub(super) struct Numbering {
    /// The nodes of each section, in the order of the result.
    pub order: PerSection<Vec<u32>>,
    /// What a reference to each node must hold. Offsets are filled in as items are written.
    pub values: PerSection<Vec<u32>>,
}

impl Numbering {
    pub fn new(selection: &Selection<'_>) -> Self {
        let mut numbering = Self { order: PerSection::default(), values: PerSection::default() };
        for section in Section::ALL {
            let order = numbering.sorted(selection, section);
            let mut values = vec![u32::MAX; selection.nodes[section].len()];
            order.iter().zip(0..).for_each(|(&node, index)| values[node as usize] = index);
            numbering.order[section] = order;
            numbering.values[section] = values;
        }
        numbering.order_debug_info_as_code(selection);
        numbering
    }

    /// The offsets in consecutive methods then differ only in their low bytes.
    fn order_debug_info_as_code(&mut self, selection: &Selection<'_>) {
        let [code, debug_info] = [Section::Code, Section::DebugInfo].map(|section| &selection.nodes[section]);
        let mut first_user = vec![u32::MAX; debug_info.len()];
        for (&id, place) in self.order[Section::Code].iter().zip(0..) {
            let node = code[id as usize];
            if !selection.is_base(node.source) {
                let item = selection.item(Section::Code, node);
                let target = selection.target(node, Section::DebugInfo, u32_at(item.data, item.at + 8));
                target.into_iter().for_each(|it| first_user[it as usize] = first_user[it as usize].min(place));
            }
        }
        let order = &mut self.order[Section::DebugInfo];
        let added = order.partition_point(|&node| selection.is_base(debug_info[node as usize].source));
        order[added..].sort_by_key(|&node| first_user[node as usize]);
    }

    /// What a reference inside `from` must hold in the result.
    #[inline]
    pub fn value(&self, selection: &Selection<'_>, from: Node, section: Section, reference: u32) -> Option<u32> {
        self.values[section].get(selection.target(from, section, reference)? as usize).copied()
    }

    // The base's items are sorted already, and the stable sort merges such runs in linear time.
    fn sorted(&self, selection: &Selection<'_>, section: Section) -> Vec<u32> {
        use Section::*;
        let nodes = &selection.nodes[section];
        let mut order: Vec<u32> = (0..nodes.len() as u32).filter(|&node| nodes[node as usize].wanted).collect();
        let item = |node: u32| {
            let node = nodes[node as usize];
            let index = move |section: Section, old: u32| self.value(selection, node, section, old).unwrap_or(u32::MAX);
            (selection.catalog(node).dex(), node.ordinal, index)
        };
        match section {
            Strings => {
                let text = |node: u32| {
                    let (dex, ordinal, _) = item(node);
                    dex.string(ordinal)
                };
                sort_by_key(&mut order, text, |left, right| names::order(left, right));
            }
            Types => {
                let name = |node: u32| {
                    let (dex, ordinal, index) = item(node);
                    index(Strings, dex.type_name(ordinal))
                };
                sort_by_key(&mut order, name, Ord::cmp);
            }
            Protos => {
                let types = |node: u32| {
                    let (dex, ordinal, index) = item(node);
                    std::iter::once(dex.return_type(ordinal))
                        .chain(dex.parameters(ordinal))
                        .map(move |it| index(Types, it))
                };
                order.sort_by(|&left, &right| types(left).cmp(types(right)));
            }
            Fields | Methods => {
                let id = |node: u32| {
                    let (dex, ordinal, index) = item(node);
                    let MemberId { owner, name, kind } = dex.member_id(section, ordinal);
                    let kinds = if section == Fields { Types } else { Protos };
                    MemberId { owner: index(Types, owner), name: index(Strings, name), kind: index(kinds, kind) }
                };
                sort_by_key(&mut order, id, Ord::cmp);
            }
            CallSites => order.sort_by_key(|&node| nodes[node as usize].ordinal),
            Classes => order.clone_from(&selection.classes),
            Code if selection.is_base(0) => {
                let added = order.partition_point(|&node| selection.is_base(nodes[node as usize].source));
                order[added..].sort_by_cached_key(|&node| Reverse(shape(selection.item(Code, nodes[node as usize]))));
            }
            _ => {}
        }
        order
    }
}

/// Short methods compress best beside others with the same opcodes. Longer ones, which give `None`, do so beside
/// those of their class, which name the same things.
fn shape(mut item: Cursor<'_>) -> Option<(usize, &[u8], Vec<u8>)> {
    const SHORT: usize = 24;
    let code = CodeItem::read(&mut item).ok().filter(|code| code.instructions.len() <= SHORT)?;
    Some((code.instructions.len(), code.frame(), code.decode().ok()?.iter().map(Instruction::opcode).collect()))
}

fn sort_by_key<K>(order: &mut Vec<u32>, key: impl Fn(u32) -> K, compare: impl Fn(&K, &K) -> std::cmp::Ordering) {
    let mut keyed: Vec<(K, u32)> = order.iter().map(|&node| (key(node), node)).collect();
    keyed.sort_by(|(left, _), (right, _)| compare(left, right));
    *order = keyed.into_iter().map(|(_, node)| node).collect();
}
