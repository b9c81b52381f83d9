//! One side of a comparison: runs code on symbols, up to each step that has an effect.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use hotpatch_app::Result;
use hotpatch_app::code::{Classes, Located, Method, MethodKey, OBJECT};
use hotpatch_app::flow::{Body, ClassId, class_id_field, decide};
use hotpatch_app::loader::{Loader, is_loader_helper};
use hotpatch_dex::opcode::*;
use hotpatch_dex::operation::{Computation, Operand, Operation};
use hotpatch_dex::{Fingerprint, Section, access};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many calls deep the code of callees counts as the caller's.
const INLINE_DEPTH: usize = 6;

/// Two registers with the same symbol hold the same value, on either side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Unset,
    Number(i64),
    Text(Fingerprint),
    Argument(usize),
    /// The result of the step at this position.
    Made(usize),
    /// One of the values that differ between the ways that lead to a position.
    Joined(usize, usize),
}

pub(super) struct Decoded<'a> {
    pub body: Body<'a>,
    /// The registers that any instruction reads.
    read: FxHashSet<u16>,
}

impl<'a> Decoded<'a> {
    fn of(method: Method<'a>) -> Result<Self> {
        let body = Body::of(method)?;
        let inputs = body.steps.iter().flat_map(|step| step.operation.inputs());
        let read = inputs.filter_map(|it| if let Operand::Register(register) = it { Some(*register) } else { None });
        Ok(Self { read: read.collect(), body })
    }
}

#[derive(Clone)]
pub(super) struct Frame<'a> {
    pub method: Method<'a>,
    pub code: Rc<Decoded<'a>>,
    pub address: u32,
    registers: Vec<Symbol>,
}

impl Frame<'_> {
    pub fn get(&self, operand: Operand) -> Symbol {
        match operand {
            Operand::Register(register) => self.registers.get(usize::from(register)).copied().unwrap_or(Symbol::Unset),
            Operand::Literal(number) => Symbol::Number(number),
        }
    }

    pub fn set(&mut self, register: u16, symbol: Symbol) {
        if let Some(slot) = self.registers.get_mut(usize::from(register)) {
            *slot = symbol;
        }
    }
}

#[derive(Clone)]
pub(super) struct Thread<'a> {
    /// Never empty. The innermost is last.
    pub frames: Vec<Frame<'a>>,
    /// What the last call gave or threw.
    pub result: Symbol,
}

/// A catch clause, in one of a thread's frames.
pub(super) struct Catch {
    pub frame: usize,
    pub caught: Option<u32>,
    pub address: u32,
}

impl<'a> Thread<'a> {
    pub fn top(&self) -> &Frame<'a> {
        &self.frames[self.frames.len() - 1]
    }

    pub fn top_mut(&mut self) -> &mut Frame<'a> {
        let last = self.frames.len() - 1;
        &mut self.frames[last]
    }

    pub fn position(&self) -> Vec<(MethodKey<'a>, u32)> {
        self.frames.iter().map(|frame| (frame.method.key(), frame.address)).collect()
    }

    pub fn symbols(&mut self) -> impl Iterator<Item = &mut Symbol> {
        self.frames.iter_mut().flat_map(|frame| &mut frame.registers)
    }

    pub fn at(&self, address: u32) -> Self {
        let mut thread = self.clone();
        thread.top_mut().address = address;
        thread
    }

    /// In the order in which an exception would try them.
    pub fn catches(&self) -> Vec<Catch> {
        let mut all = Vec::new();
        for (frame, Frame { code, address, .. }) in self.frames.iter().enumerate().rev() {
            for &(caught, address) in code.body.handlers(*address) {
                all.push(Catch { frame, caught, address });
                if caught.is_none() {
                    return all;
                }
            }
        }
        all
    }

    pub fn caught(&self, catch: &Catch, exception: Symbol) -> Self {
        Self { frames: self.frames[..=catch.frame].to_vec(), result: exception }.at(catch.address)
    }
}

/// What the threads of one app share.
pub(super) struct Side<'s, 'a> {
    pub app: &'s Classes<'a>,
    pub loader: &'s Loader<'s>,
    /// The class id of the receiver, and of each object that the method has made.
    pub class_ids: FxHashMap<Symbol, ClassId>,
    /// The classes whose static members were used, or that were instantiated, in that order.
    pub initialised: Vec<Located<'a>>,
    decoded: FxHashMap<MethodKey<'a>, Rc<Decoded<'a>>>,
}

impl<'s, 'a> Side<'s, 'a> {
    pub fn new(app: &'s Classes<'a>, loader: &'s Loader<'s>) -> Self {
        Self { app, loader, class_ids: FxHashMap::default(), initialised: Vec::new(), decoded: FxHashMap::default() }
    }

