//! Where each Type 2 chip keeps its locks and its password, from NXP's data sheets.

use super::TagFailure;
use super::simulated::Chip;

pub(super) const PAGE: usize = 4;
pub(super) const SECTOR_PAGES: usize = 256;
pub(super) const FIRST_USER_PAGE: usize = 4;
/// Its last two bytes lock pages 3 to 15, a bit each.
pub(super) const STATIC_LOCK_PAGE: usize = 2;
const FIRST_DYNAMIC_PAGE: usize = 16;

pub(super) const READ: u8 = 0x30;
pub(super) const WRITE: u8 = 0xA2;
pub(super) const GET_VERSION: u8 = 0x60;
pub(super) const SECTOR_SELECT: [u8; 2] = [0xC2, 0xFF];
pub(super) const ACK: u8 = 0x0A;

#[derive(Clone, Copy)]
pub(super) struct Type2Map {
    pub chip: &'static str,
    pub version: Option<[u8; 8]>,
    /// The page after the user memory, which holds the dynamic lock bits if there are any.
    pub user_end: usize,
    /// The dynamic lock bits that are in use, and how many pages each locks.
    pub lock_bits: u16,
    pages_per_bit: usize,
    /// The page after `user_end` ends in the first page that needs the password.
    pub has_password: bool,
}

const fn map(chip: &'static str, user_end: usize, lock_bits: u16, pages_per_bit: usize) -> Type2Map {
    Type2Map { chip, version: None, user_end, lock_bits, pages_per_bit, has_password: false }
}

const fn ntag(size: u8, map: Type2Map) -> Type2Map {
    Type2Map { version: Some([0, 4, 4, 2, 1, 0, size, 3]), has_password: true, ..map }
}

const fn i2c(size: u8, map: Type2Map) -> Type2Map {
    Type2Map { version: Some([0, 4, 4, 5, 2, 1, size, 3]), ..map }
}

const MAPS: [Type2Map; 7] = [
    map("ultralight", 16, 0, 1),
    map("ntag203", 40, 0x00EE, 4),
    ntag(0x0F, map("ntag213", 40, 0x0FFF, 2)),
    ntag(0x11, map("ntag215", 130, 0x00FF, 16)),
    ntag(0x13, map("ntag216", 226, 0x3FFF, 16)),
    i2c(0x13, map("ntag-i2c-1k", 226, 0x3FFF, 16)),
    i2c(0x15, map("ntag-i2c-2k", 480, 0x7FFF, 32)),
];

impl Type2Map {
    pub fn of(chip: Chip) -> Option<Self> {
        MAPS.into_iter().find(|map| map.chip == chip.name())
    }

    pub fn with_version(version: &[u8]) -> Option<Self> {
        MAPS.into_iter().find(|map| map.version.is_some_and(|known| known == version))
    }

    /// `ending` is the memory from `user_end` on.
    pub fn guards(&self, static_lock: [u8; 2], ending: &[u8]) -> Guards {
        let byte = |at: usize| ending.get(at).copied();
        let dynamic = u16::from_le_bytes([byte(0).unwrap_or(0), byte(1).unwrap_or(0)]);
        let bits = (0..16).filter(|bit| self.lock_bits >> bit & 1 == 1);
        let locked = bits.enumerate().filter(|(_, bit)| dynamic >> bit & 1 == 1).flat_map(|(index, _)| {
            let first = FIRST_DYNAMIC_PAGE + index * self.pages_per_bit;
            first..self.user_end.min(first + self.pages_per_bit)
        });
        let mut guards = Guards::of_static(static_lock);
        guards.locked.extend(locked);
        let password_from = byte(PAGE + 3).filter(|_| self.has_password).map(usize::from);
        guards.password_from = password_from.filter(|page| *page <= self.user_end + 4);
        guards.hides = byte(2 * PAGE).is_some_and(|access| access & 0x80 != 0);
        guards
    }
}

/// What keeps pages from being written.
#[derive(Clone, Default)]
pub(super) struct Guards {
    locked: Vec<usize>,
    pub password_from: Option<usize>,
    /// The password is needed for reading too.
    pub hides: bool,
}

impl Guards {
    pub fn of_static(lock: [u8; 2]) -> Self {
        let locked = (3..FIRST_DYNAMIC_PAGE).filter(|page| u16::from_le_bytes(lock) >> page & 1 == 1);
        Self { locked: locked.collect(), ..Self::default() }
    }

    pub fn refusal(&self, page: usize) -> Option<TagFailure> {
        match self.password_from {
            _ if self.locked.contains(&page) => Some(TagFailure::ReadOnly),
            Some(first) if page >= first => Some(TagFailure::Protected),
            _ => None,
        }
    }
}
