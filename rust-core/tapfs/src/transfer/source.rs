//! A tree to read, wherever it is kept.

use std::collections::{HashMap, HashSet};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::archive::{TarContents, ZipContents};
use super::{Report, folder};
use crate::error::IoContext;
use crate::formats::Contents;
use crate::host::is_same_file;
use crate::image::create::Readers;
use crate::storage::{Buffer, CHUNK, fill};
use crate::{Entry, EntryKind, Error, Image, Job, Obstacle, OtherRecord, Result, VolumePath};

/// Packed NEFS stays within the allowance, so an image's files outgrow this only by sharing storage.
const IMAGE_GROWTH: u64 = 4;
const IMAGE_ALLOWANCE: u64 = 32 << 20;
const RECORD_LEFT_OUT: &str = "left out a record that is no part of the tree";

/// A tree whose entries are listed and whose data is read on demand.
pub struct Source<'a> {
    /// Depth-first: each folder comes right before all that is in it.
    pub(super) entries: Vec<Entry>,
    /// What is known to be damaged or locked. None of it is in `entries`.
    pub(super) unreadable: Vec<Obstacle>,
    pub(super) origin: Origin<'a>,
    pub(super) notes: Vec<String>,
    pub(super) cautions: Vec<String>,
    label: Option<String>,
    /// Who may read a copy: no more than could read this file. If it was encrypted, only its owner.
    pub(crate) readers: Readers,
    /// The host files that it is read from or with, which no copy may replace.
    inputs: Vec<PathBuf>,
    /// A tag's other records, while they are not among the entries.
    records: Vec<OtherRecord>,
    has_only_records: bool,
}

pub(super) enum Origin<'a> {
    Nothing,
    Folder(PathBuf),
    Zip(Box<ZipContents>),
    Tar(TarContents),
    Image {
        image: &'a mut Image,
        budget: Budget,
    },
    /// Files in memory, over those of another origin.
    Overlaid {
        files: HashMap<VolumePath, Vec<u8>>,
        below: Box<Self>,
    },
}

impl<'a> Source<'a> {
    pub(super) fn new(origin: Origin<'a>) -> Self {
        let (entries, unreadable, notes) = Default::default();
        Self {
            entries,
            unreadable,
            origin,
            notes,
            cautions: Vec::new(),
            label: None,
            readers: Readers::USUAL,
            inputs: Vec::new(),
            records: Vec::new(),
            has_only_records: false,
        }
    }

    pub fn empty() -> Self {
        Self::new(Origin::Nothing)
    }

    /// All that is in a host folder, in name order. Links and devices are listed, never followed.
    pub fn folder(path: &Path) -> Result<Self> {
        folder::list(path, false)
    }

    /// The same with each link in place of what it leads to. One that leads nowhere, or round, is unreadable.
    pub fn folder_following_links(path: &Path) -> Result<Self> {
        folder::list(path, true)
    }

    /// All that is in an image, which is asked for the passwords on the way.
    pub fn image(image: &'a mut Image) -> Result<Self> {
        let mut listing = image.walk(&VolumePath::ROOT)?;
        let info = image.info()?;
        let damaged = listing
            .faults
            .into_iter()
            .map(|fault| Obstacle::new(&VolumePath::ROOT, Error::Damaged(fault).to_string()));
        let locked = listing.entries.extract_if(.., |entry| entry.locked);
        let unreadable = damaged
            .chain(locked.map(|entry| Obstacle::new(&entry.path, "locked: it needs its password")))
            .collect();
        let records = image.other_records();
        let outside = |other: &OtherRecord| format!("{RECORD_LEFT_OUT}: {}", other.record.in_words());
        let own_passwords = listing.entries.iter().filter(|entry| entry.has_password);
        let own_passwords =
            own_passwords.map(|entry| format!("{}: its own password is not carried over", entry.path));
        let notes = records.iter().map(outside).chain(own_passwords).collect();
        let most = info.image_bytes.saturating_mul(IMAGE_GROWTH).saturating_add(IMAGE_ALLOWANCE);
        Ok(Self {
            entries: listing.entries,
            unreadable,
            label: info.label.filter(|label| !label.is_empty()),
            readers: if info.encrypted {
                Readers::OWNER
            } else {
                image.file().map_or(Readers::USUAL, Readers::of)
            },
            inputs: image.file().map(Path::to_owned).into_iter().collect(),
            notes,
            has_only_records: info.format != image.format().name(),
            records,
            ..Self::new(Origin::Image { image, budget: Budget { most, spent: 0 } })
        })
    }

    /// Whether it is a tag without a file system.
    pub fn has_only_records(&self) -> bool {
        self.has_only_records
    }

