//! Real tools for hotpatch's tests: fixture builders, Tinker's published appliers, and Android's runtime.
//!
//! This crate uses no other hotpatch crate, so that it cannot share their mistakes. An `Err` always means that the
//! thing under test was refused. A missing tool or a faulty fixture panics.
//!
//! Packages are fetched with `mvn` and `npm` into `$XDG_CACHE_HOME/hotpatch/testkit`. To test against another Tinker
//! release, put its classes in `HOTPATCH_TINKER_CLASSPATH` and its number in `HOTPATCH_TINKER_RELEASE`.
//! `HOTPATCH_R8` names another version of D8 and R8.

mod apidemos;
mod apk;
mod archive;
mod art;
mod browser;
mod cache;
mod classpath;
mod dex;
mod judge;
mod jvm;
mod keystore;
mod maven;
mod npm;
mod overlay;
mod servers;
mod tinker;
mod tool;

pub use apidemos::{ApkPair, apidemos_pairs};
pub use apk::{ApkBuilder, aapt2, android_framework};
pub use archive::{Entry, read_zip, write_zip};
pub use art::{ClassLoaders, Compiler, Phone, TinkerApp, app_key, native_library};
pub use browser::in_browser;
pub use classpath::{generator_classpath, java_classpath};
pub use dex::{DexOptions, R8Output, d8, dexdump_verify, disassemble, r8, retrace, smali};
pub use judge::{Verdict, judge, judge_renamed};
pub use keystore::{KeyAlgorithm, Keystore, StoreFormat, keystore, keystore_with_passwords};
pub use npm::npm_file;
pub use overlay::OverlayCase;
pub use servers::{Bucket, Exchange, Nginx, free_port};
pub use tinker::{tinker_apply_dex, tinker_bsdiff, tinker_bspatch, tinker_diff_dex, tinker_patch, tinker_release};
