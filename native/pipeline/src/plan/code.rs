//! The dex part of a patch: for each file a copy, a diff or the whole of it.

use std::collections::BTreeMap;
use std::ptr;

use hotpatch_apk::{Effort, Packed, crc32, write_zip};
use hotpatch_app::apk::{DexFile, class_n_name};
use hotpatch_app::code::{Classes, Located};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::loader::SELF_TEST_CLASS;
use hotpatch_app::{Error, Pair, Result, Rewrites};
use hotpatch_delta::dexdiff;
use hotpatch_dex::compare::BuildAnnotations;
use hotpatch_dex::compose::{ComposeError, Image, Leftovers, compose_with};
use hotpatch_dex::{Catalog, Class, Section, flag_class};
use hotpatch_meta::{DEX_META, DexMeta, DexRecord, SELF_TEST_DEX, md5};
use hotpatch_transform::rename_classes;
use rayon::prelude::*;

use super::placement::{Home, Placed, Placement, Status, place, place_as_fix};
use super::pre_verified::pre_verified_user;
use super::protected::classes_to_send;
use super::{Part, payload};
use crate::compare::{Changes, CodeChanges, DexGroup, build_annotations};
use crate::open::DexMode;

/// One dex file of the patched app.
struct Planned {
    record: DexRecord,
    /// `None` for a copy of the base's.
    payload: Option<Packed>,
    finding: Option<Finding>,
}

/// Adds to `rewrites` what it renames, and what it leaves to the base.
pub(super) fn plan(changes: &Changes<'_>, rewrites: &mut Rewrites) -> Result<Part> {
    let Some(code) = &changes.code else { return Ok(Part::default()) };
    rewrites.shared_supertypes.extend(code.shared_supertypes.iter().map(|name| name.to_vec()));
    if !code.needs_patch() {
        return Ok(Part::default());
    }
    let planner = Planner { changes, code, build: build_annotations(&changes.base.manifest) };
    rewrites.renamed_classes = code.copies.names();
    let mut planned = planner.main(&rewrites.renamed_classes)?;
    for group in &code.others {
        planned.extend(planner.group(group, false)?);
    }
    planned.push(planner.whole(SELF_TEST_DEX, &flag_class(SELF_TEST_CLASS, "isPatch"))?);

    let (mut meta, mut part) = (DexMeta::default(), Part::default());
    for file in planned {
        meta.records.push(file.record);
        part.payloads.extend(file.payload);
        part.findings.extend(file.finding);
    }
    part.payloads.insert(0, payload(DEX_META, &meta.to_bytes()));
    Ok(part)
}

struct Planner<'a> {
    changes: &'a Changes<'a>,
    code: &'a CodeChanges<'a>,
    build: BuildAnnotations,
}

