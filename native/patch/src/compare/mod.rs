//! What changed for the app.

pub(crate) mod classes;
pub(crate) mod code;
pub(crate) mod entries;
pub(crate) mod loader;
pub(crate) mod runtime;
