//! Brotli, within bounds.

use brotli::enc::{BrotliEncoderParams, StandardAlloc};
use brotli::{BrotliDecompressStream, BrotliResult, BrotliState};

use crate::{Error, FaultKind, Result};

/// The largest plain image that is packed or unpacked: 32 times what the largest tag holds.
pub(crate) const MAX_UNPACKED_BYTES: u64 = 256 << 10;
pub(super) const PLACE: &str = "the packed files";
const BEST_QUALITY: i32 = 11;
/// This window takes the fewest bits to declare.
const WINDOW_BITS: i32 = 16;

pub(super) fn ensure_packable(bytes: u64) -> Result<()> {
    if bytes <= MAX_UNPACKED_BYTES {
        return Ok(());
    }
    let most = MAX_UNPACKED_BYTES >> 10;
    Err(Error::OverLimit(format!("a packed tree may be at most {most} KiB when it is unpacked")))
}

pub(super) fn compress(mut plain: &[u8]) -> Result<Vec<u8>> {
    ensure_packable(plain.len() as u64)?;
    let params = BrotliEncoderParams { quality: BEST_QUALITY, lgwin: WINDOW_BITS, ..Default::default() };
    let mut packed = Vec::new();
    brotli::BrotliCompress(&mut plain, &mut packed, &params)?;
    Ok(packed)
}

pub(super) fn decompress(packed: &[u8]) -> Result<Vec<u8>> {
    let alloc = StandardAlloc::default;
    // Strict means RFC 7932, whose window is at most 16 MiB. The default accepts 1 GiB.
    let mut state = BrotliState::new_strict(alloc(), alloc(), alloc());
    let mut plain = vec![0; MAX_UNPACKED_BYTES as usize + 1];
    let (mut unread, mut room, mut len) = (packed.len(), plain.len(), 0);
    let result = BrotliDecompressStream(
        &mut unread,
        &mut 0,
        packed,
        &mut room,
        &mut len,
        &mut plain,
        &mut 0,
        &mut state,
    );
    ensure_packable(len as u64)?;
    let (kind, detail) = match result {
        BrotliResult::ResultSuccess if unread == 0 => {
            plain.truncate(len);
            return Ok(plain);
        }
        BrotliResult::ResultSuccess => (FaultKind::Malformed, "other bytes follow their Brotli stream"),
        BrotliResult::NeedsMoreInput => (FaultKind::Truncation, "their Brotli stream ends early"),
        _ => (FaultKind::Malformed, "they are not a valid Brotli stream"),
    };
    Err(Error::damaged(kind, PLACE, detail))
}
