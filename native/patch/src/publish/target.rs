//! Finds the base and the patch that a command means.

use std::path::PathBuf;

use super::base::folder_name;
use super::folder::base_folders;
use super::index::{Index, State};
use crate::request::Signing;
use crate::{Error, Result};

/// The fewest digits of a digest that name a patch.
const SHORTEST_NAME: usize = 4;

/// A published patch.
#[derive(Clone, Debug, Default)]
pub struct Target {
    /// The folder to which it was published.
    pub root: PathBuf,
    /// Needed only if several apps have this base.
    pub application: Option<String>,
    /// As `status` shows it. `1.0` also stands for `1.0+7`, while that is the only one of its name.
    pub base: String,
    /// The start of its SHA-256 or MD5. Without it, the newest.
    pub patch: Option<String>,
    /// The app's key, which signs the index.
    pub signing: Signing,
}

impl Target {
    pub(super) fn folder(&self) -> Result<PathBuf> {
        let name_of = |path: &std::path::Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let application_of = |base: &PathBuf| base.parent().map(name_of).unwrap_or_default();
        let all = base_folders(&self.root)?;
        let of_app = all.iter().filter(|it| self.application.iter().all(|app| folder_name(app) == application_of(it)));
        let wanted = folder_name(&self.base);
        let (exact, others): (Vec<_>, Vec<_>) = of_app.partition(|base| name_of(base) == wanted);
        let has_code = |base: &&PathBuf| {
            let name = name_of(base);
            name.strip_prefix(&format!("{wanted}+")).is_some_and(|code| code.bytes().all(|it| it.is_ascii_digit()))
        };
        let found = if exact.is_empty() { others.into_iter().filter(has_code).collect() } else { exact };
        let (root, base) = (self.root.display(), &self.base);
        let listed = |bases: Vec<&PathBuf>| {
            bases
                .into_iter()
                .map(|it| format!("{} of {}", name_of(it), application_of(it)))
                .collect::<Vec<_>>()
                .join(", ")
        };
        Err(Error::Setting(match found[..] {
            [only] => return Ok(only.clone()),
            [] if all.is_empty() => format!("{root} holds no patch. Publish one first."),
            [] => format!("{root} holds no patch for the base {base}. Name one of: {}.", listed(all.iter().collect())),
            _ => format!("the base {base} could be {}. Give its whole id, and --application.", listed(found)),
        }))
    }

    /// Its place in the index. Unless it is named, the newest in one of these states.
    pub(super) fn place_in(&self, index: &Index, states: &[State]) -> Result<usize> {
        let names = || index.patches.iter().map(|it| it.name()).collect::<Vec<_>>().join(", ");
        let Some(name) = self.patch.as_ref().map(|it| it.trim().to_ascii_lowercase()) else {
            return index.patches.iter().rposition(|it| states.contains(&it.state)).ok_or_else(|| {
                Error::Setting(format!(
                    "{} is offered no patch. To offer one again, name it with --patch: {}.",
                    index.base,
                    names()
                ))
            });
        };
        let is_named = |digest: &str| name.len() >= SHORTEST_NAME && digest.starts_with(&name);
        let mut named = index.patches.iter().enumerate().filter(|(_, it)| is_named(&it.sha256) || is_named(&it.md5));
        match (named.next(), named.next()) {
            (Some((place, _)), None) => Ok(place),
            _ => Err(Error::Setting(format!("{name:?} is not one patch of {}. Name one of: {}.", index.base, names()))),
        }
    }
}
