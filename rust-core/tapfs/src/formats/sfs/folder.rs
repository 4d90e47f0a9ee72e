//! Reading and writing a folder's records.

use std::collections::HashSet;

use zeroize::Zeroizing;

use super::chain::Chain;
use super::geometry::{Cluster, ROOT_CLUSTER};
use super::keys::Scope;
use super::record::{ENTRY_LEN, PARENT_NAME, Record, parse_all};
use super::sectors::Role;
use super::store::Store;
use super::stream::Sealing;
use super::{at, placed};
use crate::{Error, Fault, FaultKind, Result, VolumePath};

/// A million files with names of up to 42 bytes.
pub(super) const MAX_FOLDER_BYTES: usize = 64 << 20;

/// What it takes to open a folder.
#[derive(Clone, Debug)]
pub(super) struct FolderRef {
    pub path: VolumePath,
    pub head: Cluster,
    pub scope: Scope,
    /// Never set for the root.
    pub own_password: bool,
}

impl FolderRef {
    pub const ROOT: Self =
        Self { path: VolumePath::ROOT, head: ROOT_CLUSTER, scope: Scope::ROOT, own_password: false };

    /// The folder that `record` names in this one, whose contents are in `scope`.
    pub fn child(&self, record: &Record, scope: Scope) -> Self {
        Self { path: self.path_of(record), head: record.head, scope, own_password: record.lock.is_some() }
    }

    /// For messages only, so it stops growing where no path could reach.
    pub fn path_of(&self, record: &Record) -> VolumePath {
        let too_deep = self.path.depth() > crate::path::MAX_DEPTH;
        if too_deep { self.path.clone() } else { self.path.join_found(&record.name) }
    }

    /// A folder with its own password keeps only `..` in its first cluster, under the root's key,
    /// so that it can be moved while locked.
    pub fn sealing(&self) -> Sealing {
        let head_scope = if self.own_password { Scope::ROOT } else { self.scope };
        Sealing { role: Role::Folder, scope: self.scope, head_scope }
    }
}

pub(super) struct Folder {
    pub at: FolderRef,
    pub chain: Chain,
    /// Where `..` points.
    pub parent: Option<Cluster>,
    pub records: Vec<Record>,
}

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
