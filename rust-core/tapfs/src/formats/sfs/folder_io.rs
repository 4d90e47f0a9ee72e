//! Reading and writing a folder's records.

use std::collections::HashSet;

use zeroize::Zeroizing;

use super::chain::Chain;
use super::faults::{at, placed};
use super::folder::{Folder, FolderRef, MAX_FOLDER_BYTES};
use super::geometry::Cluster;
use super::keys::Scope;
use super::open_folders::OpenFolder;
use super::record::{ENTRY_LEN, PARENT_NAME, Record, parse_all};
use super::store::Store;
use crate::{Error, Fault, FaultKind, Result, VolumePath};

const MOST_OPEN: usize = 64;
/// The largest stay when there are too many, as they cost the most to open again.
const KEPT_OPEN: usize = 16;

impl Store {
    /// The scope of a record's contents, in a folder of `inherited`; `None` while it is locked.
    pub fn scope_of(&self, record: &Record, inherited: Scope) -> Option<Scope> {
        record.lock.as_ref().map_or(Some(inherited), |lock| self.sectors.keys.find(lock.key_id))
    }

    /// The records that can be read, and why the others cannot.
    pub fn salvage_folder(&mut self, folder: &FolderRef) -> Result<(Folder, Vec<Fault>)> {
        self.close_folder(folder.head)?;
        let geometry = self.geometry();
        let chain = self.follow(folder.head).map_err(at(&folder.path))?;
        ensure_within_limit(u64::from(chain.len()) * geometry.cluster_bytes() as u64, &folder.path)?;
        let mut bytes = Zeroizing::new(vec![0; chain.len() as usize * geometry.cluster_bytes()]);
        let mut faults = Vec::new();
        for (index, plain) in bytes.chunks_mut(geometry.sector_bytes).enumerate() {
            let place = self.place(&chain, (index / geometry.cluster_sectors) as u32, folder.sealing());
            match self.sectors.read(place.after(index % geometry.cluster_sectors, geometry), plain) {
                Err(Error::Damaged(fault)) => faults.push(placed(fault, &folder.path)),
                result => result?,
            }
        }
        // Whoever has only the root's password must not be able to plant entries in a locked folder.
        if folder.own_password {
            bytes[ENTRY_LEN..geometry.cluster_bytes()].fill(0);
        }
        let parent = parse_all(&bytes[..ENTRY_LEN], true, &folder.path).0.pop();
        let parent = parent.filter(|first| first.name == PARENT_NAME).map(|first| first.head);
        let skipped = if parent.is_some() || folder.own_password { ENTRY_LEN } else { 0 };
        let (records, stray) = parse_all(&bytes[skipped..], true, &folder.path);
        if faults.is_empty() {
            faults.extend(stray);
        }
        Ok((Folder { at: folder.clone(), chain, parent, records }, faults))
    }

    /// A folder that is whole, and so can be written back without loss.
    pub fn folder(&mut self, folder: &FolderRef) -> Result<Folder> {
        let (folder, faults) = self.salvage_folder(folder)?;
        faults.into_iter().next().map_or(Ok(folder), |fault| Err(Error::Damaged(fault)))
    }

    /// A new, empty folder. Only the root has no `parent`.
    pub fn new_folder(&mut self, path: &VolumePath, parent: Option<&FolderRef>) -> Result<Folder> {
        let scope = parent.map_or(Scope::ROOT, |parent| parent.scope);
        self.new_folder_at(
            FolderRef { path: path.clone(), scope, ..FolderRef::ROOT },
            parent.map(|parent| parent.head),
        )
    }

    /// A new, empty folder that is as `at` says, but for its first cluster.
    pub fn new_folder_at(&mut self, at: FolderRef, parent: Option<Cluster>) -> Result<Folder> {
        let mut folder = Folder { at, chain: Chain::default(), parent, records: Vec::new() };
        self.save_folder(&mut folder)?;
        folder.at.head = folder.chain.head();
        Ok(folder)
    }

    pub fn save_folder(&mut self, folder: &mut Folder) -> Result<()> {
        let lead_in = if folder.at.own_password { self.geometry().cluster_bytes() } else { ENTRY_LEN };
        let len = lead_in + folder.records.iter().map(Record::encoded_len).sum::<usize>();
        ensure_within_limit(
            self.geometry().clusters_for(len as u64) * self.geometry().cluster_bytes() as u64,
            &folder.at.path,
        )?;
        let mut bytes = Zeroizing::new(Vec::with_capacity(len));
        folder.parent.inspect(|parent| Record::parent(*parent).encode(&mut bytes));
        if folder.at.own_password {
            bytes.resize(lead_in, 0);
        }
        folder.records.iter().for_each(|record| record.encode(&mut bytes));
        self.write_chain(&mut folder.chain, folder.at.sealing(), &mut &bytes[..]).map(drop)
    }

    /// Points the `..` of `folder`, which may be locked, at `parent`.
    pub fn set_parent(&mut self, folder: &FolderRef, parent: Cluster) -> Result<()> {
        self.close_folder(folder.head)?;
        let chain = self.follow(folder.head)?;
        let place = self.place(&chain, 0, folder.sealing());
        let mut sector = Zeroizing::new(vec![0; self.geometry().sector_bytes]);
        self.sectors.read(place, &mut sector)?;
        let mut entry = Vec::new();
        Record::parent(parent).encode(&mut entry);
        sector[..ENTRY_LEN].copy_from_slice(&entry);
        self.sectors.write(place, &sector)
    }

    /// Hands `work` the folder `top`, and then each folder that `work` returns.
    pub fn descend(
        &mut self,
        top: FolderRef,
        mut work: impl FnMut(&mut Self, Folder) -> Result<Vec<FolderRef>>,
    ) -> Result<()> {
        let (mut waiting, mut visited) = (vec![top], HashSet::new());
        while let Some(next) = waiting.pop() {
            if !visited.insert(next.head) {
                let detail = "this folder is also reached by another path";
                return Err(Error::damaged(FaultKind::Cycle, &next.path, detail));
            }
            let folder = self.folder(&next)?;
            waiting.extend(work(self, folder)?);
        }
        Ok(())
    }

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

fn ensure_within_limit(bytes: u64, path: &VolumePath) -> Result<()> {
    if bytes <= MAX_FOLDER_BYTES as u64 {
        return Ok(());
    }
    Err(Error::OverLimit(format!(
        "the entries of the folder \"{path}\" take more than {} MiB",
        MAX_FOLDER_BYTES >> 20
    )))
}
