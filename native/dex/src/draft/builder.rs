//! Adds ids, code, members and whole classes to a copy of a file.

use rustc_hash::FxHashMap;

use super::editor::Editor;
use super::splice::Splice;
use crate::bytes::{Cursor, pad, set_u32};
use crate::code::{CodeItem, DEBUG_INFO_FIELD, Frame};
use crate::file::NO_INDEX;
use crate::{Catalog, ClassDef, Error, Extent, Members, PerSection, Result, Section};

/// Room for a map list that names every section.
const LONGEST_MAP: usize = 4 + 12 * (Section::ALL.len() + 3);
/// An instruction holds an id in 16 bits.
const MOST_IDS: usize = 0xffff;

/// The descriptors of a method's result and parameters.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Prototype {
    pub result: Vec<u8>,
    pub parameters: Vec<Vec<u8>>,
}

/// A section that gains items. Until it is written again at the end of the file, they get offsets as if it grew in place.
struct Growing {
    start: u32,
    count: u32,
    bytes: Vec<u8>,
}

impl Growing {
    fn of(catalog: Catalog<'_>, section: Section) -> Self {
        let Extent { offset, count } = catalog.dex().layout().sections[section];
        match count {
            // An offset of zero means "none".
            0 => Self { start: 4, count, bytes: Vec::new() },
            _ => Self {
                start: offset,
                count,
                bytes: catalog.dex().data()[offset as usize..catalog.end_of(section)].into(),
            },
        }
    }

    fn push(&mut self, item: &[u8], alignment: usize) -> u32 {
        pad(&mut self.bytes, alignment);
        self.bytes.extend(item);
        self.count += 1;
        self.start + (self.bytes.len() - item.len()) as u32
    }

    /// Gives a function from an offset in it to that in `out`.
    fn write(&self, section: Section, editor: &mut Editor<'_>) -> impl Fn(u32) -> u32 + use<> {
        let (start, new_start) = (self.start, append(editor, section, self.count, &self.bytes));
        move |offset: u32| if offset == 0 { 0 } else { offset - start + new_start }
    }
}

fn append(editor: &mut Editor<'_>, section: Section, count: u32, bytes: &[u8]) -> u32 {
    pad(&mut editor.out, 4);
    let offset = editor.out.len() as u32;
    editor.layout.sections[section] = Extent { offset, count };
    editor.out.extend(bytes);
    offset
}

/// The file's own ids keep their indices, and its code keeps its offsets until [`Self::finish`].
pub struct Builder<'a> {
    catalog: Catalog<'a>,
    editor: Editor<'a>,
    strings: FxHashMap<&'a [u8], u32>,
    /// The parts of each id: a type's name; a prototype's result and parameters; a member's class, kind and name.
    ids: PerSection<Vec<Vec<u32>>>,
    indices: FxHashMap<(Section, Vec<u32>), u32>,
    shorties: Vec<u32>,
    type_lists: Growing,
    debug_info: Growing,
    known_debug_info: FxHashMap<Vec<u8>, u32>,
    code: Growing,
    /// In the order of the file, and then the added ones.
    pub classes: Vec<(ClassDef, Members)>,
}

impl<'a> Builder<'a> {
    pub fn new(catalog: Catalog<'a>) -> Result<Self> {
        let dex = catalog.dex();
        let mut builder = Self {
            catalog,
            editor: Editor::new(dex),
            strings: (0..dex.count(Section::Strings)).map(|index| (dex.string(index), index)).collect(),
            ids: PerSection::default(),
            indices: FxHashMap::default(),
            shorties: Vec::new(),
            type_lists: Growing::of(catalog, Section::TypeLists),
            debug_info: Growing::of(catalog, Section::DebugInfo),
            known_debug_info: FxHashMap::default(),
            code: Growing::of(catalog, Section::Code),
            classes: catalog.classes().map(|class| Ok((class.def(), class.members()?))).collect::<Result<_>>()?,
        };
        for section in [Section::Types, Section::Protos, Section::Fields, Section::Methods] {
            for index in 0..dex.count(section) {
                let parts = match section {
                    Section::Types => vec![dex.type_name(index)],
                    Section::Protos => std::iter::once(dex.return_type(index)).chain(dex.parameters(index)).collect(),
                    _ => [dex.member_id(section, index)].iter().flat_map(|id| [id.owner, id.kind, id.name]).collect(),
                };
                builder.indices.insert((section, parts.clone()), index);
                builder.ids[section].push(parts);
            }
        }
        Ok(builder)
    }

