//! Packed tags, and tags with a password. `Drive::set_password` gives a tag one.

use std::sync::Arc;

use tapfs::{VolumePath, library};

use super::{Drive, DriveCapacity};
use crate::error::Result;

/// How a tag or a NEFS image is stored, and what is worth offering. All is false for another format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, uniffi::Record)]
pub struct DrivePacking {
    /// It can be packed, and given a password.
    pub possible: bool,
    pub packed: bool,
    /// It has one password for all its files, and keeps it on another tag and in a NEFS, hex or Flipper export.
    pub encrypted: bool,
    /// The staged edits do not fit, and would if they were packed.
    pub fits_only_packed: bool,
    /// Another app has saved this packed tag as one file. Packing shows the tree again.
    pub lost_its_mark: bool,
    /// The tag has a password, and this many versions have none. Offer `clear_unprotected_history`.
    pub unprotected_versions: u64,
}

/// How a text that is being typed fills the room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, uniffi::Record)]
pub struct TextRoom {
    /// The text within the room for it or, once packed, the whole tree within the tag.
    pub capacity: DriveCapacity,
    pub fits_only_packed: bool,
}

#[uniffi::export]
impl Drive {
    /// Works while locked. Ask again along with `summary`.
    pub async fn packing(self: Arc<Self>) -> Result<DrivePacking> {
        self.run(|drive| Ok(drive.packing()?.into())).await
    }

    /// Stores the tree compressed from now on, or plain again. It is one step of undo.
    pub async fn set_packed(self: Arc<Self>, packed: bool) -> Result<()> {
        self.run(move |drive| Ok(drive.set_packed(packed)?)).await
    }

    /// After `Full`: whether that edit would fit after `set_packed`.
    pub async fn refusal_fits_packed(self: Arc<Self>) -> Result<bool> {
        self.run(|drive| Ok(drive.refusal_fits_packed())).await
    }

    /// Saves the tree as a new, packed image, and returns its id for `TagContent::FromImage`.
    pub async fn save_packed_copy(self: Arc<Self>) -> Result<String> {
        self.run_job(None, |drive, job| Ok(drive.save_packed_copy(job)?.to_string())).await
    }

    /// The exact room that `text` would take as the file at `path`. Ask on each change of the text.
    pub async fn room_with(self: Arc<Self>, path: String, text: String) -> Result<TextRoom> {
        self.run(move |drive| Ok(drive.room_with(&VolumePath::parse(&path)?, text.as_bytes())?.into())).await
    }

    /// As `room_with`, for the file that `new_note` would make.
    pub async fn room_with_note(
        self: Arc<Self>,
        folder: String,
        name: String,
        text: String,
    ) -> Result<TextRoom> {
        self.run(move |drive| Ok(drive.room_with_note(&VolumePath::parse(&folder)?, &name, &text)?.into()))
            .await
    }

    /// The numbers of a tag's versions whose password has not been given, and which so list no files.
    pub async fn locked_versions(self: Arc<Self>) -> Result<Vec<u64>> {
        self.run(|drive| Ok(drive.history()?.iter().filter(|it| it.locked).map(|it| it.number).collect()))
            .await
    }
}

impl From<library::Packing> for DrivePacking {
    fn from(packing: library::Packing) -> Self {
        let library::Packing {
            possible,
            packed,
            encrypted,
            fits_only_packed,
            lost_its_mark,
            unprotected_versions,
            ..
        } = packing;
        Self { possible, packed, encrypted, fits_only_packed, lost_its_mark, unprotected_versions }
    }
}

impl From<library::TextRoom> for TextRoom {
    fn from(library::TextRoom { capacity, fits_only_packed, .. }: library::TextRoom) -> Self {
        Self { capacity: DriveCapacity { used: capacity.used, total: capacity.total }, fits_only_packed }
    }
}
