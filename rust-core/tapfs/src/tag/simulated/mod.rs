//! Simulated tags: real memory layouts, written page by page, that can leave the field at any moment.

mod card;
mod chip;
#[cfg(test)]
mod tests;

use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use async_trait::async_trait;
pub use chip::Chip;

use self::card::Card;
use super::{Tag, TagFailure, TagRead, TagStatus};
use crate::error::IoContext;
use crate::image::create::{Readers, write_new_file};
use crate::ndef::{self, Record};
use crate::storage::{Disk, FileStorage, Journal, SideFile, lock};
use crate::{Error, Result};

/// More than the dump of any chip.
const MAX_DUMP: usize = 16 << 10;
/// The first byte of a UID that is new on each tap.
const RANDOM_UID: u8 = 0x08;

/// A tag that is in the field until [`SimulatedTag::pull_after`] takes it out. It answers as Android does.
pub struct SimulatedTag {
    state: Mutex<State>,
}

struct State {
    card: Card,
    file: Option<PathBuf>,
    in_field: bool,
    pull_after: Option<u64>,
    random_uid: Option<Vec<u8>>,
    writes: u64,
    fresh_reads: u64,
}

impl SimulatedTag {
    /// A formatted, empty tag with a UID of its own.
    pub fn new(chip: Chip) -> Self {
        Self::holding(Card::formatted(chip, chip.uid_from(random())), None)
    }

    /// A tag as it leaves a factory that does not format it.
    pub fn unformatted(chip: Chip) -> Self {
        Self::holding(Card::unformatted(chip, chip.uid_from(random())), None)
    }

    /// Makes it show a new UID on each [`SimulatedTag::present`]. A dump does not record this.
    pub fn with_random_uid(self) -> Self {
        lock(&self.state).random_uid = Some(random_uid());
        self
    }

    /// Like [`SimulatedTag::new`], kept in a new file as its memory dump.
    pub fn create(path: impl AsRef<Path>, chip: Chip) -> Result<Self> {
        let card = Card::formatted(chip, chip.uid_from(random()));
        save(&card, path.as_ref(), false)?;
        Self::kept_in(path.as_ref(), card)
    }

    /// The tag that a file holds. Each change is saved to it durably before the call returns.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        // The dump may also have been edited as an image, and that edit may have been cut short.
        let (image, log) = (FileStorage::open_locked(path, false)?, SideFile::journal_of(path, false)?);
        let disk = Disk::journaled(Arc::new(Journal::open(Arc::new(image), Arc::new(log))?));
        let card = Card::from_dump(disk.read_up_to(0, MAX_DUMP)?)?.ok_or_else(|| {
            Error::Unsupported(format!(
                "{} is not a simulated tag, nor the whole binary memory of a chip that can be simulated",
                path.display()
            ))
        })?;
        Self::kept_in(path, card)
    }

    fn kept_in(path: &Path, card: Card) -> Result<Self> {
        // Saving replaces the file, which must not replace a link to it.
        Ok(Self::holding(card, Some(path.canonicalize().doing("open", path)?)))
    }

    fn holding(card: Card, file: Option<PathBuf>) -> Self {
        let state = State {
            card,
            file,
            in_field: true,
            pull_after: None,
            random_uid: None,
            writes: 0,
            fresh_reads: 0,
        };
        Self { state: Mutex::new(state) }
    }

    pub fn chip(&self) -> Chip {
        lock(&self.state).card.chip
    }

    /// The tag's memory, as [`crate::Image`] and [`SimulatedTag::open`] read it.
    pub fn dump(&self) -> Vec<u8> {
        lock(&self.state).card.dump()
    }

    /// Takes the tag out of the field after `bytes` of the next write, counted over all its pages.
    ///
    /// A page is stored whole or not at all. Every call then fails with [`TagFailure::Lost`] until
    /// [`SimulatedTag::present`]. A write of fewer bytes leaves the tag in the field.
    pub fn pull_after(&self, bytes: u64) {
        lock(&self.state).pull_after = Some(bytes);
    }

    /// Starts a new tap.
    pub fn present(&self) {
        let mut state = lock(&self.state);
        state.in_field = true;
        state.random_uid.iter_mut().for_each(|uid| *uid = random_uid());
    }

    /// How many writes were begun.
    pub fn writes(&self) -> u64 {
        lock(&self.state).writes
    }

    /// How many reads had to go to the tag.
    pub fn fresh_reads(&self) -> u64 {
        lock(&self.state).fresh_reads
    }

    fn in_field(&self) -> Result<MutexGuard<'_, State>, TagFailure> {
        Some(lock(&self.state)).filter(|state| state.in_field).ok_or(TagFailure::Lost)
    }
}

impl State {
    /// Makes a change that counts only once it is saved.
    fn change(&mut self, change: impl FnOnce(&mut Card) -> Result<(), TagFailure>) -> Result<(), TagFailure> {
        let mut card = self.card.clone();
        change(&mut card)?;
        if let Some(file) = &self.file {
            save(&card, file, true).map_err(other)?;
        }
        self.card = card;
        Ok(())
    }
}

#[async_trait]
impl Tag for SimulatedTag {
    async fn status(&self) -> Result<TagStatus, TagFailure> {
        let state = self.in_field()?;
        let status = state.card.status();
        Ok(TagStatus { uid: state.random_uid.clone().unwrap_or(status.uid), ..status })
    }

    async fn read(&self, fresh: bool) -> Result<TagRead, TagFailure> {
        let mut state = self.in_field()?;
        state.fresh_reads += u64::from(fresh);
        Ok(state.card.read())
    }

    async fn write(&self, records: Vec<Record>) -> Result<(), TagFailure> {
        let mut state = self.in_field()?;
        let pages = state.card.pages_for(&ndef::encode(&records).map_err(other)?)?;
        state.writes += 1;
        let mut allowed = Some(state.pull_after.take().unwrap_or(u64::MAX));
        state.change(|card| {
            for page in &pages {
                allowed = allowed.and_then(|allowed| allowed.checked_sub(page.bytes.len() as u64));
                allowed.inspect(|_| card.store(page));
            }
            Ok(())
        })?;
        state.in_field = allowed.is_some_and(|spare| spare > 0);
        allowed.map(drop).ok_or(TagFailure::Lost)
    }

    async fn format(&self) -> Result<(), TagFailure> {
        self.in_field()?.change(Card::format)
    }

    async fn lock(&self) -> Result<(), TagFailure> {
        self.in_field()?.change(Card::lock)
    }
}

fn save(card: &Card, path: &Path, overwrite: bool) -> Result<()> {
    write_new_file(path, overwrite, Readers::USUAL, |mut file| {
        file.write_all(&card.dump()).doing("write", path)
    })
}

fn other(error: Error) -> TagFailure {
    TagFailure::Other(error.to_string())
}

/// Unpredictable enough for a UID, and it cannot fail.
fn random() -> [u8; 8] {
    RandomState::new().hash_one(()).to_le_bytes()
}

fn random_uid() -> Vec<u8> {
    [&[RANDOM_UID], &random()[..3]].concat()
}
