//! Works out a [`Reach`].
//!
//! This follows ART's rules. Naming a class only loads it, with its supertypes. Its initialiser runs when an object is
//! made or a static member is used, and brings along only those of its interfaces that have default methods.

use hotpatch_dex::names::text;
use hotpatch_dex::opcode::*;
use hotpatch_dex::{Section, Use, access};
use rustc_hash::{FxHashMap, FxHashSet};

use super::reach::{Reach, Reached, Run};
use super::{Loader, class_descriptor, is_stock_loader};
use crate::Result;
use crate::code::{Classes, Located, Method, MethodKey, Selector, selector};
use crate::flow::{ClassId, Known, Live, Origin, Trace, Value, class_id_of, has_class_id};

const CLASS: &[u8] = b"Ljava/lang/Class;";
/// Parts of the names of those methods of `Class` that open a class's members to the caller.
const REFLECTIVE: [&str; 5] = ["Method", "Field", "Constructor", "newInstance", "EnumConstants"];

impl<'a> Reach<'a> {
    /// What runs from the installed APK, whatever the patch says: the loader, and the classes that stay unpatched.
    pub fn of_loader(app: &Classes<'a>, loader: &Loader<'_>) -> Result<Self> {
        let is_listed = |name: &[u8]| !loader.contains(name);
        let mut search = Search::new(app, &is_listed, &|_| true);
        let own: Vec<Located<'a>> = app.all().iter().copied().filter(|it| loader.contains(it.descriptor())).collect();
        for &class in &own {
            for method in class.methods()? {
                search.run(method, Known::default(), None);
                search.select(method.selector()?, None);
            }
            // The patched code may call whatever it inherits.
            app.virtual_methods(class)?.into_iter().for_each(|method| search.run(method, Known::default(), None));
        }
        for &class in &own {
            search.load_declared(class)?;
            search.initialise(class, None)?;
            search.instantiate(class, &ClassId::new(), None)?;
        }
        for &class in app.all().iter().filter(|class| loader.why_unpatched(class.descriptor()).is_some()) {
            search.load(class.descriptor(), class, None, false);
            search.expose(class, None)?;
        }
        search.finish()
    }

    /// What the loader classes need that the patched code's class loader defines anew.
    pub fn of_redefined(app: &Classes<'a>, loader: &Loader<'_>) -> Result<Self> {
        let (is_listed, enters) = (|name: &[u8]| !loader.contains(name), |name: &[u8]| !loader.is_shared(name));
        let mut search = Search { calls_every_method: true, ..Search::new(app, &is_listed, &enters) };
        for &class in app.all().iter().filter(|it| loader.contains(it.descriptor()) && enters(it.descriptor())) {
            search.load_declared(class)?;
            search.expose(class, None)?;
        }
        search.finish()
    }

    /// What runs from `starts` within the classes that `enters` accepts. Those of `subclassed` have instances.
    /// [`Self::classes`] gets only those that `is_listed` accepts.
    pub fn within(
        app: &Classes<'a>,
        enters: &dyn Fn(&[u8]) -> bool,
        is_listed: &dyn Fn(&[u8]) -> bool,
        starts: &[Method<'a>],
        subclassed: &[Located<'a>],
    ) -> Result<Self> {
        let mut search = Search { calls_every_method: true, ..Search::new(app, is_listed, enters) };
        for &method in starts {
            search.start(method, Known::default(), None);
        }
        for &class in subclassed {
            search.load(class.descriptor(), class, None, false);
            search.initialise(class, None)?;
            search.instantiate(class, &ClassId::new(), None)?;
        }
        search.finish()
    }
}

/// A virtual method of a class that has an instance.
struct Virtual<'a> {
    method: Method<'a>,
    class_id: ClassId,
    creator: Option<usize>,
}

struct Search<'s, 'a> {
    app: &'s Classes<'a>,
    /// Whether a class belongs in [`Reach::classes`].
    is_listed: &'s dyn Fn(&[u8]) -> bool,
    /// Whether a class's methods are followed.
    enters: &'s dyn Fn(&[u8]) -> bool,
    calls_every_method: bool,
    reach: Reach<'a>,
    numbers: FxHashMap<(MethodKey<'a>, Known), usize>,
    /// The initialisers that using a class runs.
    initialisers: FxHashMap<&'a [u8], Vec<Method<'a>>>,
    is_merged: FxHashMap<&'a [u8], bool>,
    selected: FxHashSet<Selector>,
    /// Those that no call has selected so far.
    dormant: FxHashMap<Selector, Vec<Virtual<'a>>>,
}

impl<'s, 'a> Search<'s, 'a> {
    fn new(app: &'s Classes<'a>, is_listed: &'s dyn Fn(&[u8]) -> bool, enters: &'s dyn Fn(&[u8]) -> bool) -> Self {
        let (reach, numbers, initialisers, is_merged, selected, dormant) = Default::default();
        Self {
            app,
            is_listed,
            enters,
            calls_every_method: false,
            reach,
            numbers,
            initialisers,
            is_merged,
            selected,
            dormant,
        }
    }

