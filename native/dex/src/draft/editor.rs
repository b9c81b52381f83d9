//! Edits names and line tables in a copy of a file. It needs no [`Catalog`](crate::Catalog), and so costs little.

use rustc_hash::FxHashMap;

use crate::bytes::{Cursor, pad, push_uleb, set_u32};
use crate::code::{CodeItem, DEBUG_INFO_FIELD};
use crate::file::class_field;
use crate::header::Layout;
use crate::{Dex, Result, Section, walk};

/// A section must stay in one piece, so one that gains items is written again at the end of the file.
pub struct Editor<'a> {
    pub(super) dex: &'a Dex<'a>,
    pub(super) out: Vec<u8>,
    pub(super) layout: Layout,
    /// The index of each string that follows the file's own.
    added_strings: FxHashMap<Vec<u8>, u32>,
    /// The descriptors that differ from the file's, by type index.
    descriptors: FxHashMap<u32, Vec<u8>>,
}

impl<'a> Editor<'a> {
    pub fn new(dex: &'a Dex<'a>) -> Self {
        // Room that is never written costs no memory, and spares a copy.
        let mut out = Vec::with_capacity(2 * dex.data().len());
        out.extend_from_slice(dex.data());
        Self {
            dex,
            out,
            layout: dex.layout().clone(),
            added_strings: FxHashMap::default(),
            descriptors: FxHashMap::default(),
        }
    }

    /// Takes pairs from [`renamed_types`].
    pub fn rename_types(&mut self, renamed: Vec<(u32, Vec<u8>)>) {
        for (index, descriptor) in renamed {
            self.set_string(self.dex.offset_of(Section::Types, index), &descriptor);
            self.descriptors.insert(index, descriptor);
        }
    }

    /// Renames a field id or a method id.
    pub fn rename_member(&mut self, section: Section, index: u32, name: &[u8]) {
        self.set_string(self.dex.offset_of(section, index) + 4, name);
    }

    pub fn set_source_file(&mut self, class: u32, name: &[u8]) {
        self.set_string(self.dex.offset_of(Section::Classes, class) + class_field::SOURCE_FILE, name);
    }

    /// Gives the code at each offset another item of debug info, which must refer to no string or type.
    pub fn set_line_tables(&mut self, tables: &[(u32, &[u8])]) -> Result<()> {
        let old = self.dex.layout().sections[Section::DebugInfo];
        let mut end = Cursor::new(self.dex.data(), old.offset as usize);
        (0..old.count).try_for_each(|_| walk::references(Section::DebugInfo, &mut end, |_, _| Some(())))?;
        let start = self.out.len() as u32;
        self.out.extend_from_slice(&self.dex.data()[old.offset as usize..end.at]);
        self.layout.sections[Section::DebugInfo].offset = start;

        let (mut replaced, mut added) = (FxHashMap::default(), FxHashMap::default());
        for &(code, table) in tables {
            let append = || {
                self.layout.sections[Section::DebugInfo].count += 1;
                self.out.extend_from_slice(table);
                (self.out.len() - table.len()) as u32
            };
            replaced.insert(code, *added.entry(table).or_insert_with(append));
        }
        let methods = self.dex.layout().sections[Section::Code];
        let mut cursor = Cursor::new(self.dex.data(), methods.offset as usize);
        for _ in 0..methods.count {
            cursor.align(Section::Code.alignment());
            let code = CodeItem::read(&mut cursor)?;
            let moved =
                (code.debug_info() != 0).then(|| code.debug_info().wrapping_sub(old.offset).wrapping_add(start));
            let table = replaced.get(&(code.offset as u32)).copied().or(moved);
            set_u32(&mut self.out, code.offset + DEBUG_INFO_FIELD, table.unwrap_or(0));
        }
        Ok(())
    }

    /// The draft.
    pub fn finish(mut self) -> Vec<u8> {
        if !self.added_strings.is_empty() {
            self.write_strings();
        }
        pad(&mut self.out, 4);
        self.layout.write(&mut self.out, 0);
        self.out
    }

    pub(super) fn cursor(&self, offset: u32) -> Cursor<'a> {
        Cursor::new(self.dex.data(), offset as usize)
    }

    pub(super) fn descriptor(&self, type_index: u32) -> &[u8] {
        self.descriptors.get(&type_index).map_or_else(|| self.dex.descriptor(type_index), Vec::as_slice)
    }

    pub(super) fn add_string(&mut self, text: &[u8]) -> u32 {
        let next = self.dex.count(Section::Strings) + self.added_strings.len() as u32;
        self.added_strings.get(text).copied().unwrap_or_else(|| {
            self.added_strings.insert(text.into(), next);
            next
        })
    }

    fn set_string(&mut self, at: usize, text: &[u8]) {
        let index = self.add_string(text);
        set_u32(&mut self.out, at, index);
    }

    fn write_strings(&mut self) {
        let mut added = Vec::from_iter(&self.added_strings);
        added.sort_unstable_by_key(|&(_, index)| index);
        let own = (0..self.dex.count(Section::Strings)).map(|index| self.dex.string(index));
        self.layout.sections[Section::Strings].offset = self.out.len() as u32;
        let mut offsets = Vec::new();
        for text in own.chain(added.into_iter().map(|(text, _)| text.as_slice())) {
            offsets.push(self.out.len() as u32);
            let utf16_length = text.iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
            push_uleb(&mut self.out, utf16_length as u32);
            self.out.extend_from_slice(text);
            self.out.push(0);
        }
        pad(&mut self.out, 4);
        self.layout.string_ids = self.out.len() as u32;
        self.layout.sections[Section::Strings].count = offsets.len() as u32;
        self.out.extend(offsets.into_iter().flat_map(u32::to_le_bytes));
    }
}

/// The index and the new descriptor of each class that `rename` gives one, and of each array of such a class.
pub fn renamed_types(dex: &Dex<'_>, rename: impl Fn(&[u8]) -> Option<Vec<u8>>) -> Vec<(u32, Vec<u8>)> {
    let renamed = |index: u32| {
        let descriptor = dex.descriptor(index);
        let class = crate::names::element_type(descriptor);
        Some((index, [&descriptor[..descriptor.len() - class.len()], &rename(class)?].concat()))
    };
    (0..dex.count(Section::Types)).filter_map(renamed).collect()
}
