//! Gives R8's shared line tables lengths that do not depend on the rest of the app.

use hotpatch_app::apk::DexFile;
use hotpatch_app::code::Located;
use hotpatch_app::{Error, Result};
use hotpatch_dex::compare::{Aspect, BuildAnnotations, differences};
use hotpatch_dex::{Section, steady_line_tables};

use crate::lay_out::{WrittenDex, checked_dex};

/// `None` if the file needs no change.
pub fn steady_lines(file: &DexFile) -> Result<Option<WrittenDex>> {
    let Some(draft) = steady_line_tables(file.catalog()?).map_err(|it| file.damaged(it))? else { return Ok(None) };
    let draft = file.edited(draft)?;
    let classes: Vec<_> =
        (0..file.dex().count(Section::Classes)).map(|index| Located { file: &draft, index }).collect();
    for class in &classes {
        let found = differences(file.class(class.index)?, class.class()?, BuildAnnotations::Count);
        if found.map_err(|it| file.damaged(it))?.iter().any(|it| it.aspect != Aspect::DebugInfo) {
            return Err(Error::Diff { entry: file.path().into(), cause: "more than line tables changed".into() });
        }
    }
    checked_dex(file.path(), Some(&draft), &classes)
}
