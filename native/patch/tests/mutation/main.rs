//! Corrupts finished patches and their declared rewrites, and requires that the verifier notices.
//!
//! Every corrupt patch here has valid digests and would install, so only the comparison with the fix can catch it.

mod alignment;
mod bytes;
mod code;
mod files;
mod fixture;
mod rewrites;
