//! Compares one class of the patched app with the fix's.

use std::sync::OnceLock;

use hotpatch_app::Rewrites;
use hotpatch_app::apk::DexFile;
use hotpatch_app::code::{Classes, Located};
use hotpatch_dex::bytes::Cursor;
use hotpatch_dex::names::text;
use hotpatch_dex::{ClassDef, Section};

use super::annotations::Annotations;
use super::body::BodyComparer;
use super::numbers::Numbers;
use super::symbols::{Symbol, Symbols};
use super::values::{Value, all_agree};
use crate::expectation::Both;
use crate::fault::{Fault, Verdict, require};
use crate::names::Names;

pub(crate) struct ClassComparer<'a> {
    /// The symbols of each file, which are worked out when they are first needed.
    files: Both<Vec<(&'a DexFile, OnceLock<Symbols<'a>>)>>,
    names: Both<&'a Names<'a>>,
    rewrites: &'a Rewrites,
    target_sdk: u32,
}

/// A field or a method.
struct Member {
    /// Which of the class's four lists holds it: static fields, instance fields, direct or virtual methods.
    list: usize,
    symbol: Symbol,
    section: Section,
    index: u32,
    access_flags: u32,
    code: u32,
    /// `None` for zero, false or null.
    initial_value: Option<Value>,
}

impl<'a> ClassComparer<'a> {
    pub fn new(apps: Both<&Classes<'a>>, names: Both<&'a Names<'a>>, rewrites: &'a Rewrites, target_sdk: u32) -> Self {
        let files = |app: &Classes<'a>| app.files.iter().map(|&file| (file, OnceLock::new())).collect();
        Self { files: Both { patched: files(apps.patched), fix: files(apps.fix) }, names, rewrites, target_sdk }
    }

    /// The fault says what differs.
    pub fn compare(&self, class: Both<Located<'_>>) -> Verdict {
        if class.patched.is(&class.fix) && !self.rewrites.changes_code() {
            return Ok(());
        }
        // Spelling the fix with the new names also catches code that still means the base's class of the old name.
        let symbols = Both {
            patched: symbols_of(class.patched.file, &self.files.patched, self.names.patched)?,
            fix: symbols_of(class.fix.file, &self.files.fix, self.names.fix)?,
        };
        let numbers = Numbers { rewrites: self.rewrites, class: self.names.fix.aligned(class.fix.descriptor()) };
        let (own, wanted) =
            (symbols.patched.dex.class_def(class.patched.index), symbols.fix.dex.class_def(class.fix.index));
        require(own.access_flags == wanted.access_flags, || "it has other modifiers".into())?;
        require(supertypes(symbols.patched, &own)? == supertypes(symbols.fix, &wanted)?, || {
            "it has other supertypes".into()
        })?;
        let source_file = |symbols: &Symbols<'a>, def: &ClassDef| {
            def.source_file.map(|index| symbols.names.source_file(symbols.dex.string(index)))
        };
        require(source_file(symbols.patched, &own) == source_file(symbols.fix, &wanted), || {
            "it has another source file".into()
        })?;
        let annotations = |symbols: &Symbols<'_>, def: &ClassDef| {
            Annotations::read(symbols, def, self.target_sdk, self.names.fix.aligns_classes())
        };
        require(annotations(symbols.patched, &own)?.agree(&annotations(symbols.fix, &wanted)?, numbers), || {
            "it has other annotations".into()
        })?;

        let (own, wanted) = (members(symbols.patched, &own)?, members(symbols.fix, &wanted)?);
        require(own.iter().map(Member::key).eq(wanted.iter().map(Member::key)), || "it has other members".into())?;
        let mut bodies = BodyComparer::new(symbols, numbers);
        for (patched, fix) in own.iter().zip(&wanted) {
            compare_members(Both { patched, fix }, &mut bodies, numbers).map_err(|Fault(how)| {
                Fault(format!("in {}, {how}", text(class.fix.member_name(fix.section, fix.index))))
            })?;
        }
        Ok(())
    }
}

impl Member {
    fn key(&self) -> (usize, Symbol) {
        (self.list, self.symbol)
    }
}

fn symbols_of<'s, 'a>(
    file: &DexFile,
    known: &'s [(&'a DexFile, OnceLock<Symbols<'a>>)],
    names: &'a Names<'a>,
) -> Verdict<&'s Symbols<'a>> {
    let found = known.iter().find(|(own, _)| std::ptr::eq(*own, file));
    let (file, symbols) = found.ok_or_else(|| Fault(format!("{} is not among the app's files", file.path())))?;
    Ok(symbols.get_or_init(|| Symbols::new(file.dex(), names)))
}

fn compare_members(member: Both<&Member>, bodies: &mut BodyComparer<'_>, numbers: Numbers<'_>) -> Verdict {
    require(member.patched.access_flags == member.fix.access_flags, || "the modifiers differ".into())?;
    let starts_the_same =
        all_agree(member.patched.initial_value.as_slice(), member.fix.initial_value.as_slice(), numbers);
    require(starts_the_same, || "the initial value differs".into())?;
    match (member.patched.code, member.fix.code) {
        (0, 0) => Ok(()),
        (0, _) | (_, 0) => Err(Fault("only one version has code".into())),
        (patched, fix) => bodies.compare(Both { patched, fix }),
    }
}

/// The superclass, and the interfaces in their order.
fn supertypes(symbols: &Symbols<'_>, def: &ClassDef) -> Verdict<(Option<Symbol>, Vec<Symbol>)> {
    let symbol = |index: u32| symbols.get(Section::Types, index);
    Ok((def.superclass.map(symbol).transpose()?, symbols.dex.interfaces(def).map(symbol).collect::<Verdict<_>>()?))
}

/// In an order that does not depend on the file.
fn members(symbols: &Symbols<'_>, def: &ClassDef) -> Verdict<Vec<Member>> {
    let mut members = Vec::new();
    if def.data == 0 {
        return Ok(members);
    }
    let mut cursor = Cursor::new(symbols.dex.data(), def.data as usize);
    let counts = [cursor.uleb()?, cursor.uleb()?, cursor.uleb()?, cursor.uleb()?];
    let mut initial_values = Value::array_at(symbols, def.static_values)?.into_iter();
    for (list, section) in
        [Section::Fields, Section::Fields, Section::Methods, Section::Methods].into_iter().enumerate()
    {
        let mut index = 0u32;
        for _ in 0..counts[list] {
            index = index.wrapping_add(cursor.uleb()?);
            let access_flags = cursor.uleb()?;
            let code = if section == Section::Methods { cursor.uleb()? } else { 0 };
            let initial_value = if list == 0 { initial_values.next().filter(|it| !it.is_default()) } else { None };
            let symbol = symbols.get(section, index)?;
            members.push(Member { list, symbol, section, index, access_flags, code, initial_value });
        }
    }
    members.sort_unstable_by_key(Member::key);
    Ok(members)
}
