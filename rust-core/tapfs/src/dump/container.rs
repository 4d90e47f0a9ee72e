//! Taking the message out of a dump file, and putting another in its place.

use super::footer::Footer;
use super::layout::{Layout, MAX_MEMORY};
use super::memory::Memory;
use super::message::Message;
use super::recognise::{is_padding, starts_like_a_message};
use super::sheet::{Form, Sheet};
use super::slot::{Slot, TLV_END};
use super::{MAX_BYTES, ensure_within_limit};
use crate::ndef::{self, TNF_UNKNOWN};
use crate::storage::Disk;
use crate::{Detail, Error, Result};

/// Loses to any other format's signature.
const LATE: u64 = u64::MAX;
/// How much of a file that is too long to be a tag's memory is looked at.
const HEAD: usize = 8192;
const HOW_TO_EXPORT: &str = "convert or export it to a NEFS image, and edit that";

/// What a dump file holds.
pub(crate) struct Dump {
    pub message: Message,
    /// The largest message, unless the file grows to fit.
    pub capacity: Option<u64>,
    /// Why another message cannot be put in, if it cannot.
    pub read_only: Option<String>,
    pub details: Vec<Detail>,
}

/// 0 for what is surely a dump, and a late offset for what may be one.
pub(crate) fn detect(disk: &Disk) -> Result<Option<u64>> {
    let len = disk.len()?;
    let is_small = len <= MAX_MEMORY as u64;
    let memory = Memory::new(disk.read_up_to(0, if is_small { MAX_MEMORY } else { HEAD })?);
    let bytes = &memory.bytes;
    let binary = if is_small {
        Layout::recognise(&memory).map(|(_, sure)| sure).or(Footer::is_at_end_of(bytes).then_some(false))
    } else {
        let is_untyped = matches!(ndef::first_record(bytes), Some((TNF_UNKNOWN, [], first)) if first <= len);
        starts_like_a_message(bytes).then_some(true).or((is_untyped && len <= MAX_BYTES).then_some(false))
    };
    let sure = binary.or_else(|| Form::of(bytes).map(|form| !matches!(form, Form::Hex | Form::Listing)));
    Ok(sure.map(|sure| if sure { 0 } else { LATE }))
}

impl Dump {
    pub fn read(disk: &Disk) -> Result<Self> {
        let container = Container::read(disk)?;
        let Container { memory, layout, slot, .. } = &container;
        let message = match slot {
            Some(slot) => Message::in_slot(slot, memory)?,
            None => Message::bare(memory)?,
        };
        let form = container.sheet.as_ref().map_or("binary", |sheet| sheet.form.title());
        let mut details = vec![Detail::text("file_form", form), Detail::text("layout", layout.title())];
        let uid = container.footer.as_ref().map(|footer| footer.uid.clone()).or_else(|| layout.uid(memory));
        details.extend(uid.map(|uid| Detail::text("uid", hex::encode_upper(uid))));
        let capacity =
            slot.as_ref().filter(|_| !container.grows()).map(|slot| slot.replacement_capacity(memory));
        Ok(Self { message, capacity, read_only: container.read_only(), details })
    }
}

/// Replaces the message of the dump on `disk`, in the same form and layout.
///
/// With `wipes`, all the room after it is zeroed, where earlier and longer messages may have left bytes.
pub(crate) fn rewrite(disk: &Disk, message: Vec<u8>, wipes: bool) -> Result<()> {
    let container = Container::read(disk)?;
    if let Some(reason) = container.read_only() {
        return Err(Error::ReadOnly(reason));
    }
    let grows = container.grows();
    let Container { mut memory, sheet, layout, slot, footer } = container;
    match slot {
        None => memory.bytes = padded_like(&memory.bytes, message)?,
        Some(_) if grows => {
            memory.bytes.resize(MAX_MEMORY, 0);
            let end =
                layout.slot(&memory)?.replace(&mut memory, &message)?.all.last().map_or(0, |last| last + 1);
            memory.bytes.truncate(end);
        }
        Some(slot) => {
            let written = slot.replace(&mut memory, &message)?.all.len();
            if wipes {
                slot.wipe_from(written, &mut memory);
            }
        }
    }
    memory.bytes.extend(footer.iter().flat_map(Footer::to_bytes));
    let file = match sheet {
        Some(_) if grows => super::export::hex_text(&memory.bytes)?,
        Some(sheet) => sheet.patched(&memory),
        None => memory.bytes,
    };
    ensure_within_limit(file.len() as u64)?;
    disk.write_at(0, &file)?;
    disk.set_len(file.len() as u64)
}

