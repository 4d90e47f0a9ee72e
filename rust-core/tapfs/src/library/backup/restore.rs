//! Reading a backup into a library. It adds, and never replaces.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use sha2::{Digest, Sha256};
use zip::{CompressionMethod, ZipArchive};

use super::super::images::copy_to_file;
use super::super::message::Message;
use super::super::record::{ItemRecord, MAX_HISTORY, TagRecord};
use super::super::store::parse_record;
use super::super::{ItemId, Library};
use super::merge::merge;
use super::{IMAGE, MARK, RECORD, VERSION, version_name};
use crate::storage::{CHUNK, fill};
use crate::{Error, FaultKind, Job, Result};

/// Of a record or a version, which are held in memory.
const MAX_PART_BYTES: u64 = 64 << 20;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Restored {
    /// The tags and images that were added, or that gained something.
    pub added: u64,
    pub already_here: u64,
    /// A line for each that is damaged in the backup.
    pub left_out: Vec<String>,
}

struct Archive {
    zip: ZipArchive<BufReader<File>>,
    /// Entries can overlap, and so hold more than the file does.
    unread: u64,
}

fn damaged(place: &str, cause: impl ToString) -> Error {
    Error::damaged(FaultKind::Malformed, place, cause.to_string())
}

/// Goes by the name of its first entry.
pub(in super::super) fn is_backup(path: &Path) -> bool {
    File::open(path).is_ok_and(|mut file| starts_as_backup(&mut file))
}

fn starts_as_backup(file: &mut File) -> bool {
    const NAME_AT: usize = 30;
    let mut start = [0; NAME_AT + MARK.len()];
    file.read_exact(&mut start).is_ok()
        && start.starts_with(b"PK\x03\x04")
        && usize::from(start[26]) == MARK.len()
        && start.ends_with(MARK.as_bytes())
}

impl Archive {
    fn open(mut file: File) -> Result<Self> {
        file.rewind()?;
        if !starts_as_backup(&mut file) {
            return Err(Error::Unsupported("this is not a TapFS backup".into()));
        }
        let unread = file.metadata()?.len();
        let zip = ZipArchive::new(BufReader::new(file))
            .map_err(|cause| damaged("the backup, which may be cut short", cause))?;
        let mut archive = Self { zip, unread };
        if archive.small(MARK)? != VERSION {
            return Err(Error::Unsupported("a newer TapFS made this backup; update to restore it".into()));
        }
        Ok(archive)
    }

    fn entry(&mut self, name: &str) -> Result<(u64, impl Read + '_)> {
        let entry = self.zip.by_name(name).map_err(|cause| damaged(name, cause))?;
        let size = entry.compressed_size();
        let unread =
            self.unread.checked_sub(size).filter(|_| entry.compression() == CompressionMethod::Stored);
        self.unread = unread.ok_or_else(|| damaged(name, "it is not stored as TapFS stores it"))?;
        Ok((size, entry))
    }

    fn small(&mut self, name: &str) -> Result<Vec<u8>> {
        let (size, mut entry) = self.entry(name)?;
        if size > MAX_PART_BYTES {
            return Err(damaged(name, "it is too large"));
        }
        let mut bytes = Vec::new();
        entry.read_to_end(&mut bytes).map_err(|cause| damaged(name, cause))?;
        Ok(bytes)
    }
}

impl Library {
    /// Adds all that a backup has and this library lacks. Cancelling keeps the items that are done.
    pub fn restore(&self, backup: impl Read, size: Option<u64>, job: &Job) -> Result<Restored> {
        job.expect(size.unwrap_or(0).saturating_mul(2));
        let mut copy = self.store.scratch_file()?;
        io::copy(&mut BufReader::with_capacity(CHUNK, job.watch(backup)), &mut copy)?;
        let mut archive = Archive::open(copy)?;
        let names = (0..archive.zip.len())
            .filter_map(|index| Some(archive.zip.by_index_data(index).ok()?.name_raw().to_vec()));
        let folders = names.filter_map(|name| {
            ItemId::parse(str::from_utf8(name.split(|byte| *byte == b'/').next()?).ok()?).ok()
        });
        let mut folders: Vec<ItemId> = folders.collect();
        folders.dedup();
        let mut restored = Restored::default();
        for id in folders {
            job.advance(0)?;
            let mut name = "an item".to_owned();
            match self.restore_item(&mut archive, &id, &mut name, job) {
                Ok(true) => restored.added += 1,
                Ok(false) => restored.already_here += 1,
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => restored.left_out.push(format!("{name}: {error}")),
            }
        }
        Ok(restored)
    }

