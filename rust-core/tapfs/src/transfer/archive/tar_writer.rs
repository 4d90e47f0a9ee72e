//! Saving a tree as a tar or tar.gz file.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::SystemTime;

use flate2::Compression;
use flate2::write::GzEncoder;
use tar::{Builder, EntryType, Header};

use super::super::{Report, Source};
use super::writing::write_archive;
use crate::error::IoContext;
use crate::formats::Contents;
use crate::image::create::ExactSize;
use crate::storage::CHUNK;
use crate::{Entry, EntryKind, Job, Result};

/// As [`super::write_zip`], for a tar file.
pub fn write_tar(path: &Path, source: &mut Source<'_>, overwrite: bool, job: &Job) -> Result<Report> {
    write_archive(path, source, overwrite, |file, source| {
        let mut out = BufWriter::with_capacity(CHUNK, file);
        let report = pack(&mut out, path, source, job)?;
        out.flush().doing("write", path).map(|()| report)
    })
}

/// As [`super::write_zip`], for a tar file that is compressed with gzip.
pub fn write_tar_gz(path: &Path, source: &mut Source<'_>, overwrite: bool, job: &Job) -> Result<Report> {
    write_archive(path, source, overwrite, |file, source| {
        let mut out = GzEncoder::new(file, Compression::default());
        let report = pack(&mut out, path, source, job)?;
        out.try_finish().doing("write", path).map(|()| report)
    })
}

fn pack(out: &mut dyn Write, path: &Path, source: &mut Source<'_>, job: &Job) -> Result<Report> {
    // An entry cannot be taken back out of a stream, so damage is found first.
    source.find_unreadable(job)?;
    job.start_over();
    source.origin.rewind();
    source.entries.iter().for_each(|entry| job.expect(entry.size));
    let (mut report, mut tar) = (source.start_report(), Builder::new(out));
    for entry in &source.entries {
        let name = entry.path.as_str();
        if entry.is_folder() {
            tar.append_data(&mut header(entry), format!("{name}/"), &[][..]).doing("write", path)?;
        } else if entry.kind == EntryKind::File {
            let data = job.watch(ExactSize::new(source.origin.open(entry)?, entry)?);
            tar.append_data(&mut header(entry), name, data).doing("write", path)?;
            (report.files, report.bytes) = (report.files + 1, report.bytes + entry.size);
        }
    }
    tar.finish().doing("write", path).map(|()| report)
}

fn header(entry: &Entry) -> Header {
    let (kind, usual_mode) =
        if entry.is_folder() { (EntryType::Directory, 0o755) } else { (EntryType::Regular, 0o644) };
    let since_1970 = entry.modified.unwrap_or_else(SystemTime::now).duration_since(SystemTime::UNIX_EPOCH);
    let mut header = Header::new_gnu();
    header.set_entry_type(kind);
    header.set_size(entry.size);
    header.set_mode(entry.mode.unwrap_or(usual_mode) & 0o777);
    header.set_mtime(since_1970.map_or(0, |time| time.as_secs()));
    header.set_uid(0);
    header.set_gid(0);
    header
}
