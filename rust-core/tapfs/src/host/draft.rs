//! A file that gets its name only once it is whole.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use tempfile::NamedTempFile;

use super::{Unfinished, system};

/// A hidden file, which is removed unless it is placed.
pub(crate) struct Draft(NamedTempFile<Open>);

struct Open {
    file: File,
    _unfinished: Unfinished,
}

impl Draft {
    pub fn create(folder: &Path, mode: u32) -> io::Result<Self> {
        let draft = tempfile::Builder::new().prefix(".tapfs-").make_in(folder, |path| {
            let (file, _unfinished) = Unfinished::create(path, || system::create_file(path, mode))?;
            Ok(Open { file, _unfinished })
        });
        // The cause would name the draft, which means nothing to the user.
        draft.map(Self).map_err(|error| error.kind().into())
    }

    pub fn file(&self) -> &File {
        &self.0.as_file().file
    }

    /// Puts it in the place of any file at `path`, which `held` may be keeping locked.
    pub fn replace<Held>(self, path: &Path, held: Held) -> io::Result<()> {
        let _held = system::REPLACES_OPEN_FILES.then_some(held);
        self.0.persist(path).map(drop).map_err(|failure| failure.error)
    }

    /// Gives the draft back if something is at `path`.
    pub fn place_if_free(self, path: &Path) -> io::Result<Option<Self>> {
        match self.0.persist_noclobber(path) {
            Ok(_) => Ok(None),
            Err(failure) if failure.error.kind() == ErrorKind::AlreadyExists => Ok(Some(Self(failure.file))),
            Err(failure) => Err(failure.error),
        }
    }
}
