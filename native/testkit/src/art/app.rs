//! Small signed apps with Tinker's library, from Java sources.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::libraries::{Libraries, PUBLISHED, api_jar, runtime_rules};
use crate::classpath::join;
use crate::{ApkBuilder, KeyAlgorithm, Keystore, StoreFormat, dex, keystore, read_zip, tool, write_zip};

/// What Tinker's manual tells its users to keep, and what a [`Phone`](super::Phone) calls by name.
const RULES: &str = "-dontwarn **
-keepattributes *Annotation*,SourceFile,LineNumberTable,InnerClasses,EnclosingMethod
-keep public class * extends android.app.Application { *; }
-keep public class * implements com.tencent.tinker.entry.ApplicationLifeCycle { *; }
-keep class ex.Main { public static *** *(android.content.Context); public static *** *(android.content.Context, java.lang.String); }
";

const BOOT_CLASS: &str = "dev.hotpatch.generated.HotpatchApplication";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Compiler {
    #[default]
    D8,
    /// Over the app's own classes, which is quick. The libraries stay as D8 made them.
    R8,
    /// Over the libraries too, as in a real release.
    R8WithLibraries,
}

/// It gets the folder of an app's dex files, to rewrite them, and the mapping if there is one.
pub type DexStep = fn(&Path, Option<&Path>);

/// Describes the app `ex.app`. Its application class is `ex.App`, and Tinker hands over to `ex.Start`. Clone the base's
/// description and change it to get the fix.
#[derive(Clone, Debug)]
pub struct TinkerApp {
    pub package: String,
    pub id: String,
    pub min_sdk: u32,
    pub target_sdk: u32,
    /// The release that Tinker's classes name. They are always those of 1.9.14.
    pub named_release: String,
    pub has_overlay_runtime: bool,
    /// Further attributes of the manifest's `application` element.
    pub application_attributes: String,
    /// Further children of that element.
    pub application_elements: String,
    pub compiler: Compiler,
    /// What R8 keeps of Tinker: at first, all of it.
    pub tinker_rules: String,
    /// Further rules for R8.
    pub rules: String,
    /// With D8, these classes get a dex file of their own.
    pub second_dex: Vec<String>,
    /// A last dex file, as it is.
    pub further_dex: Option<Vec<u8>>,
    pub is_signed: bool,
    /// Further folders of `runtime` that the app holds, such as `live`.
    pub further_runtime: Vec<&'static str>,
    pub after_compiler: Option<DexStep>,
    is_wired_automatically: bool,
    sources: BTreeMap<String, String>,
    apk: ApkBuilder,
}

impl Default for TinkerApp {
    fn default() -> Self {
        let app = Self {
            package: "ex.app".into(),
            id: "base".into(),
            min_sdk: 21,
            target_sdk: 28,
            named_release: PUBLISHED.into(),
            has_overlay_runtime: false,
            application_attributes: String::new(),
            application_elements: String::new(),
            compiler: Compiler::default(),
            tinker_rules: "-keep class com.tencent.tinker.** { *; }".into(),
            rules: String::new(),
            second_dex: Vec::new(),
            further_dex: None,
            is_signed: true,
            further_runtime: Vec::new(),
            after_compiler: None,
            is_wired_automatically: false,
            sources: BTreeMap::new(),
            apk: ApkBuilder::new(),
        };
        app.application("", "").on_start("")
    }
}

impl TinkerApp {
    /// Adds or replaces a class. The source goes without its `package` line, and may use `Context`.
    pub fn class(mut self, name: &str, source: &str) -> Self {
        let (package, _) = name.rsplit_once('.').expect("a class in a package");
        self.sources.insert(name.into(), format!("package {package}; import android.content.Context;\n{source}"));
        self
    }

