//! NiceFS: chains of sectors, for boot partitions. `docs/formats/nicefs.md` gives the bytes.

mod compact;
mod create;
mod drive;
mod edit;
mod layout;
mod slots;
mod survey;
#[cfg(test)]
mod tests;
mod volume;

use super::{Contents, CreateOptions, Driver};
use crate::storage::Disk;
use crate::volume::Volume;
use crate::{Entry, Error, Limits, Result, VolumePath};
use layout::{MAX_FILE_BYTES, NAME_BYTES, find_superblock};

pub(crate) struct NiceFs;

impl Driver for NiceFs {
    fn title(&self) -> &'static str {
        "NiceFS"
    }

    fn extension(&self) -> &'static str {
        "nicefs"
    }

    fn limits(&self) -> Limits {
        Limits { max_file_bytes: MAX_FILE_BYTES.into(), name_problem, ..Limits::PLAIN }
    }

    fn detect(&self, disk: &Disk) -> Result<Option<u64>> {
        Ok(find_superblock(disk)?.map(u64::from))
    }

    fn open(&self, disk: Disk, _names: &[String]) -> Result<Box<dyn Volume>> {
        let sector_size =
            find_superblock(&disk)?.ok_or_else(|| Error::Unsupported("this is not a NiceFS image".into()))?;
        Ok(Box::new(volume::NiceVolume::open(disk, sector_size)?))
    }

    fn cautions(
        &self,
        disk: &Disk,
        _: &[Entry],
        _: &mut dyn Contents,
        options: &CreateOptions,
    ) -> Result<Vec<String>> {
        let grown = find_superblock(disk)?
            .filter(|size| *size > create::USUAL_SECTOR_SIZE && options.sector_size.is_none());
        Ok(Vec::from_iter(grown.map(|size| {
            format!(
                "this much needs sectors of {size} bytes, and NiceFS's own driver will not mount the image from a drive \
                 of 512-byte sectors, which holds at most 32 MiB"
            )
        })))
    }

    fn create(
        &self,
        disk: &Disk,
        entries: &[Entry],
        contents: &mut dyn Contents,
        options: &CreateOptions,
    ) -> Result<()> {
        create::create(disk, entries, contents, options)
    }
}

fn name_problem(path: &VolumePath) -> Option<String> {
    let len = path.name().len();
    (len > NAME_BYTES).then(|| format!("the name is too long: {len} bytes, and NiceFS holds {NAME_BYTES}"))
}
