//! Reads `tinker_config.xml` into a [`Request`].

mod error;
mod schema;
mod settings;
mod values;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use hotpatch_res::{SourceXml, decode_text};

use crate::Request;
use crate::request::Signing;
pub use error::ConfigError;
use error::Remark;

const MAX_SIZE: u64 = 16 << 20;

/// What a configuration file asks for.
#[derive(Debug)]
pub struct Config {
    /// Without the APKs and the output folder, which the file does not name.
    pub request: Request,
    /// Complete messages about what was skipped or guessed.
    pub warnings: Vec<String>,
}

/// Settings from elsewhere that take the place of the file's.
#[derive(Debug, Default)]
pub struct Overrides {
    pub signing: Option<Signing>,
    /// The custom diff command. Its arguments still come from the file.
    pub custom_path: Option<String>,
}

/// Reads the file. Its pattern lists are exactly what it lists: the defaults of [`Request`] do not apply.
pub fn load(path: &Path, overrides: Overrides) -> Result<Config, ConfigError> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_SIZE + 1).read_to_end(&mut bytes))
        .map_err(|cause| ConfigError::Unreadable { path: path.into(), cause })?;
    if bytes.len() as u64 > MAX_SIZE {
        return Err(ConfigError::TooLarge { path: path.into(), limit_mib: MAX_SIZE >> 20 });
    }
    let text = decode_text(&bytes).map_err(|cause| ConfigError::Encoding { path: path.into(), cause })?;
    let xml = SourceXml::parse(&text.content).map_err(|cause| ConfigError::Xml { path: path.into(), cause })?;

    let mut warnings = Vec::new();
    if text.assumed_gbk {
        warnings.push(Remark::general("it is not UTF-8, so it was read as GBK. If that is wrong, save it as UTF-8"));
    }
    let request = values::Values::collect(&xml, &mut warnings)
        .and_then(|values| settings::request(&values, overrides, &mut warnings));
    let warnings = warnings.iter().map(|warning| warning.in_file(path)).collect();
    match request {
        Ok(request) => Ok(Config { request, warnings }),
        Err(problem) => Err(ConfigError::Setting { message: problem.in_file(path), warnings }),
    }
}
