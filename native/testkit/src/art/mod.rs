//! Android 10's runtime on this machine, and apps with Tinker's library to run on it. See docs/art.md.

mod app;
mod libraries;
mod phone;
mod runtime;
mod zygote;

pub use app::{Compiler, TinkerApp, app_key, native_library};
pub use phone::{ClassLoaders, Phone};
