//! Finds where a method may use a protected member of Android, whose modifiers no APK shows.
//!
//! ART allows such a use only on an object that is declared to be of the user's own class.

use hotpatch_app::Result;
use hotpatch_app::code::{Classes, Method};
use hotpatch_app::flow::Body;
use hotpatch_dex::names::element_type;
use hotpatch_dex::opcode::{AGET_OBJECT, CHECK_CAST, INSTANCE_OF};
use hotpatch_dex::operation::{Operand, Operation};
use hotpatch_dex::{Section, access};
use rustc_hash::FxHashSet;

use super::types::prototype_of;

/// The registers that anywhere in the method hold an object of its own class.
pub(super) fn own_class_registers(app: &Classes<'_>, method: &Method<'_>, body: &Body<'_>) -> Result<FxHashSet<u16>> {
    let (dex, own) = (method.dex(), method.class.descriptor());
    let is_own = |descriptor: &[u8]| app.is_subtype(element_type(descriptor), own);
    let parameters = prototype_of(dex, method.member.id, (!method.is(access::STATIC)).then_some(own)).parameters;
    let arguments = body.arguments.iter().zip(&parameters).filter(|(_, descriptor)| is_own(descriptor));
    let mut found: FxHashSet<u16> = arguments.map(|(&register, _)| register).collect();
    loop {
        let (known, mut result_is_own) = (found.len(), false);
        for step in &body.steps {
            let holds = |operand: &Operand| matches!(operand, Operand::Register(it) if found.contains(it));
            let gained = match &step.operation {
                Operation::Move { to, from } => holds(from).then_some(*to),
                // An exception that is caught may be of any class.
                Operation::Receive { to } => (result_is_own || app.may_be_serialisable(method.class)?).then_some(*to),
                Operation::Compute(it) => {
                    result_is_own = match it.reference {
                        Some((Section::Methods, id)) => is_own(&prototype_of(dex, id, None).result),
                        Some((Section::Fields, id)) => is_own(dex.descriptor(dex.member_id(Section::Fields, id).kind)),
                        Some((Section::Types, id)) => is_own(dex.descriptor(id)),
                        _ => it.opcode == AGET_OBJECT && it.inputs.first().is_some_and(holds),
                    };
                    // A successful `instance-of` narrows its operand as a cast does.
                    let narrows = matches!(it.opcode, CHECK_CAST | INSTANCE_OF);
                    match it.inputs.first() {
                        Some(&Operand::Register(operand)) if narrows => Some(operand),
                        _ => it.output,
                    }
                    .filter(|_| result_is_own)
                }
                _ => None,
            };
            found.extend(gained);
        }
        if found.len() == known {
            return Ok(found);
        }
    }
}
