//! One tag in the field, for the length of one tap. Implementations report and decide nothing.

use std::path::PathBuf;

use async_trait::async_trait;
use serde::{Deserialize, Serialize};

use crate::ndef::Record;

#[async_trait]
pub trait Tag: Send + Sync {
    async fn status(&self) -> Result<TagStatus, TagFailure>;
    /// Unless `fresh`, the message that the system read on discovery will do.
    async fn read(&self, fresh: bool) -> Result<TagRead, TagFailure>;
    /// Returning `Ok` proves nothing: the caller reads back.
    async fn write(&self, records: Vec<Record>) -> Result<(), TagFailure>;
    /// Makes an unformatted tag an empty NDEF tag.
    async fn format(&self) -> Result<(), TagFailure>;
    /// Makes the tag read-only for good.
    async fn lock(&self) -> Result<(), TagFailure>;

    /// Starts a tap. Only a simulated tag has anything to add here.
    async fn inspect(&self) -> Result<Inspection, TagFailure> {
        Ok(Inspection::default())
    }

    /// Like `write`, on a tag that may hold much of `records` already from a torn try.
    async fn continue_write(&self, records: Vec<Record>) -> Result<(), TagFailure> {
        self.write(records).await
    }

    /// What the tag's own commands showed in the latest `status` or `read`.
    fn look_closer(&self) -> Option<Inspection> {
        None
    }
}

/// What NDEF calls cannot tell. Other programs are kept from a simulated tag's file until this is dropped.
#[derive(Default)]
pub struct Inspection {
    /// A dump of it; of a simulated tag, the whole.
    pub(crate) memory: Option<Vec<u8>>,
    /// What its length field covers, valid or not.
    pub(crate) message_bytes: Vec<u8>,
    pub(crate) is_simulated: bool,
    /// If it shows no NDEF, that is certain, and formatting it writes nothing that is for good.
    pub(crate) can_mend: bool,
    pub(crate) file: Option<PathBuf>,
    pub(crate) hold: Option<std::sync::Arc<crate::storage::Journal>>,
}

impl Inspection {
    pub(crate) fn file_name(&self) -> Option<String> {
        self.file.as_ref().map(|file| file.to_string_lossy().into_owned())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TagStatus {
    pub uid: Vec<u8>,
    pub tag_type: TagType,
    /// The largest NDEF message, in bytes; 0 unless formatted.
    pub capacity: u64,
    pub state: TagState,
}

impl TagStatus {
    pub fn new(uid: Vec<u8>, tag_type: TagType, capacity: u64, state: TagState) -> Self {
        Self { uid, tag_type, capacity, state }
    }
}

/// The NFC Forum's tag types, and MIFARE Classic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TagType {
    Type2,
    Type4,
    Type5,
    Classic,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TagState {
    Writable,
    ReadOnly,
    /// No NDEF was found, and the platform offers to format it. That does not prove it blank.
    Formatable,
    /// No NDEF was found, and the platform cannot format it.
    Unformatted,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TagRead {
    /// No records means that the tag is known to be empty.
    Records(Vec<Record>),
    /// Android gives the same answer for an empty tag, a malformed message and a failed read.
    EmptyOrUnreadable,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TagFailure {
    #[error("the tag left the field")]
    Lost,
    #[error("the tag did not answer in time")]
    TimedOut,
    #[error("the tag is read-only")]
    ReadOnly,
    #[error("the message is too large for the tag")]
    TooSmall,
    #[error("the tag is there, but a password or a lock protects it")]
    Protected,
    #[error("{0}")]
    Other(String),
}
