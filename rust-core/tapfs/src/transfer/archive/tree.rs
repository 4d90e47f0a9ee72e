//! From an archive's entries to a tree, within the limit of expansion.

use std::collections::HashMap;
use std::io::{self, Read};

use super::super::host_names::Numbering;
use crate::path::{MAX_DEPTH, is_usable_name};
use crate::volume::Tally;
use crate::{Entry, EntryKind, Error, FaultKind, Result, VolumePath};

const GROWTH: u64 = 100;
const ALLOWANCE: u64 = 256 << 20;

/// Makes a tree of entries that come in any order, and often without their folders.
#[derive(Default)]
pub(super) struct Tree {
    folders: HashMap<VolumePath, Entry>,
    files: Vec<Entry>,
    tally: Tally,
    /// How many more bytes the files may have.
    room: u64,
}

impl Tree {
    /// In a tar file, a later entry is an update of an earlier one.
    pub const LAST_OF_A_NAME_COUNTS: bool = true;

    pub fn for_archive_of(bytes: u64) -> Self {
        Self { room: bytes.saturating_mul(GROWTH).saturating_add(ALLOWANCE), ..Self::default() }
    }

    pub fn room(&self) -> u64 {
        self.room
    }

    pub fn too_large() -> Error {
        Error::OverLimit(format!(
            "the archive expands past the limit of {GROWTH} times its size plus {} MiB; \
             if you trust it, unpack it with another tool and use the folder",
            ALLOWANCE >> 20
        ))
    }

    /// Gives `entry` the path nearest to `name` that stays inside the tree.
    pub fn named(entry: Entry, name: &str, notes: &mut Vec<String>) -> Result<Entry> {
        let names = || name.split('/').filter(|name| !matches!(*name, "" | "."));
        if names().count() > MAX_DEPTH {
            return Err(Error::OverLimit(format!("folders are nested more than {MAX_DEPTH} deep")));
        }
        let mut path = names().fold(VolumePath::ROOT, |path, name| path.join_found(name));
        let nameless = path.is_root() && !entry.is_folder();
        if nameless {
            path = path.join_found("");
        }
        if nameless || !names().all(is_usable_name) {
            notes.push(format!("took \"{name}\" as {path}"));
        }
        Ok(Entry { path, ..entry })
    }

    pub fn add(&mut self, entry: Entry) -> Result<()> {
        self.room = self.room.checked_sub(entry.size).ok_or_else(Self::too_large)?;
        let mut above = entry.path.parent();
        while let Some(path) = above.filter(|path| !path.is_root() && !self.folders.contains_key(path)) {
            self.tally.count(&path)?;
            above = path.parent();
            self.folders.insert(path.clone(), Entry::new(path, EntryKind::Folder, 0, 0));
        }
        self.tally.count(&entry.path)?;
        if !entry.is_folder() {
            self.files.push(entry);
        } else if !entry.path.is_root() {
            self.folders.insert(entry.path.clone(), entry);
        }
        Ok(())
    }

    pub fn into_entries(self, last_of_a_name_counts: bool, notes: &mut Vec<String>) -> Vec<Entry> {
        let mut all = self.folders;
        let mut numbering = Numbering::default();
        let mut files = self.files;
        if last_of_a_name_counts {
            // It gets the plain name. The others are still kept, under a number.
            files.reverse();
        }
        for mut file in files {
            let stored = file.path.clone();
            while all.contains_key(&file.path) {
                file.path = numbering.next(&stored);
            }
            if file.path != stored {
                notes.push(format!("took a second {stored} as {}", file.path));
            }
            all.insert(file.path.clone(), file);
        }
        let mut entries: Vec<Entry> = all.into_values().collect();
        entries.sort_unstable_by(|a, b| a.path.names().cmp(b.path.names()));
        entries
    }
}

/// Holds an entry to its declared size, on which the limit of expansion rests.
pub(super) struct AsDeclared<R> {
    data: R,
    remaining: u64,
    path: VolumePath,
}

impl<R> AsDeclared<R> {
    pub fn new(data: R, file: &Entry) -> Self {
        Self { data, remaining: file.size, path: file.path.clone() }
    }
}

impl<R: Read> Read for AsDeclared<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.data.read(buffer)?;
        let ended_early = count == 0 && !buffer.is_empty() && self.remaining > 0;
        self.remaining =
            self.remaining.checked_sub(count as u64).filter(|_| !ended_early).ok_or_else(|| {
                Error::damaged(
                    FaultKind::BadCount,
                    &self.path,
                    "the data is not of the size that the archive states",
                )
            })?;
        Ok(count)
    }
}
