//! Turns two APKs into a verified Tinker patch.

pub mod config;
pub mod ids;
pub mod prepare;
pub mod request;

pub use request::Request;
