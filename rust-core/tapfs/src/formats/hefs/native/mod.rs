//! Volumes in TapFS's layout: packed version 0x0101, with all that upstream leaves open defined.

mod attributes;
mod create;
mod edit;
mod file;
mod folder;
mod folder_cache;
mod header;
mod red_black;
mod repair;
mod salvage;
mod space;
mod store;
mod survey;
mod table;
#[cfg(test)]
mod tests;
mod tree;
mod twin;

use std::collections::{HashMap, HashSet};
use std::io::Read;

pub(super) use self::create::create;
use self::edit::{Edit, Pending};
use self::file::File;
pub(super) use self::file::name_problem;
use self::folder::Folder;
pub(super) use self::folder::folder_problem;
pub(super) use self::header::Header;
use self::header::{LAYOUT_VERSION, USUAL_DISK_SIZE};
use self::salvage::{Found, Salvage};
use self::space::Space;
use self::store::Store;
use self::survey::Survey;
use self::table::Row;
use self::twin::Twin;
use super::boot::UNLOCKED;
use super::damage;
use super::data::ReadBudget;
use crate::storage::Disk;
use crate::volume::{Description, Volume};
use crate::{
    Detail, Entry, EntryKind, Error, Fault, FaultKind, Job, Listing, NewFile, Removal, Result, VolumePath,
};

pub(super) struct NativeVolume {
    store: Store,
    partition: Option<String>,
    pending: Option<Pending>,
    budget: ReadBudget,
    /// Made when a listing first meets a lost record.
    salvage: Option<Salvage>,
    /// The folder in which a file's first node last failed, and its files' copies by that first address.
    copies: Option<(VolumePath, HashMap<u64, u64>)>,
}

impl Store {
    /// The damage that opening brings to light.
    fn opening_faults(&self) -> Vec<Fault> {
        let (mut faults, base) = (self.header.faults.clone(), self.header.base);
        if self.present < self.header.end() {
            let detail =
                format!("the image ends here, but is in use up to offset {}", base + self.header.end());
            faults.push(Fault::new(FaultKind::Truncation, format!("offset {}", base + self.present), detail));
        }
        faults
    }
}

impl NativeVolume {
    pub fn open(disk: Disk, header: Header, partition: Option<String>) -> Result<Self> {
        let store = Store::new(disk, header)?;
        Ok(Self {
            store,
            partition,
            pending: None,
            budget: ReadBudget::default(),
            salvage: None,
            copies: None,
        })
    }

    /// Why not even a repair may write.
    fn untouchable(&self) -> Option<String> {
        let header = &self.store.header;
        let cause = if !header.trusted {
            "the boot node and its backup are both damaged".to_owned()
        } else if header.versions().1 > LAYOUT_VERSION {
            "a newer TapFS wrote this image".to_owned()
        } else if header.base != 0 {
            format!("the volume starts at offset {} of a larger image", header.base)
        } else if header.boot.status != UNLOCKED {
            format!("the volume's status is {}", header.boot.status_in_words())
        } else {
            return None;
        };
        Some(format!("{cause}; convert it to get a copy that can be edited"))
    }

    fn edit(&mut self) -> Result<Edit<'_>> {
        (self.budget, self.salvage, self.copies) = Default::default();
        self.store.unsaved.get_or_insert_default();
        let pending = match &mut self.pending {
            Some(pending) => pending,
            none => none.insert(Pending::new(&self.store, Space::load(&self.store)?)),
        };
        Ok(Edit { store: &mut self.store, pending })
    }

    fn table(&mut self, path: &VolumePath) -> Result<Vec<Row>> {
        let folder = self.store.folder_at(path)?;
        match self.pending.as_ref().and_then(|pending| pending.tables.get(&folder.at.first)) {
            Some((_, rows)) => Ok(rows.to_vec()),
            None => self.store.rows(&folder),
        }
    }

    fn salvaged(&mut self, path: &VolumePath) -> Result<Option<(&Found, &mut Store)>> {
        self.store.save_folders()?;
        let salvage = match &mut self.salvage {
            Some(salvage) => salvage,
            none => none.insert(Salvage::scan(&self.store, &Job::default())?),
        };
        Ok(salvage.0.get(path).map(|found| (found, &mut self.store)))
    }

    /// A folder's files, and the damage if they had to be searched for.
    fn rows(&mut self, path: &VolumePath) -> Result<(Vec<Row>, Option<Fault>)> {
        let fault = match damage(self.table(path))? {
            Ok(rows) => return Ok((rows, None)),
            Err(fault) => Some(fault),
        };
        let Some((found, store)) = self.salvaged(path)? else { return Ok((Vec::new(), fault)) };
        Ok((found.table(store)?.unwrap_or_else(|| found.rows.clone()), fault))
    }

    fn file(&mut self, entry: &Entry) -> Result<File> {
        let first = entry.id;
        if let Ok(file) = damage(self.store.file(Twin { first, copy: 0 }, &entry.path))? {
            return Ok(file);
        }
        let parent = entry.path.parent().unwrap_or_default();
        let copies = match self.copies.take() {
            Some((path, copies)) if path == parent => copies,
            _ => self.rows(&parent)?.0.iter().map(|row| (row.node.first, row.node.copy)).collect(),
        };
        let copy = copies.get(&first).copied().unwrap_or(0);
        self.copies = Some((parent, copies));
        self.store.file(Twin { first, copy }, &entry.path)
    }
}

