//! Debug info as a list of events, for comparing it and for moving its addresses.

use crate::bytes::{Cursor, push_sleb, push_uleb};
use crate::{Result, Section};

/// The opcodes of debug info.
pub mod opcode {
    pub const END_SEQUENCE: u8 = 0;
    pub const ADVANCE_PC: u8 = 1;
    pub const ADVANCE_LINE: u8 = 2;
    pub const START_LOCAL: u8 = 3;
    pub const START_LOCAL_EXTENDED: u8 = 4;
    pub const END_LOCAL: u8 = 5;
    pub const RESTART_LOCAL: u8 = 6;
    pub const SET_FILE: u8 = 9;
    pub const FIRST_SPECIAL: u8 = 10;
}

use opcode::*;

const LINE_BASE: i32 = -4;
const LINE_RANGE: u8 = 15;

#[derive(Clone, Copy)]
pub(crate) enum Event {
    Line(u32),
    /// Any other opcode, with as many operands as [`operands`] lists.
    Other(u8, [u32; 4]),
}

/// What each operand of an opcode refers to. References hold the index plus one, or 0 for none.
pub(crate) fn operands(opcode: u8) -> &'static [Option<Section>] {
    const LOCAL: [Option<Section>; 4] = [None, Some(Section::Strings), Some(Section::Types), Some(Section::Strings)];
    match opcode {
        START_LOCAL => &LOCAL[..3],
        START_LOCAL_EXTENDED => &LOCAL,
        END_LOCAL | RESTART_LOCAL => &LOCAL[..1],
        SET_FILE => &LOCAL[1..2],
        _ => &[],
    }
}

pub(crate) struct DebugInfo {
    first_line: u32,
    /// String indices plus one.
    pub parameter_names: Vec<u32>,
    /// By ascending address. Methods may share one item, so addresses can lie beyond a method's end.
    pub events: Vec<(u32, Event)>,
}

impl DebugInfo {
    pub fn read(mut cursor: Cursor<'_>) -> Result<Self> {
        let first_line = cursor.uleb()?;
        let parameter_names = (0..cursor.uleb()?).map(|_| cursor.uleb()).collect::<Result<_>>()?;
        let (mut address, mut line, mut events) = (0u32, first_line, Vec::new());
        loop {
            match cursor.u8()? {
                END_SEQUENCE => return Ok(Self { first_line, parameter_names, events }),
                ADVANCE_PC => address = address.wrapping_add(cursor.uleb()?),
                ADVANCE_LINE => line = line.wrapping_add_signed(cursor.sleb()?),
                special @ FIRST_SPECIAL.. => {
                    address = address.wrapping_add(u32::from((special - FIRST_SPECIAL) / LINE_RANGE));
                    line = line.wrapping_add_signed(LINE_BASE + i32::from((special - FIRST_SPECIAL) % LINE_RANGE));
                    events.push((address, Event::Line(line)));
                }
                opcode => {
                    let mut values = [0; 4];
                    for value in &mut values[..operands(opcode).len()] {
                        *value = cursor.uleb()?;
                    }
                    events.push((address, Event::Other(opcode, values)));
                }
            }
        }
    }

    /// Address 0 is line 1, and so on.
    pub fn line_for_each_address(parameters: usize, length: u32) -> Self {
        let events = (0..length).map(|address| (address, Event::Line(address + 1))).collect();
        Self { first_line: 1, parameter_names: vec![0; parameters], events }
    }

    /// Address 0 is line 0, and so on.
    pub fn addresses_as_lines(length: u32) -> Self {
        let events = (0..length).map(|address| (address, Event::Line(address))).collect();
        Self { first_line: 0, parameter_names: Vec::new(), events }
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        for &number in [self.first_line, self.parameter_names.len() as u32].iter().chain(&self.parameter_names) {
            push_uleb(&mut out, number);
        }
        let (mut address, mut line) = (0u32, self.first_line);
        for &(at, event) in &self.events {
            let mut distance = at.wrapping_sub(std::mem::replace(&mut address, at));
            let room_in_opcode = if matches!(event, Event::Line(_)) { 15 } else { 0 };
            if distance > room_in_opcode {
                out.push(ADVANCE_PC);
                push_uleb(&mut out, std::mem::take(&mut distance));
            }
            match event {
                Event::Line(next) => {
                    let mut step = next.wrapping_sub(std::mem::replace(&mut line, next)) as i32;
                    if !(LINE_BASE..LINE_BASE + i32::from(LINE_RANGE)).contains(&step) {
                        out.push(ADVANCE_LINE);
                        push_sleb(&mut out, std::mem::take(&mut step));
                    }
                    out.push(FIRST_SPECIAL + (step - LINE_BASE) as u8 + distance as u8 * LINE_RANGE);
                }
                Event::Other(opcode, values) => {
                    out.push(opcode);
                    values[..operands(opcode).len()].iter().for_each(|&value| push_uleb(&mut out, value));
                }
            }
        }
        out.push(END_SEQUENCE);
        out
    }
}
