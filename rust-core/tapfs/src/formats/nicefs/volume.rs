//! An open image. Reading follows only the chains it needs, until something is amiss.

use std::collections::HashMap;
use std::io::Read;

use super::drive::{Buffers, Drive, Slot};
use super::layout::{FIXED_SECTORS, LAST_SECTOR, Record, Superblock};
use super::slots::Slots;
use super::survey::{Survey, next_free_fault};
use crate::storage::Disk;
use crate::volume::{Description, Volume};
use crate::{
    Detail, Entry, EntryKind, Error, Fault, FaultKind, Job, Listing, NewFile, Removal, Result, VolumePath,
};

const BOOT_FILE: &str = "init.lua";

/// An entry's id is the offset of its record.
pub(super) struct NiceVolume {
    pub drive: Drive,
    pub superblock: Superblock,
    /// Made once a chain looks wrong or an edit begins. From then on it says which chains may be read.
    pub survey: Option<Survey>,
    /// Until then, the entry that each sector was read for: no sector is given out under two names.
    read_for: Vec<u64>,
    /// Both `describe` and every path need the root.
    pub root_listing: Option<Listing>,
    /// Of the folders that this edit has changed, by id.
    pub slots: HashMap<u64, Slots>,
    buffers: Buffers,
}

impl NiceVolume {
    pub fn open(disk: Disk, sector_size: u32) -> Result<Self> {
        Ok(Self {
            superblock: Superblock::read(&disk, sector_size)?,
            drive: Drive { len: disk.len()?, disk, sector_size },
            survey: None,
            read_for: Vec::new(),
            root_listing: None,
            slots: HashMap::new(),
            buffers: Buffers::default(),
        })
    }

    pub fn survey(&mut self) -> Result<&Survey> {
        let survey = match self.survey.take() {
            Some(survey) => survey,
            None => Survey::take(&self.drive, &self.superblock, &Job::default())?,
        };
        Ok(self.survey.insert(survey))
    }

    /// The number of the last sector that may be handed out.
    pub fn capacity(&self) -> u16 {
        if self.superblock.grows {
            LAST_SECTOR
        } else {
            self.drive.whole_sectors().min(LAST_SECTOR.into()) as u16
        }
    }

    /// Notes that `sectors` were read for entry `id`, unless one was read for another.
    fn claim(&mut self, id: u64, sectors: &[u16]) -> bool {
        sectors.iter().map(|sector| usize::from(*sector)).all(|sector| {
            self.read_for.resize(self.read_for.len().max(sector + 1), 0);
            [0, id].contains(&std::mem::replace(&mut self.read_for[sector], id))
        })
    }

    /// The sectors that are rightly a folder's, and why its chain is cut short there if it is.
    pub fn folder_sectors(&mut self, id: u64) -> Result<(Vec<u16>, Option<Fault>)> {
        let first = self.drive.record(id)?.first();
        let longest = self.drive.whole_sectors().min(u16::MAX.into()) as usize;
        if self.survey.is_none() {
            let (sectors, next) = self.drive.chain(first, longest)?;
            let whole = sectors.iter().all(|sector| u64::from(*sector) <= self.drive.whole_sectors());
            if next == 0 && whole && self.claim(id, &sectors) {
                return Ok((sectors, None));
            }
        }
        let (sound, fault) = self.survey()?.damage_to(id).unzip();
        Ok((self.drive.chain(first, sound.unwrap_or(longest))?.0, fault))
    }

    fn list_afresh(&mut self, folder: &Entry) -> Result<Listing> {
        let (sectors, fault) = self.folder_sectors(folder.id)?;
        let entry = |Slot { at, record }| entry(folder.path.join_found(&record.name()), at, &record);
        let entries = self.drive.slots(&sectors)?.into_iter().map(entry).collect();
        Ok(Listing { entries, faults: fault.into_iter().collect() })
    }

    fn root_listing(&mut self) -> Result<&Listing> {
        let listing = match self.root_listing.take() {
            Some(listing) => listing,
            None => self.root().and_then(|root| self.list_afresh(&root))?,
        };
        Ok(self.root_listing.insert(listing))
    }
}

fn entry(path: VolumePath, at: u64, record: &Record) -> Entry {
    let (kind, size) =
        if record.is_folder() { (EntryKind::Folder, 0) } else { (EntryKind::File, record.size()) };
    Entry { mode: Some(record.unix_permissions()), ..Entry::new(path, kind, size as u64, at) }
}

impl Volume for NiceVolume {
    fn describe(&mut self) -> Result<Description> {
        let Superblock { next_free, free_list, active, grows } = self.superblock;
        let root = self.root_listing()?;
        let bootable = root.entries.iter().any(|entry| entry.path.name() == BOOT_FILE && !entry.is_folder());
        let mut faults = root.faults.clone();
        faults.extend(next_free_fault(&self.drive, next_free));
        let read_only = (active < FIXED_SECTORS).then(|| {
            "activeBlockCount is below 2, so this may be the later, incompatible NiceFS layout; \
             if the files read correctly, repair the image"
                .to_owned()
        });
        Ok(Description {
            used_bytes: Some(self.drive.bytes_in(active)),
            capacity_bytes: Some(self.drive.bytes_in(self.capacity())),
            read_only,
            faults,
            details: vec![
                Detail::flag("bootable", bootable),
                Detail::number("sector_size", self.drive.sector_size),
                Detail::number("sectors", self.drive.whole_sectors()),
                Detail::number("active_block_count", active),
                Detail::number("next_free_block", next_free),
                Detail::number("free_list", free_list),
                Detail::flag("grows", grows),
            ],
            ..Description::default()
        })
    }

