//! R8's and ProGuard's `mapping.txt`: the original names of obfuscated classes and members.
//!
//! This crate is internal to hotpatch, and may change in any release.

pub mod line;
mod outline;
mod renaming;
mod write;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use self::line::{Line, Member, Residual, lines, usual_name};
use self::renaming::dotted;
pub use self::renaming::{RenamedClass, Renaming};
pub use self::write::PATCHED_RECORD;

/// The default is empty, as for an app that is not obfuscated.
#[derive(Clone, Debug, Default)]
pub struct Mapping {
    text: Arc<String>,
    /// By obfuscated name.
    classes: BTreeMap<Box<str>, Class>,
}

#[derive(Clone, Debug)]
struct Class {
    original: Box<str>,
    /// Where its members stand in the text. Few are ever asked for, so they are read again then.
    body: Range<usize>,
    /// For each obfuscated name, the runs of lines that give it. Worked out on first use.
    runs: OnceLock<FxHashMap<Box<str>, Vec<Range<usize>>>>,
    renamed: Option<Box<Renamed>>,
}

/// How a class differs from its text.
#[derive(Clone, Debug)]
struct Renamed {
    listed_as: Box<str>,
    members: RenamedClass,
}

impl Class {
    /// R8 may put the member's own class before its name, even in a package that it made up on the way.
    fn unqualified(&self, member: &str) -> String {
        let is_own = |(class, _): &(&str, &str)| class.rsplit('.').next() == self.original.rsplit('.').next();
        member.rsplit_once('.').filter(is_own).map_or(member, |(_, name)| name).into()
    }

    fn name_now<'a>(&'a self, listed: &'a str, is_method: bool) -> &'a str {
        self.renamed.as_ref().and_then(|it| it.members.members(is_method).get(listed)).map_or(listed, String::as_str)
    }

    fn listed_name<'a>(&'a self, now: &'a str, is_method: bool) -> &'a str {
        let mut renamed = self.renamed.iter().flat_map(|it| it.members.members(is_method));
        renamed.find(|(_, new)| *new == now).map_or(now, |(listed, _)| listed)
    }
}

/// What a mapping says of one class.
#[derive(Clone, Copy)]
pub struct Listing<'a> {
    /// With dots.
    pub original: &'a str,
    /// The lines of its members.
    pub body: &'a str,
}

impl<'a> Listing<'a> {
    /// Without inlined frames. A method may come once for each range of its code.
    pub fn members(self) -> impl Iterator<Item = Member<'a>> {
        let member = |line: &'a str| match Line::parse(line)? {
            Line::Member(member) => Some(member),
            _ => None,
        };
        let mut members = lines(self.body).filter_map(member).peekable();
        std::iter::from_fn(move || {
            loop {
                let member = members.next()?;
                if !members.peek().is_some_and(|next| member.is_inlined_into(next)) {
                    return Some(member);
                }
            }
        })
    }
}

impl Mapping {
    /// The error says which line is wrong, and how.
    pub fn parse(text: String) -> Result<Self, String> {
        let mut found: Vec<(&str, Class, usize)> = Vec::new();
        let mut end = 0;
        for (line, number) in lines(&text).zip(1..) {
            end += line.len();
            // A large mapping has millions of these, and few are ever read.
            if let Some((_, class, _)) = found.last_mut()
                && (usual_name(line).is_some() || line.starts_with("      #"))
            {
                class.body.end = end;
                continue;
            }
            match (Line::parse(line), found.last_mut()) {
                (Some(Line::Class { original, obfuscated }), _) => {
                    found.push((
                        obfuscated,
                        Class { original: original.into(), body: end..end, runs: OnceLock::new(), renamed: None },
                        number,
                    ));
                }
                (Some(_), Some((_, class, _))) => class.body.end = end,
                (Some(Line::Comment(_)), None) => {}
                (Some(Line::Member(_)), None) => return Err(format!("line {number} has a member before any class")),
                (None, _) => {
                    let start: String = line.trim().chars().take(80).collect();
                    return Err(format!("line {number}, {start:?}, maps neither a class nor a member"));
                }
            }
        }
        let mut classes = BTreeMap::<Box<str>, Class>::new();
        for (obfuscated, class, number) in found {
            let original = class.original.clone();
            let first = &classes.entry(obfuscated.into()).or_insert(class).original;
            if *first != original {
                return Err(format!("line {number} gives {original} the name {obfuscated}, which {first} has"));
            }
        }
        Ok(Self { text: Arc::new(text), classes })
    }

    /// The mapping of the app that the renaming makes. It shares the text with this one, which must be as it was read.
    pub fn renamed(&self, renaming: &Renaming) -> Self {
        let mut classes = self.classes.clone();
        let listed = renaming.classes.iter().filter_map(|(old, new)| Some((classes.remove_entry(&*dotted(old))?, new)));
        for ((listed_as, class), new) in listed.collect::<Vec<_>>() {
            let name = new.descriptor.as_deref().map_or_else(|| listed_as.clone(), |it| dotted(it).into());
            let renamed = Some(Box::new(Renamed { listed_as, members: new.clone() }));
            // R8 lists some classes that it removed after naming them. Their frames may still be inlined in others.
            if let Some(removed) = classes.insert(name, Class { renamed, ..class }) {
                classes.insert(format!("R8$$REMOVED$$CLASS$$at{}", removed.body.start).into(), removed);
            }
        }
        Self { text: Arc::clone(&self.text), classes }
    }

