//! Makes dex files with smali, D8 and R8, and reads them with baksmali and `dexdump`.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::{jvm, tool};

/// Settings for [`d8`] and [`r8`].
#[derive(Clone, Debug, Default)]
pub struct DexOptions {
    /// Leaves out local variable names. R8 always does.
    pub release: bool,
    /// Keeps lambdas and string concatenation as `invoke-custom`, which needs API 26.
    pub no_desugaring: bool,
    /// The text of a startup profile, such as `Lapp/Main;` and `HSPLapp/Main;->run()V` lines.
    pub startup_profile: Option<String>,
    /// ProGuard rules, for R8.
    pub rules: String,
    /// Further command-line arguments.
    pub arguments: Vec<String>,
}

/// What [`r8`] wrote.
#[derive(Clone, Debug)]
pub struct R8Output {
    /// `classes.dex`, `classes2.dex` and so on.
    pub dexes: Vec<Vec<u8>>,
    pub mapping: String,
}

/// Assembles one dex from one smali text for each class. `api` decides the dex version: 035 below 24.
pub fn smali(api: u32, classes: &[&str]) -> Vec<u8> {
    build("smali", &[&[api.to_string().as_str()], classes].concat()).remove(0)
}

/// Compiles Java files, which see only the JDK, to `classes.dex`, `classes2.dex` and so on.
pub fn d8(min_api: u32, java_sources: &[&str], options: &DexOptions) -> Vec<Vec<u8>> {
    let scratch = tool::scratch();
    let mode = if options.release { "--release" } else { "--debug" };
    compile("d8", scratch.path(), min_api, java_sources, options, &[mode])
}

/// As [`d8`], but shrunk, optimised and renamed as far as `options.rules` allow.
pub fn r8(min_api: u32, java_sources: &[&str], options: &DexOptions) -> R8Output {
    let scratch = tool::scratch();
    let rules = tool::write(scratch.path().join("rules.pro"), &options.rules);
    let mapping = scratch.path().join("mapping.txt");
    let arguments = ["--release", "--pg-conf", tool::path_text(&rules), "--pg-map-output", tool::path_text(&mapping)];
    let dexes = compile("r8", scratch.path(), min_api, java_sources, options, &arguments);
    R8Output { dexes, mapping: tool::text(&tool::read(&mapping)) }
}

/// What R8's `retrace` makes of a stack trace.
pub fn retrace(mapping: &Path, trace: &str) -> String {
    tool::text(&build("retrace", &[tool::path_text(mapping), trace])[0])
}

fn compile(
    compiler: &str,
    folder: &Path,
    min_api: u32,
    sources: &[&str],
    options: &DexOptions,
    compiler_arguments: &[&str],
) -> Vec<Vec<u8>> {
    build("javac", &[&[tool::path_text(folder), ""], sources].concat());
    let (min_api, classes) = (min_api.to_string(), folder.join("classes.jar"));
    let profile = options.startup_profile.as_ref().map(|text| tool::write(folder.join("startup.txt"), text));
    let mut arguments = vec!["--min-api", &min_api, "--output", tool::path_text(folder), tool::path_text(&classes)];
    arguments.extend(compiler_arguments);
    arguments.extend(options.no_desugaring.then_some("--no-desugaring"));
    arguments.extend(profile.iter().flat_map(|profile| ["--startup-profile", tool::path_text(profile)]));
    arguments.extend(options.arguments.iter().map(String::as_str));
    build(compiler, &arguments);
    read_dexes(folder)
}

pub(crate) fn read_dexes(folder: &Path) -> Vec<Vec<u8>> {
    (1..).map_while(|number| fs::read(folder.join(dex_name(number))).ok()).collect()
}

pub(crate) fn dex_name(number: usize) -> String {
    if number == 1 { "classes.dex".to_owned() } else { format!("classes{number}.dex") }
}

pub(crate) fn build(operation: &str, arguments: &[&str]) -> Vec<Vec<u8>> {
    let fields: Vec<&[u8]> = arguments.iter().map(|argument| argument.as_bytes()).collect();
    jvm::call(operation, &fields).unwrap_or_else(|error| panic!("{operation} refuses the fixture: {error}"))
}

/// The smali text of each class, with debug information, by descriptor (`Lapp/Main;`).
pub fn disassemble(dex: &[u8]) -> BTreeMap<String, String> {
    jvm::pairs(&jvm::call("disassemble", &[dex]).expect("baksmali reads the dex")).collect()
}

/// Passes the dex through ART's verifier.
pub fn dexdump_verify(dex: &[u8]) -> Result<(), String> {
    let scratch = tool::scratch();
    let file = tool::write(scratch.path().join("classes.dex"), dex);
    let output = tool::output(Command::new("dexdump").arg(file).stdout(Stdio::null()));
    if output.status.success() { Ok(()) } else { Err(tool::text(&output.stderr)) }
}
