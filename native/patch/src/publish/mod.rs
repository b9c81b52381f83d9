//! Publishes patches as static files, rolls them out by steps, and takes them back. See docs/shipping.md.
//!
//! Each command replaces one base's index whole or not at all, and running it again changes nothing.

mod base;
mod folder;
mod index;
mod share;
mod status;
mod target;

use std::fs;
use std::path::{Path, PathBuf};

use hotpatch_apk::{Archive, SigningKey, verify_jar};
use hotpatch_meta::md5;
use hotpatch_pipeline::explain::report::sha256;
use hotpatch_pipeline::open::{load_key, require_file};

pub(crate) use self::base::base_id;
use self::folder::{LockedFolder, base_folders, read_index, unreadable};
pub use self::index::{Index, Offer, State};
pub use self::share::Share;
pub use self::status::{Change, Status};
pub use self::target::Target;
use crate::request::Signing;
use crate::{Error, Result, Trial, verify_patch};

/// A patch to publish.
#[derive(Clone, Debug)]
pub struct Publication {
    /// The APK that users have installed.
    pub base: PathBuf,
    pub patch: PathBuf,
    /// The folder that is served to phones.
    pub root: PathBuf,
    pub share: Share,
    /// The app's key, which signs the index.
    pub signing: Signing,
    /// The Tinker release inside the base. Overrides what the base says.
    pub runtime: Option<String>,
}

/// Verifies the patch against its base, copies it, and offers it. One that is listed already keeps its share and state.
pub fn publish(publication: &Publication) -> Result<Change> {
    let Publication { base, root, share, .. } = publication;
    let key = load_key(&publication.signing)?;
    let content = verified(publication, &key)?;
    let first = base::first_index(base)?;
    let folder = LockedFolder::open(base::folder_of(root, &first))?;
    let mut index = folder.index(&key)?.unwrap_or_else(|| first.clone());
    if (&index.application, &index.base, &index.build) != (&first.application, &first.base, &first.build) {
        let base = base.display();
        return Err(folder.fault(format!(
            "it is for another APK than {base}, and phones could not tell the two apart. Give the base that was \
             shipped, and give each release and each split an id of its own"
        )));
    }

    let (sha256, size) = (sha256(&content), content.len() as u64);
    let offer = Offer { sha256, md5: md5(&content), size, share: *share, state: State::Offered };
    folder.put_patch(&offer.sha256, &content)?;
    let name = offer.name().to_owned();
    if index.patches.iter().any(|it| it.sha256 == offer.sha256) {
        let summary = format!("{name} is published already, so nothing changed. A rollout changes its share.");
        return Ok(Change { is_made: false, summary, index });
    }
    index.patches.push(offer);
    folder.replace_index(&mut index, &key)?;
    Ok(Change { is_made: true, summary: format!("Published {name} to {share} of the phones."), index })
}

/// The patch's bytes, if a phone would take them, and believe an index that this key signs.
fn verified(publication: &Publication, key: &SigningKey) -> Result<Vec<u8>> {
    let Publication { base, patch, runtime, signing, .. } = publication;
    require_file(patch, "the patch", "Give a file such as patch_signed.apk")?;
    let read = || fs::read(patch).map_err(|cause| unreadable(patch, &cause));
    let content = read()?;
    let trial = Trial { base: base.clone(), patch: patch.clone(), runtime: runtime.clone(), ..Trial::default() };
    verify_patch(&Trial { allow_unsigned: true, ..trial })?;
    let rejected = |reason: &str| Err(Error::Rejected { patch: patch.display().to_string(), reason: reason.into() });
    let Some(signature) = verify_jar(&Archive::open(patch)?)? else {
        return rejected("it is unsigned, so no phone would take it. Publish the signed patch");
    };
    if !signature.certificates.iter().any(|it| it == key.certificate()) {
        let (store, alias) = (signing.store_file.display(), &signing.key_alias);
        return Err(Error::Setting(format!(
            "the key {alias} in {store} did not sign the patch, so phones would not believe the index. Give the app's key."
        )));
    }
    if read()? == content { Ok(content) } else { rejected("it changed while it was verified. Publish it again") }
}

/// Changes the share of the newest patch that is offered; 0 pauses it. A withdrawn one that is named is offered again.
pub fn rollout(target: &Target, share: Share) -> Result<Change> {
    change(target, &[State::Offered], |offer| {
        (offer.share, offer.state) = (share, State::Offered);
        format!("is offered to {share} of the phones. Those that have it keep it.")
    })
}

/// Has phones remove the newest patch. A second run leaves the one before alone, unless it names that.
pub fn withdraw(target: &Target) -> Result<Change> {
    change(target, &[State::Offered, State::Withdrawn], |offer| {
        offer.state = State::Withdrawn;
        "is withdrawn. Phones remove it at their next check.".into()
    })
}

fn change(target: &Target, states: &[State], edit: impl FnOnce(&mut Offer) -> String) -> Result<Change> {
    let key = load_key(&target.signing)?;
    let folder = LockedFolder::open(target.folder()?)?;
    let mut index = folder.index(&key)?.ok_or_else(|| folder.fault("it is gone. Restore it".into()))?;
    let place = target.place_in(&index, states)?;
    let before = index.patches[place].clone();
    let said = edit(&mut index.patches[place]);
    let is_made = index.patches[place] != before;
    if is_made {
        folder.replace_index(&mut index, &key)?;
    }
    let summary = format!("{}{} {said}", if is_made { "" } else { "Nothing changed: " }, before.name());
    Ok(Change { is_made, summary, index })
}

/// What each base is offered. It takes no key, and so checks no signature.
pub fn status(root: &Path) -> Result<Status> {
    let indexes = base_folders(root)?.into_iter().filter_map(|folder| read_index(&folder, None).transpose());
    Ok(Status::new(indexes.collect::<Result<_>>()?))
}
