//! Shrinker rules and main-dex rules for the classes that run before a patch is loaded.
//!
//! They keep exactly what Tinker's plugin keeps. Keeping more would make a fix's loader differ from that of a base
//! which Tinker built.

use std::path::PathBuf;

use hotpatch_app::code::load_mapping;
use hotpatch_mapping::Mapping;
use serde::Deserialize;

use super::baseline::Baselines;
use super::mapping::complete;
use super::r8_setup::{R8Setup, Wishes, repeats_plain_build};
use super::r8_steps::NEW_PACKAGES;
use super::wiring::Wiring;
use super::{Message, PrepareError, Result, files, moved_packages};
use crate::Error;

const KEEP: &str = "\
# Written by hotpatch. Tinker's loader finds these by name.
-keep public class * extends android.app.Application { *; }
-keep class com.tencent.tinker.entry.ApplicationLifeCycle,
            com.tencent.tinker.entry.TinkerApplicationInlineFence,
            com.tencent.tinker.loader.TinkerLoader,
            com.tencent.tinker.loader.TinkerTestDexLoad { *; }
-keep public class * implements com.tencent.tinker.entry.ApplicationLifeCycle { *; }
-keep public class * extends com.tencent.tinker.loader.TinkerLoader { *; }
-keep @com.tencent.tinker.anno.DefaultLifeCycle public class * { <init>(); }
-keepattributes *Annotation*
-dontwarn com.tencent.tinker.anno.**
";

const MAIN_DEX: &str = "\
# Written by hotpatch. Before Android 5, only the main dex is there when these run.
-keep public class * extends android.app.Application {
    <init>();
    void attachBaseContext(android.content.Context);
}
-keep public class * implements com.tencent.tinker.entry.ApplicationLifeCycle {
    <init>(...);
    void onBaseContextAttached(android.content.Context);
}
-keep public class * implements com.tencent.tinker.loader.app.ITinkerInlineFenceBridge {
    <init>(...);
    void attachBaseContext(...);
}
-keep public class * extends com.tencent.tinker.loader.TinkerLoader { <init>(...); }
-keep class com.tencent.tinker.entry.TinkerApplicationInlineFence,
            com.tencent.tinker.loader.NewClassLoaderInjector,
            com.tencent.tinker.loader.NewClassLoaderInjector$DispatchClassLoader,
            com.tencent.tinker.loader.app.TinkerInlineFenceAction { *; }
";

const RENAME_SOURCE_FILE: &str = "-renamesourcefileattribute";
const OWN_PACKAGING: [&str; 2] = ["-flattenpackagehierarchy", "-repackageclasses"];

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Loader {
    /// The file that [`super::StampManifest`] wrote.
    application_class: PathBuf,
    patterns: Vec<String>,
}

impl Loader {
    /// One rule for each pattern, keeping the class and these members.
    fn rules(&self, members: &str) -> Result<String> {
        let application = files::read_text(&self.application_class)?;
        let patterns = ["com.tencent.tinker.loader.*", &application];
        let patterns = patterns.into_iter().chain(self.patterns.iter().map(|pattern| pattern.trim()));
        patterns
            .filter(|pattern| !pattern.is_empty())
            .map(|pattern| Ok(format!("-keep class {} {{ {members} }}\n", class_filter(pattern)?)))
            .collect()
    }
}

/// Turns one of Tinker's class patterns, in which `*` crosses packages, into the shrinker's form.
fn class_filter(pattern: &str) -> Result<String> {
    let name = match pattern.strip_prefix('L').and_then(|rest| rest.strip_suffix(';')) {
        Some(descriptor) => descriptor.replace('/', "."),
        None => pattern.to_owned(),
    };
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || "._$*?-".contains(c)) {
        return Err(PrepareError::BadLoader(pattern.into()));
    }
    let mut filter = String::new();
    for c in name.chars() {
        match c {
            '*' if filter.ends_with('*') => {}
            '*' => filter.push_str("**"),
            _ => filter.push(c),
        }
    }
    Ok(filter)
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct KeepRules {
    loader: Loader,
    baselines: Baselines,
    /// The base's mapping, used when no baseline is named.
    mapping: Option<PathBuf>,
    /// Whether R8, left alone, would put a hash of the mapping into every class, so that any fix changes them all.
    hashes_source_file: bool,
    /// Whether R8, left alone, would number all classes in one package, so that one more renames all after it.
    repackages: bool,
    /// The app's own rule files.
    own_rules: Vec<PathBuf>,
    output: PathBuf,
    /// In the folder of `output`. Empty when no mapping is applied.
    mapping_copy: PathBuf,
    wishes: Wishes,
    /// Tells the shrinker's task how to run R8.
    setup: PathBuf,
    #[serde(default)]
    wiring: Wiring,
}

