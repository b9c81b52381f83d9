//! The outline of a Java class file: its constants, its members, and attributes as bytes (JVM specification, 4).

use anyhow::{Context, Result, bail, ensure};

pub const UTF8: u8 = 1;
pub const CLASS: u8 = 7;
pub const STRING: u8 = 8;

pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        self.0.split_off(..length).context("the class file is cut short")
    }

    pub fn u8(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub fn u16(&mut self) -> Result<u16> {
        Ok(u16::from_be_bytes(self.take(2)?.try_into()?))
    }

    /// A 16-bit count, then that many items.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.u16()?).map(|_| item(self)).collect()
    }
}

#[derive(Clone, Copy)]
pub struct Constant<'a> {
    pub tag: u8,
    /// For text, without its length.
    pub body: &'a [u8],
}

impl Constant<'_> {
    /// Longs and doubles use up two indices.
    pub fn slots(&self) -> u16 {
        if matches!(self.tag, 5 | 6) { 2 } else { 1 }
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.push(self.tag);
        if self.tag == UTF8 {
            out.extend((self.body.len() as u16).to_be_bytes());
        }
        out.extend(self.body);
    }
}

/// A class file, parsed as far as the end of its constant pool.
pub struct ClassFile<'a> {
    /// The magic number and the version.
    pub header: &'a [u8],
    constants: Vec<Option<Constant<'a>>>,
    after_pool: &'a [u8],
}

pub struct Attribute<'a> {
    pub name: &'a [u8],
    pub body: &'a [u8],
}

pub struct Member<'a> {
    pub access: u16,
    pub name: u16,
    pub descriptor: u16,
    pub attributes: Vec<Attribute<'a>>,
}

pub struct Declaration<'a> {
    pub access: u16,
    pub this: u16,
    pub superclass: u16,
    pub interfaces: Vec<u16>,
    pub fields: Vec<Member<'a>>,
    pub methods: Vec<Member<'a>>,
    pub attributes: Vec<Attribute<'a>>,
}

impl<'a> ClassFile<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let mut reader = Reader(bytes);
        let header = reader.take(8)?;
        ensure!(header.starts_with(&[0xca, 0xfe, 0xba, 0xbe]), "not a class file");
        let count = usize::from(reader.u16()?);
        let mut constants = vec![None];
        while constants.len() < count {
            let tag = reader.u8()?;
            let length = match tag {
                UTF8 => usize::from(reader.u16()?),
                CLASS | STRING | 16 | 19 | 20 => 2,
                15 => 3,
                3 | 4 | 9..=12 | 17 | 18 => 4,
                5 | 6 => 8,
                _ => bail!("unknown kind of constant {tag}"),
            };
            let constant = Constant { tag, body: reader.take(length)? };
            constants.push(Some(constant));
            constants.extend((1..constant.slots()).map(|_| None));
        }
        Ok(Self { header, constants, after_pool: reader.0 })
    }

    pub fn constant(&self, index: u16) -> Result<Constant<'a>> {
        self.constants.get(usize::from(index)).copied().flatten().with_context(|| format!("no constant {index}"))
    }

    /// A text constant, or the text that a class or string constant points at.
    pub fn text(&self, index: u16) -> Result<&'a [u8]> {
        match self.constant(index)? {
            Constant { tag: UTF8, body } => Ok(body),
            Constant { body, .. } => Ok(self.constant(Reader(body).u16()?)?.body),
        }
    }

    pub fn declaration(&self) -> Result<Declaration<'a>> {
        let attribute = |reader: &mut Reader<'a>| {
            let name = self.text(reader.u16()?)?;
            let length = u32::from_be_bytes(reader.take(4)?.try_into()?);
            Ok(Attribute { name, body: reader.take(length as usize)? })
        };
        let member = |reader: &mut Reader<'a>| {
            let (access, name, descriptor) = (reader.u16()?, reader.u16()?, reader.u16()?);
            Ok(Member { access, name, descriptor, attributes: reader.list(attribute)? })
        };
        let mut reader = Reader(self.after_pool);
        Ok(Declaration {
            access: reader.u16()?,
            this: reader.u16()?,
            superclass: reader.u16()?,
            interfaces: reader.list(Reader::u16)?,
            fields: reader.list(member)?,
            methods: reader.list(member)?,
            attributes: reader.list(attribute)?,
        })
    }
}
