//! Ids from the base's `R.txt`, under the names that the resource folders declare.

use std::fs;
use std::path::{Path, PathBuf};

use hotpatch_res::{Symbol, decode_text, parse_r_txt};

use super::declared::DeclaredNames;
use super::{IdsError, Pin};

pub fn read(path: &Path, resource_dirs: &[PathBuf]) -> Result<Vec<Pin>, IdsError> {
    let bytes = fs::read(path).map_err(|cause| IdsError::unreadable(path, cause))?;
    let text = decode_text(&bytes).map_err(|error| IdsError::malformed(path, error))?;
    let symbols = parse_r_txt(&text.content).map_err(|error| IdsError::malformed(path, error))?;
    if symbols.is_empty() {
        return Err(IdsError::NoSymbols { path: path.into() });
    }
    let declared = DeclaredNames::scan(resource_dirs)?;
    symbols.into_iter().map(|symbol| pin(path, symbol, &declared)).collect()
}

fn pin(path: &Path, symbol: Symbol<'_>, declared: &DeclaredNames) -> Result<Pin, IdsError> {
    let Symbol { type_name, name, id, line } = symbol;
    if id.package() == 0 || id.type_id() == 0 {
        return Err(IdsError::Placeholder { path: path.into(), line, id });
    }
    let field = || format!("R.{type_name}.{name}");
    let real_name = match declared.behind(type_name, name) {
        // Nearly every such style has dots in its real name.
        [] if declared.is_empty() && type_name == "style" && name.contains('_') => {
            return Err(IdsError::NoResourceDirs { path: path.into(), field: field() });
        }
        // Removed since the base. Any spelling keeps its id from going to a new resource.
        [] => name,
        [only] => only,
        several => {
            let mut candidates: Vec<String> = several.iter().map(|name| format!("{type_name}/{name}")).collect();
            candidates.sort();
            return Err(IdsError::Ambiguous { path: path.into(), field: field(), candidates });
        }
    };
    Ok(Pin { id, type_name: type_name.to_owned(), name: real_name.to_owned() })
}
