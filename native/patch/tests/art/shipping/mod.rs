//! Patches that are published as files, and that a phone fetches by itself.

mod answers;
mod journeys;
mod on_the_phone;

use std::fs;
use std::path::{Path, PathBuf};

use hotpatch_patch::publish::{self, Publication, Target};
use hotpatch_testkit::{Nginx, Phone, TinkerApp, free_port};

use crate::fixture::{Case, RUN, changed};

/// With signs that a path or a URL must escape.
const BASE: &str = "1.0 β+7";
const FOLDER: &str = "ex.app/1.0~20~CE~B2+7";
const HOUR: u64 = 3_600_000;

/// The next outcome of the regular checks.
const HEARD: &str = "call=phone.Calls#heard";
const CHECK: &str = "call=phone.Calls#check";
const INSTALLED: &str = "INSTALLED The patch is installed, and runs from the next start.";
const UNCHANGED: &str = "UNCHANGED The app has all that it is offered.";
const REMOVED: &str = "REMOVED No patch runs from the next start.";

const CALLS: &str = r#"import dev.hotpatch.*; import java.io.File; import java.util.concurrent.*;
public class Calls {
    static final BlockingQueue<String> HEARD = new LinkedBlockingQueue<>();
    public static void listen() { Hotpatch.setUpdateListener(outcome -> HEARD.add(outcome.getKind() + " " + outcome)); }
    public static Object heard(Context context) {
        FutureTask<String> next = new FutureTask<>(HEARD::take);
        new Thread(next).start();
        return next;
    }
    public static Object check(Context context) {
        CompletableFuture<String> told = new CompletableFuture<>();
        Hotpatch.checkNow(context, outcome -> told.complete(outcome.getKind() + " " + outcome));
        return told;
    }
    public static Object crash(Context context) throws Exception {
        Thread thread = new Thread(() -> { throw new IllegalStateException(); });
        thread.start();
        thread.join();
        return "crashed";
    }
    public static Object pause(Context context) throws Exception { Thread.sleep(1500); return "paused"; }
    public static Object dieAt(Context context, String path) {
        new Thread(() -> {
            while (!new File(path).exists()) Thread.yield();
            android.os.Process.killProcess(android.os.Process.myPid());
        }).start();
        return "watching";
    }
}"#;

/// `ex.Main.run` gives "bug". It checks only when it is asked to.
fn app_without_wiring(url: &str) -> TinkerApp {
    let app = TinkerApp::default()
        .class("phone.Calls", CALLS)
        .class("ex.Bug", r#"public class Bug { public static String text() { return "bug"; } }"#)
        .main("return Bug.text();");
    changed(app, |app| {
        app.id = format!("tinker_id_{BASE}");
        app.application_elements = format!(r#"<meta-data android:name="dev.hotpatch.UPDATES" android:value="{url}"/>"#);
        app.further_runtime = vec!["update"];
    })
}

fn app_on_request(url: &str) -> TinkerApp {
    app_without_wiring(url).wired_automatically("", "public void onCreate() { phone.Calls.listen(); }")
}

/// As the plugin wires it.
fn app(url: &str) -> TinkerApp {
    changed(app_on_request(url), |app| {
        app.application_elements +=
            r#"<provider android:name="dev.hotpatch.update.UpdateProvider" android:authorities="ex.app.updates"/>"#
    })
}

/// One release of an app, and the folder of its patches.
struct Team {
    port: u16,
    base: TinkerApp,
    /// Its fix gives "fixed".
    first: Case,
    root: PathBuf,
}

impl Team {
    fn new(app: impl FnOnce(&str) -> TinkerApp) -> Self {
        let port = free_port();
        let base = app(&format!("http://127.0.0.1:{port}/patches"));
        let first = Case::new(&base, &base.clone().replacing(r#""bug""#, r#""fixed""#));
        Self { port, base, root: first.folder.path().join("patches"), first }
    }

    fn serve(&self, directives: &str) -> Nginx {
        Nginx::serve(self.first.folder.path(), self.port, directives)
    }

    fn phone(&self) -> Phone {
        Phone::with(&self.first.request.old_apk)
    }

    /// A phone that has drawn this place of the 10,000.
    fn phone_at(&self, place: u32) -> Phone {
        let phone = self.phone();
        fs::create_dir_all(own_file(&phone, "")).unwrap();
        fs::write(memory(&phone), format!("format=1\nbase=1.0 \\u03B2+7\nplace={place}\n")).unwrap();
        phone
    }

    fn fix(&self, before: &str, after: &str) -> Case {
        Case::new(&self.base, &self.base.clone().replacing(before, after))
    }

    /// Gives the published file.
    fn publish(&self, case: &Case, share: &str) -> PathBuf {
        self.publish_to(&self.root, case, share)
    }

    fn publish_to(&self, root: &Path, case: &Case, share: &str) -> PathBuf {
        let publication = Publication {
            base: case.request.old_apk.clone(),
            patch: case.patch(),
            root: root.into(),
            share: share.parse().unwrap(),
            signing: case.request.signing.clone().unwrap(),
            runtime: None,
        };
        let index = publish::publish(&publication).unwrap().index;
        root.join(FOLDER).join(format!("{}.apk", index.patches.last().unwrap().sha256))
    }

    fn target(&self) -> Target {
        let signing = self.first.request.signing.clone().unwrap();
        Target { root: self.root.clone(), base: BASE.into(), signing, ..Target::default() }
    }

    fn roll_out(&self, share: &str) {
        publish::rollout(&self.target(), share.parse().unwrap()).unwrap();
    }

    fn withdraw(&self) {
        publish::withdraw(&self.target()).unwrap();
    }

    fn index(&self) -> PathBuf {
        self.root.join(FOLDER).join("index.json")
    }
}

fn own_file(phone: &Phone, name: &str) -> PathBuf {
    phone.data("ex.app").join("no_backup/hotpatch").join(name)
}

fn memory(phone: &Phone) -> PathBuf {
    own_file(phone, "updates.properties")
}

/// Moves the phone's last check into the past.
fn wait(phone: &Phone, millis: u64) {
    let earlier = |line: &str| match line.strip_prefix("checkedAt=") {
        Some(time) => format!("checkedAt={}\n", time.parse::<u64>().unwrap() - millis),
        None => format!("{line}\n"),
    };
    fs::write(memory(phone), fs::read_to_string(memory(phone)).unwrap().lines().map(earlier).collect::<String>())
        .unwrap();
}

/// An hour later the app starts and checks, which gives the first line. The second is what the next start shows.
#[track_caller]
fn assert_later(phone: &Phone, outcome: &str, shown: &str) {
    wait(phone, HOUR);
    let (lines, log) = phone.start_with_log(&[HEARD]);
    assert_eq!(lines, [outcome], "{log}");
    assert_eq!(phone.start(&[RUN]), [shown]);
}
