//! Sorts what the fix changes into what a running app can take, and what it cannot.

use hotpatch_app::code::{Classes, Located, Method, OriginalNames};
use hotpatch_app::live::{HOOK, Prologue, SUPER_BRIDGE};
use hotpatch_app::{Pair, Result};
use hotpatch_dex::code::{CodeItem, Frame};
use hotpatch_dex::compare::{Aspect, Difference, Subject};
use hotpatch_dex::names::{java_type, package};
use hotpatch_dex::opcode::IGET;
use hotpatch_dex::{Section, access};
use hotpatch_transform::{Obstacle, Redirect};

use crate::compare::{ClassChange, CodeChanges, visible_annotations_differ};

/// R8 sets these as the whole program allows. The live code is linked against the base's.
const OPENNESS: u32 = access::PUBLIC | access::PROTECTED | access::FINAL | access::SYNTHETIC | access::BRIDGE;
/// The locking itself is in the instructions.
const DECLARED_SYNCHRONIZED: u32 = 0x2_0000;

const STARTED_ONCE: [&[u8]; 2] = [b"Landroid/app/Application;", b"Landroid/content/ContentProvider;"];
const STORED_BY_NAME: [&[u8]; 3] = [b"Landroid/os/Parcelable;", b"Ljava/io/Externalizable;", b"Ljava/io/Serializable;"];

pub(super) struct ChangedMethod<'a> {
    pub base: Method<'a>,
    pub redirect: Redirect<'a>,
}

#[derive(Default)]
pub(super) struct Edits<'a> {
    pub changed: Vec<ChangedMethod<'a>>,
    pub new_methods: Vec<Method<'a>>,
    pub new_classes: Vec<Located<'a>>,
    pub obstacles: Vec<Obstacle>,
}

struct Sorter<'s, 'a> {
    apps: Pair<&'s Classes<'a>>,
    names: Pair<&'s OriginalNames<'s>>,
    edits: Edits<'a>,
}

impl<'a> Edits<'a> {
    pub fn of(code: &CodeChanges<'a>, names: Pair<&OriginalNames<'_>>) -> Result<Self> {
        let mut sorter =
            Sorter { apps: Pair { base: &code.main.base, fix: &code.main.fix }, names, edits: Self::default() };
        for change in code.main.changes.iter().filter(|it| code.is_carried(it) && it.descriptor != HOOK) {
            sorter.sort_class(change)?;
        }
        Ok(sorter.edits)
    }
}

