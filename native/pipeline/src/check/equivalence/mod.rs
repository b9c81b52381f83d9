//! Whether a method of the base does what one of the fix does, with all the app's code that it runs.
//!
//! Both are run on symbols, side by side, and must have the same effects in the same order. Registers, names that a
//! compiler chose, inlining and the merging of classes do not count. Whatever cannot be matched counts as a difference.

mod pairing;
mod thread;

use hotpatch_app::code::{Classes, Located, Method, MethodKey};
use hotpatch_app::flow::ClassId;
use hotpatch_app::loader::Loader;
use hotpatch_app::{Pair, Result};
use hotpatch_dex::opcode::{INVOKE_INTERFACE, INVOKE_VIRTUAL, NEW_INSTANCE, THROW};
use hotpatch_dex::operation::{Computation, Operation};
use rustc_hash::FxHashMap;

use self::pairing::{Pairing, Start};
use self::thread::{Side, Symbol, Thread};

/// How many instructions one question may take. Code that needs more is taken to differ.
const BUDGET: usize = 2_000_000;

/// The base's calls that are under way where the two sides part, the innermost last.
pub type Parting<'a> = Vec<Method<'a>>;

/// `None` if the two do the same. Both must have code.
pub fn first_difference<'a>(
    apps: Pair<&Classes<'a>>,
    loader: &Loader<'_>,
    methods: Pair<Method<'a>>,
) -> Result<Option<Parting<'a>>> {
    let mut pairing = Pairing::new(apps.map(|app| Side::new(app, loader)));
    pairing.compare_later(methods.map(|method| (method, ClassId::new())));
    let mut budget = BUDGET;
    loop {
        let mut has_compared = false;
        while let Some(starts) = pairing.next() {
            has_compared = true;
            let (positions, arrivals, waiting, created) = Default::default();
            let walk = Walk { pairing: &mut pairing, budget: &mut budget, positions, arrivals, waiting, created };
            if let Some(parting) = walk.compare(starts)? {
                return Ok(Some(parting));
            }
        }
        if !has_compared {
            return Ok(None);
        }
        if let Some(alone) = pairing.add_implied()? {
            return Ok(Some(Vec::from_iter(alone.base)));
        }
    }
}

type Threads<'a> = Pair<Thread<'a>>;

