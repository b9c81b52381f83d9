//! What `hotpatch-patch` 0.1.0 made public.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::io;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use hotpatch_patch::{
    Error, Inspection, Outcome, Report, Request, Result, Signature, Stage, Trial, apply_patch, config, doctor, finding,
    ids, inspect_patch, isolate, make_patch, make_patch_watched, mapping, prepare, report, request, steady_lines,
    verify_patch,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

types! {
    Error: From<hotpatch_apk::Error>, Send, Sync, std::error::Error;
    Inspection: Clone, Debug, Default, Send, Sync;
    Outcome: Clone, Debug, Default, Send, Sync;
    Report: Clone, Debug, Send, Serialize, Sync;
    Request: Clone, Debug, Default, DeserializeOwned, Send, Sync;
    Signature: Copy, Debug, Default, Eq, Send, Sync;
    Stage: Copy, Debug, Eq, Send, Sync;
    Trial: Clone, Debug, Default, Send, Sync;
    config::Config: Debug, Send, Sync;
    config::ConfigError: Send, Sync, std::error::Error;
    config::Overrides: Debug, Default, Send, Sync;
    doctor::Diagnosis: Clone, Debug, Send, Serialize, Sync;
    finding::Code: Copy, Debug, Ord, Send, Serialize, Sync;
    finding::Finding: Clone, Debug, Eq, Send, Serialize, Sync;
    finding::Level: Copy, Debug, Ord, Send, Serialize, Sync;
    finding::UnknownCode: Send, Sync, std::error::Error;
    ids::AaptFiles: Clone, Debug, Send, Sync;
    ids::IdSource: Copy, Debug, Send, Sync;
    ids::IdsError: From<hotpatch_apk::Error>, Send, Sync, std::error::Error;
    ids::Pin: Clone, Debug, Ord, Send, Sync;
    mapping::Mapping: Debug, Default, Send, Sync;
    prepare::ArchiveBaseline: Debug, DeserializeOwned, Send, Sync;
    prepare::CheckBase: Debug, DeserializeOwned, Send, Sync;
    prepare::Diagnose: Debug, DeserializeOwned, Send, Sync;
    prepare::FinishR8: Debug, DeserializeOwned, Send, Sync;
    prepare::IsolateLoader: Debug, DeserializeOwned, Send, Sync;
    prepare::KeepRules: Debug, DeserializeOwned, Send, Sync;
    prepare::MainDexRules: Debug, DeserializeOwned, Send, Sync;
    prepare::MakePatches: Debug, DeserializeOwned, Send, Sync;
    prepare::ManifestValue: Debug, DeserializeOwned, Send, Sync;
    prepare::Message: Clone, Debug, Eq, Send, Serialize, Sync;
    prepare::PinIds: Debug, DeserializeOwned, Send, Sync;
    prepare::PrepareError: From<Box<Error>>, From<hotpatch_apk::Error>, From<ids::IdsError>, Send, Sync,
        std::error::Error;
    prepare::StampManifest: Debug, DeserializeOwned, Send, Sync;
    prepare::StampSplits: Debug, DeserializeOwned, Send, Sync;
    prepare::StartR8: Debug, DeserializeOwned, Send, Sync;
    report::Cause: Copy, Debug, Ord, Send, Serialize, Sync;
    report::CauseTotal: Clone, Debug, Send, Serialize, Sync;
    report::Change: Copy, Debug, Eq, Send, Serialize, Sync;
    report::ChangedClass: Clone, Debug, Send, Serialize, Sync;
    report::ChangedFile: Clone, Debug, Send, Serialize, Sync;
    report::ChangedMember: Clone, Debug, Send, Serialize, Sync;
    report::ChangedResource: Clone, Debug, Send, Serialize, Sync;
    report::ChangedValue: Clone, Debug, Send, Serialize, Sync;
    report::Changes: Clone, Debug, Default, Send, Serialize, Sync;
    report::Counts: Copy, Debug, Default, Eq, Send, Serialize, Sync;
    report::DeviceCost: Copy, Debug, Default, Send, Serialize, Sync;
    report::Form: Copy, Debug, Eq, Send, Serialize, Sync;
    report::Input: Clone, Debug, Default, Send, Serialize, Sync;
    report::Output: Clone, Debug, Send, Serialize, Sync;
    report::Part: Copy, Debug, Ord, Send, Serialize, Sync;
    report::PartSize: Clone, Debug, Send, Serialize, Sync;
    report::PatchEntry: Clone, Debug, Send, Serialize, Sync;
    report::Report: Clone, Debug, Send, Serialize, Sync;
    report::Style: Copy, Debug, Eq, Send, Sync;
    report::Verdict: Copy, Debug, Eq, Send, Serialize, Sync;
    request::CustomDiff: Clone, Debug, Default, DeserializeOwned, Send, Sync;
    request::DexMode: Copy, Debug, Default, DeserializeOwned, Eq, Send, Sync;
    request::DexSettings: Clone, Debug, Default, DeserializeOwned, Send, Sync;
    request::LibSettings: Clone, Debug, Default, DeserializeOwned, Send, Sync;
    request::Password: Clone, Debug, Default, DeserializeOwned, Send, Sync;
    request::Request: Clone, Debug, Default, DeserializeOwned, Send, Sync;
    request::ResSettings: Clone, Debug, Default, DeserializeOwned, Send, Sync;
    request::ResourceMode: Copy, Debug, Default, DeserializeOwned, Eq, FromStr, Send, Sync;
    request::Signing: Clone, Debug, Default, DeserializeOwned, Send, Sync;
    request::Waiver: Clone, Debug, Default, DeserializeOwned, Eq, Send, Sync;
}

