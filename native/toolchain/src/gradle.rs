//! Turns Gradle's API jar, which up to 8.8 holds the whole engine, into an installation.
//!
//! Gradle finds each of its modules and libraries by file name. Every name that it asks for is given an alias: a jar
//! with no classes whose manifest points at the engine.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::class_file::ClassFile;
use crate::jar::{Jar, JarWriter, write_file, write_program};
use crate::jdk::Jdk;
use crate::packages::Packages;

const VERSION: &str = "8.8";
const ENGINE: &str = "engine-8.8.jar";
const SUPPLEMENT: &str = "supplement-8.8.jar";
const MODULE_SUFFIX: &str = "-classpath.properties";

/// Our Java classes, by name and source. Each says why it is needed.
const LOADER_REGISTRY: (&str, &str) =
    ("org/gradle/initialization/FlatClassLoaderRegistry", include_str!("../assets/FlatClassLoaderRegistry.java"));
const KOTLIN_SCRIPTS: (&str, &str) = (
    "org/gradle/kotlin/dsl/provider/KotlinScriptPluginFactory",
    include_str!("../assets/KotlinScriptPluginFactory.java"),
);

/// The JVM loads these providers while Gradle's class loaders are still starting, and recurses.
const JVM_WIDE_SERVICES: [&str; 3] = [
    "META-INF/services/java.nio.file.spi.FileSystemProvider",
    "META-INF/services/java.security.Provider",
    "META-INF/services/javax.script.ScriptEngineFactory",
];

pub fn lay_out(home: &Path, packages: &Packages, jdk: &Jdk, scratch: &Path) -> Result<()> {
    let lib = home.join("lib");
    fs::create_dir_all(lib.join("plugins"))?;
    let api_jar = packages.one("engine")?;
    let mut api = Jar::open(api_jar)?;
    let compile = |(class, source)| compile(class, source, api_jar, jdk, scratch);
    write_engine(&mut api, &lib.join(ENGINE), &compile(LOADER_REGISTRY)?)?;
    write_supplement(&lib.join(SUPPLEMENT), &compile(KOTLIN_SCRIPTS)?)?;

    let mut class_path = vec![ENGINE.to_owned(), SUPPLEMENT.to_owned()];
    for library in packages.all("library") {
        let name = library.file_name().context("a package has no file name")?;
        fs::copy(library, lib.join(name))?;
        class_path.push(name.to_string_lossy().into_owned());
    }

    let expected = Expected::by(&mut api)?;
    for module in &expected.modules {
        write_module(&lib, module, &class_path, packages)?;
    }
    for library in &expected.libraries {
        if !class_path.iter().any(|present| without_version(present) == without_version(library)) {
            let mut alias = JarWriter::create(&lib.join(library))?;
            point_at_engine(&mut alias)?;
            alias.finish()?;
        }
    }

    write_file(&home.join("gradle.properties"), include_str!("../assets/gradle.properties"))?;
    write_file(&home.join("init.d/command-line-javac.gradle"), include_str!("../assets/command-line-javac.gradle"))?;
    write_program(&home.join("bin/gradle"), include_str!("../assets/gradle"))
}

/// The files that the engine's own descriptors say an installation has.
struct Expected {
    modules: BTreeSet<String>,
    libraries: BTreeSet<String>,
}

impl Expected {
    fn by(api: &mut Jar) -> Result<Self> {
        // Gradle asks for these two from code, so no descriptor names them.
        let mut modules =
            BTreeSet::from(["gradle-installation-beacon", "gradle-instrumentation-agent"].map(Into::into));
        let mut libraries = BTreeSet::new();
        for name in api.names()?.iter().filter(|name| name.starts_with("gradle-")) {
            if let Some(module) = name.strip_suffix(MODULE_SUFFIX) {
                modules.insert(module.to_owned());
            } else if !name.ends_with("-plugins.properties") {
                continue;
            }
            for (key, list) in String::from_utf8(api.read(name)?)?.lines().filter_map(|line| line.split_once('=')) {
                let items = list.split_terminator(',').map(str::to_owned);
                match key {
                    "plugins" | "projects" => modules.extend(items),
                    "runtime" => libraries.extend(items),
                    _ => {}
                }
            }
        }
        Ok(Self { modules, libraries })
    }
}

