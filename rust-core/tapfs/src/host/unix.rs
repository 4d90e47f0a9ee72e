//! Linux, Android, macOS and iOS.

use std::fs::{self, DirBuilder, File, Metadata, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{
    DirBuilderExt, FileExt, FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown,
};
use std::path::Path;

use fs4::TryLockError;
use rustix::io::Errno;

use super::NameRules;

pub const NAME_RULES: NameRules = NameRules::Unix;
pub const REPLACES_OPEN_FILES: bool = true;

/// Equal for all the names of one file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId(u64, u64);

impl FileId {
    pub fn of(file: &File) -> io::Result<Self> {
        file.metadata().map(Self::from)
    }

    pub fn at(path: &Path) -> io::Result<Self> {
        fs::metadata(path).map(Self::from)
    }

    /// Of a symbolic link itself, where `path` is one.
    pub fn of_entry(path: &Path) -> io::Result<Self> {
        fs::symlink_metadata(path).map(Self::from)
    }

    fn from(metadata: Metadata) -> Self {
        Self(metadata.dev(), metadata.ino())
    }
}

pub fn mode(metadata: &Metadata) -> Option<u32> {
    Some(metadata.mode() & 0o777)
}

pub fn is_disk(metadata: &Metadata) -> bool {
    metadata.file_type().is_block_device()
}

/// Fails if anything is at `path`, and so never follows a link.
pub fn create_file(path: &Path, mode: u32) -> io::Result<File> {
    File::options().read(true).write(true).create_new(true).mode(mode).open(path)
}

pub fn create_folder(path: &Path, mode: u32) -> io::Result<()> {
    DirBuilder::new().mode(mode).create(path)
}

pub fn open_folder_to_set_time(path: &Path) -> io::Result<File> {
    File::open(path)
}

/// Opens a file for one writer or any number of readers; `None` while that cannot be.
pub fn open_locked(path: &Path, write: bool) -> io::Result<Option<File>> {
    let file = File::options().read(true).write(write).open(path)?;
    match if write { fs4::FileExt::try_lock(&file) } else { fs4::FileExt::try_lock_shared(&file) } {
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(cause)) if write => Err(cause),
        // A file system without locks can still be read.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(Some(file)),
    }
}

/// Lets those read and write `file`, which is its owner's alone, who may do so with `original`.
pub fn share_like(file: &File, original: &Metadata) -> io::Result<()> {
    let has_its_group =
        file.metadata()?.gid() == original.gid() || fchown(file, None, Some(original.gid())).is_ok();
    let mode = original.mode() & 0o066;
    let open_to_all = mode & mode >> 3 & 0o006;
    file.set_permissions(Permissions::from_mode(
        0o600 | if has_its_group { mode } else { open_to_all * 0o011 },
    ))
}

/// Whether the process was started to ignore this signal, as `nohup` does.
#[expect(unsafe_code)]
pub fn ignores_signal(signal: i32) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

pub fn read_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    file.read_exact_at(buffer, offset)
}

pub fn write_at(file: &File, offset: u64, data: &[u8]) -> io::Result<()> {
    file.write_all_at(data, offset)
}

/// Returns once the file's changes would survive a power cut.
pub fn sync(file: &File) -> io::Result<()> {
    or_if_refused(file.sync_all(), || Ok(rustix::fs::fsync(file)?))
}

/// On Apple's systems `sync_all` is `F_FULLFSYNC` alone, which network shares refuse.
///
/// After any other failure the data may be lost, and a second call could report success all the same.
fn or_if_refused(full: io::Result<()>, plain: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    match full {
        Err(error) if is_refusal(&error) => plain(),
        result => result,
    }
}

fn is_refusal(error: &io::Error) -> bool {
    let refusals = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY, Errno::INVAL, Errno::NOSYS];
    error.kind() == ErrorKind::Unsupported
        || Errno::from_io_error(error).is_some_and(|code| refusals.contains(&code))
}

pub fn sync_folder(path: &Path) -> io::Result<()> {
    // Some file systems cannot sync a folder at all.
    or_if_refused(sync(&File::open(path)?), || Ok(()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refused_full_sync_falls_back_and_a_failed_one_does_not() {
        for refusal in [Errno::NOTSUP, Errno::NOTTY, Errno::INVAL] {
            assert!(or_if_refused(Err(refusal.into()), || Ok(())).is_ok());
            let plain_failed = or_if_refused(Err(refusal.into()), || Err(Errno::NOSPC.into()));
            assert_eq!(plain_failed.unwrap_err().kind(), ErrorKind::StorageFull);
        }
        assert!(or_if_refused(Err(Errno::IO.into()), || Ok(())).is_err());
    }
}
