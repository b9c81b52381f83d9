//! Replaces 32-bit constants wherever a compiler may have put them.
//!
//! No instruction moves, so branches, tries and lines stay right. What no longer fits its place goes after the
//! method's end.

use std::cell::RefCell;

use crate::bytes::{Cursor, pad, set_u16, set_u32, u16_at, u32_at};
use crate::code::{CODE_HEADER_SIZE, CODE_LENGTH_FIELD, CodeItem, Instruction, Payload, instruction_at};
use crate::code_builder::{Case, CodeBuilder};
use crate::file::class_field;
use crate::opcode::{CONST, CONST_HIGH16, CONST_WIDE, CONST_WIDE_32, NOP, PACKED_SWITCH};
use crate::value_type::{ANNOTATION, ARRAY, INT, LONG, tag};
use crate::{Catalog, Error, Members, Result, Section, walk};

const FOUR_BYTE_INT: u8 = tag(INT, 3);
const FOUR_BYTE_LONG: u8 = tag(LONG, 3);

type Replace<'a> = &'a dyn Fn(u32) -> u32;

/// An item that can hold constants: a method's code, a class's initial values, or an annotation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Holder {
    pub section: Section,
    pub ordinal: u32,
}

/// The constants that [`replace_constants`] would offer from one item, in their order.
pub fn constants_in(catalog: Catalog<'_>, holder: Holder) -> Result<Vec<u32>> {
    let found = RefCell::new(Vec::new());
    let note = |number: u32| {
        found.borrow_mut().push(number);
        number
    };
    match holder.section {
        Section::Code => {
            in_code(&CodeItem::read(&mut catalog.item(Section::Code, holder.ordinal))?, &note).map(drop)?
        }
        _ => in_data(catalog, holder, &mut |_, number| _ = note(number))?,
    }
    Ok(found.into_inner())
}

/// A [draft](crate::draft) with each constant replaced, or `None` if none changes. Both a constant that changes and its
/// replacement must need all four bytes. A `long` counts if an `int` could hold it.
pub fn replace_constants(catalog: Catalog<'_>, replace: Replace<'_>) -> Result<Option<Vec<u8>>> {
    replace_constants_in(catalog, &|_, number| replace(number))
}

/// As [`replace_constants`], where the replacement depends on the item that holds the constant.
pub fn replace_constants_in(catalog: Catalog<'_>, replace: &dyn Fn(Holder, u32) -> u32) -> Result<Option<Vec<u8>>> {
    let dex = catalog.dex();
    let mut out = dex.data().to_vec();
    for section in [Section::Arrays, Section::Annotations] {
        for holder in (0..dex.count(section)).map(|ordinal| Holder { section, ordinal }) {
            in_data(catalog, holder, &mut |at, number| set_u32(&mut out, at, replace(holder, number)))?;
        }
    }

    // Methods may grow and their section must stay in one piece, so all are written again, and so is class data.
    let (mut layout, mut differs, mut offsets) = (dex.layout().clone(), out != dex.data(), Vec::new());
    pad(&mut out, 4);
    layout.sections[Section::Code].offset = out.len() as u32;
    for ordinal in 0..dex.count(Section::Code) {
        let mut cursor = catalog.item(Section::Code, ordinal);
        let code = CodeItem::read(&mut cursor)?;
        let instructions = in_code(&code, &|number| replace(Holder { section: Section::Code, ordinal }, number))?;
        differs |= instructions != code.instructions;
        let start = out.len();
        offsets.push(start as u32);
        out.extend(code.header.iter().chain(&instructions));
        set_u32(&mut out, start + CODE_LENGTH_FIELD, instructions.len() as u32 / 2);
        pad(&mut out, 4);
        let tries = code.offset + CODE_HEADER_SIZE + code.instructions.len().next_multiple_of(4);
        out.extend(dex.data().get(tries..cursor.at).unwrap_or_default());
        pad(&mut out, 4);
    }
    let section = &mut layout.sections[Section::ClassData];
    (section.offset, section.count) = (out.len() as u32, 0);
    for class in catalog.classes().filter(|class| class.def().data != 0) {
        let mut members: Members = class.members()?;
        for method in members.direct_methods.iter_mut().chain(&mut members.virtual_methods) {
            method.code = catalog.ordinal(Section::Code, method.code).map_or(0, |ordinal| offsets[ordinal as usize]);
        }
        let offset = out.len() as u32;
        set_u32(&mut out, dex.offset_of(Section::Classes, class.index) + class_field::DATA, offset);
        out.extend(members.encode());
        section.count += 1;
    }
    layout.write(&mut out, 0);
    Ok(differs.then_some(out))
}

/// Calls `found` with the offset and the value of each constant in an array or an annotation.
fn in_data(catalog: Catalog<'_>, holder: Holder, found: &mut dyn FnMut(usize, u32)) -> Result<()> {
    let mut cursor = catalog.item(holder.section, holder.ordinal);
    if holder.section == Section::Arrays {
        return in_values(&mut cursor, ARRAY, found);
    }
    let _visibility = cursor.u8()?;
    in_values(&mut cursor, ANNOTATION, found)
}

/// The cursor is at the content of an array or an annotation, whose nesting a catalog has checked.
fn in_values(cursor: &mut Cursor<'_>, kind: u8, found: &mut dyn FnMut(usize, u32)) -> Result<()> {
    let skip_name = |cursor: &mut Cursor<'_>| if kind == ANNOTATION { cursor.uleb() } else { Ok(0) };
    skip_name(cursor)?;
    for _ in 0..cursor.uleb()? {
        skip_name(cursor)?;
        let start = cursor.at;
        match cursor.u8()? {
            FOUR_BYTE_INT | FOUR_BYTE_LONG => found(start + 1, cursor.u32()?),
            nested @ (ARRAY | ANNOTATION) => in_values(cursor, nested, found)?,
            _ => {
                cursor.at = start;
                walk::skip_value(cursor)?;
            }
        }
    }
    Ok(())
}

