//! Digests of code that stay the same whatever R8 names things.

use hotpatch_app::Result;
use hotpatch_app::live::Prologue;
use hotpatch_dex::opcode::{CONST_STRING, CONST_STRING_JUMBO, GOTO, GOTO_32};
use hotpatch_dex::{PerSection, Section};
use xxhash_rust::xxh3::xxh3_64;

use super::matching::Feature;
use crate::align::program::{Class, Declared, File, Number, Program};

/// A method costs about this much more than its instructions, in their 16-bit units.
const METHOD_OVERHEAD: u32 = 8;

#[inline]
pub(super) fn mix(digest: u64, next: u64) -> u64 {
    (digest.rotate_left(23) ^ next).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

pub(super) struct Features<'p, 'a> {
    program: &'p Program<'a>,
    /// For each class, what it is known by in both apps. `None` for a loose one, which only its content and its users
    /// can identify.
    identities: &'p [Option<u64>],
    /// For each file, a digest of each id that leaves out the names of loose classes and of all of the app's members.
    symbols: Vec<PerSection<Vec<u64>>>,
}

impl<'p, 'a> Features<'p, 'a> {
    pub fn new(program: &'p Program<'a>, identities: &'p [Option<u64>]) -> Self {
        Self { program, identities, symbols: program.files.iter().map(|file| symbols(file, identities)).collect() }
    }

    /// Adds those of a class if it is loose, and those of the loose classes that its code names. Each weighs what it
    /// would cost to send the method.
    pub fn push_for_loose(&self, number: Number, features: &mut Vec<Feature>) -> Result<()> {
        let (class, identity) = (self.program.class(number), self.identities[number as usize]);
        let mut named = Vec::new();
        for member in &class.members {
            named.clear();
            let (shape, weight) = self.shape_and_uses(class, member, &mut named)?;
            if identity.is_none() {
                features.push(Feature { digest: shape, item: number, weight });
            }
            let user = mix(shape, identity.unwrap_or(0));
            named.retain(|&it| it != number);
            for (place, &item) in named.iter().enumerate() {
                features.push(Feature {
                    digest: mix(user, place as u64),
                    item,
                    weight: weight.div_ceil(named.len() as u32),
                });
            }
        }
        Ok(())
    }

    /// A member's types, modifiers and code.
    pub fn shape(&self, class: &Class<'_>, member: &Declared<'_>) -> Result<u64> {
        Ok(self.shape_and_uses(class, member, &mut Vec::new())?.0)
    }

    /// A field's type, or a method's prototype.
    pub fn kind(&self, class: &Class<'_>, member: &Declared<'_>) -> u64 {
        let kinds = if member.section == Section::Fields { Section::Types } else { Section::Protos };
        self.symbols[class.file][kinds][class.dex().member_id(member.section, member.member.id).kind as usize]
    }

    fn shape_and_uses(&self, class: &Class<'_>, member: &Declared<'_>, loose: &mut Vec<Number>) -> Result<(u64, u32)> {
        let mut digest = mix(self.kind(class, member), member.member.access_flags.into());
        let Some(code) = class.code(member)? else { return Ok((digest, 1)) };
        let (dex, symbols) = (class.dex(), &self.symbols[class.file]);
        // The id in a prologue comes from a name, which shifts with those of a compiler's classes.
        let body = Prologue::body_of(dex, &code);
        for instruction in code.each_instruction().filter(|it| !it.is_nop() && it.address >= body) {
            let opcode = instruction.opcode();
            // Widths and distances are left out, because they change with the number of strings in the file.
            let operand = match instruction.reference().filter(|&(section, index)| index < dex.count(section)) {
                Some((Section::Strings, index)) => xxh3_64(dex.string(index)),
                Some((section, index)) => {
                    let named = match section {
                        Section::Types => Some(index),
                        Section::Fields | Section::Methods => Some(dex.member_id(section, index).owner),
                        _ => None,
                    };
                    let named = named.and_then(|index| self.program.class_of_type(class, index));
                    loose.extend(named.filter(|&it| self.identities[it as usize].is_none()));
                    symbols[section].get(index as usize).copied().unwrap_or(0)
                }
                None if instruction.target().is_some() || instruction.payload().is_some() => 0,
                None => instruction.bytes.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
            };
            let opcode = match opcode {
                CONST_STRING_JUMBO => CONST_STRING,
                GOTO..=GOTO_32 => GOTO,
                other => other,
            };
            digest = mix(digest, operand.wrapping_add(opcode.into()));
        }
        Ok((digest, METHOD_OVERHEAD + code.instructions.len() as u32 / 2))
    }
}

fn symbols(file: &File<'_>, identities: &[Option<u64>]) -> PerSection<Vec<u64>> {
    let (dex, mut symbols) = (file.file.dex(), PerSection::<Vec<u64>>::default());
    for section in [Section::Types, Section::Protos, Section::Fields, Section::Methods] {
        let of_type = |index: u32| symbols[Section::Types][index as usize];
        let symbol = |index: u32| match section {
            Section::Types => match (file.classes[index as usize], dex.descriptor(index)) {
                (Some(class), descriptor) => mix(identities[class as usize].unwrap_or(0), descriptor[0].into()),
                (None, descriptor) => xxh3_64(descriptor),
            },
            Section::Protos => dex.parameters(index).map(of_type).fold(mix(1, of_type(dex.return_type(index))), mix),
            _ => {
                let id = dex.member_id(section, index);
                let kinds = if section == Section::Fields { Section::Types } else { Section::Protos };
                let name = if file.classes[id.owner as usize].is_some() { 0 } else { xxh3_64(dex.string(id.name)) };
                mix(mix(name, of_type(id.owner)), symbols[kinds][id.kind as usize])
            }
        };
        symbols[section] = (0..dex.count(section)).map(symbol).collect();
    }
    symbols
}
