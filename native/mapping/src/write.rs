//! The text of a mapping whose app has been renamed. Lines and inlined frames stay as they are.

use rustc_hash::FxHashMap;

use crate::line::{Line, lines, member_name};
use crate::{Class, Mapping};

/// Starts the comment by which such a file is known. The number is the format's version.
pub const PATCHED_RECORD: &str = "# hotpatch_patched: 1";
/// It covers the text that R8 wrote.
const HASH: &str = "# pg_map_hash:";

/// In R8's comments, a descriptor or a method in the app's own names follows each of these.
const NAMING_KEYS: [&str; 3] = ["\"signature\":\"", "\"outline\":\"", "\"throws("];

/// By the descriptor in the text, each class that is renamed or has renamed members, with its name now.
type Renamed<'a> = FxHashMap<String, (&'a str, &'a Class)>;

impl Mapping {
    /// Whether [`Self::write_patched`] wrote its text.
    pub fn is_patched(&self) -> bool {
        self.header().any(|line| line == PATCHED_RECORD)
    }

    fn header(&self) -> impl Iterator<Item = &str> {
        self.text.lines().take_while(|line| matches!(Line::parse(line), Some(Line::Comment(_))))
    }

    /// The file for the app as it is after [`Self::renamed`].
    pub fn write_patched(&self) -> String {
        self.write_with_twins(&[])
    }

    /// As [`Self::write_patched`]. Each pair names a class, and one that holds some of its methods with their lines.
    pub fn write_with_twins(&self, twins: &[(String, String)]) -> String {
        let mut classes: Vec<(&str, &Class)> = self.classes.iter().map(|(name, class)| (&**name, class)).collect();
        classes.sort_unstable_by_key(|(_, class)| class.body.start);
        let listed_as = |class: &Class| Some(format!("L{};", class.renamed.as_ref()?.listed_as.replace('.', "/")));
        let renamed: Renamed<'_> = classes.iter().filter_map(|&it| Some((listed_as(it.1)?, it))).collect();

        classes.extend(twins.iter().filter_map(|(class, twin)| Some((twin.as_str(), self.classes.get(&**class)?))));

        let mut out = String::with_capacity(self.text.len() + self.text.len() / 64 + 4096);
        for line in
            self.header().filter(|line| !line.starts_with(HASH) && *line != PATCHED_RECORD).chain([PATCHED_RECORD])
        {
            out.extend([line, "\n"]);
        }
        for (name, class) in classes {
            out.extend([&class.original, " -> ", name, ":\n"]);
            let body = &self.text[class.body.clone()];
            match &class.renamed {
                Some(it) if !it.members.fields.is_empty() || !it.members.methods.is_empty() => {
                    lines(body).for_each(|line| push_line(line, class, &renamed, &mut out));
                }
                _ => push_comments_renamed(body, &renamed, &mut out),
            }
            if !out.ends_with('\n') {
                out.push('\n');
            }
        }
        out
    }
}

fn push_line(line: &str, class: &Class, renamed: &Renamed<'_>, out: &mut String) {
    let Some(listed) = member_name(line) else { return push_comments_renamed(line, renamed, out) };
    let at = listed.as_ptr().addr() - line.as_ptr().addr();
    let name = class.name_now(listed, memchr::memrchr(b')', &line.as_bytes()[..at]).is_some());
    out.extend([&line[..at], name, &line[at + listed.len()..]]);
}

fn push_comments_renamed(text: &str, renamed: &Renamed<'_>, out: &mut String) {
    let mut copied = 0;
    for quote in memchr::memchr_iter(b'"', text.as_bytes()).take(if renamed.is_empty() { 0 } else { usize::MAX }) {
        let Some(key) = NAMING_KEYS.iter().find(|key| quote >= copied && text[quote..].starts_with(*key)) else {
            continue;
        };
        let start = quote + key.len();
        let end = start + text[start..].find(['"', '\n']).unwrap_or(0);
        out.push_str(&text[copied..start]);
        push_descriptors(&text[start..end], renamed, out);
        copied = end;
    }
    out.push_str(&text[copied..]);
}

