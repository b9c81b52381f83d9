//! Fixes that need no restart. See docs/live.md.
//!
//! [`prepare`] gives the methods of a build their [`prologue`]. When a patch is made, [`twins`] copies the fixed
//! methods into classes of their own, [`linking`] decides how their code reaches the base from another class loader,
//! and [`glue`] writes the small methods in between.

mod glue;
mod linking;
mod prepare;
mod prologue;
mod receivers;
mod twins;
mod types;

pub use self::prepare::{Prepared, prepare_live};
pub use self::twins::{LiveCode, LiveFix, Obstacle, Redirect, live_code};
