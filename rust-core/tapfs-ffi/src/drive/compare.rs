//! What a write changes on a tag, and what takes the tag's room.

use std::sync::Arc;

use tapfs::library::{Difference, ItemId, Part, Snapshot};

use super::Drive;
use crate::error::Result;
use crate::{CoreJob, DriveLibrary, TagContent, TagTarget, TapAction};

#[derive(Clone, Debug, PartialEq, uniffi::Enum)]
pub enum TagPart {
    File { path: String },
    Record { line: String },
    Label,
    Packing,
    Password,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, uniffi::Enum)]
pub enum ChangeKind {
    Added,
    Changed,
    Removed,
}

#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct TagChange {
    pub kind: ChangeKind,
    pub part: TagPart,
}

#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct RoomShare {
    pub part: TagPart,
    /// What removing it frees.
    pub bytes: u64,
}

#[uniffi::export]
impl Drive {
    /// What became of the older of two versions in the newer.
    pub async fn compare_versions(self: Arc<Self>, one: u64, other: u64) -> Result<Vec<TagChange>> {
        self.run(move |drive| {
            let is_one_newer =
                drive.history()?.iter().map(|it| it.number).find(|it| [one, other].contains(it)) == Some(one);
            let (older, newer) = if is_one_newer { (other, one) } else { (one, other) };
            Ok(changes(drive.differences(Snapshot::Version(older), Snapshot::Version(newer))?))
        })
        .await
    }

    /// A tag's 40 largest files and records, the costliest first.
    #[uniffi::method(default(job = None))]
    pub async fn room_use(self: Arc<Self>, job: Option<Arc<CoreJob>>) -> Result<Vec<RoomShare>> {
        self.run_job(job, |drive, job| {
            Ok(drive
                .room_use(job)?
                .into_iter()
                .map(|(part, bytes)| RoomShare { part: part.into(), bytes })
                .collect())
        })
        .await
    }
}

#[uniffi::export]
impl DriveLibrary {
    /// What a write would change. It is empty where that is not known: for any tag, or without a password.
    pub async fn changes_of(self: Arc<Self>, action: TapAction) -> Result<Vec<TagChange>> {
        self.run(move |this| {
            let TapAction::Write {
                content,
                target: TagTarget::SameTag { tag } | TagTarget::SameTagEvenIfChanged { tag },
            } = action
            else {
                return Ok(Vec::new());
            };
            let to = match content {
                TagContent::Staged { tag: own } if own == tag => Snapshot::Staged,
                TagContent::FromHistory { tag: own, number } if own == tag => Snapshot::Version(number),
                TagContent::Erased => Snapshot::Blank,
                _ => return Ok(Vec::new()),
            };
            let drive = this.drive(&ItemId::parse(&tag)?)?;
            drive.with(|drive| Ok(changes(drive.differences(Snapshot::OnTag, to).unwrap_or_default())))
        })
        .await
    }
}

fn changes(differences: Vec<(Difference, Part)>) -> Vec<TagChange> {
    let kind = |difference| match difference {
        Difference::Added => ChangeKind::Added,
        Difference::Changed => ChangeKind::Changed,
        Difference::Removed => ChangeKind::Removed,
    };
    differences
        .into_iter()
        .map(|(difference, part)| TagChange { kind: kind(difference), part: part.into() })
        .collect()
}

impl From<Part> for TagPart {
    fn from(part: Part) -> Self {
        match part {
            Part::File(path) => Self::File { path: path.into() },
            Part::Record(line) => Self::Record { line },
            Part::Packing => Self::Packing,
            Part::Password => Self::Password,
            _ => Self::Label,
        }
    }
}
