//! Tags of Types 2, 4 and 5, driven by their own commands.

mod pages;
mod plan;
mod session;
mod survey;
#[cfg(test)]
mod tests;
mod type2;
mod type4;
mod type5;

use std::sync::{Arc, Mutex};

use async_trait::async_trait;
pub use survey::{Protection, Survey};

use self::pages::Outcome;
use self::session::Session;
use super::simulated::Chip;
use super::{Inspection, Link, Tag, TagFailure, TagRead, TagState, TagStatus};
use crate::dump::footer::Footer;
use crate::dump::layout::Layout;
use crate::ndef::{self, Record};
use crate::storage::lock;

/// A [`Tag`] that writes only the pages that differ, and only within the chip's user memory.
pub struct TagDriver {
    link: Arc<dyn Link>,
    progress: Box<dyn Fn(u64, u64) + Send + Sync>,
    /// Taken out for each call, so that no lock is held while the link runs, and dropped by a failure.
    session: Mutex<Option<Session>>,
    seen: Mutex<Seen>,
}

/// What the latest calls found.
#[derive(Default)]
struct Seen {
    capacity: u64,
    message: Option<Vec<u8>>,
    can_mend: bool,
}

impl TagDriver {
    pub fn new(link: Arc<dyn Link>) -> Self {
        Self { link, progress: Box::new(|_, _| {}), session: Mutex::default(), seen: Mutex::default() }
    }

    /// After each command of a read or a write, `report` is told how many are done and how many there are.
    pub fn with_progress(self, report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { progress: Box::new(report), ..self }
    }

    /// `None` for a chip that TapFS does not know.
    pub async fn chip(&self) -> Result<Option<Chip>, TagFailure> {
        let mut session = self.begin().await?;
        let chip = session.identity().await?.chip;
        self.end(session, chip).await
    }

    /// Names the chip and reads all its memory. Nothing is written.
    pub async fn survey(&self) -> Result<Survey, TagFailure> {
        let status = self.status_of(0, TagState::Unformatted);
        let mut session = match self.begin().await {
            Err(TagFailure::Protected) => return Ok(Survey::hidden(status)),
            begun => begun?,
        };
        let survey = Survey::take(&mut session, status, &self.progress).await?;
        self.end(session, survey).await
    }

    /// The message that was read last, valid or not, as a file that [`crate::Image`] opens.
    pub fn last_read(&self) -> Option<Vec<u8>> {
        /// For a repair, where the capacity is not known.
        const SPARE: usize = 256;
        let seen = lock(&self.seen);
        let message = seen.message.as_ref()?;
        let room = if seen.capacity == 0 {
            message.len() + SPARE
        } else {
            message.len().max(seen.capacity as usize)
        };
        let mut file = [&(message.len() as u16).to_be_bytes(), &message[..]].concat();
        file.resize(2 + room, 0);
        file.extend(Footer::of(Layout::Type4, &self.link.uid(), true, false).to_bytes());
        Some(file)
    }

    /// Fails as a write would, and changes nothing.
    pub(super) async fn try_writing(&self) -> Outcome {
        let mut session = Session::open(self.link.clone()).await?;
        session.try_writing().await?;
        self.end(session, ()).await
    }

    /// For after someone else has used the tag.
    pub(super) fn forget(&self) {
        lock(&self.session).take();
    }

    fn status_of(&self, capacity: u64, state: TagState) -> TagStatus {
        TagStatus::new(self.link.uid(), self.link.tag_type(), capacity, state)
    }

    async fn begin(&self) -> Outcome<Session> {
        let kept = lock(&self.session).take();
        match kept {
            Some(session) => Ok(session),
            None => Session::open(self.link.clone()).await,
        }
    }

    async fn end<T>(&self, mut session: Session, value: T) -> Outcome<T> {
        session.pages.rest().await?;
        *lock(&self.session) = Some(session);
        Ok(value)
    }
}

#[async_trait]
impl Tag for TagDriver {
    async fn status(&self) -> Result<TagStatus, TagFailure> {
        let mut session = self.begin().await?;
        let (capacity, state) = session.state().await?;
        let can_mend = state == TagState::Formatable && session.has_container();
        *lock(&self.seen) = Seen { capacity, message: None, can_mend };
        self.end(session, self.status_of(capacity, state)).await
    }

    async fn read(&self, fresh: bool) -> Result<TagRead, TagFailure> {
        let mut session = self.begin().await?;
        if fresh {
            session.forget_memory();
        }
        let message = session.message(&self.progress).await?;
        let records = match &message {
            Some((bytes, true)) if bytes.is_empty() => Some(Vec::new()),
            Some((bytes, true)) => ndef::parse(bytes).ok(),
            _ => None,
        };
        lock(&self.seen).message = message.map(|(bytes, _)| bytes);
        self.end(session, records.map_or(TagRead::EmptyOrUnreadable, TagRead::Records)).await
    }

    async fn write(&self, records: Vec<Record>) -> Result<(), TagFailure> {
        let message = ndef::encode(&records).map_err(|error| TagFailure::Other(error.to_string()))?;
        let mut session = self.begin().await?;
        session.write(&message, &self.progress).await?;
        self.end(session, ()).await
    }

    async fn format(&self) -> Result<(), TagFailure> {
        self.begin().await?.format().await
    }

    async fn lock(&self) -> Result<(), TagFailure> {
        let mut session = self.begin().await?;
        session.lock().await?;
        session.pages.rest().await
    }

    fn look_closer(&self) -> Option<Inspection> {
        let memory = self.last_read();
        let seen = lock(&self.seen);
        let message_bytes = seen.message.clone().unwrap_or_default();
        Some(Inspection { memory, message_bytes, can_mend: seen.can_mend, ..Inspection::default() })
    }
}
