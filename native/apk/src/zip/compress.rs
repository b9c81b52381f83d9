//! Deflate, at a choice of cost.

use std::num::NonZeroU64;

use libdeflater::{CompressionLvl, Compressor};

/// Zopfli is many times slower than libdeflate's last level for little gain, so it runs only up to this size.
const ZOPFLI_MAX_INPUT: usize = 1 << 20;
const ZOPFLI_ITERATIONS: NonZeroU64 = NonZeroU64::new(10).unwrap();

/// How much time to trade for size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effort {
    /// Level 1, for estimates.
    Fast,
    /// Level 6.
    Default,
    /// Level 10, the first that searches for the cheapest run of matches.
    Best,
    /// The least of [`Effort::Best`], level 12 and, up to 1 MiB, Zopfli.
    Smallest,
}

/// The CRC-32 that zip and gzip use.
pub fn crc32(data: &[u8]) -> u32 {
    libdeflater::crc32(data)
}

/// Compresses to a bare deflate stream. The same input gives the same bytes.
pub fn deflate(data: &[u8], effort: Effort) -> Vec<u8> {
    match effort {
        Effort::Fast => libdeflate(data, 1),
        Effort::Default => libdeflate(data, 6),
        // Setting up that search costs more than it can save on a short input.
        Effort::Best => libdeflate(data, if data.len() < 1 << 12 { 9 } else { 10 }),
        Effort::Smallest => [Some(libdeflate(data, 12)), zopfli(data)]
            .into_iter()
            .flatten()
            .fold(deflate(data, Effort::Best), |least, next| if next.len() < least.len() { next } else { least }),
    }
}

fn libdeflate(data: &[u8], level: i32) -> Vec<u8> {
    let mut compressor = Compressor::new(CompressionLvl::new(level).expect("libdeflate has levels 0 to 12"));
    let mut stream = vec![0; compressor.deflate_compress_bound(data.len())];
    let length = compressor.deflate_compress(data, &mut stream).expect("the buffer has the worst-case size");
    stream.truncate(length);
    stream.shrink_to_fit();
    stream
}

fn zopfli(data: &[u8]) -> Option<Vec<u8>> {
    if data.is_empty() || data.len() > ZOPFLI_MAX_INPUT {
        return None;
    }
    let options = zopfli::Options { iteration_count: ZOPFLI_ITERATIONS, ..Default::default() };
    let mut stream = Vec::new();
    zopfli::compress(options, zopfli::Format::Deflate, data, &mut stream).ok()?;
    Some(stream)
}
