//! A method's own code as a list of steps, in which neither addresses nor the indices of a file show.

use std::collections::BTreeMap;

use hotpatch_app::code::{Classes, Located, Method};
use hotpatch_app::flow::Body;
use hotpatch_app::live::{ACCESS, Prologue, SUPER_BRIDGE, TWIN_SUFFIX, twin_of};
use hotpatch_dex::names::{element_type, java_type, text};
use hotpatch_dex::opcode::*;
use hotpatch_dex::operation::{Computation, Operand, Operation};
use hotpatch_dex::{Dex, Section, Use, access};
use hotpatch_meta::{LiveMember, Verb};

use crate::code::Lines;
use crate::fault::{Fault, Verdict, require};
use crate::names::Names;

/// A member, or with no name a type, or with no owner a string.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Spelt {
    owner: Vec<u8>,
    pub name: Vec<u8>,
    /// A field's type, or a method's result and then its parameters.
    types: Vec<Vec<u8>>,
}

impl Spelt {
    /// The static method that stands for this one in the twin of its class.
    pub fn as_twin(&self, has_receiver: bool) -> Self {
        let mut types = self.types.clone();
        types.splice(1..1, has_receiver.then(|| self.owner.clone()));
        Self { owner: twin_of(&self.owner), name: self.name.clone(), types }
    }

    /// A twin's method gets a `$` where two would be the same.
    pub fn without_suffix(&self) -> Self {
        let length = self.name.iter().rposition(|&byte| byte != b'$').map_or(0, |last| last + 1);
        Self { name: self.name[..length].into(), ..self.clone() }
    }
}

/// How a step reaches what it names.
#[derive(Debug, PartialEq)]
enum Way {
    Opcode(u8),
    Reflection(Verb),
    SuperBridge,
    Twin,
}

#[derive(Debug)]
struct Step {
    /// With ordinals for addresses. A computation has neither opcode nor reference.
    operation: Operation<'static>,
    way: Option<Way>,
    named: Spelt,
    /// For a call, what it would be if a twin held the method.
    in_twin: Option<Spelt>,
    data: Vec<u8>,
    handlers: Vec<(Option<Vec<u8>>, u32)>,
    line: Option<u32>,
}

impl Step {
    fn does_the_same_as(&self, wanted: &Self) -> bool {
        let is_same_member = self.named == wanted.named;
        let reaches_the_same = match (&self.way, &wanted.way) {
            (Some(Way::Reflection(verb)), Some(Way::Opcode(opcode))) => {
                is_same_member && verb_of(*opcode) == Some(*verb)
            }
            (Some(Way::SuperBridge), Some(Way::Opcode(INVOKE_SUPER))) => {
                (&self.named.name, &self.named.types) == (&wanted.named.name, &wanted.named.types)
            }
            (Some(Way::Twin), _) => {
                wanted.in_twin.as_ref().map(Spelt::without_suffix) == Some(self.named.without_suffix())
            }
            (own, other) => is_same_member && own == other,
        };
        reaches_the_same
            && (&self.operation, &self.data, &self.handlers) == (&wanted.operation, &wanted.data, &wanted.handlers)
    }
}

fn verb_of(opcode: u8) -> Option<Verb> {
    match opcode {
        IGET..=LAST_IGET | SGET..=LAST_SGET => Some(Verb::Get),
        IPUT..=LAST_IPUT | SPUT..=LAST_SPUT => Some(Verb::Put),
        INVOKE_VIRTUAL | INVOKE_DIRECT | INVOKE_STATIC | INVOKE_INTERFACE => Some(Verb::Call),
        _ => None,
    }
}

#[derive(Default)]
pub(super) struct Listing {
    arguments: Vec<u16>,
    steps: Vec<Step>,
}

impl Listing {
    /// `wanted` is the fix's.
    pub fn does_the_same_as(&self, wanted: &Self) -> bool {
        self.arguments == wanted.arguments
            && self.steps.len() == wanted.steps.len()
            && self.steps.iter().zip(&wanted.steps).all(|(own, wanted)| own.does_the_same_as(wanted))
    }

    pub fn has_the_lines_of(&self, wanted: &Self) -> bool {
        self.steps.iter().zip(&wanted.steps).all(|(own, wanted)| wanted.line.is_none() || own.line == wanted.line)
    }
}

pub(super) struct Speller<'s, 'a> {
    /// For the live dex, the base.
    app: &'s Classes<'a>,
    names: &'s Names<'s>,
    live: Option<(&'s Classes<'a>, &'s [LiveMember])>,
}

impl<'s, 'a> Speller<'s, 'a> {
    pub fn of_app(app: &'s Classes<'a>, names: &'s Names<'s>) -> Self {
        Self { app, names, live: None }
    }

    pub fn of_live(
        base: &'s Classes<'a>,
        live: &'s Classes<'a>,
        members: &'s [LiveMember],
        names: &'s Names<'s>,
    ) -> Self {
        Self { app: base, names, live: Some((live, members)) }
    }

