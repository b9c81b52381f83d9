//! `public.xml` and `ids.xml`, which pin ids for the first aapt.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use hotpatch_res::{APP_PACKAGE, ResourceId};

use super::declared::DeclaredNames;
use super::values_xml::{document, element};
use super::{IdSource, IdsError, Pin, pins};

/// The first aapt aborts unless `attr` has this type id.
const ATTR_TYPE: u8 = 1;

/// Other folders and elements, such as `declare-styleable`, make no entry in the table.
const TYPES: &str = "anim animator array attr bool color dimen drawable font fraction id integer interpolator layout \
                     menu mipmap navigation plurals raw string style transition xml";

/// Two files for a `values` folder of the new build.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AaptFiles {
    /// Every resource with its id. New ones get ids that the base never used.
    pub public_xml: String,
    /// Declares the ids that only an `@+id/` makes, which aapt meets too late to make them public.
    pub ids_xml: String,
    /// The base's resources that no folder declares. They were removed, or a folder was not given.
    pub left_out: Vec<Pin>,
    /// Whether the first aapt can number types as the base does. It cannot follow most bases that aapt2 linked.
    pub is_linkable: bool,
}

/// `resource_dirs` are the uncompiled `res` folders of the new build, its libraries' included. With none, the files
/// list the whole base, and link only as an overlay, and while none of its resources has been removed.
pub fn aapt_files(source: IdSource<'_>, resource_dirs: &[PathBuf]) -> Result<AaptFiles, IdsError> {
    let base = pins(source)?;
    let declared = DeclaredNames::scan(resource_dirs)?;
    check_own_publics(&base, &declared)?;
    let is_linkable = base.iter().all(|pin| (pin.type_name == "attr") == (pin.id.type_id() == ATTR_TYPE));
    let added = number_added(&base, &declared)?;

    let (mut listed, mut left_out): (Vec<_>, Vec<_>) = base.into_iter().partition(|pin| pin.can_be_public(&declared));
    left_out.retain(|pin| !pin.is_generated());
    listed.extend(added);
    listed.sort();
    let publics = listed.iter().filter(|pin| declared.own_public(&pin.type_name, &pin.name).is_none());
    let ids = listed.iter().filter(|pin| pin.type_name == "id" && !declared.values_declare_id(&pin.name));
    Ok(AaptFiles {
        public_xml: document(publics.map(|pin| element("public", pin, Some(pin.id)))),
        ids_xml: document(ids.map(|pin| element("item", pin, None))),
        left_out,
        is_linkable,
    })
}

fn check_own_publics(base: &[Pin], declared: &DeclaredNames) -> Result<(), IdsError> {
    for Pin { id, type_name, name } in base {
        if let Some(own) = declared.own_public(type_name, name).filter(|own| own.id != *id) {
            let name = format!("{type_name}/{name}");
            return Err(IdsError::OwnPublic { path: own.file.clone(), name, own: own.id, base: *id });
        }
    }
    Ok(())
}

/// Left to itself, aapt would give a new resource the id of a removed one, which the installed app still uses.
fn number_added(base: &[Pin], declared: &DeclaredNames) -> Result<Vec<Pin>, IdsError> {
    let in_base: HashSet<_> = base.iter().map(|pin| (&*pin.type_name, &*pin.name)).collect();
    let is_resource = |type_name: &str| TYPES.split(' ').any(|known| known == type_name);
    let added: Vec<_> = declared.all().filter(|it @ (kind, _)| !in_base.contains(it) && is_resource(kind)).collect();

    let mut used = UsedIds::default();
    base.iter().for_each(|pin| used.add(&pin.type_name, pin.id));
    let own_id = |type_name, name| declared.own_public(type_name, name).map(|own| own.id);
    for &(type_name, name) in &added {
        own_id(type_name, name).into_iter().for_each(|id| used.add(type_name, id));
    }
    let numbered = added.into_iter().map(|(type_name, name)| {
        let id = own_id(type_name, name).or_else(|| used.next(type_name));
        let id = id.ok_or_else(|| IdsError::Exhausted { name: format!("{type_name}/{name}") })?;
        used.add(type_name, id);
        Ok(Pin { id, type_name: type_name.to_owned(), name: name.to_owned() })
    });
    numbered.collect()
}

/// The highest id of each type.
#[derive(Default)]
struct UsedIds<'a>(HashMap<&'a str, ResourceId>);

impl<'a> UsedIds<'a> {
    fn add(&mut self, type_name: &'a str, id: ResourceId) {
        let highest = self.0.entry(type_name).or_insert(id);
        *highest = id.max(*highest);
    }

    fn next(&self, type_name: &str) -> Option<ResourceId> {
        if let Some(last) = self.0.get(type_name) {
            return Some(ResourceId::new(last.package(), last.type_id(), last.entry().checked_add(1)?));
        }
        let last = self.0.values().max().copied().unwrap_or(ResourceId::new(APP_PACKAGE, ATTR_TYPE, 0));
        let is_first = type_name == "attr" && self.0.values().all(|id| id.type_id() != ATTR_TYPE);
        let type_id = if is_first { ATTR_TYPE } else { last.type_id().checked_add(1)? };
        Some(ResourceId::new(last.package(), type_id, 0))
    }
}
