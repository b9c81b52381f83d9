//! Random edits to real dex files.
//!
//! `HOTPATCH_DEX_CASES` is the number of cases. Each has a seed of its own, counting up from `HOTPATCH_DEX_SEED`.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use hotpatch_delta::Runtime;
use hotpatch_delta::dexdiff::Error;
use hotpatch_dex::compose::Leftovers;
use hotpatch_dex::{Class, Section, Version};

use crate::fixtures::*;
use crate::support::*;

#[test]
fn tinker_rebuilds_the_wanted_classes() {
    let setting = |name: &str, default: u64| std::env::var(name).map_or(default, |text| text.parse().expect(name));
    let (first, count) = (setting("HOTPATCH_DEX_SEED", 0), setting("HOTPATCH_DEX_CASES", 48));
    let real = real_files();
    let compiled = [&DEBUG, &SHRUNK, &STARTUP, &DEFAULT_METHODS, &CALL_SITES].into_iter().flat_map(|pair| pair.iter());
    let pool = Vec::from_iter(compiled.chain(&real).filter(|sample| tinker().reads(sample.parsed.dex.version())));
    let fails = |&seed: &u64| catch_unwind(AssertUnwindSafe(|| case(seed, &pool))).is_err();
    let failed = Vec::from_iter((first..first + count).filter(fails).take(5));
    assert!(failed.is_empty(), "failing values of HOTPATCH_DEX_SEED: {failed:?}");
}

/// The small files of ApiDemos as they are, and runs of classes from the large ones.
fn real_files() -> Vec<Sample> {
    let mut files = Vec::new();
    for dex in BTreeSet::from_iter(APIDEMOS.iter().flatten()) {
        if dex.len() < 60_000 {
            files.push(dex.clone());
        } else {
            let parsed = Parsed::new(dex);
            let classes = parsed.classes();
            files.extend(classes.chunks(12).step_by(80).map(merged).filter(|dex| dex.len() < 60_000));
        }
    }
    files.into_iter().map(Sample::new).collect()
}

fn case(seed: u64, pool: &[&Sample]) {
    let random = &mut Random(seed);
    // Compiler output comes first in the pool, and has the most variety for its size.
    let reach = if random.one_in(3) { 6 } else { pool.len() };
    let origin = *random.pick(&pool[..reach]);
    // These cases cost far more than the rest.
    let filler = match seed % 48 {
        7 => Some((&*STRINGS, 0x10000, Section::Strings)),
        15 => Some((&*TYPES, 0x8000, Section::Types)),
        _ => None,
    };
    // The line falls among the file's own ids, at one place before the edit and another after it.
    let mut fill = || {
        filler.map_or_else(Vec::new, |(filler, line, section)| {
            filler.classes(line - 1 - random.below(origin.parsed.dex.count(section) as usize + 20))
        })
    };
    let (old_filler, new_filler) = (fill(), fill());
    let filled = filler.map(|_| merged(&[origin.parsed.classes(), old_filler].concat()));
    let base = Parsed::new(filled.as_deref().unwrap_or(origin.bytes()));

    let mut wanted = Wanted::default();
    for class in base.classes().into_iter().filter(|class| origin.texts.contains_key(&name(class))) {
        wanted.put(class, &origin.texts);
    }
    for _ in 0..random.below(4) {
        wanted.remove_one(random);
    }
    for _ in 0..random.below(4) {
        // Another release's version of a class, or a class from another file.
        let shares_classes = |other: &&&Sample| other.texts.keys().any(|class| origin.texts.contains_key(class));
        let relatives = Vec::from_iter(pool.iter().filter(shares_classes).copied());
        let donors = if random.one_in(2) { &relatives } else { pool };
        let donor = *random.pick(donors);
        let share = 1 + random.below(4);
        donor.parsed.classes().into_iter().filter(|_| random.one_in(share)).for_each(|it| wanted.put(it, &donor.texts));
    }
    let edited_dex = edit_members(&wanted, random);
    let edited = Parsed::new(&edited_dex);
    let edited_texts = hotpatch_testkit::disassemble(&edited_dex);
    edited.classes().into_iter().for_each(|class| wanted.put(class, &edited_texts));
    if let Some((filler, ..)) = filler {
        new_filler.into_iter().for_each(|class| wanted.put(class, &filler.0.texts));
    }
    if random.one_in(4) {
        wanted.classes.reverse();
    }

    let leftovers = *random.pick(&[Leftovers::Keep, Leftovers::Drop]);
    let mut runtime = *random.pick(&[tinker(), Runtime::Any]);
    let encoded = match diff(&base, &wanted.classes, leftovers, runtime) {
        // The one refusal that these edits can earn; the diff for a release that does not sort is still judged.
        Err(Error::Unsupported(reason)) if filler.is_some() && reason.contains("high type index") => {
            runtime = release("1.9.15.1");
            diff(&base, &wanted.classes, leftovers, runtime)
        }
        outcome => outcome,
    };
    let encoded = encoded.unwrap();
    judge(&base, &encoded, runtime);
    assert_holds(&encoded.result, &wanted.texts);
}

