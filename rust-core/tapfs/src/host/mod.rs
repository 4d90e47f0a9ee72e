//! The calls that differ between operating systems. No other module asks which one it runs on.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

mod draft;
mod wind_down;

use std::fs::File;
use std::io;
use std::path::Path;

pub(crate) use draft::Draft;
pub use system::ignores_signal;
pub(crate) use system::{
    FileId, NAME_RULES, create_file, create_folder, is_disk, mode, open_folder_to_set_time, open_locked,
    read_at, share_like, sync, write_at,
};
pub use wind_down::wind_down;
pub(crate) use wind_down::{Unfinished, Uninterrupted};

/// Unix permission bits, which the umask narrows. Windows ignores them: a file inherits its folder's rights.
pub(crate) const ANYONE: u32 = 0o666;
pub(crate) const OWNER_ONLY: u32 = 0o600;

/// Which names a system takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NameRules {
    #[cfg_attr(all(windows, not(test)), expect(dead_code))]
    Unix,
    Windows,
}

/// Makes a folder and those above it, durably and for their owner alone.
pub(crate) fn create_private_folders(path: &Path) -> io::Result<()> {
    let missing: Vec<&Path> =
        path.ancestors().take_while(|at| !at.as_os_str().is_empty() && !at.exists()).collect();
    missing.into_iter().rev().try_for_each(|folder| {
        match create_folder(folder, 0o700) {
            // Another process has just made it.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists && folder.is_dir() => Ok(()),
            made => made,
        }
        .and_then(|()| sync_parent(folder))
    })
}

/// Makes the creation, renaming or removal of `path` survive a power cut.
pub(crate) fn sync_parent(path: &Path) -> io::Result<()> {
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    system::sync_folder(parent)
}

/// Waits until nobody else holds the file at `path`, which is made if need be, and holds it until dropped.
pub(crate) fn take_turn(path: &Path) -> io::Result<File> {
    let file = File::options().create(true).write(true).truncate(false).open(path)?;
    // The standard library's own file locks do not work on Android.
    fs4::FileExt::lock(&file)?;
    Ok(file)
}

/// Whether two paths lead to one file, through links of either kind. A path that leads nowhere is no file.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((FileId::at(one), FileId::at(other)), (Ok(one), Ok(other)) if one == other)
}
