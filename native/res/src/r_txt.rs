//! `R.txt`: the fields of a build's `R` class.

use crate::ResourceId;

/// A resource's field. Its name has `_` where the resource's has `.` or `-`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol<'text> {
    pub type_name: &'text str,
    pub name: &'text str,
    pub id: ResourceId,
    /// Counted from 1.
    pub line: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line} is {text:?}, but a line of R.txt reads like \"int string app_name 0x7f0e001c\"")]
pub struct RTxtError {
    pub line: usize,
    /// The start of the line.
    pub text: String,
}

/// Lists the resources in text from [`crate::decode_text`]. Styleables are left out: they are arrays and indexes.
pub fn parse_r_txt(text: &str) -> Result<Vec<Symbol<'_>>, RTxtError> {
    let mut symbols = Vec::new();
    for (line, content) in (1..).zip(text.lines()) {
        let invalid = || RTxtError { line, text: content.trim().chars().take(100).collect() };
        let mut words = content.split_whitespace();
        match std::array::from_fn::<_, 5, _>(|_| words.next()) {
            [None, ..] | [Some("int" | "int[]"), Some("styleable"), ..] => {}
            [Some(first), ..] if first.starts_with('#') => {}
            [Some("int"), Some(type_name), Some(name), Some(id), None] => {
                symbols.push(Symbol { type_name, name, id: ResourceId::parse(id).ok_or_else(invalid)?, line });
            }
            _ => return Err(invalid()),
        }
    }
    Ok(symbols)
}
