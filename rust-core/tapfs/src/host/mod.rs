//! The calls that differ between operating systems. No other module asks which one it runs on.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::fs::File;
use std::io;
use std::path::Path;

pub(crate) use system::{
    FileId, NAME_RULES, create_file, create_folder, is_disk, mode, open_folder_to_set_time, open_locked,
    read_at, replace_locked, sync, write_at,
};
use tempfile::NamedTempFile;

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

/// A hidden file in `folder`, which is removed unless it is persisted.
pub(crate) fn create_draft(folder: &Path, mode: u32) -> io::Result<NamedTempFile> {
    let draft = tempfile::Builder::new().prefix(".tapfs-").make_in(folder, |path| create_file(path, mode));
    // The cause would name the draft, which means nothing to the user.
    draft.map_err(|error| error.kind().into())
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
