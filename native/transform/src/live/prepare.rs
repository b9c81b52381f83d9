//! Prepares a fresh R8 build for live fixes.
//!
//! Besides prologues and bridges, it only makes classes and constructors public, which reflection cannot stand in for.
//! Fields and methods keep their modifiers, so nothing overrides what it did not, and serialisers see what they saw.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_app::apk::{DexFile, class_n_name};
use hotpatch_app::code::{Classes, Located, Method, OriginalNames};
use hotpatch_app::live::{HOOK, Prologue, SUPER_BRIDGE};
use hotpatch_app::loader::{Loader, Reach};
use hotpatch_app::{Error, Result};
use hotpatch_dex::draft::{Builder, Prototype};
use hotpatch_dex::names::{element_type, package};
use hotpatch_dex::opcode::{INVOKE_SUPER, INVOKE_SUPER_RANGE};
use hotpatch_dex::{Member, Section, access};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::prologue::{self, CALL, call_prototype};
use super::types::prototype_of;
use crate::edit::edited_classes;
use crate::lay_out::{WrittenDex, with_overflow};

/// They install and run live fixes, and so cannot have them.
const RUNTIMES: [&str; 6] = [
    "com.tencent.tinker",
    "dev.hotpatch.boot",
    "dev.hotpatch.install",
    "dev.hotpatch.live",
    "dev.hotpatch.overlay",
    "dev.hotpatch.update",
];
/// Three bytes compress better than four, and no resource has such an id.
const IDS: u32 = 1 << 24;

pub struct Prepared {
    /// Those that changed or are new.
    pub files: Vec<WrittenDex>,
    pub methods: usize,
    /// The given packages in which no class lies.
    pub empty_packages: Vec<String>,
}

struct Plan<'a> {
    app: &'a Classes<'a>,
    names: &'a OriginalNames<'a>,
    /// By class, the id of each of its methods in their order. `None` for one that gets no prologue.
    ids: FxHashMap<&'a [u8], Vec<Option<u32>>>,
    widened: FxHashSet<&'a [u8]>,
    calls: BTreeSet<Prototype>,
}

pub fn prepare_live(
    files: &[DexFile],
    loader: &Loader<'_>,
    names: &OriginalNames<'_>,
    packages: &[String],
) -> Result<Prepared> {
    let app = Classes::new(files.iter().collect());
    if app.get(HOOK).is_none() {
        return Err(Error::Setting("the app lacks hotpatch's live library. Build it with the plugin.".into()));
    }
    // Code that the loader runs would tie it to the hooks, which the patched code sets.
    let reach = Reach::of_loader(&app, loader)?;
    let mut open = Vec::new();
    for &class in app.all().iter().filter(|it| !loader.contains(it.descriptor()) && !reach.contains(it.descriptor())) {
        let name = names.class(class.descriptor())?;
        open.extend((!RUNTIMES.iter().any(|it| lies_in(&name, it))).then_some((class, name)));
    }
    let is_empty = |package: &&String| !open.iter().any(|(_, name)| lies_in(name, package));
    let empty_packages = packages.iter().filter(is_empty).cloned().collect();
    let chosen = open.iter().filter(|(_, name)| packages.iter().any(|it| lies_in(name, it))).map(|&(class, _)| class);
    let mut plan = Plan::new(&app, names, &chosen.collect::<Vec<_>>())?;
    let neighbourhoods: FxHashSet<&[u8]> = plan.ids.keys().map(|class| package(class)).collect();
    for (class, _) in open.iter().filter(|(class, _)| neighbourhoods.contains(package(class.descriptor()))) {
        plan.widened.extend(plan.should_widen(*class)?.then_some(class.descriptor()));
    }

    let drafts = files.par_iter().map(|file| {
        let own = app.all().iter().filter(|class| std::ptr::eq(class.file, file) && plan.edits(class.descriptor()));
        edited_classes(file, &own.copied().collect::<Vec<_>>(), &|builder, class| plan.edit(builder, class))
    });
    let drafts: Vec<DexFile> = drafts.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    let edited = Classes::new(drafts.iter().collect());
    let mut methods = 0;
    for method in edited.all().iter().map(Located::methods).collect::<Result<Vec<_>>>()?.iter().flatten() {
        methods += usize::from(Prologue::of(method)?.is_some());
    }
    Ok(Prepared { files: lay_out(files, &edited)?, methods, empty_packages })
}

fn lies_in(class: &str, package: &str) -> bool {
    class.strip_prefix(package).is_some_and(|rest| rest.starts_with('.'))
}

/// The classes that no longer fit their file go into further ones.
fn lay_out(files: &[DexFile], edited: &Classes<'_>) -> Result<Vec<WrittenDex>> {
    let (mut written, mut homeless) = (Vec::new(), Vec::new());
    for file in files.iter().filter(|file| file.dex().class_names().any(|name| edited.get(name).is_some())) {
        let own = (0..file.dex().count(Section::Classes)).map(|index| Located { file, index });
        let classes: Vec<_> = own.map(|class| edited.get(class.descriptor()).unwrap_or(class)).collect();
        let (dex, rest) = with_overflow(file.path(), Some(file), &classes)?;
        written.push(dex);
        homeless.extend(rest);
    }
    for number in files.len() + 1.. {
        if homeless.is_empty() {
            break;
        }
        let (dex, rest) = with_overflow(&class_n_name(number), None, &homeless)?;
        written.push(dex);
        homeless = rest;
    }
    Ok(written)
}