    fn type_at(&self, dex: &Dex<'_>, index: u32) -> Vec<u8> {
        let descriptor = dex.descriptor(index);
        let element = element_type(descriptor);
        [&descriptor[..descriptor.len() - element.len()], self.names.aligned(element)].concat()
    }

    pub fn member(&self, dex: &Dex<'_>, section: Section, index: u32) -> Spelt {
        let id = dex.member_id(section, index);
        let renamed =
            self.names.members_of(dex.descriptor(id.owner)).and_then(|it| it.get(&(section, dex.string(id.name))));
        let types: Vec<u32> = match section {
            Section::Fields => vec![id.kind],
            _ => std::iter::once(dex.return_type(id.kind)).chain(dex.parameters(id.kind)).collect(),
        };
        Spelt {
            owner: self.type_at(dex, id.owner),
            name: renamed.copied().unwrap_or(dex.string(id.name)).into(),
            types: types.into_iter().map(|index| self.type_at(dex, index)).collect(),
        }
    }

    /// The supertypes and the fields of a class, each field with whether it is static and with its first value.
    pub fn shape(&self, class: Located<'_>) -> Verdict<BTreeMap<Spelt, (bool, Option<String>)>> {
        let (dex, mut shape) = (class.file.dex(), BTreeMap::new());
        let def = dex.class_def(class.index);
        for index in def.superclass.into_iter().chain(dex.interfaces(&def)) {
            shape.insert(Spelt { owner: self.type_at(dex, index), ..Spelt::default() }, (false, None));
        }
        for field in class.members()?.of(Section::Fields) {
            let is_static = field.access_flags & access::STATIC != 0;
            shape.insert(self.member(dex, Section::Fields, field.id), (is_static, class.initial_value(field)?));
        }
        Ok(shape)
    }

