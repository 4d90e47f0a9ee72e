//! Bringing files, text or another drive's entries into a folder, with each question that this raises.
//!
//! An app calls `Delivery::advance` with the answer to the last step, until the step is `Done`.

mod placing;
mod progress;

use std::sync::{Arc, Mutex, PoisonError};

use tapfs::VolumePath;
use tapfs::library::{Category, ItemId, mime_type};

use self::progress::Progress;
use crate::error::{Result, TapfsError};
use crate::job::cancellable;
use crate::{CoreJob, Drive, DriveLibrary, FileInput, FittedPicture, NameClash};

/// What waits for the user to choose a place for it.
#[derive(Clone, Debug, PartialEq, uniffi::Enum)]
pub enum Shipment {
    Files {
        files: Vec<IncomingFile>,
    },
    /// A note or, on a tag, a web address that becomes its link. `title` may be empty.
    Text {
        title: String,
        text: String,
    },
    Entries {
        item: String,
        paths: Vec<String>,
        moves: bool,
    },
}

/// A file or folder of another app.
#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct IncomingFile {
    /// It may be anything: it is never taken as a path.
    pub name: String,
    /// The index of the folder that it is in, which comes before it.
    #[uniffi(default = None)]
    pub parent: Option<u32>,
    #[uniffi(default = false)]
    pub is_folder: bool,
    /// The app made the name up, so a clash is worth no question.
    #[uniffi(default = false)]
    pub is_unnamed: bool,
}

/// Why a shipment cannot go into a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, uniffi::Enum)]
pub enum DeliveryObstacle {
    AlreadyHere,
    IntoItself,
}

/// Each names the answers that go on. `Skip` leaves out the one entry, and `Stop` all that is left.
#[derive(uniffi::Enum)]
pub enum DeliveryStep {
    /// `Content` or `Unreadable`, for the file at this index.
    Open {
        index: u32,
    },
    /// `Converted`, if the platform can decode this picture.
    Convert {
        picture: Vec<u8>,
    },
    /// `Go`, once it is unlocked.
    Unlock {
        drive: Arc<Drive>,
        path: String,
    },
    /// `Go`: the copy will lack a password that the original has.
    LosesPassword,
    /// `Settle`.
    Clash {
        name: String,
        can_replace: bool,
        has_more: bool,
    },
    /// `Go` stores the smaller picture. Of a move, the original then stays.
    Fit {
        offer: FittedPicture,
    },
    /// `Go` packs the files, which makes the room.
    Pack {
        needed: u64,
        available: u64,
    },
    Failed {
        name: String,
        error: TapfsError,
        has_more: bool,
    },
    Done {
        report: DeliveryReport,
    },
}

#[derive(uniffi::Enum)]
pub enum DeliveryAnswer {
    /// Also the first answer.
    Go,
    Skip,
    Stop,
    Settle {
        choice: NameClash,
        for_all: bool,
    },
    Content {
        input: FileInput,
    },
    Unreadable {
        detail: String,
    },
    Converted {
        jpeg: Vec<u8>,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, uniffi::Record)]
pub struct DeliveryReport {
    /// The files and folders that arrived.
    pub placed: u64,
    /// One undo of the target takes all of it back.
    pub is_one_step: bool,
    /// The target is a tag that gained something, and has the room for all that is staged.
    pub is_ready_to_write: bool,
}

#[uniffi::export]
pub fn delivery_obstacle(shipment: Shipment, item: String, folder: String) -> Option<DeliveryObstacle> {
    let Shipment::Entries { item: source, paths, moves } = shipment else { return None };
    let folder = VolumePath::parse(&folder).ok().filter(|_| source == item)?;
    let paths: Vec<VolumePath> = paths.iter().filter_map(|path| VolumePath::parse(path).ok()).collect();
    if paths.iter().any(|path| folder.is_within(path)) {
        return Some(DeliveryObstacle::IntoItself);
    }
    let is_here = paths.iter().all(|path| path.parent().as_ref() == Some(&folder));
    (moves && is_here).then_some(DeliveryObstacle::AlreadyHere)
}

/// Whether to offer `import_image` for files that another app shared. No image has a type, so only others are ruled out.
#[uniffi::export]
pub fn may_be_images(shipment: Shipment) -> bool {
    let is_media = |mime: &str| {
        matches!(Category::of_mime(mime), Category::Picture | Category::Audio)
            || mime.starts_with("video/")
            || mime.ends_with("/pdf")
    };
    matches!(shipment, Shipment::Files { files } if files.iter().all(|it| !it.is_folder && !is_media(mime_type(&it.name))))
}

/// One shipment on its way. Each file is an edit of its own, and an original goes only once its copy is saved.
#[derive(uniffi::Object)]
pub struct Delivery {
    /// Absent during a step, so that no lock is held while an app's stream is read.
    progress: Mutex<Option<Progress>>,
}

#[uniffi::export]
impl DriveLibrary {
    /// Changes nothing yet.
    pub async fn deliver(
        self: Arc<Self>,
        shipment: Shipment,
        item: String,
        folder: String,
    ) -> Result<Arc<Delivery>> {
        self.run(move |this| {
            if delivery_obstacle(shipment.clone(), item.clone(), folder.clone())
                == Some(DeliveryObstacle::IntoItself)
            {
                return Err(TapfsError::Invalid { detail: "a folder cannot go into itself".into() });
            }
            let drive = |id: &str| this.drive(&ItemId::parse(id)?);
            let source = drive(if let Shipment::Entries { item, .. } = &shipment { item } else { &item })?;
            let progress = Progress::new(shipment, source, drive(&item)?, VolumePath::parse(&folder)?)?;
            Ok(Arc::new(Delivery { progress: Mutex::new(Some(progress)) }))
        })
        .await
    }
}

#[uniffi::export]
impl Delivery {
    /// Works until there is something to ask. It fails only when cancelled, and what has arrived then stays.
    #[uniffi::method(default(job = None))]
    pub async fn advance(
        self: Arc<Self>,
        answer: DeliveryAnswer,
        job: Option<Arc<CoreJob>>,
    ) -> Result<DeliveryStep> {
        cancellable(job, move |job| {
            let slot = || self.progress.lock().unwrap_or_else(PoisonError::into_inner);
            let mut progress = slot().take().ok_or(TapfsError::Cancelled)?;
            let step = progress.advance(answer, job)?;
            *slot() = Some(progress);
            Ok(step)
        })
        .await
    }
}
