use crate::bytes::Cursor;
use crate::{Catalog, ClassDef, Dex, Print, Result, Section};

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

    pub fn print(&self) -> Print {
        self.catalog.prints(Section::Classes)[self.index as usize]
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
        let mut cursor = Cursor::new(self.dex().data(), offset);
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
        Ok(Members {
            static_fields: list(counts[0], false)?,
            instance_fields: list(counts[1], false)?,
            direct_methods: list(counts[2], true)?,
            virtual_methods: list(counts[3], true)?,
        })
    }
}
