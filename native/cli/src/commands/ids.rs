//! `hotpatch ids BASE`.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use hotpatch_patch::ids::{self, IdSource};

use crate::console;
use crate::failure::Failure;

/// Write the files that make a fix keep the released app's resource ids
#[derive(Args)]
pub struct Arguments {
    /// The released APK, or the R.txt of its build under any name that ends in .txt
    base: PathBuf,
    /// Which files to write; repeat it for several
    #[arg(long, value_enum, default_value = "stable-ids")]
    format: Vec<Format>,
    /// A res folder of the fix; repeat it for each, the libraries' too
    #[arg(long = "res", value_name = "DIR")]
    resource_dirs: Vec<PathBuf>,
    /// The application id with its suffixes, for stable-ids [default: from the APK]
    #[arg(long, value_name = "ID")]
    package: Option<String>,
    /// Where the files go; other files there are left alone
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// public.txt, for aapt2 link --stable-ids
    StableIds,
    /// public.xml and ids.xml, for the first aapt
    Aapt,
    /// tinker_public.xml, which marks the resources public under aapt2
    Aapt2Public,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let Arguments { base, format, resource_dirs, out, .. } = arguments;
    if !base.is_file() {
        return Err(Failure::bad_setting(format!(
            "{}: there is no such file. Give the released APK, or its R.txt",
            base.display()
        )));
    }
    resource_dirs.iter().try_for_each(|dir| check_resource_dir(dir))?;
    let is_r_txt = base.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("txt"));
    let source = if is_r_txt { IdSource::RTxt { file: base, resource_dirs } } else { IdSource::Apk(base) };

    let mut files = Vec::new();
    if format.contains(&Format::StableIds) {
        files.push(("public.txt", stable_ids(source, arguments.package.clone())?));
    }
    if format.contains(&Format::Aapt) {
        let aapt = ids::aapt_files(source, resource_dirs)?;
        warn_of(&aapt, base);
        files.extend([("public.xml", aapt.public_xml), ("ids.xml", aapt.ids_xml)]);
    }
    if format.contains(&Format::Aapt2Public) {
        files.push(("tinker_public.xml", ids::aapt2_public_xml(source, resource_dirs)?));
    }
    if resource_dirs.is_empty() {
        warn_of_missing_dirs(is_r_txt, format);
    }
    ids::save(out, &files)?.iter().for_each(|path| console::result(&path.display().to_string()));
    Ok(())
}

/// The core skips a folder that holds nothing, as a build has many. Here it is a slip of the hand.
fn check_resource_dir(dir: &Path) -> Result<(), Failure> {
    let problem = match fs::read_dir(dir).map(|entries| entries.flatten().any(|entry| entry.path().is_dir())) {
        Ok(true) => return Ok(()),
        Ok(false) => "it has no subfolder".to_owned(),
        Err(cause) => format!("cannot read it: {cause}"),
    };
    Err(Failure::bad_setting(format!("{}: {problem}. Give --res the folder that holds values/", dir.display())))
}

fn stable_ids(source: IdSource<'_>, package: Option<String>) -> Result<String, Failure> {
    let package = match (package, source) {
        (Some(package), _) => package,
        (None, IdSource::Apk(apk)) => match ids::package_of(apk)? {
            Some(package) => package,
            None => return Ok(String::new()),
        },
        (None, IdSource::RTxt { file, .. }) => {
            return Err(Failure::usage(format!("{} does not hold the application id. Give --package", file.display())));
        }
    };
    Ok(ids::stable_ids(source, &package)?)
}

fn warn_of(aapt: &ids::AaptFiles, base: &Path) {
    if !aapt.is_linkable {
        console::warning(&format!(
            "{}: attr is not its first resource type, so the first aapt cannot keep its ids. \
             Link the fix with aapt2 and --format stable-ids",
            base.display()
        ));
    }
    if let Some(first) = aapt.left_out.first() {
        console::warning(&format!(
            "public.xml leaves out {} of the base's resources, such as {}/{}, that no --res folder declares. \
             Unless the fix has removed them, add their folders",
            aapt.left_out.len(),
            first.type_name,
            first.name
        ));
    }
}

fn warn_of_missing_dirs(is_r_txt: bool, formats: &[Format]) {
    if is_r_txt {
        console::warning(
            "without --res, a resource with a dot in its name is not pinned: R.txt has an underscore there",
        );
    }
    if formats.iter().any(|format| *format != Format::StableIds) {
        console::warning("without --res, the whole base is listed, which does not link if the fix removed a resource");
    }
    if formats.contains(&Format::Aapt) {
        console::warning("without --res, ids.xml repeats the ids that values files declare. Link it as an overlay");
    }
}
