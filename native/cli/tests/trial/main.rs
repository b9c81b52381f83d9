//! `verify`, `apply`, the rarer modes and bad input, through the real binary.

mod bad_input;
mod modes;
mod scratch;
mod verify;