    /// Takes the runs in the order of their discovery, which makes each chain a shortest one.
    fn finish(mut self) -> Result<Reach<'a>> {
        let mut next = 0;
        while next < self.reach.runs.len() {
            self.visit(next)?;
            next += 1;
        }
        Ok(self.reach)
    }

    fn visit(&mut self, run: usize) -> Result<()> {
        let (method, known) = (self.reach.runs[run].method, self.reach.runs[run].known.clone());
        let mut uses = method.class.code_uses(&method.member)?;
        // Tracing costs more, and tells more only of merged classes and of reflection.
        if known != Known::default() || self.needs_trace(method, &uses)? {
            let trace = Trace::of(method, &known)?;
            let live: FxHashSet<_> = trace.live().filter_map(|live| live.reference).collect();
            uses.retain(|used| used.opcode.is_none() || live.contains(&(used.section, used.index)));
            self.load_all(run, &uses)?;
            trace.live().try_for_each(|live| self.follow_traced(run, &trace, live, &known))?;
            uses.iter().filter(|used| used.opcode.is_none()).try_for_each(|&used| self.follow(run, used))?;
        } else {
            self.load_all(run, &uses)?;
            uses.iter().try_for_each(|&used| self.follow(run, used))?;
        }
        self.reach.runs[run].uses = uses;
        Ok(())
    }