    /// Gives `ex.App` a clause such as `implements Provider`, and further members.
    pub fn application(self, clause: &str, members: &str) -> Self {
        let source = format!(
            "public class App extends com.tencent.tinker.loader.app.TinkerApplication {clause} {{
                 public App() {{ super(7, \"ex.Start\"); }}
                 {members}
             }}"
        );
        self.class("ex.App", &source)
    }

    /// Wires the app as the plugin does. `ex.App` becomes an ordinary application, with this clause and these members.
    pub fn wired_automatically(mut self, clause: &str, members: &str) -> Self {
        self.is_wired_automatically = true;
        self.sources.remove("ex.Start");
        self.application_elements +=
            r#"<service android:name="dev.hotpatch.install.InstallService" android:process=":patch"/>"#;
        let boot = r#"public class HotpatchApplication extends dev.hotpatch.boot.loader.BootApplication {
            public HotpatchApplication() { super("ex.App"); } }"#;
        self.class(BOOT_CLASS, boot)
            .class("ex.App", &format!("public class App extends android.app.Application {clause} {{ {members} }}"))
    }

    /// What `ex.Start` does once Tinker is installed. It may use `context`.
    pub fn on_start(self, statements: &str) -> Self {
        let source = format!(
            "public class Start extends com.tencent.tinker.entry.DefaultApplicationLike {{
                 public Start(android.app.Application app, int flags, boolean verify, long elapsed, long millis,
                         android.content.Intent result) {{
                     super(app, flags, verify, elapsed, millis, result);
                 }}
                 public void onBaseContextAttached(Context context) {{
                     com.tencent.tinker.lib.tinker.TinkerInstaller.install(this);
                     {statements}
                 }}
             }}"
        );
        self.class("ex.Start", &source)
    }

    /// Defines `ex.Main.run`, which `call=ex.Main#run` calls. It may use `context`.
    pub fn main(self, statements: &str) -> Self {
        let run = format!("public static Object run(Context context) throws Exception {{ {statements} }}");
        self.class("ex.Main", &format!("public class Main {{ {run} }}"))
    }

    /// Replaces text in the sources, which must hold it.
    pub fn replacing(mut self, before: &str, after: &str) -> Self {
        assert!(self.sources.values().any(|source| source.contains(before)), "no source holds {before:?}");
        self.sources.values_mut().for_each(|source| *source = source.replace(before, after));
        self
    }

    /// Changes the resources and other entries.
    pub fn with_files(self, change: impl FnOnce(ApkBuilder) -> ApkBuilder) -> Self {
        Self { apk: change(self.apk), ..self }
    }

    /// Writes the APK, signed with [`app_key`], and R8's mapping beside it with the extension `txt`.
    pub fn write(&self, path: impl AsRef<Path>) -> PathBuf {
        let (path, scratch, key) = (path.as_ref(), tool::scratch(), app_key());
        let mut dexes = self.compile(scratch.path(), &path.with_extension("txt"));
        dexes.extend(self.further_dex.clone());
        if let Some(step) = self.after_compiler {
            let folder = tool::scratch();
            for (dex, number) in dexes.iter().zip(1..) {
                let name = if number == 1 { "classes.dex".into() } else { format!("classes{number}.dex") };
                tool::write(folder.path().join(name), dex);
            }
            step(folder.path(), (self.compiler != Compiler::D8).then_some(&*path.with_extension("txt")));
            dexes = dex::read_dexes(folder.path());
        }
        let apk = self.apk.clone().manifest(&self.manifest()).dexes(&dexes);
        if !self.is_signed {
            return apk.write(path);
        }
        let unsigned = apk.write(scratch.path().join("app.apk"));
        let [unsigned, signed, store] = [&unsigned, path, &key.path].map(tool::path_text);
        dex::build("sign", &[unsigned, signed, store, &key.alias, &key.store_password]);
        path.into()
    }

    fn manifest(&self) -> String {
        let Self { package, id, min_sdk, target_sdk, application_attributes, application_elements, .. } = self;
        let application = if self.is_wired_automatically { BOOT_CLASS } else { "ex.App" };
        format!(
            r#"<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="{package}">
                 <uses-sdk android:minSdkVersion="{min_sdk}" android:targetSdkVersion="{target_sdk}"/>
                 <application android:name="{application}" {application_attributes}>
                   <meta-data android:name="TINKER_ID" android:value="{id}"/>{application_elements}
                 </application>
               </manifest>"#
        )
    }

    fn compile(&self, folder: &Path, mapping: &Path) -> Vec<Vec<u8>> {
        let mut libraries = Libraries::tinker(&self.named_release);
        if !self.runtime().is_empty() {
            let runtime = Libraries::runtime(&self.runtime());
            libraries.jars.extend(runtime.jars);
            libraries.dexes.extend(runtime.dexes);
        }
        let classpath = join([libraries.jars.clone(), vec![api_jar()]].concat());
        let mut arguments = vec![tool::path_text(folder), classpath.to_str().expect("a UTF-8 class path")];
        arguments.extend(self.sources.values().map(String::as_str));
        dex::build("javac", &arguments);

        let classes = folder.join("classes.jar");
        let rules = tool::write(
            folder.join("rules.pro"),
            [RULES, &runtime_rules(&self.runtime()), &self.tinker_rules, &self.rules].join("\n"),
        );
        let r8_options = ["--pg-conf", tool::path_text(&rules), "--pg-map-output", tool::path_text(mapping)];
        let own = match self.compiler {
            Compiler::D8 => {
                let classpath = [libraries.jars, vec![classes.clone()]].concat();
                self.split(&classes).into_iter().flat_map(|part| self.dex("d8", &[part], &classpath, &[])).collect()
            }
            Compiler::R8 => self.dex("r8", &[classes], &libraries.jars, &r8_options),
            Compiler::R8WithLibraries => {
                return self.dex("r8", &[libraries.jars, vec![classes]].concat(), &[], &r8_options);
            }
        };
        [own, libraries.dexes].concat()
    }

    /// The folders of `runtime` that the app holds.
    fn runtime(&self) -> Vec<&'static str> {
        let own: &[&str] = match (self.is_wired_automatically, self.has_overlay_runtime) {
            (true, _) => &["api", "install", "boot", "overlay"],
            (false, true) => &["overlay"],
            (false, false) => &[],
        };
        [own, &self.further_runtime].concat()
    }

    fn split(&self, classes: &Path) -> Vec<PathBuf> {
        let is_second = |entry: &str| {
            let outer_class = entry.split(['$', '.']).next().unwrap_or(entry).replace('/', ".");
            self.second_dex.contains(&outer_class)
        };
        let (second, first): (BTreeMap<_, _>, _) =
            read_zip(&tool::read(classes)).into_iter().partition(|(name, _)| is_second(name));
        let parts = [("first.jar", first), ("second.jar", second)].into_iter().filter(|(_, part)| !part.is_empty());
        parts.map(|(name, part)| tool::write(classes.with_file_name(name), write_zip(&part))).collect()
    }

    fn dex(&self, compiler: &str, program: &[PathBuf], classpath: &[PathBuf], options: &[&str]) -> Vec<Vec<u8>> {
        let (output, api, min_sdk) = (tool::scratch(), api_jar(), self.min_sdk.to_string());
        let mut arguments = vec!["--release", "--min-api", &min_sdk, "--lib", tool::path_text(&api)];
        arguments.extend(["--output", tool::path_text(output.path())].iter().chain(options));
        arguments.extend(classpath.iter().flat_map(|jar| ["--classpath", tool::path_text(jar)]));
        arguments.extend(program.iter().map(|jar| tool::path_text(jar)));
        dex::build(compiler, &arguments);
        dex::read_dexes(output.path())
    }
}

/// The key that signs every [`TinkerApp`], and so must sign its patches.
pub fn app_key() -> Keystore {
    keystore(StoreFormat::Jks, KeyAlgorithm::Rsa, "app")
}

/// A shared library for `lib/x86_64`, from C.
pub fn native_library(source: &str) -> Vec<u8> {
    let scratch = tool::scratch();
    tool::write(scratch.path().join("library.c"), source);
    tool::run(Command::new("gcc").args(["-shared", "-fPIC", "-o", "library.so", "library.c"]).current_dir(&scratch));
    tool::read(&scratch.path().join("library.so"))
}
