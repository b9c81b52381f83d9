//! Whether code may change an object that it takes from a static field. In doubt, it may.

use std::collections::BTreeSet;

use hotpatch_app::Result;
use hotpatch_app::code::{Classes, Located, OBJECT};
use hotpatch_app::flow::{Known, Live, Origin, Trace};
use hotpatch_app::loader::Run;
use hotpatch_dex::names::text;
use hotpatch_dex::opcode::*;
use hotpatch_dex::{Member, Section, access};

/// How far objects are followed into fields, and into the app's methods.
const DEPTH: u32 = 3;

/// By the start of their descriptors.
const IMMUTABLE: &[&str] = &[
    "Landroid/content/ComponentName;",
    "Landroid/net/Uri;",
    "Landroid/os/Looper;",
    "Ljava/io/File;",
    "Ljava/lang/Boolean;",
    "Ljava/lang/Byte;",
    "Ljava/lang/Character;",
    "Ljava/lang/Class;",
    "Ljava/lang/Double;",
    "Ljava/lang/Float;",
    "Ljava/lang/Integer;",
    "Ljava/lang/Long;",
    "Ljava/lang/Short;",
    "Ljava/lang/String;",
    "Ljava/lang/invoke/",
    "Ljava/lang/reflect/",
    "Ljava/math/",
    "Ljava/nio/charset/Charset;",
    "Ljava/time/",
    "Ljava/util/Locale;",
    "Ljava/util/UUID;",
    "Ljava/util/concurrent/TimeUnit;",
    "Ljava/util/concurrent/atomic/AtomicIntegerFieldUpdater;",
    "Ljava/util/concurrent/atomic/AtomicLongFieldUpdater;",
    "Ljava/util/concurrent/atomic/AtomicReferenceFieldUpdater;",
    "Ljava/util/logging/Logger;",
    "Ljava/util/regex/Pattern;",
    "Lsun/misc/Unsafe;",
];

/// How the names start of Java's and Android's methods that leave their receiver as it is. `next` is an iterator's.
const READS: &[&str] = &[
    "charAt",
    "clone",
    "compare",
    "contains",
    "entrySet",
    "equals",
    "format",
    "get",
    "has",
    "indexOf",
    "is",
    "iterator",
    "keyAt",
    "keySet",
    "lastIndexOf",
    "length",
    "name",
    "next",
    "ordinal",
    "peek",
    "size",
    "sub",
    "to",
    "value",
];
/// Those among them that do not.
const WRITES: &[&str] = &["getAnd", "compareAnd", "submit", "subscribe"];
/// The platform's methods that only read an argument.
const READS_ARGUMENTS: &[&str] =
    &["append", "binarySearch", "copyOf", "equals", "hash", "requireNonNull", "toString", "valueOf"];

pub(super) fn is_immutable_platform_type(descriptor: &[u8]) -> bool {
    IMMUTABLE.iter().any(|start| descriptor.starts_with(start.as_bytes()))
}

pub(super) struct Mutation<'m, 'a> {
    pub app: &'m Classes<'a>,
}

