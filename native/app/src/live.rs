//! How a method that is prepared for live fixes looks. See docs/live.md.
//!
//! ```text
//! sget-boolean v, Hook.isOn
//! if-eqz v, :body
//! const v, ID
//! invoke-static {v}, Hook.find
//! move-result-object v
//! if-eqz v, :body
//! invoke-virtual {v, the method's arguments}, Hook.call
//! return its result
//! :body
//! ```

use hotpatch_dex::bytes::u32_at;
use hotpatch_dex::code::CodeItem;
use hotpatch_dex::opcode::{CONST, IF_EQZ, SGET_BOOLEAN};
use hotpatch_dex::{Dex, Section};

use crate::Result;
use crate::code::{Classes, Method};

/// The class of `runtime/live` that prologues ask. Its subclasses in a patch each stand in for one method.
pub const HOOK: &[u8] = b"Ldev/hotpatch/live/Hook;";
/// The class in a live dex whose methods use, by reflection, what code outside the app's class loader cannot name.
pub const ACCESS: &[u8] = b"Ldev/hotpatch/live/Access;";
/// Starts the name of a private method that only calls its superclass's.
pub const SUPER_BRIDGE: &[u8] = b"super$";
/// Ends the descriptor of the class that holds the fixed code of another, as static methods.
pub const TWIN_SUFFIX: &[u8] = b"$live;";

pub fn is_prepared(app: &Classes<'_>) -> bool {
    app.get(HOOK).is_some()
}

pub fn twin_of(descriptor: &[u8]) -> Vec<u8> {
    [descriptor.strip_suffix(b";").unwrap_or(descriptor), TWIN_SUFFIX].concat()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prologue {
    /// No other method of the app has it.
    pub id: u32,
    /// The address of the method's own first instruction.
    pub body: u32,
}

impl Prologue {
    pub fn of(method: &Method<'_>) -> Result<Option<Self>> {
        Ok(method.code()?.and_then(|code| Self::in_code(method.dex(), &code)))
    }

    pub fn in_code(dex: &Dex<'_>, code: &CodeItem<'_>) -> Option<Self> {
        let mut instructions = code.each_instruction();
        let mut next = |opcode: u8| instructions.next().filter(|it| it.opcode() == opcode);
        let (_, flag) = next(SGET_BOOLEAN)?.reference().filter(|&(_, index)| index < dex.count(Section::Fields))?;
        let body = next(IF_EQZ)?.target()?;
        let id = u32_at(next(CONST)?.bytes, 2);
        (dex.descriptor(dex.member_id(Section::Fields, flag).owner) == HOOK).then_some(Self { id, body })
    }

    /// Where the method's own code starts, whether it is prepared or not.
    pub fn body_of(dex: &Dex<'_>, code: &CodeItem<'_>) -> u32 {
        Self::in_code(dex, code).map_or(0, |prologue| prologue.body)
    }
}
