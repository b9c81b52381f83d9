//! The dex part of a patch: for each file a copy, a diff or the whole of it.

use std::ptr;

use hotpatch_apk::{Effort, Packed, crc32, write_zip};
use hotpatch_delta::{Runtime, dexdiff};
use hotpatch_dex::compare::BuildAnnotations;
use hotpatch_dex::compose::{ComposeError, Image, Leftovers, compose_with};
use hotpatch_dex::{Catalog, Class, Section, flag_class};
use rayon::prelude::*;

use super::placement::{Home, Placement, Status, place};
use super::{Payload, Plan, protected};
use crate::compare::classes::build_annotations;
use crate::compare::code::Located;
use crate::compare::loader::SELF_TEST_CLASS;
use crate::finding::{Code, Finding};
use crate::meta::{DEX_META, SELF_TEST_DEX, md5, split_path};
use crate::open::class_n_name;
use crate::pipeline::Comparison;
use crate::request::DexMode;
use crate::{Error, Result};

/// One line of `dex_meta.txt`, up to the base's CRC, with what goes with it.
struct Planned {
    line: String,
    /// Of the rebuilt dex.
    crc: u32,
    payload: Option<Payload>,
    finding: Option<Finding>,
}

pub(super) fn plan(comparison: &Comparison<'_>) -> Result<Plan> {
    let Some(code) = comparison.code.as_ref().filter(|code| code.needs_patch()) else { return Ok(Plan::default()) };
    let planner = Planner { comparison, runtime: code.runtime, build: build_annotations(&comparison.old.manifest) };
    let mut planned = Vec::new();
    for (number, target @ (unit, _)) in code.targets().enumerate() {
        let is_main = number == 0;
        let (homes, mut homeless) = if is_main && comparison.settings.request.is_protected_app {
            (Vec::new(), protected::classes_to_send(code, target)?)
        } else {
            let Placement { homes, homeless } = place(code, target, comparison.old.manifest.min_sdk);
            (homes, homeless)
        };
        // Every main file must be listed, or its classes would link against the base's. Others need not be.
        let listed = homes.par_iter().with_max_len(1).filter(|home| is_main || home.differs);
        for (file, evicted) in listed.map(|home| planner.home(home, is_main)).collect::<Result<Vec<_>>>()? {
            planned.push(file);
            homeless.extend(evicted);
        }
        // Classes that shared a file in the new APK are sure to fit one.
        let groups =
            unit.new.files.iter().map(|&file| homeless.iter().copied().filter(|it| ptr::eq(it.file, file)).collect());
        let groups: Vec<Vec<Located<'_>>> = groups.filter(|group: &Vec<_>| !group.is_empty()).collect();
        let added = groups.par_iter().enumerate().map(|(ordinal, group)| {
            let path = if is_main { class_n_name(homes.len() + ordinal + 1) } else { group[0].file.path.into() };
            whole(&path, &planner.fresh_dex(&path, group)?)
        });
        planned.extend(added.collect::<Result<Vec<_>>>()?);
    }
    planned.push(whole(SELF_TEST_DEX, &flag_class(SELF_TEST_CLASS, "isPatch"))?);

    let mode = match comparison.settings.request.dex.mode {
        DexMode::Raw => "raw",
        DexMode::Jar => "jar",
    };
    let needs_crc = mode == "raw" && code.runtime.takes_stated_crc();
    let record = |file: &Planned| format!("{},{},{mode}\n", file.line, if needs_crc { file.crc } else { 0 });
    let mut plan = Plan::default();
    plan.payloads.push(Payload::meta(DEX_META, planned.iter().map(record)));
    for file in planned {
        plan.payloads.extend(file.payload);
        plan.findings.extend(file.finding);
    }
    Ok(plan)
}

struct Planner<'a, 'c> {
    comparison: &'a Comparison<'c>,
    runtime: Runtime,
    build: BuildAnnotations,
}

