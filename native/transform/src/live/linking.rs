//! How each instruction of the fixed code reaches its target from another class loader, and so from another package.

use hotpatch_app::code::{Classes, Located, Method, OBJECT};
use hotpatch_app::flow::{Body, loads_library};
use hotpatch_app::live::SUPER_BRIDGE;
use hotpatch_app::{Pair, Result};
use hotpatch_dex::names::{element_type, text};
use hotpatch_dex::opcode::*;
use hotpatch_dex::operation::{Computation, Operand};
use hotpatch_dex::{Member, Section, Use, access};
use hotpatch_meta::{LiveMember, Verb};
use rustc_hash::FxHashSet;

use super::receivers::own_class_registers;
use super::types::prototype_of;

/// What they allow depends on the class that calls them.
const CALLER_SENSITIVE: [(&str, &str); 9] = [
    ("Ljava/lang/Class;", "newInstance"),
    ("Ljava/lang/Runtime;", "load"),
    ("Ljava/lang/System;", "load"),
    ("Ljava/lang/invoke/MethodHandles;", "lookup"),
    ("Ljava/lang/reflect/Constructor;", "newInstance"),
    ("Ljava/lang/reflect/Field;", "get"),
    ("Ljava/lang/reflect/Field;", "set"),
    ("Ljava/lang/reflect/Method;", "invoke"),
    ("Ljava/util/concurrent/atomic/", "newUpdater"),
];
/// Its subclasses inherit protected static members from it.
const VIEW: &[u8] = b"Landroid/view/View;";

pub(super) enum Link<'a> {
    /// The instruction works as it is.
    Direct,
    /// It calls a method that the fix adds to a class of the base, and that the twin of that class holds.
    Hosted(Method<'a>),
    /// By reflection.
    Accessor { member: LiveMember, has_receiver: bool },
    /// It cannot, for this reason.
    Impossible(Hindrance),
}

pub(super) enum Hindrance {
    /// By its descriptor.
    HiddenClass(Vec<u8>),
    Other(&'static str),
}

/// For one method of the live dex.
pub(super) struct Linker<'l, 'a> {
    apps: Pair<&'l Classes<'a>>,
    caller: Method<'l>,
    /// Whether the code leaves its class for a twin. That of a new class stays, with its rights as a subclass.
    is_in_twin: bool,
    own_class_registers: FxHashSet<u16>,
}

/// Whether code in another class loader may name this type.
pub(super) fn can_name(base: &Classes<'_>, descriptor: &[u8]) -> bool {
    base.get(element_type(descriptor)).is_none_or(|class| class.access_flags() & access::PUBLIC != 0)
}

impl<'l, 'a> Linker<'l, 'a> {
    pub fn new(apps: Pair<&'l Classes<'a>>, caller: Method<'l>, body: &Body<'_>) -> Result<Self> {
        let is_in_twin = apps.base.get(caller.class.descriptor()).is_some();
        Ok(Self { apps, caller, is_in_twin, own_class_registers: own_class_registers(apps.fix, &caller, body)? })
    }

