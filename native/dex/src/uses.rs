//! What a class's code and declarations name. Annotations and debug info do not count: they link nothing.

use crate::bytes::Cursor;
use crate::code::CodeItem;
use crate::{Catalog, Class, Member, Result, Section, walk};

/// A type, prototype, field or method id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Use {
    pub section: Section,
    pub index: u32,
    /// The instruction that names it, if one does so directly.
    pub opcode: Option<u8>,
}

impl Use {
    fn new(section: Section, index: u32) -> Self {
        Self { section, index, opcode: None }
    }

    pub fn is_member(&self) -> bool {
        matches!(self.section, Section::Fields | Section::Methods)
    }

    /// The descriptors in it, without array brackets. That of a member's class comes first.
    pub fn types<'a>(&self, catalog: Catalog<'a>) -> Vec<&'a [u8]> {
        let dex = catalog.dex();
        let signature = |proto: u32| std::iter::once(dex.return_type(proto)).chain(dex.parameters(proto));
        let types: Vec<u32> = match self.section {
            Section::Protos => signature(self.index).collect(),
            Section::Fields | Section::Methods => match dex.member_id(self.section, self.index) {
                id if self.section == Section::Fields => vec![id.owner, id.kind],
                id => std::iter::once(id.owner).chain(signature(id.kind)).collect(),
            },
            _ => vec![self.index],
        };
        let element = |descriptor: &'a [u8]| &descriptor[descriptor.iter().take_while(|&&byte| byte == b'[').count()..];
        types.into_iter().map(|index| element(dex.descriptor(index))).collect()
    }
}

impl Class<'_> {
    /// Its supertypes, its own members and all that their code names, with repeats.
    pub fn uses(&self) -> Result<Vec<Use>> {
        let def = self.def();
        let supertypes = def.superclass.into_iter().chain(self.dex().interfaces(&def));
        let mut uses: Vec<Use> = supertypes.map(|index| Use::new(Section::Types, index)).collect();
        for (section, members) in self.members()?.lists() {
            for member in members {
                uses.push(Use::new(section, member.id));
                self.push_code_uses(member, &mut uses)?;
            }
        }
        Ok(uses)
    }

    /// Adds what a method's code names.
    pub fn push_code_uses(&self, method: &Member, uses: &mut Vec<Use>) -> Result<()> {
        if method.code == 0 {
            return Ok(());
        }
        let code = CodeItem::read(&mut Cursor::new(self.dex().data(), method.code as usize))?;
        for instruction in code.decode()? {
            match instruction.reference() {
                Some((section @ (Section::Types | Section::Fields | Section::Methods), index)) => {
                    uses.push(Use { section, index, opcode: Some(instruction.opcode()) });
                }
                Some((section, index)) => push_indirect(self.catalog, section, index, uses),
                None => {}
            }
            uses.extend(instruction.prototype().map(|index| Use::new(Section::Protos, index)));
        }
        for &(caught, _address) in code.handlers.iter().flatten() {
            uses.extend(caught.map(|index| Use::new(Section::Types, index)));
        }
        Ok(())
    }
}

/// Follows call sites and method handles to the ids in them.
fn push_indirect(catalog: Catalog<'_>, section: Section, reference: u32, uses: &mut Vec<Use>) {
    match (section, catalog.ordinal(section, reference)) {
        (Section::Strings, _) | (_, None) => {}
        (Section::Types | Section::Protos | Section::Fields | Section::Methods, _) => {
            uses.push(Use::new(section, reference))
        }
        // A catalog has walked every item already, so this cannot fail.
        (_, Some(ordinal)) => {
            _ = walk::references(section, &mut catalog.item(section, ordinal), |section, reference| {
                push_indirect(catalog, section, reference, uses);
                Some(())
            })
        }
    }
}
