//! Compares two versions of a method by following both along every path, one instruction at a time.
//!
//! Jumps and padding are followed and not compared, so it does not matter where an instruction lies.

use hotpatch_dex::Section;
use hotpatch_dex::bytes::{Cursor, u32_at};
use hotpatch_dex::code::{CodeItem, Instruction};
use hotpatch_dex::opcode::*;

use super::instructions::{Case, array_data, cases, constant, handler_at, next_effect, plainest_opcode};
use super::lines::Lines;
use super::numbers::Numbers;
use super::symbols::Symbols;
use super::values::{Value, all_agree};
use crate::expectation::Both;
use crate::fault::{Fault, Verdict, require};

/// It keeps its buffers from one method to the next.
pub(super) struct BodyComparer<'a> {
    symbols: Both<&'a Symbols<'a>>,
    numbers: Numbers<'a>,
    lines: Both<Lines>,
    /// For each address of the fix that has been compared, that of the patched instruction.
    partners: Vec<Option<u32>>,
    /// The starts of the paths that have yet to be followed.
    waiting: Vec<Both<u32>>,
}

impl<'a> BodyComparer<'a> {
    pub fn new(symbols: Both<&'a Symbols<'a>>, numbers: Numbers<'a>) -> Self {
        let lines = Both { patched: Lines::default(), fix: Lines::default() };
        Self { symbols, numbers, lines, partners: Vec::new(), waiting: Vec::new() }
    }

    /// Takes the offsets of the two code items.
    pub fn compare(&mut self, offsets: Both<u32>) -> Verdict {
        let read = |symbols: &Symbols<'a>, offset: u32, lines: &mut Lines| -> Verdict<CodeItem<'a>> {
            let code = CodeItem::read(&mut Cursor::new(symbols.dex.data(), offset as usize))?;
            lines.read(symbols.dex.data(), code.debug_info(), code.instructions.len() / 2)?;
            Ok(code)
        };
        let code = Both {
            patched: &read(self.symbols.patched, offsets.patched, &mut self.lines.patched)?,
            fix: &read(self.symbols.fix, offsets.fix, &mut self.lines.fix)?,
        };
        require(code.patched.frame() == code.fix.frame(), || "the numbers of registers differ".into())?;
        self.partners.clear();
        self.partners.resize(code.fix.instructions.len() / 2, None);
        self.waiting.clear();
        self.waiting.push(Both { patched: 0, fix: 0 });
        while let Some(start) = self.waiting.pop() {
            self.follow(code, start)?;
        }
        Ok(())
    }

    /// Follows one path until it ends, or joins one that has been followed.
    fn follow(&mut self, code: Both<&CodeItem<'_>>, mut next: Both<u32>) -> Verdict {
        // A run of instructions in one try block needs its catch clauses compared once.
        let mut compared_handlers = Both { patched: None, fix: None };
        loop {
            let (patched, fix) = match (next_effect(code.patched, next.patched), next_effect(code.fix, next.fix)) {
                (Some(patched), Some(fix)) => (patched, fix),
                (None, None) => return Ok(()),
                _ => return Err(Fault("a path ends in only one version".into())),
            };
            let differs = |what: &str| format!("{what} at address {:#x} differs", fix.address);
            if let Some(partner) = self.partners[fix.address as usize].replace(patched.address) {
                return require(partner == patched.address, || differs("the way to the instruction"));
            }
            require(self.instructions_agree(code, Both { patched, fix })?, || differs("the instruction"))?;
            if !self.loads_rewritten_id(&fix) {
                require(self.lines.patched.at(patched.address) == self.lines.fix.at(fix.address), || {
                    differs("the line")
                })?;
                let handlers =
                    Both { patched: handler_at(code.patched, patched.address), fix: handler_at(code.fix, fix.address) };
                if handlers != compared_handlers {
                    require(self.handlers_agree(code, handlers)?, || differs("what is caught"))?;
                    compared_handlers = handlers;
                }
            }
            if matches!(fix.opcode(), RETURN_VOID..=RETURN_OBJECT | THROW) {
                return Ok(());
            }
            next = Both { patched: patched.address + patched.units(), fix: fix.address + fix.units() };
        }
    }

    fn loads_rewritten_id(&self, instruction: &Instruction<'_>) -> bool {
        instruction.opcode() == CONST_HIGH16
            && constant(instruction).is_some_and(|it| self.numbers.rewritten(it.number).is_some())
    }

