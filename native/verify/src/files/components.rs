//! The activities that a patch declares must be the ones that the fix adds.

use std::collections::BTreeSet;

use hotpatch_app::apk::Apk;
use hotpatch_meta::{COMPONENT_META, ComponentMeta};
use hotpatch_res::attr;

use super::would_differ;
use crate::device::Device;
use crate::fault::{Fault, Verdict};

pub fn verify_components(device: &Device<'_>, fix: &Apk) -> Verdict {
    let meta = device.meta(COMPONENT_META)?.map(|bytes| ComponentMeta::parse(&bytes)).transpose()?.unwrap_or_default();
    let declared: BTreeSet<String> =
        meta.activities.iter().filter_map(|it| it.attribute("name")).map(String::from).collect();
    let added = &activities(fix) - &activities(device.base);
    match declared.symmetric_difference(&added).next() {
        Some(name) => Err(Fault(would_differ(&format!("the declaration of the activity {name}")))),
        None => Ok(()),
    }
}

fn activities(apk: &Apk) -> BTreeSet<String> {
    let elements = apk.manifest.application().into_iter().flat_map(|it| it.children_named("activity"));
    elements.filter_map(|it| it.string(attr::NAME)).map(|name| apk.manifest.class_name(name)).collect()
}
