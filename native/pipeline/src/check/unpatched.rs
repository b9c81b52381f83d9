//! Entries that differ, and that the device will go on reading from the installed APK.

use std::collections::BTreeSet;

use hotpatch_app::Result;
use hotpatch_app::apk::{EntryChange, Role, TABLE, class_n_number};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::resources::Resources;
use hotpatch_app::services::SERVICES_FOLDER;
use hotpatch_meta::FilePatterns;

use super::entries::abi;
use crate::compare::Changes;

/// Signatures, and what build tools record for stores and other tools.
const BOOKKEEPING: &[&str] = &[
    "*/",
    "META-INF/MANIFEST.MF",
    "META-INF/*.SF",
    "META-INF/*.RSA",
    "META-INF/*.DSA",
    "META-INF/*.EC",
    "META-INF/SIG-*",
    "META-INF/code_transparency_signed.jwt",
    "stamp-cert-sha256",
    "META-INF/*.version",
    "META-INF/*.kotlin_module",
    "META-INF/version-control-info.textproto",
    "META-INF/com/android/build/*",
    "META-INF/com.android.tools/*",
    "META-INF/proguard/*",
    "META-INF/maven/*",
    "META-INF/*LICENSE*",
    "META-INF/*NOTICE*",
    "META-INF/DEPENDENCIES",
    "DebugProbesKt.bin",
    "kotlin-tooling-metadata.json",
    "play-services-*.properties",
    "firebase-*.properties",
];

const RESOURCE_FOLDERS: [&str; 3] = ["assets/", "res/", "r/"];

pub(super) fn check(changes: &Changes<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let bookkeeping = FilePatterns::new(&BOOKKEEPING.iter().map(|&it| it.into()).collect::<Vec<_>>());
    let mut resource_files = None;
    let mut is_in_table = |name: &str| -> Result<bool> {
        if resource_files.is_none() {
            resource_files = Some(files_in_table(changes)?);
        }
        Ok(resource_files.as_ref().is_some_and(|files| files.contains(name)))
    };
    for &EntryChange { name, role, base, fix } in changes.entries {
        let is_library = role == Role::Library || (role == Role::Other && abi(name).is_some());
        let is_code = class_n_number(name).is_some();
        let code = match role {
            _ if is_library && fix.is_none() => Code::LibraryRemoved,
            Role::Dex | Role::Library if fix.is_some() && changes.settings.scope.resources.matches(name) => {
                Code::ResourceCopyStale
            }
            Role::Dex | Role::Library => continue,
            _ if bookkeeping.matches(name) || name.starts_with(SERVICES_FOLDER) => continue,
            Role::Resource if name == TABLE || RESOURCE_FOLDERS.iter().any(|it| name.starts_with(it)) => continue,
            Role::Resource if fix.is_none() || is_in_table(name)? => continue,
            Role::Resource => Code::EntryNotPatched,
            Role::Other if fix.is_none() => Code::EntryNotPatched,
            Role::Other if is_code || is_library || name == TABLE || name.starts_with("assets/") => {
                Code::ChangeNotCovered
            }
            // An overlay takes its files from the table, whatever the patterns say.
            Role::Other if is_in_table(name)? && changes.resource_mode.overlay().is_some() => continue,
            Role::Other if is_in_table(name)? => Code::ChangeNotCovered,
            Role::Other => Code::EntryNotPatched,
        };
        // That it would be missing altogether has been said, with the same remedy.
        if code == Code::ChangeNotCovered
            && findings.iter().any(|it| it.code == Code::ResourceNotCovered && it.subject == name)
        {
            continue;
        }
        let detail = match (base, fix) {
            (None, _) => "it is new",
            (_, None) => "it is gone",
            _ => "it changed",
        };
        findings.push(Finding::new(code, name, detail));
    }
    Ok(())
}

fn files_in_table(changes: &Changes<'_>) -> Result<BTreeSet<String>> {
    let fix = Resources::of(changes.fix)?;
    Ok(fix.all().flat_map(|resource| fix.files(resource)).collect())
}
