//! Two resource tables are as good as each other if each id gives the same in each configuration.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_res::{Content, Entry, Package, Resource, Table, Value};

use super::{Verdict, require};
use crate::check::content::full_name;
use crate::meta::extension;
use crate::open::{Apk, TABLE};

/// For files of the new APK, the paths that the patched table gives in place of theirs.
pub(super) type StandIns = BTreeMap<String, BTreeSet<String>>;

pub(super) fn compare(patched: &Table<'_>, wanted: &Table<'_>, new: &Apk) -> Verdict<StandIns> {
    let frame = |it: &Package<'_>, other: &Package<'_>| {
        (it.id, &it.name, it.resources.len()) == (other.id, &other.name, other.resources.len())
            && it.type_specs == other.type_specs
            && it.other_chunks == other.other_chunks
    };
    let same_frame = patched.packages.len() == wanted.packages.len()
        && patched.packages.iter().zip(&wanted.packages).all(|(it, other)| frame(it, other))
        && patched.other_chunks == wanted.other_chunks
        && patched.strings.is_utf8() == wanted.strings.is_utf8();
    require(same_frame, || format!("{TABLE} would have other packages, types or ids than the new APK's"))?;

    let mut tables =
        Tables { patched, wanted, new, equal: vec![None; wanted.strings.len()], stand_ins: StandIns::new() };
    for (own, other) in patched.resources().zip(wanted.resources()) {
        require(tables.resources_agree(own, other)?, || {
            format!("{} would differ from the new APK's", full_name(other))
        })?;
    }
    Ok(tables.stand_ins)
}

struct Tables<'a> {
    patched: &'a Table<'a>,
    wanted: &'a Table<'a>,
    new: &'a Apk,
    /// For each wanted string, a patched one that is known to equal it.
    equal: Vec<Option<u32>>,
    stand_ins: StandIns,
}

impl Tables<'_> {
    fn resources_agree(&mut self, own: &Resource<'_>, other: &Resource<'_>) -> Verdict<bool> {
        let mut agree = (own.id, &own.type_name, &own.name, own.entries.len())
            == (other.id, &other.type_name, &other.name, other.entries.len());
        for (entry, wanted) in own.entries.iter().zip(&other.entries) {
            agree &= (entry.config, entry.flags) == (wanted.config, wanted.flags)
                && self.entries_agree(entry, wanted, other)?;
        }
        Ok(agree)
    }

    fn entries_agree(&mut self, own: &Entry<'_>, other: &Entry<'_>, resource: &Resource<'_>) -> Verdict<bool> {
        match (own.content, other.content) {
            (Content::Value(own), Content::Value(other)) => {
                let is_file = resource.type_name != "string" && self.files_may_agree(own, other)?;
                Ok(is_file || self.values_agree(own, other)?)
            }
            (Content::Bag(own), Content::Bag(other)) => {
                let mut agree = (own.parent, own.items().len()) == (other.parent, other.items().len());
                for ((key, value), (wanted_key, wanted)) in own.items().zip(other.items()) {
                    agree &= key == wanted_key && self.values_agree(value, wanted)?;
                }
                Ok(agree)
            }
            _ => Ok(false),
        }
    }

    fn values_agree(&mut self, own: Value, other: Value) -> Verdict<bool> {
        let Some((index, wanted)) = own.string_index().zip(other.string_index()) else { return Ok(own == other) };
        let is_known = self.equal.get(wanted as usize) == Some(&Some(index));
        let agree = is_known || self.patched.strings.styled(index)? == self.wanted.strings.styled(wanted)?;
        if agree {
            self.equal[wanted as usize] = Some(index);
        }
        Ok(agree)
    }

    /// Notes the two paths. The caller compares their content.
    fn files_may_agree(&mut self, own: Value, other: Value) -> Verdict<bool> {
        let Some((index, wanted)) = own.string_index().zip(other.string_index()) else { return Ok(false) };
        let (path, wanted) = (self.patched.strings.get(index)?, self.wanted.strings.get(wanted)?);
        let is_file = self.new.entry(&wanted).is_some() && !wanted.starts_with("assets/");
        if is_file && extension(&path) == extension(&wanted) {
            self.stand_ins.entry(wanted.into()).or_default().insert(path.into());
            return Ok(true);
        }
        Ok(false)
    }
}