    /// Only for a mapping as it was read.
    pub fn listing(&self, obfuscated_dotted: &str) -> Option<Listing<'_>> {
        let class = self.classes.get(obfuscated_dotted)?;
        Some(Listing { original: &class.original, body: &self.text[class.body.clone()] })
    }

    /// The original name of a class, or the given one if it is not listed. Both have dots.
    pub fn class<'a>(&'a self, obfuscated_dotted: &'a str) -> &'a str {
        self.classes.get(obfuscated_dotted).map_or(obfuscated_dotted, |class| &class.original)
    }

    pub fn is_empty(&self) -> bool {
        self.classes.is_empty()
    }

    pub fn has_class(&self, obfuscated: &str) -> bool {
        self.classes.contains_key(obfuscated)
    }

    /// In sorted order.
    pub fn obfuscated_names(&self) -> impl Iterator<Item = &str> {
        self.classes.keys().map(|name| &**name)
    }

    /// The original name of a method, or of a field if there are no `parameter_types`, which are obfuscated Java
    /// names. It starts with a class name if the member was moved from there. R8 may omit what it did not rename.
    pub fn member(&self, obfuscated_class: &str, name: &str, parameter_types: Option<&[String]>) -> Option<String> {
        let class = self.classes.get(obfuscated_class)?;
        let candidates = self.members(class, class.listed_name(name, parameter_types.is_some()));
        let mut candidates = candidates.filter(|(member, _)| member.parameters.is_some() == parameter_types.is_some());
        let Some(types) = parameter_types else {
            return candidates.next().map(|(field, _)| class.unqualified(field.name));
        };

        // A method has a line for each range of its code, and only the first of them has the residual signature.
        let (mut rewritten, mut others) = (Vec::new(), Vec::new());
        for (method, residual) in candidates {
            let key = (method.result, method.name, method.parameters);
            let is_it = match residual.and_then(Residual::parse) {
                Some(residual) => {
                    rewritten.push(key);
                    residual
                        .parameters
                        .is_some_and(|own| own.into_iter().eq(types.iter().map(|it| self.listed_type(it))))
                }
                None if rewritten.contains(&key) => false,
                None => {
                    others.push(method.name);
                    let own =
                        method.parameters.unwrap_or_default().split(',').map(str::trim).filter(|it| !it.is_empty());
                    own.eq(types.iter().map(|name| self.java_type(name)))
                }
            };
            if is_it {
                return Some(class.unqualified(method.name));
            }
        }
        // Before version 8, R8 rewrote signatures without saying so.
        others.first().filter(|first| others.iter().all(|other| other == *first)).map(|name| class.unqualified(name))
    }

    /// The original form of a type such as `a.b[]`.
    pub fn java_type(&self, obfuscated: &str) -> String {
        let element = obfuscated.trim_end_matches("[]");
        [self.class(element), &obfuscated[element.len()..]].concat()
    }

    fn listed_type(&self, now: &str) -> String {
        let element = now.trim_end_matches("[]");
        let renamed = self.classes.get(element).and_then(|class| class.renamed.as_ref());
        [renamed.map_or(element, |it| &it.listed_as), &now[element.len()..]].concat()
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The lines that give this name to a member, without inline frames. Some have a comment with a [`Residual`].
    fn members<'a>(
        &'a self,
        class: &'a Class,
        obfuscated: &str,
    ) -> impl Iterator<Item = (Member<'a>, Option<&'a str>)> + use<'a> {
        self.runs(class, obfuscated).flat_map(|run| {
            let mut parsed = lines(run).filter_map(Line::parse).peekable();
            std::iter::from_fn(move || {
                loop {
                    let Line::Member(member) = parsed.next()? else { continue };
                    let mut residual = None;
                    while let Some(Line::Comment(comment)) = parsed.next_if(|line| matches!(line, Line::Comment(_))) {
                        residual = residual.or(Some(comment).filter(|it| Residual::is_in(it)));
                    }
                    if !matches!(parsed.peek(), Some(Line::Member(next)) if member.is_inlined_into(next)) {
                        return Some((member, residual));
                    }
                }
            })
        })
    }

    /// Each holds lines of members with this name, and their comments.
    fn runs<'a>(&'a self, class: &'a Class, obfuscated: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        let body = &self.text[class.body.clone()];
        let index = || {
            let (mut runs, mut end) = (Vec::<(&str, Range<usize>)>::new(), 0);
            for line in lines(body) {
                end += line.len();
                match (line::member_name(line), runs.last_mut()) {
                    (Some(name), last) if last.as_ref().is_none_or(|it| it.0 != name) => {
                        runs.push((name, end - line.len()..end))
                    }
                    (_, last) => last.into_iter().for_each(|(_, run)| run.end = end),
                }
            }
            let mut by_name = FxHashMap::<Box<str>, Vec<Range<usize>>>::default();
            runs.into_iter().for_each(|(name, run)| by_name.entry(name.into()).or_default().push(run));
            by_name
        };
        class.runs.get_or_init(index).get(obfuscated).into_iter().flatten().map(|run| &body[run.clone()])
    }
}
