//! Where the loader and the rest of the app meet. These checks judge one build: a fix, or a base before it ships.

mod crossings;
mod libraries;
mod mutation;
mod objects;
mod state;
mod ties;

use hotpatch_app::Result;
use hotpatch_app::apk::Apk;
use hotpatch_app::code::{Classes, OriginalNames, is_shrunk};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::loader::{Loader, NATIVE_MULTIDEX, Reach, Reached, Sides, is_stock_loader};

pub use self::crossings::Crossings;
pub use self::ties::{Tie, findings_of};
use crate::open::Waiver;

/// Listing a class under `dex.loader` is the usual remedy, and does not help here.
const REDEFINING_REMEDY: &str = "The base's Tinker defines every class anew for the patched code, but its own and the \
    application class. Go through the application class with Java's own types, or ship a full release with Tinker \
    1.9.14.5 or later and list the class under dex.loader.";

pub struct Boundary<'b, 'a> {
    /// The build that is judged, with its names.
    pub app: &'b Classes<'a>,
    pub apk: &'b Apk,
    pub names: &'b OriginalNames<'b>,
    pub sides: &'b Sides<'a>,
    pub loader: &'b Loader<'a>,
}

impl<'a> Boundary<'_, 'a> {
    /// What breaks once the patched code has its own class loader.
    pub fn check(&self, crossings: &Crossings<'a>, waivers: &[Waiver], findings: &mut Vec<Finding>) -> Result<()> {
        let mut found = self.hidden_members(crossings)?;
        found.extend(self.shared(crossings, &|_| true, waivers)?);
        found.extend(self.libraries_loaded_by_both()?);
        add_new(findings, found);
        Ok(())
    }

    /// The objects and the state that the sides cannot have in common. `exists_twice` narrows the twins that count.
    pub fn shared(
        &self,
        crossings: &Crossings<'a>,
        exists_twice: &dyn Fn(&[u8]) -> bool,
        waivers: &[Waiver],
    ) -> Result<Vec<Finding>> {
        let mut found = self.shared_objects(crossings, exists_twice)?;
        found.extend(findings_of(self.shared_state(exists_twice)?, &self.sides.loader, self.names, waivers)?);
        if self.loader.redefines {
            found.iter_mut().for_each(|finding| finding.remedy = REDEFINING_REMEDY);
        }
        Ok(found)
    }

    fn is_twin(&self, descriptor: &[u8]) -> bool {
        self.app.get(descriptor).is_some() && !self.loader.is_shared(descriptor)
    }
}

/// Adds the first finding of each code and subject.
pub fn add_new(findings: &mut Vec<Finding>, found: Vec<Finding>) {
    for finding in found {
        if !findings.iter().any(|it| it.code == finding.code && it.subject == finding.subject) {
            findings.push(finding);
        }
    }
}

pub fn check_main_dex(
    base: &Classes<'_>,
    loader: &Loader<'_>,
    min_sdk: u32,
    names: &OriginalNames<'_>,
) -> Result<Vec<Finding>> {
    let elsewhere = base.all().iter().filter(|class| min_sdk < NATIVE_MULTIDEX && class.file.path() != "classes.dex");
    let findings = elsewhere.filter(|class| loader.is_declared(class.descriptor())).map(|class| {
        let detail = format!("it is in {}, and minSdk is {min_sdk}", class.file.path());
        Ok(Finding::new(Code::LoaderNotInMainDex, names.class(class.descriptor())?, detail))
    });
    findings.collect()
}

/// Whether the loader needs a class only because a compiler moved code there. Tinker's own source names no other.
pub fn is_helper(reached: &Reached<'_>, reach: &Reach<'_>, app: &Classes<'_>) -> bool {
    let origin = reach.chain(reached.cause).first().map_or(reached.user, |method| method.class);
    reached.class.is_synthetic() || (is_stock_loader(origin.descriptor()) && is_shrunk(app))
}

/// A finding on a class that the loader reaches. `state` says whether the fix changed it.
pub fn on_reached(
    code: Code,
    reached: &Reached<'_>,
    loader: &Loader<'_>,
    names: &OriginalNames<'_>,
    state: &str,
) -> Result<Finding> {
    let user = names.class(reached.user.descriptor())?;
    let route = if loader.contains(reached.user.descriptor()) { "the loader class" } else { "the loader, through" };
    Ok(Finding::new(code, names.class(reached.class.descriptor())?, format!("used by {route} {user}{state}")))
}
