//! Compares the outcome of anyone's patch with the new APK, under settings that may have to be inferred.

use hotpatch_apk::Archive;
use hotpatch_delta::Runtime;
use hotpatch_dex::compare::differences;
use hotpatch_dex::names::java_type;
use hotpatch_res::Table;

use super::device::{Device, unescape};
use super::meta_reader::ResMeta;
use super::rebuilt::Rebuilt;
use super::trial::Trial;
use super::{Fault, Verdict, code, files, main_dex_bytes};
use crate::compare::classes::build_annotations;
use crate::compare::code::Classes;
use crate::finding::Code;
use crate::meta::{RES_META, SELF_TEST_DEX, SO_META};
use crate::open::{Apk, TABLE, class_n_number};
use crate::overlay::OVERLAY;
use crate::request::{ResourceMode, Waiver};
use crate::settings::Settings;
use crate::{Request, Result, pipeline};

/// Gives the classes that had to be taken for loader classes.
pub(super) fn compare(
    device: &Device<'_>,
    new: &Apk,
    trial: &Trial,
    installed: &Classes<'_>,
    rebuilt: &Rebuilt,
) -> Result<Verdict<Vec<String>>> {
    let settings = match trial.settings.clone().map_or_else(|| patterns_of(device), Ok) {
        Ok(settings) => settings,
        Err(fault) => return Ok(Err(fault)),
    };
    let mut request = Request {
        old_apk: trial.base.clone(),
        new_apk: trial.new.clone().unwrap_or_default(),
        runtime: if let Runtime::Release(release) = device.runtime { Some(release.to_string()) } else { None },
        is_protected_app: matches!(device.is_on("is_protected_app"), Ok(true)),
        dex: settings.dex,
        lib: settings.lib,
        res: settings.res,
        ..Request::default()
    };
    request.dex.loader.extend_from_slice(&trial.loader);
    if let Err(fault) = follow_overlay(device, &mut request) {
        return Ok(Err(fault));
    }
    let attempt = |request: &Request| {
        let mut settings = Settings::new(request)?;
        settings.copies = Some(rebuilt.copies.clone());
        pipeline::compare(&settings, device.base, new, |comparison| {
            Ok(rayon::join(|| code::verify(device, comparison), || files::verify(device, comparison)))
        })
    };
    let (mut code, files) = attempt(&request)?;
    let mut inferred = Vec::new();
    if code.is_err() && !rebuilt.left_out.is_empty() {
        inferred = unchanged_and_left_out(device, new, installed, rebuilt)?;
        request.dex.loader.extend_from_slice(&inferred);
        code = attempt(&request)?.0;
    }
    let advised = |advice: &'static str| move |fault: Fault| Fault(format!("{}. If that is meant, {advice}", fault.0));
    let code = code.map_err(advised("name the loader classes with --loader or --config"));
    Ok(code.and(files.map_err(advised("give the patch's settings with --config"))).map(|()| inferred))
}

/// A patch with an overlay is compared under the ids that such an overlay gives.
fn follow_overlay(device: &Device<'_>, request: &mut Request) -> Verdict {
    if let Some(entry) = device.patch.entry(OVERLAY) {
        let overlay = Archive::from_bytes(OVERLAY, device.patch.read(entry)?.into_owned())?;
        if let Some(table) = overlay.entry(TABLE).map(|it| overlay.read(it)).transpose()? {
            request.res.overlay_package_id = Table::parse(&table)?.packages.first().map(|it| it.id.to_string());
        }
        request.res.mode = ResourceMode::Overlay;
        request.waivers.push(Waiver { code: Code::OverlayNeedsAndroid5.name().into(), subject: "minSdk".into() });
    } else if device.patch.entry(RES_META).is_some() {
        request.res.mode = ResourceMode::Full;
    }
    Ok(())
}

/// The default patterns, and whatever else the patch treats as code, a library or a resource.
fn patterns_of(device: &Device<'_>) -> Verdict<Request> {
    let mut request = Request::default();
    let dex_paths = device.dex_records()?.into_iter().map(|record| record.path);
    request.dex.pattern.extend(dex_paths.filter(|path| path != SELF_TEST_DEX && class_n_number(path).is_none()));
    request.lib.pattern.extend(device.records::<3>(SO_META)?.into_iter().map(|record| record.path));
    if let Some(text) = device.meta(RES_META)? {
        let meta = ResMeta::parse(&text)?;
        let patterns = meta.block("pattern").iter().map(|pattern| unescape(pattern));
        request.res.pattern.extend(patterns.filter(|it| !it.is_empty() && !it.contains(char::is_control)));
    }
    Ok(request)
}

/// The device takes a class that the patch lacks from the base, which is right if the fix did not change it.
fn unchanged_and_left_out(
    device: &Device<'_>,
    new: &Apk,
    installed: &Classes<'_>,
    rebuilt: &Rebuilt,
) -> Result<Vec<String>> {
    let bytes = main_dex_bytes(new)?;
    let files = bytes.parse()?;
    let (fixed, build) = (files.main(new), build_annotations(&device.base.manifest));
    let mut names = Vec::new();
    for name in &rebuilt.left_out {
        let (Some(before), Some(after)) = (installed.get(name), fixed.get(name)) else { continue };
        if differences(before.class()?, after.class()?, build).map_err(|error| after.file.damaged(error))?.is_empty() {
            names.push(java_type(name));
        }
    }
    names.retain(|name| !name.starts_with("com.tencent.tinker.loader."));
    Ok(names)
}