    fn needs_trace(&mut self, method: Method<'a>, uses: &[Use]) -> Result<bool> {
        let dex = method.dex();
        for used in uses {
            let is_needed = match used.section {
                Section::Types if used.opcode == Some(NEW_INSTANCE) => self.is_merged(dex.descriptor(used.index))?,
                Section::Methods if self.follows_reflection(method) => {
                    dex.descriptor(dex.member_id(used.section, used.index).owner) == CLASS
                }
                _ => false,
            };
            if is_needed {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tinker's own reflection is aimed at Android, and at the patched app.
    fn follows_reflection(&self, method: Method<'_>) -> bool {
        !is_stock_loader(method.class.descriptor())
    }

    fn is_merged(&mut self, descriptor: &'a [u8]) -> Result<bool> {
        if !self.is_merged.contains_key(descriptor) {
            self.is_merged.insert(descriptor, (self.enters)(descriptor) && has_class_id(self.app, descriptor)?);
        }
        Ok(self.is_merged[descriptor])
    }

    fn load_all(&mut self, run: usize, uses: &[Use]) -> Result<()> {
        let user = self.reach.runs[run].method.class;
        for used in uses {
            let is_static_call = matches!(used.opcode, Some(INVOKE_STATIC | INVOKE_STATIC_RANGE));
            for (position, descriptor) in used.types(user.file.catalog()?).into_iter().enumerate() {
                self.load(descriptor, user, Some(run), is_static_call && position == 0);
            }
        }
        Ok(())
    }

    /// Its supertypes, and the types of its members.
    fn load_declared(&mut self, class: Located<'a>) -> Result<()> {
        let mut types: Vec<&[u8]> = class.class()?.supertypes().collect();
        for (section, members) in class.members()?.lists() {
            for member in members {
                types.extend(Use { section, index: member.id, opcode: None }.types(class.file.catalog()?));
            }
        }
        types.into_iter().for_each(|descriptor| self.load(descriptor, class, None, false));
        Ok(())
    }

    fn load(&mut self, descriptor: &[u8], user: Located<'a>, cause: Option<usize>, is_only_called: bool) {
        if let Some(reached) = self.reach.classes.get_mut(descriptor) {
            reached.is_only_called &= is_only_called;
            return;
        }
        let loaded = if (self.is_listed)(descriptor) { self.app.with_supertypes(descriptor) } else { Vec::new() };
        for (depth, class) in loaded.into_iter().enumerate().filter(|(_, it)| (self.is_listed)(it.descriptor())) {
            let first = Reached { class, user, cause, is_only_called: true, is_instantiated: false, is_exposed: false };
            self.reach.classes.entry(class.descriptor()).or_insert(first).is_only_called &=
                is_only_called && depth == 0;
        }
    }

    fn follow(&mut self, run: usize, used: Use) -> Result<()> {
        let (file, cause) = (self.reach.runs[run].method.class.file, Some(run));
        if used.opcode == Some(NEW_INSTANCE) {
            return self.create(file.dex().descriptor(used.index), &ClassId::new(), run);
        }
        let is_virtual_call = matches!(
            used.opcode,
            Some(INVOKE_VIRTUAL | INVOKE_INTERFACE | INVOKE_VIRTUAL_RANGE | INVOKE_INTERFACE_RANGE)
        );
        if used.section == Section::Methods && (is_virtual_call || used.opcode.is_none()) && !self.calls_every_method {
            self.select(selector(file, used.index)?, cause);
        }
        if !used.is_member()
            || !(self.enters)(file.dex().descriptor(file.dex().member_id(used.section, used.index).owner))
        {
            return Ok(());
        }
        let Some((class, member)) = self.app.resolve(file, used)? else { return Ok(()) };
        if member.access_flags & access::STATIC != 0 {
            self.initialise(class, cause)?;
        }
        let method = Method { class, member };
        if used.section == Section::Methods && !(is_virtual_call && self.is_merged(class.descriptor())?) {
            self.run(method, Known::default(), cause);
            // A method handle may stand for `new`.
            if used.opcode.is_none() && method.name() == b"<init>" {
                self.create(class.descriptor(), &ClassId::new(), run)?;
            }
        }
        Ok(())
    }

    fn follow_traced(&mut self, run: usize, trace: &Trace<'a>, live: &Live, known: &Known) -> Result<()> {
        let Some((section, index)) = live.reference else { return Ok(()) };
        let file = trace.method.class.file;
        if live.opcode == NEW_INSTANCE {
            let class_id = class_id_of(self.app, trace, Origin::MadeAt(live.address))?;
            return self.create(file.dex().descriptor(index), &class_id, run);
        }
        if let (INVOKE_DIRECT, Some(receiver)) = (live.opcode, live.inputs.first())
            && let Some(callee) = self.app.method(file, index)?
            && self.is_merged(callee.class.descriptor())?
        {
            let is_constructor = callee.name() == b"<init>";
            let arguments = live.inputs.iter().map(Value::number).filter(|_| is_constructor).collect();
            let class_id = if receiver.is(Origin::Argument(0)) { known.class_id.clone() } else { ClassId::new() };
            self.run(callee, Known { arguments, class_id }, Some(run));
            return Ok(());
        }
        if self.follows_reflection(trace.method) {
            self.follow_reflection(run, trace, live)?;
        }
        self.follow(run, Use { section, index, opcode: Some(live.opcode) })
    }

    fn follow_reflection(&mut self, run: usize, trace: &Trace<'a>, live: &Live) -> Result<()> {
        let exposed: Vec<Vec<u8>> = match (trace.callee(live), &live.inputs[..]) {
            // With a class loader among the arguments, it may well be the patched app's.
            (Some((CLASS, b"forName")), [name]) => {
                trace.texts(name).map(|it| class_descriptor(&text(it)).into()).collect()
            }
            (Some((CLASS, name)), [class, ..]) if REFLECTIVE.iter().any(|part| text(name).contains(part)) => {
                let literals = trace.makers(class).filter(|maker| maker.opcode == CONST_CLASS);
                literals
                    .filter_map(|it| it.names(Section::Types))
                    .map(|it| trace.method.dex().descriptor(it).into())
                    .collect()
            }
            _ => Vec::new(),
        };
        for class in exposed.iter().filter_map(|name| self.app.get(name)) {
            self.load(class.descriptor(), trace.method.class, Some(run), false);
            self.expose(class, Some(run))?;
        }
        Ok(())
    }

    fn expose(&mut self, class: Located<'a>, cause: Option<usize>) -> Result<()> {
        self.reach.classes.entry(class.descriptor()).and_modify(|reached| reached.is_exposed = true);
        self.initialise(class, cause)?;
        class.methods()?.into_iter().for_each(|method| self.run(method, Known::default(), cause));
        self.instantiate(class, &ClassId::new(), cause)
    }

    fn create(&mut self, descriptor: &[u8], class_id: &ClassId, run: usize) -> Result<()> {
        let Some(class) = self.app.get(descriptor).filter(|_| (self.enters)(descriptor)) else { return Ok(()) };
        self.initialise(class, Some(run))?;
        self.instantiate(class, class_id, Some(run))
    }

    fn initialise(&mut self, class: Located<'a>, cause: Option<usize>) -> Result<()> {
        if !self.initialisers.contains_key(class.descriptor()) {
            self.initialisers.insert(class.descriptor(), self.app.initialisers(class)?);
        }
        for initialiser in self.initialisers[class.descriptor()].clone() {
            self.run(initialiser, Known::default(), cause);
        }
        Ok(())
    }

    fn instantiate(&mut self, class: Located<'a>, class_id: &ClassId, creator: Option<usize>) -> Result<()> {
        for supertype in self.app.with_supertypes(class.descriptor()) {
            self.reach.classes.entry(supertype.descriptor()).and_modify(|reached| reached.is_instantiated = true);
        }
        for method in self.app.virtual_methods(class)? {
            let (selector, found) = (method.selector()?, Virtual { method, class_id: class_id.clone(), creator });
            if self.calls_every_method
                || self.selected.contains(&selector)
                || self.app.platform_may_call(class, method)?
            {
                self.wake(found, creator);
            } else {
                self.dormant.entry(selector).or_default().push(found);
            }
        }
        Ok(())
    }

    fn select(&mut self, selector: Selector, caller: Option<usize>) {
        self.selected.insert(selector);
        for found in self.dormant.remove(&selector).unwrap_or_default() {
            let cause = found.creator.or(caller);
            self.wake(found, cause);
        }
    }

    fn wake(&mut self, Virtual { method, class_id, .. }: Virtual<'a>, cause: Option<usize>) {
        self.run(method, Known { class_id, ..Known::default() }, cause);
    }

    fn run(&mut self, method: Method<'a>, known: Known, cause: Option<usize>) {
        if (self.enters)(method.class.descriptor()) {
            self.start(method, known, cause);
        }
    }

    fn start(&mut self, method: Method<'a>, known: Known, cause: Option<usize>) {
        let runs = &mut self.reach.runs;
        let number = *self.numbers.entry((method.key(), known.clone())).or_insert_with(|| {
            runs.push(Run { method, known, uses: Vec::new(), cause, leads_to: Vec::new() });
            runs.len() - 1
        });
        if let Some(cause) = cause {
            runs[cause].leads_to.push(number);
        }
    }
}
