use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use hotpatch_patch::finding::{Code, Finding};
use hotpatch_patch::request::{Password, ResourceMode, Signing};
use hotpatch_patch::{Error, Options, Report, Request, make_patch, make_patch_with};
use hotpatch_testkit::{ApkBuilder, Entry, Keystore, Verdict, judge, judge_renamed, read_zip, smali, tinker_release};
use tempfile::TempDir;

/// A class whose one method returns a string.
pub fn class(name: &str, text: &str) -> String {
    let descriptor = format!("L{};", name.replace('.', "/"));
    format!(
        r#".class public {descriptor}
           .super Ljava/lang/Object;
           .method public static text()Ljava/lang/String;
               .registers 1
               .line 7
               const-string v0, "{text}"
               return-object v0
           .end method"#
    )
}

pub fn dex(classes: &[String]) -> Vec<u8> {
    dex_for(21, classes)
}

pub fn dex_for(api: u32, classes: &[String]) -> Vec<u8> {
    smali(api, &classes.iter().map(String::as_str).collect::<Vec<_>>())
}

/// An app with one string and no code.
pub fn app() -> ApkBuilder {
    ApkBuilder::new().resource("values/strings.xml", r#"<resources><string name="title">Title</string></resources>"#)
}

/// Bytes that do not compress.
pub fn noise(length: usize, seed: u64) -> Vec<u8> {
    let mut state = seed;
    let mut next = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 56) as u8
    };
    (0..length).map(|_| next()).collect()
}

pub fn signing(store: &Keystore) -> Option<Signing> {
    Some(Signing {
        store_file: store.path.clone(),
        store_password: Password(store.store_password.clone()),
        key_alias: store.alias.clone(),
        key_password: Password(store.key_password.clone()),
    })
}

/// Two APKs in a folder of their own, and a request for the release of Tinker that judges.
pub struct Case {
    pub request: Request,
    pub folder: TempDir,
}

pub struct Made {
    pub report: Report,
    pub verdict: Verdict,
    pub path: PathBuf,
    pub entries: BTreeMap<String, Entry>,
}

impl Case {
    pub fn new(old: &ApkBuilder, new: &ApkBuilder) -> Self {
        let folder = TempDir::new().unwrap();
        let request = Request {
            old_apk: old.write(folder.path().join("old.apk")),
            new_apk: new.write(folder.path().join("new.apk")),
            output_dir: folder.path().join("out"),
            runtime: Some(tinker_release()),
            package_fields: [("NEW_TINKER_ID".into(), "tinker_id_fix".into())].into(),
            ..Request::default()
        };
        Self { request, folder }
    }

    pub fn of_code(old: &[Vec<u8>], new: &[Vec<u8>]) -> Self {
        Self::new(&app().dexes(old), &app().dexes(new))
    }

    pub fn with(mut self, change: impl FnOnce(&mut Request)) -> Self {
        change(&mut self.request);
        self
    }

    pub fn in_overlay(self, package_id: &str) -> Self {
        self.with(|it| (it.res.mode, it.res.overlay_package_id) = (ResourceMode::Overlay, Some(package_id.into())))
    }

    /// Makes the patch without judging it.
    pub fn report(&self) -> Report {
        make_patch(&self.request).unwrap_or_else(|error| panic!("{error}"))
    }

    /// As [`Self::report`], with the fix's own names.
    pub fn unaligned(&self) -> Report {
        let mut options = Options::default();
        options.skip_alignment = true;
        make_patch_with(&self.request, &options, &mut |_| {}).unwrap_or_else(|error| panic!("{error}"))
    }

    pub fn made(&self) -> Made {
        let report = self.report();
        let path = report.outputs.last().unwrap().path.clone();
        let loaders: Vec<&str> = self.request.dex.loader.iter().map(String::as_str).collect();
        let Request { old_apk, new_apk, new_mapping, .. } = &self.request;
        let verdict = match new_mapping {
            Some(own) => judge_renamed([old_apk, new_apk, &path], [own, &path.with_file_name("mapping.txt")], &loaders),
            None => judge(old_apk, new_apk, &path, &loaders),
        };
        let verdict = verdict.unwrap();
        Made { report, verdict, entries: read_zip(&fs::read(&path).unwrap()), path }
    }

    /// The findings that stop the patch, as codes and subjects.
    pub fn refusals(&self) -> Vec<(Code, String)> {
        match make_patch(&self.request) {
            Err(Error::Refused(report)) => subjects(report.findings.iter().filter(|finding| finding.refuses())),
            Err(error) => panic!("{error}"),
            Ok(_) => Vec::new(),
        }
    }
}

impl Made {
    pub fn text(&self, entry: &str) -> String {
        String::from_utf8(self.entries[entry].content.clone()).unwrap()
    }

    pub fn findings(&self) -> Vec<(Code, String)> {
        subjects(self.report.findings.iter())
    }
}

pub fn subjects<'a>(findings: impl Iterator<Item = &'a Finding>) -> Vec<(Code, String)> {
    findings.map(|finding| (finding.code, finding.subject.clone())).collect()
}
