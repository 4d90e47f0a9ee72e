//! A tar or tar.gz file as a source.

use std::cell::Cell;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::time::{Duration, SystemTime};

use flate2::read::MultiGzDecoder;
use tar::{Archive, EntryType, Header};

use super::super::source::{Origin, Source};
use super::NameEncoding;
use super::tree::{AsDeclared, Tree};
use crate::error::IoContext;
use crate::storage::fill;
use crate::volume::MAX_ENTRIES;
use crate::{Entry, EntryKind, Error, FaultKind, Obstacle, Result, VolumePath};

pub(super) const BLOCK: usize = 512;
/// Of one entry's headers, with its long name and its attributes.
const MAX_HEADER_BYTES: u64 = 1 << 20;
const MAX_NAME_BYTES: usize = 128 << 20;

/// An entry's id is the offset of its data.
pub(in super::super) struct TarContents(File);

pub(super) fn is_header(block: &[u8; BLOCK]) -> bool {
    let (header, mut summed) = (Header::from_byte_slice(block), Header::from_byte_slice(block).clone());
    summed.set_cksum();
    header.cksum().is_ok_and(|stated| summed.cksum().is_ok_and(|sum| sum == stated))
}

fn damaged(place: &str, cause: io::Error) -> Error {
    match cause.downcast::<Error>() {
        Ok(error) => error,
        Err(cause) if cause.raw_os_error().is_some() => cause.into(),
        Err(cause) => Error::damaged(FaultKind::Malformed, place, cause.to_string()),
    }
}

/// The tar in a gzip file, as a nameless file, since entries are read in any order.
pub(super) fn unpacked(packed: File, path: &Path, tree: &Tree) -> Result<File> {
    let (mut data, mut start) = (MultiGzDecoder::new(BufReader::new(packed)), [0; BLOCK]);
    let failed = |cause| damaged("the gzip data", cause);
    if fill(&mut data, &mut start).map_err(failed)? < BLOCK || !(is_header(&start) || start == [0; BLOCK]) {
        return Err(Error::Unsupported("this gzip file holds no tar archive; unpack it first".into()));
    }
    // A phone has no folder for temporary files but the app's own.
    let scratch = tempfile::tempfile().or_else(|_| tempfile::tempfile_in(path.parent().unwrap_or(path)));
    let mut scratch = scratch.doing("unpack", path)?;
    let len =
        io::copy(&mut start.chain(data).take(tree.room().saturating_add(1)), &mut scratch).map_err(failed)?;
    if len > tree.room() {
        return Err(Tree::too_large());
    }
    scratch.rewind()?;
    Ok(scratch)
}

/// Stops a header that claims to be vast. Data is skipped by seeking, and so does not count.
struct Headers<'a> {
    file: &'a File,
    left: &'a Cell<u64>,
}

impl Read for Headers<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        let too_long = || {
            Error::OverLimit(format!(
                "a tar entry's headers are past the limit of {} MiB",
                MAX_HEADER_BYTES >> 20
            ))
        };
        self.left.set(self.left.get().checked_sub(count as u64).ok_or_else(too_long)?);
        Ok(count)
    }
}

impl Seek for Headers<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

pub(super) fn list<'a>(file: File, mut tree: Tree, encoding: Option<NameEncoding>) -> Result<Source<'a>> {
    let (mut source, left) = (Source::empty(), Cell::new(MAX_HEADER_BYTES));
    let (mut names, mut found, mut name_bytes) = (Vec::new(), Vec::new(), 0);
    let mut data_by_name = HashMap::new();
    let mut archive = Archive::new(Headers { file: &file, left: &left });
    for stored in archive.entries_with_seek()? {
        left.set(MAX_HEADER_BYTES);
        let mut stored = match stored.map_err(|cause| damaged("a header of the tar file", cause)) {
            Err(error @ Error::Damaged(_)) if !found.is_empty() => {
                source
                    .unreadable
                    .push(Obstacle::new(&VolumePath::ROOT, format!("{error}; what follows it is missing")));
                break;
            }
            stored => stored?,
        };
        let name = stored.path_bytes().into_owned();
        name_bytes += name.len();
        if found.len() >= MAX_ENTRIES || name_bytes > MAX_NAME_BYTES {
            return Err(Error::OverLimit(format!(
                "the tar file has more than {MAX_ENTRIES} entries, or 128 MiB of names"
            )));
        }
        let Some((kind, problem)) = kind_of(&mut stored, &name) else { continue };
        let data = match stored.header().entry_type() {
            EntryType::Link => {
                stored.link_name_bytes().and_then(|target| data_by_name.get(&*target).copied())
            }
            _ => Some((stored.raw_file_position(), if kind == EntryKind::File { stored.size() } else { 0 })),
        };
        let problem =
            problem.or(data.is_none().then_some("it is a hard link to a file that the archive lacks"));
        data_by_name.extend(
            data.filter(|_| kind == EntryKind::File && problem.is_none()).map(|data| (name.clone(), data)),
        );
        let (header, (offset, size)) = (stored.header(), data.unwrap_or_default());
        let entry = Entry {
            modified: header
                .mtime()
                .ok()
                .and_then(|time| SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(time))),
            mode: header.mode().ok().map(|mode| mode & 0o777),
            ..Entry::new(VolumePath::ROOT, kind, size, offset)
        };
        names.push(name);
        found.push((entry, problem));
    }
    let encoding = NameEncoding::of(&names, encoding, NameEncoding::latin_1(), &mut source.notes);
    for (name, (entry, problem)) in names.iter().zip(found) {
        let name =
            encoding.decode(name).ok_or_else(|| Error::Unsupported("CP437 is for ZIP files only".into()))?;
        let entry = Tree::named(entry, &name, &mut source.notes)?;
        match problem {
            Some(problem) => source.unreadable.push(Obstacle::new(&entry.path, problem)),
            None => tree.add(entry)?,
        }
    }
    source.entries = tree.into_entries(Tree::LAST_OF_A_NAME_COUNTS, &mut source.notes);
    source.origin = Origin::Tar(TarContents(file));
    Ok(source)
}

/// What an entry is, and why it cannot be read if it cannot. `None` for one that only describes the archive.
fn kind_of(
    stored: &mut tar::Entry<'_, Headers<'_>>,
    name: &[u8],
) -> Option<(EntryKind, Option<&'static str>)> {
    const SPARSE: &str = "it is stored as a sparse file; unpack it with tar and use the folder";
    let kind = stored.header().entry_type();
    if kind == EntryType::XGlobalHeader || kind.as_byte() == b'V' {
        return None;
    }
    let attributes = stored.pax_extensions().ok().flatten().into_iter().flatten().flatten();
    let is_sparse = attributes.into_iter().any(|attribute| attribute.key_bytes().starts_with(b"GNU.sparse"));
    Some(match kind {
        _ if is_sparse || kind == EntryType::GNUSparse => (EntryKind::File, Some(SPARSE)),
        _ if kind == EntryType::Directory || name.ends_with(b"/") => (EntryKind::Folder, None),
        EntryType::Regular | EntryType::Continuous | EntryType::Link => (EntryKind::File, None),
        EntryType::Symlink => (EntryKind::Symlink, None),
        _ => (EntryKind::Special, None),
    })
}

impl TarContents {
    pub fn open(&mut self, file: &Entry) -> Result<Box<dyn Read + '_>> {
        self.0.seek(SeekFrom::Start(file.id))?;
        Ok(Box::new(AsDeclared::new((&self.0).take(file.size), file)))
    }
}
