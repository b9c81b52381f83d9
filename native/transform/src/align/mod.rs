//! Makes the fix resemble the base wherever the running app cannot tell: in the names that R8 chose, and in line tables.
//!
//! 1. [`pairing`] finds what each class and member of the fix was in the base. A wrong guess costs only bytes.
//! 2. [`ties`] finds the names that something depends on.
//! 3. [`class_names`] and [`member_names`] give out the base's names as far as those allow. They alone must be right.
//! 4. [`apply`] writes the drafts, and [`lines`] takes the base's line tables where they say the same.

mod apply;
mod class_names;
mod lines;
mod member_names;
mod pairing;
mod program;
mod ties;

use hotpatch_app::apk::DexFile;
use hotpatch_app::{Alignment, Pair, Result};
use hotpatch_mapping::Renaming;

pub use self::lines::reuse_line_tables;
use self::pairing::Counterparts;
pub use self::program::Build;
use self::program::{Definitions, Program};
use self::ties::Ties;

#[derive(Default)]
pub struct AlignedNames {
    pub alignment: Alignment,
    /// Each stands in for the fix's file of the same path.
    pub drafts: Vec<DexFile>,
}

pub fn align_names(builds: Pair<Build<'_>>) -> Result<AlignedNames> {
    let Pair { base, fix } = builds.try_map_in_parallel(Program::read)?;
    let programs = Pair { base, fix: fix.with_scopes() };
    let (programs, fix) = (programs.as_ref(), &programs.fix);
    let (counterparts, definitions) = rayon::join(|| Counterparts::find(programs), || Definitions::of(fix));
    let (counterparts, definitions) = (counterparts?, definitions);

    let mut names = Renaming::default();
    if counterparts.differ_in_name(programs) {
        let ties = Ties::find(programs, builds.map(|build| build.apk), &counterparts, &definitions)?;
        let (classes, members) = rayon::join(
            || class_names::choose(programs, &counterparts, &ties),
            || member_names::choose(fix, &counterparts, &ties),
        );
        names = apply::declare(fix, classes, members);
    }
    let alignment = Alignment { names, source_file: source_file(programs) };
    Ok(AlignedNames { drafts: apply::drafts(fix, &definitions, &alignment)?, alignment })
}

/// The one source file that R8 gave to all of the fix's classes, and that of the base's, if the two differ.
fn source_file(programs: Pair<&Program<'_>>) -> Option<(String, String)> {
    let shared = programs.map(|program| {
        let listed = program.classes.iter().filter(|class| class.is_obfuscated());
        let mut names = listed.map(|class| class.def.source_file.map(|index| class.dex().string(index)));
        let first = names.next()??;
        // R8's are like `SourceFile` and `r8-map-id-…`.
        let is_made_up = !first.contains(&b'.') && names.all(|name| name == Some(first));
        String::from_utf8(first.into()).ok().filter(|_| is_made_up)
    });
    shared.both().filter(|names| !names.agree()).map(|names| (names.fix, names.base))
}
