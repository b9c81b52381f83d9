//! Edits some classes of a file that may have no room for another id.

use hotpatch_app::Result;
use hotpatch_app::apk::DexFile;
use hotpatch_app::code::Located;
use hotpatch_dex::Section;
use hotpatch_dex::draft::Builder;

use crate::lay_out::excerpt;

/// Drafts of the classes, which are taken out of `file` in as many parts as it takes. `edit` gets each in its part.
pub(crate) fn edited_classes(
    file: &DexFile,
    classes: &[Located<'_>],
    edit: &impl Fn(&mut Builder<'_>, Located<'_>) -> Result<()>,
) -> Result<Vec<DexFile>> {
    if classes.is_empty() {
        return Ok(Vec::new());
    }
    if let Some(part) = excerpt(file.path(), classes)? {
        let mut builder = Builder::new(part.catalog()?).map_err(|error| part.damaged(error))?;
        for index in 0..part.dex().count(Section::Classes) {
            edit(&mut builder, Located { file: &part, index })?;
        }
        if !builder.is_full() || classes.len() == 1 {
            return Ok(vec![part.edited(builder.finish().map_err(|error| part.damaged(error))?)?]);
        }
    }
    let (first, second) = classes.split_at(classes.len() / 2);
    Ok(edited_classes(file, first, edit)?.into_iter().chain(edited_classes(file, second, edit)?).collect())
}
