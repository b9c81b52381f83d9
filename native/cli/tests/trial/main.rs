//! `verify`, `apply`, the rarer modes and bad input, through the real binary.

mod bad_input;
mod doctor;
mod modes;
mod paths;
#[path = "../program/mod.rs"]
mod program;
mod reports;
mod scratch;
mod shipping;
mod verify;
