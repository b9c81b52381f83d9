//! Builds a `ResStringPool`.

use super::{close_chunk, open_chunk, pad, push_u32s};
use crate::chunk::ABSENT;
use crate::string_pool::{STRING_POOL, UTF8_FLAG};
use crate::{Span, StringPool};

const HEADER_SIZE: u32 = 28;

#[derive(Default)]
pub(super) struct PoolWriter {
    is_utf8: bool,
    string_offsets: Vec<u8>,
    style_offsets: Vec<u8>,
    strings: Vec<u8>,
    styles: Vec<u8>,
}

impl PoolWriter {
    pub fn new(is_utf8: bool) -> Self {
        Self { is_utf8, ..Self::default() }
    }

    /// Names, in UTF-16. One that is too long for Android to have compiled it is left empty.
    pub fn of_names<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut writer = Self::new(false);
        names.into_iter().for_each(|name| writer.push(&encode(name, false).unwrap_or_else(|| vec![0; 2]), &[]));
        writer
    }

    /// Starts with all of a pool's strings, at their indices and offsets.
    pub fn continuing(pool: &StringPool<'_>) -> Self {
        let (strings, styles) = (pool.strings.bytes, pool.styles.bytes);
        let mut writer = Self {
            is_utf8: pool.is_utf8(),
            string_offsets: pool.string_offsets.bytes.into(),
            style_offsets: pool.style_offsets.bytes.into(),
            strings: strings[..strings.len().checked_sub(styles.len()).unwrap_or(strings.len())].into(),
            styles: styles.into(),
        };
        pad(&mut writer.strings);
        pad(&mut writer.styles);
        writer
    }

    pub fn len(&self) -> u32 {
        self.string_offsets.len() as u32 / 4
    }

    /// Adds a string as [`StringPool::stored`] gives it, from a pool in the same encoding.
    pub fn push(&mut self, stored: &[u8], spans: &[Span]) {
        if !spans.is_empty() {
            // Styles go by position, so each plain string before this one needs an empty style.
            let plain = self.len() as usize - self.style_offsets.len().min(self.string_offsets.len()) / 4;
            let start = self.styles.len() as u32;
            let empty = start + 12 * spans.len() as u32;
            push_u32s(&mut self.style_offsets, std::iter::repeat_n(empty, plain).chain([start]));
            // Android demands that the last style be followed by two more end marks.
            push_u32s(&mut self.styles, spans.iter().flat_map(|it| [it.tag, it.first, it.last]).chain([ABSENT; 3]));
        }
        push_u32s(&mut self.string_offsets, [self.strings.len() as u32]);
        self.strings.extend(stored);
        self.strings.extend(if self.is_utf8 { &[0][..] } else { &[0, 0] });
    }

    pub fn finish(mut self, out: &mut Vec<u8>) {
        pad(&mut self.strings);
        let strings_at = HEADER_SIZE + (self.string_offsets.len() + self.style_offsets.len()) as u32;
        let styles_at = if self.style_offsets.is_empty() { 0 } else { strings_at + self.strings.len() as u32 };
        let flags = if self.is_utf8 { UTF8_FLAG } else { 0 };
        let start = open_chunk(out, STRING_POOL, HEADER_SIZE as usize);
        push_u32s(out, [self.len(), self.style_offsets.len() as u32 / 4, flags, strings_at, styles_at]);
        [self.string_offsets, self.style_offsets, self.strings, self.styles].iter().for_each(|part| out.extend(part));
        close_chunk(out, start);
    }
}

/// A text as a pool in that encoding stores it, without the terminator. `None` if it is too long for a short header.
pub(super) fn encode(text: &str, is_utf8: bool) -> Option<Vec<u8>> {
    let units: Vec<u16> = text.encode_utf16().collect();
    let count = u16::try_from(units.len()).ok().filter(|_| text.len() < 0x8000)?;
    if !is_utf8 {
        return Some([count].into_iter().chain(units).flat_map(u16::to_le_bytes).collect());
    }
    let length = |length: u16| if length < 0x80 { vec![length as u8] } else { (length | 0x8000).to_be_bytes().into() };
    Some([length(count), length(text.len() as u16), text.into()].concat())
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::chunk::{Chunk, Region};

    /// Texts on both sides of 128 units, where a length in UTF-8 takes a second byte. About half have markup.
    fn styled_texts() -> impl Strategy<Value = Vec<(String, Vec<Span>)>> {
        let span = (0..9u32, 0..200u32, 0..200u32).prop_map(|(tag, first, last)| Span { tag, first, last });
        let text = vec(any::<char>(), 0..200).prop_map(String::from_iter);
        vec((text, prop_oneof![Just(Vec::new()), vec(span, 1..3)]), 0..8)
    }

    fn written(mut writer: PoolWriter, texts: &[(String, Vec<Span>)]) -> Vec<u8> {
        for (text, spans) in texts {
            writer.push(&encode(text, writer.is_utf8).unwrap(), spans);
        }
        let mut out = Vec::new();
        writer.finish(&mut out);
        out
    }

    fn read(bytes: &[u8]) -> StringPool<'_> {
        StringPool::parse(Chunk::parse(Region::file(bytes, "test")).unwrap()).unwrap()
    }

    proptest! {
        #![proptest_config(Config {
            cases: 256, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default()
        })]

        #[test]
        fn a_pool_written_and_then_continued_reads_back(
            is_utf8: bool,
            first in styled_texts(),
            added in styled_texts(),
        ) {
            let begun = written(PoolWriter::new(is_utf8), &first);
            let continued = written(PoolWriter::continuing(&read(&begun)), &added);
            let pool = read(&continued);
            prop_assert_eq!((pool.is_utf8(), pool.len()), (is_utf8, first.len() + added.len()));
            for ((text, spans), index) in first.iter().chain(&added).zip(0..) {
                prop_assert_eq!(&pool.get(index).unwrap(), text);
                prop_assert_eq!(&pool.spans(index).unwrap(), spans);
            }
        }
    }
}