aliases! {
    Result<u8, u8> = std::result::Result<u8, u8>;
}

fields! {
    Inspection {
        patch: PathBuf, base: Option<PathBuf>, runtime: Option<String>, old_mapping: Option<PathBuf>,
        new_mapping: Option<PathBuf>, output_dir: Option<PathBuf>
    }
    Outcome {
        tinker_id: String, new_tinker_id: Option<String>, signature: Signature, base_is_signed: bool,
        runtime: Option<String>, files: Vec<String>, equals_new: bool, inferred_loader: Vec<String>,
        warnings: Vec<String>, written_to: Option<PathBuf>
    }
    Report {
        format: u32, generator: &'static str, verdict: report::Verdict, base: report::Input, new: report::Input,
        runtime: Option<String>, findings: Vec<finding::Finding>, signed: bool, size: u64, parts: Vec<report::PartSize>,
        entries: Vec<report::PatchEntry>, device: Option<report::DeviceCost>, outputs: Vec<report::Output>,
        classes: report::Counts, resources: report::Counts, libraries: report::Counts, causes: Vec<report::CauseTotal>,
        changes: report::Changes, companions: Vec<PathBuf>
    }
    Request {
        old_apk: PathBuf, new_apk: PathBuf, output_dir: PathBuf, output_prefix: String, runtime: Option<String>,
        old_mapping: Option<PathBuf>, new_mapping: Option<PathBuf>, ignore_warning: bool, waivers: Vec<request::Waiver>,
        allow_loader_in_any_dex: bool, remove_loader_for_all_dex: bool, is_protected_app: bool,
        support_hotplug_component: bool, dex: request::DexSettings, lib: request::LibSettings,
        res: request::ResSettings, package_fields: BTreeMap<String, String>, ark_hot_patch: Option<PathBuf>,
        custom_diff: Option<request::CustomDiff>, signing: Option<request::Signing>, skip_seven_zip: bool,
        max_patch_size: Option<String>, dry_run: bool, skip_reports: bool, report_prefix: String,
        needs_overlay_runtime: bool
    }
    Trial {
        base: PathBuf, patch: PathBuf, new: Option<PathBuf>, runtime: Option<String>, tinker_id: Option<String>,
        settings: Option<Request>, loader: Vec<String>, allow_unsigned: bool
    }
    config::Config { request: Request, warnings: Vec<String> }
    config::Overrides { signing: Option<request::Signing>, custom_path: Option<String> }
    doctor::Diagnosis {
        apk: String, tinker_id: Option<String>, runtime: Option<String>, findings: Vec<finding::Finding>
    }
    finding::Finding {
        code: finding::Code, level: finding::Level, subject: String, detail: String, effect: &'static str,
        remedy: &'static str, waived_by: Option<String>
    }
    ids::AaptFiles { public_xml: String, ids_xml: String, left_out: Vec<ids::Pin>, is_linkable: bool }
    ids::Pin { id: hotpatch_res::ResourceId, type_name: String, name: String }
    report::CauseTotal {
        cause: report::Cause, title: &'static str, remedy: Option<&'static str>, classes: usize, resources: usize,
        code_bytes: u64
    }
    report::ChangedClass {
        name: String, change: report::Change, cause: report::Cause, aspects: Vec<&'static str>,
        members: Vec<report::ChangedMember>
    }
    report::ChangedFile { name: String, change: report::Change, old_size: Option<u64>, new_size: Option<u64> }
    report::ChangedMember {
        name: String, change: report::Change, cause: report::Cause, aspects: Vec<&'static str>, old: Option<String>,
        new: Option<String>
    }
    report::ChangedResource {
        name: String, change: report::Change, cause: report::Cause, values: Vec<report::ChangedValue>
    }
    report::ChangedValue { config: String, old: Option<String>, new: Option<String>, file: bool }
    report::Changes {
        classes: Vec<report::ChangedClass>, resources: Vec<report::ChangedResource>, files: Vec<report::ChangedFile>
    }
    report::Counts { added: usize, changed: usize, removed: usize }
    report::DeviceCost { storage: u64, code: u64, libraries: u64, resources: u64, memory: u64 }
    report::Input {
        path: PathBuf, file: Option<String>, size: Option<u64>, sha256: Option<String>, tinker_id: Option<String>
    }
    report::Output { path: PathBuf, file: String, size: u64, sha256: String }
    report::PartSize { part: report::Part, title: &'static str, size: u64 }
    report::PatchEntry {
        name: String, part: report::Part, form: report::Form, size: u64, content_size: u64, result_size: Option<u64>
    }
    report::Report {
        format: u32, generator: &'static str, verdict: report::Verdict, base: report::Input, new: report::Input,
        runtime: Option<String>, findings: Vec<finding::Finding>, signed: bool, size: u64, parts: Vec<report::PartSize>,
        entries: Vec<report::PatchEntry>, device: Option<report::DeviceCost>, outputs: Vec<report::Output>,
        classes: report::Counts, resources: report::Counts, libraries: report::Counts, causes: Vec<report::CauseTotal>,
        changes: report::Changes, companions: Vec<PathBuf>
    }
    request::CustomDiff { command: String, arguments: String }
    request::DexSettings {
        mode: request::DexMode, pattern: Vec<String>, loader: Vec<String>, ignore_warning_loader: Vec<String>
    }
    request::LibSettings { pattern: Vec<String>, send_whole: Vec<String> }
    request::Password { 0: String }
    request::Request {
        old_apk: PathBuf, new_apk: PathBuf, output_dir: PathBuf, output_prefix: String, runtime: Option<String>,
        old_mapping: Option<PathBuf>, new_mapping: Option<PathBuf>, ignore_warning: bool, waivers: Vec<request::Waiver>,
        allow_loader_in_any_dex: bool, remove_loader_for_all_dex: bool, is_protected_app: bool,
        support_hotplug_component: bool, dex: request::DexSettings, lib: request::LibSettings,
        res: request::ResSettings, package_fields: BTreeMap<String, String>, ark_hot_patch: Option<PathBuf>,
        custom_diff: Option<request::CustomDiff>, signing: Option<request::Signing>, skip_seven_zip: bool,
        max_patch_size: Option<String>, dry_run: bool, skip_reports: bool, report_prefix: String,
        needs_overlay_runtime: bool
    }
    request::ResSettings {
        pattern: Vec<String>, ignore_change: Vec<String>, ignore_change_warning: Vec<String>, large_mod_size: i64,
        mode: request::ResourceMode, overlay_package_id: Option<String>, overlay_keep_ids: Vec<String>
    }
    request::Signing {
        store_file: PathBuf, store_password: request::Password, key_alias: String, key_password: request::Password
    }
    request::Waiver { code: String, subject: String }
}

variants! {
    Error::Setting { 0: String }
    Error::Archive { 0: hotpatch_apk::Error }
    Error::NotApk { file: String, reason: &'static str }
    Error::Damaged { file: String, entry: String, cause: String }
    Error::Mapping { file: String, cause: String }
    Error::Diff { entry: String, cause: String }
    Error::Refused { 0: Box<Report> }
    Error::Unverified { 0: String }
    Error::Rejected { patch: String, reason: String }
    Error::TooLarge { file: String, cause: String }
    Error::Write { path: PathBuf, cause: io::Error }
    Signature::Missing {}
    Signature::Uncompared {}
    Signature::SameAsBase {}
    Stage::Open {}
    Stage::Compare {}
    Stage::Encode {}
    Stage::Package {}
    Stage::Verify {}
    Stage::Report {}
    Stage::Write {}
    config::ConfigError::Unreadable { path: PathBuf, cause: io::Error }
    config::ConfigError::TooLarge { path: PathBuf, limit_mib: u64 }
    config::ConfigError::Encoding { path: PathBuf, cause: hotpatch_res::TextError }
    config::ConfigError::Xml { path: PathBuf, cause: hotpatch_res::SourceXmlError }
    config::ConfigError::Setting { message: String, warnings: Vec<String> }
    finding::Code::BaseIdMissing {}
    finding::Code::BaseIdUnusable {}
    finding::Code::BaseIdDiffers {}
    finding::Code::NewIdMissing {}
    finding::Code::IdsEqual {}
    finding::Code::MappingForeign {}
    finding::Code::SigningKeyDiffers {}
    finding::Code::RuntimeTooOld {}
    finding::Code::RuntimeUnknown {}
    finding::Code::RawDexTooOld {}
    finding::Code::ManifestChanged {}
    finding::Code::ManifestDiffers {}
    finding::Code::VersionNameChanged {}
    finding::Code::VersionLowered {}
    finding::Code::ComponentAdded {}
    finding::Code::HotplugUnsupported {}
    finding::Code::HotplugSettingLost {}
    finding::Code::HotplugStubsMissing {}
    finding::Code::LoaderChanged {}
    finding::Code::LoaderAdded {}
    finding::Code::LoaderRemoved {}
    finding::Code::LoaderRecompiled {}
    finding::Code::LoaderMemberMissing {}
    finding::Code::LoaderMemberHidden {}
    finding::Code::LoaderSharesType {}
    finding::Code::LoaderSharesState {}
    finding::Code::LoaderUsesClass {}
    finding::Code::LoaderDependencyChanged {}
    finding::Code::LoaderHelperCopied {}
    finding::Code::LoaderHelperShared {}
    finding::Code::LoaderNotInMainDex {}
    finding::Code::TinkerMissing {}
    finding::Code::BaseHasNoCode {}
    finding::Code::ClassDefinedTwice {}
    finding::Code::ClassesMoved {}
    finding::Code::NamesDrifted {}
    finding::Code::StoredNameChanged {}
    finding::Code::ProtectedCodeInlined {}
    finding::Code::DexNameClash {}
    finding::Code::DexSentWhole {}
    finding::Code::CustomDiffUnsupported {}
    finding::Code::CustomDiffUnverified {}
    finding::Code::LibraryDiffCostly {}
    finding::Code::AbiAdded {}
    finding::Code::LibraryRemoved {}
    finding::Code::ResourceIdMoved {}
    finding::Code::ResourceIdReused {}
    finding::Code::ManifestResourceRemoved {}
    finding::Code::ResourceNotCovered {}
    finding::Code::ResourceFileMissing {}
    finding::Code::IgnoredEntryNeeded {}
    finding::Code::AnimationChanged {}
    finding::Code::LauncherResourceChanged {}
    finding::Code::ResourceCopyStale {}
    finding::Code::OverlayFellBack {}
    finding::Code::OverlayNeedsAndroid5 {}
    finding::Code::OverlayIdChanged {}
    finding::Code::OverlayRuntimeMissing {}
    finding::Code::OverlayRuntimeUnseen {}
    finding::Code::ChangeNotCovered {}
    finding::Code::ServicesChanged {}
    finding::Code::EntryNotPatched {}
    finding::Code::EntryNameUnusable {}
    finding::Code::PatchTooLarge {}
    finding::Code::NothingChanged {}
    finding::Code::WaiverUnused {}
    finding::Code::StaleOutput {}
    finding::Level::Fatal {}
    finding::Level::Error {}
    finding::Level::Warning {}
    finding::Level::Note {}
    ids::IdSource::Apk { 0: &Path }
    ids::IdSource::RTxt { file: &Path, resource_dirs: &[PathBuf] }
    ids::IdsError::Package { 0: String }
    ids::IdsError::Unreadable { path: PathBuf, cause: io::Error }
    ids::IdsError::Apk { 0: hotpatch_apk::Error }
    ids::IdsError::NotAnApk { path: PathBuf }
    ids::IdsError::Table { path: PathBuf, cause: hotpatch_res::Error }
    ids::IdsError::Malformed { path: PathBuf, problem: String }
    ids::IdsError::NoSymbols { path: PathBuf }
    ids::IdsError::Placeholder { path: PathBuf, line: usize, id: hotpatch_res::ResourceId }
    ids::IdsError::NoResourceDirs { path: PathBuf, field: String }
    ids::IdsError::Ambiguous { path: PathBuf, field: String, candidates: Vec<String> }
    ids::IdsError::UnusableName { path: PathBuf, name: String }
    ids::IdsError::NameTwice {
        path: PathBuf, name: String, first: hotpatch_res::ResourceId, second: hotpatch_res::ResourceId
    }
    ids::IdsError::IdTwice { path: PathBuf, id: hotpatch_res::ResourceId, first: String, second: String }
    ids::IdsError::OwnPublic {
        path: PathBuf, name: String, own: hotpatch_res::ResourceId, base: hotpatch_res::ResourceId
    }
    ids::IdsError::Exhausted { name: String }
    ids::IdsError::ForeignFile { path: PathBuf }
    ids::IdsError::Write { 0: Box<Error> }
    prepare::Message::Note { 0: String }
    prepare::Message::Warning { 0: String }
    prepare::PrepareError::Read { path: PathBuf, cause: io::Error }
    prepare::PrepareError::Write { path: PathBuf, cause: io::Error }
    prepare::PrepareError::Malformed { path: PathBuf, cause: String }
    prepare::PrepareError::Apk { 0: hotpatch_apk::Error }
    prepare::PrepareError::Ids { 0: ids::IdsError }
    prepare::PrepareError::Patch { 0: Box<Error> }
    prepare::PrepareError::NoTinkerId {}
    prepare::PrepareError::BadTinkerId { 0: String }
    prepare::PrepareError::IdLost { apk: PathBuf, expected: String, found: Option<String> }
    prepare::PrepareError::BadLoader { 0: String }
    prepare::PrepareError::BadDexMode { 0: String }
    prepare::PrepareError::NoBase { variant: String }
    prepare::PrepareError::Missing { setting: &'static str, path: PathBuf }
    prepare::PrepareError::EmptyFolder { setting: &'static str, path: PathBuf }
    prepare::PrepareError::Bundle { path: PathBuf }
    prepare::PrepareError::NoManifest { path: PathBuf }
    prepare::PrepareError::NoMetaData { apk: PathBuf, name: String }
    prepare::PrepareError::Unpaired { old: Vec<String>, new: Vec<String> }
    prepare::PrepareError::OtherVariant { apk: PathBuf, difference: String }
    prepare::PrepareError::UnknownBaseline { id: String, root: PathBuf, known: Vec<String> }
    prepare::PrepareError::BaselineOfOtherVariant { variant: String, archived: String }
    prepare::PrepareError::BaselineMisplaced { path: PathBuf, id: String, variant: String }
    prepare::PrepareError::BaselineDamaged { path: PathBuf }
    prepare::PrepareError::BaselineTooNew { path: PathBuf, format: u32 }
    prepare::PrepareError::BaselineExists { id: String, path: PathBuf }
    prepare::PrepareError::UnnameableBaseline { 0: String }
    prepare::PrepareError::BasesDisagree { bases: [String; 2], conflict: String }
    report::Cause::Edit {}
    report::Cause::Renamed {}
    report::Cause::MovedIds {}
    report::Cause::Bookkeeping {}
    report::Cause::MovedLines {}
    report::Cause::LineTables {}
    report::Change::Added {}
    report::Change::Changed {}
    report::Change::Removed {}
    report::Form::Whole {}
    report::Form::Diff {}
    report::Part::Code {}
    report::Part::ResourceTable {}
    report::Part::Resources {}
    report::Part::Assets {}
    report::Part::Overlay {}
    report::Part::Libraries {}
    report::Part::Metadata {}
    report::Part::Signature {}
    report::Part::Container {}
    report::Style::Plain {}
    report::Style::Coloured {}
    report::Style::Log {}
    report::Verdict::Verified {}
    report::Verdict::Checked {}
    report::Verdict::Refused {}
    report::Verdict::Applies {}
    report::Verdict::Untried {}
    request::DexMode::Raw {}
    request::DexMode::Jar {}
    request::ResourceMode::Full {}
    request::ResourceMode::Overlay {}
}

constants! {
    finding::Code::ALL: &[finding::Code];
    report::Cause::ALL: [report::Cause; 6];
}

functions! {
    Error::is_bad_setting(&Error) -> bool;
    Outcome::text(&Outcome) -> String;
    Report::styled_text(&Report, report::Style) -> String;
    Report::text(&Report) -> String;
    Report::json(&Report) -> String;
    Stage::name(Stage) -> &'static str;
    apply_patch(&Trial, &Path) -> Result<Outcome>;
    inspect_patch(&Inspection) -> Result<Report>;
    make_patch(&Request) -> Result<Report>;
    make_patch_watched(&Request, &mut dyn FnMut(Stage)) -> Result<Report>;
    steady_lines(&Path) -> Result<()>;
    verify_patch(&Trial) -> Result<Outcome>;
    config::ConfigError::warnings(&config::ConfigError) -> &[String];
    config::load(&Path, config::Overrides) -> std::result::Result<config::Config, config::ConfigError>;
    doctor::Diagnosis::is_patchable(&doctor::Diagnosis) -> bool;
    doctor::Diagnosis::text(&doctor::Diagnosis) -> String;
    doctor::doctor(&Path, &[String], Option<&Path>) -> Result<doctor::Diagnosis>;
    doctor::doctor_for_runtime(&Path, &[String], Option<&Path>, Option<&str>) -> Result<doctor::Diagnosis>;
    finding::Code::effect(finding::Code) -> &'static str;
    finding::Code::level(finding::Code) -> finding::Level;
    finding::Code::name(finding::Code) -> &'static str;
    finding::Code::remedy(finding::Code) -> &'static str;
    finding::Code::named(&str) -> std::result::Result<finding::Code, finding::UnknownCode>;
    finding::Finding::refuses(&finding::Finding) -> bool;
    ids::aapt2_public_xml(ids::IdSource, &[PathBuf]) -> std::result::Result<String, ids::IdsError>;
    ids::aapt_files(ids::IdSource, &[PathBuf]) -> std::result::Result<ids::AaptFiles, ids::IdsError>;
    ids::package_of(&Path) -> std::result::Result<Option<String>, ids::IdsError>;
    ids::pins(ids::IdSource) -> std::result::Result<Vec<ids::Pin>, ids::IdsError>;
    ids::save(&Path, &[(&str, String)]) -> std::result::Result<Vec<PathBuf>, ids::IdsError>;
    ids::stable_ids(ids::IdSource, &str) -> std::result::Result<String, ids::IdsError>;
    isolate::isolate_loader(&Path, &str, &[String], u32) -> Result<usize>;
    mapping::Mapping::class(&mapping::Mapping, &str) -> &str;
    mapping::Mapping::has_class(&mapping::Mapping, &str) -> bool;
    mapping::Mapping::is_empty(&mapping::Mapping) -> bool;
    mapping::Mapping::load(&Path) -> Result<mapping::Mapping>;
    mapping::Mapping::member(&mapping::Mapping, &str, &str, Option<&[String]>) -> Option<String>;
    mapping::Mapping::parse(&str) -> Result<mapping::Mapping>;
    prepare::ArchiveBaseline::run(
        &prepare::ArchiveBaseline, &mut Vec<prepare::Message>
    ) -> std::result::Result<(), prepare::PrepareError>;
    prepare::CheckBase::run(&prepare::CheckBase) -> std::result::Result<(), prepare::PrepareError>;
    prepare::Diagnose::run(&prepare::Diagnose) -> std::result::Result<(), prepare::PrepareError>;
    prepare::FinishR8::run(
        &prepare::FinishR8, &mut Vec<prepare::Message>
    ) -> std::result::Result<(), prepare::PrepareError>;
    prepare::IsolateLoader::run(
        &prepare::IsolateLoader, &mut Vec<prepare::Message>
    ) -> std::result::Result<(), prepare::PrepareError>;
    prepare::KeepRules::run(
        &prepare::KeepRules, &mut Vec<prepare::Message>
    ) -> std::result::Result<(), prepare::PrepareError>;
    prepare::MainDexRules::run(&prepare::MainDexRules) -> std::result::Result<(), prepare::PrepareError>;
    prepare::MakePatches::run(
        &prepare::MakePatches, &mut Vec<prepare::Message>
    ) -> std::result::Result<(), prepare::PrepareError>;
    prepare::ManifestValue::run(&prepare::ManifestValue) -> std::result::Result<Option<String>, prepare::PrepareError>;
    prepare::PinIds::run(
        &prepare::PinIds, &mut Vec<prepare::Message>
    ) -> std::result::Result<(), prepare::PrepareError>;
    prepare::StampManifest::run(&prepare::StampManifest) -> std::result::Result<(), prepare::PrepareError>;
    prepare::StampSplits::run(&prepare::StampSplits) -> std::result::Result<(), prepare::PrepareError>;
    prepare::StartR8::run(&prepare::StartR8) -> std::result::Result<bool, prepare::PrepareError>;
    report::Cause::remedy(report::Cause) -> Option<&'static str>;
    report::Cause::title(report::Cause) -> &'static str;
    report::Change::name(report::Change) -> &'static str;
    report::Part::title(report::Part) -> &'static str;
    report::Report::styled_text(&report::Report, report::Style) -> String;
    report::Report::text(&report::Report) -> String;
    report::Report::json(&report::Report) -> String;
}

iterators! {
    mapping::Mapping::obfuscated_names(&mapping::Mapping) -> &str;
}
