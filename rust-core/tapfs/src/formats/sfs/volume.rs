//! An encrypted image behind the volume interface.

use std::collections::HashMap;
use std::io::Read;

use super::chain::Chain;
use super::check;
use super::faults::at;
use super::folder::FolderRef;
use super::geometry::Cluster;
use super::geometry::geometry_details;
use super::header::{Header, VERSION};
use super::keys::{Key, Scope};
use super::record::LIMITS;
use super::record::Lock;
use super::slot::Cost;
use super::store::Store;
use super::stream::FileReader;
use super::timestamp::Timestamp;
use crate::storage::Disk;
use crate::volume::{Description, Volume};
use crate::{
    Detail, Entry, EntryKind, Error, Fault, FaultKind, Job, Listing, NewFile, Password, Removal, Result,
    VolumePath,
};

/// An entry's id is its scope, then its first cluster. This scope stands in while it is locked.
const NO_SCOPE: Scope = Scope(u32::MAX);

pub(super) struct SealedVolume {
    disk: Disk,
    /// Absent while the root is locked.
    store: Option<Store>,
    seen: Seen,
    /// The paths that deleted namesakes were listed under, by stored path and first cluster. They hold
    /// until an edit ends, so that taking one away does not shift its number onto another.
    numbered: HashMap<VolumePath, HashMap<Cluster, VolumePath>>,
}

/// What listing and reading have learnt since the last change.
#[derive(Default)]
struct Seen {
    locks: HashMap<Cluster, Box<Lock>>,
    /// The folder and position that each file was listed at, so that no data is handed out twice.
    files: HashMap<Cluster, (Cluster, u32)>,
    latest_chain: Option<Chain>,
}

impl SealedVolume {
    pub fn open(disk: Disk) -> Result<Self> {
        Header::read(&disk)?;
        Ok(Self { disk, store: None, seen: Seen::default(), numbered: HashMap::new() })
    }

    /// The store, about to be changed.
    fn changing(&mut self) -> Result<&mut Store> {
        self.seen = Seen::default();
        let store = unlocked(&mut self.store)?;
        store.truncation()?.map_or(Ok(store), |fault| Err(Error::Damaged(fault)))
    }

    fn scope(&self, entry: &Entry) -> Result<Scope> {
        let scope = Scope((entry.id >> 32) as u32);
        let is_held = self.store.as_ref().is_some_and(|store| store.sectors.keys.holds(scope));
        if is_held { Ok(scope) } else { Err(Error::Locked(entry.path.clone())) }
    }

    fn folder(&self, entry: &Entry) -> Result<FolderRef> {
        let own_password = entry.has_password && !entry.path.is_root();
        Ok(FolderRef {
            path: entry.path.clone(),
            head: entry.id as Cluster,
            scope: self.scope(entry)?,
            own_password,
        })
    }

    fn list_where(&mut self, folder: &Entry, deleted: bool) -> Result<Listing> {
        let place = self.folder(folder)?;
        let store = unlocked(&mut self.store)?;
        let (found, mut faults) = store.salvage_folder(&place)?;
        let mut entries = Vec::with_capacity(found.records.len());
        for (record, position) in
            found.records.into_iter().zip(0..).filter(|(record, _)| record.deleted == deleted)
        {
            let scope = store.scope_of(&record, place.scope);
            let id = id(scope.unwrap_or(NO_SCOPE), record.head);
            let entry = Entry { locked: scope.is_none(), ..record.to_entry(&folder.path, id) };
            let here = (place.head, position);
            if !record.is_folder() && *self.seen.files.entry(record.head).or_insert(here) != here {
                faults.push(Fault::new(
                    FaultKind::CrossLink,
                    &entry.path,
                    "its data belongs to another file",
                ));
                continue;
            }
            self.seen.locks.extend(record.lock.map(|lock| (record.head, lock)));
            entries.push(entry);
        }
        Ok(Listing { entries, faults })
    }
}

fn id(scope: Scope, head: Cluster) -> u64 {
    u64::from(scope.0) << 32 | u64::from(head)
}

fn unlocked(store: &mut Option<Store>) -> Result<&mut Store> {
    store.as_mut().ok_or(Error::Locked(VolumePath::ROOT))
}

fn cost_details(cost: Cost) -> [Detail; 4] {
    [
        Detail::text("key_derivation", "Argon2id"),
        Detail::number("key_memory_bytes", u64::from(cost.memory_kib) << 10),
        Detail::number("key_passes", cost.passes),
        Detail::number("key_lanes", cost.lanes),
    ]
}

