//! A platform that misbehaves in the ways that a phone can.

use crate::ndef::Record;
use crate::tag::simulated::SimulatedTag;
use crate::tag::{Tag, TagFailure, TagRead, TagStatus};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quirk {
    /// Only that it tells nothing of the memory.
    None,
    DropsWrites,
    FirstReadFails,
    EveryReadFails,
    LeavesBeforeReadBack,
    CannotFormat,
    /// After this many bytes of an encrypted message, and so after any filler before it.
    TearsCiphertext(u64),
}

pub(super) struct Quirky<'a>(pub &'a SimulatedTag, pub Quirk);

#[async_trait::async_trait]
impl Tag for Quirky<'_> {
    async fn status(&self) -> Result<TagStatus, TagFailure> {
        self.0.status().await
    }

    async fn read(&self, fresh: bool) -> Result<TagRead, TagFailure> {
        match (self.1, fresh) {
            (Quirk::FirstReadFails, false) | (Quirk::EveryReadFails, _) => Ok(TagRead::EmptyOrUnreadable),
            (Quirk::LeavesBeforeReadBack, true) => Err(TagFailure::Lost),
            _ => self.0.read(fresh).await,
        }
    }

    async fn write(&self, records: Vec<Record>) -> Result<(), TagFailure> {
        if let Quirk::TearsCiphertext(bytes) = self.1
            && crate::formats::nefs::is_encrypted(&records)
        {
            self.0.pull_after(bytes);
        }
        if self.1 == Quirk::DropsWrites { Ok(()) } else { self.0.write(records).await }
    }

    async fn format(&self) -> Result<(), TagFailure> {
        if self.1 == Quirk::CannotFormat {
            Err(TagFailure::Other("wrong key".into()))
        } else {
            self.0.format().await
        }
    }

    async fn lock(&self) -> Result<(), TagFailure> {
        self.0.lock().await
    }
}
