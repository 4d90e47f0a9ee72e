//! Telling the layouts apart.

use super::classic;
use super::layout::{CC_MAGIC, Layout, MAX_MEMORY, TYPE2_CC, has_type2_uid};
use super::memory::Memory;
use super::slot::{TLV_END, TLV_NDEF};
use crate::ndef::{self, TNF_EXTERNAL, TNF_MIME, TNF_URI, TNF_WELL_KNOWN};

/// The headers that Proxmark3 has put before a Type 2 memory.
const PROXMARK_HEADERS: [usize; 2] = [56, 48];
/// Those before a Type 5 memory, which end in a lock byte for each of 64, 128, 160 or 256 blocks.
const PROXMARK_TYPE5_HEADERS: [usize; 4] = [79, 143, 175, 272];
/// Room for the memory, and the simulator's state.
const PROXMARK_TYPE5_REST: usize = 2048 + 12;

impl Layout {
    /// The layout of `memory`, and whether nothing else could look like it.
    pub(super) fn recognise(memory: &Memory) -> Option<(Self, bool)> {
        let bytes = &memory.bytes[..];
        let is_whole = |read: ndef::Salvage| read.fault.is_none() && is_padding(&bytes[read.len..]);
        if starts_like_a_message(bytes) || ndef::salvage(bytes).is_ok_and(is_whole) {
            return Some((Self::Bare, true));
        }
        if bytes.len() > MAX_MEMORY {
            return None;
        }
        let message = |layout: Self| Some(layout.slot(memory).ok()?.read(memory).ok()?.0);
        let is_sound = |layout: &Self| message(*layout).is_some_and(|message| ndef::parse(&message).is_ok());
        let chip = Self::of_chip(bytes);
        // A valid message is the best evidence, because a file on a tag can hold any signature.
        if let Some(layout) = [Self::Type4, Self::Tlv].into_iter().chain(chip).find(is_sound) {
            return Some((layout, true));
        }
        let is_tlv = || match message(Self::Tlv).as_deref() {
            Some([]) => is_empty_tlv(bytes),
            found => found.is_some_and(starts_like_a_message),
        };
        let is_type4 = || bytes.get(2..).is_some_and(starts_like_a_message);
        let layout =
            chip.or_else(|| is_tlv().then_some(Self::Tlv)).or_else(|| is_type4().then_some(Self::Type4));
        layout.map(|layout| (layout, false))
    }

    /// A whole chip's memory, told by its fixed fields.
    fn of_chip(bytes: &[u8]) -> Option<Self> {
        let from = |origin: usize| bytes.get(origin..).unwrap_or_default();
        let has_cc = |origin: usize| matches!(from(origin + TYPE2_CC), [CC_MAGIC, 0x10..=0x1F, _, _, ..]);
        let type2 =
            |origin| (has_cc(origin) || has_type2_uid(from(origin))).then_some(Self::Type2 { origin });
        classic::is_classic(bytes)
            .then_some(Self::Classic)
            .or_else(|| matches!(bytes, [CC_MAGIC | 0xE2, 0x40..=0x4F, _, _, ..]).then_some(Self::Type5))
            .or_else(|| proxmark_type5(bytes))
            .or_else(|| type2(0))
            .or_else(|| PROXMARK_HEADERS.into_iter().find_map(type2))
    }
}

/// Proxmark3's `iso15_tag_t`, whose UID comes last byte first.
fn proxmark_type5(bytes: &[u8]) -> Option<Layout> {
    let origin =
        PROXMARK_TYPE5_HEADERS.into_iter().find(|header| header + PROXMARK_TYPE5_REST == bytes.len())?;
    let blocks = u16::from_le_bytes([bytes[13], if origin > 256 { bytes[14] } else { 0 }]);
    let len = usize::from(bytes[12]) * usize::from(blocks);
    (bytes[7] == 0xE0 && (8..=2048).contains(&len)).then_some(Layout::ProxmarkType5 { origin, len })
}

/// Whether the first record has a type that chance would not give.
pub(super) fn starts_like_a_message(bytes: &[u8]) -> bool {
    ndef::first_record(bytes).is_some_and(|(tnf, name, _)| match tnf {
        TNF_WELL_KNOWN => matches!(name, b"T" | b"U" | b"Sp" | b"Hs" | b"Hr"),
        TNF_MIME | TNF_URI | TNF_EXTERNAL => {
            name.len() > 6
                && name.iter().all(u8::is_ascii_graphic)
                && name.iter().any(|byte| b"/:".contains(byte))
        }
        _ => false,
    })
}

/// An empty NDEF TLV before the end mark, or before what a torn write left.
fn is_empty_tlv(bytes: &[u8]) -> bool {
    let rest = bytes.windows(2).position(|pair| pair == [TLV_NDEF, 0]).map_or(bytes, |at| &bytes[at + 2..]);
    matches!(rest, [] | [TLV_END, ..]) || starts_like_a_message(rest.strip_prefix(&[0, 0]).unwrap_or(rest))
}

/// What tools and editors leave after a bare message.
pub(super) fn is_padding(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(*byte, 0x00 | 0xFF | TLV_END | b'\r' | b'\n'))
}
