//! What a simulated tag keeps when it leaves the field, and the order in which a phone changes it.

use std::ops::Range;

use super::{Chip, Spoilage};
use crate::dump::classic::is_classic;
use crate::dump::footer::Footer;
use crate::dump::layout::{CC_MAGIC, Layout, TYPE2_CC, has_type2_uid};
use crate::dump::memory::Memory;
use crate::dump::slot::Slot;
use crate::ndef;
use crate::tag::type2_map::{Guards, PAGE, Type2Map};
use crate::tag::{TagFailure, TagRead, TagState, TagStatus};
use crate::{Error, Result};

#[derive(Clone)]
pub(super) struct Card {
    pub chip: Chip,
    pub memory: Memory,
    /// Only for the chips whose memory lacks the UID.
    pub footer: Option<Footer>,
}

/// One write command.
pub(super) struct Page {
    pub address: usize,
    pub bytes: Vec<u8>,
}

impl Card {
    pub fn formatted(chip: Chip, uid: Vec<u8>) -> Self {
        Self::new(chip, chip.formatted_memory(&uid), uid, true)
    }

    pub fn unformatted(chip: Chip, uid: Vec<u8>) -> Self {
        Self::new(chip, chip.unformatted_memory(&uid), uid, false)
    }

    fn new(chip: Chip, memory: Memory, uid: Vec<u8>, formatted: bool) -> Self {
        let layout = chip.layout();
        let needs_footer = matches!(layout, Layout::Type4 | Layout::Type5);
        Self {
            chip,
            memory,
            footer: needs_footer.then_some(Footer { layout, uid, formatted, locked: false }),
        }
    }

    /// `None` unless `bytes` are the whole memory of a known chip.
    pub fn from_dump(mut bytes: Vec<u8>) -> Result<Option<Self>> {
        let has_container = matches!(bytes.get(TYPE2_CC..), Some([CC_MAGIC, 0x10..=0x1F, ..]));
        let plain =
            [(Layout::Classic, is_classic(&bytes)), (Layout::TYPE2, has_type2_uid(&bytes) || has_container)];
        let mut chip = plain
            .into_iter()
            .find_map(|(layout, is_it)| Chip::with_memory(layout, bytes.len()).filter(|_| is_it));
        let footer = if chip.is_none() { Footer::take(&mut bytes)? } else { None };
        chip = chip.or_else(|| Chip::with_memory(footer.as_ref()?.layout, bytes.len()));
        Ok(chip.map(|chip| Self { chip, memory: Memory::new(bytes), footer }))
    }

    pub fn dump(&self) -> Vec<u8> {
        let mut bytes = self.memory.bytes.clone();
        bytes.extend(self.footer.iter().flat_map(Footer::to_bytes));
        bytes
    }

    /// `None` until the tag is formatted.
    fn slot(&self) -> Option<Slot> {
        let mut slot = self.chip.layout().slot(&self.memory).ok()?;
        slot.locked |= self.footer.as_ref().is_some_and(|footer| footer.locked);
        self.footer.as_ref().is_none_or(|footer| footer.formatted).then_some(slot)
    }

    fn formatted_slot(&self) -> Result<Slot, TagFailure> {
        self.slot().ok_or_else(|| TagFailure::Other("the tag is not formatted".into()))
    }

    pub fn status(&self) -> TagStatus {
        let (capacity, state) = match self.slot() {
            Some(slot) if slot.locked => (slot.capacity(&self.memory), TagState::ReadOnly),
            Some(slot) => (slot.capacity(&self.memory), TagState::Writable),
            None => (0, TagState::Formatable),
        };
        TagStatus::new(self.uid(), self.chip.tag_type(), capacity, state)
    }

    pub fn uid(&self) -> Vec<u8> {
        let uid = self.footer.as_ref().map(|footer| footer.uid.clone());
        uid.or_else(|| self.chip.layout().uid(&self.memory)).unwrap_or_default()
    }

