//! Folders that an edit keeps in memory, so that many changes read and write each once.

use std::collections::HashMap;

use super::folder::Folder;
use super::geometry::Cluster;
use super::record::Record;
use crate::{Entry, Error, Result};

pub(super) struct OpenFolder {
    /// Without its records.
    pub folder: Folder,
    /// `None` where one was taken out.
    pub records: Vec<Option<Record>>,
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
