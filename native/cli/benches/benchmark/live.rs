//! What live fixes cost: in a call, in the APK, on arrival and in the patch.

use std::fs;
use std::path::Path;

use hotpatch_apk::{Effort, deflate};
use hotpatch_patch::live::{LiveSettings, prepare_live};
use hotpatch_patch::request::{Password, Signing};
use hotpatch_patch::{Request, make_patch};
use hotpatch_testkit::{Compiler, Phone, TinkerApp, app_key, smali};

use crate::pairs::Pair;
use crate::{measure, work};

const STARTS: usize = 21;
const BOOT_CLASS: &str = "dev.hotpatch.generated.HotpatchApplication";

/// It lies outside the live package, so that only the method under test has a prologue.
const CLOCK: &str = r#"import dev.hotpatch.*; import java.util.concurrent.*;
public class Clock {
    public static Object call(Context context) {
        long least = Long.MAX_VALUE;
        for (int round = 0, sum = 0; round < 10; round++) {
            long began = System.nanoTime();
            for (int call = 0; call < 200_000; call++) sum = ex.Price.net(sum);
            least = Math.min(least, System.nanoTime() - began);
        }
        return least / 200_000.0;
    }

    public static Object arrive(Context context, String path) throws Exception {
        java.util.zip.ZipFile zip = new java.util.zip.ZipFile(path);
        String meta = new java.util.Scanner(zip.getInputStream(zip.getEntry(dev.hotpatch.install.Live.META))).useDelimiter("$^").next();
        long began = System.nanoTime();
        new dev.hotpatch.live.LiveSwitch().apply(context, new java.io.File(path), meta);
        return ex.Price.net(0) < 0 ? (System.nanoTime() - began) / 1e6 : "unchanged";
    }
}"#;

pub struct Cost {
    /// The least of each start, and of those the median: plain, and with a prologue.
    pub call_nanos: [f64; 2],
    /// The median, from a patch whose signature is checked to the first call's new result.
    pub arrival_millis: f64,
    /// Signed: for a plain base, and for a prepared one.
    pub patch_bytes: [u64; 2],
}

fn prepare(dex_folder: &Path, mapping: Option<&Path>, packages: &[&str], application: &str) -> usize {
    let mut settings = LiveSettings::default();
    settings.packages = packages.iter().map(|&it| it.into()).collect();
    (settings.mapping, settings.application_class) = (mapping.map(Into::into), application.into());
    prepare_live(dex_folder, &settings).unwrap_or_else(|error| panic!("{error}")).methods
}

fn app(is_prepared: bool) -> TinkerApp {
    let mut app = TinkerApp::default()
        .wired_automatically("", "")
        .class("phone.Clock", CLOCK)
        .class("ex.Price", "public class Price { public static int net(int cents) { return cents + 1; } }");
    (app.compiler, app.rules) = (Compiler::R8, "-keep class phone.Clock, ex.Price { *; }".into());
    app.further_runtime = vec!["live"];
    app.after_compiler = is_prepared.then_some(|folder, mapping| _ = prepare(folder, mapping, &["ex"], BOOT_CLASS));
    app
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn on_art() -> Cost {
    let key = app_key();
    let signing = Signing {
        store_file: key.path,
        store_password: Password(key.store_password),
        key_alias: key.alias,
        key_password: Password(key.key_password),
    };
    let sides = [false, true].map(|is_prepared| {
        let (folder, base) = (work(&format!("live/{is_prepared}")), app(is_prepared));
        let request = Request {
            old_apk: base.write(folder.join("base.apk")),
            new_apk: base.replacing("cents + 1", "cents - 1").write(folder.join("fix.apk")),
            output_dir: folder.join("out"),
            signing: Some(signing.clone()),
            ..Request::default()
        };
        let mut report = make_patch(&request).unwrap_or_else(|error| panic!("{error}"));
        (Phone::with(&request.old_apk), report.size, report.outputs.pop().expect("a patch").path)
    });
    let number = |side: usize, action: &str| -> f64 {
        let line = sides[side].0.start(&[action]).remove(0);
        line.parse().unwrap_or_else(|_| panic!("{action} gave {line}"))
    };
    let calls: Vec<[f64; 2]> = (0..STARTS).map(|_| [0, 1].map(|side| number(side, "call=phone.Clock#call"))).collect();
    let arrive = format!("call=phone.Clock#arrive#{}", sides[1].2.display());
    Cost {
        call_nanos: [0, 1].map(|side| median(calls.iter().map(|it| it[side]).collect())),
        arrival_millis: median((0..STARTS).map(|_| number(1, &arrive)).collect()),
        patch_bytes: [sides[0].1, sides[1].1],
    }
}

/// How many methods of an R8 release get a prologue if all its libraries are live, and the bytes that each adds: as
/// they are, and deflated as in an APK.
pub fn in_apk(release: &Pair) -> (usize, [f64; 2]) {
    let (apk, folder) = (measure::open(&release.old), work("live/release"));
    fs::remove_dir_all(&folder).and_then(|()| fs::create_dir(&folder)).expect("the folder can be emptied");
    let dexes: Vec<_> = apk.entries().iter().filter(|it| it.name.starts_with("classes")).collect();
    for entry in &dexes {
        fs::write(folder.join(&entry.name), apk.read(entry).expect("an intact entry")).expect("a file under target");
    }
    let hook = smali(21, &[".class public abstract Ldev/hotpatch/live/Hook;\n.super Ljava/lang/Object;"]);
    fs::write(folder.join(format!("classes{}.dex", dexes.len() + 1)), hook).expect("a file under target");
    let sizes = || {
        let files = fs::read_dir(&folder).expect("the folder").flatten().map(|it| fs::read(it.path()).expect("a dex"));
        files.fold([0, 0], |[plain, packed], dex| [plain + dex.len(), packed + deflate(&dex, Effort::Default).len()])
    };
    let (before, mapping) = (sizes(), release.mappings.as_ref().map(|[base, _]| base.as_path()));
    let methods = prepare(
        &folder,
        mapping,
        &["android", "androidx", "com", "ex", "kotlin", "kotlinx", "okhttp3", "okio"],
        "ex.App",
    );
    let after = sizes();
    (methods, [0, 1].map(|form| (after[form] - before[form]) as f64 / methods as f64))
}
