//! A tag's memory as far as it has been read, and the message within it.

use std::ops::Range;
use std::sync::Arc;

use super::pages::{Identity, Opening, Outcome, Pages, failed};
use super::plan::{Grain, plan};
use super::type2::Type2;
use super::type4::Type4;
use super::type5::Type5;
use crate::Error;
use crate::dump::layout::{CC_MAGIC, Layout, TYPE2_CC};
use crate::dump::memory::Memory;
use crate::dump::slot::Slot;
use crate::tag::simulated::Chip;
use crate::tag::{Link, TagFailure, TagState, TagType};

/// Every chip has so much, and it normally holds the message's length.
const HEAD_LEN: usize = 32;

/// Told, after each command, how many are done and how many there are.
pub(super) type Progress<'a> = &'a (dyn Fn(u64, u64) + Send + Sync);
pub(super) const SILENT: Progress<'static> = &|_, _| {};

pub(super) struct Session {
    pub pages: Box<dyn Pages>,
    pub opening: Opening,
    pub memory: Memory,
    identity: Option<Identity>,
}

impl Session {
    pub async fn open(link: Arc<dyn Link>) -> Outcome<Self> {
        let mut pages: Box<dyn Pages> = match link.tag_type() {
            TagType::Type2 => Box::new(Type2::new(link)),
            TagType::Type4 => Box::new(Type4::new(link)),
            TagType::Type5 => Box::new(Type5::new(link)),
            TagType::Classic | TagType::Other => {
                return Err(failed("only Types 2, 4 and 5 take commands from TapFS"));
            }
        };
        let opening = pages.open().await?;
        Ok(Self { pages, opening, memory: Memory::unread(opening.len), identity: None })
    }

    pub fn forget_memory(&mut self) {
        self.memory = Memory::unread(self.opening.len);
    }

    /// Asked only when it is needed, since the questions can put an old chip to sleep.
    pub async fn identity(&mut self) -> Outcome<&Identity> {
        let identity = match self.identity.take() {
            Some(known) => known,
            None => self.pages.identify().await?,
        };
        Ok(self.identity.insert(identity))
    }

    pub async fn certain_chip(&mut self) -> Outcome<Option<Chip>> {
        self.identity().await.map(|identity| identity.chip.filter(|_| identity.is_certain))
    }

    /// Reads what is missing of `range`. False if the tag refuses some of it.
    pub async fn load(&mut self, range: Range<usize>, progress: Progress<'_>) -> Outcome<bool> {
        let (page, len) = (self.pages.write_sizes().0, self.memory.bytes.len());
        let (mut at, end, mut done) =
            (range.start / page * page, range.end.next_multiple_of(page).min(len), 0);
        while let Some(missing) = (at..end).find(|address| self.memory.get(*address).is_none()) {
            let Some(data) = self.pages.read(missing, end - missing).await? else { return Ok(false) };
            (missing..len).zip(&data).for_each(|(address, byte)| self.memory.set(address, Some(*byte)));
            (at, done) = (missing + data.len(), done + 1);
            progress(done, done + end.saturating_sub(at).div_ceil(data.len()) as u64);
        }
        Ok(true)
    }

    /// `None` where the tag has no place for a message.
    async fn slot(&mut self) -> Outcome<Option<Slot>> {
        let (layout, len) = (self.pages.layout(), self.memory.bytes.len());
        let mut wanted = HEAD_LEN;
        loop {
            let is_loaded = self.load(0..wanted, SILENT).await?;
            match layout.slot(&self.memory) {
                _ if len == 0 => return Ok(None),
                Ok(mut slot) => {
                    slot.locked |= self.opening.is_read_only;
                    return Ok(Some(slot));
                }
                Err(Error::Damaged(_)) if is_loaded && wanted < len => wanted *= 2,
                Err(Error::Damaged(_)) if !is_loaded && wanted == HEAD_LEN => {
                    return Err(TagFailure::Protected);
                }
                Err(_) => return Ok(None),
            }
        }
    }

    async fn writable_slot(&mut self) -> Outcome<Option<Slot>> {
        let Some(slot) = self.slot().await? else { return Ok(None) };
        // A Type 4 tag keeps a write within its file by itself.
        if self.pages.layout() == Layout::Type4 {
            return Ok(Some(slot));
        }
        Ok(Some(slot.writable_below(self.identity().await?.write_limit)))
    }

    /// The memory with zeros for what has not been read.
    fn whole(&self) -> Memory {
        Memory::new(self.memory.bytes.clone())
    }

    pub async fn state(&mut self) -> Outcome<(u64, TagState)> {
        Ok(match self.writable_slot().await? {
            Some(slot) if slot.locked => (slot.capacity(&self.whole()), TagState::ReadOnly),
            Some(slot) => (slot.capacity(&self.whole()), TagState::Writable),
            None if self.certain_chip().await?.is_some() => (0, TagState::Formatable),
            None => (0, TagState::Unformatted),
        })
    }