    fn root(&mut self) -> Result<Entry> {
        let at = self.drive.root_at();
        Ok(entry(VolumePath::ROOT, at, &self.drive.record(at)?.marked_as_folder()))
    }

    fn list(&mut self, folder: &Entry) -> Result<Listing> {
        if folder.path.is_root() { self.root_listing().cloned() } else { self.list_afresh(folder) }
    }

    fn read(&mut self, file: &Entry, offset: u64) -> Result<Box<dyn Read + '_>> {
        let ensure_readable = |survey: &Survey| match survey.damage_to(file.id) {
            Some((_, fault)) => Err(Error::Damaged(fault)),
            None => Ok(()),
        };
        self.survey.as_ref().map(ensure_readable).transpose()?;
        let record = Record::read(&self.drive.disk.read_array::<21>(file.id)?);
        let (sectors, next) = self.drive.load(&record, &mut self.buffers)?;
        let whole = self.buffers.data.len() == record.size();
        if self.survey.is_none() && !(whole && next == 0 && self.claim(file.id, &sectors)) {
            ensure_readable(self.survey()?)?;
        }
        match self.buffers.data.get(offset as usize..) {
            Some(data) if whole => Ok(Box::new(data)),
            _ => Err(Error::damaged(FaultKind::Truncation, &file.path, "the data ends early")),
        }
    }

    fn details(&mut self, entry: &Entry) -> Result<Vec<Detail>> {
        let record = self.drive.record(entry.id)?;
        Ok(vec![
            Detail::text("permissions", record.mode_letters()),
            Detail::number("mode_bits", record.mode()),
            Detail::number("first_block", record.first()),
        ])
    }

    fn check(&mut self, job: &Job) -> Result<Vec<Fault>> {
        Ok(Survey::take(&self.drive, &self.superblock, job)?.faults)
    }

    fn repair(&mut self, job: &Job) -> Result<()> {
        self.mend(job)
    }

    fn put(
        &mut self,
        parent: &Entry,
        path: &VolumePath,
        old: Option<&Entry>,
        file: &NewFile,
        data: &mut dyn Read,
    ) -> Result<()> {
        self.begin_change()?;
        let record = match old {
            Some(old) => {
                self.drive.record(old.id).and_then(|record| self.release(&record).map(|()| record))?
            }
            None => Record::file(path.name()),
        };
        // The caller stops the data at the largest file, which is under 1 MiB.
        let mut bytes = Vec::new();
        data.read_to_end(&mut bytes)?;
        let record = record.with_permissions(file.mode).with_content(bytes.len(), self.store(&bytes)?);
        match old {
            Some(old) => self.drive.set_record(old.id, record),
            None => self.attach(parent.id, record).map(drop),
        }
    }

    fn make_folder(&mut self, parent: &Entry, path: &VolumePath) -> Result<Entry> {
        self.begin_change()?;
        let record = Record::folder(path.name());
        Ok(entry(path.clone(), self.attach(parent.id, record)?, &record))
    }

    fn set_folder_attributes(&mut self, _parent: &Entry, folder: &Entry, attributes: &NewFile) -> Result<()> {
        self.begin_change()?;
        self.drive.set_record(folder.id, self.drive.record(folder.id)?.with_permissions(attributes.mode))
    }

    fn compact(&mut self, job: &Job) -> Result<()> {
        self.repack(job)?;
        self.flush()?;
        self.reload()
    }

    fn remove(&mut self, parent: &Entry, entry: &Entry, _removal: Removal) -> Result<()> {
        if self.survey()?.blocker.is_some() {
            return self.unlink_only(parent.id, entry.id);
        }
        self.begin_change()?;
        self.release(&self.drive.record(entry.id)?)?;
        self.detach(parent.id, entry.id)
    }

    fn rename(&mut self, parent: &Entry, entry: &Entry, new_parent: &Entry, to: &VolumePath) -> Result<()> {
        self.begin_change()?;
        let record = self.drive.record(entry.id)?.named(to.name());
        if parent.id == new_parent.id {
            return self.drive.set_record(entry.id, record);
        }
        self.detach(parent.id, entry.id)?;
        self.attach(new_parent.id, record).map(drop)
    }

    fn flush(&mut self) -> Result<()> {
        self.slots.clear();
        if self.superblock != Superblock::read(&self.drive.disk, self.drive.sector_size)? {
            self.superblock.write(&self.drive.disk, self.drive.sector_size)?;
        }
        Ok(())
    }

    fn reload(&mut self) -> Result<()> {
        *self = Self::open(self.drive.disk.clone(), self.drive.sector_size)?;
        Ok(())
    }
}