    pub fn link(&self, step: &Computation<'_>) -> Result<Link<'a>> {
        match step.reference {
            None | Some((Section::Strings, _)) => Ok(Link::Direct),
            Some((Section::Types, index)) => Ok(self.naming(self.caller.dex().descriptor(index), Link::Direct)),
            Some((section @ (Section::Fields | Section::Methods), index)) => {
                self.member(step, Use { section, index, opcode: Some(step.opcode) })
            }
            Some(_) => Ok(impossible("it has a method handle, which is tied to its class")),
        }
    }

    fn naming(&self, descriptor: &[u8], link: Link<'a>) -> Link<'a> {
        match can_name(self.apps.base, descriptor) {
            true => link,
            false => Link::Impossible(Hindrance::HiddenClass(element_type(descriptor).into())),
        }
    }

    fn member(&self, step: &Computation<'_>, used: Use) -> Result<Link<'a>> {
        let file = self.caller.class.file;
        let id = file.dex().member_id(used.section, used.index);
        let (owner, name) = (file.dex().descriptor(id.owner), file.dex().string(id.name));
        if step.opcode == INVOKE_POLYMORPHIC {
            return Ok(Link::Direct);
        }
        let defined = self.apps.fix.resolve(file, used)?;
        let in_base = |class: Located<'_>| self.apps.base.get(class.descriptor()).is_some();
        let installed = match defined {
            Some((class, member)) if in_base(class) => {
                let found = self.apps.base.resolve_from(class.descriptor(), file, used)?;
                match found.filter(|(owner, _)| owner.descriptor() == class.descriptor()) {
                    Some((_, installed)) => Some(installed),
                    None => return self.added(Method { class, member }, used),
                }
            }
            Some(_) => return Ok(Link::Direct),
            None if is_caller_sensitive(owner, name) => {
                return Ok(impossible("it loads a library or uses reflection, which depends on the calling class"));
            }
            None => None,
        };
        let is = |flag: u32| installed.is_some_and(|it: Member| it.access_flags & flag != 0);
        let is_open_to_heirs = installed.is_none() || is(access::PUBLIC | access::PROTECTED);
        Ok(match step.opcode {
            INVOKE_SUPER if self.is_in_twin => self.super_bridge(used)?,
            INVOKE_SUPER if is_open_to_heirs => self.naming(owner, Link::Direct),
            INVOKE_SUPER => impossible("it calls a package-private method of its superclass"),
            _ if name == b"<init>" => {
                let is_chained = !self.is_in_twin && self.is_superclass(owner) && self.caller.name() == b"<init>";
                match installed.is_none() || is(access::PUBLIC) || (is_chained && is_open_to_heirs) {
                    true => self.naming(owner, Link::Direct),
                    false => impossible("it calls a constructor that is not public in the base"),
                }
            }
            opcode => {
                let is_open = match installed {
                    Some(_) => is(access::PUBLIC) && !(is(access::FINAL) && verb(opcode) == Verb::Put),
                    None => !self.may_be_protected(step, owner, name)?,
                };
                if is_open && can_name(self.apps.base, owner) {
                    Link::Direct
                } else {
                    self.accessor(used, owner, name, opcode)
                }
            }
        })
    }

    fn is_superclass(&self, descriptor: &[u8]) -> bool {
        let dex = self.caller.dex();
        dex.class_def(self.caller.class.index).superclass.is_some_and(|it| dex.descriptor(it) == descriptor)
    }

    fn added(&self, method: Method<'a>, used: Use) -> Result<Link<'a>> {
        if used.section == Section::Fields || !method.has_code() || method.name().starts_with(b"<") {
            return Ok(impossible("it uses a member that the base lacks"));
        }
        let is_foreign = method.class.descriptor() != self.caller.class.descriptor();
        if method.is(access::STATIC) && is_foreign && !self.apps.fix.initialisers(method.class)?.is_empty() {
            return Ok(impossible("it calls a new static method of a class that may still have to be initialised"));
        }
        Ok(Link::Hosted(method))
    }

    fn may_be_protected(&self, step: &Computation<'_>, owner: &[u8], name: &[u8]) -> Result<bool> {
        if !self.is_in_twin || step.opcode == INVOKE_INTERFACE || owner.starts_with(b"[") {
            return Ok(false);
        }
        let inherited = self.apps.fix.platform_supertypes(self.caller.class)?;
        let receiver = match step.opcode {
            INVOKE_STATIC | SGET..=LAST_SPUT => {
                let is_ancestor = inherited.contains(&owner) || owner == VIEW || self.apps.fix.get(owner).is_some();
                return Ok(is_ancestor && !inherited.is_empty());
            }
            IPUT..=LAST_IPUT => step.inputs.last(),
            _ => step.inputs.first(),
        };
        let is_own = matches!(receiver, Some(Operand::Register(it)) if self.own_class_registers.contains(it));
        Ok(is_own && (matches!(name, b"clone" | b"finalize") || (owner != OBJECT && !inherited.is_empty())))
    }

    /// The base has one for each method of its superclass that the class already called.
    fn super_bridge(&self, used: Use) -> Result<Link<'a>> {
        let wanted = hotpatch_app::code::selector(self.caller.class.file, used.index)?;
        let own = self.apps.base.get(self.caller.class.descriptor()).map(|it| it.methods()).transpose()?;
        for bridge in own.into_iter().flatten().filter(|method| method.name().starts_with(SUPER_BRIDGE)) {
            for call in bridge.class.code_uses(&bridge.member)? {
                if hotpatch_app::code::selector(bridge.class.file, call.index)? == wanted {
                    return Ok(self.accessor(used, bridge.class.descriptor(), bridge.name(), INVOKE_DIRECT));
                }
            }
        }
        Ok(impossible("it calls a method of its superclass that its class did not call in the base"))
    }

    fn accessor(&self, used: Use, owner: &[u8], name: &[u8], opcode: u8) -> Link<'a> {
        let dex = self.caller.dex();
        let types = match used.section {
            Section::Fields => vec![dex.descriptor(dex.member_id(used.section, used.index).kind).to_vec()],
            _ => {
                let own = prototype_of(dex, used.index, None);
                [vec![own.result], own.parameters].concat()
            }
        };
        let member = LiveMember {
            verb: verb(opcode),
            owner: text(owner),
            name: text(name),
            types: types.iter().map(|it| text(it)).collect(),
        };
        // The accessor casts what it gives.
        let result = if member.verb == Verb::Put { OBJECT } else { &types[0] };
        self.naming(
            result,
            Link::Accessor { member, has_receiver: !matches!(opcode, INVOKE_STATIC | SGET..=LAST_SPUT) },
        )
    }
}

fn impossible<'a>(why: &'static str) -> Link<'a> {
    Link::Impossible(Hindrance::Other(why))
}

fn verb(opcode: u8) -> Verb {
    match opcode {
        IGET..=LAST_IGET | SGET..=LAST_SGET => Verb::Get,
        IPUT..=LAST_IPUT | SPUT..=LAST_SPUT => Verb::Put,
        _ => Verb::Call,
    }
}

fn is_caller_sensitive(owner: &[u8], name: &[u8]) -> bool {
    let is_listed =
        |(class, start): &(&str, &str)| owner.starts_with(class.as_bytes()) && name.starts_with(start.as_bytes());
    loads_library(owner, name) || CALLER_SENSITIVE.iter().any(is_listed)
}
