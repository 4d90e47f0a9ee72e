//! The fixed sizes that all layers share, and reading fixed fields.

use tapfs_cipher::{NONCE_LEN, TAG_LEN};

pub(super) const HEADER_LEN: usize = 512;
/// The magic and the version.
pub(super) const PREAMBLE: [u8; 8] = *b"TapSFS\x00\x01";
pub(super) const CHECKSUM_LEN: usize = 4;
/// What sealing adds to a sector.
pub(super) const SEAL_LEN: usize = NONCE_LEN + TAG_LEN + CHECKSUM_LEN;

/// The `N` bytes at a fixed offset of a fixed-size structure.
pub(super) fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|at| bytes[offset + at])
}

pub(super) fn be_u32(bytes: &[u8], offset: usize) -> u32 {
    u32::from_be_bytes(field(bytes, offset))
}
