//! A phone's tag: its NDEF calls, and the tag's own commands for what those cannot do.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use async_trait::async_trait;

use super::{Inspection, Tag, TagDriver, TagFailure, TagRead, TagState, TagStatus, TagType};
use crate::ndef::{self, Record};
use crate::storage::lock;

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Assistance {
    /// Every write sends the changed pages only.
    pub fast_writes: bool,
    /// The phone lets go of a tag after about 20 seconds, as an iPhone does.
    pub contact_is_short: bool,
}

pub struct AssistedTag<'a> {
    platform: &'a dyn Tag,
    driver: &'a TagDriver,
    assistance: Assistance,
    /// As the platform gave it.
    status: OnceLock<TagStatus>,
    /// The platform's view of the tag is wrong or out of date, so the driver does the rest of the tap.
    is_driven: AtomicBool,
    closer_look: Mutex<Option<Inspection>>,
}

impl<'a> AssistedTag<'a> {
    /// Both reach the same tag.
    pub fn new(platform: &'a dyn Tag, driver: &'a TagDriver, assistance: Assistance) -> Self {
        let (status, is_driven, closer_look) = Default::default();
        Self { platform, driver, assistance, status, is_driven, closer_look }
    }

    fn takes_commands(&self) -> bool {
        let tag_type = self.status.get().map(|status| status.tag_type);
        matches!(tag_type, Some(TagType::Type2 | TagType::Type4 | TagType::Type5))
    }

    fn current(&self) -> &dyn Tag {
        if self.is_driven.load(Relaxed) { self.driver } else { self.platform }
    }

    /// Falls back on the platform where the driver cannot start, or may write less of the tag than the platform.
    async fn write_changes(&self, records: Vec<Record>) -> Result<(), TagFailure> {
        let needed = ndef::encoded_len(&records);
        if self.takes_commands() && self.driver.status().await.is_ok_and(|status| status.capacity >= needed) {
            self.is_driven.store(true, Relaxed);
        }
        self.write_whole(records).await
    }

    async fn write_whole(&self, records: Vec<Record>) -> Result<(), TagFailure> {
        if self.is_driven.load(Relaxed) {
            return self.driver.write(records).await;
        }
        self.driver.forget();
        match self.platform.write(records).await {
            // The platform says the same of a tag that refused and one that slipped.
            Err(failure @ (TagFailure::Lost | TagFailure::Other(_))) if self.takes_commands() => {
                Err(match self.driver.try_writing().await {
                    Err(cause @ (TagFailure::Protected | TagFailure::ReadOnly)) => cause,
                    _ => failure,
                })
            }
            written => written,
        }
    }
}

#[async_trait]
impl Tag for AssistedTag<'_> {
    async fn status(&self) -> Result<TagStatus, TagFailure> {
        let status = self.current().status().await?;
        self.status.get_or_init(|| status.clone());
        if matches!(status.state, TagState::Writable | TagState::ReadOnly) || !self.takes_commands() {
            return Ok(status);
        }
        // No NDEF may mean a failed read, a spoiled first page, a password, or a phone that cannot format.
        let found = match self.driver.status().await {
            Ok(found) if found.state != TagState::Unformatted => found,
            Err(TagFailure::Protected) => return Err(TagFailure::Protected),
            _ => return Ok(status),
        };
        let closer_look = self.driver.look_closer();
        let can_mend = closer_look.as_ref().is_some_and(|look| look.can_mend);
        let suits_platform = status.state == TagState::Formatable && found.state == status.state && !can_mend;
        self.is_driven.store(!suits_platform, Relaxed);
        *lock(&self.closer_look) = closer_look;
        Ok(found)
    }

    async fn read(&self, fresh: bool) -> Result<TagRead, TagFailure> {
        let was_driven = self.is_driven.load(Relaxed);
        let read = self.current().read(fresh).await;
        *lock(&self.closer_look) = self.driver.look_closer().filter(|_| was_driven);
        // An iPhone may call a malformed message empty.
        let is_doubtful = match &read {
            Ok(TagRead::Records(records)) => records.is_empty(),
            Ok(TagRead::EmptyOrUnreadable) => fresh,
            Err(failure) => matches!(failure, TagFailure::Other(_)),
        };
        if was_driven || !is_doubtful || !self.takes_commands() {
            return read;
        }
        match self.driver.read(true).await {
            Ok(found) => {
                *lock(&self.closer_look) = self.driver.look_closer();
                Ok(found)
            }
            // An unreadable tag that has gone must not pass for an empty one.
            Err(failure @ (TagFailure::Protected | TagFailure::Lost | TagFailure::TimedOut)) => Err(failure),
            Err(_) => read,
        }
    }

    async fn write(&self, records: Vec<Record>) -> Result<(), TagFailure> {
        if self.assistance.fast_writes {
            self.write_changes(records).await
        } else {
            self.write_whole(records).await
        }
    }

    async fn continue_write(&self, records: Vec<Record>) -> Result<(), TagFailure> {
        let is_long =
            |status: &TagStatus| status.tag_type.may_outlast_contact(0, ndef::encoded_len(&records));
        if self.assistance.contact_is_short && self.status.get().is_some_and(is_long) {
            return self.write_changes(records).await;
        }
        self.write(records).await
    }

    async fn format(&self) -> Result<(), TagFailure> {
        self.current().format().await
    }

    async fn lock(&self) -> Result<(), TagFailure> {
        self.platform.lock().await
    }

    fn look_closer(&self) -> Option<Inspection> {
        lock(&self.closer_look).take()
    }
}
