//! Which class of the fix defines each field and method that its files name.

use hotpatch_dex::{Dex, PerSection, Section};

use super::{Class, File, MemberName, Number, Program};

#[derive(Clone, Copy)]
pub(crate) struct Definition {
    pub class: Number,
    pub access_flags: u32,
}

/// By id. `None` for a member of the platform.
pub(crate) type FileDefinitions = PerSection<Vec<Option<Definition>>>;

pub(crate) struct Definitions<'a> {
    /// In the order of [`Program::files`].
    pub files: Vec<FileDefinitions>,
    /// The members that are named through a class of the app, and that only the platform can define.
    pub inherited: Vec<MemberName<'a>>,
}

impl<'a> Definitions<'a> {
    pub fn of(program: &Program<'a>) -> Self {
        let empty = |file: &File<'_>| {
            let count = |it: Section| if is_member(it) { file.file.dex().count(it) } else { 0 };
            PerSection::from_fn(|section| vec![None; count(section) as usize])
        };
        let mut found = Self { files: program.files.iter().map(empty).collect(), inherited: Vec::new() };
        for (class, number) in program.classes.iter().zip(0..) {
            for declared in &class.members {
                found.files[class.file][declared.section][declared.member.id as usize] =
                    Some(Definition { class: number, access_flags: declared.member.access_flags });
            }
        }
        for (file, definitions) in program.files.iter().zip(&mut found.files) {
            for section in [Section::Fields, Section::Methods] {
                for (definition, index) in definitions[section].iter_mut().zip(0..).filter(|(it, _)| it.is_none()) {
                    let (dex, id) = (file.file.dex(), file.file.dex().member_id(section, index));
                    let Some(owner) = file.classes[id.owner as usize] else { continue };
                    let name = MemberName { class: owner, section, name: dex.string(id.name) };
                    let is_array = dex.descriptor(id.owner).starts_with(b"[");
                    *definition = resolve(program, name, dex, id.kind).filter(|_| !is_array);
                    found.inherited.extend(definition.is_none().then_some(name));
                }
            }
        }
        found
    }
}

fn is_member(section: Section) -> bool {
    matches!(section, Section::Fields | Section::Methods)
}

/// Of several definitions any will do for the name, as they are renamed together. The least visible one is given.
fn resolve(program: &Program<'_>, wanted: MemberName<'_>, dex: &Dex<'_>, kind: u32) -> Option<Definition> {
    let defined_in = |&number: &Number| {
        let class: &Class<'_> = program.class(number);
        let mut named = class.members_named(wanted.section, wanted.name).iter();
        let declared = named.find(|it| {
            let own = class.dex().member_id(wanted.section, it.member.id).kind;
            types(class.dex(), wanted.section, own).eq(types(dex, wanted.section, kind))
        })?;
        Some(Definition { class: number, access_flags: declared.member.access_flags })
    };
    let all = program.class(wanted.class).scope.iter().filter_map(defined_in);
    all.min_by_key(|it| it.access_flags & hotpatch_dex::access::PUBLIC)
}

/// The descriptor of a field's type, or those of a method's result and parameters.
pub(crate) fn types<'a>(dex: &Dex<'a>, section: Section, kind: u32) -> impl Iterator<Item = &'a [u8]> {
    let is_method = section == Section::Methods;
    let first = if is_method { dex.return_type(kind) } else { kind };
    let parameters = is_method.then(|| dex.parameters(kind)).into_iter().flatten();
    std::iter::once(first).chain(parameters).map(|index| dex.descriptor(index))
}
