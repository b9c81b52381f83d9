//! A patch does not carry its [`Rewrites`]. For one that was made earlier, or by Tinker, they are read off the result,
//! all but the alignment, which lies beside the patch.

use hotpatch_app::apk::Apk;
use hotpatch_app::code::Classes;
use hotpatch_app::loader::COPY_SUFFIX;
use hotpatch_app::resources::{Resources, full_name};
use hotpatch_app::{Alignment, PlainNumber, Rewrites};
use hotpatch_meta::{OVERLAY, RESOURCE_META};
use hotpatch_res::{ResourceId, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::declared::may_be_plain;
use crate::device::{Device, RebuiltCode};
use crate::fault::Verdict;
use crate::files::open_overlay;

/// `expects_overlay` decides for a patch that holds no resources. The loader's supertypes are left to the caller.
pub fn infer_rewrites(
    device: &Device<'_>,
    code: &RebuiltCode<'_>,
    fix: &Apk,
    alignment: Alignment,
    expects_overlay: bool,
) -> Verdict<Rewrites> {
    let holds = |name: &str| device.patch.entry(name).is_some();
    let is_overlay = holds(OVERLAY) || (expects_overlay && !holds(RESOURCE_META));
    let mut rewrites = Rewrites { alignment, is_overlay, ..Rewrites::default() };
    infer_names(code, fix, &mut rewrites)?;
    if rewrites.is_overlay {
        let overlay = device.patch.entry(OVERLAY).map(|entry| device.patch.read(entry)).transpose()?;
        let overlay = overlay.map(|bytes| open_overlay(&bytes)).transpose()?;
        let table = overlay.as_ref().map(Apk::table).transpose()?.flatten();
        infer_ids(Resources::of(device.base)?, table, Resources::of(fix)?, &mut rewrites);
    }
    Ok(rewrites)
}

fn infer_names(code: &RebuiltCode<'_>, fix: &Apk, rewrites: &mut Rewrites) -> Verdict {
    for copy in code.files().flat_map(|file| file.dex().class_names()) {
        if let Some(stem) = copy.strip_suffix(COPY_SUFFIX) {
            rewrites.renamed_classes.insert([stem, b";"].concat(), copy.into());
        }
    }
    if !rewrites.renamed_classes.is_empty() {
        let classes = Classes::of_apk(fix)?;
        let aligned: FxHashSet<&[u8]> =
            classes.all().iter().map(|it| rewrites.alignment.descriptor(it.descriptor())).collect();
        rewrites.renamed_classes.retain(|original, copy| aligned.contains(&**original) && !aligned.contains(&**copy));
    }
    Ok(())
}

/// A resource keeps its type and its place in an overlay, and any other has the id of the base's of that name.
fn infer_ids(base: Resources<'_>, overlay: Option<&Table<'_>>, fix: Resources<'_>, rewrites: &mut Rewrites) {
    let in_base: FxHashMap<String, ResourceId> = base.all().map(|it| (full_name(it), it.id)).collect();
    let package = overlay.and_then(|table| table.packages.first());
    for resource in fix.all() {
        let id = resource.id;
        let in_overlay = package.and_then(|it| it.resource(ResourceId::new(it.id, id.type_id(), id.entry())));
        let patched = in_overlay.map(|it| it.id).or_else(|| in_base.get(&full_name(resource)).copied());
        if let Some(patched) = patched.filter(|&patched| patched != id) {
            rewrites.resource_ids.insert(id.0, patched.0);
            if may_be_plain(id, base, fix) {
                rewrites.plain_numbers.insert(PlainNumber { number: id.0, class: None });
            }
        }
    }
}
