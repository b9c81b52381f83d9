//! The least of an Android SDK with which the Android Gradle Plugin builds an app.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::jar::{Jar, JarWriter, write_file, write_program};
use crate::jdk::Jdk;
use crate::packages::Packages;
use crate::stubs::{Stub, stub};

/// The oldest plugins cannot read API 36, and current AndroidX libraries do not compile against less.
const PLATFORMS: [Platform; 2] = [Platform { api: 34, version: 14 }, Platform { api: 36, version: 16 }];

/// The default revision of each supported plugin version.
const BUILD_TOOLS: [&str; 4] = ["30.0.3", "34.0.0", "35.0.0", "36.0.0"];

/// The plugin checks that these exist and never runs them: aapt2, D8 and R8 are among its own dependencies.
const PLACEHOLDERS: [&str; 15] = [
    "aapt",
    "aarch64-linux-android-ld",
    "aidl",
    "arm-linux-androideabi-ld",
    "bcc_compat",
    "d8",
    "dexdump",
    "dx",
    "i686-linux-android-ld",
    "lld",
    "llvm-rs-cc",
    "mipsel-linux-android-ld",
    "split-select",
    "x86_64-linux-android-ld",
    "zipalign",
];

const API_PACKAGES: [&str; 5] = ["android/", "dalvik/", "java/", "javax/", "org/"];

struct Platform {
    api: u32,
    /// The number that Android's users know.
    version: u32,
}

type Stubs = BTreeMap<String, Stub>;

pub fn lay_out(sdk: &Path, packages: &Packages, jdk: &Jdk) -> Result<()> {
    for platform in PLATFORMS {
        let name = format!("android-{}", platform.api);
        write_platform(&sdk.join("platforms").join(&name), platform, Jar::open(packages.with_role(&name)?)?, jdk)?;
    }
    let aapt2 = Jar::open(packages.with_role("aapt2")?)?.read("aapt2")?;
    for revision in BUILD_TOOLS {
        build_tools(&sdk.join("build-tools").join(revision), revision, &aapt2)?;
    }
    // Only installing on a device needs these tools, but every build warns if their package is absent.
    write_file(&sdk.join("platform-tools/source.properties"), "Pkg.Revision=35.0.0\n")
}

fn write_platform(directory: &Path, platform: Platform, mut framework: Jar, jdk: &Jdk) -> Result<()> {
    let core = stubs_of(&mut Jar::open(&jdk.base_module())?, "classes/")?;
    let mut modules = JarWriter::create(&directory.join("core-for-system-modules.jar"))?;
    add_api(&mut modules, &core)?;
    modules.finish()?;

    let mut classes = stubs_of(&mut framework, "")?;
    classes.extend(core);
    let mut android = JarWriter::create(&directory.join("android.jar"))?;
    // aapt2 links against the table alone, and takes the platform's version from the manifest.
    for name in ["AndroidManifest.xml", "resources.arsc"] {
        android.add(name, &framework.read(name)?)?;
    }
    add_api(&mut android, &classes)?;
    android.finish()?;

    write_file(&directory.join("build.prop"), framework.read("build.prop")?)?;
    write_file(&directory.join("framework.aidl"), "")?;
    let Platform { api, version } = platform;
    let description =
        format!("AndroidVersion.ApiLevel={api}\nLayoutlib.Api=15\nPkg.Revision=3\nPlatform.Version={version}\n");
    write_file(&directory.join("source.properties"), description)
}

fn stubs_of(jar: &mut Jar, folder: &str) -> Result<Stubs> {
    let mut stubs = Stubs::new();
    for entry in jar.names()? {
        let Some(class) = entry.strip_prefix(folder).and_then(|name| name.strip_suffix(".class")) else { continue };
        if class != "module-info" && !class.starts_with("com/android/server/") {
            stubs.insert(class.to_owned(), stub(&jar.read(&entry)?).with_context(|| entry.clone())?);
        }
    }
    Ok(stubs)
}

/// Adds the public classes of the API's packages, and every class that those lead a compiler to.
fn add_api(jar: &mut JarWriter, stubs: &Stubs) -> Result<()> {
    let roots = stubs.iter().filter(|(name, stub)| stub.is_public && is_api(name));
    let mut pending: Vec<&str> = roots.map(|(name, _)| name.as_str()).collect();
    let mut reached = BTreeSet::new();
    while let Some(name) = pending.pop() {
        if let Some(stub) = stubs.get(name)
            && reached.insert(name)
        {
            pending.extend(stub.mentions.iter().map(String::as_str));
        }
    }
    reached.into_iter().try_for_each(|name| jar.add(&format!("{name}.class"), &stubs[name].bytes))
}

fn is_api(class: &str) -> bool {
    // Binder interfaces and hardware layers (`android/hardware/radio/V1_0`) are the bulk of the hidden classes.
    let is_plumbing = class.split('/').any(|part| match part.as_bytes() {
        [b'I', second, third, ..] => second.is_ascii_uppercase() && third.is_ascii_lowercase(),
        [b'V', version, b'_', ..] => version.is_ascii_digit(),
        _ => false,
    });
    // The few public interfaces named like that, such as `IBinder`, are reached through the classes that use them.
    API_PACKAGES.iter().any(|package| class.starts_with(package)) && !(class.starts_with("android/") && is_plumbing)
}

fn build_tools(directory: &Path, revision: &str, aapt2: &[u8]) -> Result<()> {
    write_file(&directory.join("source.properties"), format!("Pkg.Revision={revision}\n"))?;
    // Real, because the aapt2 of plugin 7.4 cannot read this platform and has to be overridden.
    write_program(&directory.join("aapt2"), aapt2)?;
    for tool in PLACEHOLDERS {
        write_file(&directory.join(tool), "")?;
    }
    for jar in ["core-lambda-stubs.jar", "lib/d8.jar", "lib/dx.jar"] {
        JarWriter::create(&directory.join(jar))?.finish()?;
    }
    for headers in ["renderscript/clang-include", "renderscript/include"] {
        fs::create_dir_all(directory.join(headers))?;
    }
    Ok(())
}
