//! Step 6: puts the payloads into zips, signed and not. The same inputs give the same bytes.

use hotpatch_apk::{Archive, Effort, Packed, sign_jar, write_zip};
use hotpatch_app::Result;
use hotpatch_meta::must_be_signed;
use rayon::prelude::*;

use crate::compare::Changes;
use crate::open::{SIGNED_PATCH, SMALLEST_PATCH, UNSIGNED_PATCH};
use crate::plan::payload;

/// One patch in each of its forms. Each archive is labelled with its file name.
pub struct Patches {
    /// Signed if there is a key, and the smallest.
    pub to_ship: Archive,
    pub others: Vec<Archive>,
}

impl Patches {
    /// The one to ship comes last.
    pub fn all(&self) -> impl Iterator<Item = &Archive> {
        self.others.iter().chain([&self.to_ship])
    }
}

pub fn package(mut payloads: Vec<Packed>, changes: &Changes<'_>) -> Result<Patches> {
    let unsigned = zip(UNSIGNED_PATCH, &payloads)?;
    let Some(key) = &changes.settings.key else { return Ok(Patches { to_ship: unsigned, others: Vec::new() }) };

    // The device verifies no other entry, and the meta files hold the digests of code, libraries and the table.
    let meta = unsigned.entries().iter().filter(|entry| must_be_signed(&entry.name));
    let meta = meta.map(|entry| Ok((entry.name.as_str(), unsigned.read(entry)?))).collect::<Result<Vec<_>>>()?;
    let meta: Vec<(&str, &[u8])> = meta.iter().map(|(name, content)| (*name, content.as_ref())).collect();
    // A reader that streams the zip needs the signature first.
    let signature = sign_jar(&meta, key, changes.base.manifest.min_sdk)?;
    payloads.splice(..0, signature.iter().map(|(name, content)| payload(name, content)));
    let signed = zip(SIGNED_PATCH, &payloads)?;
    if !changes.settings.wants_smallest() {
        return Ok(Patches { to_ship: signed, others: vec![unsigned] });
    }

    let smallest = signed.entries().par_iter().zip(payloads).with_max_len(1).map(|(entry, packed)| {
        let again = Packed::new(&entry.name, &signed.read(entry)?, Effort::Smallest);
        Ok(if again.compressed_size() < entry.compressed_size { again } else { packed })
    });
    let smallest = zip(SMALLEST_PATCH, &smallest.collect::<Result<Vec<_>>>()?)?;
    Ok(Patches { to_ship: smallest, others: vec![unsigned, signed] })
}

fn zip(name: &str, entries: &[Packed]) -> Result<Archive> {
    Ok(Archive::from_bytes(name, write_zip(entries)?)?)
}
