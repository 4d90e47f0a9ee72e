//! Writing a whole volume in one pass: all records, then all data, then the records' copies.

use std::collections::HashMap;
use std::io::{ErrorKind, Read};

use super::attributes::{FILE_MODE, FOLDER_MODE, new_attributes};
use super::file::{Content, FILE_LEN, File};
use super::folder::{FOLDER_LEN, Folder, first_files, key};
use super::header::{Header, MAX_DISK_SIZE, SECTOR_SIZES, USUAL_DISK_SIZE};
use super::red_black::balanced;
use super::table::{self, Row};
use super::twin::{Blob, Twin};
use crate::formats::hefs::node::{Attributes, Span};
use crate::formats::hefs::stamp::Stamp;
use crate::formats::hefs::text::Encoding;
use crate::formats::{Contents, CreateOptions};
use crate::storage::{Buffer, CHUNK, Disk};
use crate::{Entry, EntryKind, Error, Result, VolumePath};

/// A folder, and its files with their positions among all files.
struct Planned<'a> {
    entry: &'a Entry,
    files: Vec<(usize, &'a Entry)>,
}

pub(in crate::formats::hefs) fn create(
    disk: &Disk,
    entries: &[Entry],
    contents: &mut dyn Contents,
    options: &CreateOptions,
    encoding: Encoding,
) -> Result<()> {
    let sector_size = options.sector_size.map_or(SECTOR_SIZES[0], u64::from);
    if !SECTOR_SIZES.contains(&sector_size) {
        return Err(Error::Invalid(format!(
            "a HeFS sector has 512, 1024, 2048 or 4096 bytes, not {sector_size}"
        )));
    }
    let mut header = Header::new(sector_size, encoding);
    options.label.as_ref().map_or(Ok(()), |label| header.set_label(label))?;
    let root = Entry::new(VolumePath::ROOT, EntryKind::Folder, 0, 0);
    let files = || entries.iter().filter(|entry| !entry.is_folder());
    let folders = plan(&root, entries)?;

    let (folder_room, file_room) = (header.in_sectors(FOLDER_LEN), header.in_sectors(FILE_LEN));
    let folders_at = header.heap_start();
    let tables_at = folders_at + folders.len() as u64 * folder_room;
    let mut files_at = tables_at;
    for Planned { entry, files } in &folders {
        files_at +=
            header.in_sectors(table::table_len(&entry.path, files.iter().map(|(_, file)| file.path.name()))?);
    }
    let data_at = files_at + files().count() as u64 * file_room;
    let copies_at = data_at + files().map(|file| header.in_sectors(file.size)).sum::<u64>();
    let twin = |first: u64| Twin { first, copy: first + (copies_at - folders_at) };
    let folder_twin = |position: usize| twin(folders_at + position as u64 * folder_room);
    set_size(&mut header, twin(data_at).copy, options.size)?;
    header.boot.ind_count = folders.len() as u64;
    header.tree_root = Some(folder_twin(folders.len() / 2));
    header.write(disk)?;

    let now = Stamp::now();
    let attributes = |entry: &Entry, mode: u32| -> Attributes {
        let modified = entry.modified.map_or(now, Stamp::of);
        new_attributes(
            encoding,
            entry.created.map_or(modified, Stamp::of),
            modified,
            entry.mode.unwrap_or(mode),
        )
    };
    let stream = |first: u64| Stream::new(disk, vec![first, twin(first).copy], sector_size);
    let mut homes = vec![0; files().count()];
    let (mut nodes, mut tables) = (stream(folders_at), stream(tables_at));
    for (position, (planned, placed)) in folders.iter().zip(balanced(folders.len())).enumerate() {
        let row = |(number, file): &(usize, &Entry)| {
            let at = twin(files_at + *number as u64 * file_room);
            Row::new(at, file.path.name(), file.size as u32, &attributes(file, FILE_MODE))
        };
        let rows: Vec<Row> = planned.files.iter().map(row).collect();
        let mut folder = Folder::new(
            folder_twin(position),
            planned.entry.path.clone(),
            attributes(planned.entry, FOLDER_MODE),
        );
        folder.place(placed, folder_twin);
        planned.files.iter().for_each(|(number, _)| homes[*number] = folder.at.first);
        if !rows.is_empty() {
            let (span, crc) = tables.append(&mut &table::to_bytes(&rows)[..])?;
            folder.table = Blob { at: twin(span.start), len: span.len(), crc };
            (folder.file_count, folder.first_files) = (rows.len() as u32, first_files(&rows));
        }
        nodes.append(&mut &folder.to_bytes(encoding)[..])?;
    }
    nodes.flush()?;
    tables.flush()?;

    let (mut nodes, mut data) = (stream(files_at), Stream::new(disk, vec![data_at], sector_size));
    for (entry, home) in files().zip(homes) {
        let (extent, crc) = data.append(&mut contents.open(entry)?)?;
        let content = Content { extents: if extent.is_empty() { vec![] } else { vec![extent] }, crc };
        let at = twin(nodes.position());
        let mut file = File::new(at, attributes(entry, FILE_MODE), &content, Blob::default());
        file.place(home, entry.path.name());
        nodes.append(&mut &file.0.to_bytes(encoding)[..])?;
    }
    data.flush()?;
    nodes.flush()
}

