//! The constants that an app's code hands to certain methods and fields, directly or through methods of its own.

use hotpatch_dex::opcode::{CONST_STRING, INVOKE_STATIC, IPUT, SGET};
use hotpatch_dex::{Dex, Fingerprint, Section, Use, access};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::trace::{Known, Live, Origin, Trace};
use crate::Result;
use crate::code::{Classes, Located, Method};

/// Through how many of the app's own methods a constant is followed.
const WRAPPER_DEPTH: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant<'a> {
    Number(i64),
    Text(&'a [u8]),
}

pub struct Passed<'a> {
    /// The method that holds the constant.
    pub by: Method<'a>,
    /// `None` for a value that is only known at run time.
    pub constant: Option<Constant<'a>>,
}

/// Given the class and the name of a method, gives the parameter to watch, from 0. For a field it gives 0.
pub type Watched<'w> = &'w (dyn Fn(&[u8], &[u8]) -> Option<usize> + Sync);

pub fn constants_passed<'a>(app: &Classes<'a>, watched: Watched<'_>) -> Result<Vec<Passed<'a>>> {
    let mut passed = Vec::new();
    let mut wrappers = search(app, &mut passed, &|dex, _, section, index| {
        let id = dex.member_id(section, index);
        Vec::from_iter(watched(dex.descriptor(id.owner), dex.string(id.name)))
    })?;
    let mut followed = FxHashSet::default();
    for _ in 0..WRAPPER_DEPTH {
        wrappers.retain(|&wrapper| followed.insert(wrapper));
        if wrappers.is_empty() {
            break;
        }
        let parameters = |fingerprint: Fingerprint| {
            wrappers.iter().filter(|it| it.method == fingerprint).map(|it| it.parameter).collect()
        };
        wrappers = search(app, &mut passed, &|_, fingerprint, _, _| parameters(fingerprint))?;
    }
    Ok(passed)
}

/// The names that the app gives to `System.loadLibrary`.
pub fn library_loads<'a>(app: &Classes<'a>) -> Result<Vec<Passed<'a>>> {
    constants_passed(app, &|class, name| loads_library(class, name).then_some(0))
}

pub fn loads_library(class: &[u8], method: &[u8]) -> bool {
    method == b"loadLibrary" && matches!(class, b"Ljava/lang/System;" | b"Ljava/lang/Runtime;")
}

/// A method of the app that passes one of its own parameters on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Wrapper {
    method: Fingerprint,
    parameter: usize,
}

type Parameters<'p> = &'p (dyn Fn(&Dex<'_>, Fingerprint, Section, u32) -> Vec<usize> + Sync);

fn search<'a>(app: &Classes<'a>, passed: &mut Vec<Passed<'a>>, parameters: Parameters<'_>) -> Result<Vec<Wrapper>> {
    let mut wrappers = Vec::new();
    for &file in &app.files {
        let catalog = file.catalog()?;
        let watched_in = |section: Section, index: u32| {
            parameters(file.dex(), catalog.fingerprints(section)[index as usize], section, index)
        };
        let ids = [Section::Fields, Section::Methods]
            .map(|section| (0..file.dex().count(section)).map(move |it| (section, it)));
        let watched: FxHashSet<_> =
            ids.into_iter().flatten().filter(|&(section, it)| !watched_in(section, it).is_empty()).collect();
        if watched.is_empty() {
            continue;
        }
        let classes = app.all().par_iter().filter(|class| std::ptr::eq(class.file, file));
        let users = classes.map(|&class| users_of(class, |used| watched.contains(&(used.section, used.index))));
        for method in users.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
            let trace = Trace::of(method, &Known::default())?;
            for live in trace.live() {
                let Some((section, index)) = live.reference.filter(|reference| watched.contains(reference)) else {
                    continue;
                };
                for parameter in watched_in(section, index) {
                    note_argument(app, &trace, live, parameter, passed, &mut wrappers)?;
                }
            }
        }
    }
    Ok(wrappers)
}

fn users_of(class: Located<'_>, is_watched: impl Fn(&Use) -> bool) -> Result<Vec<Method<'_>>> {
    let mut users = Vec::new();
    for method in class.methods()? {
        users.extend(class.code_uses(&method.member)?.iter().any(&is_watched).then_some(method));
    }
    Ok(users)
}

fn note_argument<'a>(
    app: &Classes<'a>,
    trace: &Trace<'a>,
    live: &Live,
    parameter: usize,
    passed: &mut Vec<Passed<'a>>,
    wrappers: &mut Vec<Wrapper>,
) -> Result<()> {
    let by = trace.method;
    let position = match live.opcode {
        IPUT | INVOKE_STATIC => parameter,
        _ if live.names(Section::Methods).is_some() => parameter + 1,
        _ => return Ok(()),
    };
    let Some(value) = live.inputs.get(position) else { return Ok(()) };
    for &origin in value.origins() {
        match origin {
            Origin::Number(number) => passed.push(Passed { by, constant: Some(Constant::Number(number)) }),
            Origin::Unknown => passed.push(Passed { by, constant: None }),
            Origin::Argument(position) => {
                let method = by.class.file.catalog()?.fingerprints(Section::Methods)[by.member.id as usize];
                let parameter = position.checked_sub(usize::from(!by.is(access::STATIC)));
                wrappers.extend(parameter.map(|parameter| Wrapper { method, parameter }));
            }
            Origin::MadeAt(_) => {}
        }
    }
    for maker in trace.makers(value) {
        let constant = match (maker.opcode, maker.reference) {
            (CONST_STRING, Some((_, index))) => Some(Constant::Text(by.dex().string(index))),
            (SGET, Some((_, field))) => static_number(app, by, field)?.map(Constant::Number),
            _ => None,
        };
        passed.push(Passed { by, constant });
    }
    Ok(())
}

/// The value that a static field starts with. A library's `R` class holds its ids so.
fn static_number(app: &Classes<'_>, reader: Method<'_>, field: u32) -> Result<Option<i64>> {
    let Some((class, field)) = app.field(reader.class.file, field)? else { return Ok(None) };
    Ok(class.initial_value(&field)?.and_then(|text| text.parse().ok()))
}
