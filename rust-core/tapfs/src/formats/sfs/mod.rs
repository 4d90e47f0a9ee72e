//! SFS: an encrypted image in which any file or folder may have its own password.
//!
//! `docs/formats/sfs.md` gives the bytes, and `docs/security.md` what they protect.

mod allocation;
mod chain;
mod check;
mod create;
mod edit;
mod faults;
mod folder;
mod folder_io;
#[cfg(any(test, fuzzing))]
mod forge;
mod geometry;
mod header;
mod keys;
mod layout;
mod open_folders;
mod owners;
mod owners_io;
mod rebuild;
mod record;
mod sectors;
mod slot;
mod store;
mod stream;
mod table;
#[cfg(test)]
mod tests;
mod timestamp;
mod upstream;
mod volume;

#[cfg(any(test, fuzzing))]
pub use forge::forge;
pub(crate) use keys::random;
pub(crate) use slot::Cost;

use super::{Contents, CreateOptions, Driver};
use crate::storage::Disk;
use crate::volume::Volume;
use crate::{Entry, Limits, Obstacle, Result, VolumePath};

pub(crate) struct Sfs;

impl Driver for Sfs {
    fn title(&self) -> &'static str {
        "SFS"
    }

    fn extension(&self) -> &'static str {
        "sfs"
    }

    fn limits(&self) -> Limits {
        record::LIMITS
    }

    fn detect(&self, disk: &Disk) -> Result<Option<u64>> {
        let start = disk.read_up_to(0, upstream::MAGIC.len())?;
        Ok((start.starts_with(header::MAGIC) || start == upstream::MAGIC).then_some(0))
    }

    fn open(&self, disk: Disk, _names: &[String]) -> Result<Box<dyn Volume>> {
        if disk.read_up_to(0, header::MAGIC.len())? == header::MAGIC {
            Ok(Box::new(volume::SealedVolume::open(disk)?))
        } else {
            Ok(Box::new(upstream::UpstreamVolume::open(disk)?))
        }
    }

    fn mode_caution(&self, mode: u32) -> Option<&'static str> {
        (mode & 0o111 != 0)
            .then_some("SFS keeps no permissions, so this will not be executable when it is extracted")
    }

    fn obstacles(&self, _entries: &[Entry], options: &CreateOptions) -> Vec<Obstacle> {
        let problem = options.label.as_deref().and_then(header::Boot::label_problem);
        problem.map(|problem| Obstacle::new(&VolumePath::ROOT, problem)).into_iter().collect()
    }

    fn create(
        &self,
        disk: &Disk,
        entries: &[Entry],
        contents: &mut dyn Contents,
        options: &CreateOptions,
    ) -> Result<()> {
        create::create(disk, entries, contents, options, create::choose_geometry(entries, options)?)
    }
}
