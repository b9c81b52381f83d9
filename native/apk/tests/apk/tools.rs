//! The outside tools, and the keystores that they make once for all tests.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{LazyLock, Once};

use hotpatch_apk::{Archive, Effort, Packed, SigningKey, sign_jar, write_zip};

pub const PASSWORD: &str = "store-secret";

/// The aliases of `all.p12` and `all.jks` that can sign, with how keytool makes them.
pub const KEYS: [(&str, &str); 6] = [
    ("rsa", "-keyalg RSA -keysize 2048"),
    ("p256", "-keyalg EC -groupname secp256r1"),
    ("p384", "-keyalg EC -groupname secp384r1"),
    ("p521", "-keyalg EC -groupname secp521r1"),
    ("dsa1024", "-keyalg DSA -keysize 1024"),
    ("dsa2048", "-keyalg DSA -keysize 2048"),
];

/// apksigner wants a manifest to be present, but needs nothing from it when given a range of API levels.
pub const FILES: [(&str, &[u8]); 2] = [("AndroidManifest.xml", b"none"), ("assets/dex_meta.txt", b"classes.dex")];

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("apk");
    if folder.exists() {
        fs::remove_dir_all(&folder).unwrap();
    }
    fs::create_dir_all(&folder).unwrap();
    folder
});

pub fn path(name: &str) -> PathBuf {
    FOLDER.join(name)
}

/// Runs a command line, split at spaces, in the tests' folder, and gives its output.
pub fn run(line: &str) -> String {
    let mut words = line.split_whitespace();
    let output = Command::new(words.next().unwrap())
        .args(words)
        .current_dir(&*FOLDER)
        .env("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
        .output()
        .unwrap_or_else(|error| panic!("cannot run `{line}`: {error}"));
    let (stdout, stderr) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(output.status.success(), "`{line}` failed:\n{stdout}{stderr}");
    stdout.into_owned()
}

/// What `JarFile` finds: a line of `jar|name|crc|certificate` for each entry. SHA-1 is allowed, as on Android.
pub fn read_with_jdk(jars: &[String]) -> String {
    static WRITTEN: Once = Once::new();
    WRITTEN.call_once(|| {
        fs::write(path("ReadJars.java"), include_str!("java/ReadJars.java")).unwrap();
        fs::write(path("lenient.security"), "jdk.jar.disabledAlgorithms=\n").unwrap();
    });
    run(&format!("java -Djava.security.properties=lenient.security ReadJars.java {}", jars.join(" ")))
}

/// One of the shared keystores.
pub fn store(name: &str) -> PathBuf {
    static MADE: Once = Once::new();
    MADE.call_once(|| {
        for (alias, options) in KEYS.into_iter().chain([("ed25519", "-keyalg Ed25519")]) {
            let store = format!("-keystore all.p12 -storetype PKCS12 -storepass {PASSWORD}");
            run(&format!("keytool -genkeypair {store} -alias {alias} -dname CN={alias} {options}"));
        }
        fs::write(path("CopyStores.java"), include_str!("java/CopyStores.java")).unwrap();
        run("java CopyStores.java");
    });
    path(name)
}

/// The certificate of a shared key, as the JDK encodes it.
pub fn certificate(alias: &str) -> Vec<u8> {
    fs::read(store(&format!("{alias}.der"))).unwrap()
}

pub fn key(alias: &str) -> SigningKey {
    SigningKey::load(&store("all.jks"), PASSWORD, alias, PASSWORD).unwrap()
}

pub fn zip<'a>(files: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Vec<u8> {
    write_zip(&files.into_iter().map(|(name, data)| Packed::new(name, data, Effort::Fast)).collect::<Vec<_>>()).unwrap()
}

pub fn signed_zip(files: &[(&str, &[u8])], key: &SigningKey, min_sdk: u32) -> Vec<u8> {
    let signature = sign_jar(files, key, min_sdk).unwrap();
    zip(signature.iter().map(|(name, data)| (name.as_str(), data.as_slice())).chain(files.iter().copied()))
}

pub fn open(bytes: Vec<u8>) -> Archive {
    Archive::from_bytes("test.apk", bytes).unwrap()
}

pub fn find(bytes: &[u8], needle: &[u8]) -> usize {
    bytes.windows(needle.len()).position(|window| window == needle).unwrap()
}

/// A copy of `bytes` for each offset, with a bit flipped there.
pub fn with_each_byte_changed(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..bytes.len()).map(|offset| {
        let mut changed = bytes.to_vec();
        changed[offset] ^= 1 << (offset % 8);
        changed
    })
}
