//! Simulated tags: real memory layouts, written page by page, that can leave the field at any moment.

mod card;
mod chip;
mod clock;
mod commands;
mod file;
mod link;
#[cfg(test)]
mod tests;

use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::path::Path;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use async_trait::async_trait;
pub use chip::Chip;
pub use link::Traffic;

use self::card::Card;
use self::commands::Radio;
use self::file::CardFile;
use super::type2_map::PAGE;
use super::{Inspection, Tag, TagFailure, TagRead, TagState, TagStatus};
use crate::error::IoContext;
use crate::image::create::write_new_file;
use crate::ndef::{self, Record};
use crate::storage::lock;
use crate::transfer::Source;
use crate::{Error, Result};

/// The first byte of a UID that is new on each tap.
const RANDOM_UID: u8 = 0x08;

/// A tag that is in the field until [`SimulatedTag::pull_after`] takes it out. It answers as Android does.
pub struct SimulatedTag {
    state: Mutex<State>,
}

/// What is left of the page that was being written when a tag lost its power.
///
/// EEPROM is erased before it is programmed, and NTAG21x protects only its lock bytes, capability
/// container and counters against that (NXP's NTAG213F/216F data sheet; Quarkslab's tear-off articles).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spoilage {
    Zeros,
    Ones,
    /// Its first half is written, and the rest is erased.
    Half,
}

struct State {
    card: Card,
    file: Option<CardFile>,
    in_field: bool,
    pull_after: Option<u64>,
    spoilage: Option<Spoilage>,
    random_uid: Option<Vec<u8>>,
    writes: u64,
    fresh_reads: u64,
    radio: Radio,
    traffic: Traffic,
    /// The number of commands after which it leaves.
    last_command: Option<u64>,
    longest_contact: Option<Duration>,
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
        Self::create_for(&Source::empty(), path, chip)
    }

    /// The same for a tag that will hold `source`, and so is no more readable than that.
    pub fn create_for(source: &Source<'_>, path: impl AsRef<Path>, chip: Chip) -> Result<Self> {
        let card = Card::formatted(chip, chip.uid_from(random()));
        let path = path.as_ref();
        write_new_file(path, false, source.readers, |mut file| {
            file.write_all(&card.dump()).doing("write", path)
        })?;
        Ok(Self::holding(card, Some(CardFile::at(path)?)))
    }

    /// The tag that a file holds. Each change is saved to it durably before the call returns.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let file = CardFile::at(path.as_ref())?;
        Ok(Self::holding(file.load(file.open(false)?)?, Some(file)))
    }

    /// Like [`SimulatedTag::open`], whoever else has the file open. `None` if it is no tag.
    pub(crate) fn peek(path: &Path) -> Option<Self> {
        let file = CardFile::at(path).ok()?;
        Some(Self::holding(file.load(file.open_unlocked().ok()?).ok()?, Some(file)))
    }

    fn holding(card: Card, file: Option<CardFile>) -> Self {
        let state = State {
            card,
            file,
            in_field: true,
            pull_after: None,
            spoilage: None,
            random_uid: None,
            writes: 0,
            fresh_reads: 0,
            radio: Radio::default(),
            traffic: Traffic::default(),
            last_command: None,
            longest_contact: None,
        };
        Self { state: Mutex::new(state) }
    }

    pub fn chip(&self) -> Chip {
        lock(&self.state).card.chip
    }

    /// As [`crate::Image::journal_note`].
    pub fn journal_note(&self) -> Option<String> {
        lock(&self.state).file.as_ref()?.journal_note()
    }

    /// The tag's memory, as [`crate::Image`] and [`SimulatedTag::open`] read it.
    pub fn dump(&self) -> Vec<u8> {
        lock(&self.state).card.dump()
    }

    /// Takes the tag out of the field after `bytes` of the next write, counted over all its pages.
    ///
    /// The page that it falls in stays as it was, unless [`SimulatedTag::spoil_on_tear`] says otherwise.
    /// Every call then fails with [`TagFailure::Lost`] until [`SimulatedTag::present`].
    /// A write of fewer bytes leaves the tag in the field.
    pub fn pull_after(&self, bytes: u64) {
        lock(&self.state).pull_after = Some(bytes);
    }

    /// Makes the next write, if it is torn, spoil the page that it was at.
    pub fn spoil_on_tear(&self, spoilage: Spoilage) {
        lock(&self.state).spoilage = Some(spoilage);
    }

    /// Changes the memory, and a Type 4 tag's container, as no command could.
    #[cfg(test)]
    pub(crate) fn tamper(&self, change: impl FnOnce(&mut Vec<u8>, &mut Option<Vec<u8>>)) {
        let state = &mut *lock(&self.state);
        change(&mut state.card.memory.bytes, &mut state.radio.type4.container);
    }

    /// What a tap would find, without one.
    pub(crate) fn glance(&self) -> (TagStatus, TagRead, Inspection) {
        let state = lock(&self.state);
        (state.card.status(), state.card.read(), state.inspection())
    }

    /// Starts a new tap.
    pub fn present(&self) {
        let mut state = lock(&self.state);
        (state.in_field, state.traffic, state.last_command) = (true, Traffic::default(), None);
        state.radio.reset();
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
    fn change<T>(
        &mut self,
        change: impl FnOnce(&mut Card) -> Result<T, TagFailure>,
    ) -> Result<T, TagFailure> {
        let journal = self.file.as_ref().map(|file| file.open(true)).transpose().map_err(other)?;
        let mut card = match self.file.as_ref().zip(journal.clone()) {
            Some((file, journal)) => file.load(journal).map_err(other)?,
            None => self.card.clone(),
        };
        let value = change(&mut card)?;
        journal.iter().try_for_each(|journal| file::save(&card, journal)).map_err(other)?;
        self.card = card;
        Ok(value)
    }

    fn inspection(&self) -> Inspection {
        Inspection {
            memory: Some(self.card.dump()),
            message_bytes: self.card.message_bytes(),
            is_simulated: true,
            can_mend: true,
            file: self.file.as_ref().map(|file| file.path.clone()),
            hold: None,
        }
    }
}