/// A padded file keeps its length for as long as the message fits.
fn padded_like(old: &[u8], mut message: Vec<u8>) -> Result<Vec<u8>> {
    let read = ndef::salvage(old)?;
    let padding = &old[read.len..];
    if read.fault.is_none() && !padding.is_empty() && is_padding(padding) && message.len() < old.len() {
        message.extend(padding.first().filter(|first| **first == TLV_END));
        message.resize(old.len(), if padding.ends_with(&[0xFF]) { 0xFF } else { 0 });
    }
    Ok(message)
}

/// A dump file, taken apart.
struct Container {
    memory: Memory,
    sheet: Option<Sheet>,
    layout: Layout,
    /// `None` for a bare message.
    slot: Option<Slot>,
    footer: Option<Footer>,
}

impl Container {
    fn read(disk: &Disk) -> Result<Self> {
        ensure_within_limit(disk.len()?)?;
        let mut memory = Memory::new(disk.read_up_to(0, usize::MAX)?);
        let mut found = Layout::recognise(&memory);
        let mut sheet = None;
        if let Some(form) = found.is_none().then(|| Form::of(&memory.bytes)).flatten() {
            let parsed = Sheet::parse(form, memory.bytes)?;
            memory = parsed.memory.clone();
            found = parsed.layout.map(|layout| (layout, true)).or_else(|| Layout::recognise(&memory));
            sheet = Some(parsed);
        }
        let footer = match found {
            // Here such an ending belongs to a file in the message.
            Some((layout, true)) if !matches!(layout, Layout::Type4 | Layout::Type5) => None,
            _ => Footer::take(&mut memory.bytes)?,
        };
        let layout = footer.as_ref().map(|footer| footer.layout).or(found.map(|(layout, _)| layout));
        let layout = layout.ok_or_else(|| unknown(&memory))?;
        if footer.as_ref().is_some_and(|footer| !footer.formatted) {
            return Err(layout.no_ndef("the tag is not formatted for it"));
        }
        let slot = (layout != Layout::Bare).then(|| layout.slot(&memory)).transpose()?;
        Ok(Self { memory, sheet, layout, slot, footer })
    }

    /// Whether the file is only as long as its message, and no picture of a memory.
    fn grows(&self) -> bool {
        let is_free_form = self.sheet.as_ref().is_none_or(|sheet| sheet.form == Form::Hex);
        let is_tight = |slot: &Slot| self.layout == Layout::Tlv && slot.is_tight(&self.memory);
        is_free_form && self.slot.as_ref().is_none_or(is_tight)
    }

    fn read_only(&self) -> Option<String> {
        let locked = self.slot.as_ref().is_some_and(|slot| slot.locked)
            || self.footer.as_ref().is_some_and(|footer| footer.locked);
        let why = match &self.sheet {
            _ if locked => "this is a dump of a locked tag",
            Some(sheet) if self.grows() && sheet.has_comments => "an edit would lose this text's comments",
            Some(sheet) if sheet.is_rigid || (self.slot.is_none() && !self.grows()) => {
                "this text cannot take other bytes in the way that it is written"
            }
            _ => return None,
        };
        Some(format!("{why}; {HOW_TO_EXPORT}"))
    }
}

fn unknown(memory: &Memory) -> Error {
    if let Some(address) = memory.first_unread() {
        return Layout::Bare.unread(address);
    }
    match ndef::parse(&memory.bytes) {
        Err(error @ Error::OverLimit(_)) => error,
        _ => Error::Unsupported(
            "this is not a tag dump or an image: its bytes are neither a tag's memory nor an NDEF message"
                .into(),
        ),
    }
}