impl KeepRules {
    pub fn run(&self, log: &mut Vec<Message>) -> Result<()> {
        if self.wiring == Wiring::None {
            files::write(&self.setup, R8Setup::default().record())?;
            return [&self.mapping_copy, &self.output].into_iter().try_for_each(|path| files::write(path, ""));
        }
        // From AGP 9 a rule without members no longer keeps the default constructor.
        let mut rules = KEEP.to_owned() + &self.loader.rules("<init>();")?;
        let mapping = self.mapping_to_apply(log)?.as_deref().map(load_mapping).transpose();
        let mapping = mapping.map_err(|error| Box::new(Error::from(error)))?;
        let is_plain = repeats_plain_build(self.wishes, mapping.as_ref().map(Mapping::text));
        if self.hashes_source_file && !is_plain && !self.app_has_rule(RENAME_SOURCE_FILE) {
            rules += &format!("-keepattributes SourceFile\n{RENAME_SOURCE_FILE} SourceFile\n");
        }
        let setup = R8Setup::choose(self.wishes, mapping.as_ref().map(Mapping::text), log);
        rules += &setup.record();
        if setup.stable_names && self.repackages && !OWN_PACKAGING.into_iter().any(|rule| self.app_has_rule(rule)) {
            rules += "-dontrepackage\n";
        }
        let moved = mapping.as_ref().filter(|_| self.wishes.stable_names && !setup.applies_mapping && !is_plain);
        let moved = moved.map(moved_packages::list).unwrap_or_default();
        if !moved.is_empty() {
            rules += &format!("# The moved packages' SHA-256 is {}\n", files::sha256(moved.as_bytes()));
            rules += &format!("-include {NEW_PACKAGES}\n");
        }
        files::write(&self.setup, setup.record() + &moved)?;
        let mapping = mapping.as_ref().filter(|_| setup.applies_mapping).map(complete);
        if let Some(mapping) = &mapping {
            // AGP does not track the file that a rule names, so its digest goes into the rules.
            rules += &format!("# The mapping's SHA-256 is {}", files::sha256(mapping.as_bytes()));
            rules += &format!("\n-applymapping \"{}\"\n", files::name(&self.mapping_copy));
        }
        files::write(&self.mapping_copy, mapping.unwrap_or_default())?;
        files::write(&self.output, rules)
    }

    fn mapping_to_apply(&self, log: &mut Vec<Message>) -> Result<Option<PathBuf>> {
        if self.baselines.wanted.is_empty() {
            return Ok(files::usable("applyMapping", self.mapping.as_deref(), log).map(PathBuf::from));
        }
        let baselines = self.baselines.open()?;
        let Some((first, others)) = baselines.split_first() else { return Ok(None) };
        for other in others.iter().filter(|other| other.description.mapping != first.description.mapping) {
            let (first, other) = (&first.description.tinker_id, &other.description.tinker_id);
            log.push(Message::Warning(format!(
                "R8 takes one mapping, that of {first}, so the patch for {other} may rename classes. If the app \
                 stores obfuscated names, patch {other} in a run of its own."
            )));
        }
        first.mapping()
    }

