//! Reads and rewrites the dex files that R8 has just written.

use std::fs;
use std::path::{Path, PathBuf};

use hotpatch_dex::compare::{Aspect, BuildAnnotations, differences};
use hotpatch_dex::compose::{ComposeError, Leftovers, compose};
use hotpatch_dex::{Catalog, Dex, Inventory, Section, steady_line_tables, validate};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::compare::code::Located;
use crate::open::{DexFile, class_n_name};
use crate::{Error, Result, output};

pub(crate) type NamedDex = (String, Vec<u8>);

/// The `classesN.dex` files of a folder.
pub(crate) fn read(folder: &Path) -> Result<Vec<NamedDex>> {
    let names = (1..).map(class_n_name).take_while(|name| folder.join(name).is_file());
    let read = |name: String| match fs::read(folder.join(&name)) {
        Ok(bytes) => Ok((name, bytes)),
        Err(error) => Err(Error::damaged(&folder.display().to_string(), &name, error)),
    };
    names.map(read).collect()
}

pub(crate) fn write(folder: &Path, files: &[NamedDex]) -> Result<()> {
    let outputs: Vec<(PathBuf, &[u8])> = files.iter().map(|(name, dex)| (folder.join(name), dex.as_slice())).collect();
    output::write_all(&outputs, &[])
}

/// Gives R8's shared line tables lengths that do not depend on the rest of the app.
pub fn steady_lines(folder: &Path) -> Result<()> {
    let label = folder.display().to_string();
    let steadied = read(folder)?.into_par_iter().map(|(name, bytes)| {
        let file = DexFile::parse(&label, &name, &bytes)?;
        let Some(draft) = steady_line_tables(file.catalog()?).map_err(|it| file.damaged(it))? else { return Ok(None) };
        let draft = DexFile::parse(&label, &name, &draft)?;
        let classes: Vec<_> =
            (0..file.dex.count(Section::Classes)).map(|index| Located { file: &draft, index }).collect();
        for class in &classes {
            let found = differences(file.class(class.index)?, class.class()?, BuildAnnotations::Count);
            if found.map_err(|it| file.damaged(it))?.iter().any(|it| it.aspect != Aspect::DebugInfo) {
                return Err(Error::Diff { entry: name.clone(), cause: "more than line tables changed".into() });
            }
        }
        Ok(checked_dex(&name, Some(&draft), &classes)?.map(|dex| (name.clone(), dex)))
    });
    write(folder, &steadied.filter_map(Result::transpose).collect::<Result<Vec<_>>>()?)
}

/// This file ships in the APK, so it is read back and compared like a patch. `None` if the classes do not fit.
pub(crate) fn checked_dex(name: &str, base: Option<&DexFile<'_>>, classes: &[Located<'_>]) -> Result<Option<Vec<u8>>> {
    let failed = |cause: &dyn ToString| Error::Diff { entry: name.into(), cause: cause.to_string() };
    let classes = classes.iter().map(Located::class).collect::<Result<Vec<_>>>()?;
    let bytes = match compose(base.map(DexFile::catalog).transpose()?, &classes, Leftovers::Drop) {
        Err(ComposeError::Full(_)) => return Ok(None),
        image => image.map_err(|error| failed(&error))?.into_dex(),
    };
    let is_faithful = || -> hotpatch_dex::Result<bool> {
        let dex = Dex::parse(&bytes)?;
        let inventory = Inventory::new(&dex)?;
        let written = Catalog::new(&dex, &inventory);
        validate(written)?;
        let by_name: FxHashMap<&[u8], _> = written.classes().map(|class| (class.descriptor(), class)).collect();
        for class in &classes {
            let Some(&result) = by_name.get(class.descriptor()) else { return Ok(false) };
            if !differences(result, *class, BuildAnnotations::Count)?.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    };
    match is_faithful().map_err(|error| failed(&error))? {
        true => Ok(Some(bytes)),
        false => Err(failed(&"a class changed while the file was laid out again")),
    }
}
