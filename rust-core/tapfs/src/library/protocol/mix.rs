//! Telling a mix of this device's own writes from somebody's content.
//!
//! Android gives a MIFARE Classic tag its final length first. Each tear therefore leaves the start of
//! one message over the rest of the earlier ones, and that often parses.

use super::super::belief::Attempt;
use super::super::message::Message;
use super::super::record::TagRecord;
use super::Sighting;
use crate::dump::classic::BLOCK;
use crate::dump::slot::{TLV_END, tlv_length};

/// Where the bytes of a message can have come from.
#[derive(Default)]
struct Account {
    /// One of the tries had its length.
    has_our_length: bool,
    /// Bytes that lie past the known content, where the tag may have held anything.
    leftover: usize,
    /// Bytes that no layer has there: those that an erased block would show, and the others.
    erased: usize,
    foreign: usize,
}

impl Account {
    fn of(attempt: &Attempt, bytes: &[u8]) -> Self {
        let messages = [attempt.base(), &attempt.new].into_iter().chain(&attempt.sent);
        let messages: Vec<Vec<u8>> = messages.map(|message| message.to_bytes().unwrap_or_default()).collect();
        let layers: Vec<Vec<u8>> = messages.iter().map(|message| in_memory(message)).collect();
        let known = if attempt.tries == 0 || attempt.base().is_blank() { 0 } else { layers[0].len() };
        // A half-written first block can keep the old length.
        let has_our_length = messages.iter().any(|message| message.len() == bytes.len());
        let mut account = Self { has_our_length, ..Self::default() };
        let read = in_memory(bytes);
        for (at, byte) in read[..read.len() - 1].iter().enumerate() {
            match byte {
                _ if layers.iter().any(|layer| layer.get(at) == Some(byte)) => {}
                _ if at >= known => account.leftover += 1,
                0x00 | 0xFF => account.erased += 1,
                _ => account.foreign += 1,
            }
        }
        account
    }

    /// Each try can leave one block half written.
    fn is_within_spoiled_blocks(&self, attempt: &Attempt) -> bool {
        self.erased + self.foreign <= BLOCK * attempt.tries as usize
    }
}

/// A message as it lies on the tag. A longer length field moves all that follows it.
fn in_memory(message: &[u8]) -> Vec<u8> {
    [&tlv_length(message.len()), message, &[TLV_END]].concat()
}

/// Whether the tries can have left these bytes, which are no valid message.
pub(super) fn could_make(attempt: &Attempt, bytes: &[u8]) -> bool {
    let account = Account::of(attempt, bytes);
    account.has_our_length && account.foreign == 0 && account.is_within_spoiled_blocks(attempt)
}

/// For a valid message that is neither side of the write.
pub(super) fn judge(tag: &TagRecord, attempt: &Attempt, read: &Message) -> Sighting {
    let account = Account::of(attempt, &read.to_bytes().unwrap_or_default());
    let could_be_spoiled = account.is_within_spoiled_blocks(attempt);
    let was_on_the_tag = || tag.history.iter().any(|saved| saved.digest == read.digest());
    let is_torn = match read.seal_holds() {
        _ if !account.has_our_length => return Sighting::Changed,
        _ if account.leftover + account.erased + account.foreign == 0 => {
            return Sighting::Torn { all_ours: true };
        }
        // Undoing an erase's one block brings the earlier content back, seal and all.
        Some(true) if account.foreign == 0 && was_on_the_tag() => true,
        Some(true) => return Sighting::Changed,
        Some(false) => could_be_spoiled,
        None if !could_be_spoiled => return Sighting::Changed,
        None => account.foreign == 0,
    };
    if is_torn { Sighting::Torn { all_ours: false } } else { Sighting::Doubtful }
}
