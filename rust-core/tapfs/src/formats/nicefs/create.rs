//! Writing a whole image in one pass: sizes are known, so every chain's place is too.

use std::io::Read;

use super::drive::{ChainWriter, Drive, ensure_entry_count};
use super::layout::{
    FIRST_DATA_SECTOR, FIXED_SECTORS, LAST_SECTOR, MAX_ODD_SECTOR_SIZE, MAX_SECTOR_SIZE, MIN_SECTOR_SIZE,
    RECORD_BYTES, Record, Superblock,
};
use crate::formats::Contents;
use crate::storage::Disk;
use crate::{CreateOptions, Entry, Error, Result};

pub(super) const USUAL_SECTOR_SIZE: u32 = 512;

/// The root, or one of the entries.
struct Item<'a> {
    entry: Option<&'a Entry>,
    children: Vec<usize>,
}

impl Item<'_> {
    fn file(&self) -> Option<&Entry> {
        self.entry.filter(|entry| !entry.is_folder())
    }

    /// What its size field holds.
    fn size(&self) -> usize {
        self.file().map_or(self.children.len(), |file| file.size as usize)
    }

    fn sectors(&self, drive: &Drive) -> usize {
        self.size().div_ceil(if self.file().is_some() {
            drive.data_per_sector()
        } else {
            drive.slots_per_sector()
        })
    }

    fn record(&self, first: u16) -> Record {
        let name = self.entry.map_or("", |entry| entry.path.name());
        let record = if self.file().is_some() { Record::file(name) } else { Record::folder(name) };
        let first = if self.size() == 0 { 0 } else { first };
        record.with_permissions(self.entry.and_then(|entry| entry.mode)).with_content(self.size(), first)
    }
}

pub(super) fn create(
    disk: &Disk,
    entries: &[Entry],
    contents: &mut dyn Contents,
    options: &CreateOptions,
) -> Result<()> {
    ensure_entry_count(entries.len())?;
    let items = items_of(entries);
    let drive = choose_drive(disk, &items, options)?;
    // Item `i` has the sectors from `starts[i]` up to `starts[i + 1]`.
    let mut starts = vec![FIRST_DATA_SECTOR];
    for (index, item) in items.iter().enumerate() {
        starts.push(starts[index] + item.sectors(&drive) as u16);
    }

    let mut writer = ChainWriter::new(&drive, true);
    let mut data = Vec::new();
    for (item, span) in items.iter().zip(starts.windows(2)) {
        let per_sector = if let Some(file) = item.file() {
            data.resize(item.size(), 0);
            contents.open(file)?.read_exact(&mut data)?;
            drive.data_per_sector()
        } else {
            data.clear();
            data.extend(item.children.iter().flat_map(|child| items[*child].record(starts[*child]).0));
            drive.slots_per_sector() * RECORD_BYTES
        };
        writer.write(span[0]..span[1], data.chunks(per_sector))?;
    }
    writer.flush()?;

    let next_free = starts[items.len()];
    disk.set_len(drive.len)?;
    drive.set_record(drive.root_at(), items[0].record(starts[0]))?;
    Superblock { next_free, free_list: 0, active: next_free - 1, grows: options.size.is_none() }
        .write(disk, drive.sector_size)
}

fn items_of(entries: &[Entry]) -> Vec<Item<'_>> {
    let mut items = vec![Item { entry: None, children: Vec::new() }];
    let mut open_folders = vec![0];
    for entry in entries {
        let index = items.len();
        open_folders.truncate(entry.path.depth());
        items[open_folders.last().copied().unwrap_or(0)].children.push(index);
        items.push(Item { entry: Some(entry), children: Vec::new() });
        if entry.is_folder() {
            open_folders.push(index);
        }
    }
    items
}

/// The first sector size that holds the tree.
fn choose_drive(disk: &Disk, items: &[Item<'_>], options: &CreateOptions) -> Result<Drive> {
    let mut sector_size = first_sector_size(options)?;
    loop {
        let mut drive = Drive { disk: disk.clone(), sector_size, len: 0 };
        let sectors = items.iter().map(|item| item.sectors(&drive) as u64).sum::<u64>();
        let (needed, most) =
            (drive.bytes_in(sectors + u64::from(FIXED_SECTORS)), drive.bytes_in(LAST_SECTOR));
        let available = options.size.map_or(most, |size| size.min(most));
        if needed <= available {
            drive.len = options.size.unwrap_or(needed);
            return Ok(drive);
        }
        let larger_may_help = options.size.is_none_or(|size| size > most) && sector_size < MAX_SECTOR_SIZE;
        if options.sector_size.is_some() || !larger_may_help {
            return Err(Error::Full { needed, available });
        }
        sector_size *= 2;
    }
}

fn first_sector_size(options: &CreateOptions) -> Result<u32> {
    match options.sector_size {
        Some(size @ MIN_SECTOR_SIZE..=MAX_ODD_SECTOR_SIZE) => Ok(size),
        Some(size @ MIN_SECTOR_SIZE..=MAX_SECTOR_SIZE) if size.is_power_of_two() => Ok(size),
        Some(size) => Err(Error::Invalid(format!(
            "a NiceFS sector cannot have {size} bytes; choose from {MIN_SECTOR_SIZE} to {MAX_ODD_SECTOR_SIZE}, \
             or a power of two up to {MAX_SECTOR_SIZE}"
        ))),
        None => {
            // Sector numbers have 16 bits, and should reach all of the size that was asked for.
            let reaching = options.size.unwrap_or(0).div_ceil(1 << 16).next_power_of_two();
            Ok(reaching.clamp(USUAL_SECTOR_SIZE.into(), MAX_SECTOR_SIZE.into()) as u32)
        }
    }
}
