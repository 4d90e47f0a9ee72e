//! Reading and writing directory nodes, of which the latest stay in memory.

use foldhash::HashSet;

use super::folder::{FOLDER_LEN, Folder};
use super::store::Store;
use super::table::{self, MAX_TABLE_LEN, Row};
use super::twin::Twin;
use crate::{Error, Result};

const CACHED_FOLDERS: usize = 4096;

impl Store {
    pub fn folder(&mut self, at: Twin) -> Result<Folder> {
        self.cached_folder(at).cloned()
    }

    pub fn cached_folder(&mut self, at: Twin) -> Result<&mut Folder> {
        if self.audit.is_some() || self.folders.get(&at.first).is_none_or(|folder| folder.at != at) {
            let encoding = self.header.encoding;
            let owner = |folder: Option<&Folder>| {
                folder.map_or("the directory tree".to_owned(), |it| it.path.to_string())
            };
            // A damaged link can name a changed node with another copy.
            if self.unsaved.as_ref().is_some_and(|unsaved| unsaved.contains(&at.first)) {
                self.save_folders()?;
            }
            let folder = self.read_twin(at.spans(FOLDER_LEN), "directory node", owner, |bytes| {
                Folder::parse(bytes, at, encoding)
            })?;
            self.remember(folder);
        }
        self.folders.get_mut(&at.first).ok_or_else(|| Error::NotFound(format!("node at {}", at.first)))
    }

    pub fn write_folder(&mut self, folder: Folder) -> Result<()> {
        let at = folder.at;
        self.remember(folder);
        self.note_change(at)
    }

    pub fn change_folder(&mut self, at: Twin, change: impl FnOnce(&mut Folder)) -> Result<()> {
        change(self.cached_folder(at)?);
        self.note_change(at)
    }

    fn note_change(&mut self, at: Twin) -> Result<()> {
        let Some(unsaved) = &mut self.unsaved else { return self.save_folder(at.first) };
        unsaved.insert(at.first);
        Ok(())
    }

    fn save_folder(&mut self, address: u64) -> Result<()> {
        let Some(folder) = self.folders.get(&address) else { return Ok(()) };
        self.write_twin(folder.at, &folder.to_bytes(self.header.encoding))
    }

    pub fn save_folders(&mut self) -> Result<()> {
        let mut unsaved: Vec<u64> = self.unsaved.iter_mut().flat_map(HashSet::drain).collect();
        unsaved.sort_unstable();
        unsaved.into_iter().try_for_each(|address| self.save_folder(address))
    }

    pub fn forget_folder(&mut self, at: Twin) {
        self.folders.remove(&at.first);
        self.unsaved.as_mut().map(|unsaved| unsaved.remove(&at.first));
    }

    fn remember(&mut self, folder: Folder) {
        if self.folders.len() >= CACHED_FOLDERS && self.unsaved.is_none() {
            self.folders.clear();
        }
        self.folders.insert(folder.at.first, folder);
    }

    pub fn rows(&mut self, folder: &Folder) -> Result<Vec<Row>> {
        self.read_blob(folder.table, MAX_TABLE_LEN, "file table", &folder.path, table::parse)
    }
}
