//! What the writing of every kind of archive shares.

use std::fs::File;
use std::path::Path;

use super::super::{Report, Source};
use crate::image::create::write_new_file;
use crate::{Error, Result};

/// Lets `write` fill a new file. A file that is there gives way only if nothing was left behind.
pub(super) fn write_archive(
    path: &Path,
    source: &mut Source<'_>,
    overwrite: bool,
    write: impl FnOnce(&File, &mut Source<'_>) -> Result<Report>,
) -> Result<Report> {
    source.leave_out_target(path)?;
    let (replaces, mut report) = (overwrite && path.symlink_metadata().is_ok(), Report::default());
    write_new_file(path, replaces, source.readers, |file| {
        report = write(file, source)?;
        if replaces && !report.left_behind.is_empty() {
            return Err(Error::CannotHold(std::mem::take(&mut report.left_behind)));
        }
        Ok(())
    })?;
    Ok(report)
}
