//! Descriptors, as generated code needs them.

use hotpatch_app::code::OBJECT;
use hotpatch_dex::draft::Prototype;
use hotpatch_dex::opcode::{MOVE_RESULT, RETURN, RETURN_VOID};
use hotpatch_dex::{CodeBuilder, Dex, Section};

pub(super) const VOID: &[u8] = b"V";

pub(super) fn is_reference(descriptor: &[u8]) -> bool {
    descriptor.len() > 1
}

/// How many registers a value takes.
pub(super) fn width(descriptor: &[u8]) -> u16 {
    match descriptor {
        b"V" => 0,
        b"J" | b"D" => 2,
        _ => 1,
    }
}

pub(super) fn erased(descriptor: &[u8]) -> Vec<u8> {
    if is_reference(descriptor) { OBJECT } else { descriptor }.into()
}

pub(super) fn erased_prototype(of: &Prototype) -> Prototype {
    Prototype { result: erased(&of.result), parameters: of.parameters.iter().map(|it| erased(it)).collect() }
}

pub(super) fn prototype(result: &[u8], parameters: &[&[u8]]) -> Prototype {
    Prototype { result: result.into(), parameters: parameters.iter().map(|&it| it.into()).collect() }
}

/// That of a method id. With a `receiver`, that comes before the parameters, as for a static method in its place.
pub(super) fn prototype_of(dex: &Dex<'_>, method: u32, receiver: Option<&[u8]>) -> Prototype {
    let proto = dex.member_id(Section::Methods, method).kind;
    let parameters: Vec<&[u8]> =
        receiver.into_iter().chain(dex.parameters(proto).map(|it| dex.descriptor(it))).collect();
    prototype(dex.descriptor(dex.return_type(proto)), &parameters)
}

pub(super) fn argument_width(of: &Prototype) -> u16 {
    of.parameters.iter().map(|it| width(it)).sum()
}

/// `move-result` and `return` each have three forms, in this order.
fn form(descriptor: &[u8]) -> u8 {
    if is_reference(descriptor) { 2 } else { u8::from(width(descriptor) == 2) }
}

pub(super) fn take_result(code: &mut CodeBuilder, descriptor: &[u8], register: u8) {
    if descriptor != VOID {
        code.on_register(MOVE_RESULT + form(descriptor), register);
    }
}

pub(super) fn give_back(code: &mut CodeBuilder, descriptor: &[u8], register: u8) {
    match descriptor {
        VOID => code.on_register(RETURN_VOID, 0),
        _ => code.on_register(RETURN + form(descriptor), register),
    }
}