#[derive(Default)]
struct Wanted<'a> {
    classes: Vec<Class<'a>>,
    texts: Texts,
}

impl<'a> Wanted<'a> {
    fn put(&mut self, class: Class<'a>, texts: &Texts) {
        self.texts.insert(name(&class), texts[&name(&class)].clone());
        match self.classes.iter_mut().find(|other| other.descriptor() == class.descriptor()) {
            Some(other) => *other = class,
            None => self.classes.push(class),
        }
    }

    fn remove_one(&mut self, random: &mut Random) {
        if self.classes.len() > 1 {
            self.texts.remove(&name(&self.classes.remove(random.below(self.classes.len()))));
        }
    }
}

/// A file with a new class, and with up to three of the wanted classes changed.
fn edit_members(wanted: &Wanted<'_>, random: &mut Random) -> Vec<u8> {
    let mut texts = Texts::new();
    let mut version = Version(35);
    for _ in 0..random.below(4) {
        let class = random.pick(&wanted.classes);
        version = version.max(class.dex().version());
        let text = texts.entry(name(class)).or_insert_with(|| wanted.texts[&name(class)].clone());
        for _ in 0..=random.below(3) {
            edit(text, random);
        }
    }
    let added = class(&format!("{}/Added", word(random)), &method("run", "return-void"));
    let api = [21, 21, 24, 26, 28][usize::from(version.0 - 35)];
    assemble(api, &Vec::from_iter(texts.values().chain([&added])))
}

/// A name that may sort anywhere.
fn word(random: &mut Random) -> String {
    format!("{}{}", random.pick(&["A", "M", "a", "get", "shop", "z", "é"]), random.below(1 << 30))
}

fn edit(text: &mut String, random: &mut Random) {
    let (word, choice) = (word(random), random.below(7));
    let mut find = |part: &str| {
        let places = Vec::from_iter(text.match_indices(part).map(|(at, _)| at));
        (!places.is_empty()).then(|| *random.pick(&places))
    };
    let after = |text: &str, at: usize, part: &str| at + text[at..].find(part).unwrap() + part.len();
    match (choice, find(["\n.method ", "    const-string ", "\n    .line ", "\n    return"][choice % 4])) {
        (0, Some(at)) => text.replace_range(at..after(text, at, "\n.end method"), ""),
        (1, Some(at)) => text.insert_str(after(text, at, "\""), &word),
        (2, Some(at)) => text.replace_range(at..after(text, at + 1, "\n"), "\n    .line 7000\n"),
        (3, Some(at)) => text.insert_str(at, &format!("\n    invoke-static {{}}, L{word};->{word}()V")),
        (4, _) => *text += &format!("\n.field public static final {word}:Ljava/lang/String; = \"{word}\"\n"),
        (5, _) => *text += &format!("\n.annotation runtime L{word};\n{word} = L{word};\n.end annotation\n"),
        _ => {
            let body = format!(".registers 3\n.line 5\nconst-string v0, \"{word}\"\n.line 6\nreturn-object v0");
            *text += &format!("\n.method public static {word}(L{word};I)Ljava/lang/Object;\n{body}\n.end method\n");
        }
    }
}
