//! How ART links and initialises an app's classes.

use hotpatch_dex::{Member, Section, Use, access};
use rustc_hash::FxHashSet;

use super::classes::Classes;
use super::located::Located;
use super::method::Method;
use crate::Result;
use crate::apk::DexFile;

pub const OBJECT: &[u8] = b"Ljava/lang/Object;";
const OBJECTS_METHODS: [&[u8]; 5] = [b"toString", b"equals", b"hashCode", b"finalize", b"clone"];

/// The starts of descriptors.
const NEVER_SERIALISABLE: [&str; 13] = [
    "Ljava/io/Closeable;",
    "Ljava/lang/AutoCloseable;",
    "Ljava/lang/Cloneable;",
    "Ljava/lang/Comparable;",
    "Ljava/lang/Iterable;",
    "Ljava/lang/Record;",
    "Ljava/lang/Runnable;",
    "Ljava/lang/Thread;",
    "Ljava/lang/annotation/Annotation;",
    "Ljava/util/Comparator;",
    "Ljava/util/Iterator;",
    "Ljava/util/concurrent/Callable;",
    "Ljava/util/function/",
];

/// Whether a member's name is as short as those that R8 gives. Android's own are longer.
pub fn is_short(member_name: &[u8]) -> bool {
    member_name.len() <= 2
}

impl<'a> Classes<'a> {
    /// The definition here of a method that `file` names.
    pub fn method(&self, file: &DexFile, index: u32) -> Result<Option<Method<'a>>> {
        let found = self.resolve(file, Use { section: Section::Methods, index, opcode: None })?;
        Ok(found.map(|(class, member)| Method { class, member }))
    }

    /// The definition here of a field that `file` names.
    pub fn field(&self, file: &DexFile, index: u32) -> Result<Option<(Located<'a>, Member)>> {
        self.resolve(file, Use { section: Section::Fields, index, opcode: None })
    }

    /// The initialisers that run when a class is first used, as in ART's `ClassLinker::InitializeClass`.
    pub fn initialisers(&self, class: Located<'a>) -> Result<Vec<Method<'a>>> {
        let hierarchy = if class.is_interface() { vec![class] } else { self.with_supertypes(class.descriptor()) };
        let mut found = Vec::new();
        for ancestor in hierarchy {
            let has_default_methods = ancestor.members()?.virtual_methods.iter().any(|method| method.code != 0);
            if ancestor.is(&class) || !ancestor.is_interface() || has_default_methods {
                found.extend(ancestor.methods()?.into_iter().filter(Method::is_initialiser));
            }
        }
        Ok(found)
    }

    /// What a virtual call on an object of this class can run, inherited methods included.
    pub fn virtual_methods(&self, class: Located<'a>) -> Result<Vec<Method<'a>>> {
        let (mut found, mut overridden) = (Vec::new(), FxHashSet::default());
        for ancestor in self.with_supertypes(class.descriptor()) {
            for member in ancestor.members()?.virtual_methods.into_iter().filter(|member| member.code != 0) {
                let method = Method { class: ancestor, member };
                // Which of two default methods wins is not worked out here, so both stay.
                let is_hidden = overridden.contains(&method.selector()?);
                if !ancestor.is_interface() && method.is(access::PUBLIC | access::PROTECTED) {
                    overridden.insert(method.selector()?);
                }
                found.extend((!is_hidden).then_some(method));
            }
        }
        Ok(found)
    }

    /// The supertypes of a class that the app does not define, less `Object`.
    pub fn platform_supertypes(&self, class: Located<'a>) -> Result<Vec<&'a [u8]>> {
        let mut found = Vec::new();
        for ancestor in self.with_supertypes(class.descriptor()) {
            found.extend(ancestor.class()?.supertypes().filter(|&name| name != OBJECT && self.get(name).is_none()));
        }
        Ok(found)
    }

    /// Whether the method may override one of Android's, which could then call it on an object of `class`.
    pub fn platform_may_call(&self, class: Located<'a>, method: Method<'a>) -> Result<bool> {
        let name = method.name();
        Ok(OBJECTS_METHODS.contains(&name) || (!is_short(name) && !self.platform_supertypes(class)?.is_empty()))
    }

    /// Of Java's own classes, only a few common interfaces are known not to be `Serializable`.
    pub fn may_be_serialisable(&self, class: Located<'a>) -> Result<bool> {
        let may_be = |name: &[u8]| match name.starts_with(b"Ljava") {
            true => !NEVER_SERIALISABLE.iter().any(|it| name.starts_with(it.as_bytes())),
            false => name.ends_with(b"Exception;") || name.ends_with(b"Error;"),
        };
        Ok(self.platform_supertypes(class)?.into_iter().any(may_be))
    }

    pub fn is_subtype(&self, class: &[u8], supertype: &[u8]) -> bool {
        self.with_supertypes(class).iter().any(|ancestor| ancestor.descriptor() == supertype)
    }
}
