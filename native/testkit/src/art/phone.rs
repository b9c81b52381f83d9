//! One installed app, whose files last from one start to the next.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::zygote::{self, Run};
use crate::tool;

/// How Tinker's loader arranges the class loaders. `ClassLoaders.java` brings each about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ClassLoaders {
    /// What Tinker 1.9.14 does from Android 7: a second class loader, over the patch and the base's dex files.
    #[default]
    Redefining,
    /// What Tinker does from 1.9.14.5: a second class loader over the patch, which asks the base's for the rest.
    Delegating,
    /// What Tinker does before Android 7: the patch goes in front of the base. Only for patches of code.
    Single,
}

pub struct Phone {
    disk: TempDir,
    apk: PathBuf,
    class_loaders: ClassLoaders,
}

impl Phone {
    /// A phone on which this signed APK has just been installed.
    pub fn with(apk: impl AsRef<Path>) -> Self {
        let disk = tool::scratch();
        let apk = tool::write(disk.path().join("download.apk"), tool::read(apk.as_ref()));
        Self { disk, apk, class_loaders: ClassLoaders::default() }
    }

    /// For the starts that follow. The app's data stays.
    pub fn class_loaders(self, class_loaders: ClassLoaders) -> Self {
        Self { class_loaders, ..self }
    }

    /// The app's own folder.
    pub fn data(&self, package: &str) -> PathBuf {
        self.disk.path().join("data").join(package)
    }

    /// Has Tinker's patch service install a patch, in a process of its own. An `Err` holds that process's log.
    pub fn install(&self, patch: impl AsRef<Path>) -> Result<(), String> {
        let action = format!("install={}", std::path::absolute(patch).expect("a path").display());
        // On an older Android the service would wait for dex2oat.
        let run = self.run(ClassLoaders::Redefining, &[&action]);
        if run.lines == ["true"] { Ok(()) } else { Err(format!("{:?}\n{}", run.lines, run.log)) }
    }

    /// Starts the app, and gives a line for each action. A crash is a line too, as it is part of how an app behaves.
    ///
    /// | Action | Line |
    /// |---|---|
    /// | `call=CLASS#METHOD` | The result of a static method that takes a `Context`, or `threw CLASS`. For a `Future`, the main thread runs until it is done. |
    /// | `call=CLASS#METHOD#TEXT` | The same, for a method that also takes a `String`. |
    /// | `take=PATCH` | The outcome of `Hotpatch.install`. |
    /// | `trim` | `trimmed`, after `onTrimMemory` has gone to all whom Android would tell. |
    /// | `time` | The microseconds from binding the app to the end of its `onCreate`. |
    /// | `resource=PACKAGE:TYPE/NAME` | Its value. |
    /// | `loaded` | `patched`, or `unpatched (CODE)` with the code of Tinker's loader. |
    /// | `verify=APK` | As [`Self::verify_classes_of`], in one line. A dex file will do too. For a patch that renames, add `:FIX_MAPPING:PATCHED_MAPPING`. |
    /// | `remove` | `removed`, after `TinkerInstaller.cleanPatch`. |
    pub fn start(&self, actions: &[&str]) -> Vec<String> {
        self.start_with_log(actions).0
    }

    /// As [`Self::start`], with what the process logged.
    pub fn start_with_log(&self, actions: &[&str]) -> (Vec<String>, String) {
        let Run { mut lines, log, status } = self.run(self.class_loaders, actions);
        assert_ne!(status, 1 << 8, "{actions:?} cannot be done:\n{log}");
        lines.extend((status != 0).then(|| format!("died with the status {status}")));
        (lines, log)
    }

    /// Has ART verify and initialise, in this app, each class that `apk` defines. Gives their number, and those that
    /// are `rejected` by the verifier or have `failed` for another reason.
    pub fn verify_classes_of(&self, apk: impl AsRef<Path>) -> (usize, BTreeMap<String, String>) {
        let (lines, log) = self.start_with_log(&[&format!("verify={}", apk.as_ref().display())]);
        let mut words = lines.last().into_iter().flat_map(|line| line.split(' '));
        let count = words.next().and_then(|count| count.parse().ok());
        let count = count.unwrap_or_else(|| panic!("the classes were not verified: {lines:?}\n{log}"));
        (count, words.filter_map(|word| word.split_once(':')).map(|(name, how)| (name.into(), how.into())).collect())
    }

    fn run(&self, class_loaders: ClassLoaders, actions: &[&str]) -> Run {
        let class_loaders = format!("{class_loaders:?}").to_uppercase();
        zygote::run(
            &[&[tool::path_text(self.disk.path()), tool::path_text(&self.apk), &class_loaders], actions].concat(),
        )
    }
}
