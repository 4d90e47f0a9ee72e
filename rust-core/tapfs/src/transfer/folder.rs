//! A host folder as a source.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::source::{Origin, Source};
use crate::error::IoContext;
use crate::volume::Tally;
use crate::{Entry, EntryKind, Error, Obstacle, Result, VolumePath, host};

pub(super) fn list<'a>(root: &Path, follows_links: bool) -> Result<Source<'a>> {
    if !fs::metadata(root).doing("open", root)?.is_dir() {
        return Err(Error::Invalid(format!("{} is not a folder", root.display())));
    }
    let mut source = Source::new(Origin::Folder(root.to_owned()));
    let mut tally = Tally::default();
    // A stack, with the next entry on top.
    let mut waiting = children(root, &VolumePath::ROOT, follows_links, &mut tally, &mut source.unreadable)?;
    while let Some(mut entry) = waiting.pop() {
        if entry.is_folder() {
            match children(
                &root.join(entry.path.as_str()),
                &entry.path,
                follows_links,
                &mut tally,
                &mut source.unreadable,
            ) {
                Ok(found) => waiting.extend(found),
                Err(error @ Error::Io { .. }) => {
                    source.unreadable.push(Obstacle::new(&entry.path, error.to_string()));
                    continue;
                }
                Err(error) => return Err(error),
            }
        }
        entry.id = source.entries.len() as u64;
        source.entries.push(entry);
    }
    Ok(source)
}

/// The entries of one folder, last name first.
fn children(
    host: &Path,
    folder: &VolumePath,
    follows_links: bool,
    tally: &mut Tally,
    unreadable: &mut Vec<Obstacle>,
) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    let known_unreadable = unreadable.len();
    for found in fs::read_dir(host).doing("list", host)? {
        let found = found.doing("list", host)?;
        let name = found.file_name();
        let path = folder.join(&name.to_string_lossy())?;
        tally.count(&path)?;
        match found.metadata() {
            _ if name.to_str().is_none() => {
                unreadable.push(Obstacle::new(&path, "its name is not valid UTF-8; rename it"));
            }
            Ok(metadata) if follows_links && metadata.is_symlink() => {
                match target_of(&found.path(), path.depth()) {
                    Ok(target) => entries.push(entry(path, &target)),
                    Err(reason) => unreadable.push(Obstacle::new(&path, reason)),
                }
            }
            Ok(metadata) => entries.push(entry(path, &metadata)),
            Err(error) => unreadable.push(Obstacle::new(&path, format!("it cannot be read: {error}"))),
        }
    }
    unreadable[known_unreadable..].sort_by(|a, b| a.path.cmp(&b.path));
    entries.sort_unstable_by(|a, b| b.path.cmp(&a.path));
    Ok(entries)
}

/// What the link at `link`, which is `depth` names below the top, leads to.
fn target_of(link: &Path, depth: usize) -> Result<Metadata, String> {
    let target =
        fs::metadata(link).map_err(|error| format!("it is a link that cannot be followed: {error}"))?;
    if target.is_dir() && link.ancestors().skip(1).take(depth).any(|above| host::is_same_file(above, link)) {
        return Err("it is a link that leads back to a folder above it".into());
    }
    Ok(target)
}

fn entry(path: VolumePath, metadata: &Metadata) -> Entry {
    let (kind, size) = match metadata.file_type() {
        kind if kind.is_file() => (EntryKind::File, metadata.len()),
        kind if kind.is_dir() => (EntryKind::Folder, 0),
        kind if kind.is_symlink() => (EntryKind::Symlink, 0),
        _ => (EntryKind::Special, 0),
    };
    Entry {
        modified: metadata.modified().ok(),
        mode: host::mode(metadata),
        ..Entry::new(path, kind, size, 0)
    }
}

pub(super) fn open(path: &Path) -> Result<Box<dyn Read>> {
    Ok(Box::new(HostFile { file: File::open(path).doing("read", path)?, path: path.to_owned() }))
}

/// Where `file` is below `root`, if it is.
pub(super) fn file_within(root: &Path, file: &Path) -> Option<VolumePath> {
    if !file.symlink_metadata().ok()?.is_file() {
        return None;
    }
    let (root, file) = (root.canonicalize().ok()?, file.canonicalize().ok()?);
    file.strip_prefix(root)
        .ok()?
        .iter()
        .try_fold(VolumePath::ROOT, |path, name| path.join(name.to_str()?).ok())
}

/// Names the file in read errors.
struct HostFile {
    file: File,
    path: PathBuf,
}

impl Read for HostFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.file.read(buffer).doing("read", &self.path)?)
    }
}
