//! Two resource tables are as good as each other if each id gives the same in each configuration.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_app::apk::{Apk, TABLE};
use hotpatch_app::resources::{extension, full_name};
use hotpatch_res::{Content, Entry, Package, Resource, Table};

use super::values::ValueComparer;
use super::would_differ;
use crate::expectation::{Both, Expectation};
use crate::fault::{Verdict, require};

/// For files of the fix, the paths that the patched table gives in place of theirs.
pub(super) type StandIns = BTreeMap<String, BTreeSet<String>>;

pub(super) fn compare_tables(patched: &Table<'_>, wanted: &Table<'_>, expected: &Expectation<'_>) -> Verdict<StandIns> {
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

    let values = ValueComparer { tables: Both { patched, fix: wanted }, rewrites: expected.rewrites };
    let mut tables = Tables { values, fix: expected.fix, stand_ins: StandIns::new() };
    for (own, other) in patched.resources().zip(wanted.resources()) {
        require(tables.resources_agree(own, other)?, || would_differ(&full_name(other)))?;
    }
    Ok(tables.stand_ins)
}

struct Tables<'a> {
    values: ValueComparer<'a>,
    fix: &'a Apk,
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
        let is_file = resource.type_name != "string" && self.files_may_agree(own.content, other.content)?;
        Ok(is_file || self.values.contents_agree(own.content, other.content)?)
    }

    /// Notes the two paths. The caller compares their content.
    fn files_may_agree(&mut self, own: Content<'_>, other: Content<'_>) -> Verdict<bool> {
        let (Content::Value(own), Content::Value(other)) = (own, other) else { return Ok(false) };
        let Some((index, wanted)) = own.string_index().zip(other.string_index()) else { return Ok(false) };
        let (path, wanted) =
            (self.values.tables.patched.strings.get(index)?, self.values.tables.fix.strings.get(wanted)?);
        let is_file = self.fix.entry(&wanted).is_some() && !wanted.starts_with("assets/");
        if is_file && extension(&path) == extension(&wanted) {
            self.stand_ins.entry(wanted.into()).or_default().insert(path.into());
            return Ok(true);
        }
        Ok(false)
    }
}