/// The comparison of one pair of methods.
struct Walk<'w, 's, 'a> {
    pairing: &'w mut Pairing<'s, 'a>,
    budget: &'w mut usize,
    /// Numbers each pair of places at which the threads have stood together.
    positions: FxHashMap<Pair<Vec<(MethodKey<'a>, u32)>>, usize>,
    /// For each position, what holds however the threads get there.
    arrivals: Vec<Threads<'a>>,
    waiting: Vec<Threads<'a>>,
    created: Vec<(Symbol, Pair<Located<'a>>)>,
}

impl<'a> Walk<'_, '_, 'a> {
    fn compare(mut self, starts: Pair<Start<'a>>) -> Result<Option<Parting<'a>>> {
        let threads = self.pairing.sides.as_mut().zip(starts).try_map(|(side, (method, id))| side.start(method, id))?;
        self.waiting.push(threads);
        while let Some(mut threads) = self.waiting.pop() {
            for (side, thread) in self.pairing.sides.as_mut().zip(threads.as_mut()) {
                while *self.budget > 0 && side.skip(thread)? {
                    *self.budget -= 1;
                }
            }
            *self.budget = self.budget.saturating_sub(1);
            let Some(position) = self.arrive(&mut threads) else { continue };
            if *self.budget == 0 || !self.step(&threads, position)? {
                return Ok(Some(threads.base.frames.iter().map(|frame| frame.method).collect()));
            }
        }
        for (object, classes) in self.created {
            let class_ids =
                self.pairing.sides.as_ref().map(|side| side.class_ids.get(&object).cloned().unwrap_or_default());
            self.pairing.add_instance(classes.zip(class_ids));
        }
        Ok(None)
    }

    /// Keeps only the equalities that also held at earlier arrivals. `None` if that leaves nothing new to try.
    fn arrive(&mut self, threads: &mut Threads<'a>) -> Option<usize> {
        let position = *self.positions.entry(threads.as_ref().map(Thread::position)).or_insert(self.arrivals.len());
        let Some(earlier) = self.arrivals.get_mut(position) else {
            self.arrivals.push(threads.clone());
            return Some(position);
        };
        let (mut groups, mut is_new) = (FxHashMap::default(), *self.budget == 0);
        for (earlier, thread) in earlier.as_mut().zip(threads.as_mut()) {
            for (before, now) in earlier.symbols().zip(thread.symbols()) {
                if before != now || matches!(*before, Symbol::Joined(at, _) if at == position) {
                    let count = groups.len();
                    *now = Symbol::Joined(position, *groups.entry((*before, *now)).or_insert(count));
                    is_new |= std::mem::replace(before, *now) != *now;
                }
            }
        }
        is_new.then_some(position)
    }

    /// Whether both threads do the same here. Queues what follows.
    fn step(&mut self, threads: &Threads<'a>, position: usize) -> Result<bool> {
        let frames = threads.as_ref().map(Thread::top);
        let Some(steps) = frames.map(|frame| frame.code.body.at(frame.address)).both() else { return Ok(false) };
        let inputs = frames
            .zip(steps)
            .map(|(frame, step)| Vec::from_iter(step.operation.inputs().iter().map(|&it| frame.get(it))));
        if !inputs.agree() {
            return Ok(false);
        }
        let next = steps.map(|step| step.next);
        let targets = match (&steps.base.operation, &steps.fix.operation) {
            (Operation::Return(_), Operation::Return(_)) => Vec::new(),
            (Operation::Move { .. }, Operation::Move { .. }) => vec![next],
            (
                Operation::Branch { test, if_true, if_false, .. },
                Operation::Branch { test: own_test, if_true: own_true, if_false: own_false, .. },
            ) if test == own_test => {
                vec![Pair { base: *if_true, fix: *own_true }, Pair { base: *if_false, fix: *own_false }]
            }
            (Operation::Switch { cases: base, .. }, Operation::Switch { cases: fix, .. }) => {
                let target = |cases: &[(i32, u32)], key: i32, next: u32| {
                    cases.iter().find(|&&(own, _)| own == key).map_or(next, |&(_, target)| target)
                };
                let keys = base.iter().chain(fix).map(|&(key, _)| key);
                keys.map(|key| Pair { base: target(base, key, next.base), fix: target(fix, key, next.fix) })
                    .chain([next])
                    .collect()
            }
            (Operation::Compute(base), Operation::Compute(fix)) => {
                return self.compute(threads, Pair { base, fix }, next, Symbol::Made(position));
            }
            _ => return Ok(false),
        };
        self.waiting
            .extend(targets.into_iter().map(|target| threads.as_ref().zip(target).map(|(thread, it)| thread.at(it))));
        Ok(true)
    }

    fn compute(
        &mut self,
        threads: &Threads<'a>,
        steps: Pair<&Computation<'a>>,
        next: Pair<u32>,
        result: Symbol,
    ) -> Result<bool> {
        let opcodes = steps.map(|step| if step.opcode == INVOKE_INTERFACE { INVOKE_VIRTUAL } else { step.opcode });
        let files = threads.as_ref().map(|thread| thread.top().method.class.file);
        if !opcodes.agree() || steps.base.data != steps.fix.data {
            return Ok(false);
        }
        if let Some(references) = steps.map(|step| step.reference).both() {
            let ids = files.zip(references.map(|(_, index)| index));
            if !self.pairing.references(opcodes.base, references.base.0, ids)? {
                return Ok(false);
            }
            if opcodes.base == NEW_INSTANCE {
                self.note_creation(result, ids.map(|(file, index)| file.dex().descriptor(index)));
            }
        }
        if steps.base.may_throw() && !self.throw(threads, result)? {
            return Ok(false);
        }
        if opcodes.base != THROW {
            self.waiting.push(threads.as_ref().zip(steps).zip(next).map(|((thread, step), next)| {
                let mut after = Thread { result, ..thread.at(next) };
                step.output.into_iter().for_each(|register| after.top_mut().set(register, result));
                after
            }));
        }
        Ok(true)
    }

    fn note_creation(&mut self, object: Symbol, descriptors: Pair<&[u8]>) {
        let Some(classes) = self.pairing.sides.as_ref().zip(descriptors).map(|(side, it)| side.app.get(it)).both()
        else {
            return;
        };
        self.pairing.sides.as_mut().zip(classes).into_iter().for_each(|(side, class)| side.note_initialised(class));
        self.created.push((object, classes));
    }

    /// Whether the same handlers would take an exception.
    fn throw(&mut self, threads: &Threads<'a>, exception: Symbol) -> Result<bool> {
        let catches = threads.as_ref().map(Thread::catches);
        if catches.base.len() != catches.fix.len() {
            return Ok(false);
        }
        for (base, fix) in catches.base.iter().zip(&catches.fix) {
            let clauses = threads.as_ref().zip(Pair { base, fix });
            let types = clauses
                .map(|(thread, catch)| catch.caught.map(|it| thread.frames[catch.frame].method.dex().descriptor(it)));
            if !types.both().map_or(Ok(types.agree()), |types| self.pairing.types(types))? {
                return Ok(false);
            }
            self.waiting.push(clauses.map(|(thread, catch)| thread.caught(catch, exception)));
        }
        Ok(true)
    }
}
