//! Files for other apps. Each lasts until the next start, or until its encrypted image is locked.

use std::sync::Arc;

use tapfs::dump::DumpForm;
use tapfs::library::ExportAs;
use tapfs::{Format, Password, VolumePath};

use super::Drive;
use crate::CoreJob;
use crate::error::Result;

#[derive(Clone, uniffi::Enum)]
pub enum ExportForm {
    /// One of `image_formats`. In the drive's own format and with no password, an exact copy.
    DiskImage { format: String, password: Option<String> },
    /// Takes whatever is whole and unlocked, and notes the rest.
    Zip,
    /// The NDEF message as hex text.
    HexText,
    /// A Flipper Zero file of the smallest NTAG that fits.
    Flipper,
}

#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct ExportedFile {
    /// Where it is on the phone.
    pub local_path: String,
    pub name: String,
    pub mime: String,
    /// A line for each thing that is not in it. Show them.
    pub left_out: Vec<String>,
}

#[uniffi::export]
impl Drive {
    /// Copies one file out, to share, save, play or open it.
    #[uniffi::method(default(job = None))]
    pub async fn copy_out(self: Arc<Self>, path: String, job: Option<Arc<CoreJob>>) -> Result<ExportedFile> {
        let copies = self.copies.clone();
        self.run_job(job, move |drive, job| {
            let path = VolumePath::parse(&path)?;
            let mime = drive.preview(&path)?.mime;
            let (local_path, ()) = copies.make(path.name(), |to| Ok(drive.copy_out(&path, to, job)?))?;
            Ok(ExportedFile { local_path, name: path.name().to_owned(), mime, left_out: Vec::new() })
        })
        .await
    }

    /// Exports the whole drive, with a tag's staged edits.
    #[uniffi::method(default(job = None))]
    pub async fn export(
        self: Arc<Self>,
        form: ExportForm,
        job: Option<Arc<CoreJob>>,
    ) -> Result<ExportedFile> {
        let copies = self.copies.clone();
        self.run_job(job, move |drive, job| {
            let form = match form {
                ExportForm::DiskImage { format, password } => {
                    ExportAs::Image { format: Format::named(&format)?, password: password.map(Password::new) }
                }
                ExportForm::Zip => ExportAs::Zip,
                ExportForm::HexText => ExportAs::Dump(DumpForm::Hex),
                ExportForm::Flipper => ExportAs::Dump(DumpForm::Flipper),
            };
            let name = drive.export_name(&form)?;
            let (local_path, left_out) = copies.make(&name, |to| Ok(drive.export(&form, to, job)?))?;
            Ok(ExportedFile { local_path, mime: form.mime_type().to_owned(), name, left_out })
        })
        .await
    }
}