    pub fn string(&mut self, text: &[u8]) -> u32 {
        self.strings.get(text).copied().unwrap_or_else(|| self.editor.add_string(text))
    }

    pub fn type_id(&mut self, descriptor: &[u8]) -> u32 {
        let name = self.string(descriptor);
        self.id(Section::Types, vec![name])
    }

    pub fn field_id(&mut self, owner: &[u8], name: &[u8], kind: &[u8]) -> u32 {
        let parts = vec![self.type_id(owner), self.type_id(kind), self.string(name)];
        self.id(Section::Fields, parts)
    }

    pub fn method_id(&mut self, owner: &[u8], name: &[u8], prototype: &Prototype) -> u32 {
        let types = || std::iter::once(&prototype.result).chain(&prototype.parameters);
        let (known, parts) = (self.ids[Section::Protos].len(), types().map(|it| self.type_id(it)).collect());
        let proto = self.id(Section::Protos, parts);
        if proto as usize == known {
            let shorty: Vec<u8> = types().map(|it| if it.len() == 1 { it[0] } else { b'L' }).collect();
            let shorty = self.string(&shorty);
            self.shorties.push(shorty);
        }
        let parts = vec![self.type_id(owner), proto, self.string(name)];
        self.id(Section::Methods, parts)
    }

    fn id(&mut self, section: Section, parts: Vec<u32>) -> u32 {
        *self.indices.entry((section, parts)).or_insert_with_key(|(_, parts)| {
            self.ids[section].push(parts.clone());
            self.ids[section].len() as u32 - 1
        })
    }

    /// Whether there are more ids than instructions can name. The draft is then of no use.
    pub fn is_full(&self) -> bool {
        Section::ALL.into_iter().any(|section| self.ids[section].len() > MOST_IDS)
    }

    /// Code without tries and lines. Gives the offset for a [`Member`](crate::Member).
    pub fn add_code(&mut self, frame: Frame, instructions: &[u8]) -> u32 {
        let sizes = [0, instructions.len() as u32 / 2].map(u32::to_le_bytes);
        self.code.push(&[&frame.to_bytes(), &[0, 0][..], sizes.as_flattened(), instructions].concat(), 4)
    }

    /// An edited copy of some code of the file. Each instruction keeps its line and its handlers.
    pub fn add_spliced(&mut self, code: &CodeItem<'_>, splice: &Splice) -> Result<u32> {
        let (mut item, debug_info) = splice.apply(code, self.catalog.dex())?;
        let offset = self.known_debug_info.entry(debug_info).or_insert_with_key(|it| self.debug_info.push(it, 1));
        set_u32(&mut item, DEBUG_INFO_FIELD, *offset);
        Ok(self.code.push(&item, 4))
    }

    pub fn add_class(&mut self, descriptor: &[u8], access_flags: u32, superclass: &[u8]) -> &mut (ClassDef, Members) {
        let (class, superclass) = (self.type_id(descriptor), Some(self.type_id(superclass)));
        let (interfaces, source_file, annotations, data, static_values) = Default::default();
        let def =
            ClassDef { class, access_flags, superclass, interfaces, source_file, annotations, data, static_values };
        let place = self.classes.len();
        self.classes.push((def, Members::default()));
        &mut self.classes[place]
    }

