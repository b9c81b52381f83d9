//! Follows values through one method, along the branches that can be taken.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_dex::opcode::{CONST_STRING, IF_EQ, IF_LT, IGET, LAST_IGET, RETURN, THROW};
use hotpatch_dex::operation::{Computation, Operand, Operation};
use hotpatch_dex::{Catalog, Section};

use super::body::Body;
use super::class_id::ClassId;
use crate::Result;
use crate::code::Method;

/// More origins than this count as unknown, which bounds the work on a huge method.
const MOST_ORIGINS: usize = 32;

/// What is known when a method starts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Known {
    /// The arguments that are constants, by position. The receiver is the first.
    pub arguments: Vec<Option<i64>>,
    /// That of the receiver.
    pub class_id: ClassId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Unknown,
    Number(i64),
    Argument(usize),
    /// The result of the instruction at this address.
    MadeAt(u32),
}

/// Each place that a register's content may have come from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Value(Vec<Origin>);

impl Value {
    fn of(origin: Origin) -> Self {
        Self(vec![origin])
    }

    pub fn origins(&self) -> &[Origin] {
        &self.0
    }

    pub fn is(&self, origin: Origin) -> bool {
        self.0 == [origin]
    }

    pub fn may_be(&self, origin: Origin) -> bool {
        self.0.contains(&origin) || self.is(Origin::Unknown)
    }

    pub fn number(&self) -> Option<i64> {
        if let [Origin::Number(number)] = self.0[..] { Some(number) } else { None }
    }

    /// Gives whether that added anything.
    fn absorb(&mut self, other: &Self) -> bool {
        if other.0.iter().all(|&origin| self.may_be(origin)) {
            return false;
        }
        self.0.extend(&other.0);
        self.0.sort();
        self.0.dedup();
        if self.0.len() > MOST_ORIGINS || self.0[0] == Origin::Unknown {
            *self = Self::of(Origin::Unknown);
        }
        true
    }
}

/// A computation that can run, or a return with the opcode [`RETURN`].
pub struct Live {
    pub address: u32,
    pub opcode: u8,
    pub reference: Option<(Section, u32)>,
    pub inputs: Vec<Value>,
}

impl Live {
    /// The id of the field, method, type or string that it names.
    pub fn names(&self, section: Section) -> Option<u32> {
        self.reference.filter(|(named, _)| *named == section).map(|(_, index)| index)
    }
}

pub struct Trace<'a> {
    pub method: Method<'a>,
    live: BTreeMap<u32, Live>,
}

impl<'a> Trace<'a> {
    pub fn of(method: Method<'a>, known: &Known) -> Result<Self> {
        if !method.has_code() {
            return Ok(Self { method, live: BTreeMap::new() });
        }
        let body = Body::of(method)?;
        let mut start = State { registers: vec![Value::default(); body.register_count], result: Value::default() };
        for (position, &register) in body.arguments.iter().enumerate() {
            let number = known.arguments.get(position).copied().flatten();
            start.set(register, Value::of(number.map_or(Origin::Argument(position), Origin::Number)));
        }
        let (blocks, waiting, live) = Default::default();
        let mut tracer = Tracer { catalog: method.class.file.catalog()?, body: &body, known, blocks, waiting, live };
        tracer.arrive(0, &start);
        while let Some(address) = tracer.waiting.pop_first() {
            tracer.run_block(address);
        }
        Ok(Self { method, live: tracer.live })
    }

    pub fn live(&self) -> impl Iterator<Item = &Live> {
        self.live.values()
    }

    /// The instructions whose result the value may be.
    pub fn makers(&self, value: &Value) -> impl Iterator<Item = &Live> {
        let addresses =
            value.0.iter().filter_map(|origin| if let Origin::MadeAt(at) = origin { Some(at) } else { None });
        addresses.filter_map(|address| self.live.get(address))
    }

    /// The string constants that the value may be.
    pub fn texts(&self, value: &Value) -> impl Iterator<Item = &'a [u8]> {
        let constants = self.makers(value).filter(|maker| maker.opcode == CONST_STRING);
        constants.filter_map(|maker| maker.names(Section::Strings)).map(|index| self.method.dex().string(index))
    }

    /// The class and the name of the method that it calls.
    pub fn callee(&self, live: &Live) -> Option<(&'a [u8], &'a [u8])> {
        let dex = self.method.dex();
        let id = dex.member_id(Section::Methods, live.names(Section::Methods)?);
        Some((dex.descriptor(id.owner), dex.string(id.name)))
    }
}

