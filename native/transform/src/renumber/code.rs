//! Gives the fix's code the ids of the patched app. A dex does not say which of its numbers are ids, so the base's
//! code is asked: a number that stayed the same while its resource moved is none.

use hotpatch_app::apk::DexFile;
use hotpatch_app::code::{Classes, Located, Method};
use hotpatch_app::flow::{Known, Origin, Trace};
use hotpatch_app::{PlainNumber, Result};
use hotpatch_dex::names::{java_type, text};
use hotpatch_dex::{Catalog, Fingerprint, Holder, Section, constants_in, replace_constants_in};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ids::Renumbering;

/// Parts of the names of Android's methods that take a resource's id.
const TAKES_AN_ID: [&str; 12] = [
    "Resource",
    "findViewById",
    "getColor",
    "getDrawable",
    "getString",
    "getText",
    "inflate",
    "makeText",
    "setContentView",
    "setText",
    "setTheme",
    "setTitle",
];

pub enum Renumbered {
    Done {
        /// The file with the ids replaced, or `None` if it holds none.
        draft: Option<Box<DexFile>>,
        plain_numbers: Vec<PlainNumber>,
    },
    /// The file's ids cannot be told from its other numbers, or cannot be replaced, for this reason.
    Impossible(String),
}

pub fn renumber(file: &DexFile, base: &Classes<'_>, ids: &Renumbering) -> Result<Renumbered> {
    let obstacle = |why: String| Ok(Renumbered::Impossible(why));
    if let Some(string) = string_with_id(file, base, ids) {
        return obstacle(format!("the compiler wrote an id that would change into the string {string:?}"));
    }
    let mut plain_numbers = FxHashSet::<(Holder, u32)>::default();
    for index in 0..file.dex().count(Section::Classes) {
        let class = Located { file, index };
        for Versions { holder, method, base, fix } in versions(class, base, ids)? {
            for &number in fix.iter().filter(|&&number| ids.number(number) != number) {
                match meaning(number, &base, &fix, ids) {
                    Meaning::Id => {}
                    _ if method.map(|it| is_passed_as_id(it, number)).transpose()? == Some(true) => {}
                    Meaning::PlainNumber => _ = plain_numbers.insert((holder, number)),
                    Meaning::Unclear => {
                        let class = java_type(class.descriptor());
                        return obstacle(format!(
                            "{number:#010x} in {class} may be a new resource's id, or a plain number"
                        ));
                    }
                }
            }
        }
    }
    let catalog = file.catalog()?;
    let mut declared = declare(file, &plain_numbers)?;
    for (holder, number) in plain_in_annotations(file, base, ids)? {
        plain_numbers.insert((holder, number));
        declared.push(PlainNumber { number, class: None });
    }
    let replace = |holder: Holder, number: u32| {
        if plain_numbers.contains(&(holder, number)) { number } else { ids.number(number) }
    };
    match replace_constants_in(catalog, &replace) {
        Ok(None) => Ok(Renumbered::Done { draft: None, plain_numbers: declared }),
        Ok(Some(bytes)) => Ok(Renumbered::Done { draft: Some(Box::new(file.edited(bytes)?)), plain_numbers: declared }),
        Err(error) => obstacle(format!("its ids cannot be rewritten: {error}")),
    }
}

/// Names each class that holds one of the numbers. Several classes may share one holder.
fn declare(file: &DexFile, plain_numbers: &FxHashSet<(Holder, u32)>) -> Result<Vec<PlainNumber>> {
    let mut declared = Vec::new();
    if plain_numbers.is_empty() {
        return Ok(declared);
    }
    for index in 0..file.dex().count(Section::Classes) {
        let class = Located { file, index };
        let mut items = vec![(Section::Arrays, file.dex().class_def(index).static_values)];
        items.extend(class.methods()?.iter().map(|method| (Section::Code, method.member.code)));
        for (section, offset) in items {
            let Some((holder, numbers)) = constants(file, section, offset)? else { continue };
            for number in numbers.into_iter().filter(|&number| plain_numbers.contains(&(holder, number))) {
                declared.push(PlainNumber { number, class: Some(class.descriptor().into()) });
            }
        }
    }
    Ok(declared)
}

/// The numbers that would change, although the base has the very same annotation and they cannot be ids there.
fn plain_in_annotations(file: &DexFile, base: &Classes<'_>, ids: &Renumbering) -> Result<Vec<(Holder, u32)>> {
    let (catalog, in_base) = (file.catalog()?, annotations_of(base)?);
    let mut found = Vec::new();
    for (fingerprint, ordinal) in catalog.fingerprints(Section::Annotations).iter().zip(0..) {
        if !in_base.contains(fingerprint) {
            continue;
        }
        let holder = Holder { section: Section::Annotations, ordinal };
        for number in constants_in(catalog, holder).map_err(|error| file.damaged(error))? {
            if ids.number(number) != number && meaning(number, &[number], &[number], ids) == Meaning::PlainNumber {
                found.push((holder, number));
            }
        }
    }
    Ok(found)
}

#[derive(PartialEq, Eq)]
enum Meaning {
    Id,
    PlainNumber,
    Unclear,
}

