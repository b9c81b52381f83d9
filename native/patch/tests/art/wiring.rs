//! Apps that keep their own application class, and that `runtime/boot` starts.

use std::fs;
use std::path::Path;

use hotpatch_patch::doctor::doctor;
use hotpatch_patch::finding::{Code, Level};
use hotpatch_testkit::{Compiler, Phone, TinkerApp, native_library};

use crate::fixture::{Case, RUN, changed, delegating, mended, values};

const PROVIDER: &str = r#"public class Store extends android.content.ContentProvider {
    public boolean onCreate() {
        App app = (App) getContext();
        app.note("provider bad " + (app == getContext().getApplicationContext()));
        return true;
    }
    public String getType(android.net.Uri uri) { return null; }
    public android.net.Uri insert(android.net.Uri uri, android.content.ContentValues values) { return null; }
    public int delete(android.net.Uri uri, String where, String[] values) { return 0; }
    public int update(android.net.Uri uri, android.content.ContentValues set, String where, String[] values) { return 0; }
    public android.database.Cursor query(android.net.Uri uri, String[] a, String b, String[] c, String d) { return null; }
}"#;

const APPLICATION: &str = r#"
    private final java.util.List<String> notes = new java.util.ArrayList<>();
    void note(String text) { notes.add(text); }
    public String story() { return String.join(", ", notes); }
    protected void attachBaseContext(Context base) { super.attachBaseContext(base); note("attach"); }
    public void onCreate() { super.onCreate(); System.loadLibrary("sum"); note("create bad " + Sum.number()); }
    public void onTrimMemory(int level) { super.onTrimMemory(level); note("trim"); }"#;

const MAIN: &str = r#"import dev.hotpatch.*; import java.util.concurrent.*;
public class Main {
    public static Object run(Context context) { return ((Teller) context.getApplicationContext()).story(); }
    public static Object install(Context context, String path) {
        CompletableFuture<String> told = new CompletableFuture<>();
        Hotpatch.install(context, new java.io.File(path), outcome -> told.complete(outcome.getKind() + " " + outcome));
        return told;
    }
    public static Object remove(Context context) { return Hotpatch.remove(context); }
    public static Object isPatched(Context context) { return Hotpatch.runningPatch(context) != null; }
    public static Object running(Context context) { return Hotpatch.runningPatch(context); }
    public static Object crash(Context context) throws Exception {
        Thread thread = new Thread(() -> { throw new IllegalStateException(); });
        thread.start();
        thread.join();
        return "crashed";
    }
}"#;

const AS_SHIPPED: &str = "attach, provider bad true, create bad 1";
const AS_FIXED: &str = "attach, provider good true, create good 2";
const INSTALLED: &str = "INSTALLED The patch is installed, and runs from the next start.";
const IS_PATCHED: &str = "call=ex.Main#isPatched";
const REMOVE: &str = "call=ex.Main#remove";
const KILLED: &str = "died with the status 9";

fn with_library(app: TinkerApp, number: u8) -> TinkerApp {
    let library = native_library(&format!("int Java_ex_Sum_number() {{ return {number}; }}"));
    app.with_files(|apk| apk.entry("lib/x86_64/libsum.so", library))
}

/// It has a bug in its application class, in its provider and in its library.
fn shop() -> TinkerApp {
    let mut app = TinkerApp::default()
        .wired_automatically("implements Teller", APPLICATION)
        .class("ex.Teller", "public interface Teller { String story(); }")
        .class("ex.Sum", "class Sum { static native int number(); }")
        .class("ex.Store", PROVIDER)
        .class("ex.Main", MAIN);
    app.application_elements += r#"<provider android:name="ex.Store" android:authorities="ex.store"/>"#;
    app.rules = "-keep class ex.Store, ex.Sum, dev.hotpatch.install.InstallService { *; }".into();
    with_library(app, 1)
}

fn fixed(base: &TinkerApp) -> TinkerApp {
    with_library(base.clone().replacing(" bad ", " good "), 2)
}

fn install(patch: &Path) -> String {
    format!("call=ex.Main#install#{}", patch.display())
}