    /// The draft.
    pub fn finish(mut self) -> Result<Vec<u8>> {
        if self.is_full() {
            return Err(Error::new("the file has no room for more ids", 0));
        }
        let parameter_lists = self.parameter_lists();
        let type_list_at = self.type_lists.write(Section::TypeLists, &mut self.editor);
        self.write_ids(&parameter_lists.into_iter().map(&type_list_at).collect::<Vec<_>>());

        let debug_info_at = self.debug_info.write(Section::DebugInfo, &mut self.editor);
        let mut next = 0;
        for _ in 0..self.code.count {
            let mut cursor = Cursor::new(&self.code.bytes, next);
            let (debug_info, field) = (CodeItem::read(&mut cursor)?.debug_info(), next + DEBUG_INFO_FIELD);
            next = cursor.at.next_multiple_of(4);
            set_u32(&mut self.code.bytes, field, debug_info_at(debug_info));
        }
        let code_at = self.code.write(Section::Code, &mut self.editor);
        self.write_classes(&type_list_at, &code_at);

        self.editor.layout.map = self.editor.out.len() as u32;
        self.editor.out.resize(self.editor.out.len() + LONGEST_MAP, 0);
        Ok(self.editor.finish())
    }

    /// For each added prototype.
    fn parameter_lists(&mut self) -> Vec<u32> {
        let added = &self.ids[Section::Protos][self.catalog.dex().count(Section::Protos) as usize..];
        let list = |parts: &Vec<u32>| {
            let mut item = Vec::from((parts.len() as u32 - 1).to_le_bytes());
            item.extend(parts[1..].iter().flat_map(|&index| (index as u16).to_le_bytes()));
            if parts.len() > 1 { self.type_lists.push(&item, 4) } else { 0 }
        };
        added.iter().map(list).collect()
    }

    fn write_ids(&mut self, added_parameters: &[u32]) {
        let dex = self.catalog.dex();
        let moved_by = self.editor.layout.sections[Section::TypeLists].offset.wrapping_sub(self.type_lists.start);
        for section in [Section::Types, Section::Protos, Section::Fields, Section::Methods] {
            let mut words = Vec::new();
            for (parts, index) in self.ids[section].iter().zip(0u32..) {
                match (section, index.checked_sub(dex.count(section))) {
                    (Section::Types, _) => words.push(parts[0]),
                    (Section::Protos, Some(added)) => {
                        words.extend([self.shorties[added as usize], parts[0], added_parameters[added as usize]]);
                    }
                    (Section::Protos, None) => {
                        let word = |number: usize| {
                            crate::bytes::u32_at(dex.data(), dex.offset_of(section, index) + 4 * number)
                        };
                        words.extend([word(0), word(1), if word(2) == 0 { 0 } else { word(2).wrapping_add(moved_by) }]);
                    }
                    _ => words.extend([parts[0] | parts[1] << 16, parts[2]]),
                }
            }
            append(&mut self.editor, section, self.ids[section].len() as u32, &bytes_of(&words));
        }
    }

    fn write_classes(&mut self, type_list_at: &dyn Fn(u32) -> u32, code_at: &dyn Fn(u32) -> u32) {
        let (mut data, mut words) = (Vec::new(), Vec::new());
        pad(&mut self.editor.out, 4);
        let (start, mut count) = (self.editor.out.len() as u32, 0);
        for (def, members) in &mut self.classes {
            let methods = members.direct_methods.iter_mut().chain(&mut members.virtual_methods);
            methods.for_each(|method| method.code = code_at(method.code));
            def.data = if members.each().next().is_some() { start + data.len() as u32 } else { 0 };
            if def.data != 0 {
                data.extend(members.encode());
                count += 1;
            }
            words.extend([
                def.class,
                def.access_flags,
                def.superclass.unwrap_or(NO_INDEX),
                type_list_at(def.interfaces),
            ]);
            words.extend([def.source_file.unwrap_or(NO_INDEX), def.annotations, def.data, def.static_values]);
        }
        append(&mut self.editor, Section::ClassData, count, &data);
        append(&mut self.editor, Section::Classes, self.classes.len() as u32, &bytes_of(&words));
    }
}

fn bytes_of(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}
