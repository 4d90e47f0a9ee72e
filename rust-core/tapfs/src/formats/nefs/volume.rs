//! An open NEFS image or tag dump. Changes are made in memory, and the message is rewritten whole.

use std::io::Read;
use std::mem::{replace, take};

use super::file_system::FileSystem;
use super::seal::{Seal, is_seal, sealed_if_it_fits};
use super::tree::Tree;
use crate::dump::{self, Dump};
use crate::ndef::{self, Record};
use crate::storage::Disk;
use crate::volume::{Description, Volume};
use crate::{Detail, Entry, EntryKind, Fault, Job, Listing, NewFile, Removal, Result, VolumePath};

pub(super) struct NefsVolume {
    disk: Disk,
    dump: Dump,
    file_system: FileSystem,
    changed: bool,
}

fn node(entry: &Entry) -> usize {
    entry.id as usize
}

impl NefsVolume {
    pub fn open(disk: Disk) -> Result<Self> {
        let mut dump = Dump::read(&disk)?;
        let mut file_system = FileSystem::read(&dump.message.records, dump.message.gap)?;
        // Broken framing comes first, because it causes the rest.
        let later = take(&mut file_system.damage);
        take(&mut dump.message.faults).into_iter().for_each(|fault| file_system.damage.add_loss(fault));
        file_system.damage.faults.extend(later.faults);
        file_system.damage.losses.extend(later.losses);
        Ok(Self { disk, dump, file_system, changed: false })
    }

    /// The tree, for a change. The first change to a message without a file system adds one.
    fn change(&mut self) -> &mut Tree {
        self.changed = true;
        self.file_system.label.get_or_insert_default();
        &mut self.file_system.tree
    }
}

impl Volume for NefsVolume {
    fn describe(&mut self) -> Result<Description> {
        let Self { dump, file_system, .. } = self;
        let faults = file_system.damage.faults.clone();
        let damaged =
            (!faults.is_empty()).then(|| "it is damaged; save a repaired copy to edit it".to_owned());
        let mut details = dump.details.clone();
        details.push(Detail::number("records", dump.message.records.len() as u64));
        if file_system.label.is_some() {
            details.push(Detail::number("nefs_version", if file_system.is_version_1 { 1_u8 } else { 2 }));
            details.push(Detail::text("seal", file_system.seal.as_str()));
        }
        let seals: Vec<Record> =
            dump.message.records.iter().filter(|record| is_seal(record)).cloned().collect();
        let seal_bytes = if seals.is_empty() { 0 } else { ndef::encoded_len(&seals) };
        Ok(Description {
            format_name: file_system.label.is_none().then_some("ndef"),
            label: file_system.label.clone().filter(|label| !label.is_empty()),
            used_bytes: Some(ndef::encoded_len(&dump.message.records) - seal_bytes),
            capacity_bytes: dump.capacity,
            read_only: dump.read_only.clone().or(damaged),
            faults,
            warnings: file_system.warnings(),
            details,
            ..Description::default()
        })
    }

    fn root(&mut self) -> Result<Entry> {
        Ok(Entry::new(VolumePath::ROOT, EntryKind::Folder, 0, Tree::ROOT as u64))
    }

    fn list(&mut self, folder: &Entry) -> Result<Listing> {
        let FileSystem { tree, damage, .. } = &self.file_system;
        let faults = if node(folder) == Tree::ROOT { damage.losses.clone() } else { Vec::new() };
        Ok(Listing { entries: tree.list(node(folder), &folder.path), faults })
    }

    fn read(&mut self, file: &Entry, offset: u64) -> Result<Box<dyn Read + '_>> {
        let data = self.file_system.tree.data(node(file)).unwrap_or_default();
        Ok(Box::new(&data[crate::storage::at_most(data.len(), offset)..]))
    }

    fn check(&mut self, job: &Job) -> Result<Vec<Fault>> {
        job.advance(0)?;
        Ok(self.file_system.damage.faults.clone())
    }

    fn repair(&mut self, job: &Job) -> Result<()> {
        if !self.file_system.damage.faults.is_empty() {
            self.file_system.tree.mend();
            self.changed = true;
        }
        job.advance(0)
    }

    fn put(
        &mut self,
        parent: &Entry,
        path: &VolumePath,
        old: Option<&Entry>,
        _file: &NewFile,
        data: &mut dyn Read,
    ) -> Result<()> {
        let tree = self.change();
        let file = old.map_or_else(|| tree.add_file(node(parent), path.name(), Vec::new()), node);
        // The old data must not count against the limit.
        tree.set_data(file, Vec::new());
        tree.set_data(file, tree.read_new_data(data)?);
        Ok(())
    }

    fn make_folder(&mut self, parent: &Entry, path: &VolumePath) -> Result<Entry> {
        let folder = self.change().add_folder(node(parent), path.name());
        Ok(Entry::new(path.clone(), EntryKind::Folder, 0, folder as u64))
    }

    fn remove(&mut self, parent: &Entry, entry: &Entry, _removal: Removal) -> Result<()> {
        self.change().remove(node(parent), node(entry));
        Ok(())
    }

    fn rename(&mut self, parent: &Entry, entry: &Entry, new_parent: &Entry, to: &VolumePath) -> Result<()> {
        self.change().rename(node(parent), node(entry), node(new_parent), to.name());
        Ok(())
    }

    fn set_label(&mut self, label: &str) -> Result<()> {
        self.change();
        self.file_system.label = Some(label.to_owned());
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        if !self.changed {
            return Ok(());
        }
        // Both are read again below, or by the reload that follows a failure.
        self.dump.message.records = Vec::new();
        let file_system = replace(&mut self.file_system, FileSystem::read(&[], None)?);
        let was_sealed = file_system.seal != Seal::Absent;
        let mut records = file_system.into_records();
        dump::ensure_within_limit(ndef::encoded_len(&records))?;
        if was_sealed {
            records = sealed_if_it_fits(records, self.dump.capacity.unwrap_or(dump::MAX_BYTES));
        }
        let message = ndef::encode(&records)?;
        drop(records);
        dump::rewrite(&self.disk, message)?;
        self.reload()
    }

    fn reload(&mut self) -> Result<()> {
        *self = Self::open(self.disk.clone())?;
        Ok(())
    }

    fn records(&mut self) -> Option<Vec<Record>> {
        Some(self.dump.message.records.clone())
    }
}
