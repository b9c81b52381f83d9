//! One line of a mapping, as R8 and ProGuard write it.

use std::borrow::Cow;

use serde::Deserialize;

const RESIDUAL_SIGNATURE: &str = "com.android.tools.r8.residualsignature";

/// Each with its line feed.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    let mut start = 0;
    let ends = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1).chain([text.len()]);
    ends.map(move |end| &text[std::mem::replace(&mut start, end)..end]).filter(|line| !line.is_empty())
}

/// The obfuscated name in a member's line as R8 lays it out. It reads only the two ends of the line.
#[inline]
pub(crate) fn usual_name(line: &str) -> Option<&str> {
    let line = line.strip_suffix('\n')?;
    let start =
        line.bytes().rposition(|byte| !(byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | b'<' | b'>')))?
            + 1;
    let before = &line.as_bytes()[..start];
    let is_usual =
        matches!(before, [b' ', b' ', b' ', b' ', first, .., b' ', b'-', b'>', b' '] if first.is_ascii_alphanumeric());
    (is_usual && start < line.len()).then(|| &line[start..])
}

/// The obfuscated name, if the line is a member's.
#[inline]
pub(crate) fn member_name(line: &str) -> Option<&str> {
    usual_name(line).or_else(|| match Line::parse(line)? {
        Line::Member(member) => Some(member.obfuscated),
        _ => None,
    })
}

pub enum Line<'a> {
    /// `com.example.Cart -> a.b:`
    Class {
        original: &'a str,
        obfuscated: &'a str,
    },
    Member(Member<'a>),
    /// What follows a `#`. A blank line counts as an empty comment.
    Comment(&'a str),
}

impl<'a> Line<'a> {
    /// None if the line is damaged.
    pub fn parse(line: &'a str) -> Option<Self> {
        if let Some(obfuscated) = usual_name(line) {
            let old = &line[4..line.len() - obfuscated.len() - " -> \n".len()];
            return Member::parse(old, obfuscated).map(Self::Member);
        }
        let line = line.trim();
        if line.is_empty() || line.starts_with('#') {
            return Some(Self::Comment(line.trim_start_matches('#')));
        }
        let arrow = memchr::memchr_iter(b'>', line.as_bytes()).find(|&at| line[..at].ends_with('-'))?;
        let (old, new) = (line[..arrow - 1].trim_end(), line[arrow + 1..].trim_start());
        let new = new.split_once(" #").map_or(new, |(name, _comment)| name.trim_end());
        match new.strip_suffix(':') {
            Some(new) => Some(Self::Class { original: name(old)?, obfuscated: name(new)? }),
            None => Member::parse(old, name(new)?).map(Self::Member),
        }
    }
}

/// `int count -> a`, or `1:3:void run(int):23:25 -> a`.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    /// The lines in the output, such as `1:3:`. May be empty.
    range: &'a str,
    /// The field's type, or the method's return type.
    pub result: &'a str,
    /// Starts with a class name if the member was moved or inlined from there.
    pub name: &'a str,
    /// Separated by commas. None for a field.
    pub parameters: Option<&'a str>,
    has_source_lines: bool,
    pub obfuscated: &'a str,
}

impl<'a> Member<'a> {
    fn parse(old: &'a str, obfuscated: &'a str) -> Option<Self> {
        let (range, signature) = old.split_at(old.bytes().position(|byte| !is_line_number(byte))?);
        let (result, rest) = split_at(signature, memchr::memchr2(b' ', b'\t', signature.as_bytes()))?;
        let (original, parameters, source_lines) = match split_at(rest, memchr::memchr(b'(', rest.as_bytes())) {
            Some((original, rest)) => split_at(rest, memchr::memchr(b')', rest.as_bytes()))
                .map(|(list, lines)| (original, Some(list), lines))?,
            None => (rest, None, ""),
        };
        let has_source_lines = !source_lines.is_empty();
        let member = Self { range, result, name: name(original)?, parameters, has_source_lines, obfuscated };
        source_lines.bytes().all(is_line_number).then_some(member)
    }

    /// Whether this is no member of its class, only code that was inlined into the method on the next line.
    pub fn is_inlined_into(&self, next: &Self) -> bool {
        !self.range.is_empty()
            && self.range == next.range
            && self.obfuscated == next.obfuscated
            && next.has_source_lines
    }

    /// Without the line numbers.
    pub fn signature(&self) -> String {
        match self.parameters {
            Some(parameters) => format!("{} {}({parameters})", self.result, self.name),
            None => format!("{} {}", self.result, self.name),
        }
    }
}

fn is_line_number(byte: u8) -> bool {
    byte.is_ascii_digit() || byte == b':' || byte == b' '
}

/// What lies before and after an ASCII character.
fn split_at(text: &str, at: Option<usize>) -> Option<(&str, &str)> {
    at.map(|at| (&text[..at], &text[at + 1..]))
}

/// A name may hold spaces, as Kotlin's can.
fn name(text: &str) -> Option<&str> {
    let text = text.trim();
    (!text.is_empty() && memchr::memchr3(b':', b'(', b')', text.as_bytes()).is_none()).then_some(text)
}

/// The types that optimisation left a member with, as obfuscated Java names.
pub struct Residual {
    pub result: String,
    /// None for a field.
    pub parameters: Option<Vec<String>>,
}

impl Residual {
    pub(crate) fn is_in(comment: &str) -> bool {
        comment.contains(RESIDUAL_SIGNATURE)
    }

    /// Reads the comment that R8 puts under the member's first line. None for any other comment.
    pub fn parse(comment: &str) -> Option<Self> {
        #[derive(Deserialize)]
        struct Json<'a> {
            #[serde(borrow)]
            signature: Cow<'a, str>,
        }
        let descriptor = &*serde_json::from_str::<Json<'_>>(Self::is_in(comment).then_some(comment)?).ok()?.signature;
        let (parameters, result) = match descriptor.strip_prefix('(').and_then(|rest| rest.split_once(')')) {
            Some((parameters, result)) => (Some(java_types(parameters)?), result),
            None => (None, descriptor),
        };
        Some(Self { result: java_types(result)?.pop()?, parameters })
    }
}

/// Turns `I[La/b;` into `int` and `a.b[]`.
fn java_types(mut descriptors: &str) -> Option<Vec<String>> {
    let mut types = Vec::new();
    while !descriptors.is_empty() {
        let element = descriptors.trim_start_matches('[');
        let brackets = "[]".repeat(descriptors.len() - element.len());
        let name;
        (name, descriptors) = match element.split_at_checked(1)? {
            ("L", rest) => rest.split_once(';').map(|(class, rest)| (class.replace('/', "."), rest))?,
            (letter, rest) => (primitive(letter)?.into(), rest),
        };
        types.push(name + &brackets);
    }
    Some(types)
}

fn primitive(letter: &str) -> Option<&'static str> {
    let names = ["void", "boolean", "byte", "short", "char", "int", "long", "float", "double"];
    Some(names["VZBSCIJFD".find(letter)?])
}