    /// Lists each of a tag's other records as a file: see [`OtherRecord::as_file`].
    pub fn add_records(&mut self) {
        self.notes.retain(|note| !note.starts_with(RECORD_LEFT_OUT));
        let taken: HashSet<VolumePath> = self.entries.iter().map(|entry| entry.path.clone()).collect();
        for (name, data) in std::mem::take(&mut self.records).iter().map(OtherRecord::as_file) {
            let wanted = VolumePath::ROOT.join_found(&name);
            let mut paths =
                std::iter::once(wanted.clone()).chain((2..).map(|number| wanted.numbered(number)));
            let path = paths.find(|path| !taken.contains(path)).unwrap_or_default();
            self.entries.push(Entry::new(path.clone(), EntryKind::File, 0, 0));
            self.replace(self.entries.len() - 1, &path, data);
        }
    }

    /// Names another file that the work needs, such as a list of passwords, so that no copy replaces it.
    pub fn protect(&mut self, input: &Path) {
        self.inputs.push(input.to_owned());
    }

    pub(super) fn ensure_not_an_input(&self, target: &Path) -> Result<()> {
        if self.inputs.iter().any(|input| is_same_file(input, target)) {
            return Err(own_source(target));
        }
        Ok(())
    }

    /// Depth-first: each folder comes right before all that is in it. Nothing locked is listed.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The volume name of an image. A new image takes it over, unless it is given another.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    /// What a copy will not have: names as stored, a tag's other records, and entries' own passwords.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Why the image that was last made from this may not serve its purpose.
    pub fn cautions(&self) -> &[String] {
        &self.cautions
    }

    /// What is known to be damaged or locked, and so is not among the entries.
    pub fn unreadable(&self) -> &[Obstacle] {
        &self.unreadable
    }

    /// Streams one of the files.
    pub fn read(&mut self, file: &Entry) -> Result<impl Read + '_> {
        if file.kind != EntryKind::File {
            return Err(Error::Invalid(format!("\"{}\" is not a file", file.path)));
        }
        self.origin.rewind();
        self.origin.open(file)
    }

    /// Reads everything, drops what is damaged or locked, and returns that.
    pub fn leave_out_unreadable(&mut self, job: &Job) -> Result<Vec<Obstacle>> {
        self.find_unreadable(job)?;
        Ok(std::mem::take(&mut self.unreadable))
    }

    /// Moves each file that cannot be read to its end from `entries` to `unreadable`.
    pub(super) fn find_unreadable(&mut self, job: &Job) -> Result<()> {
        let mut copier = self.start_copy(job);
        let mut failed = Vec::new();
        for file in self.entries.iter().filter(|entry| entry.kind == EntryKind::File) {
            failed.extend(match &mut self.origin {
                // A host file has no checksum to fail, so that it opens is enough.
                origin @ Origin::Folder(_) => {
                    job.advance(file.size)?;
                    origin.open(file).err().map(|error| obstacle(file, error)).transpose()?
                }
                origin => copier.copy(origin, file, &mut io::sink(), Path::new(""))?,
            });
        }
        self.remove(failed.iter().map(|obstacle| &obstacle.path));
        self.unreadable.extend(failed);
        Ok(())
    }

    /// Drops the entries at `paths`, with all below them.
    pub(super) fn remove<'p>(&mut self, paths: impl IntoIterator<Item = &'p VolumePath>) {
        let paths: HashSet<&VolumePath> = paths.into_iter().collect();
        let mut removed: Option<VolumePath> = None;
        self.entries.retain(|entry| {
            if removed.as_ref().is_some_and(|removed| entry.path.is_within(removed)) {
                return false;
            }
            removed = paths.get(&entry.path).map(|path| (*path).clone());
            removed.is_none()
        });
    }

    /// Keeps the file that is about to be replaced out of its own replacement. Fails if it is the source itself.
    pub(super) fn leave_out_target(&mut self, target: &Path) -> Result<()> {
        if let Origin::Folder(root) = &self.origin {
            self.remove(&folder::file_within(root, target));
        }
        self.ensure_not_an_input(target)
    }

    /// Gives the file at `index` another path in its folder, and other data.
    pub(super) fn replace(&mut self, index: usize, path: &VolumePath, data: Vec<u8>) {
        let entry = &mut self.entries[index];
        (entry.path, entry.size) = (path.clone(), data.len() as u64);
        let (mut files, below) = match std::mem::replace(&mut self.origin, Origin::Nothing) {
            Origin::Overlaid { files, below } => (files, below),
            below => (HashMap::new(), Box::new(below)),
        };
        files.insert(path.clone(), data);
        self.origin = Origin::Overlaid { files, below };
    }

    pub(super) fn start_copy(&mut self, job: &Job) -> Copier {
        self.origin.rewind();
        self.entries
            .iter()
            .filter(|entry| entry.kind == EntryKind::File)
            .for_each(|file| job.expect(file.size));
        Copier { buffer: Buffer::new(CHUNK), job: job.clone() }
    }

    /// What a salvage has to report before it has read any data.
    pub(super) fn start_report(&self) -> Report {
        let skipped = self.entries.iter().filter_map(|entry| {
            let what = match entry.kind {
                EntryKind::File | EntryKind::Folder => return None,
                EntryKind::Generated => "the device generates it, so it has no content",
                EntryKind::Symlink => "it is a symbolic link",
                EntryKind::Special => "it is a device, pipe or socket",
            };
            Some(format!("skipped {}: {what}", entry.path))
        });
        let notes = self.notes.iter().cloned().chain(skipped).collect();
        Report { left_behind: self.unreadable.clone(), notes, ..Report::default() }
    }
}

