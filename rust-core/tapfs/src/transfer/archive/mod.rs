//! ZIP, tar and tar.gz files, to read and to write.

mod names;
mod tar_reader;
mod tar_writer;
mod tree;
mod writing;
mod zip_reader;
mod zip_writer;

use std::fs::File;
use std::path::Path;

pub use self::names::NameEncoding;
pub(super) use self::tar_reader::TarContents;
pub use self::tar_writer::{write_tar, write_tar_gz};
pub(super) use self::zip_reader::ZipContents;
pub use self::zip_writer::write_zip;
use super::Source;
use crate::error::IoContext;
use crate::image::create::Readers;
use crate::storage::fill;
use crate::{Error, Result};

/// The kinds are told by how a file starts, so an image that merely stores an archive is none.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Zip,
    Tar,
    Gzip,
}

fn kind_of(path: &Path) -> Option<Kind> {
    let mut start = [0; tar_reader::BLOCK];
    // Opening a pipe would wait for ever.
    fill(&mut File::open(Some(path).filter(|path| path.is_file())?).ok()?, &mut start).ok()?;
    match start {
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Kind::Zip),
        [0x1F, 0x8B, 8, ..] => Some(Kind::Gzip),
        _ => tar_reader::is_header(&start).then_some(Kind::Tar),
    }
}

pub fn is_zip(path: &Path) -> bool {
    kind_of(path) == Some(Kind::Zip)
}

/// Whether the file starts as a ZIP, tar or tar.gz file does.
pub fn is_archive(path: &Path) -> bool {
    kind_of(path).is_some()
}

impl Source<'_> {
    pub fn zip(path: &Path) -> Result<Self> {
        Self::of_archive(path, Kind::Zip, None)
    }

    /// A ZIP, tar or tar.gz file. Names that are not UTF-8 are taken to be in `encoding`, or else guessed at.
    pub fn archive(path: &Path, encoding: Option<NameEncoding>) -> Result<Self> {
        Self::of_archive(path, kind_of(path).unwrap_or(Kind::Tar), encoding)
    }

    fn of_archive(path: &Path, kind: Kind, encoding: Option<NameEncoding>) -> Result<Self> {
        let found = path.metadata().doing("open", path)?;
        if !found.is_file() {
            return Err(Error::Invalid(format!("{} is not a ZIP or tar file", path.display())));
        }
        let (file, tree) = (File::open(path).doing("open", path)?, tree::Tree::for_archive_of(found.len()));
        let mut source = match kind {
            Kind::Zip => zip_reader::list(file, tree, encoding),
            Kind::Tar => tar_reader::list(file, tree, encoding),
            Kind::Gzip => tar_reader::list(tar_reader::unpacked(file, path, &tree)?, tree, encoding),
        }?;
        source.readers = Readers::of(path);
        source.protect(path);
        Ok(source)
    }
}
