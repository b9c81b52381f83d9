//! R8 merges unrelated classes, above all lambdas, into one. Each object then holds a number that says which of them
//! it is, and each method starts by switching on that number.

use std::collections::BTreeMap;

use hotpatch_dex::opcode::{INVOKE_DIRECT, IPUT, LAST_IPUT};
use hotpatch_dex::{Fingerprint, Member, Section, access};

use super::trace::{Known, Origin, Trace, Value};
use crate::Result;
use crate::apk::DexFile;
use crate::code::{Classes, Located};

/// How far one constructor is followed into the next.
const CONSTRUCTOR_DEPTH: u32 = 4;

/// The numbers that an object holds for life, by the fingerprint of their fields. Empty if none is known.
pub type ClassId = BTreeMap<Fingerprint, i64>;

/// Whether the compiler made this field up, and nothing changes it once it is set.
fn holds_class_id(class: Located<'_>, field: &Member) -> bool {
    let dex = class.file.dex();
    let is_number = matches!(dex.descriptor(dex.member_id(Section::Fields, field.id).kind), b"I" | b"S" | b"B");
    let is_fixed = field.access_flags & access::FINAL != 0 || class.is_synthetic();
    is_number && is_fixed && field.access_flags & (access::SYNTHETIC | access::STATIC) == access::SYNTHETIC
}

pub fn has_class_id(app: &Classes<'_>, descriptor: &[u8]) -> Result<bool> {
    for class in app.with_supertypes(descriptor) {
        if class.members()?.instance_fields.iter().any(|field| holds_class_id(class, field)) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The fingerprint of a field that `file` names, if it holds a class id.
pub fn class_id_field(app: &Classes<'_>, file: &DexFile, field: u32) -> Result<Option<Fingerprint>> {
    let is_class_id = app.field(file, field)?.is_some_and(|(class, field)| holds_class_id(class, &field));
    Ok(file.catalog()?.fingerprint(Section::Fields, field).filter(|_| is_class_id))
}

/// The class id that a method, and the constructors that it calls, give to one object.
pub fn class_id_of<'a>(app: &Classes<'a>, trace: &Trace<'a>, object: Origin) -> Result<ClassId> {
    let mut stored = BTreeMap::new();
    collect(app, trace, object, CONSTRUCTOR_DEPTH, &mut stored)?;
    Ok(stored.into_iter().filter_map(|(field, number)| Some((field, number?))).collect())
}

fn collect<'a>(
    app: &Classes<'a>,
    trace: &Trace<'a>,
    object: Origin,
    depth: u32,
    stored: &mut BTreeMap<Fingerprint, Option<i64>>,
) -> Result<()> {
    let file = trace.method.class.file;
    for live in trace.live() {
        match (live.opcode, live.reference, &live.inputs[..]) {
            (IPUT..=LAST_IPUT, Some((_, field)), [value, target]) if target.is(object) => {
                if let Some(field) = class_id_field(app, file, field)? {
                    let number = value.number();
                    stored
                        .entry(field)
                        .and_modify(|earlier| *earlier = number.filter(|_| *earlier == number))
                        .or_insert(number);
                }
            }
            (INVOKE_DIRECT, Some((_, method)), [receiver, ..]) if depth > 0 && receiver.is(object) => {
                if let Some(constructor) = app.method(file, method)?.filter(|it| it.name() == b"<init>") {
                    let known =
                        Known { arguments: live.inputs.iter().map(Value::number).collect(), ..Known::default() };
                    collect(app, &Trace::of(constructor, &known)?, Origin::Argument(0), depth - 1, stored)?;
                }
            }
            _ => {}
        }
    }
    Ok(())
}
