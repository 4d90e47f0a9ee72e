//! Storage in host files.

use std::fs::{self, File, Metadata};
use std::io::{self, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::{Storage, lock};
use crate::error::IoContext;
use crate::host::{self, FileId, Unfinished};
use crate::{Error, Result};

/// A child process holds its parent's locks between fork and exec, so a refusal waits this long.
const LOCK_PATIENCE: Duration = Duration::from_millis(200);

pub(crate) struct FileStorage(File);

impl FileStorage {
    pub fn new(file: File) -> Self {
        Self(file)
    }

    /// Opens an image for one writer or any number of readers.
    pub fn open_locked(path: &Path, write: bool) -> Result<Self> {
        // Whoever held the lock may have put a new file in this one's place.
        for _ in 0..3 {
            let opened = Self::open_and_lock(path, write)?;
            if FileId::of(&opened.0)? == FileId::at(path).doing("open", path)? {
                return Ok(opened);
            }
        }
        Err(Error::Busy)
    }

    /// For reading, whoever else has it open.
    pub fn open_unlocked(path: &Path) -> Result<Self> {
        ensure_file(path)?;
        File::open(path).map(Self).doing("open", path)
    }

    fn open_and_lock(path: &Path, write: bool) -> Result<Self> {
        ensure_file(path)?;
        let deadline = Instant::now() + LOCK_PATIENCE;
        loop {
            match host::open_locked(path, write).doing("open", path)? {
                Some(file) => return Ok(Self(file)),
                None if Instant::now() < deadline => std::thread::sleep(LOCK_PATIENCE / 20),
                None => return Err(Error::Busy),
            }
        }
    }
}

/// Opening a pipe would wait for ever.
fn ensure_file(path: &Path) -> Result<()> {
    let found = fs::metadata(path).doing("open", path)?;
    if found.is_file() || host::is_disk(&found) {
        return Ok(());
    }
    let what = if found.is_dir() { "a folder" } else { "a pipe or device" };
    Err(Error::Invalid(format!("{} is {what}, not an image file", path.display())))
}

impl Storage for FileStorage {
    fn len(&self) -> io::Result<u64> {
        // A block device's metadata gives no length.
        (&self.0).seek(SeekFrom::End(0))
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        if i64::try_from(offset.saturating_add(buffer.len() as u64)).is_err() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        host::read_at(&self.0, offset, buffer)
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        host::write_at(&self.0, offset, data)
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        if self.len()? == len { Ok(()) } else { self.0.set_len(len) }
    }

    fn sync(&self) -> io::Result<()> {
        host::sync(&self.0)
    }
}

/// A file that exists only while it holds bytes: made by the first write, removed by `set_len(0)`.
pub(crate) struct SideFile {
    path: PathBuf,
    file: Mutex<Option<FileStorage>>,
    /// Until its first sync, nothing depends on it.
    unfinished: Mutex<Option<Unfinished>>,
    /// The image whose readers may read it too. Otherwise it is its owner's alone.
    like: Option<Metadata>,
}

impl SideFile {
    pub fn open(path: PathBuf, write: bool) -> Result<Self> {
        let file = match File::options().read(true).write(write).open(&path) {
            Err(error)
                if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::InvalidFilename) =>
            {
                None
            }
            opened => Some(FileStorage(opened.doing("open", &path)?)),
        };
        Ok(Self { path, file: Mutex::new(file), unfinished: Mutex::default(), like: None })
    }

    /// The journal that belongs beside the image at `path`, wherever a link to it stands.
    pub fn journal_of(path: &Path, write: bool) -> Result<Self> {
        let mut name = fs::canonicalize(path).doing("open", path)?.into_os_string();
        name.push(".tapfs-journal");
        Ok(Self { like: fs::metadata(path).ok(), ..Self::open(name.into(), write)? })
    }

    /// Where it is, if it is there.
    pub fn found_at(&self) -> Option<PathBuf> {
        lock(&self.file).as_ref().map(|_| self.path.clone())
    }

    fn create(&self) -> io::Result<FileStorage> {
        let (file, unfinished) =
            Unfinished::create(&self.path, || host::create_file(&self.path, host::OWNER_ONLY))?;
        *lock(&self.unfinished) = Some(unfinished);
        // Some file systems have no permissions.
        if let Some(Err(error)) = self.like.as_ref().map(|image| host::share_like(&file, image)) {
            log::debug!("the journal stays private: {error}");
        }
        Ok(FileStorage(file))
    }

    fn with_file(&self, action: impl FnOnce(&FileStorage) -> io::Result<()>) -> io::Result<()> {
        let mut slot = lock(&self.file);
        let file = match &mut *slot {
            Some(file) => file,
            empty => empty.insert(self.create().doing("create", &self.path)?),
        };
        Ok(action(file).doing("write", &self.path)?)
    }
}

impl Storage for SideFile {
    fn len(&self) -> io::Result<u64> {
        lock(&self.file).as_ref().map_or(Ok(0), Storage::len)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        lock(&self.file).as_ref().ok_or(io::ErrorKind::UnexpectedEof)?.read_at(offset, buffer)
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        self.with_file(|file| file.write_at(offset, data))
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        if len > 0 {
            return self.with_file(|file| file.set_len(len));
        }
        let mut slot = lock(&self.file);
        if slot.is_some() {
            fs::remove_file(&self.path).doing("remove", &self.path)?;
            (*slot, *lock(&self.unfinished)) = (None, None);
        }
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        *lock(&self.unfinished) = None;
        lock(&self.file).as_ref().map_or(Ok(()), Storage::sync)?;
        host::sync_parent(&self.path)
    }
}
