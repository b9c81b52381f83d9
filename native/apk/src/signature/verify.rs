//! Checks a JAR signature, whichever tool made it.

use std::collections::BTreeSet;

use super::block::Block;
use super::manifest::{Manifest, Section};
use super::{MANIFEST, SignerFiles, entry_error, read_signing_file, signer_files};
use crate::error::Result;
use crate::limits::MAX_JAR_SIGNERS;
use crate::zip::Archive;

/// Who signed an archive, and what.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JarSignature {
    /// Each signer's own X.509 certificate.
    pub certificates: Vec<Vec<u8>>,
    /// The entries that every signer covers. The archive may hold others.
    pub signed: BTreeSet<String>,
}

/// Checks each signature and the digest of each signed entry. Gives `None` for an archive without a JAR signature.
///
/// Fails if a signature or digest is wrong, or a signed entry is missing. Whom to trust is left to the caller.
pub fn verify_jar(archive: &Archive) -> Result<Option<JarSignature>> {
    let signers: Vec<_> = signer_files(archive).collect();
    if signers.is_empty() {
        return Ok(None);
    }
    if let Some(excess) = signers.get(MAX_JAR_SIGNERS) {
        let cause = format!("the file has more than the limit of {MAX_JAR_SIGNERS} signers");
        return Err(entry_error(archive, &excess.block.name, cause));
    }
    let missing = |name| entry_error(archive, name, "it is signed but missing");
    let manifest = read_signing_file(archive, archive.entry(MANIFEST).ok_or_else(|| missing(MANIFEST))?)?;
    let manifest = Manifest::parse(&manifest).map_err(|fault| entry_error(archive, MANIFEST, fault))?;

    let signers = signers.iter().map(|files| verify_signer(archive, files, &manifest)).collect::<Result<Vec<_>>>()?;
    let mut signed = BTreeSet::new();
    for (name, section) in &manifest.named {
        let coverage = signers.iter().filter(|signer| signer.sections.contains(name)).count();
        // A section without a digest describes a package.
        let Some(digests) = section.digests("-digest").filter(|_| coverage > 0) else { continue };
        if !digests.all_match(&archive.read(archive.entry(name).ok_or_else(|| missing(name))?)?) {
            return Err(entry_error(archive, name, "it has changed since it was signed"));
        }
        if coverage == signers.len() {
            signed.insert(name.clone());
        }
    }
    Ok(Some(JarSignature { certificates: signers.into_iter().map(|signer| signer.certificate).collect(), signed }))
}

struct Signer {
    certificate: Vec<u8>,
    /// The names of the manifest's sections that the signer vouches for.
    sections: BTreeSet<String>,
}

fn verify_signer(archive: &Archive, files: &SignerFiles, manifest: &Manifest) -> Result<Signer> {
    let signature_file = read_signing_file(archive, files.signature_file)?;
    let certificate = Block::parse(&read_signing_file(archive, files.block)?)
        .and_then(|block| block.verify(&signature_file).map(|()| block.certificate.encoded.to_vec()))
        .map_err(|fault| entry_error(archive, &files.block.name, fault))?;

    let name = &files.signature_file.name;
    let signature_file = Manifest::parse(&signature_file).map_err(|fault| entry_error(archive, name, fault))?;
    if !signature_file.main.has("signature-version") {
        return Err(entry_error(archive, name, "it has no Signature-Version, so Android ignores it"));
    }
    if !vouches_for(&signature_file, manifest) {
        return Err(entry_error(archive, MANIFEST, "it has changed since it was signed"));
    }
    Ok(Signer { certificate, sections: signature_file.named.into_keys().collect() })
}

/// The manifest is as it was signed, or has only gained sections since.
fn vouches_for(signature_file: &Manifest, manifest: &Manifest) -> bool {
    let matches = |section: &Section, suffix, data| section.digests(suffix).map(|digests| digests.all_match(data));
    if matches(&signature_file.main, "-digest-manifest", manifest.bytes) == Some(true) {
        return true;
    }
    matches(&signature_file.main, "-digest-manifest-main-attributes", manifest.main.bytes) != Some(false)
        && signature_file.named.iter().all(|(name, section)| {
            manifest.named.get(name).and_then(|listed| matches(section, "-digest", listed.bytes)) == Some(true)
        })
}
