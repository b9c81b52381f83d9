//! One line of a mapping, as R8 and ProGuard write it.

const RESIDUAL_SIGNATURE: &str = "com.android.tools.r8.residualsignature";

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
        let signature = old.trim_start_matches(is_line_number);
        let range = &old[..old.len() - signature.len()];
        let (result, rest) = signature.split_once([' ', '\t'])?;
        let (original, parameters, source_lines) = match rest.split_once('(') {
            Some((original, rest)) => rest.split_once(')').map(|(list, lines)| (original, Some(list), lines))?,
            None => (rest, None, ""),
        };
        let has_source_lines = !source_lines.is_empty();
        let member = Self { range, result, name: name(original)?, parameters, has_source_lines, obfuscated };
        source_lines.chars().all(is_line_number).then_some(member)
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

fn is_line_number(c: char) -> bool {
    c.is_ascii_digit() || c == ':' || c == ' '
}

/// A name may hold spaces, as Kotlin's can.
fn name(text: &str) -> Option<&str> {
    let text = text.trim();
    (!text.is_empty() && !text.bytes().any(|byte| matches!(byte, b':' | b'(' | b')'))).then_some(text)
}

/// The types that optimisation left a member with, as obfuscated Java names.
pub struct Residual {
    pub result: String,
    /// None for a field.
    pub parameters: Option<Vec<String>>,
}

impl Residual {
    /// Reads the comment that R8 puts under the member's first line. None for any other comment.
    pub fn parse(comment: &str) -> Option<Self> {
        if !comment.contains(RESIDUAL_SIGNATURE) {
            return None;
        }
        let json: serde_json::Value = serde_json::from_str(comment).ok()?;
        let descriptor = json["signature"].as_str()?;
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
