//! A ZIP file as a source.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::time::{Duration, SystemTime};

use zip::result::ZipError;
use zip::{CompressionMethod, ExtraField, System, ZipArchive};

use super::super::source::{Origin, Source};
use super::NameEncoding;
use super::tree::{AsDeclared, Tree};
use crate::{Entry, EntryKind, Error, FaultKind, Obstacle, Result, VolumePath};

const READABLE: [CompressionMethod; 3] =
    [CompressionMethod::Stored, CompressionMethod::Deflated, CompressionMethod::Deflate64];

const TYPE_BITS: u32 = 0o170_000;
const TYPE_FILE: u32 = 0o100_000;
const TYPE_FOLDER: u32 = 0o040_000;
const TYPE_LINK: u32 = 0o120_000;

pub(in super::super) struct ZipContents(ZipArchive<BufReader<File>>);

pub(super) fn list<'a>(file: File, mut tree: Tree, encoding: Option<NameEncoding>) -> Result<Source<'a>> {
    let file = BufReader::new(file);
    let mut zip =
        ZipContents(ZipArchive::new(file).map_err(|error| zip_error(error, "the ZIP's directory"))?);
    let mut source = Source::empty();
    if zip.0.has_duplicate_names() {
        let reason = "the ZIP holds several entries of one name, and only the last of them can be read";
        source.unreadable.push(Obstacle::new(&VolumePath::ROOT, reason));
    }
    let raw_name =
        |index| zip.0.by_index_data(index).map(|stored| stored.name_raw().to_vec()).unwrap_or_default();
    let names: Vec<Vec<u8>> = (0..zip.0.len()).map(raw_name).collect();
    let encoding = NameEncoding::of(&names, encoding, NameEncoding::CP437, &mut source.notes);
    for (index, name) in names.iter().enumerate() {
        tree.add(zip.entry(index, encoding.decode(name), &mut source.notes)?)?;
    }
    source.entries = tree.into_entries(!Tree::LAST_OF_A_NAME_COUNTS, &mut source.notes);
    source.origin = Origin::Zip(Box::new(zip));
    Ok(source)
}

impl ZipContents {
    fn entry(&mut self, index: usize, name: Option<String>, notes: &mut Vec<String>) -> Result<Entry> {
        let exact_time = self.exact_time(index);
        let failed = |error| zip_error(error, &format!("entry {index}"));
        let stored = self.0.by_index_data(index).map_err(failed)?;
        let mut name = name.map_or_else(|| stored.name().map(Into::into), Ok).map_err(failed)?;
        let from_unix = stored.system() == System::Unix;
        if !from_unix {
            name = name.replace('\\', "/");
        }
        let mode = stored.unix_mode().filter(|mode| from_unix && *mode != 0);
        let kind = match mode.unwrap_or(0) & TYPE_BITS {
            _ if name.ends_with('/') => EntryKind::Folder,
            TYPE_FOLDER if stored.size() == 0 => EntryKind::Folder,
            0 | TYPE_FILE | TYPE_FOLDER => EntryKind::File,
            TYPE_LINK => EntryKind::Symlink,
            // Data that was zipped from a pipe is stored with the pipe's type.
            _ if stored.size() > 0 => EntryKind::File,
            _ => EntryKind::Special,
        };
        let size = if kind == EntryKind::File { stored.size() } else { 0 };
        let entry = Entry {
            modified: exact_time.or_else(|| dos_time(stored.last_modified()?)),
            mode: mode.map(|mode| mode & 0o777),
            ..Entry::new(VolumePath::ROOT, kind, size, index as u64)
        };
        Tree::named(entry, &name, notes)
    }

    fn exact_time(&mut self, index: usize) -> Option<SystemTime> {
        let seconds = self.0.by_index_raw(index).ok()?.extra_data_fields().find_map(|field| match field {
            ExtraField::ExtendedTimestamp(times) => times.mod_time(),
            _ => None,
        })?;
        SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds.into()))
    }

    pub fn open(&mut self, file: &Entry) -> Result<Box<dyn Read + '_>> {
        let index = usize::try_from(file.id).map_err(|_| Error::NotFound(file.path.to_string()))?;
        if self.0.by_index_data(index).is_ok_and(|stored| stored.encrypted()) {
            return Err(Error::Unsupported("encrypted ZIP entries cannot be read".into()));
        }
        let method = self.0.by_index_data(index).map(|stored| stored.compression());
        if let Some(method) = method.ok().filter(|method| !READABLE.contains(method)) {
            return Err(Error::Unsupported(format!(
                "it is compressed with {}, which is not supported; unpack it with another tool and use the folder",
                method_in_words(method)
            )));
        }
        let data = self.0.by_index(index).map_err(|error| zip_error(error, file.path.as_str()))?;
        Ok(Box::new(AsDeclared::new(Inflated { data, path: file.path.clone() }, file)))
    }
}

/// A ZIP's own times have no zone; they are taken as UTC.
fn dos_time(stamp: zip::DateTime) -> Option<SystemTime> {
    let date =
        time::Date::from_calendar_date(stamp.year().into(), stamp.month().try_into().ok()?, stamp.day());
    Some(date.ok()?.with_hms(stamp.hour(), stamp.minute(), stamp.second()).ok()?.assume_utc().into())
}

fn zip_error(error: ZipError, place: &str) -> Error {
    match error {
        ZipError::Io(cause) if cause.raw_os_error().is_some() => cause.into(),
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            Error::Unsupported(format!("{error}; unpack it with another tool and use the folder"))
        }
        _ => Error::damaged(FaultKind::Malformed, place, error.to_string()),
    }
}

fn method_in_words(method: CompressionMethod) -> &'static str {
    let names = [
        (CompressionMethod::BZIP2, "bzip2"),
        (CompressionMethod::LZMA, "LZMA"),
        (CompressionMethod::ZSTD, "Zstandard"),
        (CompressionMethod::XZ, "XZ"),
        (CompressionMethod::PPMD, "PPMd"),
    ];
    names.into_iter().find(|(known, _)| *known == method).map_or("an unusual method", |(_, name)| name)
}

/// Names the entry in read errors.
struct Inflated<R> {
    data: R,
    path: VolumePath,
}

impl<R: Read> Read for Inflated<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.data.read(buffer).map_err(|cause| zip_error(cause.into(), self.path.as_str()))?)
    }
}
