//! Tinker's own service installs each patch on ART, and its own loader loads it. The patched app must then behave as
//! the fixed APK does. Where a fix is refused, the refusal is waived to show what it prevents.

mod alignment;
mod android_4;
mod delivery;
mod device_limits;
mod differential;
mod fixture;
mod libraries;
mod live;
mod loader_changes;
mod loader_ties;
mod overlays;
mod shipping;
mod system_reads;
mod wiring;
