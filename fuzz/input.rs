//! What the fuzz targets share.

use std::fmt::Display;
use std::hint::black_box;

/// Stands between the files of an input that holds several.
const SEPARATOR: &[u8] = b"--next file--";

/// The files of an input. Those that it lacks are empty.
pub fn files<const N: usize>(mut input: &[u8]) -> [&[u8]; N] {
    std::array::from_fn(|_| {
        let (file, rest) = input.split_at(memchr::memmem::find(input, SEPARATOR).unwrap_or(input.len()));
        input = rest.strip_prefix(SEPARATOR).unwrap_or(rest);
        file
    })
}

/// Formats a value, as that too can panic.
pub fn show(value: impl Display) {
    black_box(value.to_string());
}

/// Any error is a fair answer to bad input, provided that it can be shown.
pub fn accepted<T>(outcome: Result<T, impl Display>) -> Option<T> {
    outcome.map_err(show).ok()
}