    /// Whether it added anything.
    fn restore_item(&self, archive: &mut Archive, id: &ItemId, name: &mut String, job: &Job) -> Result<bool> {
        let place = format!("{id}/{RECORD}");
        let mut record = parse_record(&archive.small(&place)?, &place)?;
        record.undo.clear();
        let Some(tag) = &mut record.tag else {
            name.clone_from(&record.name);
            return self.restore_image(record, archive.entry(&format!("{id}/{IMAGE}"))?.1, job);
        };
        *name = format!("the tag {}", hex::encode_upper(&tag.uid));
        if tag.history.len() > MAX_HISTORY || tag.last_version > u32::MAX.into() {
            return Err(damaged(&place, "its history is too long"));
        }
        for saved in &mut tag.history {
            let message =
                Message::from_bytes(&archive.small(&format!("{id}/{}", version_name(saved.number)))?)?;
            (saved.unwritten, tag.last_version) = (Some(message), tag.last_version.max(saved.number));
        }
        self.restore_tag(record, job)
    }

    fn restore_image(&self, record: ItemRecord, data: impl Read, job: &Job) -> Result<bool> {
        let (others, id) = (self.store.ids()?, self.store.reserve()?);
        let path = self.store.image_path(&id);
        let is_new = copy_to_file(data, &path, job).and_then(|()| {
            let (size, digest) = (path.metadata()?.len(), digest_of(&path)?);
            let is_twin = |other: &ItemId| {
                let file = self.store.image_path(other);
                file.metadata().is_ok_and(|it| it.len() == size)
                    && self
                        .store
                        .load(other)
                        .is_ok_and(|it| it.name == record.name || record.names.is_subset(&it.names))
                    && digest_of(&file).is_ok_and(|it| it == digest)
            };
            if others.iter().any(is_twin) { Ok(false) } else { self.store.save(&id, &record).map(|()| true) }
        });
        if !matches!(is_new, Ok(true)) {
            self.store.delete(&id)?;
        }
        is_new
    }

    fn restore_tag(&self, record: ItemRecord, job: &Job) -> Result<bool> {
        let theirs = record.tag()?;
        // A tag that has no UID is known by its content.
        let is_same = |ours: &TagRecord| {
            ours.uid == theirs.uid && (!ours.uid.is_empty() || ours.content == theirs.content)
        };
        let ids = self.store.ids()?.into_iter();
        let mut known =
            ids.filter(|id| self.store.load(id).is_ok_and(|ours| ours.tag.as_ref().is_some_and(is_same)));
        let Some(id) = known.next() else { return self.store.add(&record).map(|_| true) };
        let merged = self.store.update(&id, |ours| Ok(merge(ours, &record)))?;
        let mut has_added = merged.has_changed;
        for message in merged.without_room {
            let mut image = message.open()?;
            let info = image.info()?;
            let name = format!("{} (from a backup)", info.label.as_deref().unwrap_or("Tag"));
            let record =
                ItemRecord { name, format: info.format, encrypted: info.encrypted, ..ItemRecord::new() };
            has_added |= self.restore_image(record, &message.to_bytes()?[..], job)?;
        }
        Ok(has_added)
    }
}

fn digest_of(path: &Path) -> Result<[u8; 32]> {
    let (mut file, mut hash, mut buffer) = (File::open(path)?, Sha256::new(), vec![0; CHUNK]);
    loop {
        match fill(&mut file, &mut buffer)? {
            0 => return Ok(hash.finalize().into()),
            count => hash.update(&buffer[..count]),
        }
    }
}
