//! `hotpatch/live_meta.txt`: what `runtime/live` needs to know of a patch's live dex. The patch's signature covers it.

use sha2::{Digest, Sha256};

use crate::text::{Malformed, decode};

const FORMAT: &str = "1";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LiveMeta {
    /// From [`Self::digest_of`].
    pub dex_digest: String,
    /// The name and the CRC of each dex file of the base.
    pub base: Vec<(String, u32)>,
    /// Whether the code tests for a class that the fix adds, and so would not know an object from an earlier patch.
    pub tests_new_types: bool,
    /// The id of each redirected method, with the descriptor of the class that stands in for it.
    pub hooks: Vec<(u32, String)>,
    /// The descriptors of the classes that hold the fixed methods.
    pub twins: Vec<String>,
    /// The accessors know them by their places here.
    pub members: Vec<LiveMember>,
}

/// A field or a method that the live code uses by reflection.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LiveMember {
    pub verb: Verb,
    /// The search for it starts at this class.
    pub owner: String,
    pub name: String,
    /// A field's type, or a method's result and then its parameters.
    pub types: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    Get,
    Put,
    Call,
}

const VERBS: [(Verb, &str); 3] = [(Verb::Get, "get"), (Verb::Put, "put"), (Verb::Call, "call")];

impl LiveMeta {
    pub fn digest_of(dex: &[u8]) -> String {
        Sha256::digest(dex).iter().map(|byte| format!("{byte:02x}")).collect()
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, Malformed> {
        Self::read(&decode(bytes))
            .ok_or_else(|| Malformed(format!("live_meta.txt is damaged, or not of format {FORMAT}")))
    }

    fn read(text: &str) -> Option<Self> {
        let mut lines = text.lines().map(|line| line.split('\t').collect::<Vec<_>>());
        let mut meta = (lines.next()? == ["format", FORMAT]).then(Self::default)?;
        for line in lines {
            match line[..] {
                ["dex", digest] => meta.dex_digest = digest.into(),
                ["base", name, crc] => meta.base.push((name.into(), crc.parse().ok()?)),
                ["tests-new-types"] => meta.tests_new_types = true,
                ["hook", id, class] => meta.hooks.push((id.parse().ok()?, class.into())),
                ["twin", class] => meta.twins.push(class.into()),
                [verb, owner, name, _, ..] => meta.members.push(LiveMember {
                    verb: VERBS.iter().find(|it| it.1 == verb)?.0,
                    owner: owner.into(),
                    name: name.into(),
                    types: line[3..].iter().map(|&it| it.into()).collect(),
                }),
                _ => return None,
            }
        }
        Some(meta)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut text = format!("format\t{FORMAT}\ndex\t{}\n", self.dex_digest);
        text.extend(self.base.iter().map(|(name, crc)| format!("base\t{name}\t{crc}\n")));
        text.extend(self.tests_new_types.then_some("tests-new-types\n"));
        text.extend(self.hooks.iter().map(|(id, class)| format!("hook\t{id}\t{class}\n")));
        text.extend(self.twins.iter().map(|class| format!("twin\t{class}\n")));
        for LiveMember { verb, owner, name, types } in &self.members {
            let verb = VERBS.iter().find(|it| it.0 == *verb).map_or("", |it| it.1);
            text += &format!("{verb}\t{owner}\t{name}\t{}\n", types.join("\t"));
        }
        text.into_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_reads_what_it_writes_and_no_other_format() {
        let member =
            |verb| LiveMember { verb, owner: "La;".into(), name: "a b".into(), types: vec!["V".into(), "[I".into()] };
        let meta = LiveMeta {
            dex_digest: LiveMeta::digest_of(b""),
            base: vec![("classes.dex".into(), u32::MAX)],
            tests_new_types: true,
            hooks: vec![(7, "Lb;".into())],
            twins: vec!["Lc;".into()],
            members: VERBS.map(|(verb, _)| member(verb)).into(),
        };
        assert_eq!(LiveMeta::parse(&meta.to_bytes()).unwrap(), meta);
        assert!(LiveMeta::parse(b"format\t2\n").is_err());
    }
}
