//! The chips that can be simulated, and their memories as they leave the factory.

use std::fmt;

use crate::dump::classic::{ACCESS, BLOCK, NDEF_APPLICATION, Sector};
use crate::dump::layout::{CASCADE_TAG, CC_MAGIC, Layout, TYPE2_CC, xor};
use crate::dump::memory::Memory;
use crate::dump::slot::{TLV_END, TLV_NDEF};
use crate::tag::{TagType, apdu};
use crate::{Error, Result};

/// A kind of tag.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Chip {
    name: &'static str,
    title: &'static str,
    capacity: u64,
    family: Family,
    memory_bytes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Family {
    /// `size` is the data area in units of eight bytes, and `ending` is the chip's last pages.
    Type2 {
        size: u8,
        lock_tlv: &'static [u8],
        ending: &'static [u8],
    },
    Type4,
    Type5 {
        container: &'static [u8],
    },
    Classic,
}

const fn chip(
    name: &'static str,
    title: &'static str,
    capacity: u64,
    memory_bytes: usize,
    family: Family,
) -> Chip {
    Chip { name, title, capacity, family, memory_bytes }
}

const fn type2(size: u8, lock_tlv: &'static [u8], ending: &'static [u8]) -> Family {
    Family::Type2 { size, lock_tlv, ending }
}

/// Dynamic lock bytes, two pages of configuration with no page protected, the password and its answer.
const NTAG21X: &[u8] = &[0, 0, 0, 0xBD, 0x04, 0, 0, 0xFF, 0, 0x05, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF, 0, 0, 0, 0];

/// A dump names its chip by its type and its size, so no two chips may share both.
#[rustfmt::skip]
const CHIPS: &[Chip] = &[
    chip("ultralight", "MIFARE Ultralight", 46, 64, type2(0x06, &[], &[])),
    chip("ntag203", "NTAG203", 137, 168, type2(0x12, &[0x01, 0x03, 0xA0, 0x10, 0x44], &[])),
    chip("ntag213", "NTAG213", 137, 180, type2(0x12, &[0x01, 0x03, 0xA0, 0x0C, 0x34], NTAG21X)),
    chip("ntag215", "NTAG215", 492, 540, type2(0x3E, &[], NTAG21X)),
    chip("ntag216", "NTAG216", 868, 924, type2(0x6D, &[], NTAG21X)),
    chip("ntag-i2c-1k", "NTAG I2C 1k", 868, 936, type2(0x6D, &[], &[])),
    chip("ntag-i2c-2k", "NTAG I2C 2k", 1868, 1960, type2(0xEA, &[], &[])),
    chip("ntag424", "NTAG 424 DNA", 254, 256, Family::Type4),
    chip("classic1k", "MIFARE Classic 1k", 716, 1024, Family::Classic),
    chip("classic4k", "MIFARE Classic 4k", 3356, 4096, Family::Classic),
    chip("desfire2k", "MIFARE DESFire 2k", 2046, 2048, Family::Type4),
    chip("desfire4k", "MIFARE DESFire 4k", 4094, 4096, Family::Type4),
    chip("desfire8k", "MIFARE DESFire 8k", 7678, 7680, Family::Type4),
    chip("st25ta64k", "ST25TA64K", 8190, 8192, Family::Type4),
    chip("st25dv64k", "ST25DV64K", 8180, 8192, Family::Type5 { container: &[0xE2, 0x40, 0, 1, 0, 0, 0x03, 0xFF] }),
    chip("slix2", "ICODE SLIX2", 308, 320, Family::Type5 { container: &[0xE1, 0x40, 0x27, 0x01] }),
];

