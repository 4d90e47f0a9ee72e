//! Saving a tree as a ZIP file.

use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;
use std::time::SystemTime;

use zip::result::ZipResult;
use zip::write::FullFileOptions;
use zip::{CompressionMethod, System, ZipWriter};

use super::super::{Report, Source};
use super::writing::write_archive;
use crate::error::IoContext;
use crate::storage::CHUNK;
use crate::{Entry, EntryKind, Job, Obstacle, Result};

/// Leaves room for data that grows when it is compressed.
const LARGE_FILE_BYTES: u64 = 0xF000_0000;
const MAX_PATH_BYTES: usize = u16::MAX as usize - 1;

/// Saves every whole file of `source` in a new ZIP file.
///
/// A file that is there gives way only to a whole tree; otherwise [`crate::Error::CannotHold`] lists what is missing.
pub fn write_zip(path: &Path, source: &mut Source<'_>, overwrite: bool, job: &Job) -> Result<Report> {
    let written = |result: ZipResult<()>| result.map_err(io::Error::from).doing("write", path);
    write_archive(path, source, overwrite, |mut file, source| {
        let (mut report, mut copier) = (source.start_report(), source.start_copy(job));
        let mut zip = ZipWriter::new(BufWriter::with_capacity(CHUNK, file));
        for entry in &source.entries {
            let name = entry.path.as_str();
            if name.len() > MAX_PATH_BYTES {
                report.left_behind.push(Obstacle::new(&entry.path, "the path is too long for a ZIP file"));
            } else if entry.is_folder() {
                written(options(entry).and_then(|options| zip.add_directory(format!("{name}/"), options)))?;
            } else if entry.kind == EntryKind::File {
                written(options(entry).and_then(|options| zip.start_file(name, options)))?;
                if let Some(obstacle) = copier.copy(&mut source.origin, entry, &mut zip, path)? {
                    written(zip.abort_file())?;
                    // That only steps back, and would leave the damaged bytes in the file.
                    file.stream_position().and_then(|end| file.set_len(end)).doing("write", path)?;
                    report.left_behind.push(obstacle);
                } else {
                    report.files += 1;
                    report.bytes += entry.size;
                }
            }
        }
        zip.finish()
            .map_err(io::Error::from)
            .and_then(|mut out| out.flush())
            .doing("write", path)
            .map(|()| report)
    })
}

fn options(entry: &Entry) -> ZipResult<FullFileOptions<'static, 'static>> {
    let usual_mode = if entry.is_folder() { 0o755 } else { 0o644 };
    let options = FullFileOptions::default()
        .compression_method(CompressionMethod::Deflated)
        .system(System::Unix)
        .large_file(entry.size >= LARGE_FILE_BYTES)
        .unix_permissions(entry.mode.unwrap_or(usual_mode) & 0o777);
    let since_1970 = entry.modified.unwrap_or_else(SystemTime::now).duration_since(SystemTime::UNIX_EPOCH);
    let Some(seconds) = since_1970.ok().and_then(|time| u32::try_from(time.as_secs()).ok()) else {
        return Ok(options);
    };
    options.last_modified_time(dos_time(seconds).unwrap_or_default()).with_extended_timestamp(
        Some(seconds),
        None,
        None,
    )
}

fn dos_time(seconds: u32) -> Option<zip::DateTime> {
    let time = time::OffsetDateTime::from_unix_timestamp(seconds.into()).ok()?;
    let (year, (hour, minute, second)) = (time.year().try_into().ok()?, time.to_hms());
    zip::DateTime::from_date_and_time(year, time.month().into(), time.day(), hour, minute, second).ok()
}