    /// A rule file that cannot be read is the shrinker's to report.
    fn app_has_rule(&self, rule: &str) -> bool {
        let mut texts = self.own_rules.iter().filter_map(|path| files::read_text(path).ok());
        texts.any(|text| text.lines().any(|line| line.trim_start().starts_with(rule)))
    }
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct MainDexRules {
    loader: Loader,
    /// The app's own main-dex rules, which the outputs replace and so must hold.
    other_rules: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
}

impl MainDexRules {
    pub fn run(&self) -> Result<()> {
        let mut rules = String::new();
        for path in &self.other_rules {
            rules += &files::read_text(path)?;
            rules.push('\n');
        }
        rules += MAIN_DEX;
        rules += &self.loader.rules("<init>(...);")?;
        self.outputs.iter().try_for_each(|path| files::write(path, &rules))
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use super::*;

    #[test]
    fn class_patterns_become_shrinker_filters() {
        for (pattern, filter) in
            [("a.b.*", "a.b.**"), ("a.**", "a.**"), ("a.*.B$C", "a.**.B$C"), ("La/b/C;", "a.b.C"), ("Loader", "Loader")]
        {
            assert_eq!(class_filter(pattern).unwrap(), filter);
        }
        for pattern in ["a.B { *; }", "a.B\n-dontshrink", "a/B", "L;"] {
            assert!(matches!(class_filter(pattern), Err(PrepareError::BadLoader(_))), "{pattern}");
        }
    }

    fn keep_rules(folder: &Path) -> (String, Vec<Message>) {
        fs::write(folder.join("class"), "ex.App").unwrap();
        let job = KeepRules {
            loader: Loader {
                application_class: folder.join("class"),
                patterns: vec![String::new(), "ex.boot.*".into()],
            },
            baselines: Baselines { variant: "release".into(), wanted: Vec::new() },
            mapping: Some(folder.join("映射 (1).txt")),
            hashes_source_file: true,
            repackages: true,
            own_rules: vec![folder.join("own.pro")],
            output: folder.join("rules.pro"),
            mapping_copy: folder.join("copy.txt"),
            wishes: Wishes { stable_names: true, stable_classes: true, force_mapping: false },
            setup: folder.join("setup.txt"),
            wiring: Wiring::Manual,
        };
        let mut log = Vec::new();
        job.run(&mut log).unwrap();
        (fs::read_to_string(job.output).unwrap(), log)
    }

    #[test]
    fn the_rules_change_with_the_mapping_and_hold_no_path() {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        let (without, log) = keep_rules(folder);
        assert!(without.contains("-keep class ex.App {") && without.contains("-keep class ex.boot.** {"));
        assert!(!without.contains("-applymapping"));
        assert!(matches!(&log[..], [Message::Note(note)] if note.contains("映射 (1).txt")));

        fs::write(folder.join("映射 (1).txt"), "ex.A -> a:\n").unwrap();
        let (first, _) = keep_rules(folder);
        fs::write(folder.join("映射 (1).txt"), "\u{feff}ex.A -> b:\n").unwrap();
        let (second, _) = keep_rules(folder);
        assert_ne!(first, second);
        assert!(second.ends_with("-applymapping \"copy.txt\"\n"));
        assert_eq!(fs::read_to_string(folder.join("copy.txt")).unwrap(), "ex.A -> b:\n");
    }

    #[test]
    fn a_base_that_was_built_without_hotpatch_adds_no_rule_that_steers_r8() {
        let folder = tempfile::tempdir().unwrap();
        let steering = |header: &str| {
            fs::write(folder.path().join("映射 (1).txt"), format!("# compiler: R8\n{header}ex.A -> a.a:\n")).unwrap();
            let (rules, _) = keep_rules(folder.path());
            [NEW_PACKAGES, RENAME_SOURCE_FILE, "-dontrepackage"].map(|rule| rules.contains(rule))
        };
        assert_eq!(steering(""), [false; 3]);
        assert_eq!(steering("# hotpatch_r8: 1 mapping=none classes=stable names=stable\n"), [true; 3]);
    }

    #[test]
    fn the_apps_own_packaging_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        assert!(keep_rules(folder.path()).0.contains("-dontrepackage"));
        fs::write(folder.path().join("own.pro"), "-repackageclasses 'o'\n").unwrap();
        assert!(!keep_rules(folder.path()).0.contains("-dontrepackage"));
    }

    #[test]
    fn the_apps_own_source_file_name_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("own.pro"), "#-renamesourcefileattribute X\n").unwrap();
        assert!(keep_rules(folder.path()).0.contains(RENAME_SOURCE_FILE));
        fs::write(folder.path().join("own.pro"), " -renamesourcefileattribute X\n").unwrap();
        assert!(!keep_rules(folder.path()).0.contains(RENAME_SOURCE_FILE));
    }
}
