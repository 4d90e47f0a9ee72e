//! Folders that an edit keeps in memory, so that many changes read and write each once.

use std::collections::HashMap;

use super::folder::{Folder, FolderRef};
use super::geometry::Cluster;
use super::record::Record;
use super::store::Store;
use crate::{Entry, Error, Result};

const MOST_OPEN: usize = 64;
/// The largest stay when there are too many, as they cost the most to open again.
const KEPT_OPEN: usize = 16;

pub(super) struct OpenFolder {
    /// Without its records.
    pub folder: Folder,
    /// `None` where one was taken out.
    records: Vec<Option<Record>>,
    /// By first cluster, and whether it is deleted.
    positions: HashMap<(Cluster, bool), usize>,
}

impl From<Folder> for OpenFolder {
    fn from(mut folder: Folder) -> Self {
        let records = std::mem::take(&mut folder.records);
        let mut open = Self { folder, records: Vec::new(), positions: HashMap::new() };
        records.into_iter().for_each(|record| open.push(record));
        open
    }
}

impl OpenFolder {
    pub fn push(&mut self, record: Record) {
        self.records.push(None);
        self.put_back(self.records.len() - 1, record);
    }

    /// Also returns where the record was.
    pub fn take(&mut self, entry: &Entry) -> Result<(usize, Record)> {
        let key = (entry.id as Cluster, entry.deleted);
        // In a damaged folder two records can share a key, and the index has only one of them.
        let has_key =
            |record: &Option<Record>| record.as_ref().is_some_and(|it| (it.head, it.deleted) == key);
        let position = self.positions.remove(&key).or_else(|| self.records.iter().position(has_key));
        let taken = position.and_then(|position| Some((position, self.records[position].take()?)));
        taken.ok_or_else(|| Error::NotFound(entry.path.to_string()))
    }

    pub fn put_back(&mut self, position: usize, record: Record) {
        self.positions.entry((record.head, record.deleted)).or_insert(position);
        self.records[position] = Some(record);
    }
}

impl Store {
    /// The caller hands it back with [`Self::keep_open`], or else the edit fails.
    pub fn open_folder(&mut self, folder: &FolderRef) -> Result<OpenFolder> {
        self.open.remove(&folder.head).map_or_else(|| self.folder(folder).map(OpenFolder::from), Ok)
    }

    pub fn keep_open(&mut self, folder: OpenFolder) -> Result<()> {
        if self.open.len() >= MOST_OPEN {
            let mut by_size: Vec<_> =
                self.open.iter().map(|(head, open)| (open.records.len(), *head)).collect();
            by_size.sort_unstable();
            by_size[..MOST_OPEN - KEPT_OPEN].iter().try_for_each(|(_, head)| self.close_folder(*head))?;
        }
        self.open.insert(folder.folder.at.head, folder);
        Ok(())
    }

    /// Writes the folder at `head`, if it is open.
    pub fn close_folder(&mut self, head: Cluster) -> Result<()> {
        let Some(OpenFolder { folder, records, .. }) = self.open.remove(&head) else { return Ok(()) };
        self.save_folder(&mut Folder { records: records.into_iter().flatten().collect(), ..folder })
    }

    pub fn close_folders(&mut self) -> Result<()> {
        let heads: Vec<Cluster> = self.open.keys().copied().collect();
        heads.into_iter().try_for_each(|head| self.close_folder(head))
    }
}