    /// A Type 2 chip's lock bits and password.
    pub fn guards(&self) -> Guards {
        let bytes = &self.memory.bytes;
        Type2Map::of(self.chip).map_or_else(Guards::default, |map| {
            map.guards([bytes[TYPE2_CC - 2], bytes[TYPE2_CC - 1]], &bytes[map.user_end * PAGE..])
        })
    }

    pub fn message_bytes(&self) -> Vec<u8> {
        self.slot().and_then(|slot| slot.read(&self.memory).ok()).unwrap_or_default().0
    }

    pub fn read(&self) -> TagRead {
        let records = match self.slot().map(|slot| slot.read(&self.memory)) {
            Some(Ok((message, None))) if message.is_empty() => Some(Vec::new()),
            Some(Ok((message, None))) => ndef::parse(&message).ok(),
            _ => None,
        };
        records.map_or(TagRead::EmptyOrUnreadable, TagRead::Records)
    }

    /// Formatting a tag that is formatted already is refused, since a phone never offers it.
    pub fn format(&mut self) -> Result<(), TagFailure> {
        match self.slot() {
            Some(slot) if slot.locked => return Err(TagFailure::ReadOnly),
            Some(_) => return Err(TagFailure::Other("the tag is already formatted".into())),
            None => self.chip.format(&mut self.memory.bytes),
        }
        self.footer.iter_mut().for_each(|footer| footer.formatted = true);
        Ok(())
    }

    pub fn lock(&mut self) -> Result<(), TagFailure> {
        self.formatted_slot()?;
        self.chip.lock(&mut self.memory.bytes);
        self.footer.iter_mut().for_each(|footer| footer.locked = true);
        Ok(())
    }

    /// The commands that store `message`, in Android's order.
    pub fn pages_for(&self, message: &[u8]) -> Result<Vec<Page>, TagFailure> {
        let slot = self.formatted_slot()?;
        if slot.locked {
            return Err(TagFailure::ReadOnly);
        }
        let mut done = self.memory.clone();
        let written = slot.write(&mut done, message).map_err(|error| match error {
            Error::Full { .. } => TagFailure::TooSmall,
            other => TagFailure::Other(other.to_string()),
        })?;
        let pages = |source: &[u8], cells: &[usize]| -> Vec<Page> {
            let page = |range: Range<usize>| Page { address: range.start, bytes: source[range].to_vec() };
            self.ranges(cells).into_iter().map(page).collect()
        };
        if self.chip.layout() == Layout::Classic {
            return Ok(pages(&done.bytes, written.all));
        }
        let without_length = |source: &[u8]| {
            let mut bytes = source.to_vec();
            written.length_field.iter().for_each(|address| bytes[*address] = 0);
            bytes
        };
        let mut commands = pages(&without_length(&self.memory.bytes), written.length_field);
        commands.extend(pages(&without_length(&done.bytes), &written.all[written.length_field.len()..]));
        // Where the length lies across two pages, it counts only once its first byte is written.
        commands.extend(pages(&done.bytes, written.length_field).into_iter().rev());
        Ok(commands)
    }

    /// What each of the commands that cover `cells` writes to.
    fn ranges(&self, cells: &[usize]) -> Vec<Range<usize>> {
        let size = self.chip.page_size() as usize;
        if self.chip.layout() == Layout::Type4 {
            return cells.chunks(size).map(|run| run[0]..run[0] + run.len()).collect();
        }
        let page = |run: &[usize]| run[0] / size * size..(run[0] / size + 1) * size;
        cells.chunk_by(|a, b| a / size == b / size).map(page).collect()
    }

    /// Leaves `page` as a write does that loses its power half way.
    pub fn spoil(&mut self, page: &Page, spoilage: Spoilage) {
        let cells = &mut self.memory.bytes[page.address..][..page.bytes.len()];
        cells.fill(if spoilage == Spoilage::Ones { 0xFF } else { 0 });
        if spoilage == Spoilage::Half {
            let half = cells.len() / 2;
            cells[..half].copy_from_slice(&page.bytes[..half]);
        }
    }

    pub fn store(&mut self, page: &Page) {
        self.memory.bytes[page.address..][..page.bytes.len()].copy_from_slice(&page.bytes);
    }
}
