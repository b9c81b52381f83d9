//! Runs a signed app on ART: `phone [--single | --delegating] APK STEP...`.
//!
//! A step is `install=PATCH`, `verify=APK`, or the actions of one start, joined by commas. `Phone::start` lists them.

use std::io::{self, Write};

use hotpatch_testkit::{ClassLoaders, Phone};

fn main() -> io::Result<()> {
    let mut arguments = std::env::args().skip(1).peekable();
    let class_loaders = match arguments.next_if(|argument| argument.starts_with("--")).as_deref() {
        None => ClassLoaders::Redefining,
        Some("--single") => ClassLoaders::Single,
        Some("--delegating") => ClassLoaders::Delegating,
        Some(unknown) => return Err(io::Error::other(format!("there is no option {unknown}"))),
    };
    let apk = arguments.next().ok_or_else(|| io::Error::other("give an APK, and the steps to take"))?;
    let phone = Phone::with(apk).class_loaders(class_loaders);
    let mut out = io::stdout();
    for step in arguments {
        match step.split_once('=') {
            Some(("install", patch)) => phone.install(patch).map_err(io::Error::other)?,
            Some(("verify", apk)) => {
                let (count, failures) = phone.verify_classes_of(apk);
                writeln!(out, "{count} classes")?;
                failures.iter().try_for_each(|(class, how)| writeln!(out, "{how} {class}"))?;
            }
            _ => {
                let (lines, log) = phone.start_with_log(&step.split(',').collect::<Vec<_>>());
                io::stderr().write_all(log.as_bytes())?;
                lines.iter().try_for_each(|line| writeln!(out, "{line}"))?;
            }
        }
    }
    Ok(())
}
