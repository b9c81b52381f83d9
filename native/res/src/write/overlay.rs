//! A table with some entries of another, in the plain encoding that every Android reads.

use std::collections::BTreeMap;

use super::string_pool::PoolWriter;
use super::{close_chunk, open_chunk, push_u32s, set_u32};
use crate::chunk::ABSENT;
use crate::table::entry::COMPLEX;
use crate::table::package::{KEYS_AT, LIBRARY, TYPE, TYPE_NAMES_AT, TYPE_SPEC};
use crate::table::{PACKAGE, TABLE};
use crate::{APP_PACKAGE, Config, Content, Entry, ResourceId, Result, Span, StringPool, Value};

const CONFIG_SIZE: usize = 64;

pub struct OverlayPackage<'a> {
    pub id: u8,
    pub name: &'a str,
    /// By id.
    pub types: BTreeMap<u8, OverlayType<'a>>,
}

pub struct OverlayType<'a> {
    pub name: &'a str,
    /// One for each id of the type, whether or not the overlay has it.
    pub flags: Vec<u32>,
    pub entries: Vec<OverlayEntry<'a>>,
}

pub struct OverlayEntry<'a> {
    /// Below the count of its type's flags.
    pub index: u16,
    pub name: &'a str,
    pub entry: Entry<'a>,
}

struct Writer<'a> {
    source: &'a StringPool<'a>,
    renumber: &'a dyn Fn(ResourceId) -> ResourceId,
    strings: PoolWriter,
    string_places: BTreeMap<u32, u32>,
    keys: Vec<&'a str>,
    key_places: BTreeMap<&'a str, u32>,
}

impl OverlayPackage<'_> {
    /// The entries' strings are in `source`, and `renumber` gives the ids by which they are to name resources.
    pub fn table(&self, source: &StringPool<'_>, renumber: &dyn Fn(ResourceId) -> ResourceId) -> Result<Vec<u8>> {
        let (string_places, keys, key_places) = Default::default();
        let mut writer =
            Writer { source, renumber, strings: PoolWriter::new(source.is_utf8()), string_places, keys, key_places };
        let mut types = Vec::new();
        for (&id, of_type) in &self.types {
            writer.of_type(id, of_type, &mut types)?;
        }

        let mut out = Vec::new();
        open_chunk(&mut out, TABLE, 12);
        push_u32s(&mut out, [1]);
        writer.strings.finish(&mut out);
        let package = open_chunk(&mut out, PACKAGE, 288);
        self.push_id_and_name(&mut out);
        push_u32s(&mut out, [0; 5]);
        let last_type = self.types.keys().next_back().copied().unwrap_or(0);
        let type_names = PoolWriter::of_names((1..=last_type).map(|id| self.types.get(&id).map_or("?", |it| it.name)));
        for (field, pool) in [(TYPE_NAMES_AT, type_names), (KEYS_AT, PoolWriter::of_names(writer.keys))] {
            let offset = (out.len() - package) as u32;
            set_u32(&mut out, package + field, offset);
            pool.finish(&mut out);
        }
        if self.id != APP_PACKAGE {
            // Without it Android cannot resolve a parent or a key from this package.
            let library = open_chunk(&mut out, LIBRARY, 12);
            push_u32s(&mut out, [1]);
            self.push_id_and_name(&mut out);
            close_chunk(&mut out, library);
        }
        out.extend(types);
        close_chunk(&mut out, package);
        close_chunk(&mut out, 0);
        Ok(out)
    }

    fn push_id_and_name(&self, out: &mut Vec<u8>) {
        push_u32s(out, [self.id.into()]);
        let name = self.name.encode_utf16().take(127).chain(std::iter::repeat(0)).take(128);
        out.extend(name.flat_map(u16::to_le_bytes));
    }
}

impl<'a> Writer<'a> {
    fn of_type(&mut self, id: u8, of_type: &'a OverlayType<'a>, out: &mut Vec<u8>) -> Result<()> {
        let count = of_type.flags.len();
        let spec = open_chunk(out, TYPE_SPEC, 16);
        push_u32s(out, [id.into(), count as u32].into_iter().chain(of_type.flags.iter().copied()));
        close_chunk(out, spec);

        let mut by_config = BTreeMap::<Config<'_>, Vec<&OverlayEntry<'_>>>::new();
        of_type.entries.iter().for_each(|it| by_config.entry(it.entry.config).or_default().push(it));
        for (config, entries) in by_config {
            let config_size = (4 + config.bytes().len()).next_multiple_of(4).max(CONFIG_SIZE);
            let chunk = open_chunk(out, TYPE, 20 + config_size);
            let offsets = chunk + 20 + config_size;
            let first = offsets + 4 * count;
            push_u32s(out, [id.into(), count as u32, (first - chunk) as u32, config_size as u32]);
            out.extend(config.bytes());
            out.resize(offsets, 0);
            push_u32s(out, std::iter::repeat_n(ABSENT, count));
            for entry in entries {
                let offset = (out.len() - first) as u32;
                set_u32(out, offsets + 4 * usize::from(entry.index), offset);
                self.entry(entry, out)?;
            }
            close_chunk(out, chunk);
        }
        Ok(())
    }

    fn entry(&mut self, &OverlayEntry { name, entry, .. }: &OverlayEntry<'a>, out: &mut Vec<u8>) -> Result<()> {
        let key = *self.key_places.entry(name).or_insert_with(|| {
            self.keys.push(name);
            self.keys.len() as u32 - 1
        });
        let flags = u32::from(entry.flags) << 16;
        match entry.content {
            Content::Value(value) => {
                push_u32s(out, [8 | flags, key]);
                self.value(value.renumbered(self.renumber), out)
            }
            Content::Bag(bag) => {
                let parent = bag.parent.map_or(0, |id| (self.renumber)(id).0);
                push_u32s(out, [16 | flags | u32::from(COMPLEX) << 16, key, parent, bag.items().len() as u32]);
                bag.renumbered(self.renumber).into_iter().try_for_each(|(key, value)| {
                    push_u32s(out, [key.0]);
                    self.value(value, out)
                })
            }
        }
    }

    fn value(&mut self, value: Value, out: &mut Vec<u8>) -> Result<()> {
        let data = value.string_index().map_or(Ok(value.data), |index| self.string(index, true))?;
        push_u32s(out, [8 | u32::from(value.kind) << 24, data]);
        Ok(())
    }

    fn string(&mut self, index: u32, with_markup: bool) -> Result<u32> {
        let mut spans = self.source.spans(index)?;
        let is_shared = with_markup || spans.is_empty();
        if let Some(&place) = self.string_places.get(&index).filter(|_| is_shared) {
            return Ok(place);
        }
        spans.retain(|_| with_markup);
        for Span { tag, .. } in &mut spans {
            *tag = self.string(*tag, false)?;
        }
        let place = self.strings.len();
        self.strings.push(self.source.stored(index)?, &spans);
        self.string_places.extend(is_shared.then_some((index, place)));
        Ok(place)
    }
}
