//! Chooses where a build's pinned resource ids come from, and writes them in each form.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::base::{Base, BaseSetting};
use super::{Message, PrepareError, Result, files, publics};
use crate::ids::{IdSource, Pin, aapt_files, aapt2_public_xml, pins, stable_ids};

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct PinIds {
    base: BaseSetting,
    /// The base's `R.txt`.
    symbols: Option<PathBuf>,
    /// The `res` folders of this build and its libraries.
    resource_dirs: Vec<PathBuf>,
    application_id: String,
    /// Whether the script gives aapt2 a `--stable-ids` of its own.
    has_own_stable_ids: bool,
    /// This file and the next two are empty when there is nothing to pin.
    stable_ids: PathBuf,
    public_xml: PathBuf,
    ids_xml: PathBuf,
    /// For `tinker.aapt2.public`: one more input for the linker, which marks the pinned resources public.
    compiled_publics: Option<PathBuf>,
}

impl PinIds {
    pub fn run(&self, log: &mut Vec<Message>) -> Result<()> {
        let bases = self.bases(log)?;
        // The splits of one build share their ids.
        let mut sources: Vec<_> = bases.iter().map(|base| IdSource::Apk(&base.apks[0].path)).collect();
        if sources.len() > 1 {
            let labelled = bases.iter().zip(&sources).map(|(base, &source)| Ok((base.label(), pins(source)?)));
            confirm_agreement(&labelled.collect::<Result<Vec<_>>>()?)?;
        }
        if sources.is_empty()
            && let Some(file) = files::usable("applyResourceMapping", self.symbols.as_deref(), log)
        {
            sources.push(IdSource::RTxt { file, resource_dirs: &self.resource_dirs });
        }
        if self.has_own_stable_ids {
            log.push(Message::Note("Resource ids are pinned by the build script's own --stable-ids.".into()));
        }

        let mut lines = BTreeSet::new();
        for &source in &sources {
            lines.extend(stable_ids(source, &self.application_id)?.split_inclusive('\n').map(String::from));
        }
        files::write(&self.stable_ids, lines.into_iter().collect::<String>())?;
        let source = sources.first().copied();
        self.write_for_first_aapt(source, log)?;
        self.compiled_publics.iter().try_for_each(|path| self.write_publics(path, source))
    }

    /// A build needs no base: the base itself is built with the script that names it.
    fn bases(&self, log: &mut Vec<Message>) -> Result<Vec<Base>> {
        let reason = match self.base.open() {
            Err(PrepareError::NoBase { .. }) => return Ok(Vec::new()),
            Err(PrepareError::Missing { path, .. } | PrepareError::EmptyFolder { path, .. }) => {
                format!("oldApk pins no resource ids: there is no APK at {}.", path.display())
            }
            Err(PrepareError::BaselineOfOtherVariant { variant, archived }) => {
                format!("-Pbaseline pins no resource ids for {variant}: {archived}.")
            }
            outcome => return outcome,
        };
        log.push(Message::Note(reason));
        Ok(Vec::new())
    }

    /// This build does not read these files, so a failure to work them out does not stop it.
    fn write_for_first_aapt(&self, source: Option<IdSource<'_>>, log: &mut Vec<Message>) -> Result<()> {
        let (public_xml, ids_xml) = match source.map(|source| aapt_files(source, &self.resource_dirs)) {
            Some(Ok(written)) => (written.public_xml, written.ids_xml),
            Some(Err(error)) => {
                log.push(Message::Warning(format!("public.xml and ids.xml, for the first aapt, are empty: {error}")));
                Default::default()
            }
            None => Default::default(),
        };
        files::write(&self.public_xml, public_xml)?;
        files::write(&self.ids_xml, ids_xml)
    }

    fn write_publics(&self, path: &Path, source: Option<IdSource<'_>>) -> Result<()> {
        let xml = source.map(|source| aapt2_public_xml(source, &self.resource_dirs)).transpose()?;
        files::write(path, publics::compile(xml.as_deref().unwrap_or("<resources />")).map_err(files::malformed(path))?)
    }
}

/// One APK is the fix for all the bases, so no name or type may have two ids among them, and no id two meanings.
fn confirm_agreement(bases: &[(String, Vec<Pin>)]) -> Result<()> {
    let mut seen: HashMap<String, (String, &String)> = HashMap::new();
    for (label, pins) in bases {
        for Pin { id, type_name, name } in pins {
            let resource = (format!("{type_name}/{name}"), id.to_string());
            let kind = (format!("the type {type_name}"), format!("{:#06x}", id.0 >> 16));
            for (thing, value) in [resource, kind].into_iter().flat_map(|(a, b)| [(a.clone(), b.clone()), (b, a)]) {
                let (first, owner) = seen.entry(thing.clone()).or_insert((value.clone(), label));
                if *first != value {
                    let conflict = format!("{thing} is {first} in one and {value} in the other");
                    return Err(PrepareError::BasesDisagree { bases: [(*owner).clone(), label.clone()], conflict });
                }
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use hotpatch_res::ResourceId;

    use super::*;

    fn agreement(other: &[(&str, &str, u32)]) -> Result<(), String> {
        let pin = |&(type_name, name, id): &(&str, &str, u32)| Pin {
            id: ResourceId(id),
            type_name: type_name.into(),
            name: name.into(),
        };
        let first = vec![pin(&("string", "a", 0x7f01_0000))];
        let bases = [("1.0".to_owned(), first), ("1.1".to_owned(), other.iter().map(pin).collect())];
        confirm_agreement(&bases).map_err(|error| error.to_string())
    }

    #[test]
    fn bases_may_add_ids_but_not_contradict_each_other() {
        assert_eq!(agreement(&[("string", "a", 0x7f01_0000), ("string", "b", 0x7f01_0001)]), Ok(()));
        for (pin, conflict) in [
            (("string", "a", 0x7f01_0001), "both 1.0 and 1.1: string/a is 0x7f010000 in one and 0x7f010001"),
            (("string", "b", 0x7f01_0000), "0x7f010000 is string/a in one and string/b"),
            (("string", "b", 0x7f02_0000), "the type string is 0x7f01 in one and 0x7f02"),
            (("bool", "b", 0x7f01_0001), "0x7f01 is the type string in one and the type bool"),
        ] {
            let message = agreement(&[pin]).unwrap_err();
            assert!(message.contains(conflict), "{message}");
        }
    }
}