/// Where a branch or a switch goes, if the numbers that it looks at are known.
pub fn decide(operation: &Operation<'_>, next: u32, number: impl Fn(Operand) -> Option<i64>) -> Option<u32> {
    match *operation {
        Operation::Branch { test, operands: [left, right], if_true, if_false } => {
            let (left, right) = (number(left)?, number(right)?);
            let holds = match test {
                IF_EQ => left == right,
                IF_LT => left < right,
                _ => left > right,
            };
            Some(if holds { if_true } else { if_false })
        }
        Operation::Switch { key, ref cases } => {
            let key = number(key)?;
            Some(cases.iter().find(|(case, _)| i64::from(*case) == key).map_or(next, |&(_, target)| target))
        }
        _ => None,
    }
}

#[derive(Clone)]
struct State {
    registers: Vec<Value>,
    result: Value,
}

impl State {
    fn get(&self, operand: Operand) -> Value {
        match operand {
            Operand::Register(register) => self.registers.get(usize::from(register)).cloned().unwrap_or_default(),
            Operand::Literal(number) => Value::of(Origin::Number(number)),
        }
    }

    fn set(&mut self, register: u16, value: Value) {
        if let Some(slot) = self.registers.get_mut(usize::from(register)) {
            *slot = value;
        }
    }
}

struct Tracer<'t, 'a> {
    catalog: Catalog<'a>,
    body: &'t Body<'a>,
    known: &'t Known,
    /// The state at each address that something jumps to.
    blocks: BTreeMap<u32, State>,
    waiting: BTreeSet<u32>,
    live: BTreeMap<u32, Live>,
}

impl Tracer<'_, '_> {
    fn arrive(&mut self, address: u32, incoming: &State) {
        let Some(state) = self.blocks.get_mut(&address) else {
            self.blocks.insert(address, incoming.clone());
            self.waiting.insert(address);
            return;
        };
        for (own, other) in state.registers.iter_mut().zip(&incoming.registers) {
            if own.absorb(other) {
                self.waiting.insert(address);
            }
        }
    }

    fn run_block(&mut self, start: u32) {
        let (mut state, mut address) = (self.blocks[&start].clone(), start);
        while let Some(step) = self.body.at(address) {
            if address != start && self.blocks.contains_key(&address) {
                return self.arrive(address, &state);
            }
            if let Some(target) = decide(&step.operation, step.next, |operand| state.get(operand).number()) {
                return self.arrive(target, &state);
            }
            let targets = match &step.operation {
                Operation::Jump { target } => vec![*target],
                Operation::Branch { if_true, if_false, .. } => vec![*if_true, *if_false],
                Operation::Switch { cases, .. } => cases.iter().map(|&(_, target)| target).chain([step.next]).collect(),
                Operation::Return(value) => return self.record(address, RETURN, None, value.as_slice(), &state),
                operation => {
                    self.perform(address, operation, &mut state);
                    if matches!(operation, Operation::Compute(Computation { opcode: THROW, .. })) {
                        return;
                    }
                    address = step.next;
                    continue;
                }
            };
            return targets.into_iter().for_each(|target| self.arrive(target, &state));
        }
    }

    fn perform(&mut self, address: u32, operation: &Operation<'_>, state: &mut State) {
        match operation {
            Operation::Move { to, from } => state.set(*to, state.get(*from)),
            Operation::Receive { to } => state.set(*to, state.result.clone()),
            Operation::Compute(computation) => {
                self.record(address, computation.opcode, computation.reference, &computation.inputs, state);
                state.result = Value::of(Origin::MadeAt(address));
                for &(_, handler) in self.body.handlers(address).iter().filter(|_| computation.may_throw()) {
                    self.arrive(handler, state);
                }
                if let Some(output) = computation.output {
                    let known = self.class_id_read(computation, state).map(Origin::Number);
                    state.set(output, Value::of(known.unwrap_or(Origin::MadeAt(address))));
                }
            }
            _ => {}
        }
    }

    fn class_id_read(&self, computation: &Computation<'_>, state: &State) -> Option<i64> {
        let (section, field) = computation.reference.filter(|_| matches!(computation.opcode, IGET..=LAST_IGET))?;
        let is_of_receiver = state.get(computation.inputs[0]).is(Origin::Argument(0));
        self.known.class_id.get(&self.catalog.fingerprint(section, field)?).copied().filter(|_| is_of_receiver)
    }

    /// An instruction may be passed again, from another block.
    fn record(
        &mut self,
        address: u32,
        opcode: u8,
        reference: Option<(Section, u32)>,
        inputs: &[Operand],
        state: &State,
    ) {
        let blank = || Live { address, opcode, reference, inputs: vec![Value::default(); inputs.len()] };
        for (seen, &input) in self.live.entry(address).or_insert_with(blank).inputs.iter_mut().zip(inputs) {
            seen.absorb(&state.get(input));
        }
    }
}