impl Planner<'_> {
    /// With the copies under their own names, the main files differ from the base's in more classes.
    fn main(&self, renamed: &BTreeMap<Vec<u8>, Vec<u8>>) -> Result<Vec<Planned>> {
        let main = &self.code.main;
        if renamed.is_empty() {
            return self.group(main, true);
        }
        let drafts = main.fix.files.par_iter().map(|file| rename_classes(file, renamed)).collect::<Result<Vec<_>>>()?;
        let files = main.fix.files.iter().zip(&drafts).map(|(&file, draft)| draft.as_ref().unwrap_or(file));
        let classes = Pair { base: main.base.clone(), fix: Classes::new(files.collect()) };
        self.group(&DexGroup::compare(classes, &self.changes.base.manifest)?, true)
    }

    fn group(&self, group: &DexGroup<'_>, is_main: bool) -> Result<Vec<Planned>> {
        if is_main && self.changes.settings.request.is_protected_app {
            return self.protected(group);
        }
        let as_base = self.files(group, place(self.code, group, self.changes.base.manifest.min_sdk), is_main)?;
        if !is_main || as_base.len() == group.base.files.len() {
            return Ok(as_base);
        }
        // A new file travels whole.
        let as_fix = self.files(group, place_as_fix(self.code, group), true)?;
        let size =
            |files: &[Planned]| files.iter().flat_map(|it| &it.payload).map(Packed::compressed_size).sum::<u64>();
        Ok(if size(&as_fix) < size(&as_base) { as_fix } else { as_base })
    }

    fn protected(&self, main: &DexGroup<'_>) -> Result<Vec<Planned>> {
        let homeless = classes_to_send(self.code, main)?;
        let finding = pre_verified_user(self.changes, &main.base, &homeless)?;
        let mut files = self.files(main, Placement { homes: Vec::new(), homeless }, true)?;
        if let Some(first) = files.first_mut() {
            first.finding = finding;
        }
        Ok(files)
    }

    fn files<'a>(&self, group: &DexGroup<'a>, placement: Placement<'a>, is_main: bool) -> Result<Vec<Planned>> {
        let Placement { homes, mut homeless } = placement;
        let mut planned = Vec::new();
        // Every main file must be listed, or its classes would link against the base's. Others need not be.
        let listed = homes.par_iter().with_max_len(1).filter(|home| is_main || home.differs);
        for (file, evicted) in listed.map(|home| self.home(home, is_main)).collect::<Result<Vec<_>>>()? {
            planned.push(file);
            homeless.extend(evicted);
        }
        // Classes that shared a file in the fix are sure to fit one.
        let from = |&file: &&DexFile| homeless.iter().copied().filter(|class| ptr::eq(class.file, file)).collect();
        let mut new_files: Vec<Vec<Located<'_>>> = group.fix.files.iter().map(from).collect();
        new_files.retain(|classes| !classes.is_empty());
        let added = new_files.par_iter().enumerate().map(|(ordinal, classes)| {
            let path = if is_main { class_n_name(homes.len() + ordinal + 1) } else { classes[0].file.path().into() };
            self.whole(&path, &self.fresh_dex(&path, classes)?)
        });
        planned.extend(added.collect::<Result<Vec<_>>>()?);
        Ok(planned)
    }

    /// Also gives the classes that no longer fit the file.
    fn home<'a>(&self, home: &Home<'a>, may_evict: bool) -> Result<(Planned, Vec<Located<'a>>)> {
        let path = home.base.path();
        if !home.differs {
            let record = self.record(path, home.base.md5().into(), || self.base_crc(path));
            let record = DexRecord { dalvik_md5: None, base_crc: Some(self.base_crc(path).to_string()), ..record };
            return Ok((Planned { record, payload: None, finding: None }, Vec::new()));
        }
        let most_to_keep: &[Status] =
            if may_evict { &[Status::Added, Status::Changed, Status::Unchanged] } else { &[Status::Added] };
        for &most in most_to_keep {
            let (staying, evicted): (Vec<Placed<'a>>, _) =
                home.classes.iter().partition(|placed| placed.status <= most);
            let classes = |list: Vec<Placed<'a>>| list.into_iter().map(|placed| placed.class).collect::<Vec<_>>();
            if let Some(planned) = self.rebuild(home, &classes(staying))? {
                return Ok((planned, classes(evicted)));
            }
        }
        Err(Error::Diff { entry: path.into(), cause: "its classes do not fit one dex file. Split it.".into() })
    }

    /// `None` if the classes do not fit.
    fn rebuild(&self, home: &Home<'_>, classes: &[Located<'_>]) -> Result<Option<Planned>> {
        let path = home.base.path();
        if classes.is_empty() {
            // Dalvik refuses a dex without classes.
            let filler = format!("Lhotpatch/Empty{};", &md5(path.as_bytes())[..8]);
            return self.whole(path, &flag_class(&filler, "empty")).map(Some);
        }
        let base = home.base.catalog()?;
        let sent = classes.iter().filter(|class| !ptr::addr_eq(class.file, home.base)).count();
        // Leftovers spare the diff a list of them, but take room on the device.
        let few_change = 8 * (sent + home.removed) <= base.dex().count(Section::Classes) as usize;
        let classes = classes.iter().map(Located::class).collect::<Result<Vec<_>>>()?;

        let mut obstacle = None;
        for leftovers in [Leftovers::Keep, Leftovers::Drop].into_iter().skip(usize::from(!few_change)) {
            let Some(image) = self.image(path, Some(base), &classes, leftovers)? else { return Ok(None) };
            match dexdiff::encode(base, image, self.code.runtime) {
                Ok(encoded) => return self.diff_or_whole(path, &encoded).map(Some),
                Err(error) => obstacle = Some(error),
            }
        }
        let Some(image) = self.image(path, None, &classes, Leftovers::Drop)? else { return Ok(None) };
        let finding = obstacle.map(|obstacle| match obstacle {
            dexdiff::Error::NewerDex { .. } => Finding::new(Code::RuntimeTooOld, path, obstacle.to_string()),
            _ => Finding::new(Code::DexSentWhole, path, obstacle.to_string()),
        });
        Ok(Some(Planned { finding, ..self.whole(path, &image.into_dex())? }))
    }

    fn diff_or_whole(&self, path: &str, encoded: &dexdiff::Encoded) -> Result<Planned> {
        let dexdiff::Encoded { diff, result } = encoded;
        let (packed, (result_md5, diff_md5)) = rayon::join(|| payload(path, diff), || (md5(result), md5(diff)));
        // A diff that repeats nearly all of a file also lists all that it deletes.
        if diff.len() > result.len() {
            let whole = self.whole(path, result)?;
            if whole.payload.as_ref().is_some_and(|it| it.compressed_size() < packed.compressed_size()) {
                return Ok(whole);
            }
        }
        let record = self.record(path, result_md5, || crc32(result));
        let record = DexRecord { diff_md5: Some(diff_md5), base_crc: Some(self.base_crc(path).to_string()), ..record };
        Ok(Planned { record, payload: Some(packed), finding: None })
    }

    fn whole(&self, path: &str, dex: &[u8]) -> Result<Planned> {
        let packed = match path.ends_with(".dex") {
            true => payload(path, dex),
            false => payload(path, &write_zip(&[Packed::new("classes.dex", dex, Effort::Default)])?),
        };
        Ok(Planned { record: self.record(path, md5(dex), || crc32(dex)), payload: Some(packed), finding: None })
    }

    /// That of a file which travels whole. The digests are those of the result.
    fn record(&self, path: &str, md5: String, crc: impl FnOnce() -> u32) -> DexRecord {
        let is_raw = self.changes.settings.request.dex.mode == DexMode::Raw;
        DexRecord {
            path: path.into(),
            dalvik_md5: Some(md5.clone()),
            art_md5: md5,
            diff_md5: None,
            base_crc: None,
            crc: (is_raw && self.code.runtime.takes_stated_crc()).then(|| crc().to_string()),
            mode: if is_raw { "raw" } else { "jar" }.into(),
        }
    }

    fn base_crc(&self, path: &str) -> u32 {
        self.changes.base.entry(path).map_or(0, |entry| entry.crc)
    }

    fn image<'a>(
        &self,
        path: &str,
        base: Option<Catalog<'a>>,
        classes: &[Class<'a>],
        leftovers: Leftovers,
    ) -> Result<Option<Image>> {
        match compose_with(base, classes, leftovers, self.build) {
            Ok(image) => Ok(Some(image)),
            Err(ComposeError::Full(_)) => Ok(None),
            Err(error) => Err(Error::Diff { entry: path.into(), cause: error.to_string() }),
        }
    }

    fn fresh_dex(&self, path: &str, classes: &[Located<'_>]) -> Result<Vec<u8>> {
        let classes = classes.iter().map(Located::class).collect::<Result<Vec<_>>>()?;
        let image = self.image(path, None, &classes, Leftovers::Drop)?;
        Ok(image
            .ok_or_else(|| Error::Diff { entry: path.into(), cause: "it has more ids than a dex may.".into() })?
            .into_dex())
    }
}
