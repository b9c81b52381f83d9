//! The code of a method, as operations.

use hotpatch_dex::access;
use hotpatch_dex::bytes::{Cursor, u16_at};
use hotpatch_dex::code::CodeItem;
use hotpatch_dex::operation::{Operation, argument_offsets};

use crate::Result;
use crate::code::Method;

pub struct Step<'a> {
    pub address: u32,
    /// The address of the instruction after it.
    pub next: u32,
    pub operation: Operation<'a>,
}

pub struct Body<'a> {
    pub steps: Vec<Step<'a>>,
    pub register_count: usize,
    /// The register of each argument, the receiver first.
    pub arguments: Vec<u16>,
    code: CodeItem<'a>,
}

impl<'a> Body<'a> {
    /// The method must have code.
    pub fn of(method: Method<'a>) -> Result<Self> {
        let dex = method.class.file.catalog()?.dex();
        let read = || {
            let code = CodeItem::read(&mut Cursor::new(dex.data(), method.member.code as usize))?;
            let mut steps = Vec::new();
            for instruction in code.decode()? {
                let (address, operation) = (instruction.address, Operation::of(&instruction, &code, dex)?);
                steps.push(Step { address, next: address + instruction.units(), operation });
            }
            let (register_count, incoming) = (u16_at(code.frame(), 0), u16_at(code.frame(), 2));
            let offsets = argument_offsets(dex, method.member.id, method.is(access::STATIC));
            let first = register_count.saturating_sub(incoming);
            let arguments = offsets.into_iter().map(|offset| first.saturating_add(offset)).collect();
            Ok(Self { steps, register_count: register_count.into(), arguments, code })
        };
        read().map_err(|error| method.class.file.damaged(error))
    }

    pub fn at(&self, address: u32) -> Option<&Step<'a>> {
        self.steps.binary_search_by_key(&address, |step| step.address).ok().map(|index| &self.steps[index])
    }

    /// The catch clauses around an address: the type caught, or `None` for all, and the handler's address.
    pub fn handlers(&self, address: u32) -> &[(Option<u32>, u32)] {
        let around = self.code.tries.iter().find(|it| address.wrapping_sub(it.start) < u32::from(it.length));
        around.map_or(&[], |it| &self.code.handlers[it.handler])
    }
}