/// A Type 4 tag has no pages. This is how much one simulated write command carries.
const TYPE4_COMMAND: u64 = apdu::MOST_WRITE as u64;
const EMPTY_TLVS: [u8; 3] = [TLV_NDEF, 0, TLV_END];
/// A Classic trailer's key A, access bits and general-purpose byte. Key B stays as the factory set it.
const FACTORY_TRAILER: [u8; 10] = [0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x07, 0x80, 0x69];
const DIRECTORY_TRAILER: [u8; 10] = [0xA0, 0xA1, 0xA2, 0xA3, 0xA4, 0xA5, 0x78, 0x77, 0x88, 0xC1];
const NDEF_TRAILER: [u8; 10] = [0xD3, 0xF7, 0xD3, 0xF7, 0xD3, 0xF7, 0x7F, 0x07, 0x88, 0x40];
const READ_ONLY_ACCESS: [u8; 4] = [0x07, 0x8F, 0x0F, 0x43];

impl Chip {
    pub fn all() -> &'static [Self] {
        CHIPS
    }

    /// Finds a chip by its name or title, whatever the case, spaces and dashes.
    pub fn named(name: &str) -> Result<Self> {
        let plain = |name: &str| name.replace([' ', '-', '_'], "").to_ascii_lowercase();
        let is_it = |chip: &Self| [chip.name, chip.title].map(plain).contains(&plain(name));
        CHIPS.iter().copied().find(is_it).ok_or_else(|| {
            let known: Vec<&str> = CHIPS.iter().map(|chip| chip.name).collect();
            Error::Unsupported(format!("there is no chip \"{name}\"; choose from {}", known.join(", ")))
        })
    }

    /// Stable and lower-case, such as `ntag216`.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// For people, such as `NTAG216`.
    pub fn title(self) -> &'static str {
        self.title
    }

    /// The largest NDEF message, in bytes.
    pub fn capacity(self) -> u64 {
        self.capacity
    }

    pub fn tag_type(self) -> TagType {
        match self.family {
            Family::Type2 { .. } => TagType::Type2,
            Family::Type4 => TagType::Type4,
            Family::Type5 { .. } => TagType::Type5,
            Family::Classic => TagType::Classic,
        }
    }

    /// How many bytes one write command stores, all or none.
    pub fn page_size(self) -> u64 {
        match self.family {
            Family::Type2 { .. } | Family::Type5 { .. } => 4,
            Family::Type4 => TYPE4_COMMAND,
            Family::Classic => BLOCK as u64,
        }
    }

    pub(super) fn layout(self) -> Layout {
        match self.family {
            Family::Type2 { .. } => Layout::TYPE2,
            Family::Type4 => Layout::Type4,
            Family::Type5 { .. } => Layout::Type5,
            Family::Classic => Layout::Classic,
        }
    }

    pub(crate) fn with_memory(layout: Layout, len: usize) -> Option<Self> {
        CHIPS.iter().copied().find(|chip| chip.layout() == layout && chip.memory_bytes == len)
    }

    pub(crate) fn memory_bytes(self) -> usize {
        self.memory_bytes
    }

    /// The byte of a UID that names the maker.
    pub(crate) fn maker(self) -> u8 {
        if self.name.starts_with("st25") { 0x02 } else { 0x04 }
    }

    /// A UID of this chip's length and maker.
    pub(super) fn uid_from(self, random: [u8; 8]) -> Vec<u8> {
        let maker = self.maker();
        match self.family {
            Family::Type2 { .. } | Family::Type4 => [&[maker], &random[..6]].concat(),
            Family::Type5 { .. } => [&[0xE0, maker], &random[..6]].concat(),
            // A first byte of 0x08 would mark the UID as random, and one from 0x80 could start a message.
            Family::Classic => [&[random[0] & 0x7F | 0x12], &random[1..4]].concat(),
        }
    }

    pub(super) fn unformatted_memory(self, uid: &[u8]) -> Memory {
        let mut bytes = vec![0; self.memory_bytes];
        match self.family {
            Family::Type2 { ending, .. } => {
                let (first, second) = uid.split_at(3);
                place(
                    &mut bytes,
                    0,
                    &[first, &[CASCADE_TAG ^ xor(first)], second, &[xor(second), 0x48]].concat(),
                );
                place(&mut bytes, self.memory_bytes - ending.len(), ending);
            }
            Family::Classic => {
                let answers = if self.memory_bytes == 1024 { [0x08, 0x04, 0x00] } else { [0x18, 0x02, 0x00] };
                place(&mut bytes, 0, &[uid, &[xor(uid)], &answers].concat());
                for sector in Sector::all(self.memory_bytes) {
                    place(&mut bytes, sector.trailer(), &[&FACTORY_TRAILER[..], &[0xFF; 6]].concat());
                }
            }
            Family::Type4 | Family::Type5 { .. } => {}
        }
        Memory::new(bytes)
    }

    pub(crate) fn formatted_memory(self, uid: &[u8]) -> Memory {
        let mut memory = self.unformatted_memory(uid);
        self.format(&mut memory.bytes);
        memory
    }

    /// Sets up an empty message. Whatever else the data area holds stays, as on a real tag.
    pub(crate) fn format(self, bytes: &mut [u8]) {
        match self.family {
            Family::Type2 { size, lock_tlv, .. } => {
                place(bytes, TYPE2_CC, &[&[CC_MAGIC, 0x10, size, 0x00], lock_tlv, &EMPTY_TLVS].concat());
            }
            Family::Type4 => place(bytes, 0, &[0, 0]),
            Family::Type5 { container } => place(bytes, 0, &[container, &EMPTY_TLVS].concat()),
            Family::Classic => format_classic(bytes),
        }
    }

    /// Marks the memory read-only. A Type 4 tag keeps that mark outside its NDEF file.
    pub(super) fn lock(self, bytes: &mut [u8]) {
        match self.family {
            Family::Type2 { .. } => {
                place(bytes, TYPE2_CC - 2, &[0xFF, 0xFF]);
                bytes[TYPE2_CC + 3] = 0x0F;
            }
            Family::Type4 => {}
            Family::Type5 { .. } => bytes[1] |= 0x03,
            Family::Classic => {
                for sector in Sector::all(bytes.len()).filter(|sector| sector.directory_entry().is_some()) {
                    place(bytes, sector.trailer() + ACCESS, &READ_ONLY_ACCESS);
                }
            }
        }
    }
}

