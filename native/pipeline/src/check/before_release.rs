//! What would keep patches from working on an APK, while there is still time to change it.

use hotpatch_app::Result;
use hotpatch_app::apk::Apk;
use hotpatch_app::code::{Classes, Located, OriginalNames};
use hotpatch_app::finding::{Code, Finding, Level};
use hotpatch_app::loader::{
    Loader, OWN_CLASS_LOADER, SELF_TEST_CLASS, Sides, TINKER_APPLICATION, class_descriptor, is_stock_loader,
    is_wired_automatically, runtime, share_supertypes,
};
use hotpatch_delta::{Release, Runtime};
use hotpatch_dex::Section;
use hotpatch_dex::names::java_type;

use super::base::{check_id, check_release, hardened, too_many_entries};
use super::boundary::{Boundary, check_main_dex, is_helper, on_reached};

pub struct BaseCheck {
    /// The gravest first.
    pub findings: Vec<Finding>,
    pub runtime: Runtime,
}

/// `release` overrides the release of Tinker that the APK shows.
pub fn check_before_release(
    apk: &Apk,
    loader_patterns: &[String],
    names: &OriginalNames<'_>,
    release: Option<Release>,
) -> Result<BaseCheck> {
    let classes = Classes::of_apk(apk)?;
    let runtime = release.map_or_else(|| runtime::detect(&classes), Runtime::Release);
    let mut findings = check_release(apk, &classes, release);
    findings.extend(hardened(apk, &classes));
    if apk.tinker_id().is_none() {
        findings.push(Finding::new(Code::BaseIdMissing, apk.label(), "its manifest has no TINKER_ID"));
    }
    findings.extend(check_id(apk));
    findings.extend(too_many_entries(apk).map(|finding| finding.with_level(Level::Warning)));
    check_runtime(apk, &classes, runtime, &mut findings)?;
    check_loader(apk, &classes, loader_patterns, names, &mut findings)?;
    findings.sort_by(|a, b| (a.level, a.code, &a.subject).cmp(&(b.level, b.code, &b.subject)));
    Ok(BaseCheck { findings, runtime })
}

fn check_loader(
    apk: &Apk,
    app: &Classes<'_>,
    patterns: &[String],
    names: &OriginalNames<'_>,
    findings: &mut Vec<Finding>,
) -> Result<()> {
    let mut loader = Loader::of_apk(app, &apk.manifest, patterns);
    share_supertypes(&mut loader, app, app)?;
    findings.extend(check_main_dex(app, &loader, apk.manifest.min_sdk, names)?);
    let sides = Sides::of(app, &loader)?;
    let boundary = Boundary { app, apk, names, sides: &sides, loader: &loader };
    boundary.check(&boundary.crossings(app)?, &[], findings)?;
    // The classes behind these go away with them.
    for reached in sides.loader.classes.values().filter(|reached| loader.contains(reached.user.descriptor())) {
        let code = match is_helper(reached, &sides.loader, app) {
            true if apk.manifest.min_sdk >= OWN_CLASS_LOADER => continue,
            true => Code::LoaderHelperShared,
            false => Code::LoaderUsesClass,
        };
        findings.push(on_reached(code, reached, &loader, names, "")?);
    }
    Ok(())
}

fn check_runtime(apk: &Apk, classes: &Classes<'_>, runtime: Runtime, findings: &mut Vec<Finding>) -> Result<()> {
    let missing = |detail: &str| Finding::new(Code::TinkerMissing, apk.label(), detail);
    if classes.get(TINKER_APPLICATION).is_none() {
        findings.push(missing("it has no TinkerApplication"));
        return Ok(());
    }
    let self_test = classes.get(SELF_TEST_CLASS.as_bytes());
    let has_flag = |class: Located<'_>| -> Result<bool> {
        Ok(class
            .members()?
            .static_fields
            .iter()
            .any(|field| class.member_name(Section::Fields, field.id) == b"isPatch"))
    };
    if self_test.map(has_flag).transpose()? != Some(true) {
        findings
            .push(missing("the shrinker removed or renamed TinkerTestDexLoad.isPatch, which Tinker's self-test reads"));
    }
    let extends_tinker_s =
        |class: &[u8]| classes.with_supertypes(class).iter().any(|it| it.descriptor() == TINKER_APPLICATION);
    let application = apk.manifest.application_class.as_deref().map(class_descriptor).unwrap_or_default();
    if is_wired_automatically(classes, &apk.manifest) {
        let own = classes.all().iter().map(Located::descriptor).filter(|name| !is_stock_loader(name));
        let twice = own.filter(|name| extends_tinker_s(name));
        findings.extend(twice.map(|it| Finding::new(Code::WiredTwice, java_type(it), "it extends TinkerApplication")));
    } else if !extends_tinker_s(application.as_bytes()) {
        // Some apps start Tinker from an application class of their own.
        findings.push(missing("its application class does not extend TinkerApplication").with_level(Level::Warning));
    }
    if runtime == Runtime::Any {
        findings.push(Finding::new(Code::RuntimeUnknown, apk.label(), "it names no release of Tinker"));
    }
    for file in classes.files.iter().filter(|file| !runtime.reads(file.dex().version())) {
        let detail =
            format!("it is dex {}, which Tinker rebuilds from release {}", file.dex().version(), Release::NEWER_DEX);
        findings.push(Finding::new(Code::RuntimeTooOld, file.path(), detail));
    }
    Ok(())
}