/// Takes `La;`, `(ILa;)V`, or a method such as `La;b(I)V`.
fn push_descriptors(mut text: &str, renamed: &Renamed<'_>, out: &mut String) {
    while let Some((start, end)) = text.find('L').and_then(|start| Some((start, start + text[start..].find(';')? + 1)))
    {
        let class = renamed.get(&text[start..end]);
        match class {
            Some((name, _)) => out.extend([&text[..start], "L", &name.replace('.', "/"), ";"]),
            None => out.push_str(&text[..end]),
        }
        text = &text[end..];
        if let Some(parenthesis) = text.find('(') {
            let method = &text[..parenthesis];
            out.push_str(class.map_or(method, |(_, class)| class.name_now(method, true)));
            text = &text[parenthesis..];
        }
    }
    out.push_str(text);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Renaming;

    const MAPPING: &str = r#"# compiler: R8
# pg_map_hash: SHA-256 00
ex.Gone -> a.c:
ex.Outline -> a.a:
    1:2:int m(ex.Cart):0:1 -> a
      # {"id":"com.android.tools.r8.residualsignature","signature":"(JLa/b;[La/a;)La/b;"}
ex.Cart -> a.b:
# {"id":"sourceFile","fileName":"La/a;"}
    int total -> a
    1:1:void ex.Gone.check():7:7 -> a
    1:1:void pay():9 -> a
      # {"id":"com.android.tools.r8.outlineCallsite","positions":{"1":3},"outline":"La/a;a(JLa/b;)I"}
      # {"id":"com.android.tools.r8.rewriteFrame","conditions":["throws(La/b;)"],"actions":["removeInnerFrames(1)"]}"#;

    fn renamed() -> Mapping {
        let renaming = r#"{"La/a;": {"descriptor": "La/b;", "methods": {"a": "L"}}, "La/b;": {"descriptor": "La/c;", "methods": {"a": "z"}}}"#;
        Mapping::parse(MAPPING.into()).unwrap().renamed(&serde_json::from_str::<Renaming>(renaming).unwrap())
    }

    #[test]
    fn the_new_names_reach_r8_s_comments() {
        let expected = r#"# compiler: R8
# hotpatch_patched: 1
ex.Gone -> R8$$REMOVED$$CLASS$$at57:
ex.Outline -> a.b:
    1:2:int m(ex.Cart):0:1 -> L
      # {"id":"com.android.tools.r8.residualsignature","signature":"(JLa/c;[La/b;)La/c;"}
ex.Cart -> a.c:
# {"id":"sourceFile","fileName":"La/a;"}
    int total -> a
    1:1:void ex.Gone.check():7:7 -> z
    1:1:void pay():9 -> z
      # {"id":"com.android.tools.r8.outlineCallsite","positions":{"1":3},"outline":"La/b;L(JLa/c;)I"}
      # {"id":"com.android.tools.r8.rewriteFrame","conditions":["throws(La/c;)"],"actions":["removeInnerFrames(1)"]}
"#;
        assert_eq!(renamed().write_patched(), expected);
    }

    #[test]
    fn a_member_s_own_class_is_no_part_of_its_name() {
        let mapping =
            Mapping::parse("ex.Cart -> b.a:\n    void b.Cart.pay() -> a\n    void ex.Till.ring() -> b\n".into());
        let name = |name: &str| mapping.as_ref().unwrap().member("b.a", name, Some(&[])).unwrap();
        assert_eq!([name("a"), name("b")], ["pay", "ex.Till.ring"]);
    }

    #[test]
    fn a_member_is_found_under_its_new_names() {
        let types = ["long", "a.c", "a.b[]"].map(String::from);
        assert_eq!(renamed().member("a.b", "L", Some(&types)).as_deref(), Some("m"));
        assert_eq!(renamed().member("a.c", "a", None).as_deref(), Some("total"));
    }
}