    pub fn methods(&self, class: Located<'a>) -> Verdict<BTreeMap<Spelt, Method<'a>>> {
        Ok(class.methods()?.into_iter().map(|it| (self.member(it.dex(), Section::Methods, it.member.id), it)).collect())
    }

    pub fn listing(&self, method: Method<'a>) -> Verdict<Listing> {
        let Some(code) = method.code()? else { return Ok(Listing::default()) };
        let (dex, body, mut lines) = (method.dex(), Body::of(method)?, Lines::default());
        lines.read(dex.data(), code.debug_info(), code.instructions.len() / 2)?;
        let start = Prologue::body_of(dex, &code);
        require(start == 0 || self.live.is_none(), || "the live code has a prologue".into())?;

        let (mut steps, mut addresses) = (Vec::<Step>::new(), Vec::new());
        for own in body.steps.iter().filter(|it| it.address >= start && it.operation != Operation::Nothing) {
            let handlers =
                body.handlers(own.address).iter().map(|&(caught, at)| (caught.map(|it| self.type_at(dex, it)), at));
            let mut step = self.step(method, &own.operation)?;
            step.handlers = handlers.collect();
            step.line =
                lines.at(own.address).filter(|_| matches!(&own.operation, Operation::Compute(it) if it.may_throw()));
            match (&step.operation, steps.last_mut()) {
                (
                    &Operation::Receive { to },
                    Some(Step {
                        way: Some(Way::Reflection(Verb::Get)),
                        operation: Operation::Compute(get @ Computation { output: None, .. }),
                        ..
                    }),
                ) => {
                    get.output = Some(to);
                }
                _ => {
                    steps.push(step);
                    addresses.push(own.address);
                }
            }
        }
        let is_twin = self.live.is_some() && method.class.descriptor().ends_with(TWIN_SUFFIX);
        // No line is given to the check of a twin's receiver for null, nor does the method's own code lead there.
        if is_twin
            && steps
                .first()
                .is_some_and(|it| it.named.name == b"getClass" && lines.at(0).is_none() && it.handlers.is_empty())
        {
            steps.remove(0);
            addresses.remove(0);
        }
        steps.iter_mut().for_each(|step| number_targets(step, &addresses));
        Ok(Listing { arguments: body.arguments, steps })
    }

    fn step(&self, method: Method<'a>, operation: &Operation<'_>) -> Verdict<Step> {
        let plain = |operation| Step {
            operation,
            way: None,
            named: Spelt::default(),
            in_twin: None,
            data: Vec::new(),
            handlers: Vec::new(),
            line: None,
        };
        let computation = match operation.clone() {
            Operation::Compute(computation) => computation,
            Operation::Nothing => return Ok(plain(Operation::Nothing)),
            Operation::Move { to, from } => return Ok(plain(Operation::Move { to, from })),
            Operation::Receive { to } => return Ok(plain(Operation::Receive { to })),
            Operation::Jump { target } => return Ok(plain(Operation::Jump { target })),
            Operation::Branch { test, operands, if_true, if_false } => {
                return Ok(plain(Operation::Branch { test, operands, if_true, if_false }));
            }
            Operation::Switch { key, cases } => return Ok(plain(Operation::Switch { key, cases })),
            Operation::Return(value) => return Ok(plain(Operation::Return(value))),
        };
        let (dex, mut inputs) = (method.dex(), computation.inputs);
        let (mut way, mut named, mut in_twin) = (Way::Opcode(computation.opcode), Spelt::default(), None);
        match computation.reference {
            Some((Section::Strings, index)) => named.name = dex.string(index).into(),
            Some((Section::Types, index)) => {
                named.owner = self.type_at(dex, index);
                self.require_public(&named.owner)?;
            }
            Some((section @ (Section::Fields | Section::Methods), index)) => {
                named = self.member(dex, section, index);
                let defined = self.app.resolve(method.class.file, Use { section, index, opcode: None })?;
                if self.live.is_some() {
                    self.require_public(&named.owner)?;
                    let is_heir = !method.class.descriptor().ends_with(TWIN_SUFFIX);
                    let open = if is_heir { access::PUBLIC | access::PROTECTED } else { access::PUBLIC };
                    require(defined.is_none_or(|it| it.1.access_flags & open != 0), || {
                        format!("{} is not public", text(&named.name))
                    })?;
                    (way, named) = self.meaning(method, index, named, way)?;
                } else if let Some((class, member)) = defined.filter(|_| section == Section::Methods) {
                    let has_receiver = member.access_flags & access::STATIC == 0;
                    in_twin = Some(self.member(class.file.dex(), section, member.id).as_twin(has_receiver));
                }
            }
            Some(_) => require(self.live.is_none(), || "the live code has a method handle".into())?,
            None => {}
        }
        if way == Way::Reflection(Verb::Put) {
            inputs.reverse();
        }
        let operation = Operation::Compute(Computation {
            opcode: NOP,
            inputs,
            output: computation.output,
            reference: None,
            data: &[],
        });
        Ok(Step { way: Some(way), named, in_twin, data: computation.data.into(), ..plain(operation) })
    }

    fn require_public(&self, descriptor: &[u8]) -> Verdict {
        let installed = self.app.get(element_type(descriptor)).filter(|_| self.live.is_some());
        require(installed.is_none_or(|it| it.access_flags() & access::PUBLIC != 0), || {
            format!("{} is not public", java_type(descriptor))
        })
    }

    /// What a call in the live dex stands for.
    fn meaning(&self, caller: Method<'a>, index: u32, named: Spelt, way: Way) -> Verdict<(Way, Spelt)> {
        let Some((live, members)) = self.live.filter(|_| way == Way::Opcode(INVOKE_STATIC)) else {
            return Ok((way, named));
        };
        if named.owner != ACCESS {
            return Ok((if named.owner.ends_with(TWIN_SUFFIX) { Way::Twin } else { way }, named));
        }
        let accessor = live.method(caller.class.file, index)?.filter(Method::has_code).map(Body::of).transpose()?;
        let member = accessor.as_ref().and_then(last_number).and_then(|number| members.get(number));
        let member = member.ok_or_else(|| Fault("an accessor uses no listed member".into()))?;
        let named = Spelt {
            owner: member.owner.as_bytes().into(),
            name: member.name.as_bytes().into(),
            types: member.types.iter().map(|it| it.as_bytes().into()).collect(),
        };
        if !named.name.starts_with(SUPER_BRIDGE) {
            return Ok((Way::Reflection(member.verb), named));
        }
        let own = self.app.get(&named.owner).filter(|_| twin_of(&named.owner) == caller.class.descriptor());
        let bridge = own.map(|it| self.methods(it)).transpose()?.and_then(|mut all| all.remove(&named));
        let bridge = bridge.ok_or_else(|| Fault(format!("the base has no {}", text(&named.name))))?;
        let call =
            bridge.class.code_uses(&bridge.member)?.pop().ok_or_else(|| Fault("a bridge calls nothing".into()))?;
        Ok((Way::SuperBridge, self.member(bridge.dex(), call.section, call.index)))
    }
}

/// An accessor loads its member's place last.
fn last_number(body: &Body<'_>) -> Option<usize> {
    body.steps.iter().rev().find_map(|step| match step.operation {
        Operation::Move { from: Operand::Literal(number), .. } => number.try_into().ok(),
        _ => None,
    })
}

fn number_targets(step: &mut Step, addresses: &[u32]) {
    let number = |address: &mut u32| *address = addresses.partition_point(|&it| it < *address) as u32;
    match &mut step.operation {
        Operation::Jump { target } => number(target),
        Operation::Branch { if_true, if_false, .. } => [if_true, if_false].into_iter().for_each(number),
        Operation::Switch { cases, .. } => cases.iter_mut().for_each(|(_, target)| number(target)),
        _ => {}
    }
    step.handlers.iter_mut().for_each(|(_, target)| number(target));
}