impl Volume for NativeVolume {
    fn describe(&mut self) -> Result<Description> {
        let (header, faults) = (&self.store.header, self.store.opening_faults());
        let mut details = header.boot.details(header.base, self.partition.as_deref());
        details.push(Detail::number("layout_version", header.versions().1));
        let small = (header.boot.disk_size < USUAL_DISK_SIZE)
            .then(|| "the volume is smaller than the 4 GB that other HeFS software expects".to_owned());
        let damaged =
            || (!faults.is_empty()).then(|| "the image is damaged; check and repair it first".to_owned());
        Ok(Description {
            label: Some(header.boot.label.clone()),
            used_bytes: Some(header.end().saturating_sub(header.free_bytes)),
            capacity_bytes: Some(header.boot.disk_size),
            read_only: self.untouchable().or_else(damaged),
            faults,
            warnings: small.into_iter().collect(),
            details,
            ..Description::default()
        })
    }

    fn root(&mut self) -> Result<Entry> {
        // Without its own node the root can still show what is in it; `list` reports the damage.
        let bare = |_| Entry::new(VolumePath::ROOT, EntryKind::Folder, 0, 0);
        Ok(damage(self.store.folder_at(&VolumePath::ROOT))?.map_or_else(bare, |root| root.entry()))
    }

    fn list(&mut self, folder: &Entry) -> Result<Listing> {
        let visit = self.store.subfolders(&folder.path)?;
        let (mut faults, (rows, lost)) = (visit.faults, self.rows(&folder.path)?);
        faults.extend(lost.filter(|fault| !faults.contains(fault)));
        // Folders go first: they are found by path, so of two equal names theirs must stay as it is.
        let mut entries: Vec<Entry> = visit.folders.iter().map(Folder::entry).collect();
        if !faults.is_empty()
            && let Some((found, _)) = self.salvaged(&folder.path)?
        {
            let reached: HashSet<&VolumePath> = visit.folders.iter().map(|folder| &folder.path).collect();
            entries.extend(found.subfolders.iter().filter(|entry| !reached.contains(&entry.path)).cloned());
        }
        entries.extend(rows.into_iter().map(|row| row.entry(&folder.path)));
        Ok(Listing { entries, faults })
    }

    fn read(&mut self, entry: &Entry, offset: u64) -> Result<Box<dyn Read + '_>> {
        let file = self.file(entry)?;
        let extents = self.store.extents(&file, &entry.path)?;
        let reader = self.store.reader(&file, extents, &entry.path, offset)?;
        self.budget.spend(entry, self.store.present)?;
        Ok(Box::new(reader))
    }

    fn details(&mut self, entry: &Entry) -> Result<Vec<Detail>> {
        if entry.is_folder() {
            return Ok(self.store.folder_at(&entry.path)?.details());
        }
        let file = self.file(entry)?;
        let mut details = file.0.details(entry.id);
        details.push(Detail::number("extents", self.store.extents(&file, &entry.path)?.len() as u64));
        details.push(Detail::number("recovery_address", file.at().copy));
        Ok(details)
    }

    fn check(&mut self, job: &Job) -> Result<Vec<Fault>> {
        Ok(Survey::of(&mut self.store, job, true)?.faults)
    }

    fn repair(&mut self, job: &Job) -> Result<()> {
        if let Some(reason) = self.untouchable() {
            return Err(Error::ReadOnly(reason));
        }
        repair::repair(&mut self.store, job)?;
        self.reload()
    }

    fn put(
        &mut self,
        parent: &Entry,
        path: &VolumePath,
        old: Option<&Entry>,
        file: &NewFile,
        data: &mut dyn Read,
    ) -> Result<()> {
        self.edit()?.put(&parent.path, path, old, file, data)
    }

    fn make_folder(&mut self, parent: &Entry, path: &VolumePath) -> Result<Entry> {
        self.edit()?.make_folder(&parent.path, path)
    }

    fn set_folder_attributes(&mut self, _parent: &Entry, folder: &Entry, attributes: &NewFile) -> Result<()> {
        self.edit()?.set_folder_attributes(&folder.path, attributes)
    }

    fn remove(&mut self, parent: &Entry, entry: &Entry, _removal: Removal) -> Result<()> {
        self.edit()?.remove(&parent.path, entry)
    }

    fn rename(&mut self, parent: &Entry, entry: &Entry, new_parent: &Entry, to: &VolumePath) -> Result<()> {
        self.edit()?.rename(&parent.path, entry, &new_parent.path, to)
    }

    fn set_label(&mut self, label: &str) -> Result<()> {
        self.edit()?.store.header.set_label(label)
    }

    fn flush(&mut self) -> Result<()> {
        let Some(mut pending) = self.pending.take() else { return Ok(()) };
        Edit { store: &mut self.store, pending: &mut pending }.finish()?;
        self.reload()
    }

    fn reload(&mut self) -> Result<()> {
        let (disk, old) = (self.store.disk.clone(), &self.store.header);
        let gone = || Error::damaged(FaultKind::Malformed, old.place(), "it is no longer there");
        let header = Header::find(&disk, old.base)?.ok_or_else(gone)?;
        *self = Self::open(disk, header, self.partition.clone())?;
        Ok(())
    }
}
