//! Code items and debug info.

use super::{Form, Visitor, Walker};
use crate::bytes::{push_sleb, push_uleb};
use crate::code::opcode::CONST_STRING_JUMBO;
use crate::code::{CODE_HEADER_SIZE, CodeItem, bad_instruction, handler_size, instruction_at};
use crate::debug_info::opcode::*;
use crate::{Result, Section};

impl<V: Visitor> Walker<'_, '_, V> {
    pub(super) fn code(&mut self) -> Result<()> {
        let code = CodeItem::read(&mut self.cursor)?;
        let length = code.instructions.len();
        self.flush_to(code.offset + CODE_HEADER_SIZE + length);
        self.pending = self.cursor.at;
        if code.debug_info() != 0 {
            self.report(Section::DebugInfo, code.debug_info(), Form::Int(8 + length))?;
        }
        let mut at = 0;
        while at < length {
            let instruction = instruction_at(code.instructions, at)
                .ok_or_else(|| bad_instruction(code.offset + CODE_HEADER_SIZE + at))?;
            if let Some((section, index)) = instruction.reference() {
                let back = length - at - 2;
                let form = if instruction.opcode() == CONST_STRING_JUMBO { Form::Int(back) } else { Form::Short(back) };
                self.report(section, index, form)?;
                if let Some(prototype) = instruction.prototype() {
                    self.report(Section::Protos, prototype, Form::Short(back - 4))?;
                }
            }
            at += instruction.bytes.len();
        }
        if code.tries.is_empty() { Ok(()) } else { self.tries(&code) }
    }

    fn tries(&mut self, code: &CodeItem<'_>) -> Result<()> {
        let mut bytes = vec![0; code.instructions.len() % 4];
        for item in &code.tries {
            bytes.extend(item.start.to_le_bytes());
            bytes.extend(item.length.to_le_bytes());
            bytes.extend((item.handler as u16).to_le_bytes());
        }
        self.visitor.bytes(&bytes);
        self.visitor.handler_list(code.tries.len());
        let mut number = |visitor: &mut V, push: &dyn Fn(&mut Vec<u8>)| {
            bytes.clear();
            push(&mut bytes);
            visitor.bytes(&bytes);
        };
        number(self.visitor, &|out| push_uleb(out, code.handlers.len() as u32));
        for handler in &code.handlers {
            self.visitor.handler();
            number(self.visitor, &|out| push_sleb(out, handler_size(handler)));
            for &(caught, address) in handler {
                if let Some(caught) = caught {
                    self.report(Section::Types, caught, Form::Uleb)?;
                }
                number(self.visitor, &|out| push_uleb(out, address));
            }
        }
        self.visitor.handler_list_end().ok_or_else(|| self.cursor.error("a method has too many handlers"))
    }

    pub(super) fn debug_info(&mut self) -> Result<()> {
        self.plain_uleb()?;
        for _ in 0..self.plain_uleb()? {
            self.optional_uleb(Section::Strings, Form::UlebPlusOne)?;
        }
        loop {
            match self.cursor.u8()? {
                END_SEQUENCE => return Ok(()),
                ADVANCE_PC | END_LOCAL | RESTART_LOCAL => _ = self.plain_uleb()?,
                ADVANCE_LINE => self.plain_sleb()?,
                opcode @ (START_LOCAL | START_LOCAL_EXTENDED) => {
                    self.plain_uleb()?;
                    self.optional_uleb(Section::Strings, Form::UlebPlusOne)?;
                    self.optional_uleb(Section::Types, Form::UlebPlusOne)?;
                    if opcode == START_LOCAL_EXTENDED {
                        self.optional_uleb(Section::Strings, Form::UlebPlusOne)?;
                    }
                }
                SET_FILE => self.optional_uleb(Section::Strings, Form::UlebPlusOne)?,
                _ => {}
            }
        }
    }
}
