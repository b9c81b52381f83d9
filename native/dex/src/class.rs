//! A class in its dex file, with the fields and methods that it defines.

use crate::bytes::{Cursor, push_uleb};
use crate::{Catalog, ClassDef, Dex, Fingerprint, Result, Section};

/// Access flags of classes and members.
pub mod access {
    pub const PUBLIC: u32 = 0x1;
    pub const PRIVATE: u32 = 0x2;
    pub const PROTECTED: u32 = 0x4;
    pub const STATIC: u32 = 0x8;
    pub const FINAL: u32 = 0x10;
    pub const BRIDGE: u32 = 0x40;
    pub const NATIVE: u32 = 0x100;
    pub const INTERFACE: u32 = 0x200;
    pub const ABSTRACT: u32 = 0x400;
    pub const SYNTHETIC: u32 = 0x1000;
    pub const ANNOTATION: u32 = 0x2000;
    pub const ENUM: u32 = 0x4000;
    pub const CONSTRUCTOR: u32 = 0x1_0000;
}

/// A class in the file that defines it.
#[derive(Clone, Copy)]
pub struct Class<'a> {
    pub catalog: Catalog<'a>,
    pub index: u32,
}

/// A field or method that a class defines.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    /// Its field id or method id.
    pub id: u32,
    pub access_flags: u32,
    /// The offset of a method's code, or 0.
    pub code: u32,
}

/// What a class defines, each list by ascending id.
#[derive(Default)]
pub struct Members {
    pub static_fields: Vec<Member>,
    pub instance_fields: Vec<Member>,
    pub direct_methods: Vec<Member>,
    pub virtual_methods: Vec<Member>,
}

impl Members {
    /// For a file that has no [`Catalog`] yet, so it checks the ids.
    pub fn of_class(dex: &Dex<'_>, class: &ClassDef) -> Result<Self> {
        let cursor = Cursor::new(dex.data(), class.data as usize);
        let members = if class.data == 0 { Self::default() } else { Self::read(cursor)? };
        let is_sound = members.lists().iter().all(|(section, list)| list.iter().all(|it| it.id < dex.count(*section)));
        if is_sound { Ok(members) } else { Err(cursor.error("a class defines a member that has no id")) }
    }

    pub(crate) fn read(mut cursor: Cursor<'_>) -> Result<Self> {
        let counts = [cursor.uleb()?, cursor.uleb()?, cursor.uleb()?, cursor.uleb()?];
        let mut list = |count: u32, has_code: bool| -> Result<Vec<Member>> {
            let mut members = Vec::with_capacity(cursor.bounded(count, 2)?);
            let mut id = 0u32;
            for _ in 0..count {
                id = id.wrapping_add(cursor.uleb()?);
                let access_flags = cursor.uleb()?;
                members.push(Member { id, access_flags, code: if has_code { cursor.uleb()? } else { 0 } });
            }
            Ok(members)
        };
        Ok(Self {
            static_fields: list(counts[0], false)?,
            instance_fields: list(counts[1], false)?,
            direct_methods: list(counts[2], true)?,
            virtual_methods: list(counts[3], true)?,
        })
    }

    /// A class data item. Ids that descend wrap round, and are read back as they were.
    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.lists().iter().for_each(|(_, members)| push_uleb(&mut out, members.len() as u32));
        for (section, members) in self.lists() {
            let mut previous = 0;
            for member in members {
                push_uleb(&mut out, member.id.wrapping_sub(std::mem::replace(&mut previous, member.id)));
                push_uleb(&mut out, member.access_flags);
                if section == Section::Methods {
                    push_uleb(&mut out, member.code);
                }
            }
        }
        out
    }

    pub fn of(&self, section: Section) -> impl Iterator<Item = &Member> {
        self.lists().into_iter().filter(move |(kind, _)| *kind == section).flat_map(|(_, members)| members)
    }

    /// Each member with its section, and whether it is a virtual method.
    pub fn each(&self) -> impl Iterator<Item = (Section, &Member, bool)> {
        let fields = self.of(Section::Fields).map(|field| (Section::Fields, field, false));
        let direct = self.direct_methods.iter().map(|method| (Section::Methods, method, false));
        fields.chain(direct).chain(self.virtual_methods.iter().map(|method| (Section::Methods, method, true)))
    }

    pub fn lists(&self) -> [(Section, &[Member]); 4] {
        [
            (Section::Fields, &self.static_fields),
            (Section::Fields, &self.instance_fields),
            (Section::Methods, &self.direct_methods),
            (Section::Methods, &self.virtual_methods),
        ]
    }
}

impl<'a> Class<'a> {
    pub fn dex(&self) -> &'a Dex<'a> {
        self.catalog.dex()
    }

    pub fn def(&self) -> ClassDef {
        self.dex().class_def(self.index)
    }

    pub fn descriptor(&self) -> &'a [u8] {
        self.dex().descriptor(self.def().class)
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.catalog.fingerprints(Section::Classes)[self.index as usize]
    }

    /// The descriptors of its superclass and interfaces.
    pub fn supertypes(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let (dex, def) = (self.dex(), self.def());
        def.superclass.into_iter().chain(dex.interfaces(&def)).map(|index| dex.descriptor(index))
    }

    pub fn members(&self) -> Result<Members> {
        let offset = self.def().data as usize;
        if offset == 0 {
            return Ok(Members::default());
        }
        Members::read(Cursor::new(self.dex().data(), offset))
    }
}
