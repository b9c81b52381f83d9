//! Writes a base with minSdk 19, and the overlay of a fix to it, for `device-test`: `android_4_overlay FOLDER`.

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use hotpatch_patch::request::ResourceMode;
use hotpatch_patch::{Options, Request, make_patch_with};
use hotpatch_testkit::{TinkerApp, read_zip, write_zip};

fn app(label: &str) -> TinkerApp {
    let values =
        format!(r#"<resources><string name="label">{label}</string><string name="same">Same</string></resources>"#);
    let mut app = TinkerApp::default()
        .on_start("dev.hotpatch.overlay.Overlay.install(this);")
        .with_files(|apk| apk.resource("values/values.xml", values).entry("assets/label.txt", label));
    (app.min_sdk, app.has_overlay_runtime) = (19, true);
    app
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("give a folder")?);
    fs::create_dir_all(&folder)?;
    let mut request = Request {
        old_apk: app("Totl").write(folder.join("base.apk")),
        new_apk: app("Total").write(folder.join("fix.apk")),
        output_dir: folder.clone(),
        allow_loader_in_any_dex: true,
        ..Request::default()
    };
    (request.res.mode, request.res.overlay_package_id) = (ResourceMode::Overlay, Some("0x66".into()));
    let mut options = Options::default();
    options.overlay_on_android_4 = true;
    let report = make_patch_with(&request, &options, &mut |_| {})?;
    let overlay = read_zip(&fs::read(&report.outputs[0].path)?).remove("hotpatch/overlay.apk");
    let mut entries = read_zip(&overlay.ok_or_else(|| report.text())?.content);
    hide_library_chunk(&mut entries.get_mut("resources.arsc").ok_or("the overlay has no table")?.content)?;
    Ok(fs::write(folder.join("overlay.apk"), write_zip(&entries))?)
}

/// Android 4 does not know this chunk, and skips it. Robolectric's port knows it and throws, so it gets an unknown type.
fn hide_library_chunk(table: &mut [u8]) -> Result<(), &'static str> {
    const HEADER: [u8; 4] = [0x03, 0x02, 12, 0];
    let at = table.windows(HEADER.len()).position(|bytes| bytes == HEADER).ok_or("the table has no library chunk")?;
    table[at] = 0xff;
    Ok(())
}
