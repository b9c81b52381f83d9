//! Makes the live dex: the fixed methods as static methods of twin classes, and all the new code that they need.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_app::apk::DexFile;
use hotpatch_app::code::{Classes, Located, Method, OBJECT, OriginalNames};
use hotpatch_app::flow::Body;
use hotpatch_app::live::{Prologue, twin_of};
use hotpatch_app::{Pair, Result};
use hotpatch_dex::code::{CodeItem, Frame, Instruction};
use hotpatch_dex::draft::{Builder, Prototype, Splice};
use hotpatch_dex::names::{element_type, text};
use hotpatch_dex::opcode::*;
use hotpatch_dex::operation::{Computation, Operand, Operation};
use hotpatch_dex::{CodeBuilder, Member, Section, Use, access};
use hotpatch_meta::{LIVE_DEX, LiveMember, LiveMeta, Verb};

use super::glue::{Accessors, add_hook};
use super::linking::{Hindrance, Link, Linker, can_name};
use super::types::*;
use crate::lay_out::{checked_dex, excerpt};

const TOO_TIGHT: &str = "its registers or branches leave no room for the calls that it would need";
const UNREACHED: &str = "it is new and no changed method uses it, so only reflection could, which would not find it";

/// A changed method, with the id of its prologue in the base.
#[derive(Clone, Copy)]
pub struct Redirect<'a> {
    pub fixed: Method<'a>,
    pub id: u32,
}

pub struct LiveFix<'f, 'a> {
    /// The fix is in the base's names.
    pub apps: Pair<&'f Classes<'a>>,
    pub names: &'f OriginalNames<'f>,
    pub redirects: &'f [Redirect<'a>],
    /// Those that the fix adds to classes of the base.
    pub new_methods: &'f [Method<'a>],
    pub new_classes: &'f [Located<'a>],
}

/// Why a class or a method keeps a fix from going live.
pub struct Obstacle {
    pub subject: String,
    pub reason: String,
}

pub struct LiveCode {
    pub dex: Vec<u8>,
    /// It does not yet say which base it is for.
    pub meta: LiveMeta,
}

pub fn live_code(fix: &LiveFix<'_, '_>) -> Result<Result<LiveCode, Vec<Obstacle>>> {
    let too_large = || Ok(Err(vec![Obstacle { subject: LIVE_DEX.into(), reason: "it would not fit one file".into() }]));
    let hosts = fix.redirects.iter().map(|it| &it.fixed).chain(fix.new_methods).map(|method| method.class);
    let classes: BTreeMap<_, _> =
        hosts.chain(fix.new_classes.iter().copied()).map(|it| (it.descriptor(), it)).collect();
    let Some(work) = excerpt(LIVE_DEX, &classes.into_values().collect::<Vec<_>>())? else { return too_large() };
    let mut writer = Writer::new(fix, &work)?;
    writer.write_all()?;
    if !writer.obstacles.is_empty() {
        return Ok(Err(writer.obstacles));
    }
    let Writer { builder, mut meta, accessors, .. } = writer;
    let Ok(draft) = builder.finish() else { return too_large() };
    let draft = work.edited(draft)?;
    let mut written = Classes::new(vec![&draft]).all().to_vec();
    written.retain(|class| fix.apps.base.get(class.descriptor()).is_none());
    let Some(dex) = checked_dex(LIVE_DEX, None, &written)? else { return too_large() };
    (meta.dex_digest, meta.members) = (LiveMeta::digest_of(&dex.bytes), accessors.members);
    Ok(Ok(LiveCode { dex: dex.bytes, meta }))
}

/// Follows the code from the redirected methods, and writes each new method and class that it meets.
struct Writer<'w, 'a> {
    fix: &'w LiveFix<'w, 'a>,
    /// The classes concerned, in one file.
    work: Classes<'w>,
    builder: Builder<'w>,
    accessors: Accessors,
    meta: LiveMeta,
    obstacles: Vec<Obstacle>,
    /// By the place in `work` of a class of the base, and by the id of its method, that of the twin's.
    twins: BTreeMap<(u32, u32), Member>,
    reached_classes: BTreeSet<&'w [u8]>,
    waiting: Vec<Method<'w>>,
}

impl<'w, 'a> Writer<'w, 'a> {
    fn new(fix: &'w LiveFix<'w, 'a>, work: &'w DexFile) -> Result<Self> {
        let builder = Builder::new(work.catalog()?).map_err(|error| work.damaged(error))?;
        let (accessors, meta, obstacles, twins, reached_classes, waiting) = Default::default();
        Ok(Self {
            fix,
            work: Classes::new(vec![work]),
            builder,
            accessors,
            meta,
            obstacles,
            twins,
            reached_classes,
            waiting,
        })
    }

