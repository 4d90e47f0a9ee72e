//! What a simulated Type 4 or Type 5 tag keeps after its memory, because the memory has no place for it.

use super::layout::Layout;
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"TapFStag";
const VERSION: u8 = 1;
const LEN: usize = 20;
const MAX_UID: usize = 8;
const FORMATTED: u8 = 0x01;
const LOCKED: u8 = 0x02;

#[derive(Clone)]
pub(crate) struct Footer {
    /// Type 4 or Type 5.
    pub layout: Layout,
    pub uid: Vec<u8>,
    pub formatted: bool,
    pub locked: bool,
}

impl Footer {
    /// For a real tag, whose UID may have any length.
    pub fn of(layout: Layout, uid: &[u8], formatted: bool, locked: bool) -> Self {
        let mut uid = uid.to_vec();
        uid.resize(uid.len().clamp(1, MAX_UID), 0);
        Self { layout, uid, formatted, locked }
    }

    pub fn is_at_end_of(bytes: &[u8]) -> bool {
        bytes.len() > LEN && bytes.ends_with(MAGIC)
    }

    /// Takes the footer off the end of `bytes`, if there is one.
    pub fn take(bytes: &mut Vec<u8>) -> Result<Option<Self>> {
        if !Self::is_at_end_of(bytes) {
            return Ok(None);
        }
        let footer = bytes.split_off(bytes.len() - LEN);
        let (layout, uid_len, flags) = match footer[MAX_UID..] {
            [uid_len @ 1..=8, 4, flags, VERSION, ..] => (Layout::Type4, uid_len, flags),
            [uid_len @ 1..=8, 5, flags, VERSION, ..] => (Layout::Type5, uid_len, flags),
            _ => {
                return Err(Error::Unsupported(
                    "this simulated tag's footer is damaged, or from a later version of TapFS".into(),
                ));
            }
        };
        let uid = footer[..usize::from(uid_len)].to_vec();
        Ok(Some(Self { layout, uid, formatted: flags & FORMATTED != 0, locked: flags & LOCKED != 0 }))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = self.uid.clone();
        bytes.resize(MAX_UID, 0);
        let tag_type = if self.layout == Layout::Type4 { 4 } else { 5 };
        let flags = u8::from(self.formatted) * FORMATTED + u8::from(self.locked) * LOCKED;
        bytes.extend([self.uid.len() as u8, tag_type, flags, VERSION]);
        bytes.extend(MAGIC);
        bytes
    }
}
