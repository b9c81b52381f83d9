//! A mapping's names without its line numbers and inlined frames, which are nine tenths of a large one.

use std::io::BufRead;

use crate::Mapping;
use crate::line::{Line, Residual, lines};

impl Mapping {
    /// It never holds the whole text, and is of no use for writing. `None` unless the file is as R8 writes it: only
    /// [`Self::parse`] says what is wrong with one.
    pub fn read_outline(mut file: impl BufRead) -> Option<Self> {
        let (mut outline, mut body) = (String::new(), Vec::new());
        loop {
            let start = body.len();
            let is_last = file.read_until(b'\n', &mut body).ok()? == 0;
            if is_last || !matches!(body[start], b' ' | b'#') {
                if memchr::memchr3(0, b'\r', 0xef, &body).is_some() {
                    return None;
                }
                let (members, class) = str::from_utf8(&body).ok()?.split_at_checked(start)?;
                match outline.is_empty() {
                    true => outline.push_str(members),
                    false => push_members(members, &mut outline)?,
                }
                if is_last {
                    return Self::parse(outline).ok();
                }
                matches!(Line::parse(class)?, Line::Class { .. }).then(|| outline.push_str(class))?;
                body.clear();
            }
        }
    }
}

/// Each member of one class once, with the comment on its residual signature.
fn push_members(body: &str, outline: &mut String) -> Option<()> {
    let mut parsed = lines(body).map(Line::parse).peekable();
    let mut last = None;
    while let Some(line) = parsed.next() {
        let member = match line? {
            Line::Member(member) => member,
            Line::Comment(_) => continue,
            Line::Class { .. } => return None,
        };
        let mut residual = None;
        while let Some(Some(Line::Comment(comment))) = parsed.next_if(|it| matches!(it, Some(Line::Comment(_)))) {
            residual = residual.or(Some(comment).filter(|it| Residual::is_in(it)));
        }
        if matches!(parsed.peek(), Some(Some(Line::Member(next))) if member.is_inlined_into(next)) {
            continue;
        }
        let key = Some((member.result, member.name, member.parameters, member.obfuscated));
        if std::mem::replace(&mut last, key) != key || residual.is_some() {
            outline.extend(["    ", &member.signature(), " -> ", member.obfuscated, "\n"]);
            outline.extend(residual.into_iter().flat_map(|comment| ["      #", comment, "\n"]));
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outline_has_each_member_once_and_no_inlined_frame() {
        let residual = r#"      # {"id":"com.android.tools.r8.residualsignature","signature":"()V"}"#;
        let text = format!(
            "# compiler: R8\nex.Cart -> a:\n# {{\"id\":\"sourceFile\"}}\n    int total -> a\n    \
             1:1:void ex.Gone.check():7:7 -> a\n    1:1:void pay(int):9 -> a\n{residual}\n    \
             2:4:void pay(int):10:12 -> a\nex.Till -> b:\n"
        );
        let expected = format!(
            "# compiler: R8\nex.Cart -> a:\n    int total -> a\n    void pay(int) -> a\n{residual}\nex.Till -> b:\n"
        );
        assert_eq!(Mapping::read_outline(text.as_bytes()).unwrap().text(), expected);
        for unusual in [text.replace('\n', "\r\n"), text.replace("int total ->", "total"), format!("\u{feff}{text}")] {
            assert!(Mapping::read_outline(unusual.as_bytes()).is_none(), "{unusual}");
        }
    }
}
