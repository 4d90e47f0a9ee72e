//! Where a record and its recovery copy lie, and why one of them may be of no use.

use crate::FaultKind;
use crate::formats::hefs::fields::is_sealed;
use crate::formats::hefs::node::{CHECKSUM_AT, Span};

/// The addresses of a record and of its recovery copy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Twin {
    pub first: u64,
    pub copy: u64,
}

impl Twin {
    /// Address 0 means none.
    pub fn linked(first: u64, copy: u64) -> Option<Self> {
        (first != 0).then_some(Self { first, copy })
    }

    pub fn spans(self, len: u64) -> [Span; 2] {
        [self.first, self.copy].map(|start| Span::new(start, len))
    }
}

/// A record of any length, whose owner holds its checksum: a file table or an extent list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Blob {
    pub at: Twin,
    pub len: u64,
    pub crc: u32,
}

impl Blob {
    pub fn from_slots(first: Span, copy: Span, crc: u32) -> Self {
        Self { at: Twin { first: first.start, copy: copy.start }, len: first.len(), crc }
    }

    pub fn spans(self) -> [Span; 2] {
        self.at.spans(self.len)
    }
}

/// Why one of two twins is of no use.
pub(super) type Flaw = (FaultKind, &'static str);

pub(super) const BAD_CRC: Flaw = (FaultKind::BadChecksum, "fails its CRC-32");

pub(super) fn ensure_sealed(node: &[u8]) -> Result<(), Flaw> {
    if is_sealed(node, CHECKSUM_AT) { Ok(()) } else { Err(BAD_CRC) }
}
