//! Classes and members as their authors named them.

use std::fs;
use std::io::BufReader;
use std::path::Path;

use hotpatch_dex::names::{java_type, text};
use hotpatch_dex::{Dex, Section};
use hotpatch_mapping::{Mapping, Renaming};
use once_cell::sync::OnceCell;

use super::method::Method;
use crate::{Error, Result};

/// The mapping is read on first use, as most runs name nothing.
pub struct OriginalNames<'a> {
    path: Option<&'a Path>,
    mapping: OnceCell<Mapping>,
}

impl<'a> OriginalNames<'a> {
    pub fn new(path: Option<&'a Path>) -> Self {
        Self { path, mapping: OnceCell::new() }
    }

    /// For the app that the renaming makes.
    pub fn renamed(&self, renaming: &Renaming) -> Result<Self> {
        Ok(Self { path: self.path, mapping: OnceCell::with_value(self.mapping()?.renamed(renaming)) })
    }

    /// It may lack its line numbers.
    pub fn mapping(&self) -> Result<&Mapping> {
        self.mapping.get_or_try_init(|| self.path.map_or_else(|| Ok(Mapping::default()), load_names))
    }

    pub fn class(&self, descriptor: &[u8]) -> Result<String> {
        Ok(self.mapping()?.class(&java_type(descriptor)).to_owned())
    }

    /// `name` for a field, and `name(types)` for a method.
    pub fn member(&self, dex: &Dex<'_>, section: Section, index: u32) -> Result<String> {
        let (mapping, id) = (self.mapping()?, dex.member_id(section, index));
        let name = text(dex.string(id.name));
        let parameters: Option<Vec<String>> = (section == Section::Methods)
            .then(|| dex.parameters(id.kind).map(|it| java_type(dex.descriptor(it))).collect());
        let name = mapping.member(&java_type(dex.descriptor(id.owner)), &name, parameters.as_deref()).unwrap_or(name);
        Ok(match parameters {
            Some(types) => {
                format!("{name}({})", types.iter().map(|it| mapping.class(it)).collect::<Vec<_>>().join(","))
            }
            None => name,
        })
    }

    pub fn method(&self, method: &Method<'_>) -> Result<String> {
        self.qualified_member(method.dex(), Section::Methods, method.member.id)
    }

    /// With its class.
    pub fn qualified_member(&self, dex: &Dex<'_>, section: Section, index: u32) -> Result<String> {
        let owner = dex.descriptor(dex.member_id(section, index).owner);
        Ok(format!("{}.{}", self.class(owner)?, self.member(dex, section, index)?))
    }
}

fn load_names(path: &Path) -> Result<Mapping> {
    let outline =
        fs::File::open(path).ok().and_then(|file| Mapping::read_outline(BufReader::with_capacity(1 << 16, file)));
    outline.map_or_else(|| load_mapping(path), Ok)
}

pub fn read_mapping(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).map_err(|cause| {
        let file = path.display();
        Error::Setting(format!("cannot read the mapping {file}: {cause}. Check the path, and that it is readable."))
    })
}

/// Reads a file in any encoding that an editor may have saved it in.
pub fn load_mapping(path: &Path) -> Result<Mapping> {
    let (file, bytes) = (path.display().to_string(), read_mapping(path)?);
    let decode = |bytes: &[u8]| hotpatch_res::decode_text(bytes).map(|text| text.content.into_owned());
    // A mapping can be tens of megabytes, so UTF-8 with plain line ends and no mark is taken as it is.
    let is_plain = memchr::memchr3(0, b'\r', 0xef, &bytes).is_none() && bytes.last() == Some(&b'\n');
    let text = if is_plain { String::from_utf8(bytes).or_else(|it| decode(it.as_bytes())) } else { decode(&bytes) };
    let text = text.map_err(|error| error.to_string());
    text.and_then(Mapping::parse).map_err(|cause| Error::Mapping { file, cause })
}
