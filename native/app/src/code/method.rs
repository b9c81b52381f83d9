//! A method, with the class that defines it.

use hotpatch_dex::bytes::Cursor;
use hotpatch_dex::code::CodeItem;
use hotpatch_dex::{Dex, Fingerprint, Member, Section};

use super::located::Located;
use crate::Result;
use crate::apk::DexFile;

/// Tells the methods of one app apart: the class's descriptor, and the method's id in that class's file.
pub type MethodKey<'a> = (&'a [u8], u32);

/// What a virtual call goes by: the fingerprints of a name and of a prototype.
pub type Selector = (Option<Fingerprint>, Option<Fingerprint>);

pub fn selector(file: &DexFile, method: u32) -> Result<Selector> {
    let (catalog, id) = (file.catalog()?, file.dex().member_id(Section::Methods, method));
    Ok((catalog.fingerprint(Section::Strings, id.name), catalog.fingerprint(Section::Protos, id.kind)))
}

#[derive(Clone, Copy)]
pub struct Method<'a> {
    pub class: Located<'a>,
    pub member: Member,
}

impl<'a> Method<'a> {
    pub fn key(&self) -> MethodKey<'a> {
        (self.class.descriptor(), self.member.id)
    }

    pub fn dex(&self) -> &'a Dex<'a> {
        self.class.file.dex()
    }

    pub fn name(&self) -> &'a [u8] {
        self.class.member_name(Section::Methods, self.member.id)
    }

    pub fn selector(&self) -> Result<Selector> {
        selector(self.class.file, self.member.id)
    }

    pub fn is(&self, flag: u32) -> bool {
        self.member.access_flags & flag != 0
    }

    pub fn has_code(&self) -> bool {
        self.member.code != 0
    }

    /// `None` for an abstract or native method.
    pub fn code(&self) -> Result<Option<CodeItem<'a>>> {
        let read = || CodeItem::read(&mut Cursor::new(self.dex().data(), self.member.code as usize));
        self.has_code().then(read).transpose().map_err(|error| self.class.file.damaged(error))
    }

    pub fn is_initialiser(&self) -> bool {
        self.name() == b"<clinit>"
    }
}
