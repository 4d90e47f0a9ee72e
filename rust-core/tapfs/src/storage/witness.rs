//! What tells the state that a patch was made for from every other, such as a backup of the same image.

use std::collections::BTreeSet;
use std::io;
use std::ops::Range;

use sha2::{Digest, Sha256};

use super::{CHUNK, Storage, at_most};

/// An image up to this long is witnessed whole. A longer one is witnessed by as many bytes.
const MOST_BYTES: u64 = 32 << 20;
const GRANULE: u64 = 4096;
const MOST_GRANULES: usize = (MOST_BYTES / GRANULE) as usize;
const SPREAD: u64 = 256;
/// A longer read is of a file's content, on which no edit depends.
const LONGEST_STRUCTURE: usize = CHUNK / 2;

/// The parts of an image that were read since it was opened: all that an edit can rest on.
#[derive(Default)]
pub(super) struct Consulted(BTreeSet<u64>);

impl Consulted {
    pub fn note(&mut self, offset: u64, len: usize) {
        if len <= LONGEST_STRUCTURE && self.0.len() < MOST_GRANULES {
            self.0.extend(offset / GRANULE..offset.saturating_add(len as u64).div_ceil(GRANULE));
        }
    }

    /// What to witness of an image of `len` bytes, in which an edit writes at `changed`.
    pub fn ranges(&self, len: u64, changed: impl Iterator<Item = u64>) -> Vec<Range<u64>> {
        if len <= MOST_BYTES {
            return std::iter::once(0..len).collect();
        }
        let spread = (0..SPREAD).map(|step| len / SPREAD * step).chain([len - 1]);
        let mut granules = self.0.clone();
        granules.extend(spread.chain(changed.take(MOST_GRANULES)).map(|offset| offset / GRANULE));
        let granules: Vec<u64> = granules.into_iter().filter(|granule| granule * GRANULE < len).collect();
        let range = |run: &[u64]| run[0] * GRANULE..((run[run.len() - 1] + 1) * GRANULE).min(len);
        granules.chunk_by(|a, b| a + 1 == *b).map(range).collect()
    }
}

/// A digest of bytes that a patch leaves alone, which therefore holds however much of it is applied.
pub(super) struct Witness {
    /// In order, and apart.
    pub ranges: Vec<Range<u64>>,
    pub digest: [u8; 32],
}

/// Hashes what lies in `ranges` and outside `skipped`. A CRC would not do: a structure that ends in its
/// own CRC leaves a running one the same, whatever it holds.
pub(super) fn digest<Skipped: Iterator<Item = Range<u64>>>(
    image: &dyn Storage,
    ranges: &[Range<u64>],
    skipped: impl Fn(Range<u64>) -> Skipped,
) -> io::Result<[u8; 32]> {
    let (mut hash, mut buffer) = (Sha256::new(), Vec::new());
    for range in ranges {
        for start in range.clone().step_by(CHUNK) {
            buffer.resize(at_most(CHUNK, range.end - start), 0);
            image.read_at(start, &mut buffer)?;
            let mut from = 0;
            for gap in skipped(start..start + buffer.len() as u64) {
                hash.update(&buffer[from..(gap.start - start) as usize]);
                from = (gap.end - start) as usize;
            }
            hash.update(&buffer[from..]);
        }
    }
    Ok(hash.finalize().into())
}
