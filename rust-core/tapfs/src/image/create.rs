//! Writing a whole new image.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::editor::refuse;
use crate::error::IoContext;
use crate::formats::Contents;
use crate::storage::{Disk, FileStorage, MemoryStorage, SideFile, Storage};
use crate::{CreateOptions, Entry, EntryKind, Error, Format, Job, Obstacle, Result, VolumePath, host};

/// A tree on its way into a new image.
pub(crate) struct NewImage<'a> {
    pub format: Format,
    /// Depth-first: each folder comes right before all that is in it.
    pub entries: &'a [Entry],
    pub options: &'a CreateOptions,
}

impl NewImage<'_> {
    /// Everything that the format cannot hold.
    pub fn obstacles(&self) -> Vec<Obstacle> {
        let mut obstacles = self.format.limits().obstacles(self.entries);
        obstacles.extend(self.format.0.obstacles(self.entries, self.options));
        obstacles
    }

    /// Returns why the image may not serve its purpose.
    pub fn to_file(
        &self,
        path: &Path,
        readers: Readers,
        contents: &mut dyn Contents,
        job: &Job,
    ) -> Result<Vec<String>> {
        self.ensure_possible()?;
        let files = self.entries.iter().filter(|entry| entry.kind == EntryKind::File);
        let mut cautions =
            Vec::from_iter(self.format.mode_caution(files.map(|file| (&file.path, file.mode))));
        write_new_file(path, self.options.overwrite, readers, |file| {
            let storage = Arc::new(FileStorage::new(file.try_clone()?));
            self.write(storage.clone(), contents, job)?;
            cautions.extend(self.format.0.cautions(
                &Disk::direct(storage),
                self.entries,
                contents,
                self.options,
            )?);
            Ok(())
        })?;
        Ok(cautions)
    }

    pub fn to_bytes(&self, contents: &mut dyn Contents, job: &Job) -> Result<Vec<u8>> {
        self.ensure_possible()?;
        let memory = Arc::new(MemoryStorage::default());
        self.write(memory.clone(), contents, job)?;
        Ok(memory.to_vec())
    }

    fn ensure_possible(&self) -> Result<()> {
        let (title, limits) = (self.format.title(), self.format.limits());
        if self.options.label.is_some() && !limits.labels {
            return Err(Error::Unsupported(format!("{title} has no volume names")));
        }
        if self.options.pack && self.format != Format::NEFS {
            return Err(Error::Unsupported(format!("{title} cannot be packed; only NEFS can")));
        }
        match (limits.passwords, &self.options.password) {
            (true, None) => Err(Error::Invalid(format!("a new {title} image needs a password"))),
            (false, Some(_)) if !self.options.pack => {
                Err(Error::Unsupported(format!("{title} has no passwords")))
            }
            _ => refuse(self.obstacles().into_iter().map(Some)),
        }
    }

    fn write(&self, storage: Arc<dyn Storage>, contents: &mut dyn Contents, job: &Job) -> Result<()> {
        self.entries.iter().for_each(|entry| job.expect(entry.size));
        let mut contents = CheckedContents { contents, job };
        self.format.0.create(&Disk::direct(storage), self.entries, &mut contents, self.options)
    }
}

/// The permission bits that a new file may have at most.
#[derive(Clone, Copy)]
pub(crate) struct Readers(pub u32);

impl Readers {
    pub const USUAL: Self = Self(0o777);
    pub const OWNER: Self = Self(0o700);

    /// For a copy of what is at `path`: whoever may read that, and the copy's owner.
    pub fn of(path: &Path) -> Self {
        let mode = path.metadata().ok().and_then(|found| host::mode(&found)).unwrap_or(Self::USUAL.0);
        let class = |bits: u32| if mode & bits & 0o444 == 0 { 0 } else { bits };
        Self(Self::OWNER.0 | class(0o070) | class(0o007))
    }
}

/// Lets `write` fill a file that appears at `path` whole and durable, or not at all.
pub(crate) fn write_new_file(
    path: &Path,
    overwrite: bool,
    readers: Readers,
    write: impl FnOnce(&std::fs::File) -> Result<()>,
) -> Result<()> {
    let exists = || Error::AlreadyExists(path.display().to_string());
    let replaced = match path.symlink_metadata() {
        Ok(_) if !overwrite => return Err(exists()),
        Ok(found) if found.is_file() => Some((FileStorage::open_locked(path, true)?, host::mode(&found))),
        Ok(found) if !found.is_symlink() => {
            return Err(Error::Invalid(format!(
                "{} is not a file, so a file cannot replace it",
                path.display()
            )));
        }
        _ => None,
    };
    let folder = path.parent().unwrap_or(Path::new(""));
    let mode = replaced.as_ref().and_then(|(_, mode)| *mode).unwrap_or(host::ANYONE) & readers.0;
    let draft = host::Draft::create(folder, mode).doing("create", path)?;
    write(draft.file())?;
    host::sync(draft.file()).doing("write", path)?;
    let _whole = host::Uninterrupted::begin();
    if overwrite {
        draft.replace(path, replaced).doing("create", path)?;
    } else if draft.place_if_free(path).doing("create", path)?.is_some() {
        return Err(exists());
    }
    // A journal left by an earlier file of this name must not be read over the new one.
    SideFile::journal_of(path, true)?.set_len(0)?;
    host::sync_parent(path).doing("write", path)
}

/// Reports progress, and gives the format exactly the bytes that each entry promised.
struct CheckedContents<'a> {
    contents: &'a mut dyn Contents,
    job: &'a Job,
}

impl Contents for CheckedContents<'_> {
    fn open(&mut self, file: &Entry) -> Result<Box<dyn Read + '_>> {
        Ok(Box::new(self.job.watch(ExactSize::new(self.contents.open(file)?, file)?)))
    }
}

pub(crate) struct ExactSize<'a> {
    data: Box<dyn Read + 'a>,
    remaining: u64,
    path: VolumePath,
}

impl<'a> ExactSize<'a> {
    pub fn new(data: Box<dyn Read + 'a>, file: &Entry) -> Result<Self> {
        let mut exact = Self { data, remaining: file.size, path: file.path.clone() };
        exact.check_end()?;
        Ok(exact)
    }

    /// Reads on past the last byte, which a format need not do: a source's checksum may fail only then.
    fn check_end(&mut self) -> io::Result<()> {
        if self.remaining == 0 && self.data.read(&mut [0])? > 0 { Err(self.changed()) } else { Ok(()) }
    }

    fn changed(&self) -> io::Error {
        Error::Invalid(format!("\"{}\" changed size while it was being read", self.path)).into()
    }
}

impl Read for ExactSize<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = crate::storage::at_most(buffer.len(), self.remaining);
        if wanted == 0 {
            return Ok(0);
        }
        let count = self.data.read(&mut buffer[..wanted])?;
        if count == 0 {
            return Err(self.changed());
        }
        self.remaining -= count as u64;
        self.check_end()?;
        Ok(count)
    }
}
