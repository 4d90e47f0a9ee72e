//! What a tap is asked to do. Tags and images are named by their item's id.

use std::sync::atomic::Ordering;

use tapfs::library::{self, Content, ItemId, Target};

use crate::DriveLibrary;
use crate::error::Result;

#[derive(Clone, Debug, PartialEq, uniffi::Enum)]
pub enum TapAction {
    /// Saves the tag's content to the library.
    Read,
    Write {
        content: TagContent,
        target: TagTarget,
    },
    /// Formats a tag that has no NDEF; ask the user first. One that has is left as it is.
    Format,
    /// Makes this tag read-only for good.
    Lock {
        tag: String,
    },
}

#[derive(Clone, Debug, PartialEq, uniffi::Enum)]
pub enum TagContent {
    /// A tag's content with its staged edits, if any. Sent to `AnyTag`, it makes a copy.
    Staged {
        tag: String,
    },
    /// Finishes a torn write.
    Unfinished {
        tag: String,
    },
    /// Restores what the tag held before a torn write.
    BeforeUnfinished {
        tag: String,
    },
    FromHistory {
        tag: String,
        number: u64,
    },
    /// An image's tree. The records around the target's own file system stay.
    FromImage {
        image: String,
    },
    /// See `DriveLibrary::set_erase_overwrites`.
    Erased,
}

/// Which tag may be written. Whatever it held goes to its history first.
#[derive(Clone, Debug, PartialEq, uniffi::Enum)]
pub enum TagTarget {
    /// Only this one, and only if it holds what the write was based on.
    SameTag {
        tag: String,
    },
    /// For a user who has been told `ChangedMeanwhile`, and wants to write all the same.
    SameTagEvenIfChanged {
        tag: String,
    },
    AnyTag,
}

/// What a write takes, known before any tap.
#[derive(Clone, Copy, Debug, PartialEq, uniffi::Record)]
pub struct WritePlan {
    pub needed_bytes: u64,
    /// The target's, unless it is any tag.
    pub capacity: Option<u64>,
    /// It is likely to outlast the time for which an iPhone holds a tag (for any tag: a Type 5 tag).
    pub slow: bool,
}

#[uniffi::export]
impl DriveLibrary {
    /// Whether `Erased` first overwrites all the tag's memory, where the old bytes otherwise stay.
    ///
    /// It holds until it is set again, and is not saved. A torn erase is finished as it was begun.
    pub fn set_erase_overwrites(&self, overwrites: bool) {
        self.erase_overwrites.store(overwrites, Ordering::Relaxed);
    }
}

impl DriveLibrary {
    pub(super) fn core_action(&self, action: TapAction) -> Result<library::TapAction> {
        Ok(match action {
            TapAction::Read => library::TapAction::Read,
            TapAction::Write { content, target } => {
                library::TapAction::Write { content: self.core_content(content)?, target: target.parse()? }
            }
            TapAction::Format => library::TapAction::Format,
            TapAction::Lock { tag } => library::TapAction::Lock { tag: ItemId::parse(&tag)? },
        })
    }

    pub(super) fn core_content(&self, content: TagContent) -> Result<Content> {
        Ok(match content {
            TagContent::Staged { tag } => Content::Staged(ItemId::parse(&tag)?),
            TagContent::Unfinished { tag } => Content::Unfinished(ItemId::parse(&tag)?),
            TagContent::BeforeUnfinished { tag } => Content::BeforeUnfinished(ItemId::parse(&tag)?),
            TagContent::FromHistory { tag, number } => Content::Version { tag: ItemId::parse(&tag)?, number },
            TagContent::FromImage { image } => self
                .drive(&ItemId::parse(&image)?)?
                .with(|drive| Ok(drive.tag_content(&tapfs::Job::default())?))?,
            TagContent::Erased if self.erase_overwrites.load(Ordering::Relaxed) => {
                Content::NothingOverwritten
            }
            TagContent::Erased => Content::Nothing,
        })
    }
}

impl TagTarget {
    pub(super) fn parse(self) -> Result<Target> {
        Ok(match self {
            Self::SameTag { tag } => Target::Tag(ItemId::parse(&tag)?),
            Self::SameTagEvenIfChanged { tag } => Target::TagEvenIfChanged(ItemId::parse(&tag)?),
            Self::AnyTag => Target::AnyTag,
        })
    }
}
