//! Puts the payloads into zips, signed and not.

use hotpatch_apk::{Archive, Effort, Packed, sign_jar, write_zip};
use rayon::prelude::*;

use crate::Result;
use crate::meta::must_be_signed;
use crate::plan::Payload;
use crate::settings::Settings;

pub(crate) const UNSIGNED: &str = "patch_unsigned.apk";
pub(crate) const SIGNED: &str = "patch_signed.apk";
pub(crate) const SIGNED_SMALLEST: &str = "patch_signed_7zip.apk";

/// The patch in each of its forms, labelled with their file names. Signing adds its entries to `payloads`.
pub(crate) fn package(payloads: &mut Vec<Payload>, settings: &Settings<'_>, min_sdk: u32) -> Result<Vec<Archive>> {
    let unsigned = zip(UNSIGNED, payloads.iter().map(|payload| payload.packed.clone()).collect())?;
    let Some(key) = &settings.key else { return Ok(vec![unsigned]) };

    // The device verifies no other entry, and the meta files hold the digests of code, libraries and the table.
    let meta = unsigned.entries().iter().filter(|entry| must_be_signed(&entry.name));
    let meta = meta.map(|entry| Ok((entry.name.as_str(), unsigned.read(entry)?))).collect::<Result<Vec<_>>>()?;
    let meta: Vec<(&str, &[u8])> = meta.iter().map(|(name, content)| (*name, content.as_ref())).collect();
    // A reader that streams the zip needs the signature first.
    let signature = sign_jar(&meta, key, min_sdk)?;
    payloads.splice(..0, signature.iter().map(|(name, content)| Payload::new(name, content)));
    let signed = zip(SIGNED, payloads.iter().map(|payload| payload.packed.clone()).collect())?;
    if !settings.wants_smallest() {
        return Ok(vec![unsigned, signed]);
    }

    let smallest = signed.entries().par_iter().zip(&*payloads).with_max_len(1).map(|(entry, payload)| {
        let again = Packed::new(&entry.name, &signed.read(entry)?, Effort::Smallest);
        Ok(if again.compressed_size() < entry.compressed_size { again } else { payload.packed.clone() })
    });
    let smallest = zip(SIGNED_SMALLEST, smallest.collect::<Result<_>>()?)?;
    Ok(vec![unsigned, signed, smallest])
}

fn zip(name: &str, entries: Vec<Packed>) -> Result<Archive> {
    Ok(Archive::from_bytes(name, write_zip(&entries)?)?)
}