    /// Whether it was formatted once, so that formatting it again writes nothing that is for good.
    pub fn has_container(&self) -> bool {
        let byte = |address| self.memory.get(address).unwrap_or(0);
        match self.pages.layout() {
            Layout::Type5 => matches!(byte(0), CC_MAGIC | 0xE2),
            Layout::Type4 => false,
            _ => byte(TYPE2_CC) == CC_MAGIC && byte(TYPE2_CC + 2) > 0,
        }
    }

    /// What the length field covers, and whether all of that was there. `None` if the tag is not formatted.
    pub async fn message(&mut self, progress: Progress<'_>) -> Outcome<Option<(Vec<u8>, bool)>> {
        let Some(slot) = self.slot().await? else { return Ok(None) };
        let is_loaded = self.load(slot.length_span(), SILENT).await?
            && self.load(slot.message_span(&self.memory), progress).await?;
        // On a chip that is known to hide nothing, the length runs past the memory.
        if !is_loaded && (self.opening.needs_password || self.certain_chip().await?.is_none()) {
            return Err(TagFailure::Protected);
        }
        let read = slot.read(&self.whole());
        Ok(Some(read.map_or((Vec::new(), false), |(bytes, cut)| (bytes, is_loaded && cut.is_none()))))
    }

    async fn slot_to_write(&mut self) -> Outcome<Slot> {
        match self.writable_slot().await? {
            None => Err(failed("the tag is not formatted")),
            Some(slot) if slot.locked => Err(TagFailure::ReadOnly),
            Some(_) if self.opening.needs_password => Err(TagFailure::Protected),
            Some(slot) => Ok(slot),
        }
    }

    /// What would refuse a write at one of `addresses`, as far as the chip says beforehand.
    fn ensure_unguarded(&self, mut addresses: impl Iterator<Item = usize>) -> Outcome {
        let (page, guards) = (self.pages.write_sizes().0, self.identity.as_ref().map(|known| &known.guards));
        addresses.find_map(|address| guards?.refusal(address / page)).map_or(Ok(()), Err)
    }

    pub async fn write(&mut self, message: &[u8], progress: Progress<'_>) -> Outcome {
        let slot = self.slot_to_write().await?;
        let written = slot.write(&mut self.whole(), message).map_err(|_| TagFailure::TooSmall)?;
        let ([first, ..], [.., last]) = (written.all, written.all) else { return Err(TagFailure::TooSmall) };
        let span = *first..last + 1;
        if !self.load(span.clone(), SILENT).await? {
            return Err(TagFailure::Protected);
        }
        let mut new = self.whole();
        slot.write(&mut new, message).map_err(|_| TagFailure::TooSmall)?;
        let (page, most) = self.pages.write_sizes();
        let grain = Grain { page, most, bridges_gaps: self.pages.layout() == Layout::Type4 };
        let writes = plan(&self.memory.bytes, &new.bytes, span, written.length_field, grain);
        self.ensure_unguarded(writes.iter().map(|write| write.address))?;
        self.forget_memory();
        for (done, write) in (1..).zip(&writes) {
            self.pages.store(write.address, &write.data).await?;
            progress(done, writes.len() as u64);
        }
        Ok(())
    }

    /// Fails as a write would. Where the chip does not say, the length's page is written as it is.
    pub async fn try_writing(&mut self) -> Outcome {
        let (span, page) = (self.slot_to_write().await?.length_span(), self.pages.write_sizes().0);
        let limit = self.identity.as_ref().map_or(self.opening.len, |known| known.write_limit);
        self.ensure_unguarded((span.start..limit).step_by(page))?;
        let address = span.start / page * page;
        if address + page > limit {
            return Ok(());
        }
        let data = self.pages.read_all(address, page).await?;
        let is_taken = self.pages.write(address, &data).await? || self.pages.write(address, &data).await?;
        is_taken.then_some(()).ok_or(TagFailure::Protected)
    }

    pub async fn format(&mut self) -> Outcome {
        if self.slot().await?.is_some() {
            return Err(failed("the tag is already formatted"));
        }
        let chip = self.certain_chip().await?.ok_or_else(|| unidentified("formatted"))?;
        self.ensure_unguarded([TYPE2_CC + 4].into_iter())?;
        self.pages.format(chip).await
    }

    pub async fn lock(&mut self) -> Outcome {
        self.slot().await?.ok_or_else(|| failed("the tag is not formatted"))?;
        let chip = self.certain_chip().await?.ok_or_else(|| unidentified("locked"))?;
        if self.opening.needs_password || self.identity().await?.guards.password_from.is_some() {
            return Err(TagFailure::Protected);
        }
        self.pages.lock(chip).await
    }
}

fn unidentified(verb: &str) -> TagFailure {
    TagFailure::Other(format!(
        "this chip is not one that TapFS knows, so it is not {verb}: that cannot be undone"
    ))
}
