//! Tinker rebuilds a changed library, but only the app, or the automatic wiring, can load it.

use std::collections::BTreeSet;

use hotpatch_app::Result;
use hotpatch_app::apk::{Apk, Role};
use hotpatch_app::code::Classes;
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::flow::{Constant, Passed, constants_passed, library_loads};
use hotpatch_app::loader::{Loader, Reach, has_tinker, is_wired_automatically};
use hotpatch_dex::Section;
use hotpatch_dex::names::text;
use hotpatch_meta::split_path;
use memchr::memmem;

use crate::compare::Changes;

const TINKER_LIBRARY: &[u8] = b"Lcom/tencent/tinker/lib/";
const LOAD_LIBRARY: &[u8] = b"Lcom/tencent/tinker/lib/library/TinkerLoadLibrary;";
/// What remains of `TinkerLoadLibrary` and `TinkerApplicationHelper` once R8 has renamed or inlined them.
const TRACES: [&str; 3] = ["Tinker.LoadLibrary", "loadLibraryFromTinker", "nativeLibraryPathElements"];

const FLUTTER_REMEDY: &str = "Give the engine the rebuilt file's path, as --aot-shared-library-name among its shell \
    arguments, and then waive this. Otherwise ship a full release.";

/// The libraries that an engine opens by itself, each with the engine's own library and its name.
const ENGINES: [(&str, &str, &str); 4] = [
    ("libapp.so", "libflutter.so", "Flutter's engine"),
    ("libil2cpp.so", "libunity.so", "Unity's player"),
    ("libunity.so", "libmain.so", "Unity's player"),
    ("libxamarin-app.so", "libmonodroid.so", ".NET's runtime"),
];

/// How the code loads libraries through Tinker.
enum Wiring {
    None,
    /// Just these, by their file names.
    Named(BTreeSet<String>),
    /// Any, as far as can be told.
    All,
}

pub(super) fn check(changes: &Changes<'_>, code: &Classes<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let libraries =
        changes.entries.iter().filter(|it| it.role == Role::Library && it.fix.is_some_and(|entry| entry.size > 0));
    let changed: Vec<&str> = libraries.map(|change| change.name).collect();
    if changed.is_empty() {
        return Ok(());
    }
    let is_up_to_the_app = has_tinker(code) && !is_wired_automatically(code, &changes.base.manifest);
    let wiring = if is_up_to_the_app { wiring(code)? } else { Wiring::All };
    let loads = library_loads(code)?;
    let loaded_by_loader = loaded_by_loader(changes, code, &loads)?;
    let mut seen = BTreeSet::new();
    for path in changed {
        let (folder, file) = split_path(path);
        if !seen.insert(file) {
            continue;
        }
        let has_engine = |engine: &str| changes.fix.entry(&format!("{folder}/{engine}")).is_some();
        let engine = ENGINES.iter().find(|&&(own, engine, _)| own == file && has_engine(engine));
        let is_loaded_plainly = loads.iter().any(|load| file_name(load).as_deref() == Some(file));
        let detail = match (&wiring, engine) {
            (_, Some((.., engine))) => format!("{engine} opens the installed file"),
            _ if loaded_by_loader.contains(file) => "the loader loads it, from the installed APK".into(),
            (Wiring::None, _) => "the code never calls TinkerLoadLibrary".into(),
            (Wiring::Named(names), _) if !names.contains(file) => {
                "the code calls TinkerLoadLibrary only for others".into()
            }
            _ if is_loaded_plainly || is_spelt_out(code, file) => continue,
            _ => match dependant(changes.fix, path)? {
                Some(other) => format!("the code does not name it, and the linker gives {other} the installed file"),
                None => continue,
            },
        };
        let mut finding = Finding::new(Code::LibraryNotLoaded, file, detail);
        if engine.is_some() && file == "libapp.so" {
            finding.remedy = FLUTTER_REMEDY;
        }
        findings.push(finding);
    }
    Ok(())
}

