//! Writes the first inputs of the fuzz targets into `<folder>/<target>/`. Real tools make them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use hotpatch_testkit::{
    ApkBuilder, DexOptions, KeyAlgorithm, StoreFormat, d8, keystore, r8, read_zip, tinker_bsdiff, tinker_diff_dex,
};

/// Between the files of one input, as in `fuzz/input.rs`.
const SEPARATOR: &[u8] = b"--next file--";

const PROGRAM: &str = include_str!("../../delta/tests/dexdiff/Shop.java");
const FIX: &str = "\nRunnable audit = () -> System.out.println(\"audit\" + count);\naudit.run();";
const VALUES: &str = r#"<resources><string name="title">A <b>bold</b> é</string><string name="alias">@string/title</string>
<attr name="first" format="reference"/><attr name="second" format="string"/>
<dimen name="gap">4dp</dimen><style name="Plain"><item name="android:text">@string/alias</item></style></resources>"#;
const LAYOUT: &str = r#"<Outer xmlns:android="http://schemas.android.com/apk/res/android" style="@style/Plain"
xmlns:app="http://schemas.android.com/apk/res-auto" android:id="@+id/outer" app:first="@dimen/gap" app:second="two">
<view class="a.B" app:first="?attr/second"/></Outer>"#;
const IDS: &str = "@interface Icon { int[] value(); } @Icon(0x7f010001) class Ids { static final int A = 0x7f010002;
static long wide() { return 0x7f010003; } static int[] all() { return new int[] {0x7f010000, 0x7f010001, 0x7f020005}; }
static int of(int id) { switch (id) { case 0x7f010001: return 1; case 0x7f010002: return 0x7f020000; case 0x7f010003: return 3; }
switch (id) { case 0x7f010001: return 4; case 0x7f050001: return 5; case 0x7f090001: return 6; } return 0; } }";
const MANIFEST: &str = r#"<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="a.b"
android:versionCode="1" android:versionName="@string/alias"><uses-sdk android:minSdkVersion="21"/>
<application android:name=".App"><meta-data android:name="gap" android:value="@dimen/gap"/></application></manifest>"#;
const CONFIG: &str = r#"<?xml version="1.0" encoding="GBK"?><!DOCTYPE a [<!ENTITY all "*">]><tinkerPatch>
<issue id="property"><useSign value="TRUE"/><ignoreWarning value="false"/></issue>
<issue id="dex"><dexMode value="jar"/><pattern value="classes&all;.dex"/><loader value="a.B"/></issue>
<issue id="resource"><largeModSize value="100"/></issue><issue id="packageConfig"><configField name="a" value="b"/></issue>
<issue id="sign"><path value="a.jks"/><storepass value="a"/><alias value="a"/></issue></tinkerPatch>"#;
const TEXTS: [&str; 4] = [
    CONFIG,
    "int string title 0x7f010000\r\nint[] styleable View { 0x01010000, 0x7f020000 }\r\nint styleable View_gap 1\r\n",
    "resources_out.zip,123,abc\npattern:2\nres/*\nassets/*\nlarge modify:1\nresources.arsc,abc,123\n",
    "#base\nTINKER_ID=base\nclasses.dex,,abc,abc,abc,1,2,jar\nliba.so,lib/x86,abc,1,abc\n",
];

struct Seeds {
    folder: PathBuf,
    count: usize,
}

impl Seeds {
    fn add(&mut self, target: &str, files: &[&[u8]]) {
        self.count += 1;
        let folder = self.folder.join(target);
        fs::create_dir_all(&folder).expect("the folder can be made");
        fs::write(folder.join(format!("seed-{}", self.count)), files.join(SEPARATOR)).expect("a seed can be written");
    }
}

fn main() {
    let folder = std::env::args_os().nth(1).expect("the argument names a folder").into();
    let seeds = &mut Seeds { folder, count: 0 };
    code(seeds);
    resources(seeds);
    texts(seeds);
    signing(seeds);
}

fn code(seeds: &mut Seeds) {
    seeds.add("overlay_code", &[&d8(21, &[IDS], &DexOptions::default())[0]]);
    let fixed = PROGRAM.replace("// The fix goes here.", FIX);
    for (api, no_desugaring) in [(21, false), (26, true)] {
        let options = DexOptions { no_desugaring, ..DexOptions::default() };
        let [old, new] = [PROGRAM, &fixed].map(|source| d8(api, &[source], &options).remove(0));
        seeds.add("dex", &[&old, &new]);
        seeds.add("dex", &[&new, &old]);
        seeds.add("overlay_code", &[&new]);
        seeds.add("rename", &[&new]);
        // The published Tinker reads only the older dex format.
        if !no_desugaring {
            for (old, new) in [(&old, &new), (&new, &old)] {
                seeds.add("dexdiff", &[old, &tinker_diff_dex(old, new).expect("Tinker diffs the pair")]);
                seeds.add("bsdiff", &[&old[..512], &tinker_bsdiff(&old[..512], &new[..600])]);
            }
        }
    }
}

