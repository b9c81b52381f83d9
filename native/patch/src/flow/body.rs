//! A method, and its code as operations.

use hotpatch_dex::bytes::{Cursor, u16_at};
use hotpatch_dex::code::CodeItem;
use hotpatch_dex::operation::{Operation, argument_offsets};
use hotpatch_dex::{Dex, Member, Print, Section, access};

use crate::Result;
use crate::compare::code::Located;
use crate::open::DexFile;

/// Tells the methods of one app apart: the class's descriptor, and the method's id in that class's file.
pub(crate) type MethodKey<'a> = (&'a [u8], u32);

/// What a virtual call goes by: the prints of a name and of a prototype.
pub(crate) type Selector = (Option<Print>, Option<Print>);

pub(crate) fn selector(file: &DexFile<'_>, method: u32) -> Result<Selector> {
    let (catalog, id) = (file.catalog()?, file.dex.member_id(Section::Methods, method));
    Ok((catalog.print(Section::Strings, id.name), catalog.print(Section::Protos, id.kind)))
}

#[derive(Clone, Copy)]
pub(crate) struct Method<'a> {
    pub class: Located<'a>,
    pub member: Member,
}

impl<'a> Method<'a> {
    pub fn key(&self) -> MethodKey<'a> {
        (self.class.descriptor(), self.member.id)
    }

    pub fn dex(&self) -> &'a Dex<'a> {
        &self.class.file.dex
    }

    pub fn name(&self) -> &'a [u8] {
        self.class.member_name(Section::Methods, self.member.id)
    }

    pub fn selector(&self) -> Result<Selector> {
        selector(self.class.file, self.member.id)
    }

    pub fn is(&self, flag: u32) -> bool {
        self.member.access_flags & flag != 0
    }

    pub fn has_code(&self) -> bool {
        self.member.code != 0
    }

    pub fn is_initialiser(&self) -> bool {
        self.name() == b"<clinit>"
    }
}

pub(crate) struct Step<'a> {
    pub address: u32,
    /// The address of the instruction after it.
    pub next: u32,
    pub operation: Operation<'a>,
}

pub(crate) struct Body<'a> {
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