/// `base` and `fix` are the constants in the two versions of one method, or of one class's initial values.
fn meaning(number: u32, base: &[u32], fix: &[u32], ids: &Renumbering) -> Meaning {
    let earlier_id = ids.in_base(number);
    if !base.contains(&number) || earlier_id == Some(number) {
        return Meaning::Id;
    }
    match ids.in_fix(number) {
        None if !ids.was_an_id(number) => Meaning::PlainNumber,
        // The resource that had this id is gone, so its users had to be edited.
        None => Meaning::Id,
        // The number moved along with one of the two resources.
        Some(later_id)
            if base != fix && (fix.contains(&later_id) || earlier_id.is_some_and(|it| base.contains(&it))) =>
        {
            Meaning::Id
        }
        Some(_) if earlier_id.is_none() => Meaning::Unclear,
        Some(_) => Meaning::PlainNumber,
    }
}

struct Versions<'a> {
    holder: Holder,
    method: Option<Method<'a>>,
    base: Vec<u32>,
    fix: Vec<u32>,
}

/// The parts of a class that the base has too, and that hold a number which would change.
fn versions<'a>(class: Located<'a>, base: &Classes<'_>, ids: &Renumbering) -> Result<Vec<Versions<'a>>> {
    let is_r_class = memchr::memmem::find(class.descriptor(), b"/R$").is_some();
    let Some(earlier) = base.get(class.descriptor()).filter(|_| !is_r_class) else { return Ok(Vec::new()) };
    let static_values = |class: Located<'_>| class.file.dex().class_def(class.index).static_values;
    let mut found = Vec::new();
    let mut add = |section: Section,
                   method: Option<Method<'a>>,
                   offset: u32,
                   earlier_offset: &dyn Fn() -> Result<u32>|
     -> Result<()> {
        let Some((holder, fix)) = constants(class.file, section, offset)? else { return Ok(()) };
        if fix.iter().any(|&number| ids.number(number) != number) {
            let base =
                constants(earlier.file, section, earlier_offset()?)?.map(|(_, numbers)| numbers).unwrap_or_default();
            found.push(Versions { holder, method, base, fix });
        }
        Ok(())
    };
    add(Section::Arrays, None, static_values(class), &|| Ok(static_values(earlier)))?;
    let code_of = earlier.methods()?.into_iter().map(|method| Ok((method.selector()?, method.member.code)));
    let code_of = code_of.collect::<Result<FxHashMap<_, _>>>()?;
    for method in class.methods()? {
        add(Section::Code, Some(method), method.member.code, &|| {
            Ok(code_of.get(&method.selector()?).copied().unwrap_or(0))
        })?;
    }
    Ok(found)
}

fn constants(file: &DexFile, section: Section, offset: u32) -> Result<Option<(Holder, Vec<u32>)>> {
    let catalog: Catalog<'_> = file.catalog()?;
    let Some(holder) = catalog.ordinal(section, offset).map(|ordinal| Holder { section, ordinal }) else {
        return Ok(None);
    };
    Ok(Some((holder, constants_in(catalog, holder).map_err(|error| file.damaged(error))?)))
}

fn annotations_of(app: &Classes<'_>) -> Result<FxHashSet<Fingerprint>> {
    let mut fingerprints = FxHashSet::default();
    for file in &app.files {
        fingerprints.extend(file.catalog()?.fingerprints(Section::Annotations));
    }
    Ok(fingerprints)
}

fn is_passed_as_id(method: Method<'_>, number: u32) -> Result<bool> {
    let trace = Trace::of(method, &Known::default())?;
    let origin = Origin::Number(number.cast_signed().into());
    let calls = trace.live().filter(|live| live.inputs.iter().any(|input| input.origins().contains(&origin)));
    Ok(calls.filter_map(|live| trace.callee(live)).any(|(class, name)| {
        let name = text(name);
        class == b"Landroid/content/res/Resources;"
            || (!name.ends_with("TextColor") && TAKES_AN_ID.iter().any(|it| name.contains(it)))
    }))
}

/// A compiler folds `"android.resource://app/" + R.raw.video` into one string.
fn string_with_id(file: &DexFile, base: &Classes<'_>, ids: &Renumbering) -> Option<String> {
    const DIGITS_OF_AN_ID: usize = 10;
    let strings = (0..file.dex().count(Section::Strings)).map(|index| file.dex().string(index));
    let mut candidates = strings.filter(|string| string.len() >= DIGITS_OF_AN_ID && !string.starts_with(b"~~"));
    let holds_id = |string: &&[u8]| {
        let runs = string.split(|byte| !byte.is_ascii_digit()).filter(|run| run.len() == DIGITS_OF_AN_ID);
        runs.filter_map(|run| text(run).parse().ok()).filter(|&number| ids.number(number) != number).any(|number| {
            let is_in_base =
                || base.files.iter().any(|it| it.dex().strings_starting(&text(string)).any(|own| own == *string));
            !is_in_base() || meaning(number, &[number], &[number], ids) != Meaning::PlainNumber
        })
    };
    candidates.find(holds_id).map(text)
}
