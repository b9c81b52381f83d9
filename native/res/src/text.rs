//! The one decoder for files that people type or save.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, GBK, UTF_8, UTF_16BE, UTF_16LE};

/// A file's text, without byte-order mark and with every line ending as `\n`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text<'data> {
    pub content: Cow<'data, str>,
    /// The file was not Unicode and did not name its encoding, so it was read as GBK. Worth telling the user.
    pub assumed_gbk: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line} is not {encoding} text. Save the file as UTF-8")]
pub struct TextError {
    pub line: usize,
    pub encoding: &'static str,
}

/// Decodes by byte-order mark, else as UTF-16 if it looks so, else by an XML declaration, else as UTF-8 or GBK.
pub fn decode_text(bytes: &[u8]) -> Result<Text<'_>, TextError> {
    let (encoding, body) = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, mark_len)), _) => (Some(encoding), &bytes[mark_len..]),
        (None, [1..=0xff, 0, ..]) => (Some(UTF_16LE), bytes),
        (None, [0, 1..=0xff, ..]) => (Some(UTF_16BE), bytes),
        (None, _) => (declared_legacy_encoding(bytes), bytes),
    };
    let (content, assumed_gbk) = match decode(encoding.unwrap_or(UTF_8), body) {
        Ok(content) => (content, false),
        Err(error) if encoding.is_some() => return Err(error),
        Err(error) => (decode(GBK, body).map_err(|_| TextError { encoding: "UTF-8 or GBK", ..error })?, true),
    };
    Ok(Text { content: normalise(content), assumed_gbk })
}

/// A declared UTF-8 or UTF-16 proves nothing: editors keep the declaration when they save in another encoding.
fn declared_legacy_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, after_key) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let label = after_key.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).filter(|encoding| encoding.output_encoding() != UTF_8)
}

fn decode<'data>(encoding: &'static Encoding, bytes: &'data [u8]) -> Result<Cow<'data, str>, TextError> {
    let decoded = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    let error = |before: &str| TextError { line: before.matches('\n').count() + 1, encoding: encoding.name() };
    match decoded {
        Some(text) => match text.split_once('\0') {
            Some((before, _)) => Err(error(before)),
            None => Ok(text),
        },
        None => Err(error(&valid_prefix(encoding, bytes))),
    }
}

fn valid_prefix(encoding: &'static Encoding, mut bytes: &[u8]) -> String {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::new();
    loop {
        text.reserve(4096);
        match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
            (DecoderResult::OutputFull, read) => bytes = &bytes[read..],
            _ => return text,
        }
    }
}

/// Also drops what joining or re-saving files leaves behind: further marks at line starts, and DOS's end mark.
fn normalise(text: Cow<'_, str>) -> Cow<'_, str> {
    if !text.contains('\r') && !text.contains('\u{feff}') && !text.ends_with('\x1a') {
        return text;
    }
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n").replace("\n\u{feff}", "\n"))
}