impl Planner<'_, '_> {
    /// Also gives the classes that no longer fit the file.
    fn home<'a>(&self, home: &Home<'a>, may_evict: bool) -> Result<(Planned, Vec<Located<'a>>)> {
        let path = home.base.path;
        if !home.differs {
            let line = line(path, "0", home.base.md5(), "0", self.base_crc(path));
            return Ok((Planned { line, crc: self.base_crc(path), payload: None, finding: None }, Vec::new()));
        }
        let most_to_keep: &[Status] =
            if may_evict { &[Status::Added, Status::Changed, Status::Unchanged] } else { &[Status::Added] };
        for &most in most_to_keep {
            let with = |stays: bool| home.classes.iter().filter(move |it| (it.1 <= most) == stays).map(|it| it.0);
            if let Some(planned) = self.rebuild(home, &with(true).collect::<Vec<_>>())? {
                return Ok((planned, with(false).collect()));
            }
        }
        Err(Error::Diff { entry: path.into(), cause: "its classes do not fit one dex file. Split it.".into() })
    }

    /// `None` if the classes do not fit.
    fn rebuild(&self, home: &Home<'_>, classes: &[Located<'_>]) -> Result<Option<Planned>> {
        let path = home.base.path;
        if classes.is_empty() {
            // Dalvik refuses a dex without classes.
            let filler = format!("Lhotpatch/Empty{};", &md5(path.as_bytes())[..8]);
            return whole(path, &flag_class(&filler, "empty")).map(Some);
        }
        let base = home.base.catalog()?;
        let sent = classes.iter().filter(|class| !ptr::addr_eq(class.file, home.base)).count();
        // Leftovers spare the diff a list of them, but take room on the device.
        let few_change = 8 * (sent + home.removed) <= base.dex().count(Section::Classes) as usize;
        let classes = classes.iter().map(Located::class).collect::<Result<Vec<_>>>()?;

        let mut obstacle = None;
        for leftovers in [Leftovers::Keep, Leftovers::Drop].into_iter().skip(usize::from(!few_change)) {
            let Some(image) = self.image(path, Some(base), &classes, leftovers)? else { return Ok(None) };
            match dexdiff::encode(base, image, self.runtime) {
                Ok(encoded) => return self.diff_or_whole(path, &encoded).map(Some),
                Err(error) => obstacle = Some(error),
            }
        }
        let Some(image) = self.image(path, None, &classes, Leftovers::Drop)? else { return Ok(None) };
        let finding = obstacle.map(|obstacle| match obstacle {
            dexdiff::Error::NewerDex { .. } => Finding::new(Code::RuntimeTooOld, path, obstacle.to_string()),
            _ => Finding::new(Code::DexSentWhole, path, obstacle.to_string()),
        });
        Ok(Some(Planned { finding, ..whole(path, &image.into_dex())? }))
    }

    fn diff_or_whole(&self, path: &str, encoded: &dexdiff::Encoded) -> Result<Planned> {
        let dexdiff::Encoded { diff, result } = encoded;
        let (payload, digests) = rayon::join(|| Payload::new(path, diff), || (md5(result), md5(diff)));
        // A diff that repeats nearly all of a file also lists all that it deletes.
        if diff.len() > result.len() {
            let whole = whole(path, result)?;
            if whole.payload.as_ref().is_some_and(|it| it.packed.compressed_size() < payload.packed.compressed_size()) {
                return Ok(whole);
            }
        }
        let line = line(path, &digests.0, &digests.0, &digests.1, self.base_crc(path));
        Ok(Planned { line, crc: crc32(result), payload: Some(payload), finding: None })
    }

    fn base_crc(&self, path: &str) -> u32 {
        self.comparison.old.entry(path).map_or(0, |entry| entry.crc)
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

fn whole(path: &str, dex: &[u8]) -> Result<Planned> {
    let payload = match path.ends_with(".dex") {
        true => Payload::new(path, dex),
        false => Payload::new(path, &write_zip(&[Packed::new("classes.dex", dex, Effort::Default)])?),
    };
    let digest = md5(dex);
    Ok(Planned { line: line(path, &digest, &digest, "0", 0), crc: crc32(dex), payload: Some(payload), finding: None })
}

fn line(path: &str, dalvik_md5: &str, art_md5: &str, diff_md5: &str, base_crc: u32) -> String {
    let (folder, name) = split_path(path);
    format!("{name},{folder},{dalvik_md5},{art_md5},{diff_md5},{base_crc}")
}
