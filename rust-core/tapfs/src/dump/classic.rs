//! The memory of MIFARE Classic tags.

use std::ops::Range;

pub(crate) const BLOCK: usize = 16;
/// The Mini, 1K, 2K and 4K.
pub(super) const SIZES: [usize; 4] = [320, 1024, 2048, 4096];
/// What the directory holds for a sector of NDEF data.
pub(crate) const NDEF_APPLICATION: [u8; 2] = [0x03, 0xE1];
/// Where a trailer's access bits and general-purpose byte are.
pub(crate) const ACCESS: usize = 6;

/// Sectors 0 to 31 have four blocks, and the eight after them sixteen. The last block is the trailer.
#[derive(Clone, Copy)]
pub(crate) struct Sector(pub usize);

impl Sector {
    pub const COUNT: usize = 40;

    /// The sectors that a memory of `len` bytes holds whole.
    pub fn all(len: usize) -> impl Iterator<Item = Self> {
        (0..Self::COUNT).map(Self).take_while(move |sector| sector.bytes().end <= len)
    }

    pub fn bytes(self) -> Range<usize> {
        let start = |number: usize| (4 * number + 12 * number.saturating_sub(32)) * BLOCK;
        start(self.0)..start(self.0 + 1)
    }

    pub fn trailer(self) -> usize {
        self.bytes().end - BLOCK
    }

    /// Where the directory says what this sector is for; `None` for the directory's own sectors.
    pub fn directory_entry(self) -> Option<usize> {
        match self.0 {
            0 | 16 => None,
            1..16 => Some(BLOCK + 2 * self.0),
            _ => Some(Self(16).bytes().start + 2 * (self.0 - 16)),
        }
    }

    /// Every access bit is stored twice, once inverted.
    fn has_sound_trailer(self, bytes: &[u8]) -> bool {
        let [a, b, c] = [0, 1, 2].map(|index| bytes[self.trailer() + ACCESS + index]);
        !a == (c << 4 | b >> 4) && !b & 15 == c >> 4
    }
}

pub(crate) fn is_classic(bytes: &[u8]) -> bool {
    let sound = || Sector::all(bytes.len()).filter(|sector| sector.has_sound_trailer(bytes)).count();
    // Tools leave the trailers of sectors that they could not read as zeros.
    SIZES.contains(&bytes.len())
        && Sector(0).has_sound_trailer(bytes)
        && (sound() > 2 || bytes[BLOCK + 2..BLOCK + 4] == NDEF_APPLICATION)
}
