//! How two versions of a class differ for a running app.
//!
//! Unlike a [`Fingerprint`](crate::Fingerprint), this sees through the width of instructions, padding, the encoding of debug
//! info and, on request, annotations that exist only at build time.

mod annotations;
mod code;

use rustc_hash::FxHashMap;

use self::annotations::Directory;
pub(crate) use self::annotations::is_unseen_annotation;
pub use self::code::{Alias, behaviour};
use crate::{Class, Fingerprint, Member, Result, Section};

/// Whether annotations of build visibility count. Android shows them to apps that target API 23 or lower.
/// Those in `dalvik.annotation` always count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuildAnnotations {
    Count,
    Ignore,
}

/// The part of a class that differs. Members carry their id in the old file, in the new file, or in both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Class,
    Member { section: Section, old: Option<u32>, new: Option<u32> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Aspect {
    Added,
    Removed,
    AccessFlags,
    Supertypes,
    Annotations,
    InitialValue,
    Instructions,
    /// Line numbers and the names of local variables.
    DebugInfo,
    SourceFile,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Difference {
    pub subject: Subject,
    pub aspect: Aspect,
}

/// All differences between two versions of a class.
pub fn differences(old: Class<'_>, new: Class<'_>, build: BuildAnnotations) -> Result<Vec<Difference>> {
    let mut found = Vec::new();
    if old.fingerprint() == new.fingerprint() {
        return Ok(found);
    }
    let mut note = |subject: Subject, aspect: Aspect, differs: bool| {
        found.extend(differs.then_some(Difference { subject, aspect }));
    };
    let (old, new) = (Version::new(old, build)?, Version::new(new, build)?);
    note(Subject::Class, Aspect::AccessFlags, old.class.def().access_flags != new.class.def().access_flags);
    note(Subject::Class, Aspect::Supertypes, old.supertypes() != new.supertypes());
    note(Subject::Class, Aspect::SourceFile, old.source_file() != new.source_file());
    note(Subject::Class, Aspect::Annotations, old.annotations.class != new.annotations.class);

    let mut unmatched: FxHashMap<_, _> = old.members.iter().map(|member| (member.key, member)).collect();
    for after in &new.members {
        let (section, id) = (after.key.section, after.member.id);
        let before = unmatched.remove(&after.key);
        let subject = Subject::Member { section, old: before.map(|before| before.member.id), new: Some(id) };
        let Some(before) = before else {
            note(subject, Aspect::Added, true);
            continue;
        };
        note(subject, Aspect::AccessFlags, before.member.access_flags != after.member.access_flags);
        note(subject, Aspect::InitialValue, before.initial_value != after.initial_value);
        let annotated = old.annotations.of(section, before.member.id) != new.annotations.of(section, id);
        note(subject, Aspect::Annotations, annotated);
        let body = code::difference(old.code_of(before), new.code_of(after))?;
        body.into_iter().for_each(|aspect| note(subject, aspect, true));
    }
    for before in old.members.iter().filter(|member| unmatched.contains_key(&member.key)) {
        note(
            Subject::Member { section: before.key.section, old: Some(before.member.id), new: None },
            Aspect::Removed,
            true,
        );
    }
    Ok(found)
}

struct Version<'a> {
    class: Class<'a>,
    members: Vec<KeyedMember>,
    annotations: Directory,
}

/// Names a field or a method alike in every file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct MemberKey {
    section: Section,
    id_print: Fingerprint,
}

struct KeyedMember {
    key: MemberKey,
    member: Member,
    initial_value: Option<Fingerprint>,
}

impl<'a> Version<'a> {
    fn new(class: Class<'a>, build: BuildAnnotations) -> Result<Self> {
        let values = match class.def().static_values {
            0 => Vec::new(),
            offset => class.catalog.value_fingerprints(offset)?,
        };
        let defined = class.members()?;
        let mut values = values.into_iter().take(defined.static_fields.len());
        let mut members = Vec::new();
        for (section, list) in defined.lists() {
            let fingerprints = class.catalog.fingerprints(section);
            members.extend(list.iter().map(|&member| KeyedMember {
                key: MemberKey { section, id_print: fingerprints[member.id as usize] },
                member,
                initial_value: values.next().flatten(),
            }));
        }
        Ok(Self { class, members, annotations: Directory::read(class, build)? })
    }

    fn code_of(&self, keyed: &KeyedMember) -> code::CodeAt<'a> {
        code::CodeAt { catalog: self.class.catalog, offset: keyed.member.code }
    }

    fn supertypes(&self) -> Vec<&'a [u8]> {
        self.class.supertypes().collect()
    }

    fn source_file(&self) -> Option<&'a [u8]> {
        self.class.def().source_file.map(|index| self.class.dex().string(index))
    }
}
