//! What the ids of a dex file stand for, in a form that can be compared between files.

use std::collections::BTreeMap;

use hotpatch_dex::bytes::u16_at;
use hotpatch_dex::{Dex, PerSection, Section};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::fault::{Fault, Verdict};

/// A digest of the text that an id spells, such as a method's class, name and types.
pub(super) type Symbol = u64;

/// The kinds of method handle up to this one name a field.
const LAST_FIELD_HANDLE: u16 = 3;

pub(super) struct Symbols<'a> {
    pub dex: &'a Dex<'a>,
    by_index: PerSection<Vec<Symbol>>,
}

impl<'a> Symbols<'a> {
    /// A class that `renamed` lists is spelt with the descriptor that it gives.
    pub fn new(dex: &'a Dex<'a>, renamed: &BTreeMap<Vec<u8>, Vec<u8>>) -> Self {
        use Section::{Fields, MethodHandles, Methods, Protos, Strings, Types};
        let mut symbols = Self { dex, by_index: PerSection::default() };
        for section in [Strings, Types, Protos, Fields, Methods, MethodHandles] {
            let spell = |index: u32| match section {
                Strings => xxh3_64(dex.string(index)),
                Types => spell_type(dex.descriptor(index), renamed),
                Protos => {
                    let types = dex.parameters(index).chain([dex.return_type(index)]);
                    combine(types.map(|index| symbols.of(Types, index)))
                }
                MethodHandles => {
                    let at = dex.offset_of(section, index);
                    let (kind, member) = (u16_at(dex.data(), at), u16_at(dex.data(), at + 4));
                    let members = if kind <= LAST_FIELD_HANDLE { Fields } else { Methods };
                    combine([Some(kind.into()), symbols.of(members, member.into())])
                }
                _ => {
                    let id = dex.member_id(section, index);
                    let kind = symbols.of(if section == Fields { Types } else { Protos }, id.kind);
                    combine([symbols.of(Types, id.owner), symbols.of(Strings, id.name), kind])
                }
            };
            symbols.by_index[section] = (0..dex.count(section)).map(spell).collect();
        }
        symbols
    }

    #[inline]
    fn of(&self, section: Section, index: u32) -> Option<Symbol> {
        self.by_index[section].get(index as usize).copied()
    }

    #[inline]
    pub fn get(&self, section: Section, index: u32) -> Verdict<Symbol> {
        self.of(section, index).ok_or_else(|| Fault("it names an id that its file lacks".into()))
    }
}

fn spell_type(descriptor: &[u8], renamed: &BTreeMap<Vec<u8>, Vec<u8>>) -> Symbol {
    let (brackets, element) = descriptor.split_at(descriptor.iter().take_while(|&&byte| byte == b'[').count());
    match renamed.get(element) {
        Some(name) => xxh3_64(&[brackets, name].concat()),
        None => xxh3_64(descriptor),
    }
}

fn combine(parts: impl IntoIterator<Item = Option<Symbol>>) -> Symbol {
    parts.into_iter().fold(0, |digest, part| xxh3_64_with_seed(&part.unwrap_or(0).to_le_bytes(), digest))
}
