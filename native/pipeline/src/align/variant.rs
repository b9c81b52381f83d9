//! Whether an entry on the device means what one of the fix does.

use std::borrow::Cow;

use hotpatch_apk::Archive;
use hotpatch_app::resources::extension;
use hotpatch_app::{Error, Result};
use hotpatch_res::{Content, Element, Entry, Resource, ResourceId, Table, Value, renumber_xml};
use hotpatch_transform::Renumbering;

/// A resource's value in one configuration, with the table and the zip that it belongs to.
#[derive(Clone, Copy)]
pub struct Variant<'a> {
    pub zip: &'a Archive,
    pub table: &'a Table<'a>,
    pub resource: &'a Resource<'a>,
    pub entry: &'a Entry<'a>,
}

impl<'a> Variant<'a> {
    pub fn all(zip: &'a Archive, table: &'a Table<'a>, resource: &'a Resource<'a>) -> impl Iterator<Item = Self> {
        resource.entries.iter().map(move |entry| Self { zip, table, resource, entry })
    }

    pub fn file(&self) -> Option<&'a hotpatch_apk::Entry> {
        let Content::Value(value) = self.entry.content else { return None };
        let index = value.string_index().filter(|_| self.resource.type_name != "string")?;
        self.zip.entry(&self.table.strings.get(index).ok()?)
    }

    fn is_compiled_xml(&self, file: &hotpatch_apk::Entry) -> bool {
        self.resource.type_name != "raw" && file.name.ends_with(".xml")
    }

    /// The file's content, with each id that it names passed through `renumber`.
    pub fn content(
        &self,
        file: &hotpatch_apk::Entry,
        renumber: impl FnMut(ResourceId) -> ResourceId,
    ) -> Result<Cow<'a, [u8]>> {
        let content = self.zip.read(file)?;
        if !self.is_compiled_xml(file) || content.starts_with(b"<") {
            return Ok(content);
        }
        renumber_xml(&content, renumber)
            .map(Cow::Owned)
            .map_err(|error| Error::damaged(self.zip.label(), &file.name, error))
    }

    /// The resources and attributes that it names.
    pub fn references(&self) -> Result<Vec<ResourceId>> {
        let mut found: Vec<ResourceId> = self.entry.values().filter_map(Value::named).collect();
        if let Content::Bag(bag) = self.entry.content {
            found.extend(bag.items().map(|(key, _)| key).chain(bag.parent));
        }
        if let Some(file) = self.file().filter(|file| self.is_compiled_xml(file)) {
            self.content(file, |id| {
                found.push(id);
                id
            })?;
        }
        Ok(found)
    }

    /// `self` names resources by the patched app's ids, and `fix` by the fix's.
    pub fn means(&self, fix: &Variant<'_>, ids: &Renumbering) -> Result<bool> {
        let same_value = |own: Value, wanted: Value| match own.string_index().zip(wanted.string_index()) {
            Some((own, wanted)) => self
                .table
                .strings
                .styled(own)
                .is_ok_and(|it| fix.table.strings.styled(wanted).is_ok_and(|other| other == it)),
            None => own == wanted,
        };
        Ok(match (self.entry.content, fix.entry.content, self.file(), fix.file()) {
            (.., Some(own), Some(wanted)) => self.has_file_like(own, fix, wanted, ids)?,
            (Content::Value(own), Content::Value(wanted), None, None) => {
                same_value(own, wanted.renumbered(|id| ids.id(id)))
            }
            (Content::Bag(own), Content::Bag(wanted), ..) => {
                let items = wanted.renumbered(&|id| ids.id(id));
                (own.parent, own.items().len()) == (wanted.parent.map(|id| ids.id(id)), items.len())
                    && own
                        .items()
                        .zip(items)
                        .all(|((key, own), (wanted_key, wanted))| key == wanted_key && same_value(own, wanted))
            }
            _ => false,
        })
    }

    fn has_file_like(
        &self,
        own: &hotpatch_apk::Entry,
        fix: &Variant<'_>,
        wanted: &hotpatch_apk::Entry,
        ids: &Renumbering,
    ) -> Result<bool> {
        if extension(&own.name) != extension(&wanted.name) || (wanted.stored && !own.stored) {
            return Ok(false);
        }
        let is_xml = fix.is_compiled_xml(wanted);
        if (!is_xml || ids.is_empty()) && own.stored == wanted.stored && self.zip.raw(own)? == fix.zip.raw(wanted)? {
            return Ok(true);
        }
        let (own, wanted) = (self.zip.read(own)?, fix.content(wanted, |id| ids.id(id))?);
        Ok(own == wanted
            || (is_xml && Element::parse(&own).is_ok_and(|it| Element::parse(&wanted).is_ok_and(|other| other == it))))
    }
}

/// An `id` is only an identity, and what an `attr` defines is compiled into its users. Neither ever moves.
pub(super) fn is_identity(resource: &Resource<'_>) -> bool {
    matches!(&*resource.type_name, "id" | "attr" | "^attr-private")
}
