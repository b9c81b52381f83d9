//! `make_patch` from end to end. Tinker's published appliers judge every patch that is made.

mod alignment;
mod apidemos;
mod checks;
mod checks_components;
mod checks_entries;
mod checks_manifest;
mod checks_resources;
mod code;
mod files;
mod fixture;
mod hardened;
mod idle_settings;
mod lines;
mod loader;
mod output;
mod overlay;
mod overlay_code;
mod overlay_fallbacks;
mod page;
mod protected;
mod report;
mod snapshots;
mod table;
