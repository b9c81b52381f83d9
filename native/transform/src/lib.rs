//! Rewrites dex files: dex in, dex out. No transform opens a file or knows of a request.
//!
//! | Transform | Runs on |
//! |---|---|
//! | [`isolate_loader`], [`steady_lines`], [`prepare_live`], [`guard_classes`] | R8's output, while the base or the fix is built. |
//! | [`align_names`], [`reuse_line_tables`], [`renumber()`], [`rename_classes`] | The fix, while a patch is made. The pipeline declares what they changed in its `Rewrites`. |
//! | [`live_code`] | The changed classes of the fix, of which it makes a second form for a running app. |
//!
//! This crate is internal to hotpatch, and may change in any release.

mod align;
mod edit;
mod isolate;
mod lay_out;
mod lines;
mod live;
mod pre_verification;
mod rename;
mod renumber;

pub use self::align::{AlignedNames, Build, align_names, reuse_line_tables};
pub use self::isolate::{Isolated, isolate_loader};
pub use self::lay_out::WrittenDex;
pub use self::lines::steady_lines;
pub use self::live::{LiveCode, LiveFix, Obstacle, Prepared, Redirect, live_code, prepare_live};
pub use self::pre_verification::guard_classes;
pub use self::rename::rename_classes;
pub use self::renumber::{Renumbered, Renumbering, ResourcePair, renumber};
