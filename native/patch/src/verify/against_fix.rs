//! Compares the outcome of anyone's patch with the fix, under settings that may have to be inferred.

use hotpatch_app::Rewrites;
use hotpatch_app::apk::{Apk, class_n_number};
use hotpatch_app::code::{Classes, is_shrunk};
use hotpatch_app::loader::{Loader, is_stock_loader, share_supertypes};
use hotpatch_dex::names::java_type;
use hotpatch_meta::{IS_PROTECTED_APP, LIBRARY_META, LibraryMeta, SELF_TEST_DEX};
use hotpatch_pipeline::explain::AlignmentFile;
use hotpatch_pipeline::open::scope_of;
use hotpatch_verify::{
    Device, Expectation, Fault, RebuiltCode, Verdict, infer_rewrites, is_unchanged, verify_code, verify_files,
    verify_live, verify_rewrites,
};

use crate::request::ResourceMode;
use crate::{Request, Trial};

/// Gives the classes that had to be taken for loader classes.
pub(super) fn compare(
    device: &Device<'_>,
    code: &RebuiltCode<'_>,
    fix: &Apk,
    trial: &Trial,
    declared: Option<AlignmentFile>,
) -> Verdict<Vec<String>> {
    let settings = trial.settings.clone().map_or_else(|| patterns_of(device, code), Ok)?;
    let loader_patterns = &[&*settings.dex.loader, &trial.loader].concat();
    let alignment = declared.as_ref().map(|file| file.alignment.clone()).unwrap_or_default();
    let mut rewrites = infer_rewrites(device, code, fix, alignment, settings.res.mode == ResourceMode::Overlay)?;
    match &declared {
        Some(file) => rewrites.shared_supertypes.extend(file.shared_supertypes.iter().map(|it| it.as_bytes().into())),
        None => add_shared_supertypes(device, fix, loader_patterns, &mut rewrites)?,
    }
    let expected = Expectation { fix, scope: &scope_of(&settings), loader_patterns, rewrites: &rewrites };
    verify_rewrites(device.base, &expected)?;

    let (mut of_code, of_files) =
        rayon::join(|| verify_code(device, code, &expected), || verify_files(device, &expected));
    let inferred = if of_code.is_err() { unchanged_and_left_out(device.base, code, &expected)? } else { Vec::new() };
    if !inferred.is_empty() {
        let loader_patterns = &[loader_patterns.as_slice(), &inferred].concat();
        of_code = verify_code(device, code, &Expectation { loader_patterns, ..expected });
    }
    let advised = |advice: &'static str| move |Fault(reason)| Fault(format!("{reason}. If that is meant, {advice}"));
    let may_be_aligned = of_code.is_err() && declared.is_none() && is_shrunk(&Classes::of_apk(fix)?);
    of_code.map_err(advised(match may_be_aligned {
        true => "name the loader classes with --loader or --config, or put the patch's alignment.json beside it",
        false => "name the loader classes with --loader or --config",
    }))?;
    of_files.map_err(advised("give the patch's settings with --config"))?;
    verify_live(
        device,
        &Expectation { loader_patterns: &[loader_patterns.as_slice(), &inferred].concat(), ..expected },
    )?;
    Ok(inferred)
}

/// The default patterns, and whatever else the patch treats as code, a library or a resource.
fn patterns_of(device: &Device<'_>, code: &RebuiltCode<'_>) -> Verdict<Request> {
    let mut request = Request::default();
    let dex_paths = code.files().map(|file| file.path().to_owned());
    request.dex.pattern.extend(dex_paths.filter(|path| path != SELF_TEST_DEX && class_n_number(path).is_none()));
    let libraries = LibraryMeta::parse(&device.meta(LIBRARY_META)?.unwrap_or_default());
    request.lib.pattern.extend(libraries.records.into_iter().map(|record| record.path));
    request.res.pattern.extend(device.resource_meta()?.into_iter().flat_map(|meta| meta.patterns));
    Ok(request)
}

fn add_shared_supertypes(device: &Device<'_>, fix: &Apk, patterns: &[String], rewrites: &mut Rewrites) -> Verdict {
    let (base, fix) = (Classes::of_apk(device.base)?, Classes::of_apk(fix)?);
    let mut loader = Loader::of_apk(&base, &device.base.manifest, patterns);
    loader.redefines &= !device.package()?.is_on(IS_PROTECTED_APP);
    rewrites.shared_supertypes.extend(share_supertypes(&mut loader, &base, &fix)?.into_iter().map(Vec::from));
    Ok(())
}

/// The device takes a class that the patch lacks from the base, which is right if the fix did not change it.
fn unchanged_and_left_out(base: &Apk, code: &RebuiltCode<'_>, expected: &Expectation<'_>) -> Verdict<Vec<String>> {
    let left_out: Vec<&[u8]> = code.left_out()?.into_iter().filter(|name| !is_stock_loader(name)).collect();
    let verdicts = left_out.iter().zip(is_unchanged(base, expected, &left_out)?);
    Ok(verdicts.filter(|&(_, is_unchanged)| is_unchanged).map(|(name, _)| java_type(name)).collect())
}
