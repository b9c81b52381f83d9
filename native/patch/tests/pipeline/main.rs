//! `make_patch` from end to end. Tinker's published appliers judge every patch that is made.

mod apidemos;
mod code;
mod files;
mod fixture;
mod output;
