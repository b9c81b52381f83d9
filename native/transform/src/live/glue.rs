//! The generated classes of a live dex: a hook for each redirected method, and the accessors.

use hotpatch_app::code::OBJECT;
use hotpatch_app::live::{ACCESS, HOOK};
use hotpatch_dex::code::Frame;
use hotpatch_dex::draft::{Builder, Prototype};
use hotpatch_dex::opcode::*;
use hotpatch_dex::{CodeBuilder, Member, access};
use hotpatch_meta::{LiveMember, Verb};

use super::prologue::CALL;
use super::types::*;

const MEMBER: &[u8] = b"Ldev/hotpatch/live/Member;";
const MEMBERS: &[u8] = b"[Ldev/hotpatch/live/Member;";
const OBJECTS: &[u8] = b"[Ljava/lang/Object;";

/// Each primitive type with its box, and the method that unboxes that.
const BOXES: [(&str, &str, &str); 8] = [
    ("Z", "Ljava/lang/Boolean;", "booleanValue"),
    ("B", "Ljava/lang/Byte;", "byteValue"),
    ("S", "Ljava/lang/Short;", "shortValue"),
    ("C", "Ljava/lang/Character;", "charValue"),
    ("I", "Ljava/lang/Integer;", "intValue"),
    ("J", "Ljava/lang/Long;", "longValue"),
    ("F", "Ljava/lang/Float;", "floatValue"),
    ("D", "Ljava/lang/Double;", "doubleValue"),
];

fn box_of(descriptor: &[u8]) -> Option<(&'static [u8], &'static [u8])> {
    BOXES.iter().find(|it| it.0.as_bytes() == descriptor).map(|it| (it.1.as_bytes(), it.2.as_bytes()))
}

/// Adds a subclass of `Hook` whose `call` casts its arguments and passes them to the static method `twin`.
pub(super) fn add_hook(builder: &mut Builder<'_>, descriptor: &[u8], twin: u32, of_twin: &Prototype) -> Option<()> {
    let plain = prototype(VOID, &[]);
    let mut code = CodeBuilder::default();
    code.invoke_range(INVOKE_DIRECT, builder.method_id(HOOK, b"<init>", &plain), 0, 1)?;
    give_back(&mut code, VOID, 0);
    let constructor = Member {
        id: builder.method_id(descriptor, b"<init>", &plain),
        access_flags: access::PUBLIC | access::CONSTRUCTOR,
        code: builder.add_code(Frame { registers: 1, ins: 1, outs: 1 }, &code.finish()),
    };

    let (locals, arguments) = (width(&of_twin.result), argument_width(of_twin));
    let (mut code, mut register) = (CodeBuilder::default(), locals + 1);
    for parameter in &of_twin.parameters {
        if is_reference(parameter) && parameter != OBJECT {
            code.referring(CHECK_CAST, register.try_into().ok()?, builder.type_id(parameter));
        }
        register += width(parameter);
    }
    code.invoke_range(INVOKE_STATIC, twin, locals + 1, arguments)?;
    take_result(&mut code, &of_twin.result, 0);
    give_back(&mut code, &of_twin.result, 0);
    let call = Member {
        id: builder.method_id(descriptor, CALL, &erased_prototype(of_twin)),
        access_flags: access::PUBLIC,
        code: builder.add_code(Frame { registers: register, ins: 1 + arguments, outs: arguments }, &code.finish()),
    };
    let (_, members) = builder.add_class(descriptor, access::PUBLIC | access::FINAL, HOOK);
    (members.direct_methods, members.virtual_methods) = (vec![constructor], vec![call]);
    Some(())
}

/// The accessors of one live dex. Each takes what its instruction took, the receiver first, and gives what that gave.
#[derive(Default)]
pub(super) struct Accessors {
    pub members: Vec<LiveMember>,
    methods: Vec<Member>,
}

impl Accessors {
    /// The id of the method that uses this member.
    pub fn get(&mut self, builder: &mut Builder<'_>, member: &LiveMember, has_receiver: bool) -> Option<u32> {
        if let Some(known) = self.members.iter().position(|it| it == member) {
            return Some(self.methods[known].id);
        }
        let (first, rest) = member.types.split_first()?;
        let (result, taken) =
            if member.verb == Verb::Put { (VOID, &member.types[..]) } else { (first.as_bytes(), rest) };
        let receiver = has_receiver.then(|| OBJECT.to_vec());
        let parameters = receiver.into_iter().chain(taken.iter().map(|it| erased(it.as_bytes()))).collect();
        let (own, number) = (Prototype { result: result.into(), parameters }, self.members.len());
        let id = builder.method_id(ACCESS, format!("m{number}").as_bytes(), &own);
        let code = accessor_code(builder, &own, number as u32)?;
        self.members.push(member.clone());
        self.methods.push(Member { id, access_flags: access::PUBLIC | access::STATIC, code });
        Some(id)
    }

    /// The device fills its field before any of them runs.
    pub fn add_class(&self, builder: &mut Builder<'_>) {
        let table = builder.field_id(ACCESS, b"members", MEMBERS);
        let (_, members) = builder.add_class(ACCESS, access::PUBLIC | access::FINAL, OBJECT);
        members.static_fields.push(Member { id: table, access_flags: access::PUBLIC | access::STATIC, code: 0 });
        members.direct_methods.clone_from(&self.methods);
    }
}

/// `return (Result) members[number].use(new Object[] {arguments})`.
fn accessor_code(builder: &mut Builder<'_>, own: &Prototype, number: u32) -> Option<u32> {
    const ARRAY: u8 = 0;
    const INDEX: u8 = 1;
    const VALUE: u8 = 2;
    let (mut code, mut register) = (CodeBuilder::default(), u16::from(VALUE) + 1);
    code.const_32(INDEX, own.parameters.len() as u32);
    code.referring(NEW_ARRAY, INDEX << 4 | ARRAY, builder.type_id(OBJECTS));
    for (parameter, place) in own.parameters.iter().zip(0..) {
        let mut value = register.try_into().ok()?;
        if let Some((boxed, _)) = box_of(parameter) {
            let value_of = builder.method_id(boxed, b"valueOf", &prototype(boxed, &[parameter]));
            code.invoke_range(INVOKE_STATIC, value_of, register, width(parameter))?;
            take_result(&mut code, boxed, VALUE);
            value = VALUE;
        }
        code.const_32(INDEX, place);
        code.on_array(APUT_OBJECT, value, ARRAY, INDEX);
        register += width(parameter);
    }
    code.referring(SGET_OBJECT, VALUE, builder.field_id(ACCESS, b"members", MEMBERS));
    code.const_32(INDEX, number);
    code.on_array(AGET_OBJECT, VALUE, VALUE, INDEX);
    code.invoke(
        INVOKE_VIRTUAL,
        builder.method_id(MEMBER, b"use", &prototype(OBJECT, &[OBJECTS])),
        &[VALUE.into(), ARRAY.into()],
    )?;
    if own.result != VOID {
        let boxed = box_of(&own.result);
        take_result(&mut code, OBJECT, 0);
        code.referring(CHECK_CAST, 0, builder.type_id(boxed.map_or(&own.result, |it| it.0)));
        if let Some((boxed, unbox)) = boxed {
            code.invoke(INVOKE_VIRTUAL, builder.method_id(boxed, unbox, &prototype(&own.result, &[])), &[0])?;
            take_result(&mut code, &own.result, 0);
        }
    }
    give_back(&mut code, &own.result, 0);
    Some(builder.add_code(Frame { registers: register, ins: argument_width(own), outs: 2 }, &code.finish()))
}