    fn write_all(&mut self) -> Result<()> {
        for (number, redirect) in self.fix.redirects.iter().enumerate() {
            let Some((twin, of_twin)) = self.twin(&redirect.fixed)? else { continue };
            let hook = format!("Ldev/hotpatch/live/Hook{number};");
            for hidden in of_twin.parameters.iter().filter(|it| !can_name(self.fix.apps.base, it)) {
                self.hinder(&redirect.fixed, Hindrance::HiddenClass(element_type(hidden).into()))?;
            }
            if add_hook(&mut self.builder, hook.as_bytes(), twin, &of_twin).is_none() {
                self.hinder(&redirect.fixed, Hindrance::Other(TOO_TIGHT))?;
            }
            self.meta.hooks.push((redirect.id, hook));
        }
        // R8 may leave a helper that nothing uses. No reflection looks for one.
        for class in self.fix.new_classes.iter().filter(|class| class.is_synthetic()) {
            self.reach(class.descriptor())?;
        }
        while let Some(method) = self.waiting.pop() {
            self.write(method)?;
        }
        self.note_unreached()?;
        self.accessors.add_class(&mut self.builder);
        for class in self.work.all() {
            let methods: Vec<Member> =
                self.twins.range((class.index, 0)..(class.index + 1, 0)).map(|it| *it.1).collect();
            if !methods.is_empty() {
                self.meta.twins.push(text(&twin_of(class.descriptor())));
                let (def, members) =
                    self.builder.add_class(&twin_of(class.descriptor()), access::PUBLIC | access::FINAL, OBJECT);
                (def.source_file, members.direct_methods) =
                    (class.file.dex().class_def(class.index).source_file, methods);
            }
        }
        Ok(())
    }

    fn note_unreached(&mut self) -> Result<()> {
        // Code that cannot be linked was not followed further.
        if !self.obstacles.is_empty() {
            return Ok(());
        }
        for method in self.fix.new_methods {
            if self.in_work(method)?.is_none_or(|it| !self.twins.contains_key(&(it.class.index, it.member.id))) {
                self.hinder(method, Hindrance::Other(UNREACHED))?;
            }
        }
        for class in self.fix.new_classes.iter().filter(|it| !self.reached_classes.contains(it.descriptor())) {
            self.obstacles
                .push(Obstacle { subject: self.fix.names.class(class.descriptor())?, reason: UNREACHED.into() });
        }
        Ok(())
    }