fn wiring(code: &Classes<'_>) -> Result<Wiring> {
    let is_whole = |class: &[u8]| code.get(class).map(|it| it.methods()).transpose();
    let has_own_names =
        is_whole(LOAD_LIBRARY)?.is_some_and(|all| all.iter().any(|it| it.name() == b"loadLibraryFromTinker"));
    if !has_own_names {
        let has_trace =
            code.files.iter().any(|file| TRACES.iter().any(|it| file.dex().strings_starting(it).next().is_some()));
        return Ok(if has_trace { Wiring::All } else { Wiring::None });
    }
    let by_app = |passed: &Passed<'_>| !passed.by.class.descriptor().starts_with(TINKER_LIBRARY);
    let name_parameter = |class: &[u8], method: &[u8]| match method {
        _ if !class.starts_with(TINKER_LIBRARY) => None,
        b"loadLibraryFromTinker" => Some(2),
        _ => method.starts_with(b"loadArm").then_some(1),
    };
    let names: Option<BTreeSet<String>> =
        constants_passed(code, &name_parameter)?.iter().filter(|it| by_app(it)).map(file_name).collect();
    Ok(match names {
        Some(_) if finds_rebuilt_libraries(code)? => Wiring::All,
        Some(names) if names.is_empty() => Wiring::None,
        Some(names) => Wiring::Named(names),
        None => Wiring::All,
    })
}

/// Whether the app puts Tinker's folder on its library path, or looks the folder up for a loader of its own.
fn finds_rebuilt_libraries(code: &Classes<'_>) -> Result<bool> {
    for class in code.all().iter().filter(|class| !class.descriptor().starts_with(b"Lcom/tencent/tinker/")) {
        let dex = class.file.dex();
        let members =
            class.uses()?.into_iter().filter(|used| matches!(used.section, Section::Fields | Section::Methods));
        let mut of_tinker = members
            .map(|it| dex.member_id(it.section, it.index))
            .filter(|id| dex.descriptor(id.owner).starts_with(TINKER_LIBRARY));
        // One of the two methods is spelt `installNavitveLibraryABI`.
        if of_tinker
            .any(|id| dex.string(id.name).starts_with(b"installNa") || dex.string(id.name) == b"libraryDirectory")
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// `System.loadLibrary` looks on the path of its caller's class loader, and the loader's never has Tinker's folder.
fn loaded_by_loader(changes: &Changes<'_>, code: &Classes<'_>, loads: &[Passed<'_>]) -> Result<BTreeSet<String>> {
    let reach =
        Reach::of_loader(code, &Loader::of_apk(code, &changes.base.manifest, &changes.settings.request.dex.loader))?;
    let by_loader = loads.iter().filter(|load| reach.runs.iter().any(|run| run.method.key() == load.by.key()));
    Ok(by_loader.filter_map(file_name).collect())
}

/// `libname.so` for `name`. `None` if the name is only known at run time.
fn file_name(load: &Passed<'_>) -> Option<String> {
    let Some(Constant::Text(name)) = load.constant else { return None };
    let name = text(name);
    Some(if name.ends_with(".so") { name } else { format!("lib{name}.so") })
}

fn is_spelt_out(code: &Classes<'_>, file: &str) -> bool {
    let bare = file.strip_prefix("lib").and_then(|name| name.strip_suffix(".so")).unwrap_or(file);
    let has =
        |name: &str| code.files.iter().any(|it| it.dex().strings_starting(name).any(|text| text == name.as_bytes()));
    has(bare) || has(file)
}

/// Another library of the same ABI that names this one.
fn dependant<'a>(apk: &'a Apk, path: &str) -> Result<Option<&'a str>> {
    let (folder, file) = split_path(path);
    for entry in apk.archive.entries().iter().filter(|entry| entry.name != path && split_path(&entry.name).0 == folder)
    {
        if memmem::find(&apk.read(entry)?, format!("\0{file}\0").as_bytes()).is_some() {
            return Ok(Some(split_path(&entry.name).1));
        }
    }
    Ok(None)
}
