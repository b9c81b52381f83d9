//! The names that strings spell: in code, in initial values and in annotations.

use hotpatch_app::code::is_short;
use hotpatch_app::{Pair, Result};
use hotpatch_dex::bytes::{Cursor, u32_at};
use hotpatch_dex::opcode::{CONST_CLASS, CONST_STRING, CONST_STRING_JUMBO};
use hotpatch_dex::spelling::{INNER_CLASS, KotlinString, SIGNATURE, annotations_of, class_spans, string_values};
use hotpatch_dex::{Dex, Section};

use super::Ties;
use crate::align::pairing::Counterparts;
use crate::align::program::{Class, MemberName, Number, Program};

/// The platform's methods that find a class or a member by its name.
const LOOK_UPS: [&[u8]; 7] =
    [b"forName", b"loadClass", b"getField", b"getDeclaredField", b"getMethod", b"getDeclaredMethod", b"newUpdater"];

/// The strings of one method, one annotation or one array of values.
#[derive(Default)]
struct Group<'a> {
    strings: Vec<&'a [u8]>,
    /// Those that it holds as `Class` objects.
    classes: Vec<Number>,
    looks_up: bool,
    is_kotlin_metadata: bool,
    is_signature: bool,
}

pub(super) struct Reader<'p, 'a> {
    programs: Pair<&'p Program<'a>>,
    counterparts: &'p Counterparts<'a>,
    /// For each class of the base, whether the fix has it.
    survives: Vec<bool>,
}

impl<'p, 'a> Reader<'p, 'a> {
    pub fn new(programs: Pair<&'p Program<'a>>, counterparts: &'p Counterparts<'a>) -> Self {
        let mut survives = vec![false; programs.base.classes.len()];
        counterparts.classes.iter().flatten().for_each(|&base| survives[base as usize] = true);
        Self { programs, counterparts, survives }
    }

    pub fn add(&self, number: Number, ties: &mut Ties<'a>) -> Result<()> {
        let (fix, mut in_base) = (self.programs.fix, None);
        for group in groups(fix, fix.class(number))? {
            if group.is_signature {
                self.add_inner_classes(&group.strings.concat(), ties);
                continue;
            }
            for &text in &group.strings {
                // The outer class's name is in front, with a dot.
                if group.is_kotlin_metadata && text.contains(&b'/') {
                    let nested: Vec<u8> = text.iter().map(|&byte| if byte == b'.' { b'$' } else { byte }).collect();
                    self.add_qualified_names(&nested, ties);
                }
                // Kotlin's metadata lists nested classes by their simple names.
                ties.inner_names.extend((group.is_kotlin_metadata && is_word(text)).then_some((number, text)));
                self.add_members(number, &group, text, ties);
                self.add_qualified_names(text, ties);
            }
            let mut words = group.strings.iter().copied().filter(|text| self.may_be_simple_name(text)).peekable();
            if words.peek().is_none() {
                continue;
            }
            if in_base.is_none() {
                let counterpart = self.counterparts.classes[number as usize].map(|it| self.programs.base.class(it));
                in_base = Some(counterpart.map_or(Ok(Vec::new()), |class| groups(self.programs.base, class))?);
            }
            let is_steady = in_base.iter().flatten().any(|it| it.strings == group.strings);
            self.add_words(&group, words.collect(), is_steady, ties);
        }
        Ok(())
    }

    fn may_be_simple_name(&self, text: &[u8]) -> bool {
        is_word(text) && (text.len() <= 3 || self.programs.fix.number(&descriptor(text)).is_some())
    }

    /// A word such as `a` may be the name of a class outside any package, and is far more often just text. R8 would
    /// have changed a name along with its class, so it is text if the base has the same strings in the same place.
    fn add_words(&self, group: &Group<'a>, words: Vec<&'a [u8]>, is_steady: bool, ties: &mut Ties<'a>) {
        // Where a class went, the next one may have taken its name and its place.
        let is_gone =
            |word: &&[u8]| self.programs.base.number(&descriptor(word)).is_some_and(|it| !self.survives[it as usize]);
        let may_be_names = !is_steady || group.looks_up || words.iter().any(is_gone);
        if may_be_names {
            ties.descriptors.extend(words.into_iter().map(descriptor));
        }
    }

    /// R8 corrects the name of a member only where it knows the class.
    fn add_members(&self, number: Number, group: &Group<'a>, name: &'a [u8], ties: &mut Ties<'a>) {
        let fix = self.programs.fix;
        // A companion object's metadata names fields of its outer class.
        let outer = group.is_kotlin_metadata.then(|| fix.outer(fix.class(number))).flatten();
        for &class in [number].iter().chain(&outer).chain(&group.classes) {
            for section in [Section::Fields, Section::Methods] {
                let is_declared = |&it: &Number| !fix.class(it).members_named(section, name).is_empty();
                if is_short(name) || (is_word(name) && fix.class(class).scope.iter().any(is_declared)) {
                    ties.members.insert(MemberName { class, section, name });
                }
            }
        }
    }