    fn in_work(&self, method: &Method<'_>) -> Result<Option<Method<'w>>> {
        self.work.method(method.class.file, method.member.id)
    }

    /// The static method that stands in for one of a class of the base. Its code is written later.
    fn twin(&mut self, of: &Method<'_>) -> Result<Option<(u32, Prototype)>> {
        let Some(method) = self.in_work(of)?.filter(|it| it.class.descriptor() == of.class.descriptor()) else {
            self.hinder(of, Hindrance::Other("it calls a method that the base lacks"))?;
            return Ok(None);
        };
        let (class, key) = (method.class.descriptor(), (method.class.index, method.member.id));
        let own = prototype_of(method.dex(), method.member.id, (!method.is(access::STATIC)).then_some(class));
        if !self.twins.contains_key(&key) {
            // `a()` and `static a(Self)` would be the same.
            let mut name = method.name().to_vec();
            let mut id = self.builder.method_id(&twin_of(class), &name, &own);
            while self.twins.values().any(|other| other.id == id) {
                name.push(b'$');
                id = self.builder.method_id(&twin_of(class), &name, &own);
            }
            self.twins.insert(key, Member { id, access_flags: access::PUBLIC | access::STATIC, code: 0 });
            self.waiting.push(method);
        }
        Ok(Some((self.twins[&key].id, own)))
    }

    fn reach(&mut self, descriptor: &[u8]) -> Result<()> {
        let is_new = self.fix.apps.base.get(descriptor).is_none();
        let Some(class) = self.work.get(descriptor).filter(|_| is_new) else { return Ok(()) };
        if self.reached_classes.insert(class.descriptor()) {
            self.waiting.extend(class.methods()?);
            let catalog = class.file.catalog()?;
            let named: Vec<&[u8]> = class.uses()?.iter().flat_map(|used| used.types(catalog)).collect();
            named.into_iter().try_for_each(|it| self.reach(it))?;
        }
        Ok(())
    }

    fn write(&mut self, method: Method<'w>) -> Result<()> {
        let Some(code) = method.code()? else { return Ok(()) };
        let catalog = method.class.file.catalog()?;
        let own = Use { section: Section::Methods, index: method.member.id, opcode: None };
        for used in method.class.code_uses(&method.member)?.iter().chain([&own]) {
            used.types(catalog).into_iter().try_for_each(|it| self.reach(it))?;
        }
        let twin = (method.class.index, method.member.id);
        let is_twin = self.twins.contains_key(&twin);
        let Some(splice) = self.splice(method, &code, is_twin)? else { return Ok(()) };
        let Ok(offset) = self.builder.add_spliced(&code, &splice) else {
            return self.hinder(&method, Hindrance::Other(TOO_TIGHT));
        };
        let (_, members) = &mut self.builder.classes[method.class.index as usize];
        let in_class = members.direct_methods.iter_mut().chain(&mut members.virtual_methods).find(|it| it.id == twin.1);
        self.twins.get_mut(&twin).or(in_class).into_iter().for_each(|member| member.code = offset);
        Ok(())
    }

    /// Drops the prologue, and replaces what cannot be linked as it is. `None` after an obstacle.
    fn splice(&mut self, method: Method<'w>, code: &CodeItem<'_>, is_twin: bool) -> Result<Option<Splice>> {
        let (body, start, known) = (Body::of(method)?, Prologue::body_of(method.dex(), code), self.obstacles.len());
        let linker = Linker::new(self.fix.apps, method, &body)?;
        let mut replacements = BTreeMap::new();
        for (step, instruction) in body.steps.iter().zip(code.each_instruction()) {
            if step.address < start {
                replacements.insert(step.address, Vec::new());
            } else if let Operation::Compute(computation) = &step.operation {
                self.note_type_test(
                    &method,
                    computation
                        .reference
                        .filter(|_| matches!(computation.opcode, CHECK_CAST | INSTANCE_OF))
                        .map(|it| it.1),
                );
                let replacement = match linker.link(computation)? {
                    Link::Direct => continue,
                    Link::Hosted(callee) => self.twin(&callee)?.map(|(twin, _)| static_call(&instruction, twin)),
                    Link::Accessor { member, has_receiver } => {
                        self.through_accessor(&instruction, computation, &member, has_receiver)
                    }
                    Link::Impossible(why) => {
                        self.hinder(&method, why)?;
                        continue;
                    }
                };
                match replacement {
                    Some(replacement) => _ = replacements.insert(step.address, replacement),
                    None => self.hinder(&method, Hindrance::Other(TOO_TIGHT))?,
                }
            }
        }
        for caught in code.handlers.iter().flatten().filter_map(|&(caught, _)| caught) {
            self.note_type_test(&method, Some(caught));
            if !can_name(self.fix.apps.base, method.dex().descriptor(caught)) {
                self.hinder(&method, Hindrance::HiddenClass(method.dex().descriptor(caught).into()))?;
            }
        }

        let (frame, mut prefix) = (Frame::of(code), CodeBuilder::default());
        let has_moved_receiver = is_twin && !method.is(access::STATIC);
        if has_moved_receiver {
            // A call on null must go on throwing.
            let get_class = self.builder.method_id(OBJECT, b"getClass", &prototype(b"Ljava/lang/Class;", &[]));
            prefix.invoke_range(INVOKE_VIRTUAL, get_class, frame.registers - frame.ins, 1);
        }
        let splice = Splice {
            // An accessor of a field takes an object and a long at most.
            frame: Frame { outs: frame.outs.max(3), ..frame },
            prefix: prefix.finish(),
            replacements,
            parameters: prototype_of(method.dex(), method.member.id, None).parameters.len()
                + usize::from(has_moved_receiver),
        };
        Ok((self.obstacles.len() == known).then_some(splice))
    }

    fn note_type_test(&mut self, method: &Method<'_>, tested: Option<u32>) {
        let tested = tested.map(|index| element_type(method.dex().descriptor(index)));
        self.meta.tests_new_types |= self.fix.new_classes.iter().any(|class| Some(class.descriptor()) == tested);
    }

    fn through_accessor(
        &mut self,
        instruction: &Instruction<'_>,
        step: &Computation<'_>,
        member: &LiveMember,
        has_receiver: bool,
    ) -> Option<Vec<u8>> {
        let accessor = self.accessors.get(&mut self.builder, member, has_receiver)?;
        if member.verb == Verb::Call {
            return Some(static_call(instruction, accessor));
        }
        // An instruction that stores names the value first.
        let register = |operand: &Operand| if let Operand::Register(it) = operand { Some(*it) } else { None };
        let mut arguments: Vec<u16> = step.inputs.iter().rev().filter_map(register).collect();
        let kind = member.types.first()?.as_bytes();
        if member.verb == Verb::Put && width(kind) == 2 {
            arguments.push(arguments.last()? + 1);
        }
        let mut code = CodeBuilder::default();
        code.invoke(INVOKE_STATIC, accessor, &arguments)?;
        if let Some(output) = step.output {
            take_result(&mut code, kind, output.try_into().ok()?);
        }
        Some(code.finish())
    }

    fn hinder(&mut self, method: &Method<'_>, why: Hindrance) -> Result<()> {
        let reason = match why {
            Hindrance::HiddenClass(class) => {
                format!("it names {}, which is not public in the base", self.fix.names.class(&class)?)
            }
            Hindrance::Other(reason) => reason.into(),
        };
        self.obstacles.push(Obstacle { subject: self.fix.names.method(method)?, reason });
        Ok(())
    }
}

/// The same arguments, passed to a static method.
fn static_call(call: &Instruction<'_>, method: u32) -> Vec<u8> {
    let opcode = if call.opcode() >= INVOKE_VIRTUAL_RANGE { INVOKE_STATIC_RANGE } else { INVOKE_STATIC };
    [&[opcode, call.bytes[1]], &(method as u16).to_le_bytes(), &call.bytes[4..]].concat()
}
