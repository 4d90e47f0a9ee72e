//! Keeping what an edit displaces in a format that stores only hashes of names.
//!
//! There, nothing confirms that the file at a path is the one that the path means.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use zip::write::{SimpleFileOptions, StreamWriter};
use zip::{CompressionMethod, ZipWriter};

use super::Image;
use crate::error::IoContext;
use crate::host::{self, Draft};
use crate::storage::CHUNK;
use crate::{Entry, Error, Result, VolumePath};

const PREFIX: &str = "displaced-";
const MOST_ARCHIVES: usize = 1000;
/// Beyond the latest archive, which is always kept.
const MOST_BYTES: u64 = 256 << 20;

/// The files that one edit replaced, removed or renamed on the strength of a hash.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Displaced {
    pub paths: Vec<VolumePath>,
    /// A ZIP file that holds their earlier content, under those paths.
    pub kept_in: PathBuf,
}

/// An archive that is being filled.
pub(super) struct Keeper {
    zip: ZipWriter<StreamWriter<BufWriter<fs::File>>>,
    draft: Draft,
    folder: PathBuf,
    paths: Vec<VolumePath>,
}

impl Image {
    /// What the latest edit displaced, if [`crate::OpenOptions::keep_displaced_in`] named a folder.
    pub fn displaced(&self) -> Option<&Displaced> {
        self.displaced.as_ref()
    }

    /// Copies `file` into `keeper`, which is begun if need be.
    pub(super) fn keep(&mut self, file: &Entry, keeper: &mut Option<Keeper>) -> Result<()> {
        let keeper = match keeper {
            Some(keeper) => keeper,
            none => none.insert(Keeper::begin(&self.displaced_folders)?),
        };
        let mut data = match self.volume.read(file, 0) {
            // Replacing or removing a damaged file is how it is mended.
            Err(Error::Damaged(_)) => return Ok(()),
            data => data?,
        };
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .large_file(file.size >= u32::MAX.into());
        let started = keeper.zip.start_file(file.path.as_str(), options).map_err(io::Error::from);
        started.and_then(|()| io::copy(&mut data, &mut keeper.zip)).doing("write in", &keeper.folder)?;
        keeper.paths.push(file.path.clone());
        Ok(())
    }
}

impl Keeper {
    /// In the first of `folders` that can be written.
    fn begin(folders: &[PathBuf]) -> Result<Self> {
        let mut outcome = Err(Error::Invalid("there is no folder for displaced files".into()));
        for folder in folders {
            outcome = outcome.or_else(|_| {
                host::create_private_folders(folder).doing("create", folder)?;
                let draft = Draft::create(folder, host::OWNER_ONLY).doing("write in", folder)?;
                let zip = ZipWriter::new_stream(BufWriter::with_capacity(CHUNK, draft.file().try_clone()?));
                Ok(Self { zip, draft, folder: folder.clone(), paths: Vec::new() })
            });
        }
        outcome
    }

    /// Makes the archive durable. That comes before the edit's commit.
    pub fn finish(self) -> Result<Option<Displaced>> {
        let Self { zip, mut draft, folder, paths } = self;
        if paths.is_empty() {
            return Ok(None);
        }
        let written = zip.finish().map_err(io::Error::from).and_then(|mut out| out.flush());
        written.and_then(|()| host::sync(draft.file())).doing("write in", &folder)?;
        let latest = archives(&folder).last().map_or(0, |(number, _)| *number);
        let mut kept_in = PathBuf::new();
        // Another process may take a number first.
        for number in latest + 1.. {
            kept_in = folder.join(format!("{PREFIX}{number}.zip"));
            match draft.place_if_free(&kept_in).doing("create", &kept_in)? {
                Some(unplaced) => draft = unplaced,
                None => break,
            }
        }
        host::sync_parent(&kept_in).doing("write", &kept_in)?;
        Ok(Some(Displaced { paths, kept_in }))
    }
}

impl Displaced {
    /// Removes the oldest archives beside this one, as far as the bounds ask.
    pub(super) fn prune(&self) {
        let mut bytes = 0;
        let earlier = archives(self.kept_in.parent().unwrap_or(Path::new(""))).into_iter().rev().skip(1);
        for ((_, path), count) in earlier.zip(2..) {
            bytes += path.metadata().map_or(0, |found| found.len());
            if (count > MOST_ARCHIVES || bytes > MOST_BYTES) && path != self.kept_in {
                fs::remove_file(&path).unwrap_or_else(|error| log::warn!("an old archive stays: {error}"));
            }
        }
    }
}

/// Oldest first, each with its number.
fn archives(folder: &Path) -> Vec<(u64, PathBuf)> {
    let numbered = |path: PathBuf| {
        let number: u32 =
            path.file_name()?.to_str()?.strip_prefix(PREFIX)?.strip_suffix(".zip")?.parse().ok()?;
        Some((number.into(), path))
    };
    let found = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut archives: Vec<_> = found.filter_map(|entry| numbered(entry.path())).collect();
    archives.sort();
    archives
}
