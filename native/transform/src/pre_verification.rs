//! Keeps Dalvik's `dexopt` from marking classes as pre-verified. See docs/android-4.md.
//!
//! `dexopt` sees one dex file at a time, and fails a class whose code could reach a class that it cannot find. So one
//! method of each class starts with a branch that is never taken, to a mention of a class in a file of its own.

use hotpatch_app::Result;
use hotpatch_app::apk::{DexFile, class_n_name};
use hotpatch_app::code::{Classes, Located, Method};
use hotpatch_app::loader::{Loader, Reach};
use hotpatch_dex::code::{CodeItem, Frame};
use hotpatch_dex::draft::{Builder, Prototype, Splice};
use hotpatch_dex::opcode::{CONST_4, CONST_CLASS, RETURN_VOID};
use hotpatch_dex::{CodeBuilder, Member, Section, access, flag_class, raise_registers};
use rayon::prelude::*;

use crate::edit::edited_classes;
use crate::lay_out::{WrittenDex, checked_dex};

/// It exists, because ART would verify a class that names a missing one at every start.
const OUTSIDE: &str = "Lhotpatch/Outside;";
/// In units. It is even, so that the method's tables stay aligned.
const GUARD_LENGTH: u32 = 6;

/// The files that change, and the new one. No class moves, as Android 4 starts with `classes.dex` alone.
pub fn guard_classes(files: &[DexFile], loader: &Loader<'_>) -> Result<Vec<WrittenDex>> {
    let app = Classes::new(files.iter().collect());
    if files.is_empty() || app.get(OUTSIDE.as_bytes()).is_some() {
        return Ok(Vec::new());
    }
    // All that the loader names must lie in the first file.
    let reach = Reach::of_loader(&app, loader)?;
    let is_open = |class: &Located<'_>| !loader.contains(class.descriptor()) && !reach.contains(class.descriptor());
    let guarded = files.par_iter().map(|file| {
        let own: Vec<_> = (0..file.dex().count(Section::Classes)).map(|index| Located { file, index }).collect();
        let open: Vec<_> = own.iter().copied().filter(is_open).collect();
        // An initialiser takes a method id, for which a file may have no room.
        for adds_initialisers in [true, false] {
            let drafts = edited_classes(file, &open, &|builder, class| {
                let has_supertype = class.class()?.supertypes().any(|name| app.get(name).is_some());
                guard(builder, class, adds_initialisers && has_supertype)
            })?;
            let edited = Classes::new(drafts.iter().collect());
            let classes: Vec<_> = own.iter().map(|&class| edited.get(class.descriptor()).unwrap_or(class)).collect();
            if let Some(dex) = checked_dex(file.path(), Some(file), &classes)? {
                return Ok(Some(dex));
            }
        }
        Ok(None)
    });
    let outside = WrittenDex { name: class_n_name(files.len() + 1), bytes: flag_class(OUTSIDE, "unused") };
    Ok(guarded.collect::<Result<Vec<_>>>()?.into_iter().flatten().chain([outside]).collect())
}

/// A class without code still resolves its supertypes, and can be guarded only in an initialiser that it gains.
fn guard(builder: &mut Builder<'_>, class: Located<'_>, may_add_initialiser: bool) -> Result<()> {
    let mut members = class.members()?;
    let mut has_code = false;
    for member in members.direct_methods.iter_mut().chain(&mut members.virtual_methods) {
        let method = Method { class, member: *member };
        let Some(code) = method.code()? else { continue };
        has_code = true;
        if let Some(offset) = with_guard(builder, &method, &code) {
            member.code = offset;
            break;
        }
    }
    if !has_code && may_add_initialiser {
        let mut code = guard_code(builder);
        code.on_register(RETURN_VOID, 0);
        let plain = Prototype { result: b"V".into(), parameters: Vec::new() };
        members.direct_methods.push(Member {
            id: builder.method_id(class.descriptor(), b"<clinit>", &plain),
            access_flags: access::STATIC | access::CONSTRUCTOR,
            code: builder.add_code(Frame { registers: 1, ins: 0, outs: 0 }, &code.finish()),
        });
    }
    builder.classes[class.index as usize].1 = members;
    Ok(())
}

/// `None` if the method cannot be given a free register.
fn with_guard(builder: &mut Builder<'_>, method: &Method<'_>, code: &CodeItem<'_>) -> Option<u32> {
    let frame = Frame::of(code);
    let missing = u16::from(frame.registers == frame.ins);
    let instructions = raise_registers(code, missing)?;
    let splice = Splice {
        frame: Frame { registers: frame.registers + missing, ..frame },
        prefix: guard_code(builder).finish(),
        replacements: Default::default(),
        parameters: method.dex().parameters(method.dex().member_id(Section::Methods, method.member.id).kind).count(),
    };
    let (tries, handlers) = (code.tries.clone(), code.handlers.clone());
    builder.add_spliced(&CodeItem { instructions: &instructions, tries, handlers, ..*code }, &splice).ok()
}

/// Dalvik's verifier follows both ways of a branch, whatever it knows of the register.
fn guard_code(builder: &mut Builder<'_>) -> CodeBuilder {
    let mut code = CodeBuilder::default();
    code.on_register(CONST_4, 0);
    code.if_zero(0, GUARD_LENGTH);
    code.referring(CONST_CLASS, 0, builder.type_id(OUTSIDE.as_bytes()));
    code.pad_to(GUARD_LENGTH);
    code
}
