//! Bringing images into the library.

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::Path;

use super::backup::is_backup;
use super::record::ItemRecord;
use super::{ItemId, Library};
use crate::error::IoContext;
use crate::storage::CHUNK;
use crate::transfer::{self, Source};
use crate::{CreateOptions, Error, Format, Image, Info, Job, OpenOptions, Password, Result};

/// What an imported archive becomes: the format with the fewest limits that needs no password.
const FORMAT_FOR_ARCHIVES: &str = "hefs";

impl Library {
    /// Copies an image, a tag dump or an archive in. `name` is only shown, never used as a path.
    pub fn import(&self, name: &str, data: impl Read, size: Option<u64>, job: &Job) -> Result<ItemId> {
        job.expect(size.unwrap_or(0));
        self.add_image(without_archive_ending(name), |path| {
            copy_to_file(data, path, job)?;
            if is_backup(path) {
                return Err(Error::Invalid(
                    "this is a TapFS backup, not an image; restore it in the settings".into(),
                ));
            }
            if transfer::is_archive(path) {
                let archive = path.with_extension("archive");
                fs::rename(path, &archive).doing("rename", path)?;
                let format = Format::named(FORMAT_FOR_ARCHIVES)?;
                transfer::create(
                    path,
                    format,
                    &mut Source::archive(&archive, None)?,
                    &CreateOptions::default(),
                    job,
                )?;
                fs::remove_file(&archive).doing("remove", &archive)?;
            }
            Ok(())
        })
    }

    /// Makes an empty image.
    pub fn new_image(&self, name: &str, format: Format, password: Option<Password>) -> Result<ItemId> {
        let label = format.limits().labels.then(|| name.trim().to_owned());
        let options = CreateOptions { label, password, ..CreateOptions::default() };
        self.add_image(name, |path| {
            transfer::create(path, format, &mut Source::empty(), &options, &Job::default())
        })
    }

    /// Lists a new image once `write` has made its file and that file opens.
    pub(super) fn add_image(&self, name: &str, write: impl FnOnce(&Path) -> Result<()>) -> Result<ItemId> {
        let id = self.store.reserve()?;
        let path = self.store.image_path(&id);
        let added = write(&path).and_then(|()| {
            let Info { format, encrypted, .. } = Image::open(&path, OpenOptions::default())?.info()?;
            let name = last_name(name).unwrap_or("Image").to_owned();
            self.store.save(&id, &ItemRecord { name, format, encrypted, ..ItemRecord::new() })
        });
        if added.is_err() {
            self.store
                .delete(&id)
                .unwrap_or_else(|error| log::warn!("a failed import was not removed: {error}"));
        }
        added.map(|()| id)
    }
}

/// An archive is an image once it is here.
fn without_archive_ending(name: &str) -> &str {
    let stem = |ending: &str| {
        let (stem, rest) = name.split_at_checked(name.len().checked_sub(ending.len())?)?;
        rest.eq_ignore_ascii_case(ending).then_some(stem)
    };
    [".zip", ".tar.gz", ".tgz", ".tar"].into_iter().find_map(stem).unwrap_or(name)
}

pub(super) fn copy_to_file(data: impl Read, path: &Path, job: &Job) -> Result<()> {
    let mut file = File::create_new(path).doing("create", path)?;
    io::copy(&mut BufReader::with_capacity(CHUNK, job.watch(data)), &mut file)?;
    crate::host::sync(&file).doing("write", path)
}

/// The last part of a name that came from another app, which may look like a path.
pub(super) fn last_name(name: &str) -> Option<&str> {
    name.rsplit(['/', '\\']).map(str::trim).find(|part| !matches!(*part, "" | "." | ".."))
}
