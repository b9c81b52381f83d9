//! The commands that the plugin sends, as `{"name": {arguments}}`.

use hotpatch_patch::prepare::{
    ArchiveBaseline, ChangeOffers, CheckBase, Diagnose, FinishR8, GuardClasses, IsolateLoader, KeepRules, MainDexRules,
    MakePatches, ManifestValue, Message, PinIds, PrepareError, PrepareLive, PublishPatches, ShowOffers, StampManifest,
    StampSplits, StartR8,
};
use serde::Deserialize;

use crate::boundary::Outcome;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Command {
    StampManifest(StampManifest),
    StampSplits(StampSplits),
    PinIds(PinIds),
    KeepRules(KeepRules),
    MainDexRules(MainDexRules),
    StartR8(StartR8),
    FinishR8(FinishR8),
    IsolateLoader(IsolateLoader),
    GuardClasses(GuardClasses),
    PrepareLive(PrepareLive),
    Diagnose(Diagnose),
    ArchiveBaseline(ArchiveBaseline),
    CheckBase(CheckBase),
    MakePatches(Box<MakePatches>),
    PublishPatches(Box<PublishPatches>),
    ChangeOffers(Box<ChangeOffers>),
    ShowOffers(ShowOffers),
    ManifestValue(ManifestValue),
}

pub fn run(json: &str, log: &mut Vec<Message>) -> Outcome {
    let command = serde_json::from_str(json).map_err(|cause| {
        format!("hotpatch's native library does not fit the plugin: {cause}. Build both from the same version.")
    })?;
    dispatch(command, log).map_err(|error| error.to_string())
}

fn dispatch(command: Command, log: &mut Vec<Message>) -> Result<Option<String>, PrepareError> {
    match command {
        Command::StampManifest(job) => job.run()?,
        Command::StampSplits(job) => job.run()?,
        Command::PinIds(job) => job.run(log)?,
        Command::KeepRules(job) => job.run(log)?,
        Command::MainDexRules(job) => job.run()?,
        Command::StartR8(job) => return Ok(Some(job.run()?.to_string())),
        Command::FinishR8(job) => job.run(log)?,
        Command::IsolateLoader(job) => job.run(log)?,
        Command::GuardClasses(job) => job.run()?,
        Command::PrepareLive(job) => job.run(log)?,
        Command::Diagnose(job) => job.run()?,
        Command::ArchiveBaseline(job) => job.run(log)?,
        Command::CheckBase(job) => job.run()?,
        Command::MakePatches(job) => job.run(log)?,
        Command::PublishPatches(job) => job.run(log)?,
        Command::ChangeOffers(job) => job.run(log)?,
        Command::ShowOffers(question) => return question.run().map(Some),
        Command::ManifestValue(question) => return question.run(),
    }
    Ok(None)
}
