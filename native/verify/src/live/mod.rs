//! The base with a patch's live dex must behave as the fix does, like the base with the rest of the patch.
//!
//! So each method that differs must be hooked, and each method of the live dex must be the fix's, once its calls of
//! accessors and twins are read as what they stand for. Whether it is wise to switch is the pipeline's to say.

mod listing;
mod part;

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_app::Rewrites;
use hotpatch_app::code::{Classes, Located, Method};
use hotpatch_app::live::{HOOK, Prologue, SUPER_BRIDGE, twin_of};
use hotpatch_app::loader::{Loader, is_loader_helper};
use hotpatch_dex::names::{java_type, text};
use hotpatch_dex::{Section, access};
use hotpatch_meta::{LIBRARY_META, RESOURCE_META};
use rayon::prelude::*;

use self::listing::{Listing, Speller, Spelt};
pub use self::part::LivePart;
use crate::code::ClassComparer;
use crate::device::Device;
use crate::expectation::{Both, Expectation};
use crate::fault::{Fault, Verdict, require};
use crate::names::Names;

pub fn verify_live(device: &Device<'_>, expected: &Expectation<'_>) -> Verdict {
    let Some(part) = LivePart::of(device)? else { return Ok(()) };
    for name in [RESOURCE_META, LIBRARY_META] {
        require(device.patch.entry(name).is_none(), || format!("the patch has a live dex, but also {name}"))?;
    }
    let (base, fix) = (Classes::of_apk(device.base)?, Classes::of_apk(expected.fix)?);
    let mut loader = Loader::of_apk(&base, &device.base.manifest, expected.loader_patterns);
    let shared = expected.rewrites.shared_supertypes.iter().filter_map(|name| base.get(name));
    loader.add_supertypes(&base, shared.map(|class| class.descriptor()));
    // The live code runs among the base's classes, so it knows of no copies.
    let rewrites = Rewrites { alignment: expected.rewrites.alignment.clone(), ..Rewrites::default() };
    let (names, unchanged) = (Names::new(&fix, &rewrites), Names::default());
    let comparer = ClassComparer::new(
        Both { patched: &base, fix: &fix },
        Both { patched: &unchanged, fix: &names },
        &rewrites,
        device.base.manifest.target_sdk,
    );
    let live = Classes::new(vec![&part.dex]);
    let judge = Judge {
        hooks: part.hooked_twins(&live)?,
        live: &live,
        of_live: Speller::of_live(&base, &live, &part.meta.members, &unchanged),
        of_base: Speller::of_app(&base, &unchanged),
        of_fix: Speller::of_app(&fix, &names),
    };
    let check = |&class: &Located<'_>| {
        let name = names.aligned(class.descriptor());
        let outcome = match base.get(name) {
            _ if loader.contains(name) || is_loader_helper(name) || name == HOOK => Ok(Vec::new()),
            Some(installed) if comparer.compare(Both { patched: installed, fix: class }).is_ok() => Ok(Vec::new()),
            Some(installed) => judge.changed_class(Both { patched: installed, fix: class }),
            None => judge.new_class(name, class).map(|()| Vec::new()),
        };
        outcome.map_err(|Fault(how)| {
            Fault(format!("live, the class {} would differ from the new APK's: {how}", java_type(name)))
        })
    };
    let needed = fix.all().par_iter().map(check).collect::<Verdict<Vec<_>>>()?;
    let needed: BTreeSet<&u32> = needed.iter().flatten().collect();
    require(judge.hooks.keys().all(|id| needed.contains(id)), || {
        "the live dex redirects a method that did not change".into()
    })
}

struct Judge<'j, 'a> {
    /// By the id of a prologue, the method that then runs.
    hooks: BTreeMap<u32, Method<'a>>,
    live: &'j Classes<'a>,
    of_live: Speller<'j, 'a>,
    of_base: Speller<'j, 'a>,
    of_fix: Speller<'j, 'a>,
}

impl<'a> Judge<'_, 'a> {
    /// Gives the ids of the hooks that it needs.
    fn changed_class(&self, class: Both<Located<'a>>) -> Verdict<Vec<u32>> {
        require(self.of_base.shape(class.patched)? == self.of_fix.shape(class.fix)?, || {
            "it has other fields or supertypes".into()
        })?;
        let (installed, mut needed) = (self.of_base.methods(class.patched)?, Vec::new());
        let twin = self.live.get(&twin_of(class.patched.descriptor()));
        for (key, wanted) in self.of_fix.methods(class.fix)? {
            let differs = || format!("the method {} would not be the fix's", text(&key.name));
            let listing = self.of_fix.listing(wanted)?;
            let candidates = match installed.get(&key) {
                _ if key.name.starts_with(SUPER_BRIDGE) => continue,
                Some(&own) => {
                    let hooked = Prologue::of(&own)?.and_then(|prologue| self.hooks.get_key_value(&prologue.id));
                    needed.extend(hooked.map(|(&id, _)| id));
                    if hooked.is_none() && self.of_base.listing(own)?.does_the_same_as(&listing) {
                        continue;
                    }
                    Vec::from_iter(hooked.map(|(_, &twin)| twin))
                }
                None => twin.map(|it| it.methods()).transpose()?.unwrap_or_default(),
            };
            let expected = key.as_twin(!wanted.is(access::STATIC));
            let found = candidates.into_iter().find(|it| {
                self.of_live.member(it.dex(), Section::Methods, it.member.id).without_suffix()
                    == expected.without_suffix()
                    && self.is(*it, &listing)
            });
            require(found.is_some(), differs)?;
        }
        Ok(needed)
    }

    fn is(&self, method: Method<'a>, wanted: &Listing) -> bool {
        self.of_live.listing(method).is_ok_and(|own| own.does_the_same_as(wanted) && own.has_the_lines_of(wanted))
    }

    fn new_class(&self, name: &[u8], wanted: Located<'a>) -> Verdict {
        let own = self.live.get(name).ok_or_else(|| Fault("it would be missing".into()))?;
        require(self.of_live.shape(own)? == self.of_fix.shape(wanted)?, || "it has other fields or supertypes".into())?;
        let (own, wanted): (BTreeMap<Spelt, _>, _) = (self.of_live.methods(own)?, self.of_fix.methods(wanted)?);
        require(own.keys().eq(wanted.keys()), || "it has other methods".into())?;
        for ((key, &own), &wanted) in own.iter().zip(wanted.values()) {
            let is_same =
                own.member.access_flags == wanted.member.access_flags && self.is(own, &self.of_fix.listing(wanted)?);
            require(is_same, || format!("the method {} would not be the fix's", text(&key.name)))?;
        }
        Ok(())
    }
}
