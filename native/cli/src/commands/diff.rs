//! `hotpatch diff OLD NEW`.

use std::path::PathBuf;

use clap::Args;
use hotpatch_patch::config::Overrides;
use hotpatch_patch::request::{ResourceMode, Waiver};
use hotpatch_patch::{Options, Request};

use crate::failure::Failure;
use crate::key::signing;
use crate::presentation::Presentation;

const EXAMPLES: &str = "\
Examples:
  hotpatch diff released.apk fixed.apk --keystore release.jks --alias app
  hotpatch diff released.apk fixed.apk --dry-run --max-patch-size 200KB
  hotpatch diff released.apk fixed.apk --old-mapping old.txt --new-mapping new.txt --json";

/// Build the patch that turns the released APK into the fixed one
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The base: the APK that users have installed
    old: PathBuf,
    /// The fixed APK
    new: PathBuf,
    /// A tinker_config.xml; flags override it [default: patch all code, libraries, resources and assets]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Where the patch goes; other files there are left alone
    #[arg(long, value_name = "DIR", default_value = "tinkerPatch")]
    out: PathBuf,
    /// Sign with this JKS or PKCS#12 keystore. Set HOTPATCH_STORE_PASSWORD, and HOTPATCH_KEY_PASSWORD if it differs
    #[arg(long, value_name = "FILE", requires = "alias")]
    keystore: Option<PathBuf>,
    /// The key in the keystore that signed the base
    #[arg(long, value_name = "NAME", requires = "keystore")]
    alias: Option<String>,
    /// Let one finding pass; repeat it for each
    #[arg(long, value_name = "CODE:SUBJECT", value_parser = waiver)]
    waive: Vec<Waiver>,
    /// Let errors pass, except loader-dependency-changed, loader-shares-state and loader-shares-type, which need --waive
    #[arg(long)]
    ignore_warning: bool,
    /// R8's mapping.txt of the base. With both mappings the fix gets the base's names, and reports give the original ones
    #[arg(long, value_name = "FILE")]
    old_mapping: Option<PathBuf>,
    /// R8's mapping.txt of the fixed APK
    #[arg(long, value_name = "FILE")]
    new_mapping: Option<PathBuf>,
    /// Keep the names and line tables that R8 gave the fix, however large that makes the patch
    #[arg(long = "no-align")]
    skip_alignment: bool,
    /// Refuse a fix that cannot take effect without a restart
    #[arg(long)]
    require_live: bool,
    /// Send the libraries that match whole, never as diffs
    #[arg(long, value_name = "PATTERN")]
    send_whole: Vec<String>,
    /// The base's whole TINKER_ID [default: from its manifest]
    #[arg(long, value_name = "ID")]
    tinker_id: Option<String>,
    /// The fixed APK's whole TINKER_ID [default: from its manifest]
    #[arg(long, value_name = "ID")]
    new_tinker_id: Option<String>,
    /// full: the device rebuilds all resources. overlay: it loads the changed ones beside the APK [default: full]
    #[arg(long, value_name = "MODE")]
    resources: Option<ResourceMode>,
    /// 0x7f keeps every id; another, such as 0x66, moves what changed to a package of its own [default: 0x7f]
    #[arg(long, value_name = "ID")]
    overlay_package_id: Option<String>,
    /// Resources that must not get a new id, such as drawable/ic_*; repeat it for several
    #[arg(long, value_name = "PATTERN")]
    overlay_keep_ids: Vec<String>,
    /// Let an overlay with a package id of its own load on Android 4.4
    #[arg(long)]
    overlay_on_android_4: bool,
    /// Do not write patch_signed_7zip.apk, the smallest and slowest form
    #[arg(long = "no-7zip")]
    skip_seven_zip: bool,
    /// Print the time of each stage
    #[arg(long)]
    timings: bool,
    /// Fail if the patch to ship is larger, as in 4096, 300KB or 1.5MiB
    #[arg(long, value_name = "SIZE")]
    max_patch_size: Option<String>,
    /// Run every check, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Write only the patches: no reports, logs or tinker_result
    #[arg(long = "no-reports")]
    skip_reports: bool,
    #[command(flatten)]
    presentation: Presentation,
}

pub fn run(arguments: Arguments, runtime: Option<String>) -> Result<(), Failure> {
    let signing = arguments.keystore.zip(arguments.alias).map(|(store, alias)| signing(store, alias)).transpose()?;
    let mut request = match &arguments.config {
        Some(path) => super::load_config(path, Overrides { signing, ..Overrides::default() })?,
        None => Request { signing, ..Request::default() },
    };
    request.lib.send_whole.extend(arguments.send_whole);
    request.res.mode = arguments.resources.unwrap_or(request.res.mode);
    request.res.overlay_package_id = arguments.overlay_package_id.or(request.res.overlay_package_id);
    request.res.overlay_keep_ids.extend(arguments.overlay_keep_ids);
    request.ignore_warning |= arguments.ignore_warning;
    request.waivers.extend(arguments.waive);
    for (field, id) in [("TINKER_ID", arguments.tinker_id), ("NEW_TINKER_ID", arguments.new_tinker_id)] {
        request.package_fields.extend(id.map(|id| (field.to_owned(), id)));
    }
    request.skip_seven_zip |= arguments.skip_seven_zip;
    let request = Request {
        old_apk: arguments.old,
        new_apk: arguments.new,
        output_dir: arguments.out,
        old_mapping: arguments.old_mapping,
        new_mapping: arguments.new_mapping,
        runtime,
        max_patch_size: arguments.max_patch_size.or(request.max_patch_size),
        dry_run: arguments.dry_run,
        skip_reports: arguments.skip_reports,
        ..request
    };
    let mut options = Options::default();
    options.skip_alignment = arguments.skip_alignment;
    options.require_live = arguments.require_live;
    options.overlay_on_android_4 = arguments.overlay_on_android_4;
    super::build(&request, &options, arguments.presentation, arguments.timings)
}

/// A code has no colon, and a subject may.
fn waiver(text: &str) -> Result<Waiver, &'static str> {
    let (code, subject) = text.split_once(':').ok_or("give the finding's code, a colon and its subject")?;
    Ok(Waiver { code: code.into(), subject: subject.into() })
}