impl<'a> Plan<'a> {
    /// An id comes from the method's original name, so that an unchanged method is the same in the fix.
    fn new(app: &'a Classes<'a>, names: &'a OriginalNames<'a>, chosen: &[Located<'a>]) -> Result<Self> {
        let mut plan =
            Self { app, names, ids: FxHashMap::default(), widened: FxHashSet::default(), calls: BTreeSet::new() };
        let mut by_name = BTreeMap::<String, Vec<_>>::new();
        for class in chosen {
            let methods = class.methods()?;
            plan.ids.insert(class.descriptor(), vec![None; methods.len()]);
            for (place, method) in methods.into_iter().enumerate() {
                if plan.can_redirect(&method)? {
                    plan.calls.insert(call_prototype(&method));
                    by_name.entry(names.method(&method)?).or_default().push((class.descriptor(), place));
                }
            }
        }
        let mut taken = FxHashSet::default();
        for (name, methods) in by_name {
            for (class, place) in methods {
                let candidates = (xxh3_64(name.as_bytes()) as u32 % IDS..).map(|id| id % IDS);
                let id = candidates.take(IDS as usize).find(|&id| taken.insert(id));
                plan.ids.entry(class).and_modify(|ids| ids[place] = id);
            }
        }
        Ok(plan)
    }

    /// The prologue casts the result, so it must be able to name its type.
    fn can_redirect(&self, method: &Method<'_>) -> Result<bool> {
        let result = prototype_of(method.dex(), method.member.id, None).result;
        let is_hidden = |class: Located<'_>| {
            class.access_flags() & access::PUBLIC == 0
                && package(class.descriptor()) != package(method.class.descriptor())
        };
        Ok(method.has_code()
            && !method.name().starts_with(b"<")
            && !method.name().starts_with(SUPER_BRIDGE)
            && Prologue::of(method)?.is_none()
            && !self.app.get(element_type(&result)).is_some_and(is_hidden))
    }

    /// Without a `serialVersionUID`, Java makes one from the modifiers of the class and its constructors.
    fn should_widen(&self, class: Located<'a>) -> Result<bool> {
        let is_closed = |method: &Method<'_>| method.name() == b"<init>" && !method.is(access::PUBLIC);
        if class.access_flags() & access::PUBLIC != 0 && !class.methods()?.iter().any(is_closed) {
            return Ok(false);
        }
        let fields = class.members()?.static_fields;
        Ok(class.access_flags() & access::ENUM != 0
            || fields.iter().any(|field| class.member_name(Section::Fields, field.id) == b"serialVersionUID")
            || !self.app.may_be_serialisable(class)?)
    }

    fn edits(&self, class: &[u8]) -> bool {
        self.ids.contains_key(class) || self.widened.contains(class) || class == HOOK
    }

    fn edit(&self, builder: &mut Builder<'_>, class: Located<'_>) -> Result<()> {
        let (descriptor, mut members) = (class.descriptor(), class.members()?);
        let (ids, mut bridges) = (self.ids.get(descriptor), BTreeMap::new());
        for (place, member) in members.direct_methods.iter_mut().chain(&mut members.virtual_methods).enumerate() {
            let method = Method { class, member: *member };
            if method.name() == b"<init>" && self.widened.contains(descriptor) {
                member.access_flags = member.access_flags & !(access::PRIVATE | access::PROTECTED) | access::PUBLIC;
            }
            let (Some(id), Some(code)) = (ids.and_then(|ids| ids[place]), method.code()?) else { continue };
            member.code = prologue::add(builder, &method, &code, id).unwrap_or(member.code);
            let calls = code.each_instruction().filter(|it| matches!(it.opcode(), INVOKE_SUPER | INVOKE_SUPER_RANGE));
            bridges.extend(calls.filter_map(|call| call.reference()).map(|(_, target)| (target, method)));
        }
        for (target, caller) in bridges.into_iter().filter(|_| !class.is_interface()) {
            // The original name is the same in the fix, and so is the bridge.
            let original = self.names.member(caller.dex(), Section::Methods, target)?;
            let name = original.split('(').next().and_then(|it| it.rsplit('.').next()).unwrap_or_default();
            let name: Vec<u8> =
                SUPER_BRIDGE.iter().copied().chain(name.bytes().filter(u8::is_ascii_alphanumeric)).collect();
            let bridge = prologue::super_bridge(builder, &caller, target, &name);
            let bridge = bridge.filter(|new| members.of(Section::Methods).all(|old| old.id != new.id));
            members.direct_methods.extend(bridge);
        }
        for call in self.calls.iter().filter(|_| descriptor == HOOK) {
            let id = builder.method_id(HOOK, CALL, call);
            if members.virtual_methods.iter().all(|old| old.id != id) {
                members.virtual_methods.push(Member { id, access_flags: access::PUBLIC | access::ABSTRACT, code: 0 });
            }
        }
        let (def, in_builder) = &mut builder.classes[class.index as usize];
        def.access_flags |= if self.widened.contains(descriptor) { access::PUBLIC } else { 0 };
        *in_builder = members;
        Ok(())
    }
}
