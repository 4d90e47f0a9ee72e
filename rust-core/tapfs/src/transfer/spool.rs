//! Standing in for a stream, where an image or archive needs a file.

use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::Result;
use crate::error::IoContext;
use crate::host::{self, Unfinished};

/// A private temporary folder. It is removed on drop, and by [`crate::wind_down`].
pub struct Spool {
    folder: TempDir,
    _unfinished: Unfinished,
}

impl Spool {
    pub fn new() -> Result<Self> {
        let _both_or_neither = host::Uninterrupted::begin();
        let made = || -> io::Result<Self> {
            let folder = tempfile::Builder::new().prefix("tapfs-").tempdir()?;
            let private = folder.path().join("private");
            host::create_folder(&private, 0o700)?;
            let ((), _unfinished) = Unfinished::create(folder.path(), || Ok(()))?;
            Ok(Self { folder, _unfinished })
        };
        made().doing("write in", Path::new(&std::env::temp_dir()))
    }

    /// The path that a file of this name has in it.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join("private").join(name)
    }
}
