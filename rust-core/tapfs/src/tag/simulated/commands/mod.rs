//! How a simulated tag answers its own commands, as the data sheets describe.

mod type2;
mod type4;
mod type5;

use super::card::{Card, Page};
use crate::tag::TagType;

/// What a chip knows beside its memory. A dump does not record it.
#[derive(Clone, Default)]
pub(super) struct Radio {
    type2: type2::Selection,
    pub type4: type4::Files,
    locked_blocks: Vec<usize>,
    /// For Types 4 and 5: whether their password is needed to write, and to read.
    pub guards_writes: bool,
    pub guards_reads: bool,
}

pub(super) struct Reply {
    /// `None` is silence.
    pub answer: Option<Vec<u8>>,
    /// What the command writes. The caller stores it, unless the tag leaves meanwhile.
    pub write: Option<Page>,
    /// A tear can spoil that write. Locks and a Type 2 container are safe from it.
    pub can_spoil: bool,
}

impl Reply {
    const SILENCE: Self = Self { answer: None, write: None, can_spoil: false };

    fn of(answer: impl Into<Vec<u8>>) -> Self {
        Self { answer: Some(answer.into()), ..Self::SILENCE }
    }

    fn storing(self, address: usize, bytes: &[u8]) -> Self {
        Self { write: Some(Page { address, bytes: bytes.to_vec() }), can_spoil: true, ..self }
    }
}

impl Radio {
    pub fn reply(&mut self, card: &mut Card, command: &[u8]) -> Reply {
        match card.chip.tag_type() {
            TagType::Type2 => self.type2.reply(card, command),
            TagType::Type4 => self.reply_as_type4(card, command),
            TagType::Type5 => self.reply_as_type5(card, command),
            TagType::Classic | TagType::Other => Reply::SILENCE,
        }
    }

    /// As after the field was off.
    pub fn reset(&mut self) {
        self.type2 = type2::Selection::default();
        self.type4.deselect();
    }
}