fn in_code(code: &CodeItem<'_>, replace: Replace<'_>) -> Result<Vec<u8>> {
    let mut out = code.instructions.to_vec();
    for instruction in code.decode()? {
        let (at, bytes) = (2 * instruction.address as usize, instruction.bytes);
        match (instruction.opcode(), instruction.payload()) {
            (CONST | CONST_WIDE_32, _) => set_u32(&mut out, at + 2, replace(u32_at(bytes, 2))),
            (CONST_WIDE, _) => in_long(&mut out[at + 2..], replace),
            (CONST_HIGH16, _) => match replace(u32::from(u16_at(bytes, 2)) << 16) {
                value if value & 0xffff == 0 => set_u16(&mut out, at + 2, (value >> 16) as u16),
                value => detour(&instruction, value, &mut out).ok_or_else(|| too_long(code))?,
            },
            (PACKED_SWITCH, _) => packed_switch(&instruction, code, replace, &mut out)?,
            (_, Some(Payload::SparseSwitch)) => {
                let count = usize::from(u16_at(bytes, 2));
                let case = |index: usize| Case {
                    key: replace(u32_at(bytes, 4 + 4 * index)),
                    distance: u32_at(bytes, 4 + 4 * (count + index)),
                };
                let payload = sparse_payload((0..count).map(case).collect(), code)?;
                out[at..at + bytes.len()].copy_from_slice(&payload);
            }
            (_, Some(Payload::Array)) if u16_at(bytes, 2) == 4 => {
                (8..bytes.len()).step_by(4).for_each(|it| set_u32(&mut out, at + it, replace(u32_at(bytes, it))));
            }
            (_, Some(Payload::Array)) if u16_at(bytes, 2) == 8 => {
                (8..bytes.len()).step_by(8).for_each(|it| in_long(&mut out[at + it..], replace));
            }
            _ => {}
        }
    }
    Ok(out)
}

/// Replaces the `long` at the start of `bytes`, if it is a widened `int`.
fn in_long(bytes: &mut [u8], replace: Replace<'_>) {
    let sign = |number: u32| (number.cast_signed() >> 31).cast_unsigned();
    if u32_at(bytes, 4) == sign(u32_at(bytes, 0)) {
        let number = replace(u32_at(bytes, 0));
        set_u32(bytes, 0, number);
        set_u32(bytes, 4, sign(number));
    }
}

fn too_long(code: &CodeItem<'_>) -> Error {
    Error::new("a method is too long for a wider constant", code.offset)
}

/// Replaces a short constant by a jump to a full one, which jumps back.
fn detour(instruction: &Instruction<'_>, value: u32, out: &mut Vec<u8>) -> Option<()> {
    let units = instruction.units();
    let distance = i32::try_from(out.len() as u32 / 2 - instruction.address).ok()?;
    let mut jump = CodeBuilder::default();
    jump.goto(units, distance)?;
    overwrite(out, instruction, jump);

    let mut added = CodeBuilder::default();
    added.const_32(instruction.register_byte(), value);
    // The jump back starts three units into the detour, and lands two units into the old place.
    added.goto(units, -distance - 1)?;
    out.extend(added.finish());
    Some(())
}

/// Puts code of the same length in an instruction's place.
fn overwrite(out: &mut [u8], instruction: &Instruction<'_>, code: CodeBuilder) {
    out[2 * instruction.address as usize..][..instruction.bytes.len()].copy_from_slice(&code.finish());
}

fn packed_switch(switch: &Instruction<'_>, code: &CodeItem<'_>, replace: Replace<'_>, out: &mut Vec<u8>) -> Result<()> {
    let at = 2 * switch.target().unwrap_or_default() as usize;
    let payload = instruction_at(code.instructions, at).filter(|it| it.payload() == Some(Payload::PackedSwitch));
    let bytes = payload.ok_or_else(|| Error::new("a switch has no table", code.offset))?.bytes;
    let first = u32_at(bytes, 4);
    let mut cases = Vec::new();
    let mut shifts = Vec::new();
    for (target, index) in bytes[8..].chunks_exact(4).zip(0..) {
        let (old_key, distance) = (first.wrapping_add(index), u32_at(target, 0));
        // A gap leads to the next instruction, as a missing key does.
        if distance != switch.units() {
            let key = replace(old_key);
            cases.push(Case { key, distance });
            shifts.push(key.wrapping_sub(old_key));
        }
    }
    let common = shifts.first().copied().unwrap_or(0);
    if shifts.iter().all(|&shift| shift == common) {
        set_u32(out, at + 4, first.wrapping_add(common));
        return Ok(());
    }
    // The keys are no longer consecutive, so the switch becomes a sparse one, with a new table at the end.
    out[at..at + bytes.len()].fill(NOP);
    pad(out, 4);
    let mut sparse = CodeBuilder::default();
    sparse.sparse_switch(switch.register_byte(), out.len() as u32 / 2 - switch.address);
    overwrite(out, switch, sparse);
    out.extend(sparse_payload(cases, code)?);
    Ok(())
}

fn sparse_payload(mut cases: Vec<Case>, code: &CodeItem<'_>) -> Result<Vec<u8>> {
    cases.sort_by_key(|case| case.key.cast_signed());
    if cases.windows(2).any(|pair| pair[0].key == pair[1].key) {
        return Err(Error::new("two cases of a switch would get one key", code.offset));
    }
    let mut payload = CodeBuilder::default();
    payload.sparse_switch_payload(&cases);
    Ok(payload.finish())
}
