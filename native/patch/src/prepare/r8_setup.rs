//! Runs R8 for a fix as it ran for the base, so that nearly the same program gives nearly the same dex.
//!
//! R8 is deterministic, and gives the same names again if it is left alone. A mapping disturbs it: the classes in one
//! are no longer moved to short packages, which changes later optimisations. See docs/performance.md.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::Deserialize;

use super::{Message, Result, files};
use crate::mapping::Mapping;
use crate::{Error, steady_lines};

/// Starts the comment in which a build's mapping records its setup. The number is the format's version.
const RECORD: &str = "# hotpatch_r8: 1";
const MAPPED: &str = "mapping=applied";
/// The plugin looks for this.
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

impl R8Setup {
    pub fn choose(wishes: Wishes, base_mapping: Option<&str>, log: &mut Vec<Message>) -> Self {
        let Wishes { stable_names, stable_classes, force_mapping } = wishes;
        let fresh = Self { applies_mapping: base_mapping.is_some(), stable_classes, stable_names };
        let header = || base_mapping.iter().flat_map(|it| it.lines()).take_while(|line| line.starts_with('#'));
        if let Some(base) = header().find_map(Self::parse) {
            return Self {
                applies_mapping: base.applies_mapping || force_mapping,
                stable_classes: base.stable_classes && stable_classes,
                stable_names: base.stable_names && stable_names,
            };
        }
        // A mapping that R8 did not write tells of no run to repeat.
        if force_mapping || !header().any(|line| line.starts_with("# compiler: R8")) {
            return fresh;
        }
        let note = "The base was built without hotpatch. To keep the patch small, R8 runs as it did then, without a \
                    mapping. For a full release, remove applyMapping or set buildConfig.forceMapping.";
        log.push(Message::Note(note.into()));
        Self::default()
    }

    fn parse(line: &str) -> Option<Self> {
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

/// R8 hands out short package names in order, so one more package would rename all after it. This rule leaves each
/// package that had no short name in the base as it is.
pub(super) fn keep_new_packages(base: &Mapping) -> Option<String> {
    fn package(class: &str) -> &str {
        class.rsplit_once('.').map_or("", |it| it.0)
    }
    let survivors = base.obfuscated_names().filter(|name| !name.starts_with("R8$$REMOVED"));
    let moved = survivors.map(|name| (package(base.class(name)), package(name))).filter(|(from, to)| from != to);
    let is_plain = |name: &&str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "._$-".contains(c));
    let moved: BTreeSet<&str> = moved.map(|(from, _)| from).filter(is_plain).collect();
    let exceptions: String = moved.iter().map(|name| format!("!{name},\n    ")).collect();
    (!moved.is_empty()).then(|| format!("-keeppackagenames {exceptions}?**\n"))
}

/// The last step of R8's task: steadies its line tables, and notes the setup in its mapping.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct FinishR8 {
    /// The file that [`super::KeepRules`] wrote.
    setup: PathBuf,
    mapping: PathBuf,
    dex_folder: PathBuf,
}

impl FinishR8 {
    pub fn run(&self, log: &mut Vec<Message>) -> Result<()> {
        let record = files::read_text(&self.setup)?;
        if R8Setup::parse(&record).is_some_and(|setup| setup.stable_classes) {
            match steady_lines(&self.dex_folder) {
                Ok(()) => {}
                Err(error @ Error::Write { .. }) => return Err(Box::new(error).into()),
                Err(error) => log.push(Message::Warning(format!("line tables stay as R8 wrote them: {error}"))),
            }
        }
        if !files::has_content(&self.mapping) {
            return Ok(());
        }
        let mut mapping = files::read_text(&self.mapping)?;
        // Crash services know the file by its first lines, and its hash covers all that follows the id.
        let header = mapping.split_inclusive('\n').take_while(|it| it.starts_with('#') && !it.starts_with("# pg_map"));
        mapping.insert_str(header.map(str::len).sum(), &record);
        files::write(&self.mapping, mapping)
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
        let folder = tempfile::tempdir().unwrap();
        let [setup, mapping, dex_folder] = ["setup", "mapping", "dex"].map(|name| folder.path().join(name));
        std::fs::write(&setup, R8Setup { applies_mapping, stable_classes, stable_names }.record()).unwrap();
        std::fs::write(&mapping, PLAIN).unwrap();
        FinishR8 { setup, mapping: mapping.clone(), dex_folder }.run(&mut Vec::new()).unwrap();
        std::fs::read_to_string(mapping).unwrap()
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

    #[test]
    fn the_record_stands_between_the_compiler_and_the_id() {
        let record = "# hotpatch_r8: 1 mapping=none classes=stable names=stable\n";
        assert_eq!(recorded([false, true, true]), PLAIN.replace("# pg", &format!("{record}# pg")));
    }

    #[test]
    fn only_the_packages_that_moved_in_the_base_may_move() {
        let rule = |text| keep_new_packages(&Mapping::parse(text).unwrap());
        let text = "ex.A -> ex.a:\nex.b.B -> a.a:\nex.c.C -> R8$$REMOVED$$CLASS$$0:\nex.{.D -> b.a:\nE -> c.a:\n";
        assert_eq!(rule(text).unwrap(), "-keeppackagenames !ex.b,\n    ?**\n");
        assert_eq!(rule("ex.A -> ex.a:\n"), None);
    }
}
