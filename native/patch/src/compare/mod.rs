//! What changed for the app.

pub(crate) mod app_code;
pub(crate) mod classes;
pub(crate) mod code;
pub(crate) mod copies;
pub(crate) mod entries;
pub(crate) mod loader;
pub(crate) mod reach;
pub(crate) mod runtime;
