//! Quick edits of a whole file. A draft's ids are out of order, so it serves only as a source of classes for
//! [`compose`](crate::compose), which sorts them.

mod annotations;
mod builder;
mod editor;
mod splice;

pub use self::annotations::Respell;
pub use self::builder::{Builder, Prototype};
pub use self::editor::{Editor, renamed_types};
pub use self::splice::Splice;
use crate::bytes::set_u32;
use crate::file::class_field;
use crate::{Catalog, Class, Dex, Member, Result, Section};

/// Gives classes, and arrays of them, other descriptors. Strings that merely spell an old descriptor
/// stay. `None` if the file mentions none of them.
pub fn rename_classes(dex: &Dex<'_>, rename: impl Fn(&[u8]) -> Option<Vec<u8>>) -> Option<Vec<u8>> {
    let renamed = Some(renamed_types(dex, rename)).filter(|renamed| !renamed.is_empty())?;
    let mut editor = Editor::new(dex);
    editor.rename_types(renamed);
    Some(editor.finish())
}

/// Cuts each class for which `methods` gives a list down to those methods, without fields or annotations.
pub fn keep_only_methods(catalog: Catalog<'_>, methods: impl Fn(Class<'_>) -> Option<Vec<u32>>) -> Result<Vec<u8>> {
    let mut out = catalog.dex().data().to_vec();
    let mut layout = catalog.dex().layout().clone();
    let section = &mut layout.sections[Section::ClassData];
    (section.offset, section.count) = (out.len() as u32, 0);
    for class in catalog.classes().filter(|class| class.def().data != 0) {
        let (mut members, at) = (class.members()?, catalog.dex().offset_of(Section::Classes, class.index));
        if let Some(kept) = methods(class) {
            let is_kept = |member: &Member| kept.contains(&member.id);
            (members.static_fields, members.instance_fields) = Default::default();
            members.direct_methods.retain(is_kept);
            members.virtual_methods.retain(is_kept);
            set_u32(&mut out, at + class_field::ANNOTATIONS, 0);
            set_u32(&mut out, at + class_field::STATIC_VALUES, 0);
        }
        let offset = out.len() as u32;
        set_u32(&mut out, at + class_field::DATA, offset);
        out.extend(members.encode());
        section.count += 1;
    }
    layout.write(&mut out, 0);
    Ok(out)
}