fn write_engine(api: &mut Jar, path: &Path, replacements: &[(String, Vec<u8>)]) -> Result<()> {
    let mut engine = JarWriter::create(path)?;
    for name in api.names()? {
        if let Some((_, bytes)) = replacements.iter().find(|(replaced, _)| *replaced == name) {
            engine.add(&name, bytes)?;
        } else if name.starts_with("org/gradle/api/internal/tasks/testing/") && name.ends_with(".class") {
            engine.add(&name, &ClassFile::parse(&api.read(&name)?)?.map_text(with_projects_junit))?;
        } else if !JVM_WIDE_SERVICES.contains(&name.as_str()) {
            engine.copy(api, &name)?;
        }
    }
    engine.finish()
}

/// The API jar relocates its libraries, but a test runner has to meet the JUnit that the tests were compiled against.
fn with_projects_junit(text: &str) -> String {
    let mut text = text.to_owned();
    for package in ["junit", "org.hamcrest", "org.junit", "org.opentest4j"] {
        let relocated = format!("org.gradle.internal.impldep.{package}");
        text = text.replace(&relocated, package).replace(&relocated.replace('.', "/"), &package.replace('.', "/"));
    }
    text
}

/// Compiles one of our Java sources, and returns the entry name and the bytes of each of its classes.
fn compile(class: &str, source: &str, api_jar: &Path, jdk: &Jdk, scratch: &Path) -> Result<Vec<(String, Vec<u8>)>> {
    let (package, name) = class.rsplit_once('/').context("a class has no package")?;
    let (file, output) = (scratch.join(format!("{name}.java")), scratch.join(name));
    write_file(&file, source)?;
    jdk.compile(&file, api_jar, &output)?;
    let entry = |file: fs::DirEntry| Ok((format!("{package}/{}", file.file_name().display()), fs::read(file.path())?));
    fs::read_dir(output.join(package))?.map(|file| entry(file?)).collect()
}

/// What the engine needs in order to start, and no package has.
fn write_supplement(path: &Path, classes: &[(String, Vec<u8>)]) -> Result<()> {
    let mut jar = JarWriter::create(path)?;
    for (name, bytes) in classes {
        jar.add(name, bytes)?;
    }
    jar.add("gradle-kotlin-dsl-versions.properties", b"kotlin=1.9.22\n")?;
    // The packages that `gradleTestKit()` has yet to relocate: none.
    jar.add("org/gradle/api/internal/runtimeshaded/test-kit-relocated.txt", b"")?;
    jar.finish()
}

fn write_module(lib: &Path, module: &str, class_path: &[String], packages: &Packages) -> Result<()> {
    let mut jar = JarWriter::create(&lib.join(format!("{module}-{VERSION}.jar")))?;
    jar.add(&format!("{module}{MODULE_SUFFIX}"), format!("projects=\nruntime={}\n", class_path.join(",")).as_bytes())?;
    match module {
        // A Java agent's jar joins the system class path, where the engine must not be.
        "gradle-instrumentation-agent" => {}
        "gradle-test-kit" => {
            let mut test_kit = Jar::open(packages.one("test-kit")?)?;
            for name in test_kit.names()?.iter().filter(|name| name.ends_with(".class")) {
                jar.copy(&mut test_kit, name)?;
            }
        }
        _ => point_at_engine(&mut jar)?,
    }
    jar.finish()
}

fn point_at_engine(jar: &mut JarWriter) -> Result<()> {
    jar.add("META-INF/MANIFEST.MF", format!("Manifest-Version: 1.0\nClass-Path: {ENGINE}\n").as_bytes())
}

fn without_version(file_name: &str) -> Vec<&str> {
    file_name.split('-').take_while(|part| !part.starts_with(|first: char| first.is_ascii_digit())).collect()
}
