//! Drives real Chromium.

use std::path::Path;
use std::process::Command;

use crate::cache::cached;
use crate::tool;

const PLAYWRIGHT: &str = "playwright-core@1.64.1";
const DRIVER: &str = include_str!("browser.js");

/// Opens a file and runs `script`, the body of an async function of Playwright's `page` and Node's `assert`. Gives
/// what the script printed. Any error in the page fails, and so does any request that it makes.
pub fn in_browser(file: &Path, script: &str) -> String {
    let packages = cached("playwright", PLAYWRIGHT, |folder| {
        tool::run(Command::new("npm").args(["install", "--silent", "--prefix", ".", PLAYWRIGHT]).current_dir(folder));
    });
    let scratch = tool::scratch();
    let driver = tool::write(scratch.path().join("driver.js"), DRIVER.replace("/* script */", script));
    tool::text(&tool::run(Command::new("node").arg(driver).arg(file).env("NODE_PATH", packages.join("node_modules"))))
}
