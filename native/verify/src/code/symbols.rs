//! What the ids of a dex file stand for, in a form that can be compared between files.

use hotpatch_dex::bytes::u16_at;
use hotpatch_dex::names::element_type;
use hotpatch_dex::{Dex, PerSection, Section};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::fault::{Fault, Verdict};
use crate::names::Names;

/// A digest of the text that an id spells, such as a method's class, name and types.
pub(super) type Symbol = u64;

/// The kinds of method handle up to this one name a field.
const LAST_FIELD_HANDLE: u16 = 3;

pub(super) struct Symbols<'a> {
    pub dex: &'a Dex<'a>,
    pub names: &'a Names<'a>,
    by_index: PerSection<Vec<Symbol>>,
}

impl<'a> Symbols<'a> {
    /// Classes and members are spelt with their new names. So is a string that holds a class's name, which no transform
    /// changes: such a class cannot be renamed.
    pub fn new(dex: &'a Dex<'a>, names: &'a Names<'a>) -> Self {
        use Section::{Fields, MethodHandles, Methods, Protos, Strings, Types};
        let mut symbols = Self { dex, names, by_index: PerSection::default() };
        let respelt: FxHashMap<Symbol, Symbol> =
            names.qualified_names().map(|(old, new)| (of_text(old.as_bytes()), of_text(new.as_bytes()))).collect();
        let renamed_members: Vec<_> = (0..dex.count(Types)).map(|it| names.members_of(dex.descriptor(it))).collect();
        for section in [Strings, Types, Protos, Fields, Methods, MethodHandles] {
            let spell = |index: u32| match section {
                Strings => {
                    let symbol = of_text(dex.string(index));
                    respelt.get(&symbol).copied().unwrap_or(symbol)
                }
                Types => spell_type(dex.descriptor(index), names),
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
                    let renamed =
                        renamed_members[id.owner as usize].and_then(|it| it.get(&(section, dex.string(id.name))));
                    let name = renamed.map(|name| of_text(name)).or(symbols.of(Strings, id.name));
                    combine([symbols.of(Types, id.owner), name, kind])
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

pub(super) fn of_text(text: &[u8]) -> Symbol {
    xxh3_64(text)
}

fn spell_type(descriptor: &[u8], names: &Names<'_>) -> Symbol {
    let element = element_type(descriptor);
    xxh3_64_with_seed(names.patched(element), (descriptor.len() - element.len()) as u64)
}

fn combine(parts: impl IntoIterator<Item = Option<Symbol>>) -> Symbol {
    parts.into_iter().fold(0, |digest, part| xxh3_64_with_seed(&part.unwrap_or(0).to_le_bytes(), digest))
}