impl<'a> Mutation<'_, 'a> {
    /// Goes by the field's type, or by what the initialiser puts there.
    pub fn holds_immutable(&self, class: Located<'a>, field: &Member) -> Result<bool> {
        let dex = class.file.dex();
        if self.is_immutable(dex.descriptor(dex.member_id(Section::Fields, field.id).kind), DEPTH)? {
            return Ok(true);
        }
        let Some(initialiser) = class.methods()?.into_iter().find(|method| method.is_initialiser()) else {
            return Ok(false);
        };
        let trace = Trace::of(initialiser, &Known::default())?;
        let mut stores =
            trace.live().filter(|it| it.opcode == SPUT_OBJECT && it.names(Section::Fields) == Some(field.id));
        let (Some(store), None) = (stores.next(), stores.next()) else { return Ok(false) };
        match Vec::from_iter(trace.makers(&store.inputs[0]))[..] {
            [&Live { opcode: NEW_INSTANCE, reference: Some((_, made)), .. }] => {
                self.has_no_state(dex.descriptor(made), DEPTH)
            }
            [&Live { opcode: CONST_STRING | CONST_CLASS, .. }] => Ok(true),
            _ => Ok(false),
        }
    }

    /// Whether every value of this type is, those of its subclasses too.
    fn is_immutable(&self, descriptor: &[u8], depth: u32) -> Result<bool> {
        let Some(class) = self.app.get(descriptor) else {
            return Ok(descriptor.len() == 1 || is_immutable_platform_type(descriptor));
        };
        Ok(class.access_flags() & (access::FINAL | access::ENUM) != 0 && self.has_no_state(descriptor, depth)?)
    }

    /// For objects of exactly this class.
    fn has_no_state(&self, descriptor: &[u8], depth: u32) -> Result<bool> {
        let mut platform_superclass = descriptor;
        for class in self.app.superclasses(descriptor) {
            let dex = class.file.dex();
            for field in class.members()?.instance_fields {
                let kind = dex.descriptor(dex.member_id(Section::Fields, field.id).kind);
                if field.access_flags & access::FINAL == 0 || depth == 0 || !self.is_immutable(kind, depth - 1)? {
                    return Ok(false);
                }
            }
            platform_superclass = class.class()?.supertypes().next().unwrap_or(OBJECT);
        }
        Ok(matches!(platform_superclass, OBJECT | b"Ljava/lang/Enum;")
            || is_immutable_platform_type(platform_superclass))
    }

    /// `field` is an id in the file of the run's method.
    pub fn changes_static(&self, run: &Run<'a>, field: u32) -> Result<bool> {
        let trace = Trace::of(run.method, &run.known)?;
        let reads =
            trace.live().filter(|live| live.opcode == SGET_OBJECT && live.names(Section::Fields) == Some(field));
        self.changes(&trace, reads.map(|live| Origin::MadeAt(live.address)).collect(), DEPTH)
    }

    /// Whether the method may change one of these objects or anything in them, or hands one on.
    fn changes(&self, trace: &Trace<'a>, mut waiting: Vec<Origin>, depth: u32) -> Result<bool> {
        let mut seen = BTreeSet::new();
        while let Some(object) = waiting.pop() {
            if !seen.insert(object) || self.is_cast_to_immutable(trace, object)? {
                continue;
            }
            for live in trace.live() {
                for position in (0..live.inputs.len()).filter(|&position| live.inputs[position].may_be(object)) {
                    if !self.only_reads(trace, live, position, depth)? {
                        return Ok(true);
                    }
                    waiting.extend(self.may_give_a_part(trace, live)?.then_some(Origin::MadeAt(live.address)));
                }
            }
        }
        Ok(false)
    }

    fn is_cast_to_immutable(&self, trace: &Trace<'a>, object: Origin) -> Result<bool> {
        let casts = trace.live().filter(|live| live.opcode == CHECK_CAST && live.inputs[0].is(object));
        for target in casts.filter_map(|cast| cast.names(Section::Types)) {
            if self.is_immutable(trace.method.dex().descriptor(target), DEPTH)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn only_reads(&self, trace: &Trace<'a>, live: &Live, position: usize, depth: u32) -> Result<bool> {
        let (Some(index), Some((_, name))) = (live.names(Section::Methods), trace.callee(live)) else {
            return Ok(matches!(live.opcode, MONITOR_ENTER..=ARRAY_LENGTH | AGET..=LAST_AGET | IGET..=LAST_IGET));
        };
        if let Some(callee) = self.app.method(trace.method.class.file, index)? {
            let follow =
                || self.changes(&Trace::of(callee, &Known::default())?, vec![Origin::Argument(position)], depth - 1);
            return Ok(callee.has_code() && depth > 0 && !follow()?);
        }
        let name = text(name);
        let is_among = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
        Ok(match position {
            0 if live.opcode != INVOKE_STATIC => is_among(READS) && !is_among(WRITES),
            0 if name == "arraycopy" => true,
            _ => is_among(READS_ARGUMENTS),
        })
    }

    /// Whether the result of an instruction that reads an object may be that object or something changeable in it.
    fn may_give_a_part(&self, trace: &Trace<'a>, live: &Live) -> Result<bool> {
        let dex = trace.method.dex();
        let result = match (live.opcode, live.reference) {
            (AGET_OBJECT, _) => return self.holds_changeable_elements(trace, live),
            (IGET_OBJECT, Some((section, index))) => dex.member_id(section, index).kind,
            // The app's own methods were followed, and a copy of an array is nobody else's.
            (_, Some((Section::Methods, index))) if self.app.method(trace.method.class.file, index)?.is_none() => {
                if trace.callee(live).is_some_and(|(_, name)| matches!(name, b"clone" | b"copyOf" | b"append")) {
                    return Ok(false);
                }
                dex.return_type(dex.member_id(Section::Methods, index).kind)
            }
            _ => return Ok(false),
        };
        Ok(!self.is_immutable(dex.descriptor(result), DEPTH)?)
    }

    fn holds_changeable_elements(&self, trace: &Trace<'a>, read: &Live) -> Result<bool> {
        let dex = trace.method.dex();
        let [&Live { reference: Some((Section::Fields, field)), .. }] =
            Vec::from_iter(trace.makers(&read.inputs[0]))[..]
        else {
            return Ok(true);
        };
        let array = dex.descriptor(dex.member_id(Section::Fields, field).kind);
        Ok(!self.is_immutable(array.get(1..).unwrap_or_default(), DEPTH)?)
    }
}
