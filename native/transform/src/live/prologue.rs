//! Writes what `hotpatch_app::live` describes, and the bridges through which a twin calls `super`.

use hotpatch_app::code::{Method, OBJECT};
use hotpatch_app::live::HOOK;
use hotpatch_dex::code::{CodeItem, Frame};
use hotpatch_dex::draft::{Builder, Prototype, Splice};
use hotpatch_dex::opcode::*;
use hotpatch_dex::{CodeBuilder, Member, access, raise_registers};

use super::types::*;

/// In units. They are even, so that the method's tables stay aligned, and few, so that methods go on sharing lines.
const LENGTH: u32 = 18;
const LENGTH_WITH_CAST: u32 = 20;

pub(super) const CALL: &[u8] = b"call";

/// That of the method of `Hook` which stands in for this one.
pub(super) fn call_prototype(method: &Method<'_>) -> Prototype {
    erased_prototype(&prototype_of(method.dex(), method.member.id, (!method.is(access::STATIC)).then_some(OBJECT)))
}

/// The offset of the method's code with a prologue. `None` for the rare method whose registers leave no room for one.
pub(super) fn add(builder: &mut Builder<'_>, method: &Method<'_>, code: &CodeItem<'_>, id: u32) -> Option<u32> {
    let (own, frame) = (prototype_of(method.dex(), method.member.id, None), Frame::of(code));
    // No local is in use yet. The last one lies next to the arguments, so one range holds both it and them.
    let missing = width(&own.result).max(1).saturating_sub(frame.registers.checked_sub(frame.ins)?);
    let registers = frame.registers.checked_add(missing)?;
    let scratch = u8::try_from(registers - frame.ins - 1).ok()?;
    let instructions = if missing == 0 { code.instructions.into() } else { raise_registers(code, missing)? };

    let needs_cast = is_reference(&own.result) && own.result != OBJECT;
    let length = if needs_cast { LENGTH_WITH_CAST } else { LENGTH };
    let mut prefix = CodeBuilder::default();
    prefix.referring(SGET_BOOLEAN, scratch, builder.field_id(HOOK, b"isOn", b"Z"));
    prefix.if_zero(scratch, length);
    prefix.const_32(scratch, id);
    prefix.invoke_range(
        INVOKE_STATIC,
        builder.method_id(HOOK, b"find", &prototype(HOOK, &[b"I"])),
        scratch.into(),
        1,
    )?;
    take_result(&mut prefix, HOOK, scratch);
    prefix.if_zero(scratch, length);
    let call = builder.method_id(HOOK, CALL, &call_prototype(method));
    prefix.invoke_range(INVOKE_VIRTUAL, call, scratch.into(), frame.ins + 1)?;
    take_result(&mut prefix, &own.result, 0);
    if needs_cast {
        prefix.referring(CHECK_CAST, 0, builder.type_id(&own.result));
    }
    give_back(&mut prefix, &own.result, 0);
    prefix.pad_to(length);

    let splice = Splice {
        frame: Frame { registers, ins: frame.ins, outs: frame.outs.max(frame.ins + 1) },
        prefix: prefix.finish(),
        replacements: Default::default(),
        parameters: own.parameters.len(),
    };
    let (tries, handlers) = (code.tries.clone(), code.handlers.clone());
    builder.add_spliced(&CodeItem { instructions: &instructions, tries, handlers, ..*code }, &splice).ok()
}

/// A private method of the class of `caller` that passes its arguments to the superclass's `target`.
pub(super) fn super_bridge(builder: &mut Builder<'_>, caller: &Method<'_>, target: u32, name: &[u8]) -> Option<Member> {
    let own = prototype_of(caller.dex(), target, None);
    let (locals, ins) = (width(&own.result), 1 + argument_width(&own));
    let mut code = CodeBuilder::default();
    code.invoke_range(INVOKE_SUPER, target, locals, ins)?;
    take_result(&mut code, &own.result, 0);
    give_back(&mut code, &own.result, 0);
    Some(Member {
        id: builder.method_id(caller.class.descriptor(), name, &own),
        access_flags: access::PRIVATE | access::SYNTHETIC,
        code: builder.add_code(Frame { registers: locals + ins, ins, outs: ins }, &code.finish()),
    })
}
