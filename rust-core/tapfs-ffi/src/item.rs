//! The library's items, and the formats.

use std::time::SystemTime;

use tapfs::{Format, library};

use crate::TagKind;

/// A tag or an image.
#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct DriveItem {
    pub id: String,
    /// An image's name, or a tag's volume name. Empty for a tag that has none.
    pub name: String,
    /// Such as "NiceFS", or "NDEF" for records without a file system.
    pub format_title: String,
    pub encrypted: bool,
    pub updated: SystemTime,
    /// An image's length, or the room that a tag's content needs with its staged edits.
    pub bytes: u64,
    /// Absent for an image.
    pub tag: Option<KnownTag>,
    /// Why it cannot be opened, if it cannot. It can still be deleted.
    pub problem: Option<String>,
}

#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct KnownTag {
    /// Such as "04:A2:1F:…".
    pub uid: String,
    pub kind: TagKind,
    pub capacity: u64,
    pub read_only: bool,
    /// It is reached with `tap_practice`, not over NFC.
    pub practice: bool,
    /// The last read could not tell an empty tag from an unreadable one.
    pub maybe_unreadable: bool,
    /// There are edits that are not on the tag yet.
    pub staged: bool,
    pub unfinished: Option<UnfinishedWrite>,
}

/// A write that was torn or not verified: offer to finish it or to restore the old content.
#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct UnfinishedWrite {
    pub since: SystemTime,
    pub old_bytes: u64,
    pub new_bytes: u64,
}

/// One content from a tag's history.
#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct TagVersion {
    pub number: u64,
    pub saved: SystemTime,
    pub label: Option<String>,
    pub files: Vec<String>,
    pub bytes: u64,
    /// It is what the tag held when last read.
    pub current: bool,
    /// It was meant for the tag, and never seen on it.
    pub unfinished: bool,
}

#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct ImageFormat {
    /// Stable and lower-case; other calls take this.
    pub name: String,
    pub title: String,
    /// It is encrypted, so a new image needs a password.
    pub needs_password: bool,
}

/// The formats in which images can be made and exported.
#[uniffi::export]
pub fn image_formats() -> Vec<ImageFormat> {
    let describe = |format: &Format| ImageFormat {
        name: format.name(),
        title: format.title().to_owned(),
        needs_password: format.limits().passwords,
    };
    Format::all().iter().map(describe).collect()
}

impl From<library::Item> for DriveItem {
    fn from(item: library::Item) -> Self {
        let format = Format::named(&item.format).ok();
        Self {
            id: item.id.to_string(),
            name: item.name,
            format_title: format
                .map_or_else(|| item.format.to_uppercase(), |format| format.title().to_owned()),
            encrypted: item.encrypted,
            updated: item.updated,
            bytes: item.bytes,
            tag: item.tag.map(Into::into),
            problem: item.problem,
        }
    }
}

pub(crate) fn uid_text(uid: &[u8]) -> String {
    uid.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(":")
}

impl From<library::TagFacts> for KnownTag {
    fn from(tag: library::TagFacts) -> Self {
        Self {
            uid: uid_text(&tag.uid),
            kind: tag.tag_type.into(),
            capacity: tag.capacity,
            read_only: tag.read_only,
            practice: tag.practice,
            maybe_unreadable: tag.maybe_unreadable,
            staged: tag.staged,
            unfinished: tag.unfinished.map(|write| UnfinishedWrite {
                since: write.since,
                old_bytes: write.old_bytes,
                new_bytes: write.new_bytes,
            }),
        }
    }
}

impl From<library::Version> for TagVersion {
    fn from(version: library::Version) -> Self {
        Self {
            number: version.number,
            saved: version.saved,
            label: version.label,
            files: version.files.into_iter().map(Into::into).collect(),
            bytes: version.bytes,
            current: version.current,
            unfinished: version.unfinished,
        }
    }
}
