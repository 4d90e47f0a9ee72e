//! Handing out and taking back sectors, and repair.

use super::drive::ChainWriter;
use super::layout::{FIRST_DATA_SECTOR, Record};
use super::survey::Survey;
use super::volume::NiceVolume;
use crate::{Error, Fault, Job, Result};

impl NiceVolume {
    /// Makes sure that no sector can be handed out twice. The other changes here rely on it.
    pub fn begin_change(&mut self) -> Result<()> {
        self.root_listing = None;
        let survey = self.survey()?;
        if let Some(fault) = survey.blocker.clone() {
            let advice =
                if survey.has_broken_chains() { "remove what is damaged, then repair" } else { "repair" };
            let detail = format!("{}; an edit could lose more, so first {advice} the image", fault.detail);
            return Err(Error::Damaged(Fault { detail, ..fault }));
        }
        // The reference driver never updates the count, so the first change puts it right.
        if let Some(active) = self.survey.as_mut().and_then(|survey| survey.active.take()) {
            self.superblock.active = active;
        }
        Ok(())
    }

    /// Takes sectors from the free list, then from `nextFreeBlock`.
    fn allocate(&mut self, count: usize) -> Result<Vec<u16>> {
        let (mut sectors, rest) = self.drive.chain(self.superblock.free_list, count)?;
        let start = self.superblock.next_free;
        let unused = usize::from((self.capacity() + 1).saturating_sub(start));
        if count > sectors.len() + unused {
            let [needed, available] = [count, sectors.len() + unused]
                .map(|more| self.drive.bytes_in(u64::from(self.superblock.active) + more as u64));
            return Err(Error::Full { needed, available });
        }
        let end = start + (count - sectors.len()) as u16;
        sectors.extend(start..end);
        self.superblock.free_list = rest;
        self.superblock.next_free = end;
        self.superblock.active += count as u16;
        self.drive.len = self.drive.len.max(self.drive.offset(end));
        Ok(sectors)
    }

    /// Puts a chain, as it is, at the head of the free list.
    pub fn free(&mut self, chain: &[u16]) -> Result<()> {
        if let (Some(first), Some(last)) = (chain.first(), chain.last()) {
            self.drive.set_link(*last, self.superblock.free_list)?;
            self.superblock.free_list = *first;
            self.superblock.active -= chain.len() as u16;
        }
        Ok(())
    }

    pub fn write_chain<'d>(&mut self, pieces: impl ExactSizeIterator<Item = &'d [u8]>) -> Result<u16> {
        let sectors = self.allocate(pieces.len())?;
        let mut writer = ChainWriter::new(&self.drive, false);
        writer.write(sectors.iter().copied(), pieces)?;
        writer.flush()?;
        Ok(sectors.first().copied().unwrap_or(0))
    }

    /// Writes a file's data, and returns its first sector.
    pub fn store(&mut self, data: &[u8]) -> Result<u16> {
        self.write_chain(data.chunks(self.drive.data_per_sector()))
    }

    /// Frees the sectors of an entry and of all below it.
    pub fn release(&mut self, record: &Record) -> Result<()> {
        let mut pending = vec![*record];
        while let Some(record) = pending.pop() {
            let (sectors, _) = self.drive.chain(record.first(), u16::MAX.into())?;
            if record.is_folder() {
                for slot in self.drive.slots(&sectors)? {
                    self.slots.remove(&slot.at);
                    pending.push(slot.record);
                }
            }
            self.free(&sectors)?;
        }
        Ok(())
    }

    /// Removal from a damaged image. Nothing is freed, because another entry may own it; repair does that.
    pub fn unlink_only(&mut self, folder: u64, slot: u64) -> Result<()> {
        self.drive.set_record(slot, Record::default())?;
        let (sectors, _) = self.folder_sectors(folder)?;
        self.set_folder(folder, self.drive.slots(&sectors)?.len(), self.drive.record(folder)?.first())?;
        (self.survey, self.root_listing, self.slots) = Default::default();
        self.survey().map(drop)
    }

    pub fn set_folder(&self, folder: u64, count: usize, first: u16) -> Result<()> {
        self.drive
            .set_record(folder, self.drive.record(folder)?.marked_as_folder().with_content(count, first))
    }

    /// Mends the counts, the free list and leaks. No entry and no data of an entry changes.
    pub fn mend(&mut self, job: &Job) -> Result<()> {
        let mut survey = Survey::take(&self.drive, &self.superblock, job)?;
        // Stray sectors may be the rest of a broken chain, and a missing end may yet be found.
        let may_reclaim = !survey.has_broken_chains();
        let past_image = (self.drive.whole_sectors() + 1).min(u16::MAX.into()) as u16;
        let next_free = self.superblock.next_free.min(if may_reclaim { past_image } else { u16::MAX });
        let next_free = next_free.max(survey.last_in_use.saturating_add(1)).max(FIRST_DATA_SECTOR);
        if next_free != self.superblock.next_free {
            self.superblock.next_free = next_free;
            survey = Survey::take(&self.drive, &self.superblock, job)?;
        }

        // A size may be the last sign of what a folder held, or belong to a file with a flipped mode.
        for (folder, count) in survey.wrong_folders.iter().filter(|_| may_reclaim) {
            self.set_folder(*folder, *count, self.drive.record(*folder)?.first())?;
        }
        let reclaimed = if may_reclaim { &survey.leaked[..] } else { &[] };
        let mut next = 0;
        for &sector in reclaimed.iter().chain(&survey.free).rev() {
            if self.drive.link(sector)? != next {
                self.drive.set_link(sector, next)?;
            }
            next = sector;
        }
        self.superblock.free_list = next;
        if let Some(active) = survey.active {
            self.superblock.active = active - reclaimed.len() as u16;
        }
        (self.root_listing, self.slots) = Default::default();
        self.survey = Some(Survey::take(&self.drive, &self.superblock, job)?);
        Ok(())
    }
}
