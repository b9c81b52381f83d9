//! Reduces a class to what compilers look at. R8 reads all of `android.jar` in every build, so its size is time.

use std::collections::HashMap;

use anyhow::Result;

use crate::class_file::{Attribute, CLASS, ClassFile, Constant, Member, Reader, STRING, UTF8};

const PUBLIC: u16 = 0x1;
const PRIVATE: u16 = 0x2;
const PROTECTED: u16 = 0x4;
const ANNOTATION: u16 = 0x2000;
/// `aconst_null; athrow`, which is valid in any method.
const BODY: [u8; 2] = [0x01, 0xbf];
/// The newest class files that every supported `javac` reads.
const JAVA_17: [u8; 2] = [0, 61];

pub struct Stub {
    pub bytes: Vec<u8>,
    pub is_public: bool,
    /// The classes that the stub names, in the form `java/lang/Object`.
    pub mentions: Vec<String>,
}

/// Keeps the public and protected members, without their code, and the constants that they use.
pub fn stub(bytes: &[u8]) -> Result<Stub> {
    let source = ClassFile::parse(bytes)?;
    let class = source.declaration()?;
    let mut writer = Writer {
        source: &source,
        this: source.text(class.this)?,
        is_annotation: class.access & ANNOTATION != 0,
        pool: Vec::new(),
        indices: HashMap::new(),
        next_index: 1,
        mentions: Vec::new(),
    };
    let mut body = class.access.to_be_bytes().to_vec();
    body.extend(writer.import(class.this)?);
    body.extend(writer.import(class.superclass)?);
    body.extend(counted(class.interfaces.iter().map(|&interface| writer.import(interface)))?);
    for members in [&class.fields, &class.methods] {
        let visible = members.iter().filter(|member| member.access & (PUBLIC | PROTECTED) != 0);
        body.extend(counted(visible.map(|member| writer.member(member)))?);
    }
    body.extend(writer.attributes(&class.attributes)?);
    let (start, major_version) = source.header.split_at(source.header.len() - JAVA_17.len());
    Ok(Stub {
        bytes: [start, major_version.min(&JAVA_17), &writer.next_index.to_be_bytes(), &writer.pool, &body].concat(),
        is_public: class.access & PUBLIC != 0,
        mentions: writer.mentions,
    })
}

fn counted<T: AsRef<[u8]>>(items: impl Iterator<Item = Result<T>>) -> Result<Vec<u8>> {
    let (mut out, mut count) = (vec![0, 0], 0_u16);
    for item in items {
        out.extend(item?.as_ref());
        count += 1;
    }
    out[..2].copy_from_slice(&count.to_be_bytes());
    Ok(out)
}

/// Copies parts of a class, and moves the constants that they refer to into a new pool.
struct Writer<'a> {
    source: &'a ClassFile<'a>,
    this: &'a [u8],
    is_annotation: bool,
    pool: Vec<u8>,
    indices: HashMap<Vec<u8>, u16>,
    next_index: u16,
    mentions: Vec<String>,
}

