//! Judges the overlay in a patch with Android's native code: `judge_overlay BASE NEW PATCH`.

use std::io::{self, Write};
use std::path::PathBuf;

use hotpatch_testkit::OverlayCase;

fn main() -> io::Result<()> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(std::path::absolute).collect::<io::Result<_>>()?;
    let [base, new, patch] = &paths[..] else {
        return Err(io::Error::other("give the base, the new APK and the patch"));
    };
    let case = OverlayCase::new(base, new, patch);
    for (judge, verdict) in
        [("libandroidfw", case.judged_by_libandroidfw()), ("Android 16", case.judged_by_android_16())]
    {
        writeln!(io::stdout(), "{judge}: {} lookups agree", verdict.map_err(io::Error::other)?)?;
    }
    Ok(())
}
