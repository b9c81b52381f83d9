//! Digests that stay the same when a compiler merely renames or moves things.
//!
//! Only the names of changed classes are seen through, so a call to another method of an unchanged class always counts.
//! Without a mapping, those of R8's names are passed over that look made up.

use hotpatch_app::Result;
use hotpatch_dex::compare::behaviour;
use hotpatch_dex::{Class, Fingerprint, Member, Section, access};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::view::View;

const MADE_UP: u64 = 0;
const HELPER_PREFIXES: [&str; 4] = ["lambda$", "$r8$", "access$", "-$$Nest$"];

pub(super) struct AnnotationFingerprints {
    /// Those that a developer wrote for the running app.
    pub written: Vec<Fingerprint>,
    pub all: Vec<Fingerprint>,
}

fn mix(digest: u64, next: u64) -> u64 {
    xxh3_64_with_seed(&next.to_le_bytes(), digest)
}

impl View<'_> {
    fn looks_made_up(&self, name: &str) -> bool {
        self.is_from_r8 && self.mapping.is_empty() && name.len() <= 2
    }

    /// `None` for a type that is the same in both APKs.
    fn changed_type(&self, index: u32) -> Option<u64> {
        *self.type_likeness[index as usize].get_or_init(|| {
            let descriptor = self.file.dex().descriptor(index);
            let class = &descriptor[descriptor.iter().take_while(|&&byte| byte == b'[').count()..];
            self.changed.contains(class).then(|| {
                let name = self.type_name(index);
                let last = name.trim_end_matches("[]").rsplit(['.', '$']).next().unwrap_or(name);
                let is_made_up = self.synthetic.contains(class) || self.looks_made_up(last);
                if is_made_up { MADE_UP } else { xxh3_64(name.as_bytes()) }
            })
        })
    }

    pub fn type_likeness(&self, index: u32) -> u64 {
        self.changed_type(index).unwrap_or_else(|| xxh3_64(self.file.dex().descriptor(index)))
    }

    fn id_likeness(&self, section: Section, index: u32) -> u64 {
        let (dex, name) = (self.file.dex(), self.member_name(section, index));
        let id = dex.member_id(section, index);
        let is_made_up = self.looks_made_up(&name) || HELPER_PREFIXES.iter().any(|it| name.starts_with(it));
        let digest = mix(if is_made_up { MADE_UP } else { xxh3_64(name.as_bytes()) }, self.type_likeness(id.owner));
        if section == Section::Fields {
            return mix(digest, self.type_likeness(id.kind));
        }
        dex.parameters(id.kind).chain([dex.return_type(id.kind)]).map(|it| self.type_likeness(it)).fold(digest, mix)
    }

    fn alias(&self, section: Section, index: u32) -> Option<Fingerprint> {
        let digest = match section {
            Section::Types => self.changed_type(index)?,
            Section::Fields | Section::Methods => {
                self.changed_type(self.file.dex().member_id(section, index).owner)?;
                self.id_likeness(section, index)
            }
            _ => return None,
        };
        Some(digest.into())
    }

    /// A member's declaration, code and initial value.
    pub fn member_likeness(&self, section: Section, member: &Member, initial_value: Option<&str>) -> Result<u64> {
        let code = match member.code {
            0 => xxh3_64(initial_value.unwrap_or_default().as_bytes()),
            code => {
                let fingerprint = behaviour(self.catalog, code, &|section, index| self.alias(section, index));
                fingerprint.map_err(|error| self.file.damaged(error))? as u64
            }
        };
        let visibility = if self.is_from_r8 { access::PUBLIC | access::PROTECTED | access::PRIVATE } else { 0 };
        Ok([code, (member.access_flags & !visibility).into()]
            .into_iter()
            .fold(self.id_likeness(section, member.id), mix))
    }

    /// A class's name, flags and supertypes.
    pub fn class_likeness(&self, class: Class<'_>) -> u64 {
        let def = class.def();
        let types = [def.class].into_iter().chain(def.superclass).chain(self.file.dex().interfaces(&def));
        types.map(|it| self.type_likeness(it)).fold(def.access_flags.into(), mix)
    }

    pub fn annotations(&self, class: Class<'_>, member: Option<(Section, u32)>) -> Result<AnnotationFingerprints> {
        let all = class.annotations(member).map_err(|error| self.file.damaged(error))?;
        let is_written =
            |index: u32| !self.type_name(index).starts_with("kotlin.") && self.changed_type(index) != Some(MADE_UP);
        let written = all.iter().filter(|it| it.is_visible && is_written(it.type_index));
        Ok(AnnotationFingerprints {
            written: written.map(|it| it.print).collect(),
            all: all.iter().map(|it| it.print).collect(),
        })
    }
}
