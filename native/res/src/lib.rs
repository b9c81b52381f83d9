//! Reads Android's resource table, binary XML and id files, and writes tables and binary XML.
//!
//! [`Table`] borrows `resources.arsc`. [`Element`] is compiled XML as a tree, and [`Manifest`] adds what Android
//! reads from one. No input makes a reader panic: an [`Error`] names the damaged structure and its offset.
//! [`realign`] rewrites a table to resemble another, and [`OverlayPackage`] writes one that is loaded beside another.
//! [`decode_text`] reads the files that people type, and [`parse_r_txt`] the symbols of a build.

mod chunk;
mod error;
mod limits;
mod manifest;
mod r_txt;
mod source_xml;
mod string_pool;
mod table;
mod text;
mod value;
mod write;
mod xml;

pub use error::{Error, Result};
pub use manifest::{Manifest, attr};
pub use r_txt::{RTxtError, Symbol, parse_r_txt};
pub use source_xml::{SourceXml, SourceXmlError};
pub use string_pool::{Span, StringPool, Styled};
pub use table::{Bag, Config, Content, Entry, OtherChunk, Package, Resource, Table, TypeSpec};
pub use text::{Text, TextError, decode_text};
pub use value::{APP_PACKAGE, ResourceId, Value};
pub use write::{OverlayEntry, OverlayPackage, OverlayType, bare_manifest, realign, renumber_xml};
pub use xml::{Attribute, Element};
