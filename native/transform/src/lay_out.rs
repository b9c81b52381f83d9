//! Turns a draft into a dex file that can ship in an APK.

use hotpatch_app::apk::DexFile;
use hotpatch_app::code::Located;
use hotpatch_app::{Error, Result};
use hotpatch_dex::compare::{BuildAnnotations, differences};
use hotpatch_dex::compose::{ComposeError, Leftovers, compose};
use hotpatch_dex::{Catalog, Dex, Inventory, validate};
use rustc_hash::FxHashMap;

pub struct WrittenDex {
    /// Such as `classes2.dex`.
    pub name: String,
    pub bytes: Vec<u8>,
}

/// This file ships in the APK, so it is read back and compared like a patch. `None` if the classes do not fit.
pub(crate) fn checked_dex(name: &str, base: Option<&DexFile>, classes: &[Located<'_>]) -> Result<Option<WrittenDex>> {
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
        true => Ok(Some(WrittenDex { name: name.into(), bytes })),
        false => Err(failed(&"a class changed while the file was laid out again")),
    }
}

/// As [`checked_dex`], with the classes from the end that do not fit.
pub(crate) fn with_overflow<'a>(
    name: &str,
    base: Option<&DexFile>,
    classes: &[Located<'a>],
) -> Result<(WrittenDex, Vec<Located<'a>>)> {
    let mut kept = classes.len();
    while kept > 0 {
        if let Some(dex) = checked_dex(name, base, &classes[..kept])? {
            return Ok((dex, classes[kept..].into()));
        }
        kept -= kept.div_ceil(16);
    }
    Err(Error::Diff { entry: name.into(), cause: "a single class does not fit a dex file".into() })
}

/// A file of just these classes, which leaves room for more ids. `None` if they do not fit one.
pub(crate) fn excerpt(name: &str, classes: &[Located<'_>]) -> Result<Option<DexFile>> {
    let classes = classes.iter().map(Located::class).collect::<Result<Vec<_>>>()?;
    match compose(None, &classes, Leftovers::Drop) {
        Ok(image) => DexFile::parse(name, name, image.into_dex()).map(Some),
        Err(ComposeError::Full(_)) => Ok(None),
        Err(error) => Err(Error::Diff { entry: name.into(), cause: error.to_string() }),
    }
}
