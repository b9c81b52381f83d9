//! `hotpatch publish`, `rollout`, `withdraw` and `status`.

use std::path::PathBuf;

use clap::Args;
use hotpatch_patch::publish::{self, Publication, Share, Target};

use crate::console;
use crate::failure::Failure;
use crate::key::Key;

/// Verify a patch against its base, and offer it to phones through a folder of static files
#[derive(Args)]
pub struct Publish {
    /// The APK that users have installed
    base: PathBuf,
    /// The signed patch
    patch: PathBuf,
    /// The folder that is served to phones
    #[arg(long, value_name = "ROOT")]
    to: PathBuf,
    /// The percentage of phones that get it, such as 10 or 0.5
    #[arg(long, value_name = "PERCENT")]
    share: Share,
    #[command(flatten)]
    key: Key,
}

impl Publish {
    pub fn run(self, runtime: Option<String>) -> Result<(), Failure> {
        let Self { base, patch, to: root, share, key } = self;
        let publication = Publication { base, patch, root, share, signing: key.signing()?, runtime };
        console::result(&publish::publish(&publication)?.text());
        Ok(())
    }
}

#[derive(Args)]
struct Published {
    /// The folder to which the patch was published
    root: PathBuf,
    /// The base's id, as status shows it
    #[arg(long, value_name = "ID")]
    base: String,
    /// The application id, if several apps have such a base
    #[arg(long, value_name = "ID")]
    application: Option<String>,
    /// The start of the patch's SHA-256 or MD5 [default: the newest]
    #[arg(long, value_name = "DIGEST")]
    patch: Option<String>,
    #[command(flatten)]
    key: Key,
}

impl Published {
    fn target(self) -> Result<Target, Failure> {
        let Self { root, base, application, patch, key } = self;
        Ok(Target { root, application, base, patch, signing: key.signing()? })
    }
}

/// Change the share of phones that are offered a published patch
#[derive(Args)]
pub struct Rollout {
    #[command(flatten)]
    published: Published,
    /// The percentage of phones that get it; 0 pauses
    #[arg(long, value_name = "PERCENT")]
    share: Share,
}

impl Rollout {
    pub fn run(self) -> Result<(), Failure> {
        console::result(&publish::rollout(&self.published.target()?, self.share)?.text());
        Ok(())
    }
}

/// Have phones remove a published patch, and return to the one before or to the base
#[derive(Args)]
pub struct Withdraw {
    #[command(flatten)]
    published: Published,
}

impl Withdraw {
    pub fn run(self) -> Result<(), Failure> {
        console::result(&publish::withdraw(&self.published.target()?)?.text());
        Ok(())
    }
}

/// Show what each base is offered
#[derive(Args)]
pub struct Status {
    /// The folder to which patches were published
    root: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Status {
    pub fn run(self) -> Result<(), Failure> {
        let status = publish::status(&self.root)?;
        console::result(&if self.json { status.json() } else { status.text() });
        Ok(())
    }
}
