use std::fs;
use std::path::PathBuf;

use hotpatch_patch::finding::{Code, Finding, Level};
use hotpatch_patch::request::{Password, ResourceMode, Signing, Waiver};
use hotpatch_patch::{Error, Request, make_patch};
use hotpatch_testkit::{ClassLoaders, Compiler, Phone, TinkerApp, app_key, read_zip};
use tempfile::TempDir;

pub const RUN: &str = "call=ex.Main#run";
/// The first release of Tinker that these tests name whose class loader delegates.
pub const DELEGATING: &str = "1.9.14.16";

/// An app whose `ex.Main.run` gives `Bug.text()`, followed by `rest`.
pub fn app(rest: &str) -> TinkerApp {
    let bug = r#"public class Bug { public static String text() { return "bad"; } }"#;
    TinkerApp::default().class("ex.Bug", bug).main(&format!(r#"return Bug.text() + " " + {rest};"#))
}

/// The same app, with only `Bug` mended.
pub fn mended(base: &TinkerApp) -> TinkerApp {
    base.clone().replacing(r#""bad""#, r#""good""#)
}

pub fn changed(mut app: TinkerApp, change: impl FnOnce(&mut TinkerApp)) -> TinkerApp {
    change(&mut app);
    app
}

pub fn shrunk(app: TinkerApp) -> TinkerApp {
    changed(app, |app| app.compiler = Compiler::R8)
}

pub fn delegating(app: TinkerApp) -> TinkerApp {
    changed(app, |app| app.named_release = DELEGATING.into())
}

pub fn values(app: TinkerApp, elements: &str) -> TinkerApp {
    app.with_files(|apk| apk.resource("values/values.xml", format!("<resources>{elements}</resources>")))
}

/// A base, its fix, and the request for a signed patch between them.
pub struct Case {
    pub request: Request,
    /// Each way in which some phone would load the patch.
    pub class_loaders: Vec<ClassLoaders>,
    pub folder: TempDir,
}

/// What the patched base printed on one phone, and what the fix did.
#[derive(Debug)]
pub struct Observed {
    pub class_loaders: ClassLoaders,
    pub patched: Vec<String>,
    pub fix: Vec<String>,
}

impl Case {
    pub fn new(base: &TinkerApp, fix: &TinkerApp) -> Self {
        let (folder, key) = (TempDir::new().unwrap(), app_key());
        let fix = changed(fix.clone(), |fix| fix.id = "fix".into());
        let request = Request {
            old_apk: base.write(folder.path().join("base.apk")),
            new_apk: fix.write(folder.path().join("fix.apk")),
            output_dir: folder.path().join("out"),
            signing: Some(Signing {
                store_file: key.path,
                store_password: Password(key.store_password),
                key_alias: key.alias,
                key_password: Password(key.key_password),
            }),
            skip_seven_zip: true,
            ..Request::default()
        };
        let own = if base.named_release == DELEGATING { ClassLoaders::Delegating } else { ClassLoaders::Redefining };
        let before_android_7 = (base.min_sdk < 24).then_some(ClassLoaders::Single);
        Self { request, class_loaders: [own].into_iter().chain(before_android_7).collect(), folder }
    }

    pub fn mending(base: &TinkerApp) -> Self {
        Self::new(base, &mended(base))
    }

    pub fn with(mut self, change: impl FnOnce(&mut Request)) -> Self {
        change(&mut self.request);
        self
    }

    pub fn with_mappings(self) -> Self {
        self.with(|it| {
            (it.old_mapping, it.new_mapping) =
                [&it.old_apk, &it.new_apk].map(|apk| Some(apk.with_extension("txt"))).into()
        })
    }

    pub fn in_overlay(self, package_id: &str) -> Self {
        self.with(|it| (it.res.mode, it.res.overlay_package_id) = (ResourceMode::Overlay, Some(package_id.into())))
    }

    /// Tinker's code for the resources of Android 6 cannot run on Android 10.
    pub fn with_resources(mut self) -> Self {
        self.class_loaders.truncate(1);
        self
    }

    /// Whether or not they refuse the patch.
    pub fn findings(&self) -> Vec<Finding> {
        match make_patch(&self.request) {
            Ok(report) => report.findings,
            Err(Error::Refused(report)) => report.findings,
            Err(error) => panic!("{error}"),
        }
    }

    /// The errors and warnings, as codes and subjects.
    pub fn complaints(&self) -> Vec<(Code, String)> {
        self.findings().into_iter().filter(|it| it.level <= Level::Warning).map(|it| (it.code, it.subject)).collect()
    }

    pub fn patch(&self) -> PathBuf {
        make_patch(&self.request).unwrap_or_else(|error| panic!("{error}")).outputs.pop().unwrap().path
    }

    pub fn patched_phone(&self) -> Phone {
        let phone = Phone::with(&self.request.old_apk);
        phone.install(self.patch()).unwrap_or_else(|log| panic!("Tinker did not install the patch: {log}"));
        phone
    }

    /// The same case with each refusal waived.
    pub fn forced(mut self) -> Self {
        let refusals = self.findings().into_iter().filter(Finding::refuses);
        self.request.waivers.extend(refusals.map(|it| Waiver { code: it.code.name().into(), subject: it.subject }));
        self
    }

    /// Runs both apps on each phone. Where there is a verifier, a last line tells what it rejects of the fix's own dex.
    pub fn observe(&self, actions: &[&str]) -> Vec<Observed> {
        let own_dex = self.folder.path().join("own.dex");
        fs::write(&own_dex, &read_zip(&fs::read(&self.request.new_apk).unwrap())["classes.dex"].content).unwrap();
        let verify = format!("verify={}", own_dex.display());
        let fix = Phone::with(&self.request.new_apk).start(&[actions, &[&verify]].concat());
        let mut phone = self.patched_phone();
        let verify = match &self.request.new_mapping {
            Some(own) => {
                format!("{verify}:{}:{}", own.display(), self.request.output_dir.join("mapping.txt").display())
            }
            None => verify,
        };
        let mut observed = Vec::new();
        for &class_loaders in &self.class_loaders {
            phone = phone.class_loaders(class_loaders);
            let verifies = class_loaders != ClassLoaders::Single;
            let (mut patched, log) =
                phone.start_with_log(&[&["loaded"], actions, &[verify.as_str()][..usize::from(verifies)]].concat());
            if !patched[0].starts_with("did not start") {
                assert_eq!(patched.remove(0), "patched", "{log}");
            }
            observed.push(Observed {
                class_loaders,
                patched,
                fix: fix.iter().take(actions.len() + usize::from(verifies)).cloned().collect(),
            });
        }
        observed
    }

    /// The patched base and the fix both give `expected`, and the base alone does not.
    #[track_caller]
    pub fn assert_behaves_as_the_fix(&self, actions: &[&str], expected: &[&str]) {
        for Observed { class_loaders, patched, fix } in self.observe(actions) {
            assert_eq!(fix[..expected.len().min(fix.len())], *expected, "the fix");
            assert_eq!(patched, fix, "with {class_loaders:?} class loaders");
        }
        assert_ne!(Phone::with(&self.request.old_apk).start(actions), expected, "the base");
    }

    /// There is just this complaint. In spite of it, some phone gives `outcome` where the fix gives something else.
    #[track_caller]
    pub fn assert_prevents(self, code: Code, subject: &str, outcome: &str) {
        assert_eq!(self.complaints(), [(code, subject.to_owned())], "{:#?}", self.findings());
        let observed = self.forced().observe(&[RUN]);
        assert!(observed.iter().any(|it| it.patched[0] == outcome && it.fix[0] != outcome), "{observed:#?}");
    }
}
