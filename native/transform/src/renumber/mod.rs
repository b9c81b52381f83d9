//! Gives the fix's code the resource ids of the patched app.

mod code;
mod ids;

pub use self::code::{Renumbered, renumber};
pub use self::ids::{Renumbering, ResourcePair};