#[test]
fn the_application_its_provider_and_its_library_are_all_patched() {
    let shrunk = changed(shop(), |app| app.compiler = Compiler::R8WithLibraries);
    for base in [shop(), delegating(shop()), shrunk] {
        let case = Case::new(&base, &fixed(&base));
        assert_eq!(case.complaints(), []);
        let expected = [AS_FIXED, "trimmed", &format!("{AS_FIXED}, trim")];
        case.assert_behaves_as_the_fix(&[RUN, "trim", RUN], &expected);
    }
}

#[test]
fn an_app_without_providers_gets_its_own_application_too() {
    let base = crate::fixture::app("(context.getApplicationContext() instanceof App)").wired_automatically("", "");
    Case::mending(&base).assert_behaves_as_the_fix(&[RUN], &["good true"]);
}

#[test]
fn resources_are_patched_in_full_and_by_an_overlay() {
    let version = |label: &str| {
        let app = crate::fixture::app("context.getString(0x7f010000)").wired_automatically("", "");
        values(app, &format!(r#"<string name="label">{label}</string>"#))
    };
    let case = || Case::new(&version("Totl"), &mended(&version("Total"))).with_resources();
    for case in [case(), case().in_overlay("0x7f")] {
        assert_eq!(case.complaints(), []);
        case.assert_behaves_as_the_fix(&[RUN], &["good Total"]);
    }
}

#[test]
fn the_app_installs_names_and_removes_a_patch_and_lives_on() {
    let base = changed(shop(), |app| app.compiler = Compiler::R8WithLibraries);
    let case = Case::new(&base, &fixed(&base));
    let (phone, patch) = (Phone::with(&case.request.old_apk), case.patch());
    let (lines, log) = phone.start_with_log(&[&install(&patch), RUN, IS_PATCHED]);
    assert_eq!(lines, [INSTALLED, AS_SHIPPED, "false"], "{log}");

    let md5 = hotpatch_meta::md5(&fs::read(&patch).unwrap());
    let again = "INSTALLED The patch is running already.";
    assert_eq!(phone.start(&[RUN, "call=ex.Main#running", &install(&patch)]), [AS_FIXED, &md5, again]);
    assert_eq!(phone.start(&[REMOVE, RUN]), ["No patch runs from the next start.", AS_FIXED]);
    assert_eq!(phone.start(&[RUN, IS_PATCHED, &install(&patch)]), [AS_SHIPPED, "false", INSTALLED]);
    assert_eq!(phone.start(&[RUN]), [AS_FIXED]);
}

#[test]
fn removing_takes_both_the_running_patch_and_the_one_that_waits() {
    let [first, second] = [fixed(&shop()), with_library(shop(), 3)].map(|fix| Case::new(&shop(), &fix));
    let phone = first.patched_phone();
    assert_eq!(phone.start(&[RUN, &install(&second.patch()), REMOVE])[..2], [AS_FIXED, INSTALLED]);
    for _ in 0..2 {
        assert_eq!(phone.start(&[RUN]), [AS_SHIPPED]);
    }
}

#[test]
fn a_file_that_will_not_install_is_refused_in_words() {
    let other_release = Case::new(&changed(shop(), |app| app.id = "other".into()), &fixed(&shop()));
    let case = Case::new(&shop(), &fixed(&shop())).with(|it| it.signing = None);
    let page = case.folder.path().join("login.html");
    fs::write(&page, "<html>Log in</html>").unwrap();
    let files = [
        (case.folder.path().join("absent"), "is missing, empty or unreadable."),
        (page, "is damaged, or is no patch. Download it again."),
        (case.patch(), "is not signed with this app's key."),
        (other_release.patch(), "is for the release other, and this is base."),
    ];
    let phone = Phone::with(&case.request.old_apk);
    for (file, why) in files {
        let refusal = format!("REFUSED {} {why}", file.display());
        assert_eq!(phone.start(&[RUN, &install(&file)]), [AS_SHIPPED, &refusal]);
    }
}

/// The app's own dex comes first, so this class hides that of the library.
fn with_failing_start(app: TinkerApp) -> TinkerApp {
    app.class("dev.hotpatch.boot.Start", "public class Start {}")
}

#[test]
fn a_failure_of_the_boot_leaves_an_app_that_starts_unpatched() {
    let failing_path = "class LibraryPath {
        static void rehearse(Context context, java.io.File patch) { throw new NoSuchFieldError(); } }";
    let base = shop().class("dev.hotpatch.boot.loader.LibraryPath", failing_path);
    let (lines, log) = Case::new(&base, &fixed(&base)).patched_phone().start_with_log(&[RUN]);
    assert_eq!(lines, [AS_SHIPPED]);
    assert!(log.contains("The app starts unpatched, because patched libraries cannot be loaded"), "{log}");

    let folder = tempfile::tempdir().unwrap();
    for app in [shop(), with_failing_start(shop())] {
        let phone = Phone::with(app.write(folder.path().join("app.apk")));
        fs::create_dir_all(phone.data("ex.app").join("tinker/patch-01234567")).unwrap();
        fs::write(phone.data("ex.app").join("tinker/patch.info"), "old=\\u00").unwrap();
        assert_eq!(phone.start(&[RUN]), [AS_SHIPPED]);
    }
}

#[test]
fn a_patch_that_loads_only_in_part_is_removed_before_the_app_s_code_runs() {
    let phone = Case::new(&shop(), &with_failing_start(fixed(&shop()))).patched_phone();
    assert_eq!(phone.start(&[RUN]), [KILLED]);
    assert_eq!(phone.start(&[RUN]), [AS_SHIPPED]);
}

#[test]
fn a_patch_that_crashes_three_times_is_dropped_for_good_and_the_next_is_taken() {
    let crashing = Case::new(&shop(), &fixed(&shop()).replacing(r#""sum""#, r#""absent""#));
    let phone = crashing.patched_phone();
    for _ in 0..3 {
        assert_eq!(phone.start(&[RUN]), ["did not start: java.lang.UnsatisfiedLinkError"]);
    }
    // No handler saw those crashes, as with one in native code.
    assert_eq!(phone.start(&[RUN]), [KILLED]);
    let sound = Case::new(&shop(), &fixed(&shop()));
    let lines = phone.start(&[RUN, &install(&crashing.patch()), &install(&sound.patch())]);
    assert_eq!([&lines[0], &lines[2]], [AS_SHIPPED, INSTALLED]);
    assert!(lines[1].ends_with("made the app crash at its start, and is not taken again."), "{lines:?}");

    for _ in 0..4 {
        assert_eq!(phone.start(&[RUN]), [AS_FIXED]);
    }
    for _ in 0..3 {
        assert_eq!(phone.start(&[RUN, "call=ex.Main#crash"]), [AS_FIXED, "crashed"]);
    }
    assert_eq!(phone.start(&[RUN]), [AS_SHIPPED]);
}

#[test]
fn the_fix_may_have_the_same_id_and_a_later_boot() {
    let later = fixed(&shop()).class("dev.hotpatch.boot.loader.Later", "class Later {}");
    let case = Case::new(&changed(shop(), |app| app.id = "fix".into()), &later);
    assert_eq!(case.complaints(), []);
    case.assert_behaves_as_the_fix(&[RUN], &[AS_FIXED]);
}

#[test]
fn a_fix_that_names_another_application_class_is_refused() {
    let other = "public class Other extends App {}";
    let fix = fixed(&shop()).class("ex.Other", other).replacing(r#"super("ex.App")"#, r#"super("ex.Other")"#);
    let boot = "dev.hotpatch.generated.HotpatchApplication".to_owned();
    assert_eq!(Case::new(&shop(), &fix).complaints(), [(Code::LoaderChanged, boot)]);
}

#[test]
fn the_doctor_objects_only_to_an_app_that_also_wires_tinker_itself() {
    let folder = tempfile::tempdir().unwrap();
    let objections = |app: TinkerApp| {
        let findings = doctor(&app.write(folder.path().join("app.apk")), &[], None).unwrap().findings;
        findings.into_iter().filter(|it| it.level <= Level::Warning).map(|it| (it.code, it.subject)).collect::<Vec<_>>()
    };
    assert_eq!(objections(shop()), []);
    let twice = TinkerApp::default().wired_automatically("", "").application("", "");
    assert_eq!(objections(twice), [(Code::WiredTwice, "ex.App".to_owned())]);
}
