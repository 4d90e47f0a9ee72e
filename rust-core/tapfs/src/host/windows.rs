//! Windows. `unix.rs` says what each call is for.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::windows::fs::{FileExt, OpenOptionsExt};
use std::path::Path;

use super::NameRules;

pub const NAME_RULES: NameRules = NameRules::Windows;
/// So a file is let go first. Whoever opens it in between makes the replacement fail.
pub const REPLACES_OPEN_FILES: bool = false;

const FILE_SHARE_READ: u32 = 0x1;
const FILE_SHARE_DELETE: u32 = 0x4;
const FILE_READ_ATTRIBUTES: u32 = 0x80;
const FILE_WRITE_ATTRIBUTES: u32 = 0x100;
/// Lets a folder be opened.
const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
const FILE_FLAG_OPEN_REPARSE_POINT: u32 = 0x0020_0000;
const ERROR_SHARING_VIOLATION: i32 = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId(u64, u64);

impl FileId {
    pub fn of(file: &File) -> io::Result<Self> {
        let found = winapi_util::file::information(file)?;
        Ok(Self(found.volume_serial_number(), found.file_index()))
    }

    pub fn at(path: &Path) -> io::Result<Self> {
        Self::of(&open_attributes(path, FILE_READ_ATTRIBUTES, 0)?)
    }

    pub fn of_entry(path: &Path) -> io::Result<Self> {
        Self::of(&open_attributes(path, FILE_READ_ATTRIBUTES, FILE_FLAG_OPEN_REPARSE_POINT)?)
    }
}

fn open_attributes(path: &Path, access: u32, flags: u32) -> io::Result<File> {
    File::options().access_mode(access).custom_flags(FILE_FLAG_BACKUP_SEMANTICS | flags).open(path)
}

pub fn mode(_: &Metadata) -> Option<u32> {
    None
}

pub fn is_disk(_: &Metadata) -> bool {
    false
}

pub fn create_file(path: &Path, _mode: u32) -> io::Result<File> {
    File::create_new(path).map_err(|error| match error.kind() {
        // Windows says so of a name that a folder has.
        ErrorKind::PermissionDenied if path.is_dir() => ErrorKind::AlreadyExists.into(),
        _ => error,
    })
}

pub fn create_folder(path: &Path, _mode: u32) -> io::Result<()> {
    fs::create_dir(path)
}

pub fn open_folder_to_set_time(path: &Path) -> io::Result<File> {
    open_attributes(path, FILE_WRITE_ATTRIBUTES, 0)
}

/// Nobody shares writing, so a writer and any other holder exclude each other. A byte-range lock
/// would also stop a plain read, such as the copy that is kept before a repair.
pub fn open_locked(path: &Path, write: bool) -> io::Result<Option<File>> {
    match File::options().read(true).write(write).share_mode(FILE_SHARE_READ | FILE_SHARE_DELETE).open(path) {
        Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION) => Ok(None),
        opened => opened.map(Some),
    }
}

pub fn share_like(_: &File, _: &Metadata) -> io::Result<()> {
    Ok(())
}

pub fn ignores_signal(_: i32) -> bool {
    false
}

pub fn read_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    let len = buffer.len();
    move_all(len, ErrorKind::UnexpectedEof, |done| file.seek_read(&mut buffer[done..], offset + done as u64))
}

pub fn write_at(file: &File, offset: u64, data: &[u8]) -> io::Result<()> {
    move_all(data.len(), ErrorKind::WriteZero, |done| file.seek_write(&data[done..], offset + done as u64))
}

fn move_all(
    len: usize,
    stuck: ErrorKind,
    mut step: impl FnMut(usize) -> io::Result<usize>,
) -> io::Result<()> {
    let mut done = 0;
    while done < len {
        match step(done)? {
            0 => return Err(stuck.into()),
            count => done += count,
        }
    }
    Ok(())
}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Windows has no such call. NTFS logs changes to a folder in order, and a file's sync flushes that log.
pub fn sync_folder(_: &Path) -> io::Result<()> {
    Ok(())
}