pub(super) fn own_source(target: &Path) -> Error {
    Error::Invalid(format!(
        "{} is read by this same work, so it cannot be replaced; choose another place",
        target.display()
    ))
}

impl Origin<'_> {
    /// Begins one pass over the data.
    pub fn rewind(&mut self) {
        match self {
            Self::Image { budget, .. } => budget.spent = 0,
            Self::Overlaid { below, .. } => below.rewind(),
            _ => {}
        }
    }

    /// Reads a file as it was listed, whatever has been laid over it since.
    pub fn open_original(&mut self, file: &Entry) -> Result<Box<dyn Read + '_>> {
        match self {
            Self::Overlaid { below, .. } => below.open(file),
            origin => origin.open(file),
        }
    }
}

impl Contents for Origin<'_> {
    fn open(&mut self, file: &Entry) -> Result<Box<dyn Read + '_>> {
        match self {
            Self::Nothing => Err(Error::NotFound(file.path.to_string())),
            Self::Folder(root) => folder::open(&root.join(file.path.as_str())),
            Self::Zip(zip) => zip.open(file),
            Self::Tar(tar) => tar.open(file),
            Self::Image { image, budget } => Ok(Box::new(Metered { data: image.read(file, 0)?, budget })),
            Self::Overlaid { files, below } => match files.get(&file.path) {
                Some(data) => Ok(Box::new(data.as_slice())),
                None => below.open(file),
            },
        }
    }
}

/// Counts what is really read: the sizes that a truncated image lists would overstate it.
pub(super) struct Budget {
    pub most: u64,
    spent: u64,
}

struct Metered<'a, R> {
    data: R,
    budget: &'a mut Budget,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.data.read(buffer)?;
        self.budget.spent += count as u64;
        if self.budget.spent > self.budget.most {
            return Err(Error::OverLimit(format!(
                "the files share storage, and expand past the limit of {IMAGE_GROWTH} times the image's size \
                 plus {} MiB; read the ones you need one at a time",
                IMAGE_ALLOWANCE >> 20
            ))
            .into());
        }
        Ok(count)
    }
}

/// Copies files through one buffer.
pub(super) struct Copier {
    buffer: Buffer,
    job: Job,
}

impl Copier {
    /// Copies `file` to `out`, the host file `target`. A file that is not whole gives an obstacle.
    pub fn copy(
        &mut self,
        origin: &mut Origin<'_>,
        file: &Entry,
        out: &mut dyn Write,
        target: &Path,
    ) -> Result<Option<Obstacle>> {
        let mut data = match origin.open(file) {
            Ok(data) => data,
            Err(error) => return obstacle(file, error).map(Some),
        };
        loop {
            let count = match fill(&mut data, &mut self.buffer) {
                Ok(count) => count,
                Err(error) => return obstacle(file, error.into()).map(Some),
            };
            out.write_all(&self.buffer[..count]).doing("write", target)?;
            self.job.advance(count as u64)?;
            if count < self.buffer.len() {
                return Ok(None);
            }
        }
    }
}

/// Tells an error that concerns one file from one that ends the whole job.
fn obstacle(file: &Entry, error: Error) -> Result<Obstacle> {
    match error {
        Error::Cancelled | Error::OverLimit(_) => Err(error),
        Error::Damaged(fault) if fault.place == file.path.as_str() => {
            Ok(Obstacle::new(&file.path, format!("damaged: {}: {}", fault.kind.as_str(), fault.detail)))
        }
        _ => Ok(Obstacle::new(&file.path, error.to_string())),
    }
}
