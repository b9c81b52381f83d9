//! Asks Android's own native code whether a base with an overlay resolves as the new APK does.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::cache::cached;
use crate::classpath::{files, join, unpack_libraries};
use crate::{aapt2, android_framework, maven, read_zip, tool};

const ENGINES_JUDGE: &str = include_str!("../overlay/judge.cpp");
const NATIVE_JUDGE: &str = include_str!("../overlay/NativeJudge.java");
const ROBOLECTRIC: [&str; 2] = ["org.robolectric:robolectric:4.18.1", "junit:junit:4.13.2"];
const ANDROID_16: &str = "org.robolectric:android-all-instrumented:16-robolectric-13921718-2-i7";

/// The overlay of a patch, beside the two APKs.
pub struct OverlayCase {
    base: PathBuf,
    new: PathBuf,
    scratch: TempDir,
    /// The id of each resource of the new APK in the patched app, by `type/name`.
    pub ids: BTreeMap<String, u32>,
    /// The resources that the overlay has, each with its configurations.
    pub held: BTreeMap<String, Vec<String>>,
    is_apart: bool,
}

/// By name: the id and the configurations, as aapt2 dumps them.
fn dump(apk: &Path) -> BTreeMap<String, (u32, Vec<String>)> {
    let mut resources: Vec<(String, (u32, Vec<String>))> = Vec::new();
    for line in tool::text(&tool::run(Command::new(aapt2()).args(["dump", "resources"]).arg(apk))).lines() {
        if let Some((id, name)) = line.strip_prefix("    resource 0x").and_then(|it| it.split_once(' ')) {
            let name = name.split(' ').next().unwrap_or(name).into();
            resources.push((name, (u32::from_str_radix(id, 16).expect("an id"), Vec::new())));
        } else if let Some(((config, _), last)) =
            line.strip_prefix("      (").and_then(|it| it.split_once(") ")).zip(resources.last_mut())
        {
            last.1.1.push(qualifiers(config));
        }
    }
    resources.into_iter().collect()
}

/// aapt2 prints a numeric region as `es-r419`, which no parser reads.
fn qualifiers(dumped: &str) -> String {
    match dumped.split_once("-r").filter(|(_, rest)| rest.starts_with(|it: char| it.is_ascii_digit())) {
        Some((language, rest)) => format!("b+{language}+{rest}"),
        None if dumped.is_empty() => "default".into(),
        None => dumped.into(),
    }
}

impl OverlayCase {
    pub fn new(base: &Path, new: &Path, patch: &Path) -> Self {
        let (scratch, entries) = (tool::scratch(), read_zip(&tool::read(patch)));
        let (_, overlay) =
            entries.iter().find(|(name, _)| name.ends_with("overlay.apk")).expect("the patch has an overlay");
        let has_table = read_zip(&overlay.content).contains_key("resources.arsc");
        let overlay = tool::write(scratch.path().join("overlay.apk"), &overlay.content);
        let (before, after, own) = (dump(base), dump(new), if has_table { dump(&overlay) } else { BTreeMap::new() });
        let is_apart = own.values().any(|it| it.0 >> 24 != 0x7f);

        let (mut questions, mut ids) = (String::new(), BTreeMap::new());
        for (name, (id, _)) in &after {
            let patched = own.get(name).or(before.get(name)).unwrap_or_else(|| panic!("nothing holds {name}")).0;
            // What these define is compiled into their users, so the base's stay.
            let is_identity =
                is_apart && !own.contains_key(name) && (name.starts_with("attr/") || name.starts_with("id/"));
            questions += &format!("{} {name} {id} {patched}\n", if is_identity { "identity" } else { "resource" });
            ids.insert(name.clone(), patched);
        }
        let mut types = BTreeMap::<&str, BTreeSet<&str>>::new();
        for (name, (_, configs)) in before.iter().chain(&after).chain(&own) {
            for config in configs.iter().map(String::as_str).chain(["default"]) {
                types.entry(config).or_default().extend(name.split('/').next());
            }
        }
        types.iter().for_each(|(config, types)| {
            questions += &format!("config {config} {}\n", Vec::from_iter(types.clone()).join(" "))
        });
        let assets = read_zip(&tool::read(new)).into_keys().filter(|name| !name.starts_with("assets/dexopt/"));
        questions.extend(assets.filter_map(|name| Some(format!("asset {}\n", name.strip_prefix("assets/")?))));
        tool::write(scratch.path().join("questions.txt"), questions);
        let held = own.into_iter().map(|(name, (_, configs))| (name, configs)).collect();
        Self { base: base.into(), new: new.into(), scratch, ids, held, is_apart }
    }