fn resources(seeds: &mut Seeds) {
    let plain = ApkBuilder::new()
        .manifest(MANIFEST)
        .resource("values/values.xml", VALUES)
        .resource("layout/main.xml", LAYOUT)
        .resource("values-b+sr+Latn-land-v26/values.xml", r#"<resources><string name="title">B</string></resources>"#);
    for builder in [plain.clone(), plain.link_argument("--enable-sparse-encoding")] {
        let apk = builder.build();
        let entries = read_zip(&apk);
        let table = &entries["resources.arsc"].content;
        seeds.add("zip", &[&apk]);
        seeds.add("resource_table", &[table]);
        seeds.add("overlay_table", &[table]);
        seeds.add("overlay_table", &[table, table]);
        seeds.add("overlay_xml", &[&entries["res/layout/main.xml"].content, b"a.b"]);
        seeds.add("compiled_xml", &[&entries["AndroidManifest.xml"].content, table]);
    }
}

fn texts(seeds: &mut Seeds) {
    let rules = "-keep class shop.Shop { *; }\n-keepattributes LineNumberTable".into();
    let mapping = r8(21, &[PROGRAM], &DexOptions { rules, ..DexOptions::default() }).mapping;
    for text in TEXTS.into_iter().chain([mapping.as_str()]) {
        seeds.add("text", &[text.as_bytes()]);
        seeds.add("text", &[&text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()]);
    }
}

fn signing(seeds: &mut Seeds) {
    let scratch = tempfile::tempdir().expect("a temporary folder can be made");
    let folder = scratch.path();
    let read = |name: &str| fs::read(folder.join(name)).expect("the tool wrote its output");
    for (algorithm, extension) in [(KeyAlgorithm::Rsa, "RSA"), (KeyAlgorithm::Ec, "EC"), (KeyAlgorithm::Dsa, "DSA")] {
        for (format, name) in [(StoreFormat::Jks, "key.jks"), (StoreFormat::Pkcs12, "key.p12")] {
            fs::copy(keystore(format, algorithm, "key").path, folder.join(name)).expect("the store can be copied");
        }
        seeds.add("keystore", &[&read("key.jks")]);
        // One round of key derivation keeps a run fast, and a store without a MAC lets mutations through.
        run(folder, "openssl pkcs12 -in key.p12 -passin pass:password -nodes -out key.pem");
        let export = "openssl pkcs12 -export -in key.pem -name key -passout pass:password -noiter -out seed.p12";
        for protection in ["-nomac -keypbe NONE -certpbe NONE", "-nomac -legacy", "-nomaciter"] {
            run(folder, &format!("{export} {protection}"));
            seeds.add("keystore", &[&read("seed.p12")]);
        }

        fs::write(folder.join("a.txt"), "a").expect("the folder is writable");
        run(folder, "zip -q -FS app.apk a.txt");
        run(folder, "apksigner sign --ks key.jks --ks-pass pass:password --min-sdk-version 21 app.apk");
        let apk = read("app.apk");
        let entries = read_zip(&apk);
        let block = format!("META-INF/KEY.{extension}");
        let names = ["META-INF/MANIFEST.MF", "META-INF/KEY.SF", &block, "a.txt"];
        seeds.add("signature", &names.map(|name| &entries[name].content[..]));
        seeds.add("signature", &[b"", b"", b"", b"", signing_block(&apk)]);
    }
    run(folder, "zip -q -fz zip64.zip key.pem");
    seeds.add("zip", &[&read("zip64.zip")]);
}

/// The block ends with its size, which leaves out its first eight bytes, and a magic.
fn signing_block(apk: &[u8]) -> &[u8] {
    let magic = apk.windows(16).rposition(|bytes| bytes == b"APK Sig Block 42").expect("the APK is signed");
    let size = u64::from_le_bytes(*apk[..magic].last_chunk().expect("the block has a size"));
    &apk[magic + 8 - size as usize..magic + 16]
}

fn run(folder: &Path, command: &str) {
    let words: Vec<&str> = command.split(' ').collect();
    let status = Command::new(words[0]).args(&words[1..]).current_dir(folder).status();
    assert!(status.is_ok_and(|status| status.success()), "{command} failed");
}
