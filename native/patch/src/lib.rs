//! Turns two APKs into a verified Tinker patch.

pub mod request;

pub use request::Request;