    /// Such as `a.b`, `a/b`, `(La/b;)V` or `a.b#c`, anywhere in the text.
    fn add_qualified_names(&self, text: &[u8], ties: &mut Ties<'a>) {
        let mut add = |descriptor: Vec<u8>, with_members: bool| {
            let class = self.programs.fix.number(&descriptor);
            ties.whole_classes.extend(class.filter(|_| with_members));
            if class.is_some() || self.programs.base.number(&descriptor).is_some() {
                ties.descriptors.insert(descriptor);
            }
        };
        class_spans(text).for_each(|span| add(descriptor(&text[span][1..]), false));
        for token in text.split(|&byte| !is_in_name(byte) && !matches!(byte, b'.' | b'/')) {
            let Some(last) = token.iter().rposition(|byte| matches!(byte, b'.' | b'/')) else { continue };
            add(descriptor(token), token.len() < text.len() && text.contains(&b'#'));
            if token[last] == b'.' && token[..last].contains(&b'.') {
                add(descriptor(&token[..last]), true);
            }
        }
    }

    /// Signatures are renamed along with their classes, all but the form `La<TT;>.b;`.
    fn add_inner_classes(&self, signature: &[u8], ties: &mut Ties<'a>) {
        let inner_names = signature.split(|&byte| byte == b'.').skip(1);
        let inner_names = inner_names.filter_map(|rest| rest.split(|byte| matches!(byte, b';' | b'<')).next());
        let mut outers: Vec<Vec<u8>> = Vec::new();
        for inner in inner_names {
            outers.extend(class_spans(signature).map(|span| signature[span].to_vec()));
            outers.extend(outers.clone().into_iter().map(|outer| [&outer, b"$".as_slice(), inner].concat()));
            outers.retain(|name| self.programs.fix.number(&[name.as_slice(), b";"].concat()).is_some());
            outers.sort_unstable();
            outers.dedup();
        }
        ties.descriptors.extend(outers.into_iter().map(|name| [name.as_slice(), b";"].concat()));
    }
}

/// Of a name with dots or slashes.
pub(super) fn descriptor(name: &[u8]) -> Vec<u8> {
    let slashed = name.iter().map(|&byte| if byte == b'.' { b'/' } else { byte });
    [b'L'].into_iter().chain(slashed).chain([b';']).collect()
}

fn is_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | b'-' | 0x80..)
}

fn is_word(text: &[u8]) -> bool {
    !text.is_empty() && text.iter().all(|&byte| is_in_name(byte))
}

fn groups<'a>(program: &Program<'a>, class: &Class<'a>) -> Result<Vec<Group<'a>>> {
    let (dex, mut groups) = (class.dex(), Vec::new());
    let damaged = |error| class.located.file.damaged(error);
    let array = |offset: u32| string_values(dex, Section::Arrays, &mut Cursor::new(dex.data(), offset as usize));
    for method in &class.members {
        let Some(code) = class.code(method)? else { continue };
        let mut group = Group::default();
        let references = || code.each_instruction().filter_map(|it| Some((it.opcode(), it.reference()?)));
        for (opcode, (section, index)) in references().filter(|&(_, (section, index))| index < dex.count(section)) {
            match (opcode, section) {
                (CONST_STRING | CONST_STRING_JUMBO, _) => group.strings.push(dex.string(index)),
                (CONST_CLASS, _) => group.classes.extend(program.class_of_type(class, index)),
                // A call site spells the method that its object implements.
                (_, Section::CallSites) => {
                    group.strings.extend(array(u32_at(dex.data(), dex.offset_of(section, index))).map_err(damaged)?);
                    group.classes.extend(call_site_types(dex, index).filter_map(|it| program.class_of_type(class, it)));
                }
                _ => {}
            }
        }
        if !group.strings.is_empty() {
            let is_look_up = |(_, (section, index)): (u8, (Section, u32))| {
                let id =
                    (section == Section::Methods && index < dex.count(section)).then(|| dex.member_id(section, index));
                id.is_some_and(|id| {
                    program.class_of_type(class, id.owner).is_none() && LOOK_UPS.contains(&dex.string(id.name))
                })
            };
            group.looks_up = group.strings.iter().any(|it| is_word(it)) && references().any(is_look_up);
            groups.push(group);
        }
    }
    if class.def.static_values != 0 {
        groups.push(Group { strings: array(class.def.static_values).map_err(damaged)?, ..Group::default() });
    }
    for mut annotation in annotations_of(dex, &class.def).map_err(damaged)? {
        // The classes in Kotlin's metadata are renamed along with it.
        let mut kinds = annotation.kotlin.iter().flatten();
        annotation.values.retain(|_| kinds.next().is_none_or(|&kind| kind == KotlinString::Other));
        // Kotlin's tables of inlined code are long, and only a debugger reads them.
        annotation.values.retain(|text| !(annotation.is_for_the_build && text.starts_with(b"SMAP")));
        if !annotation.values.is_empty() && annotation.descriptor != INNER_CLASS {
            let (is_signature, is_kotlin_metadata) = (annotation.descriptor == SIGNATURE, annotation.kotlin.is_some());
            groups.push(Group { strings: annotation.values, is_kotlin_metadata, is_signature, ..Group::default() });
        }
    }
    Ok(groups)
}

/// The results of the prototypes among a call site's arguments.
fn call_site_types(dex: &Dex<'_>, index: u32) -> impl Iterator<Item = u32> {
    let mut array = Cursor::new(dex.data(), u32_at(dex.data(), dex.offset_of(Section::CallSites, index)) as usize);
    let mut results = Vec::new();
    // The array has just been read, so this cannot fail.
    _ = hotpatch_dex::walk::references(Section::Arrays, &mut array, |section, index| {
        results.extend((section == Section::Protos).then(|| dex.return_type(index)));
        Some(())
    });
    results.into_iter()
}