impl fmt::Debug for Chip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.title)
    }
}

fn place(bytes: &mut [u8], at: usize, part: &[u8]) {
    bytes[at..at + part.len()].copy_from_slice(part);
}

fn format_classic(bytes: &mut [u8]) {
    let has_second_directory = bytes.len() > 1024;
    for sector in Sector::all(bytes.len()) {
        let entry = sector.directory_entry();
        place(bytes, sector.trailer(), if entry.is_some() { &NDEF_TRAILER } else { &DIRECTORY_TRAILER });
        match entry {
            Some(entry) => place(bytes, entry, &NDEF_APPLICATION),
            None => bytes[sector.trailer() + ACCESS + 3] += u8::from(has_second_directory),
        }
    }
    let second = Sector(16).bytes().start..Sector(16).trailer();
    for directory in std::iter::once(BLOCK..Sector(0).trailer()).chain(has_second_directory.then_some(second))
    {
        // The checksum, then the number of the card publisher's sector.
        bytes[directory.start + 1] = 0x01;
        bytes[directory.start] = directory_checksum(&bytes[directory.start + 1..directory.end]);
    }
    place(bytes, Sector(1).bytes().start, &EMPTY_TLVS);
}

/// CRC-8 with the polynomial 0x1D, from 0xC7.
fn directory_checksum(bytes: &[u8]) -> u8 {
    let shift = |crc: u8, _| (crc << 1) ^ if crc & 0x80 == 0 { 0 } else { 0x1D };
    bytes.iter().fold(0xC7, |crc, byte| (0..8).fold(crc ^ byte, shift))
}
