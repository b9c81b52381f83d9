//! What changed for the app.

pub(crate) mod app_code;
pub(crate) mod classes;
pub(crate) mod code;
pub(crate) mod copies;
pub(crate) mod entries;
pub(crate) mod equivalence;
pub(crate) mod linking;
pub(crate) mod loader;
pub(crate) mod made_up;
pub(crate) mod reach;
mod renaming;
pub(crate) mod runtime;
pub(crate) mod sides;
