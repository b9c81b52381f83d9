//! Makes a patch without checking or verifying it, so that a test can tamper with it first.

use std::path::PathBuf;

use hotpatch_apk::Archive;
use hotpatch_app::Rewrites;
use hotpatch_app::apk::Apk;
use hotpatch_delta::Runtime;
use hotpatch_patch::Request;
use hotpatch_patch::request::ResourceMode;
use hotpatch_pipeline::{align, compare, open, package, plan};
use hotpatch_testkit::{ApkBuilder, smali};
use hotpatch_verify::device::Rebuilt;
use hotpatch_verify::{Device, Expectation, Fault};
use tempfile::TempDir;

/// A name, a text that occurs once in a source, and what takes its place.
pub type Edit = (&'static str, &'static str, &'static str);

pub fn edited(source: &str, (name, from, to): Edit) -> String {
    assert_eq!(source.matches(from).count(), 1, "{name}: `{from}` must occur once");
    source.replace(from, to)
}

/// One dex from a text of several classes.
pub fn dex(api: u32, classes: &str) -> Vec<u8> {
    let classes: Vec<String> = classes.split(".class ").skip(1).map(|class| format!(".class {class}")).collect();
    smali(api, &classes.iter().map(String::as_str).collect::<Vec<_>>())
}

/// How resources travel. An overlay has the id of its package.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Full,
    Overlay(&'static str),
}

pub struct Patch {
    pub zip: Vec<u8>,
    pub rewrites: Rewrites,
    request: Request,
    folder: TempDir,
}

impl Patch {
    pub fn new(base: &ApkBuilder, fix: &ApkBuilder, mode: Mode) -> Self {
        Self::with_mappings(base, fix, mode, None)
    }

    pub fn with_mappings(base: &ApkBuilder, fix: &ApkBuilder, mode: Mode, mappings: Option<[&str; 2]>) -> Self {
        let folder = TempDir::new().unwrap();
        let [old_mapping, new_mapping] = [0, 1].map(|version| {
            let path = folder.path().join(format!("mapping-{version}.txt"));
            std::fs::write(&path, mappings?[version]).unwrap();
            Some(path)
        });
        let mut request = Request {
            old_apk: base.write(folder.path().join("base.apk")),
            new_apk: fix.write(folder.path().join("fix.apk")),
            output_dir: folder.path().join("out"),
            old_mapping,
            new_mapping,
            ..Request::default()
        };
        if let Mode::Overlay(package_id) = mode {
            request.res.mode = ResourceMode::Overlay;
            request.res.overlay_package_id = Some(package_id.into());
        }
        let (zip, rewrites) = plan_and_package(&request).unwrap();
        Self { zip, rewrites, request, folder }
    }

    /// What the verifier holds against the rewrites themselves, whatever the patch holds.
    pub fn fault_in_rewrites(&self) -> Option<String> {
        let (fix, scope) = (Apk::open(&self.request.new_apk).unwrap(), open::scope_of(&self.request));
        let expected = Expectation { fix: &fix, scope: &scope, loader_patterns: &[], rewrites: &self.rewrites };
        self.on_device(|device| hotpatch_verify::verify_rewrites(device.base, &expected))
            .err()
            .map(|Fault(fault)| fault)
    }

    /// Whether a device would install it: every digest holds, and Android accepts every dex.
    pub fn installs(&self) -> bool {
        self.on_device(|device| Rebuilt::new(device, false).is_ok())
    }

    /// What the verifier holds against it, given the fix that it was made from.
    pub fn fault(&self) -> Option<String> {
        self.fault_against_file(self.request.new_apk.clone())
    }

    pub fn fault_against(&self, fix: &ApkBuilder) -> Option<String> {
        self.fault_against_file(fix.write(self.folder.path().join("true-fix.apk")))
    }

    fn fault_against_file(&self, fix: PathBuf) -> Option<String> {
        let fix = Apk::open(&fix).unwrap();
        let scope = open::scope_of(&self.request);
        let expected = Expectation { fix: &fix, scope: &scope, loader_patterns: &[], rewrites: &self.rewrites };
        self.on_device(|device| hotpatch_verify::verify(device, &expected)).err().map(|Fault(fault)| fault)
    }

    fn on_device<T>(&self, run: impl FnOnce(&Device<'_>) -> T) -> T {
        let base = Apk::open(&self.request.old_apk).unwrap();
        let patch = Archive::from_bytes("patch", self.zip.clone()).unwrap();
        run(&Device { base: &base, patch: &patch, runtime: Runtime::Any, fix: None })
    }
}

fn plan_and_package(request: &Request) -> hotpatch_app::Result<(Vec<u8>, Rewrites)> {
    let options = Default::default();
    let opened = open::open(request, &options)?;
    let aligned = align::align(&opened)?;
    let changes = compare::compare(&opened, &aligned)?;
    let plan = plan::plan(&changes)?;
    Ok((package::package(plan.payloads, &changes)?.to_ship.bytes().to_vec(), plan.rewrites))
}

/// Whether the verifier notices that a flawless patch for `wrong` is not one for `fix`.
pub fn is_caught(name: &str, base: &ApkBuilder, fix: &ApkBuilder, wrong: &ApkBuilder, mode: Mode) -> bool {
    let patch = Patch::new(base, wrong, mode);
    assert!(patch.installs(), "{name}");
    assert_eq!(patch.fault(), None, "{name}");
    patch.fault_against(fix).is_some()
}
