//! All that a tag tells about itself, without a write.

use std::io::Write;
use std::path::Path;

use super::pages::Outcome;
use super::session::{Progress, Session};
use crate::dump::footer::Footer;
use crate::dump::layout::Layout;
use crate::error::IoContext;
use crate::image::create::{Readers, write_new_file};
use crate::tag::blocks::as_printed;
use crate::tag::simulated::Chip;
use crate::tag::{TagFailure, TagState, TagStatus, TagType};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// `None` for a chip that TapFS does not know.
    pub chip: Option<Chip>,
    /// Behind a password for reading, a tag shows as unformatted.
    pub status: TagStatus,
    pub protection: Protection,
    /// From its start, as far as it can be read. Of a Type 4 tag, its NDEF file.
    pub memory: Vec<u8>,
}

/// What a password of the chip's own keeps from everyone who lacks it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Protection {
    Nothing,
    Writing,
    ReadingAndWriting,
    /// Only a write would tell.
    Unknown,
}

impl Survey {
    /// The memory as a file that [`crate::Image`] opens. It holds the UID, and no password: chips hide theirs.
    pub fn dump(&self) -> Vec<u8> {
        let layout = match self.status.tag_type {
            TagType::Type4 => Layout::Type4,
            TagType::Type5 => Layout::Type5,
            _ => return self.memory.clone(),
        };
        let uid =
            if layout == Layout::Type5 { as_printed(&self.status.uid) } else { self.status.uid.clone() };
        let locked = self.status.state == TagState::ReadOnly;
        let footer = Footer::of(layout, &uid, locked || self.status.state == TagState::Writable, locked);
        [self.memory.clone(), footer.to_bytes()].concat()
    }

    /// Writes [`Survey::dump`] to a new file.
    pub fn save(&self, path: &Path) -> crate::Result<()> {
        write_new_file(path, false, Readers::USUAL, |mut file| {
            file.write_all(&self.dump()).doing("write", path)
        })
    }

    pub(super) fn hidden(status: TagStatus) -> Self {
        Self { chip: None, status, protection: Protection::ReadingAndWriting, memory: Vec::new() }
    }

    /// `status` has the UID and the type.
    pub(super) async fn take(
        session: &mut Session,
        mut status: TagStatus,
        progress: Progress<'_>,
    ) -> Outcome<Self> {
        let identity = session.identity().await?.clone();
        let mut hides = identity.guards.hides && identity.guards.password_from.is_some();
        match session.state().await {
            Ok(state) => (status.capacity, status.state) = state,
            Err(TagFailure::Protected) => hides = true,
            Err(failure) => return Err(failure),
        }
        session.load(0..identity.readable, progress).await?;
        let memory = (0..identity.readable).map_while(|address| session.memory.get(address)).collect();
        let protection = match status.tag_type {
            _ if hides => Protection::ReadingAndWriting,
            _ if identity.guards.password_from.is_some() || session.opening.needs_password => {
                Protection::Writing
            }
            TagType::Type4 => Protection::Nothing,
            TagType::Type2 if identity.is_certain => Protection::Nothing,
            _ => Protection::Unknown,
        };
        Ok(Self { chip: identity.chip, status, protection, memory })
    }
}