    /// Android 10's `libandroidfw`, with both of its engines and the order of paths that Android 5 to 10 are given.
    /// Gives the number of lookups that found a value, or the first differences.
    pub fn judged_by_libandroidfw(&self) -> Result<u64, String> {
        let libraries = format!("/usr/lib/{}-linux-gnu/android", std::env::consts::ARCH);
        let built = cached("overlay-judge", ENGINES_JUDGE, |folder| {
            let mut compiler = Command::new("g++");
            compiler.args(["-std=gnu++17", "-fpermissive", "-O1", "-w", "-I/usr/include/android", "-o", "judge"]);
            compiler.arg(tool::write(folder.join("judge.cpp"), ENGINES_JUDGE)).current_dir(folder);
            compiler.args([format!("-L{libraries}"), format!("-Wl,-rpath,{libraries}")]);
            tool::run(compiler.args(["-landroidfw", "-lutils", "-lbase", "-llog"]));
        });
        let [questions, overlay, again] =
            ["questions.txt", "overlay.apk", "./overlay.apk"].map(|it| self.scratch.path().join(it));
        let order = if self.is_apart { vec![&self.base, &overlay] } else { vec![&overlay, &self.base, &again] };
        let mut judge = Command::new(built.join("judge"));
        verdict(&tool::run(judge.arg(questions).arg(android_framework()).arg(&self.new).args(order)))
    }

    /// Android 16's native library under Robolectric, with the overlay in a `ResourcesLoader`.
    pub fn judged_by_android_16(&self) -> Result<u64, String> {
        let jdk = tool::run(&mut Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/find-jdk21")));
        let jdk = Path::new(tool::text(&jdk).trim()).join("bin");
        let packages = cached("robolectric", &(ROBOLECTRIC.concat() + ANDROID_16), |folder| {
            maven::copy_with_dependencies(folder, &ROBOLECTRIC);
            unpack_libraries(folder);
            maven::copy(folder, [("android", ANDROID_16)]);
        });
        let jars = [files(&packages, "jar"), files(&packages.join("android"), "jar")].concat();
        let classes = cached("native-judge", NATIVE_JUDGE, |folder| {
            let source = tool::write(folder.join("NativeJudge.java"), NATIVE_JUDGE);
            tool::run(
                Command::new(jdk.join("javac"))
                    .args(["--release", "21", "-proc:none", "-cp"])
                    .arg(join(jars.clone()))
                    .arg(source),
            );
        });
        let own = |name: &str| self.scratch.path().join(name);
        let mut java = Command::new(jdk.join("java"));
        java.args(["-Xmx2g", "--enable-native-access=ALL-UNNAMED", "-Drobolectric.offline=true"]);
        // Conscrypt would take the Android on the class path for a real one.
        java.arg("-Drobolectric.conscryptMode=OFF");
        java.args(
            ["java.lang", "java.io", "jdk.internal.access"].map(|it| format!("--add-opens=java.base/{it}=ALL-UNNAMED")),
        );
        let properties = [
            ("robolectric.dependency.dir", packages.join("android")),
            ("base", self.base.clone()),
            ("new", self.new.clone()),
            ("overlay", own("overlay.apk")),
            ("questions", own("questions.txt")),
            ("answer", own("answer.txt")),
        ];
        java.args(properties.map(|(name, path)| format!("-D{name}={}", path.display())));
        tool::run(
            java.arg("-cp")
                .arg(join([vec![classes], jars].concat()))
                .args(["org.junit.runner.JUnitCore", "NativeJudge"]),
        );
        verdict(&tool::read(&own("answer.txt")))
    }
}

fn verdict(answer: &[u8]) -> Result<u64, String> {
    let answer = tool::text(answer);
    answer.trim().parse().map_err(|_| answer)
}
