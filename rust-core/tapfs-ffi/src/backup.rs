//! The whole library as one file, which either app restores.

use std::sync::Arc;

use tapfs::library::Backup;

use crate::error::Result;
use crate::job::cancellable;
use crate::{CoreJob, DriveLibrary, ExportedFile, FileInput};

#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct RestoreReport {
    /// The tags and images that were added, or that gained something.
    pub added: u64,
    pub already_here: u64,
    /// A line for each that is damaged in the backup. Show them.
    pub left_out: Vec<String>,
}

#[uniffi::export]
impl DriveLibrary {
    /// Every tag but the practice tag, and every image. What is encrypted stays so, and no password is needed.
    #[uniffi::method(default(job = None))]
    pub async fn back_up(self: Arc<Self>, job: Option<Arc<CoreJob>>) -> Result<ExportedFile> {
        cancellable(job, move |job| {
            let (name, mut left_out) = ("TapFS.tapfs-backup".to_owned(), Vec::new());
            let fill = |backup: &mut Backup<'_>| {
                for item in
                    self.core.items()?.iter().filter(|item| item.tag.as_ref().is_none_or(|tag| !tag.practice))
                {
                    match self.drive(&item.id) {
                        Ok(drive) => drive
                            .with(|drive| Ok(backup.add(drive, job)))
                            .map_err(std::io::Error::other)??,
                        Err(error) => left_out.push(format!("{}: {error}", item.name)),
                    }
                }
                Ok(())
            };
            let (local_path, ()) =
                self.start().copies.make(&name, |to| Ok(self.core.back_up(to, fill)?))?;
            Ok(ExportedFile { local_path, name, mime: "application/octet-stream".into(), left_out })
        })
        .await
    }

    /// Adds what the backup has and the library lacks. Nothing is replaced.
    #[uniffi::method(default(job = None))]
    pub async fn restore_backup(
        self: Arc<Self>,
        input: FileInput,
        job: Option<Arc<CoreJob>>,
    ) -> Result<RestoreReport> {
        cancellable(job, move |job| {
            let (file, data) = input.open()?;
            let restored = self.start().core.restore(data, file.size, job)?;
            Ok(RestoreReport {
                added: restored.added,
                already_here: restored.already_here,
                left_out: restored.left_out,
            })
        })
        .await
    }
}
