//! The classes that the manifest, the resources and the lists of services name.

use hotpatch_app::apk::Apk;
use hotpatch_app::services::Services;
use hotpatch_app::{Pair, Result};
use hotpatch_res::Element;
use rustc_hash::FxHashSet;

use super::strings::descriptor;
use crate::align::pairing::Counterparts;
use crate::align::program::Program;

/// The attributes by which a layout names a class.
const NAMING_ATTRIBUTES: [&str; 2] = ["class", "name"];

pub(super) fn descriptors(
    programs: Pair<&Program<'_>>,
    apks: Pair<&Apk>,
    counterparts: &Counterparts<'_>,
) -> Result<FxHashSet<Vec<u8>>> {
    let mut found = FxHashSet::default();
    let mut add = |name: &str| {
        let named = descriptor(name.as_bytes());
        if programs.into_iter().any(|program| program.number(&named).is_some()) {
            found.insert(named);
        }
    };
    let manifest = &apks.fix.manifest;
    visit(&manifest.root, &mut |name| {
        add(name);
        add(&manifest.class_name(name));
    });
    if let Some(table) = apks.fix.table()? {
        let texts = (0..table.strings.len() as u32).filter_map(|index| table.strings.get(index).ok());
        for text in texts.filter(|text| text.contains('.')) {
            match apks.fix.entry(&text) {
                // A file that is no compiled XML names nothing that Android reads.
                Some(file) if text.ends_with(".xml") => {
                    Element::parse(&apks.fix.read(file)?).iter().for_each(|root| visit(root, &mut add));
                }
                Some(_) => {}
                None => add(&text),
            }
        }
    }

    // The device reads the base's lists, so a service must get the name that those have. Failing that, it keeps its own.
    let services = apks.try_map(Services::of)?;
    let in_base: FxHashSet<Vec<u8>> = services.base.classes().map(|name| descriptor(name.as_bytes())).collect();
    for name in services.fix.classes() {
        let counterpart =
            programs.fix.number(&descriptor(name.as_bytes())).and_then(|it| counterparts.classes[it as usize]);
        if !counterpart.is_some_and(|it| in_base.contains(programs.base.class(it).descriptor)) {
            add(name);
        }
    }
    Ok(found)
}

fn visit(element: &Element, add: &mut impl FnMut(&str)) {
    add(&element.name);
    for attribute in &element.attributes {
        let is_name = |text: &&str| text.contains('.') || NAMING_ATTRIBUTES.contains(&&*attribute.name);
        attribute.string.as_deref().filter(is_name).into_iter().for_each(&mut *add);
    }
    element.children.iter().for_each(|child| visit(child, add));
}
