//! The first and the last step of R8's own task. Both read a setup file: the record, then the base's moved packages.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use hotpatch_apk::Archive;
use hotpatch_mapping::Mapping;
use serde::Deserialize;

use super::r8_setup::R8Setup;
use super::{Message, Result, files};

use crate::{Error, steady_lines};

/// Lies beside the setup file and the rules, which include it.
pub(super) const NEW_PACKAGES: &str = "new_packages.pro";

/// R8 adds it to a merged class, to tell which of the originals an object is.
const FIELD_OF_MERGED_CLASSES: &str = "$r8$classId -> ";
const STILL_MERGES: &str = "stableClasses cannot stop this R8 from merging classes, so a fix that adds a class or a \
                            lambda may need a large patch. Use the Android Gradle Plugin 8.3 or later, with R8 in \
                            Gradle's own process.";

/// The packages from which R8 moved classes to a short name, one a line.
pub(super) fn moved_packages(base: &Mapping) -> String {
    fn package(class: &str) -> &str {
        class.rsplit_once('.').map_or("", |it| it.0)
    }
    let survivors = base.obfuscated_names().filter(|name| !name.starts_with("R8$$REMOVED"));
    let moved = survivors.map(|name| (package(base.class(name)), package(name))).filter(|(from, to)| from != to);
    moved.map(|(from, _)| from).collect::<BTreeSet<_>>().into_iter().flat_map(|name| [name, "\n"]).collect()
}

/// R8 hands out short package names in order, so one more would rename all after it. This keeps the name of each
/// package that got none in the base. They must be listed, because R8 misreads a rule with several exceptions.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StartR8 {
    setup: PathBuf,
    /// R8's program: jars and folders.
    classes: Vec<PathBuf>,
}

impl StartR8 {
    /// Whether R8 is to leave unrelated classes unmerged.
    pub fn run(&self) -> Result<bool> {
        let setup = files::read_text(&self.setup)?;
        let (record, moved) = setup.split_once('\n').unwrap_or_default();
        let mut packages = BTreeSet::new();
        for input in self.classes.iter().filter(|_| !moved.is_empty()) {
            add_packages(input, "", &mut packages)?;
        }
        moved.lines().for_each(|name| _ = packages.remove(name));
        packages.retain(|name| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "._$".contains(c)));
        let rules: String = packages.iter().map(|name| format!("-keeppackagenames {name}\n")).collect();
        files::write(&self.setup.with_file_name(NEW_PACKAGES), rules)?;
        Ok(R8Setup::parse(record).is_some_and(|setup| setup.stable_classes))
    }
}

/// `name` is the path's place below its input. A jar that cannot be read is R8's to report.
fn add_packages(path: &Path, name: &str, packages: &mut BTreeSet<String>) -> Result<()> {
    let package = |file: &str| Some(file.strip_suffix(".class")?.rsplit_once('/')?.0.replace('/', "."));
    if path.is_dir() {
        for child in files::list(path)? {
            add_packages(&child, format!("{name}/{}", files::name(&child)).trim_start_matches('/'), packages)?;
        }
    } else if path.extension().is_some_and(|it| it == "jar") {
        packages.extend(Archive::open(path).iter().flat_map(Archive::entries).filter_map(|it| package(&it.name)));
    } else {
        packages.extend(package(name));
    }
    Ok(())
}

/// Steadies R8's line tables, and notes the setup in its mapping.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct FinishR8 {
    setup: PathBuf,
    mapping: PathBuf,
    dex_folder: PathBuf,
}

impl FinishR8 {
    pub fn run(&self, log: &mut Vec<Message>) -> Result<()> {
        let setup = files::read_text(&self.setup)?;
        let record = setup.split_inclusive('\n').next().unwrap_or_default();
        let wants_stable_classes = R8Setup::parse(record).is_some_and(|setup| setup.stable_classes);
        if wants_stable_classes {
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
        if wants_stable_classes && mapping.contains(FIELD_OF_MERGED_CLASSES) {
            log.push(Message::Warning(STILL_MERGES.into()));
        }
        // Crash services know the file by its first lines, and its hash covers all that follows the id.
        let header = mapping.split_inclusive('\n').take_while(|it| it.starts_with('#') && !it.starts_with("# pg_map"));
        mapping.insert_str(header.map(str::len).sum(), record);
        files::write(&self.mapping, mapping)
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn only_the_packages_that_moved_in_the_base_may_move() {
        let folder = tempfile::tempdir().unwrap();
        let [setup, classes] = ["setup", "classes"].map(|name| folder.path().join(name));
        for package in ["ex", "ex/moved", "ex/removed", "ex/new", "ex/{"] {
            fs::create_dir_all(classes.join(package)).unwrap();
            fs::write(classes.join(package).join("A.class"), "").unwrap();
        }
        let base = "ex.A -> ex.a:\nex.moved.A -> a.a:\nex.removed.A -> R8$$REMOVED$$CLASS$$0:\n";
        fs::write(&setup, R8Setup::default().record() + &moved_packages(&Mapping::parse(base.into()).unwrap()))
            .unwrap();
        assert!(!StartR8 { setup, classes: vec![classes] }.run().unwrap());
        let rules = fs::read_to_string(folder.path().join(NEW_PACKAGES)).unwrap();
        assert_eq!(rules.replace("-keeppackagenames ", ""), "ex\nex.new\nex.removed\n");
    }

    #[test]
    fn the_record_stands_between_the_compiler_and_the_id() {
        let folder = tempfile::tempdir().unwrap();
        let [setup, mapping, dex_folder] = ["setup", "mapping", "dex"].map(|name| folder.path().join(name));
        fs::write(&setup, R8Setup { stable_classes: true, ..R8Setup::default() }.record() + "ex.moved\n").unwrap();
        fs::write(&mapping, "# compiler: R8\n# pg_map_id: 1\n").unwrap();
        FinishR8 { setup, mapping: mapping.clone(), dex_folder }.run(&mut Vec::new()).unwrap();
        let expected = "# compiler: R8\n# hotpatch_r8: 1 mapping=none classes=stable names=plain\n# pg_map_id: 1\n";
        assert_eq!(fs::read_to_string(mapping).unwrap(), expected);
    }
}