#[async_trait]
impl Tag for SimulatedTag {
    async fn status(&self) -> Result<TagStatus, TagFailure> {
        let state = self.in_field()?;
        let (mut status, guards) = (state.card.status(), state.card.guards());
        if state.radio.guards_reads || (guards.hides && guards.password_from.is_some_and(|page| page <= PAGE))
        {
            (status.capacity, status.state) = (0, TagState::Unformatted);
        }
        Ok(TagStatus { uid: state.random_uid.clone().unwrap_or(status.uid), ..status })
    }

    async fn read(&self, fresh: bool) -> Result<TagRead, TagFailure> {
        let mut state = self.in_field()?;
        state.fresh_reads += u64::from(fresh);
        let time = clock::message_read(state.card.chip.tag_type(), state.card.message_bytes().len());
        state.spend(time).then(|| state.card.read()).ok_or(TagFailure::Lost)
    }

    async fn write(&self, records: Vec<Record>) -> Result<(), TagFailure> {
        let mut state = self.in_field()?;
        let message = ndef::encode(&records).map_err(other)?;
        let (limit, spoilage) = (state.pull_after.unwrap_or(u64::MAX), state.spoilage);
        let (mut traffic, deadline) = (state.traffic, state.longest_contact.unwrap_or(Duration::MAX));
        let is_guarded = state.radio.guards_writes;
        let spare = state.change(|card| {
            let (mut allowed, guards) = (limit, card.guards());
            for page in card.pages_for(&message)? {
                if is_guarded || guards.refusal(page.address / PAGE).is_some() {
                    return Ok(Err(TagFailure::Other("the tag refused".into())));
                }
                traffic.air_time += clock::page_write(card.chip.tag_type(), page.bytes.len());
                let rest =
                    allowed.checked_sub(page.bytes.len() as u64).filter(|_| traffic.air_time <= deadline);
                let Some(rest) = rest else {
                    spoilage.inspect(|spoilage| card.spoil(&page, *spoilage));
                    return Ok(Err(TagFailure::Lost));
                };
                card.store(&page);
                (allowed, traffic.page_writes) = (rest, traffic.page_writes + 1);
            }
            Ok(Ok(allowed))
        })?;
        (state.writes, state.pull_after, state.spoilage, state.traffic) =
            (state.writes + 1, None, None, traffic);
        state.in_field = !matches!(spare, Ok(0) | Err(TagFailure::Lost));
        spare.map(drop)
    }

    async fn format(&self) -> Result<(), TagFailure> {
        self.in_field()?.change(Card::format)
    }

    async fn lock(&self) -> Result<(), TagFailure> {
        self.in_field()?.change(Card::lock)
    }

    async fn inspect(&self) -> Result<Inspection, TagFailure> {
        let state = &mut *self.in_field()?;
        let Some(file) = &mut state.file else { return Ok(state.inspection()) };
        let journal = file.hold().map_err(other)?;
        state.card = file.load(journal.clone()).map_err(other)?;
        let mut inspection = state.inspection();
        inspection.hold = Some(journal);
        Ok(inspection)
    }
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
