//! Putting records in a folder's slots and taking them out. An edit reads each folder once.

use std::collections::{BTreeSet, HashMap};

use super::drive::{Drive, ensure_entry_count};
use super::layout::{BLOCK_HEADER_BYTES, RECORD_BYTES, Record};
use super::volume::NiceVolume;
use crate::Result;

/// A folder's slots, numbered along its chain.
#[derive(Default)]
pub(super) struct Slots {
    sectors: Vec<u16>,
    /// Each sector's place in `sectors`.
    places: HashMap<u16, u64>,
    used: BTreeSet<u64>,
    /// The unused slots below `searched`. A folder of the largest sectors could have billions above it.
    vacant: BTreeSet<u64>,
    searched: u64,
}

impl Slots {
    fn push(&mut self, sector: u16) {
        self.places.insert(sector, self.sectors.len() as u64);
        self.sectors.push(sector);
    }

    fn number_of(&self, drive: &Drive, at: u64) -> Option<u64> {
        let size = u64::from(drive.sector_size);
        let place = self.places.get(&u16::try_from(at / size + 1).ok()?)?;
        Some(
            place * drive.slots_per_sector() as u64
                + (at % size - BLOCK_HEADER_BYTES as u64) / RECORD_BYTES as u64,
        )
    }

    fn take_first_unused(&mut self) -> u64 {
        let number = self.vacant.pop_first().unwrap_or_else(|| {
            while self.used.contains(&self.searched) {
                self.searched += 1;
            }
            self.searched
        });
        self.used.insert(number);
        number
    }
}

impl NiceVolume {
    fn take_slots(&mut self, folder: u64) -> Result<Slots> {
        if let Some(known) = self.slots.remove(&folder) {
            return Ok(known);
        }
        let mut slots = Slots::default();
        self.folder_sectors(folder)?.0.into_iter().for_each(|sector| slots.push(sector));
        let used = self.drive.slots(&slots.sectors)?;
        slots.used = used.iter().filter_map(|slot| slots.number_of(&self.drive, slot.at)).collect();
        Ok(slots)
    }

    fn save_slots(&mut self, folder: u64, slots: Slots) -> Result<()> {
        self.set_folder(folder, slots.used.len(), slots.sectors.first().copied().unwrap_or(0))?;
        self.slots.insert(folder, slots);
        Ok(())
    }

    /// Puts `record` in a folder's first unused slot, and returns that slot's offset.
    pub fn attach(&mut self, folder: u64, record: Record) -> Result<u64> {
        let mut slots = self.take_slots(folder)?;
        ensure_entry_count(slots.used.len() + 1)?;
        let (number, per_sector) = (slots.take_first_unused(), self.drive.slots_per_sector() as u64);
        let place = (number / per_sector) as usize;
        if place == slots.sectors.len() {
            let added = self.write_chain([&[][..]].into_iter())?;
            slots.sectors.last().map_or(Ok(()), |last| self.drive.set_link(*last, added))?;
            slots.push(added);
        }
        let in_sector = BLOCK_HEADER_BYTES as u64 + number % per_sector * RECORD_BYTES as u64;
        let at = self.drive.offset(slots.sectors[place]) + in_sector;
        self.drive.set_record(at, record)?;
        self.save_slots(folder, slots).map(|()| at)
    }

    /// Clears a slot, and frees the folder's last sectors if that leaves them empty.
    pub fn detach(&mut self, folder: u64, at: u64) -> Result<()> {
        let mut slots = self.take_slots(folder)?;
        self.slots.remove(&at);
        self.drive.set_record(at, Record::default())?;
        if let Some(number) = slots.number_of(&self.drive, at) {
            slots.used.remove(&number);
            slots.vacant.extend((number < slots.searched).then_some(number));
        }
        let per_sector = self.drive.slots_per_sector() as u64;
        let emptied =
            slots.sectors.split_off(slots.used.last().map_or(0, |last| last / per_sector + 1) as usize);
        if let Some(last) = slots.sectors.last().filter(|_| !emptied.is_empty()) {
            self.drive.set_link(*last, 0)?;
        }
        self.free(&emptied)?;
        self.save_slots(folder, slots)
    }
}
