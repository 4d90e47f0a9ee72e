//! The file in which a simulated tag is kept. Other programs may edit it as an image.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use super::card::Card;
use crate::error::IoContext;
use crate::storage::{Disk, FileStorage, Journal, SideFile};
use crate::{Error, Result};

/// More than the dump of any chip.
const MAX_DUMP: usize = 16 << 10;

pub(super) struct CardFile {
    /// With links resolved.
    pub path: PathBuf,
    /// Alive for the length of a tap.
    held: Weak<Journal>,
}

impl CardFile {
    pub fn at(path: &Path) -> Result<Self> {
        Ok(Self { path: path.canonicalize().doing("open", path)?, held: Weak::new() })
    }

    /// Reads the card, with any interrupted edit completed.
    pub fn load(&self, journal: Arc<Journal>) -> Result<Card> {
        Card::from_dump(Disk::journaled(journal).read_up_to(0, MAX_DUMP)?)?.ok_or_else(|| {
            Error::Unsupported(format!(
                "{} is not a simulated tag, nor the whole binary memory of a chip that can be simulated",
                self.path.display()
            ))
        })
    }

    /// Keeps other writers out until the result is dropped; with `write`, readers too.
    pub fn open(&self, write: bool) -> Result<Arc<Journal>> {
        match self.held.upgrade() {
            Some(journal) => Ok(journal),
            None => self.with_journal(FileStorage::open_locked(&self.path, write)?, write),
        }
    }

    /// For a caller that has the file open already, or wants no more than a hint.
    pub fn open_unlocked(&self) -> Result<Arc<Journal>> {
        self.with_journal(FileStorage::open_unlocked(&self.path)?, false)
    }

    pub fn journal_note(&self) -> Option<String> {
        let path = SideFile::journal_of(&self.path, false).ok()?.found_at()?;
        Some(self.open_unlocked().ok()?.leftover().in_words(&path))
    }

    fn with_journal(&self, image: FileStorage, write: bool) -> Result<Arc<Journal>> {
        Ok(Arc::new(Journal::open(Arc::new(image), Arc::new(SideFile::journal_of(&self.path, write)?))?))
    }

    /// Opens it for a whole tap. A file that cannot be written can still be read.
    pub fn hold(&mut self) -> Result<Arc<Journal>> {
        match self.open(true) {
            Ok(journal) => {
                self.held = Arc::downgrade(&journal);
                Ok(journal)
            }
            Err(_) => self.open(false),
        }
    }
}

pub(super) fn save(card: &Card, journal: &Arc<Journal>) -> Result<()> {
    journal.begin()?;
    let saved =
        Disk::journaled(journal.clone()).write_at(0, &card.dump()).and_then(|()| journal.commit(None));
    saved.inspect_err(|_| journal.abandon())
}