    pub fn start(&mut self, method: Method<'a>, class_id: ClassId) -> Result<Thread<'a>> {
        self.class_ids = FxHashMap::from_iter([(Symbol::Argument(0), class_id)]);
        Ok(Thread { frames: vec![self.frame(method, (0..).map(Symbol::Argument))?], result: Symbol::Unset })
    }

    /// Whether others know the class's members by name. Those of other classes count only by what they do.
    pub fn is_fixed(&self, class: Located<'_>) -> bool {
        self.loader.contains(class.descriptor()) && !is_loader_helper(class.descriptor()) && !class.is_synthetic()
    }

    pub fn note_initialised(&mut self, class: Located<'a>) {
        if !self.is_fixed(class) && !self.initialised.iter().any(|seen| seen.is(&class)) {
            self.initialised.push(class);
        }
    }

    /// Takes one step if it has no effect, and says whether it did. Compilers differ in just such steps.
    pub fn skip(&mut self, thread: &mut Thread<'a>) -> Result<bool> {
        let code = Rc::clone(&thread.top().code);
        let Some(step) = code.body.at(thread.top().address) else { return Ok(false) };
        let (result, depth) = (thread.result, thread.frames.len());
        let top = thread.top_mut();
        let number = |operand| if let Symbol::Number(number) = top.get(operand) { Some(number) } else { None };
        let mut next = step.next;
        match step.operation {
            Operation::Nothing => {}
            // An optimiser leaves no constant unread, so a change to one is an edit.
            Operation::Move { to, from: Operand::Literal(_) } if !code.read.contains(&to) => return Ok(false),
            Operation::Move { to, from } => top.set(to, top.get(from)),
            Operation::Receive { to } => top.set(to, result),
            Operation::Jump { target } => next = target,
            Operation::Branch { .. } | Operation::Switch { .. } => match decide(&step.operation, next, number) {
                Some(target) => next = target,
                None => return Ok(false),
            },
            Operation::Return(_) if depth == 1 => return Ok(false),
            Operation::Return(value) => {
                thread.result = value.map_or(Symbol::Unset, |value| top.get(value));
                thread.frames.pop();
                let caller = thread.top();
                next = caller.code.body.at(caller.address).map_or(u32::MAX, |call| call.next);
            }
            Operation::Compute(ref computation) => {
                if let Some(callee) = self.inlined(thread, computation)? {
                    let arguments: Vec<Symbol> = computation.inputs.iter().map(|&it| thread.top().get(it)).collect();
                    thread.frames.push(self.frame(callee, arguments.into_iter())?);
                    return Ok(true);
                }
                if !self.skip_computation(thread.top_mut(), computation)? {
                    return Ok(false);
                }
            }
        }
        thread.top_mut().address = next;
        Ok(true)
    }

    /// A compiler may inline a call, or move code out into one, without changing what happens.
    fn inlined(&mut self, thread: &Thread<'a>, call: &Computation<'_>) -> Result<Option<Method<'a>>> {
        let (INVOKE_STATIC | INVOKE_DIRECT | INVOKE_SUPER, Some((_, index))) = (call.opcode, call.reference) else {
            return Ok(None);
        };
        let Some(callee) = self.app.method(thread.top().method.class.file, index)? else { return Ok(None) };
        if callee.is(access::STATIC) {
            self.note_initialised(callee.class);
        }
        let is_running = thread.frames.iter().any(|frame| frame.method.key() == callee.key());
        let is_known_by_name = self.is_fixed(callee.class) && !callee.is(access::SYNTHETIC);
        Ok((callee.has_code() && !is_known_by_name && !is_running && thread.frames.len() <= INLINE_DEPTH)
            .then_some(callee))
    }

    fn skip_computation(&mut self, frame: &mut Frame<'a>, computation: &Computation<'_>) -> Result<bool> {
        let Some((section, index)) = computation.reference else { return Ok(false) };
        let file = frame.method.class.file;
        let inputs: Vec<Symbol> = computation.inputs.iter().map(|&input| frame.get(input)).collect();
        let output = match (computation.opcode, &inputs[..]) {
            (CONST_STRING, _) if computation.output.is_some_and(|it| frame.code.read.contains(&it)) => {
                file.catalog()?.fingerprint(section, index).map(Symbol::Text)
            }
            (INVOKE_DIRECT, _) => {
                return Ok(file.dex().descriptor(file.dex().member_id(Section::Methods, index).owner) == OBJECT);
            }
            (IPUT..=LAST_IPUT, &[Symbol::Number(number), object @ Symbol::Made(_)]) => {
                let Some(field) = class_id_field(self.app, file, index)? else { return Ok(false) };
                return Ok(*self.class_ids.entry(object).or_default().entry(field).or_insert(number) == number);
            }
            (IGET..=LAST_IGET, [object]) => {
                let field = file.catalog()?.fingerprint(section, index).unwrap_or_default();
                self.class_ids.get(object).and_then(|class_id| class_id.get(&field)).map(|&it| Symbol::Number(it))
            }
            _ => None,
        };
        let Some((register, symbol)) = computation.output.zip(output) else { return Ok(false) };
        frame.set(register, symbol);
        Ok(true)
    }

    fn frame(&mut self, method: Method<'a>, arguments: impl Iterator<Item = Symbol>) -> Result<Frame<'a>> {
        let code = Rc::clone(match self.decoded.entry(method.key()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => slot.insert(Rc::new(Decoded::of(method)?)),
        });
        let registers = vec![Symbol::Unset; code.body.register_count];
        let mut frame = Frame { method, code: Rc::clone(&code), address: 0, registers };
        code.body.arguments.iter().zip(arguments).for_each(|(&register, symbol)| frame.set(register, symbol));
        Ok(frame)
    }
}
