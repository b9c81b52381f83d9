//! Runs R8 for a fix as it ran for the base, so that nearly the same program gives nearly the same dex.
//!
//! R8 is deterministic, and gives the same names again if it is left alone. A mapping disturbs it: the classes in one
//! are no longer moved to short packages, which changes later optimisations. See docs/performance.md.

use serde::Deserialize;

use super::Message;

/// Starts the comment in which a build's mapping records its setup. The number is the format's version.
const RECORD: &str = "# hotpatch_r8: 1";
const MAPPED: &str = "mapping=applied";
const STABLE_CLASSES: &str = "classes=stable";
const STABLE_NAMES: &str = "names=stable";

/// The script's settings.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Wishes {
    pub stable_names: bool,
    pub stable_classes: bool,
    pub force_mapping: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct R8Setup {
    pub applies_mapping: bool,
    /// Unrelated classes are not merged, and line tables are steady.
    pub stable_classes: bool,
    /// Each package numbers its classes by itself.
    pub stable_names: bool,
}

/// Whether the base was built without hotpatch, and R8 is to run as it did then. Any rule of ours that it lacked can
/// make R8 merge other classes all over the app.
pub(super) fn repeats_plain_build(wishes: Wishes, base_mapping: Option<&str>) -> bool {
    // A mapping that R8 did not write tells of no run to repeat.
    let is_r8_s = header(base_mapping).any(|line| line.starts_with("# compiler: R8"));
    is_r8_s && !wishes.force_mapping && header(base_mapping).all(|line| R8Setup::parse(line).is_none())
}

fn header(mapping: Option<&str>) -> impl Iterator<Item = &str> {
    mapping.into_iter().flat_map(str::lines).take_while(|line| line.starts_with('#'))
}

impl R8Setup {
    pub fn choose(wishes: Wishes, base_mapping: Option<&str>, log: &mut Vec<Message>) -> Self {
        let Wishes { stable_names, stable_classes, force_mapping } = wishes;
        let fresh = Self { applies_mapping: base_mapping.is_some(), stable_classes, stable_names };
        if let Some(base) = header(base_mapping).find_map(Self::parse) {
            return Self {
                applies_mapping: base.applies_mapping || force_mapping,
                stable_classes: base.stable_classes && stable_classes,
                stable_names: base.stable_names && stable_names,
            };
        }
        if !repeats_plain_build(wishes, base_mapping) {
            return fresh;
        }
        let note = "The base was built without hotpatch. To keep the patch small, R8 runs as it did then, without a \
                    mapping. For a full release, remove applyMapping or set buildConfig.forceMapping.";
        log.push(Message::Note(note.into()));
        Self::default()
    }

    pub fn parse(line: &str) -> Option<Self> {
        let words: Vec<&str> = line.strip_prefix(RECORD)?.strip_prefix(' ')?.split_whitespace().collect();
        let [applies_mapping, stable_classes, stable_names] =
            [MAPPED, STABLE_CLASSES, STABLE_NAMES].map(|word| words.contains(&word));
        Some(Self { applies_mapping, stable_classes, stable_names })
    }

    /// A line that is a comment both in rules and in a mapping.
    pub fn record(self) -> String {
        let mapping = if self.applies_mapping { MAPPED } else { "mapping=none" };
        let classes = if self.stable_classes { STABLE_CLASSES } else { "classes=plain" };
        let names = if self.stable_names { STABLE_NAMES } else { "names=plain" };
        format!("{RECORD} {mapping} {classes} {names}\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEFAULTS: Wishes = Wishes { stable_names: true, stable_classes: true, force_mapping: false };
    const PLAIN: &str = "# compiler: R8\n# pg_map_id: 1\nex.A -> a:\n";

    fn choose(wishes: Wishes, mapping: Option<&str>) -> [bool; 3] {
        let setup = R8Setup::choose(wishes, mapping, &mut Vec::new());
        [setup.applies_mapping, setup.stable_classes, setup.stable_names]
    }

    fn recorded([applies_mapping, stable_classes, stable_names]: [bool; 3]) -> String {
        R8Setup { applies_mapping, stable_classes, stable_names }.record() + PLAIN
    }

    #[test]
    fn a_base_is_built_as_the_script_wishes() {
        assert_eq!(choose(DEFAULTS, None), [false, true, true]);
        assert_eq!(choose(Wishes { stable_names: false, force_mapping: true, ..DEFAULTS }, None), [false, true, false]);
        assert_eq!(choose(Wishes { stable_classes: false, ..DEFAULTS }, None), [false, false, true]);
    }

    #[test]
    fn a_fix_is_built_as_its_base_was() {
        for setup in (0..8).map(|bits| [1, 2, 4].map(|bit| bits & bit != 0)) {
            assert_eq!(choose(DEFAULTS, Some(&recorded(setup))), setup);
        }
        assert_eq!(choose(DEFAULTS, Some(PLAIN)), [false; 3]);
    }

    #[test]
    fn a_forced_or_foreign_mapping_is_applied() {
        assert_eq!(choose(Wishes { force_mapping: true, ..DEFAULTS }, Some(PLAIN)), [true; 3]);
        assert_eq!(choose(DEFAULTS, Some("ex.A -> a:\n")), [true; 3]);
    }
}
