//! Finding the message's place in each layout.

use std::ops::RangeInclusive;

use super::classic::{ACCESS, NDEF_APPLICATION, Sector};
use super::layout::{CC_MAGIC, Layout, MAX_MEMORY, TYPE2_CC};
use super::memory::Memory;
use super::slot::Slot;
use crate::Result;

/// The sizes of NTAG203, 213, 215 and 216, and where their configuration pages start.
const TYPE2_DATA_ENDS: [(usize, usize); 4] = [(168, 160), (180, 160), (540, 520), (924, 904)];
/// The page counts that dumps have, and the page at which the chip's first stretch of user memory ends.
const TYPE2_USER_PAGES: [(RangeInclusive<usize>, usize); 7] = [
    // Ultralight EV1 and NTAG210.
    (17..=20, 16),
    // The larger Ultralight EV1, and NTAG212.
    (37..=41, 36),
    // NTAG203, NTAG213, Ultralight C and Ultralight AES.
    (42..=60, 40),
    (131..=135, 130),
    // NTAG216, the 1k NTAG I2C chips, and the first sector of an I2C plus 2k.
    (227..=256, 226),
    // NTAG I2C 2k.
    (481..=490, 480),
    // NTAG I2C plus 2k, whose configuration lies between its two sectors.
    (491..=1024, 226),
];
/// Its last block is a counter.
const SLIX2_BYTES: usize = 320;
const WRITE_DENIED: u8 = 0x03;

impl Layout {
    /// Fails where there is no place for a message, as on a tag that is not formatted.
    pub fn slot(self, memory: &Memory) -> Result<Slot> {
        let byte = |address| self.byte(memory, address);
        let unformatted = || self.no_ndef("the tag is not formatted for it");
        let type5 = |origin: usize, len: usize| {
            let byte = |offset| byte(origin + offset);
            if !matches!(byte(0)?, CC_MAGIC | 0xE2) {
                return Err(unformatted());
            }
            let area = match byte(2)? {
                0 => 8..8 + usize::from(u16::from_be_bytes([byte(6)?, byte(7)?])) * 8,
                // A short container cannot state more, so it sets a flag instead.
                0xFF if byte(3)? & 0x04 != 0 => 4..MAX_MEMORY,
                size => 4..4 + usize::from(size) * 8,
            };
            Ok((origin + area.start..origin + area.end.min(len), byte(1)? & 0x03 == 0x03))
        };
        let (area, locked) = match self {
            Self::Bare => return Err(self.no_ndef("it has no data area")),
            Self::Type4 => return Ok(Slot::file(memory)),
            Self::Classic => return classic_slot(memory),
            Self::Tlv => (0..MAX_MEMORY, false),
            Self::Type2 { origin } => {
                let (cc, len) = (origin + TYPE2_CC, memory.bytes.len().saturating_sub(origin));
                if byte(cc)? != CC_MAGIC {
                    return Err(unformatted());
                }
                let chip_end =
                    TYPE2_DATA_ENDS.iter().find(|(size, _)| *size == len).map_or(len, |(_, end)| *end);
                let end = (cc + 4 + usize::from(byte(cc + 2)?) * 8).min(origin + chip_end);
                (cc + 4..end, byte(cc + 3)? & 0x0F == 0x0F)
            }
            Self::Type5 => type5(0, memory.bytes.len())?,
            Self::ProxmarkType5 { origin, len } => type5(origin, len)?,
        };
        let slot = Slot::in_tlvs(self, memory, memory.clip(area).collect(), locked)?;
        Ok(slot.writable_below(self.user_memory_end(memory)))
    }

    /// Where a chip's lock, password and configuration pages begin, whatever its container claims.
    fn user_memory_end(self, memory: &Memory) -> usize {
        match self {
            Self::Type2 { origin } => {
                let pages = memory.bytes.len().saturating_sub(origin) / 4;
                type2_user_pages(pages).map_or(usize::MAX, |user_pages| origin + user_pages * 4)
            }
            Self::Type5 if memory.bytes.len() == SLIX2_BYTES => SLIX2_BYTES - 4,
            Self::ProxmarkType5 { origin, len: SLIX2_BYTES } => origin + SLIX2_BYTES - 4,
            _ => usize::MAX,
        }
    }
}

/// The page at which the user memory ends, on the chips that have `pages` in all.
pub(crate) fn type2_user_pages(pages: usize) -> Option<usize> {
    TYPE2_USER_PAGES.iter().find(|(sizes, _)| sizes.contains(&pages)).map(|(_, user_pages)| *user_pages)
}

fn classic_slot(memory: &Memory) -> Result<Slot> {
    let mut sectors = Vec::new();
    for sector in Sector::all(memory.bytes.len()) {
        let Some(entry) = sector.directory_entry() else { continue };
        let read = |address| Layout::Classic.byte(memory, address);
        match read(entry).and_then(|first| Ok([first, read(entry + 1)?])) {
            Ok(NDEF_APPLICATION) => sectors.push(sector),
            Ok(_) => {}
            // The second directory may be unread and not needed; a message that needs it is cut short.
            Err(_) if sector.0 > 16 && !sectors.is_empty() => break,
            Err(unread) => return Err(unread),
        }
    }
    let first =
        sectors.first().ok_or_else(|| Layout::Classic.no_ndef("its directory names no NDEF sector"))?;
    let locked = memory.bytes[first.trailer() + ACCESS + 3] & WRITE_DENIED == WRITE_DENIED;
    let cells = sectors.iter().flat_map(|sector| sector.bytes().start..sector.trailer()).collect();
    Slot::in_tlvs(Layout::Classic, memory, cells, locked)
}
