//! Brings a draft's annotations into line with the new names of its classes.

use rustc_hash::FxHashMap;

use super::editor::Editor;
use crate::bytes::{Cursor, pad, set_u32, u32_at};
use crate::file::class_field;
use crate::names::simple_name;
use crate::rewrite::rewrite;
use crate::spelling::{INNER_CLASS, SpeltAnnotation};
use crate::{ClassDef, Result, Section};

/// Gives other values for the strings of an annotation, or `None` to leave them.
pub type Respell<'r> = &'r dyn Fn(&SpeltAnnotation<'_>) -> Option<Vec<Vec<u8>>>;

/// For the offset of an item in the file, its offset in the draft.
type Moved = FxHashMap<u32, u32>;

/// A class whose `InnerClass` annotation states a name that changes. Others may share the items on the way to it.
struct InnerClass {
    index: u32,
    name: Vec<u8>,
    /// The offsets of that annotation, of its set and of its directory.
    annotation: u32,
    set: u32,
    directory: u32,
    /// The latest of its own copies of those.
    copy: u32,
}

impl Editor<'_> {
    /// Call it once, after the types are renamed. It also sorts each set by the new names, as the format demands.
    pub fn respell_annotations(&mut self, respell: Respell<'_>) -> Result<()> {
        let classes = (0..self.dex.count(Section::Classes)).map(|index| (index, self.dex.class_def(index)));
        let inner = classes.filter_map(|(index, def)| self.renamed_inner_class(index, &def).transpose());
        let mut inner: Vec<InnerClass> = inner.collect::<Result<_>>()?;

        let mut moved = Moved::default();
        self.copy_section(Section::Annotations, &mut moved, |editor, item, _| editor.copy_annotation(item, respell))?;
        for class in &mut inner {
            let name = |_: &SpeltAnnotation<'_>| Some(vec![class.name.clone()]);
            class.copy = self.copy_annotation(&mut self.cursor(class.annotation), &name)?;
        }
        for section in [Section::AnnotationSets, Section::AnnotationRefLists, Section::Directories] {
            self.copy_section(section, &mut moved, |editor, item, moved| editor.copy_list(section, item, moved, None))?;
            for class in &mut inner {
                let (item, target) = match section {
                    Section::AnnotationSets => (class.set, class.annotation),
                    Section::Directories => (class.directory, class.set),
                    _ => continue,
                };
                class.copy = self.copy_list(section, &mut self.cursor(item), &moved, Some((target, class.copy)))?;
            }
        }

        let own: FxHashMap<u32, u32> = inner.iter().map(|class| (class.index, class.copy)).collect();
        for index in 0..self.dex.count(Section::Classes) {
            let at = self.dex.offset_of(Section::Classes, index) + class_field::ANNOTATIONS;
            let old = u32_at(self.dex.data(), at);
            if old != 0 {
                let new = own.get(&index).or(moved.get(&old));
                set_u32(
                    &mut self.out,
                    at,
                    *new.ok_or_else(|| crate::Error::new("a class's annotations are missing", at))?,
                );
            }
        }
        Ok(())
    }

    fn renamed_inner_class(&self, index: u32, def: &ClassDef) -> Result<Option<InnerClass>> {
        let (old, new) = (simple_name(self.dex.descriptor(def.class)), simple_name(self.descriptor(def.class)));
        let set = if old == new || def.annotations == 0 { 0 } else { self.cursor(def.annotations).u32()? };
        let mut items = self.cursor(set);
        for _ in 0..if set == 0 { 0 } else { items.u32()? } {
            let annotation = items.u32()?;
            let spelt = SpeltAnnotation::read(self.dex, &mut self.cursor(annotation))?;
            if spelt.descriptor == INNER_CLASS && spelt.values == [old] {
                return Ok(Some(InnerClass {
                    index,
                    name: new.into(),
                    annotation,
                    set,
                    directory: def.annotations,
                    copy: 0,
                }));
            }
        }
        Ok(None)
    }

    fn copy_section(
        &mut self,
        section: Section,
        moved: &mut Moved,
        mut copy: impl FnMut(&mut Self, &mut Cursor<'_>, &Moved) -> Result<u32>,
    ) -> Result<()> {
        let old = self.dex.layout().sections[section];
        pad(&mut self.out, section.alignment());
        self.layout.sections[section] = crate::Extent { offset: self.out.len() as u32, count: 0 };
        let mut cursor = self.cursor(old.offset);
        for _ in 0..old.count {
            cursor.align(section.alignment());
            let from = cursor.at as u32;
            let to = copy(self, &mut cursor, moved)?;
            moved.insert(from, to);
        }
        Ok(())
    }

    fn copy_annotation(&mut self, item: &mut Cursor<'_>, respell: Respell<'_>) -> Result<u32> {
        let (start, mut from) = (self.out.len(), *item);
        let spelt = SpeltAnnotation::read(self.dex, item)?;
        self.layout.sections[Section::Annotations].count += 1;
        let Some(values) = respell(&spelt) else {
            self.out.extend_from_slice(&from.data[from.at..item.at]);
            return Ok(start as u32);
        };
        let indices: Vec<u32> = values.iter().map(|text| self.add_string(text)).collect();
        crate::rewrite::rewrite_string_values(&mut from, &mut self.out, &indices)?;
        Ok(start as u32)
    }

    /// Copies a set, a list of sets or a directory. `redirect` takes the place of `moved` for its first use.
    fn copy_list(
        &mut self,
        section: Section,
        item: &mut Cursor<'_>,
        moved: &Moved,
        mut redirect: Option<(u32, u32)>,
    ) -> Result<u32> {
        let start = self.out.len();
        self.layout.sections[section].count += 1;
        rewrite(section, item, &mut self.out, |target, reference| match target.is_indexed() {
            true => Some(reference),
            false => {
                redirect.take_if(|(old, _)| *old == reference).map(|(_, new)| new).or(moved.get(&reference).copied())
            }
        })?;
        if section == Section::AnnotationSets && u32_at(&self.out, start) > 1 {
            self.sort_set(start)?;
        }
        Ok(start as u32)
    }

    fn sort_set(&mut self, start: usize) -> Result<()> {
        let mut entries = Vec::new();
        for &entry in self.out[start + 4..].as_chunks::<4>().0 {
            let mut item = Cursor::new(&self.out, u32::from_le_bytes(entry) as usize + 1);
            let type_index = Some(item.uleb()?).filter(|&index| index < self.dex.count(Section::Types));
            entries.push((type_index.ok_or_else(|| item.error("an annotation has no type"))?, entry));
        }
        entries.sort_by(|left, right| crate::names::order(self.descriptor(left.0), self.descriptor(right.0)));
        self.out.truncate(start + 4);
        self.out.extend(entries.into_iter().flat_map(|(_, entry)| entry));
        Ok(())
    }
}
