//! Step 1: checks the request, and maps both APKs. Nothing is unpacked to disk.

mod mapping_files;
pub mod request;
mod settings;

use hotpatch_app::apk::Apk;
use hotpatch_app::{Pair, Result};

pub use self::mapping_files::{ALIGNMENT, foreign_id, patched_mapping_path};
pub use self::request::{CustomDiff, DexMode, Options, Request, ResourceMode, Waiver};
pub use self::settings::{
    REPORT_JSON, SIGNED_PATCH, SMALLEST_PATCH, Settings, UNSIGNED_PATCH, load_key, output_path, parse_release,
    parse_size, report_path, require_file, scope_of,
};

pub struct Opened<'a> {
    pub settings: Settings<'a>,
    /// They own every byte that the later steps borrow.
    pub apks: Pair<Apk>,
}

pub fn open<'a>(request: &'a Request, options: &'a Options) -> Result<Opened<'a>> {
    let settings = Settings::new(request, options)?;
    let paths = Pair { base: &request.old_apk, fix: &request.new_apk };
    Ok(Opened { settings, apks: paths.try_map_in_parallel(|path| Apk::open(path))? })
}