impl Volume for SealedVolume {
    fn describe(&mut self) -> Result<Description> {
        let mut details = vec![Detail::number("version", VERSION), Detail::text("cipher", "AES-256-GCM")];
        details.extend(cost_details(Header::read(&self.disk)?.slot().cost()));
        let mut description = Description { encrypted: true, details, ..Description::default() };
        if let Some(store) = &self.store {
            let (boot, geometry) = (&store.boot, store.geometry());
            let bytes = |clusters: u32| u64::from(clusters) * geometry.cluster_bytes() as u64;
            description.label = boot.label();
            description.used_bytes = Some(bytes(boot.used));
            description.capacity_bytes = (boot.limit < geometry.max_clusters()).then(|| bytes(boot.limit));
            description.details.extend(geometry_details(geometry));
            description.faults.extend(store.truncation()?);
            description.read_only = (!description.faults.is_empty())
                .then(|| "the image is cut short; extract saves what is whole".into());
        }
        Ok(description)
    }

    fn root(&mut self) -> Result<Entry> {
        let root = Entry::new(VolumePath::ROOT, EntryKind::Folder, 0, 0);
        Ok(Entry { has_password: true, locked: self.store.is_none(), ..root })
    }

    fn list(&mut self, folder: &Entry) -> Result<Listing> {
        self.list_where(folder, false)
    }

    /// The latest comes first, and so keeps the plain name.
    fn list_deleted(&mut self, folder: &Entry) -> Result<Listing> {
        let mut listing = self.list_where(folder, true)?;
        listing.entries.reverse();
        let keys: Vec<_> =
            listing.entries.iter().map(|entry| (entry.path.clone(), entry.id as Cluster)).collect();
        for (entry, (stored, head)) in listing.entries.iter_mut().zip(&keys) {
            self.numbered
                .get(stored)
                .and_then(|shown| shown.get(head))
                .inspect(|path| entry.path.clone_from(path));
        }
        listing.number_repeats();
        for (entry, (stored, head)) in listing.entries.iter_mut().zip(keys) {
            entry.numbered = entry.path != stored;
            if entry.numbered {
                self.numbered.entry(stored).or_default().insert(head, entry.path.clone());
            }
        }
        Ok(listing)
    }