    /// Also notes where the two may branch to.
    fn instructions_agree(&mut self, code: Both<&CodeItem<'_>>, instruction: Both<Instruction<'_>>) -> Verdict<bool> {
        let Both { patched, fix } = instruction;
        if let Some(wanted) = constant(&fix) {
            return Ok(constant(&patched).is_some_and(|own| {
                own.register == wanted.register
                    && own.is_wide == wanted.is_wide
                    && self.numbers.agree(own.number, wanted.number)
            }));
        }
        // The second byte holds registers in every instruction that is left.
        if plainest_opcode(&patched) != plainest_opcode(&fix) || patched.bytes[1] != fix.bytes[1] {
            return Ok(false);
        }
        match fix.opcode() {
            FIRST_IF..=LAST_IF => {
                self.waiting.extend(patched.target().zip(fix.target()).map(|(patched, fix)| Both { patched, fix }));
                Ok(true)
            }
            PACKED_SWITCH | SPARSE_SWITCH => {
                Ok(self.cases_agree(&cases(code.patched, &patched)?, &cases(code.fix, &fix)?))
            }
            FILL_ARRAY_DATA => {
                let (own, wanted) = (array_data(code.patched, &patched)?, array_data(code.fix, &fix)?);
                Ok(own.agrees(&wanted, self.numbers))
            }
            _ => match patched.reference().zip(fix.reference()) {
                Some(((_, own), (section, wanted))) => Ok(self
                    .ids_agree(section, Both { patched: own, fix: wanted })?
                    && self.other_operands_agree(instruction)?),
                None => Ok(patched.bytes == fix.bytes),
            },
        }
    }

    /// The registers of a call, and the prototype of a polymorphic one.
    fn other_operands_agree(&self, Both { patched, fix }: Both<Instruction<'_>>) -> Verdict<bool> {
        if plainest_opcode(&fix) == CONST_STRING {
            return Ok(true);
        }
        let prototypes_agree = match patched.prototype().zip(fix.prototype()) {
            Some((patched, fix)) => self.ids_agree(Section::Protos, Both { patched, fix })?,
            None => true,
        };
        Ok(prototypes_agree && patched.bytes.get(4..6) == fix.bytes.get(4..6))
    }

    fn ids_agree(&self, section: Section, index: Both<u32>) -> Verdict<bool> {
        let Both { patched, fix } = self.symbols;
        if section == Section::CallSites {
            return Ok(all_agree(&call_site(patched, index.patched)?, &call_site(fix, index.fix)?, self.numbers));
        }
        Ok(patched.get(section, index.patched)? == fix.get(section, index.fix)?)
    }

    fn cases_agree(&mut self, patched: &[Case], fix: &[Case]) -> bool {
        // Android bisects the keys.
        if patched.len() != fix.len() || !patched.is_sorted_by(|first, second| first.key < second.key) {
            return false;
        }
        for wanted in fix {
            let find = |key: i64| patched.binary_search_by_key(&key, |case| case.key).ok().map(|place| &patched[place]);
            let keys = self.numbers.rewritten(wanted.key).into_iter().chain([wanted.key]);
            let Some(own) = keys.filter(|&key| self.numbers.agree(key, wanted.key)).find_map(find) else {
                return false;
            };
            self.waiting.push(Both { patched: own.target, fix: wanted.target });
        }
        true
    }

    fn handlers_agree(&mut self, code: Both<&CodeItem<'_>>, handlers: Both<Option<usize>>) -> Verdict<bool> {
        let own = handlers.patched.map_or(&[][..], |handler| &code.patched.handlers[handler]);
        let wanted = handlers.fix.map_or(&[][..], |handler| &code.fix.handlers[handler]);
        let mut agree = own.len() == wanted.len();
        for (&(own_type, patched), &(wanted_type, fix)) in own.iter().zip(wanted) {
            agree &= match own_type.zip(wanted_type) {
                Some((patched, fix)) => self.ids_agree(Section::Types, Both { patched, fix })?,
                None => own_type == wanted_type,
            };
            self.waiting.push(Both { patched, fix });
        }
        Ok(agree)
    }
}

/// The method handle, name, type and arguments that link a call site.
fn call_site(symbols: &Symbols<'_>, index: u32) -> Verdict<Vec<Value>> {
    let dex = symbols.dex;
    require(index < dex.count(Section::CallSites), || "it names a call site that its file lacks".into())?;
    Value::array_at(symbols, u32_at(dex.data(), dex.offset_of(Section::CallSites, index)))
}