impl Writer<'_> {
    fn intern(&mut self, constant: Constant) -> [u8; 2] {
        let mut encoded = Vec::new();
        constant.write(&mut encoded);
        let index = self.indices.entry(encoded).or_insert_with_key(|encoded| {
            self.pool.extend(encoded);
            self.next_index += constant.slots();
            self.next_index - constant.slots()
        });
        index.to_be_bytes()
    }

    fn import(&mut self, index: u16) -> Result<[u8; 2]> {
        if index == 0 {
            return Ok([0, 0]);
        }
        let constant = self.source.constant(index)?;
        if !matches!(constant.tag, CLASS | STRING) {
            return Ok(self.intern(constant));
        }
        let text = self.source.text(index)?;
        if constant.tag == CLASS {
            self.mentions.push(String::from_utf8_lossy(text).into_owned());
        }
        let text_index = self.intern(Constant { tag: UTF8, body: text });
        Ok(self.intern(Constant { tag: constant.tag, body: &text_index }))
    }

    /// Imports a descriptor or a generic signature.
    fn import_types(&mut self, index: u16) -> Result<[u8; 2]> {
        let text = String::from_utf8_lossy(self.source.text(index)?);
        let names = text.split([';', '<', ':']).filter_map(|part| part.split_once('L'));
        self.mentions.extend(names.map(|(_, name)| name.to_owned()));
        self.import(index)
    }

    fn member(&mut self, member: &Member) -> Result<Vec<u8>> {
        let head = [member.access.to_be_bytes(), self.import(member.name)?, self.import_types(member.descriptor)?];
        Ok([head.concat(), self.attributes(&member.attributes)?].concat())
    }

    fn attributes(&mut self, attributes: &[Attribute]) -> Result<Vec<u8>> {
        counted(attributes.iter().filter_map(|attribute| self.attribute(attribute).transpose()))
    }

    fn attribute(&mut self, attribute: &Attribute) -> Result<Option<Vec<u8>>> {
        let reader = &mut Reader(attribute.body);
        let body = match attribute.name {
            b"Deprecated" => Vec::new(),
            b"ConstantValue" => self.import(reader.u16()?)?.to_vec(),
            b"Signature" => self.import_types(reader.u16()?)?.to_vec(),
            b"Exceptions" => counted((0..reader.u16()?).map(|_| self.import(reader.u16()?)))?,
            b"InnerClasses" => self.inner_classes(reader)?,
            b"AnnotationDefault" => self.annotation_value(reader)?,
            // An annotation's own annotations say where it is allowed and how long it is kept.
            b"RuntimeVisibleAnnotations" if self.is_annotation => {
                counted((0..reader.u16()?).map(|_| self.annotation(reader)))?
            }
            b"Code" => {
                let (max_stack, max_locals) = (1_u16.to_be_bytes(), &reader.take(4)?[2..]);
                let no_handlers_or_attributes = [0; 4];
                [&max_stack, max_locals, &(BODY.len() as u32).to_be_bytes(), &BODY, &no_handlers_or_attributes].concat()
            }
            _ => return Ok(None),
        };
        let name = self.intern(Constant { tag: UTF8, body: attribute.name });
        Ok(Some([&name[..], &(body.len() as u32).to_be_bytes(), &body].concat()))
    }

    /// Keeps the rows for this class, its visible member classes, and the nested classes that the stub names.
    fn inner_classes(&mut self, reader: &mut Reader) -> Result<Vec<u8>> {
        let mut rows = Vec::new();
        for [inner, outer, name, access] in reader.list(|row| Ok([row.u16()?, row.u16()?, row.u16()?, row.u16()?]))? {
            if outer == 0 {
                continue;
            }
            let inner_name = self.source.text(inner)?;
            let is_member = self.source.text(outer)? == self.this && access & PRIVATE == 0;
            if is_member || self.mentions.iter().any(|mention| mention.as_bytes() == inner_name) {
                rows.push(
                    [self.import(inner)?, self.import(outer)?, self.import(name)?, access.to_be_bytes()].concat(),
                );
            }
        }
        counted(rows.into_iter().map(Ok))
    }

    fn annotation(&mut self, reader: &mut Reader) -> Result<Vec<u8>> {
        let kind = self.import_types(reader.u16()?)?;
        let pairs = (0..reader.u16()?)
            .map(|_| Ok([self.import(reader.u16()?)?.to_vec(), self.annotation_value(reader)?].concat()));
        Ok([kind.to_vec(), counted(pairs)?].concat())
    }

    fn annotation_value(&mut self, reader: &mut Reader) -> Result<Vec<u8>> {
        let tag = reader.u8()?;
        let value = match tag {
            b'@' => self.annotation(reader)?,
            b'[' => counted((0..reader.u16()?).map(|_| self.annotation_value(reader)))?,
            b'e' => [self.import_types(reader.u16()?)?, self.import(reader.u16()?)?].concat(),
            _ => self.import(reader.u16()?)?.to_vec(),
        };
        Ok([vec![tag], value].concat())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::process::Command;

    use super::*;

    const LIBRARY: &str = r#"
        package lib;
        import java.lang.annotation.*;
        public class Api<T extends Runnable> {
            public static final long BIG = 1L << 40;
            public static final String NAME = "a constant";
            @Target(ElementType.METHOD) public @interface Mark { int[] level() default {3}; }
            public static class Nested { public enum Deeper { ONE } }
            private String secret() { return "only in a body"; }
            public T get(java.util.List<Nested.Deeper> list) throws java.io.IOException { secret(); return null; }
        }"#;

    #[test]
    fn javac_sees_the_same_api_in_a_stub() {
        let temp = tempfile::tempdir().unwrap();
        let compile = |name: &str, source: &str| {
            fs::write(temp.path().join(name), source).unwrap();
            let javac = Command::new("javac").args(["-d", ".", "-cp", ".", name]).current_dir(&temp).output().unwrap();
            if javac.status.success() { Ok(()) } else { Err(String::from_utf8(javac.stderr).unwrap()) }
        };
        compile("Api.java", LIBRARY).unwrap();
        for entry in fs::read_dir(temp.path().join("lib")).unwrap() {
            let path = entry.unwrap().path();
            let stub = stub(&fs::read(&path).unwrap()).unwrap();
            let text = String::from_utf8_lossy(&stub.bytes);
            assert!(!text.contains("secret") && !text.contains("only in a body"));
            if path.ends_with("Api.class") {
                for name in ["java/lang/Runnable", "java/util/List", "java/io/IOException", "lib/Api$Nested$Deeper"] {
                    assert!(stub.mentions.iter().any(|mention| mention == name), "{name} in {:?}", stub.mentions);
                }
            }
            fs::write(path, stub.bytes).unwrap();
        }

        let user = "import lib.Api; class User {
            byte inlined = (int) (Api.BIG >> 38);
            @Api.Mark Thread use(Api<Thread> api, String name) {
                switch (name) { case Api.NAME: }
                try { return api.get(java.util.List.of(Api.Nested.Deeper.ONE)); }
                catch (java.io.IOException e) { return null; }
            } }";
        compile("User.java", user).unwrap();
        let misplaced = compile("Wrong.java", "@lib.Api.Mark class Wrong {}").unwrap_err();
        assert!(misplaced.contains("not applicable"), "{misplaced}");
    }
}
