//! An app's classes by number, with their members, their hierarchy and what the mapping says of each.

mod definitions;

use hotpatch_app::Result;
use hotpatch_app::apk::{Apk, DexFile};
use hotpatch_app::code::{Classes, Located, Method};
use hotpatch_dex::code::CodeItem;
use hotpatch_dex::names::{element_type, java_type};
use hotpatch_dex::{ClassDef, Dex, Member, Section, access};
use hotpatch_mapping::{Listing, Mapping};
use rustc_hash::FxHashMap;

pub(crate) use self::definitions::{Definitions, FileDefinitions, types};

/// One app, as a build left it.
#[derive(Clone, Copy)]
pub struct Build<'a> {
    pub apk: &'a Apk,
    pub classes: &'a Classes<'a>,
    pub mapping: &'a Mapping,
}

/// A class's place in [`Program::classes`].
pub(crate) type Number = u32;

/// All fields, or all methods, of one name that a class has. They are renamed as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct MemberName<'a> {
    pub class: Number,
    pub section: Section,
    pub name: &'a [u8],
}

pub(crate) struct Program<'a> {
    pub files: Vec<File<'a>>,
    pub classes: Vec<Class<'a>>,
    numbers: FxHashMap<&'a [u8], Number>,
}

pub(crate) struct File<'a> {
    pub file: &'a DexFile,
    /// For each type, the class that it is, or is an array of.
    pub classes: Vec<Option<Number>>,
}

pub(crate) struct Class<'a> {
    pub located: Located<'a>,
    /// Its place in [`Program::files`].
    pub file: usize,
    pub def: ClassDef,
    pub descriptor: &'a [u8],
    pub listing: Option<Listing<'a>>,
    /// Fields before methods, each by name.
    pub members: Vec<Declared<'a>>,
    /// Itself, and then all of its supertypes that the app defines. Only the fix's classes have it.
    pub scope: Vec<Number>,
    has_original_name: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Declared<'a> {
    pub section: Section,
    pub name: &'a [u8],
    pub member: Member,
    pub is_virtual: bool,
}

impl<'a> Program<'a> {
    pub fn read(build: Build<'a>) -> Result<Self> {
        let all = build.classes.all();
        let numbers: FxHashMap<&[u8], Number> = all.iter().map(Located::descriptor).zip(0..).collect();
        let file = |&file: &&'a DexFile| {
            let class_of = |index: u32| numbers.get(element_type(file.dex().descriptor(index))).copied();
            File { file, classes: (0..file.dex().count(Section::Types)).map(class_of).collect() }
        };
        let files = build.classes.files.iter().map(file).collect();
        let classes = all.iter().map(|&located| Class::read(located, build)).collect::<Result<_>>()?;
        Ok(Self { files, classes, numbers })
    }

    /// Fills in each [`Class::scope`].
    pub fn with_scopes(mut self) -> Self {
        for number in self.numbers() {
            self.classes[number as usize].scope = self.scope_of(number);
        }
        self
    }

    pub fn numbers(&self) -> std::ops::Range<Number> {
        0..self.classes.len() as Number
    }

    pub fn class(&self, number: Number) -> &Class<'a> {
        &self.classes[number as usize]
    }

    pub fn number(&self, descriptor: &[u8]) -> Option<Number> {
        self.numbers.get(descriptor).copied()
    }

    /// The class that a type in the file of `user` is, or is an array of.
    pub fn class_of_type(&self, user: &Class<'_>, type_index: u32) -> Option<Number> {
        *self.files[user.file].classes.get(type_index as usize)?
    }

    /// The class whose name, with a `$`, starts this one's. Reflection finds an inner class by such a name.
    pub fn outer(&self, class: &Class<'_>) -> Option<Number> {
        let dollar = class.descriptor.iter().rposition(|byte| matches!(byte, b'$' | b'/'));
        let dollar = dollar.filter(|&at| class.descriptor[at] == b'$')?;
        self.number(&[&class.descriptor[..dollar], b";"].concat())
    }

    fn scope_of(&self, number: Number) -> Vec<Number> {
        let mut scope = vec![number];
        let mut next = 0;
        while let Some(class) = scope.get(next).map(|&it| self.class(it)) {
            for supertype in class.supertypes().filter_map(|index| self.class_of_type(class, index)) {
                if !scope.contains(&supertype) {
                    scope.push(supertype);
                }
            }
            next += 1;
        }
        scope
    }
}

impl<'a> Class<'a> {
    fn read(located: Located<'a>, build: Build<'a>) -> Result<Self> {
        let dex = located.file.dex();
        let (def, descriptor) = (dex.class_def(located.index), located.descriptor());
        let name = java_type(descriptor);
        let listing = build.mapping.listing(&name).filter(|_| str::from_utf8(descriptor).is_ok());
        let declared = |(section, &member, is_virtual): (Section, &Member, bool)| Declared {
            section,
            name: located.member_name(section, member.id),
            member,
            is_virtual,
        };
        let mut members: Vec<_> = located.members()?.each().map(declared).collect();
        members.sort_by_key(|it| (it.section, it.name));
        Ok(Self {
            located,
            file: build.classes.files.iter().position(|&file| std::ptr::eq(file, located.file)).unwrap_or(0),
            def,
            descriptor,
            listing,
            members,
            scope: Vec::new(),
            has_original_name: listing.is_none_or(|it| it.original == name),
        })
    }

    pub fn dex(&self) -> &'a Dex<'a> {
        self.located.file.dex()
    }

    pub fn is_obfuscated(&self) -> bool {
        !self.has_original_name
    }

    pub fn is(&self, flag: u32) -> bool {
        self.def.access_flags & flag != 0
    }

    /// Whether its name is the compiler's choice, which no source and no keep rule speaks of.
    pub fn has_free_name(&self) -> bool {
        let is_helper = self.listing.is_some_and(|it| self.is(access::SYNTHETIC) && it.original.contains("$$"));
        self.is_obfuscated() || is_helper
    }

    pub fn supertypes(&self) -> impl Iterator<Item = u32> + use<'a> {
        self.def.superclass.into_iter().chain(self.dex().interfaces(&self.def))
    }

    pub fn members_named(&self, section: Section, name: &[u8]) -> &[Declared<'a>] {
        let rest = &self.members[self.members.partition_point(|it| (it.section, it.name) < (section, name))..];
        &rest[..rest.iter().take_while(|it| (it.section, it.name) == (section, name)).count()]
    }

    pub fn code(&self, method: &Declared<'_>) -> Result<Option<CodeItem<'a>>> {
        Method { class: self.located, member: method.member }.code()
    }
}

impl Declared<'_> {
    pub fn is(&self, flag: u32) -> bool {
        self.member.access_flags & flag != 0
    }

    pub fn is_package_private(&self) -> bool {
        !self.is(access::PUBLIC | access::PROTECTED | access::PRIVATE) && self.name != b"<clinit>"
    }
}
