//! The ways in which bytes hold an NDEF message.

use super::classic::{self, Sector};
use super::memory::Memory;
use crate::{Error, FaultKind, Result};

pub(super) const MAX_MESSAGE: usize = 0xFFFE;
/// No tag's memory is longer: the longest message, with ample room for what surrounds it.
pub(super) const MAX_MEMORY: usize = MAX_MESSAGE + 8192;
/// The first byte of a capability container.
pub(crate) const CC_MAGIC: u8 = 0xE1;
/// Where a Type 2 tag's capability container is.
pub(crate) const TYPE2_CC: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// The message alone, perhaps with padding after it.
    Bare,
    Tlv,
    /// `origin` is the address of page 0.
    Type2 {
        origin: usize,
    },
    Type4,
    Type5,
    /// A Type 5 memory of `len` bytes, within a Proxmark3 file.
    ProxmarkType5 {
        origin: usize,
        len: usize,
    },
    Classic,
}

impl Layout {
    pub const TYPE2: Self = Self::Type2 { origin: 0 };

    pub fn title(self) -> &'static str {
        match self {
            Self::Bare => "NDEF message",
            Self::Tlv => "TLV stream",
            Self::Type2 { .. } => "Type 2 memory",
            Self::Type4 => "Type 4 file",
            Self::Type5 | Self::ProxmarkType5 { .. } => "Type 5 memory",
            Self::Classic => "MIFARE Classic memory",
        }
    }

    /// A byte that the message depends on, so that a guess would be wrong.
    pub(super) fn byte(self, memory: &Memory, address: usize) -> Result<u8> {
        memory.get(address).ok_or_else(|| self.unread(address))
    }

    pub(super) fn unread(self, address: usize) -> Error {
        let detail = "the message needs bytes that were not read into this dump; dump the whole tag again";
        Error::damaged(FaultKind::Truncation, self.place(address), detail)
    }

    /// An address as the dumping tools count it.
    pub(super) fn place(self, address: usize) -> String {
        match self {
            Self::Type2 { origin } => format!("page {}", address.saturating_sub(origin) / 4),
            Self::Type5 => format!("block {}", address / 4),
            Self::ProxmarkType5 { origin, .. } => format!("block {}", address.saturating_sub(origin) / 4),
            Self::Classic => {
                format!("block {} (sector {})", address / classic::BLOCK, Sector::all(address).count())
            }
            Self::Bare | Self::Tlv | Self::Type4 => format!("byte {address}"),
        }
    }

    pub(super) fn no_ndef(self, why: &str) -> Error {
        Error::Unsupported(format!("this dump of a {} holds no NDEF message: {why}", self.title()))
    }

    /// The UID, where the memory holds it.
    pub fn uid(self, memory: &Memory) -> Option<Vec<u8>> {
        let read = |origin: usize, offsets: &[usize]| -> Option<Vec<u8>> {
            offsets.iter().map(|offset| memory.get(origin + offset)).collect()
        };
        match self {
            Self::Type2 { origin } => read(origin, &[0, 1, 2, 4, 5, 6, 7]),
            Self::ProxmarkType5 { .. } => read(0, &[7, 6, 5, 4, 3, 2, 1, 0]),
            // Only a UID of four bytes is followed by a check byte.
            Self::Classic if xor(&read(0, &[0, 1, 2, 3, 4])?) == 0 => read(0, &[0, 1, 2, 3]),
            Self::Classic => read(0, &[0, 1, 2, 3, 4, 5, 6]),
            _ => None,
        }
    }
}

/// Goes into the first check byte of a UID of seven bytes.
pub(crate) const CASCADE_TAG: u8 = 0x88;

pub(crate) fn xor(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum ^ byte)
}

/// Whether whole pages start with a UID and its two check bytes.
pub(crate) fn has_type2_uid(bytes: &[u8]) -> bool {
    bytes.len() >= 64
        && bytes.len().is_multiple_of(4)
        && xor(&bytes[..4]) == CASCADE_TAG
        && xor(&bytes[4..9]) == 0
}
