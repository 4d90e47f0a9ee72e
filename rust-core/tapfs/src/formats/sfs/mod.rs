//! SFS: an encrypted image in which any file or folder may have its own password.
//!
//! `docs/formats/sfs.md` gives the bytes, and `docs/security.md` what they protect.

mod chain;
mod check;
mod create;
mod edit;
mod folder;
#[cfg(any(test, fuzzing))]
mod forge;
mod geometry;
mod header;
mod keys;
mod open_folders;
mod owners;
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

use std::fmt::Display;

#[cfg(any(test, fuzzing))]
pub use forge::forge;
pub(crate) use keys::random;
pub(crate) use slot::Cost;

use super::{Contents, CreateOptions, Driver};
use crate::storage::Disk;
use crate::volume::Volume;
use crate::{Detail, Entry, Error, Fault, Limits, Obstacle, Result, VolumePath};

const LIMITS: Limits = Limits {
    max_file_bytes: u32::MAX as u64,
    labels: true,
    passwords: true,
    soft_delete: true,
    name_problem: |path| record::name_problem(path.name()),
    ..Limits::PLAIN
};

pub(crate) struct Sfs;

impl Driver for Sfs {
    fn title(&self) -> &'static str {
        "SFS"
    }

    fn extension(&self) -> &'static str {
        "sfs"
    }

    fn limits(&self) -> Limits {
        LIMITS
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

fn geometry_details(geometry: geometry::Geometry) -> [Detail; 3] {
    [
        Detail::number("sector_size", geometry.sector_bytes as u64),
        Detail::number("sectors_per_cluster", geometry.cluster_sectors as u64),
        Detail::number("table_entries", geometry.table_entries),
    ]
}

/// The `N` bytes at a fixed offset of a fixed-size structure.
fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|at| bytes[offset + at])
}

fn be_u32(bytes: &[u8], offset: usize) -> u32 {
    u32::from_be_bytes(field(bytes, offset))
}

/// Names what a fault hit, and keeps where in the image it lies.
fn placed(fault: Fault, place: impl Display) -> Fault {
    Fault::new(fault.kind, place, format!("{} ({})", fault.detail, fault.place))
}

/// [`placed`] for `map_err`.
fn at(place: impl Display) -> impl FnOnce(Error) -> Error {
    move |error| match error {
        Error::Damaged(fault) => Error::Damaged(placed(fault, place)),
        other => other,
    }
}

/// Notes damage and goes on. Any other error still stops the work.
fn noting<T>(faults: &mut Vec<Fault>, result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Damaged(fault)) => {
            faults.push(fault);
            Ok(None)
        }
        other => other.map(Some),
    }
}
