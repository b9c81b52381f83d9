//! Writes a base with minSdk 19, and the overlay of a fix to it, for `device-test`: `android_4_overlay FOLDER`.

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use hotpatch_patch::request::ResourceMode;
use hotpatch_patch::{Options, Request, make_patch_with};
use hotpatch_testkit::{TinkerApp, read_zip};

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
    Ok(fs::write(folder.join("overlay.apk"), overlay.ok_or_else(|| report.text())?.content)?)
}
