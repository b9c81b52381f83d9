//! R8 shares line tables between methods, and fits them to the whole app. So an unchanged method may point at another
//! table than in the base, and yet give the same line for each instruction. Such a method gets the base's table.

use std::collections::hash_map::Entry;

use hotpatch_app::Result;
use hotpatch_app::apk::DexFile;
use hotpatch_app::code::{Classes, Located, Method};
use hotpatch_dex::code::CodeItem;
use hotpatch_dex::draft::Editor;
use hotpatch_dex::{LineTable, Section};
use rustc_hash::FxHashMap;

use super::program::types;

/// A draft of a file of the fix. `None` if no method gets another table.
pub fn reuse_line_tables(file: &DexFile, base: &Classes<'_>) -> Result<Option<DexFile>> {
    let (mut tables, mut reused) = (Tables::default(), Vec::new());
    for fix in (0..file.dex().count(Section::Classes)).map(|index| Located { file, index }) {
        let Some(base) = base.get(fix.descriptor()) else { continue };
        let in_base = methods(base)?;
        for (name, method) in methods(fix)? {
            let namesakes = &in_base[in_base.partition_point(|it| it.0 < name)..];
            let has_its_types = |other: Method<'_>| prototype(other).eq(prototype(method));
            let Some((_, twin)) = namesakes.iter().take_while(|it| it.0 == name).find(|it| has_its_types(it.1)) else {
                continue;
            };
            let (Some(code), Some(base_s)) = (method.code()?, twin.code()?) else { continue };
            if let Some(table) = tables.equivalent(fix.file, &code, base.file, base_s.debug_info())? {
                reused.push((method.member.code, table));
            }
        }
    }
    if reused.is_empty() {
        return Ok(None);
    }
    let mut editor = Editor::new(file.dex());
    editor.set_line_tables(&reused).map_err(|error| file.damaged(error))?;
    file.edited(editor.finish()).map(Some)
}

/// Sorted by name.
fn methods(class: Located<'_>) -> Result<Vec<(&[u8], Method<'_>)>> {
    let mut named: Vec<_> = class.methods()?.into_iter().map(|method| (method.name(), method)).collect();
    named.sort_by_key(|it| it.0);
    Ok(named)
}

fn prototype<'a>(method: Method<'a>) -> impl Iterator<Item = &'a [u8]> + use<'a> {
    types(method.dex(), Section::Methods, method.dex().member_id(Section::Methods, method.member.id).kind)
}

/// Each is read once, by its file and its offset.
#[derive(Default)]
struct Tables<'a>(FxHashMap<(*const DexFile, u32), Option<LineTable<'a>>>);

impl<'a> Tables<'a> {
    /// The base's table at `offset`, if it is another than that of `code` and gives the same lines.
    fn equivalent(
        &mut self,
        fix: &'a DexFile,
        code: &CodeItem<'_>,
        base: &'a DexFile,
        offset: u32,
    ) -> Result<Option<&'a [u8]>> {
        let places = [(fix, code.debug_info()), (base, offset)];
        for (file, offset) in places {
            if let Entry::Vacant(place) = self.0.entry((file, offset)) {
                let table = (offset != 0).then(|| LineTable::read(file.dex(), offset)).transpose();
                place.insert(table.map_err(|error| file.damaged(error))?.flatten());
            }
        }
        let [Some(own), Some(base_s)] =
            places.map(|(file, offset)| self.0[&(std::ptr::from_ref(file), offset)].as_ref())
        else {
            return Ok(None);
        };
        let mut addresses =
            code.each_instruction().filter(|it| !it.is_nop() && it.payload().is_none()).map(|it| it.address);
        let is_equivalent = own.bytes != base_s.bytes && addresses.all(|at| own.line_at(at) == base_s.line_at(at));
        Ok(is_equivalent.then_some(base_s.bytes))
    }
}