impl<'a> Sorter<'_, 'a> {
    fn hinder(&mut self, subject: String, reason: Option<&str>) {
        self.edits.obstacles.extend(reason.map(|reason| Obstacle { subject, reason: reason.into() }));
    }

    fn sort_class(&mut self, change: &ClassChange<'a>) -> Result<()> {
        match (change.base, change.fix) {
            (Some(base), Some(fix)) => {
                change.differences.iter().try_for_each(|it| self.sort(Pair { base, fix }, it))?
            }
            (None, Some(new)) => {
                self.hinder(self.names.fix.class(change.descriptor)?, self.against_new_class(new)?);
                self.edits.new_classes.push(new);
            }
            (Some(gone), None)
                if !gone.members()?.virtual_methods.is_empty() || !gone.members()?.instance_fields.is_empty() =>
            {
                let reason = "the fix no longer has this class, and objects of it may exist";
                self.hinder(self.names.base.class(change.descriptor)?, Some(reason));
            }
            _ => {}
        }
        Ok(())
    }

    fn sort(&mut self, class: Pair<Located<'a>>, difference: &Difference) -> Result<()> {
        let is_unseen = match difference.aspect {
            Aspect::DebugInfo | Aspect::SourceFile => true,
            Aspect::Annotations => !visible_annotations_differ(class, difference.subject)?,
            _ => false,
        };
        if is_unseen {
            return Ok(());
        }
        let Subject::Member { section, old, new } = difference.subject else {
            let flags = class.map(|it| it.access_flags() & !OPENNESS);
            let reason = match difference.aspect {
                Aspect::AccessFlags if flags.agree() => None,
                Aspect::Annotations => Some("its annotations change, and reflection would show the old ones"),
                _ => Some("its supertypes or modifiers change, and objects of it may exist"),
            };
            self.hinder(self.names.fix.class(class.fix.descriptor())?, reason);
            return Ok(());
        };
        let members = class.zip(Pair { base: old, fix: new }).try_map(|(class, id)| {
            Ok(class.members()?.of(section).find(|it| Some(it.id) == id).map(|&member| Method { class, member }))
        })?;
        let (names, shown) = match (members.fix, members.base) {
            (Some(member), _) => (self.names.fix, member),
            (None, Some(member)) => (self.names.base, member),
            (None, None) => return Ok(()),
        };
        let flags = members.map(|it| it.map(|it| it.member.access_flags & !(OPENNESS | DECLARED_SYNCHRONIZED)));
        let reason = match (difference.aspect, members.both()) {
            _ if section == Section::Methods && shown.name().starts_with(SUPER_BRIDGE) => None,
            (Aspect::AccessFlags, _) if flags.agree() => None,
            _ if section == Section::Fields => {
                Some("this field is added, removed or changed, and its class may be in use")
            }
            (Aspect::Instructions, Some(methods)) => self.changed_method(methods)?,
            (Aspect::Added, _) => self.new_method(shown)?,
            (Aspect::Removed, _) => self.against_joining_or_leaving(self.apps.base, shown)?,
            _ => Some("its modifiers or annotations change"),
        };
        self.hinder(names.qualified_member(shown.dex(), section, shown.member.id)?, reason);
        Ok(())
    }

    fn changed_method(&mut self, methods: Pair<Method<'a>>) -> Result<Option<&'static str>> {
        if differ_only_in_prologue(methods)? {
            return Ok(None);
        }
        let Pair { base, fix } = methods;
        let inherited = self.apps.base.platform_supertypes(base.class)?;
        let starts_once = matches!(base.name(), b"onCreate" | b"attachBaseContext")
            && inherited.iter().any(|it| STARTED_ONCE.contains(it));
        if base.name().starts_with(b"<") || starts_once {
            return Ok(Some("it sets up an object or a class, and may have run already"));
        }
        for ((app, names), method) in self.apps.zip(self.names).zip(methods) {
            if let Some(reason) = keeps_frames(app, names, method)? {
                return Ok(Some(reason));
            }
        }
        let Some(Prologue { id, .. }) = Prologue::of(&base)? else {
            return Ok(Some("the base cannot redirect it: it lies outside the live packages, or the loader runs it"));
        };
        self.edits.changed.push(ChangedMethod { base, redirect: Redirect { fixed: fix, id } });
        Ok(None)
    }

    fn new_method(&mut self, method: Method<'a>) -> Result<Option<&'static str>> {
        if method.name().starts_with(b"<") || !method.has_code() {
            return Ok(Some(
                "a constructor, an initialiser or a method without code cannot be added to a loaded class",
            ));
        }
        self.edits.new_methods.push(method);
        self.against_joining_or_leaving(self.apps.fix, method)
    }

    /// A method may come or go if no call can end in another because of it.
    fn against_joining_or_leaving(&self, app: &Classes<'a>, method: Method<'a>) -> Result<Option<&'static str>> {
        if method.is_initialiser() {
            return Ok(Some("it sets up a class, and may have run already"));
        }
        if method.name() == b"<init>" {
            return Ok(None);
        }
        let (own, selector) = (method.class.descriptor(), method.selector()?);
        let is_virtual = !method.is(access::STATIC | access::PRIVATE);
        // Through an heir, it may also meet a method of an interface.
        let heirs = app
            .all()
            .iter()
            .filter(|it| it.descriptor() == own || (is_virtual && app.is_subtype(it.descriptor(), own)));
        for &heir in heirs {
            let mut is_linked = is_virtual && app.platform_may_call(heir, method)?;
            for relative in app.with_supertypes(heir.descriptor()).into_iter().filter(|it| it.descriptor() != own) {
                for other in relative.methods()? {
                    is_linked |= other.selector()? == selector;
                }
            }
            if is_linked {
                return Ok(Some("it is added or removed, and may override another method or be overridden"));
            }
        }
        Ok(None)
    }

    fn against_new_class(&self, class: Located<'a>) -> Result<Option<&'static str>> {
        let name = java_type(class.descriptor());
        let is_spelt =
            self.apps.fix.files.iter().any(|it| it.dex().strings_starting(&name).any(|text| text == name.as_bytes()));
        let is_stored = !class.is_synthetic() && class.class()?.supertypes().any(|it| STORED_BY_NAME.contains(&it));
        if (is_spelt && !package(class.descriptor()).is_empty()) || is_stored {
            return Ok(Some("it is new and may be looked up by its name, which the app's class loader does not know"));
        }
        let methods = class.methods()?;
        if methods.iter().any(|method| method.is(access::NATIVE)) {
            return Ok(Some("it is new and has native methods, which belong to the app's class loader"));
        }
        let direct: Vec<&[u8]> = class.class()?.supertypes().collect();
        for ancestor in self
            .apps
            .fix
            .with_supertypes(class.descriptor())
            .iter()
            .filter_map(|it| self.apps.base.get(it.descriptor()))
        {
            let flags = ancestor.access_flags();
            let mut is_closed =
                direct.contains(&ancestor.descriptor()) && flags & (access::PUBLIC | access::FINAL) != access::PUBLIC;
            for member in ancestor.members()?.virtual_methods {
                let inherited = Method { class: ancestor, member };
                if inherited.is(access::FINAL) || !inherited.is(access::PUBLIC | access::PROTECTED) {
                    for own in &methods {
                        is_closed |= own.selector()? == inherited.selector()?;
                    }
                }
            }
            if is_closed {
                return Ok(Some(
                    "it is new, and extends or overrides something that is final or not public in the base",
                ));
            }
        }
        Ok(None)
    }
}

/// Why the state of a call in progress may lie on the heap, in a layout that belongs to the old code.
fn keeps_frames(app: &Classes<'_>, names: &OriginalNames<'_>, method: Method<'_>) -> Result<Option<&'static str>> {
    let (dex, catalog) = (method.dex(), method.class.file.catalog()?);
    for used in method.class.code_uses(&method.member)? {
        let Some(&owner) = used.types(catalog).first().filter(|_| used.is_member()) else { continue };
        let name = names.class(owner)?;
        if name.starts_with("androidx.compose.runtime.") && name.contains("Composer") {
            return Ok(Some("it is a composable, and the slot table holds the old one's groups"));
        }
        // A state machine reads the number of its next step from its continuation.
        if used.opcode == Some(IGET) && dex.descriptor(dex.member_id(Section::Fields, used.index).kind) == b"I" {
            for ancestor in app.superclasses(owner) {
                if names.class(ancestor.descriptor())?.starts_with("kotlin.coroutines.jvm.internal.") {
                    return Ok(Some(
                        "it is the state machine of a suspend function, and calls may be suspended in the old one",
                    ));
                }
            }
        }
    }
    Ok(None)
}

/// A compiler numbers its lambdas, so one more in a class gives the later ones other ids.
fn differ_only_in_prologue(methods: Pair<Method<'_>>) -> Result<bool> {
    let Some(code) = methods.try_map(|method| method.code())?.both() else { return Ok(false) };
    let shapes = methods.zip(code.as_ref()).try_map(|(method, code): (Method<'_>, &CodeItem<'_>)| {
        let (catalog, start) = (method.class.file.catalog()?, Prologue::body_of(method.dex(), code));
        let instructions = code.each_instruction().filter(|it| it.address >= start).map(|it| {
            let named = it.reference().and_then(|(section, index)| catalog.fingerprint(section, index));
            let operands = if named.is_some() { [&it.bytes[..2], &it.bytes[4..]].concat() } else { it.bytes.into() };
            (it.address, operands, named, it.prototype().map(|index| catalog.fingerprint(Section::Protos, index)))
        });
        let tries = code.tries.iter().map(|block| {
            let clause =
                |&(caught, at): &(Option<u32>, u32)| (caught.map(|it| catalog.fingerprint(Section::Types, it)), at);
            (block.start, block.length, code.handlers[block.handler].iter().map(clause).collect::<Vec<_>>())
        });
        Ok((Frame::of(code), instructions.collect::<Vec<_>>(), tries.collect::<Vec<_>>()))
    })?;
    Ok(shapes.agree())
}
