//! What a tag tells about itself.

use std::sync::Arc;

use tapfs::library::hex_lines;
use tapfs::tag::{Protection, Tag, TagFailure, TagType};
use tokio::runtime::Handle;

use super::adapter::TimedTag;
use super::{NfcCommands, NfcError, NfcState, NfcTag, TagKind, commands};
use crate::error::Result;
use crate::item::uid_text;
use crate::{DriveLibrary, ExportedFile};

const BYTES_PER_LINE: usize = 8;

#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct TagSurvey {
    /// Such as "NTAG216", if TapFS knows the chip.
    pub chip: Option<String>,
    pub kind: TagKind,
    pub uid: String,
    pub capacity: u64,
    pub state: NfcState,
    pub protection: TagProtection,
    /// Offset, hex and ASCII, for a fixed-width font. Empty where the memory cannot be read.
    pub memory_lines: Vec<String>,
    /// For `export_dump`.
    pub dump: Vec<u8>,
}

/// What a password of the chip's own keeps from everyone who lacks it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, uniffi::Enum)]
pub enum TagProtection {
    Open,
    Writing,
    ReadingAndWriting,
    Unknown,
}

#[uniffi::export]
impl DriveLibrary {
    /// Names the chip and reads all its memory. Nothing is written, and nothing is saved.
    pub async fn survey_tag(
        self: Arc<Self>,
        tag: Arc<dyn NfcTag>,
        commands: Arc<dyn NfcCommands>,
    ) -> Result<TagSurvey, NfcError> {
        let taken =
            self.run(move |this| this.in_turn(|| Ok(Handle::current().block_on(survey(tag, commands)))));
        Ok(taken.await.map_err(|error| NfcError::Other { detail: error.to_string() })??)
    }

    /// The memory as a file for other apps, which `import_image` reads too.
    pub async fn export_dump(self: Arc<Self>, survey: TagSurvey) -> Result<ExportedFile> {
        self.run(move |this| {
            let name = format!("{} {}.bin", survey.chip.as_deref().unwrap_or("Tag"), survey.uid)
                .replace([':', '/'], "");
            let (local_path, ()) = this.copies.make(&name, |path| Ok(std::fs::write(path, &survey.dump)?))?;
            Ok(ExportedFile {
                local_path,
                name,
                mime: "application/octet-stream".into(),
                left_out: Vec::new(),
            })
        })
        .await
    }
}

async fn survey(tag: Arc<dyn NfcTag>, commands: Arc<dyn NfcCommands>) -> Result<TagSurvey, TagFailure> {
    let tag = Arc::new(TimedTag::new(tag));
    let status = tag.status().await?;
    let found = match status.tag_type {
        TagType::Classic | TagType::Other => None,
        _ => Some(commands::driver(tag, commands, None).survey().await?),
    };
    let status = found.as_ref().map_or(&status, |found| &found.status);
    Ok(TagSurvey {
        chip: found.as_ref().and_then(|found| found.chip).map(|chip| chip.title().to_owned()),
        kind: status.tag_type.into(),
        uid: uid_text(&status.uid),
        capacity: status.capacity,
        state: status.state.into(),
        protection: match found.as_ref().map(|found| found.protection) {
            Some(Protection::Nothing) => TagProtection::Open,
            Some(Protection::Writing) => TagProtection::Writing,
            Some(Protection::ReadingAndWriting) => TagProtection::ReadingAndWriting,
            _ => TagProtection::Unknown,
        },
        memory_lines: found.iter().flat_map(|found| hex_lines(&found.memory, 0, BYTES_PER_LINE)).collect(),
        dump: found.iter().flat_map(|found| found.dump()).collect(),
    })
}