    fn read(&mut self, file: &Entry, offset: u64) -> Result<Box<dyn Read + '_>> {
        let (scope, head) = (self.scope(file)?, file.id as Cluster);
        let store = unlocked(&mut self.store)?;
        let chain = match self.seen.latest_chain.take() {
            Some(chain) if chain.head() == head => chain,
            _ => store.follow(head).map_err(at(&file.path))?,
        };
        store.ensure_fits(&chain, file.size).map_err(at(&file.path))?;
        let (chain, path) = (self.seen.latest_chain.insert(chain), file.path.clone());
        Ok(Box::new(FileReader { store, chain, scope, path, unread: offset..file.size, ready: 0..0 }))
    }

    fn details(&mut self, entry: &Entry) -> Result<Vec<Detail>> {
        let lock = self.seen.locks.get(&(entry.id as Cluster)).filter(|_| entry.has_password);
        Ok(lock.map_or(Vec::new(), |lock| cost_details(lock.slot.cost()).into()))
    }

    fn check(&mut self, job: &Job) -> Result<Vec<Fault>> {
        // A check reads the disk, not what was cached from it.
        self.reload()?;
        check::check(unlocked(&mut self.store)?, job)
    }

    fn repair(&mut self, job: &Job) -> Result<()> {
        self.reload()?;
        check::repair(unlocked(&mut self.store)?, job)
    }

    fn put(
        &mut self,
        parent: &Entry,
        path: &VolumePath,
        old: Option<&Entry>,
        file: &NewFile,
        data: &mut dyn Read,
    ) -> Result<()> {
        let parent = self.folder(parent)?;
        let store = self.changing()?;
        let size = store.geometry().cluster_bytes() as u64;
        let available = u64::from(store.boot.limit.saturating_sub(store.boot.used)) * size
            + old.map_or(0, |old| old.size);
        store.put(&parent, path, old, file, data).map_err(|error| match error {
            Error::Full { .. } => {
                Error::Full { needed: file.size.unwrap_or(0).max(available + 1), available }
            }
            other => other,
        })
    }

    fn make_folder(&mut self, parent: &Entry, path: &VolumePath) -> Result<Entry> {
        let parent = self.folder(parent)?;
        let record = self.changing()?.make_folder(&parent, path)?;
        Ok(record.to_entry(&parent.path, id(parent.scope, record.head)))
    }

    fn set_folder_attributes(&mut self, parent: &Entry, folder: &Entry, attributes: &NewFile) -> Result<()> {
        let (parent, modified) = (self.folder(parent)?, Timestamp::of(attributes.modified));
        self.changing()?.change_record(&parent, folder, |record| record.modified = modified).map(drop)
    }

    fn compact(&mut self, job: &Job) -> Result<()> {
        self.changing()?.rebuild(None, job)
    }

    fn renew_key(&mut self, parent: Option<&Entry>, entry: &Entry, new: &Password, job: &Job) -> Result<()> {
        let parent = parent.map(|parent| self.folder(parent)).transpose()?;
        let store = self.changing()?;
        match parent {
            Some(parent) => store.set_password(&parent, entry, Some(new), true),
            None => {
                store.rebuild(Some(Key::generate()?), job)?;
                store.set_root_password(new, Cost::FOR_NEW_SLOTS)
            }
        }
    }

    fn remove(&mut self, parent: &Entry, entry: &Entry, removal: Removal) -> Result<()> {
        let parent = self.folder(parent)?;
        match removal {
            Removal::Normal => self.changing()?.soft_delete(&parent, entry),
            Removal::Hard => {
                // Its namesakes move up, since a hard removal of a path goes on to take them too.
                self.numbered.remove(&entry.path);
                self.changing()?.hard_delete(&parent, entry)
            }
        }
    }

    fn restore(&mut self, parent: &Entry, entry: &Entry) -> Result<()> {
        // The number that tells it from its namesakes can make a name too long.
        if let Some(obstacle) = LIMITS.name_obstacle(&entry.path) {
            return Err(Error::CannotHold(vec![obstacle]));
        }
        let parent = self.folder(parent)?;
        self.changing()?.restore(&parent, entry)
    }

    fn rename(&mut self, parent: &Entry, entry: &Entry, new_parent: &Entry, to: &VolumePath) -> Result<()> {
        let (parent, new_parent) = (self.folder(parent)?, self.folder(new_parent)?);
        self.changing()?.rename(&parent, entry, &new_parent, to.name())
    }

    fn set_label(&mut self, label: &str) -> Result<()> {
        self.changing()?.boot.set_label(label)
    }

    fn set_password(&mut self, parent: Option<&Entry>, entry: &Entry, new: Option<&Password>) -> Result<()> {
        match (parent.map(|parent| self.folder(parent)).transpose()?, new) {
            (Some(parent), _) => self.changing()?.set_password(&parent, entry, new, false),
            (None, Some(new)) => self.changing()?.set_root_password(new, Cost::FOR_NEW_SLOTS),
            (None, None) => Err(Error::Invalid(
                "an SFS image always has a password; convert it to another format to do without".into(),
            )),
        }
    }

    fn flush(&mut self) -> Result<()> {
        self.numbered.clear();
        self.changing()?.flush()
    }

    fn reload(&mut self) -> Result<()> {
        self.numbered.clear();
        self.seen.files.clear();
        self.seen.latest_chain = None;
        self.store.as_mut().map_or(Ok(()), Store::reload)
    }

    fn unlock(&mut self, entry: &Entry, password: &Password) -> Result<()> {
        if entry.path.is_root() {
            let header = Header::read(&self.disk)?;
            let key = header.slot().open(password, &entry.path)?;
            self.store = Some(Store::open(self.disk.clone(), header, key)?);
            return Ok(());
        }
        let lock = self.seen.locks.get(&(entry.id as Cluster));
        let lock = lock.ok_or_else(|| Error::NotFound(entry.path.to_string()))?;
        let key = lock.slot.open(password, &entry.path)?;
        if key.id() != lock.key_id {
            return Err(Error::damaged(
                FaultKind::Malformed,
                &entry.path,
                "its key slot holds another entry's key",
            ));
        }
        unlocked(&mut self.store)?.sectors.keys.add(key);
        Ok(())
    }

    fn lock(&mut self) {
        (self.store, self.seen, self.numbered) = Default::default();
    }
}
