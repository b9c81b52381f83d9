//! Finds the certificate by which Android identifies an app.

use super::block::Block;
use super::{entry_error, read_signing_file, signer_files};
use crate::cursor::Cursor;
use crate::error::{Error, Result};
use crate::zip::Archive;

const SIGNING_BLOCK_MAGIC: &[u8] = b"APK Sig Block 42";
const SCHEME_V2: u32 = 0x7109_871a;
const SCHEME_V3: u32 = 0xf053_68c0;
const SCHEME_V3_1: u32 = 0x1b93_ad61;
const PROOF_OF_ROTATION: u32 = 0x3ba0_6f8c;

/// The certificate that `PackageManager.GET_SIGNATURES` gives first, or `None` for an unsigned APK.
///
/// That is the oldest one after a key rotation, and otherwise the first signer's in the newest scheme present.
/// Nothing is verified.
pub fn signer_certificate(archive: &Archive) -> Result<Option<Vec<u8>>> {
    let data = archive.before_directory();
    if let Some(data) = data.strip_suffix(SIGNING_BLOCK_MAGIC) {
        let malformed = || Error::Signature {
            file: archive.label().to_owned(),
            place: format!("at offset {:#x}", data.len()),
            cause: "the APK signing block that ends here is malformed".into(),
        };
        let pairs = signing_block(data).ok_or_else(malformed)?;
        let find = |scheme| pairs.iter().find(|&&(id, _)| id == scheme);
        if let Some(&(scheme, signers)) = [SCHEME_V3_1, SCHEME_V3, SCHEME_V2].into_iter().find_map(find) {
            return Ok(Some(first_certificate(scheme, signers).ok_or_else(malformed)?.to_vec()));
        }
    }
    let Some(files) = signer_files(archive).next() else { return Ok(None) };
    let block = read_signing_file(archive, files.block)?;
    let block = Block::parse(&block).map_err(|fault| entry_error(archive, &files.block.name, fault))?;
    Ok(Some(block.certificate.encoded.to_vec()))
}

/// The ids and values of the block whose magic follows `data`. Its size stands at both of its ends.
fn signing_block(data: &[u8]) -> Option<Vec<(u32, Cursor<'_>)>> {
    let (data, size) = data.split_last_chunk::<8>()?;
    let pairs_size = u64::from_le_bytes(*size).checked_sub((size.len() + SIGNING_BLOCK_MAGIC.len()) as u64)?;
    let start = (data.len() as u64).checked_sub(pairs_size)?.checked_sub(size.len() as u64)?;
    let mut cursor = Cursor(Cursor::at(data, start)?.0.strip_prefix(size)?);
    let mut pairs = Vec::new();
    // Like Android, keep the pairs before a broken one: tools that add a channel name can leave such a tail.
    while let Some(mut pair) = cursor.u64_le().and_then(|length| cursor.take(length)).map(Cursor) {
        let Some(id) = pair.u32_le() else { break };
        pairs.push((id, pair));
    }
    Some(pairs)
}

fn first_certificate(scheme: u32, mut value: Cursor<'_>) -> Option<&[u8]> {
    let mut signers = prefixed(&mut value)?;
    let mut signed_data = prefixed(&mut prefixed(&mut signers)?)?;
    let (_digests, mut certificates) = (prefixed(&mut signed_data)?, prefixed(&mut signed_data)?);
    if scheme != SCHEME_V2 {
        let _sdk_range = signed_data.take(8)?;
        let mut attributes = prefixed(&mut signed_data)?;
        while !attributes.0.is_empty() {
            let mut attribute = prefixed(&mut attributes)?;
            if attribute.u32_le()? == PROOF_OF_ROTATION {
                let (_version, mut oldest) = (attribute.u32_le()?, prefixed(&mut attribute)?);
                return Some(prefixed(&mut prefixed(&mut oldest)?)?.0);
            }
        }
    }
    Some(prefixed(&mut certificates)?.0)
}

fn prefixed<'data>(cursor: &mut Cursor<'data>) -> Option<Cursor<'data>> {
    let length = cursor.u32_le()?;
    cursor.take(length).map(Cursor)
}