/// The folders in the tree's order.
fn plan<'a>(root: &'a Entry, entries: &'a [Entry]) -> Result<Vec<Planned<'a>>> {
    let folders = entries.iter().filter(|entry| entry.is_folder()).chain([root]);
    let mut folders: Vec<Planned<'a>> = folders.map(|entry| Planned { entry, files: Vec::new() }).collect();
    folders.sort_unstable_by_key(|folder| key(&folder.entry.path));
    let positions: HashMap<&str, usize> =
        folders.iter().map(|folder| folder.entry.path.as_str()).zip(0..).collect();
    for (number, file) in entries.iter().filter(|entry| !entry.is_folder()).enumerate() {
        let parent = key(&file.path).0;
        let position = positions.get(parent).ok_or_else(|| Error::NotFound(parent.to_owned()))?;
        folders[*position].files.push((number, file));
    }
    Ok(folders)
}

fn set_size(header: &mut Header, needed: u64, wanted: Option<u64>) -> Result<()> {
    // A tree too large for the usual size gets room to grow as well.
    let fitting = if needed <= USUAL_DISK_SIZE { USUAL_DISK_SIZE } else { (2 * needed).next_power_of_two() };
    let size = wanted.unwrap_or(fitting);
    if size > MAX_DISK_SIZE {
        return Err(Error::OverLimit(format!("a HeFS volume may have at most {MAX_DISK_SIZE} bytes")));
    }
    if needed > size {
        return Err(Error::Full { needed, available: size });
    }
    let boot = &mut header.boot;
    boot.sector_count = size / boot.sector_size;
    (boot.disk_size, boot.end_ind) = (boot.sector_count * boot.sector_size, needed);
    Ok(())
}

/// Gathers runs of whole sectors into large writes, each made at one or more places.
struct Stream<'a> {
    disk: &'a Disk,
    /// Where the buffer goes.
    places: Vec<u64>,
    sector_size: usize,
    buffer: Buffer,
    filled: usize,
}

impl<'a> Stream<'a> {
    fn new(disk: &'a Disk, places: Vec<u64>, sector_size: u64) -> Self {
        Self { disk, places, sector_size: sector_size as usize, buffer: Buffer::new(2 * CHUNK), filled: 0 }
    }

    fn position(&self) -> u64 {
        self.places[0] + self.filled as u64
    }

    /// Reads all of `source` straight into the buffer, and gives its place and CRC-32.
    fn append(&mut self, source: &mut dyn Read) -> Result<(Span, u32)> {
        let (start, mut crc) = (self.position(), crc32fast::Hasher::new());
        loop {
            if self.filled == self.buffer.len() {
                self.flush()?;
            }
            match source.read(&mut self.buffer[self.filled..]) {
                Ok(0) => break,
                Ok(count) => {
                    crc.update(&self.buffer[self.filled..][..count]);
                    self.filled += count;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        let (end, padded) = (self.position(), self.filled.next_multiple_of(self.sector_size));
        self.buffer[self.filled..padded].fill(0);
        self.filled = padded;
        Ok((Span { start, end }, crc.finalize()))
    }

    fn flush(&mut self) -> Result<()> {
        for place in &mut self.places {
            self.disk.write_at(*place, &self.buffer[..self.filled])?;
            *place += self.filled as u64;
        }
        self.filled = 0;
        Ok(())
    }
}
