//! Reads, compares and writes dex files, versions 035 to 040.
//!
//! - [`Dex`] borrows a file and reads its header and ids, which costs almost nothing.
//! - [`Inventory`] finds every item and gives it a [`Fingerprint`]: a digest of its content and of all that it refers to,
//!   the same in whichever file the item stands. A [`Catalog`] pairs the two.
//! - [`compare`] says how two versions of a [`Class`] differ for a running app.
//! - [`compose`] lays out any set of classes as one file, reusing the items of a base file where it can.
//!
//! All of them see items through [`walk`], the one place that knows where an item holds references.

pub mod bytes;
mod catalog;
mod class;
pub mod code;
mod code_builder;
pub mod compare;
pub mod compose;
mod constants;
mod debug_info;
mod declarations;
pub mod draft;
mod error;
mod file;
mod flag_class;
pub mod header;
mod line_tables;
pub mod names;
pub mod opcode;
pub mod operation;
mod ordinals;
mod registers;
mod released_names;
pub mod rewrite;
mod section;
pub mod spelling;
mod uses;
mod validate;
pub mod value_type;
pub mod walk;
mod well_formed;
pub mod widen;

pub use catalog::{Catalog, Fingerprint, Inventory};
pub use class::{Class, Member, Members, access};
pub use code_builder::CodeBuilder;
pub use constants::{Holder, constants_in, replace_constants, replace_constants_in};
pub use debug_info::opcode as debug_opcode;
pub use declarations::Annotation;
pub use error::{Error, Result};
pub use file::{ClassDef, Dex, Extent, MemberId, Version};
pub use flag_class::flag_class;
pub use line_tables::{LineTable, steady_line_tables};
pub use ordinals::Ordinals;
pub use registers::raise_registers;
pub use released_names::Print;
pub use section::{PerSection, Section};
pub use uses::Use;
pub use validate::validate;
pub use well_formed::check_well_formed;
