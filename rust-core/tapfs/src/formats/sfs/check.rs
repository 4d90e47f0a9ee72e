//! Checking every sector, chain and count, and mending what loses nothing.

use std::collections::{HashMap, HashSet};

use super::chain::Chain;
use super::faults::{at, noting};
use super::folder::FolderRef;
use super::geometry::{Cluster, ROOT_CLUSTER, in_words, index_of, table_of};
use super::keys::Scope;
use super::owners::OWNERS_PLACE;
use super::record::{Record, name_problem};
use super::sectors::Role;
use super::sectors::Sealing;
use super::store::Store;
use super::table::Link;
use crate::path::{MAX_DEPTH, is_usable_name};
use crate::{Error, Fault, FaultKind, Job, Result, VolumePath};

pub(super) fn check(store: &mut Store, job: &Job) -> Result<Vec<Fault>> {
    let mut checker = Checker::new(store, job)?;
    checker.tree()?;
    checker.space(false)?;
    Ok(checker.faults)
}

/// Frees leaked clusters, zeroes free ones and corrects the count and the length.
pub(super) fn repair(store: &mut Store, job: &Job) -> Result<()> {
    let mut checker = Checker::new(store, job)?;
    checker.tree()?;
    // With the tree in doubt, what looks leaked may be somebody's file.
    if let Some(fault) = checker.faults.first() {
        return Err(Error::Unsupported(format!(
            "this damage cannot be repaired in place ({fault}); extract saves what is whole"
        )));
    }
    checker.space(true)
}

struct Checker<'a> {
    store: &'a mut Store,
    job: &'a Job,
    faults: Vec<Fault>,
    /// One bit for each cluster that a chain has reached, by table.
    claimed: HashMap<u16, Vec<u64>>,
    parents: HashMap<Cluster, Cluster>,
    locked_folders: Vec<(Cluster, VolumePath)>,
    /// How many chains were found that the owner list must name.
    owned: usize,
}

impl<'a> Checker<'a> {
    fn new(store: &'a mut Store, job: &'a Job) -> Result<Self> {
        job.expect(u64::from(store.boot.clusters) * store.geometry().cluster_bytes() as u64);
        let faults = store.truncation()?.into_iter().collect();
        let (claimed, parents, locked_folders) = Default::default();
        Ok(Self { store, job, faults, claimed, parents, locked_folders, owned: 0 })
    }

    fn fault(&mut self, kind: FaultKind, place: impl std::fmt::Display, detail: impl Into<String>) {
        self.faults.push(Fault::new(kind, place, detail));
    }

    fn advance(&self, clusters: u32) -> Result<()> {
        self.job.advance(u64::from(clusters) * self.store.geometry().cluster_bytes() as u64)
    }

    fn claim(&mut self, head: Cluster) -> Result<Chain> {
        let words = usize::from(self.store.geometry().table_entries) / 64;
        self.store.follow_while(head, |_, cluster| {
            let (word, bit) = bit_of(cluster);
            let bits = &mut self.claimed.entry(table_of(cluster)).or_insert_with(|| vec![0; words])[word];
            std::mem::replace(bits, *bits | bit) & bit == 0
        })
    }

    fn is_claimed(&self, cluster: Cluster) -> bool {
        let (word, bit) = bit_of(cluster);
        self.claimed.get(&table_of(cluster)).is_some_and(|bits| bits[word] & bit != 0)
    }

    fn tree(&mut self) -> Result<()> {
        let owners = self.store.owners().map(drop);
        if noting(&mut self.faults, owners)?.is_some() && self.store.boot.owner_count > 0 {
            let chain = self.claim(self.store.boot.owners_head).map_err(at(OWNERS_PLACE));
            noting(&mut self.faults, chain)?;
        }
        let mut waiting = vec![(FolderRef::ROOT, ROOT_CLUSTER)];
        while let Some((folder, owner)) = waiting.pop() {
            let result = self.folder(&folder, owner, &mut waiting);
            noting(&mut self.faults, result)?;
        }
        self.locked_contents()
    }

    /// `owner` is what the owner list must give for the folder's records.
    fn folder(
        &mut self,
        place: &FolderRef,
        owner: Cluster,
        waiting: &mut Vec<(FolderRef, Cluster)>,
    ) -> Result<()> {
        let chain = self.claim(place.head).map_err(at(&place.path))?;
        self.advance(chain.len())?;
        let (folder, faults) = self.store.salvage_folder(place)?;
        if faults.is_empty() && folder.parent != self.parents.get(&place.head).copied() {
            self.fault(FaultKind::BadPointer, &place.path, "its \"..\" entry does not lead to its parent");
        }
        self.faults.extend(faults);
        let mut names = HashSet::new();
        for record in &folder.records {
            let path = place.path_of(record);
            let problem = name_problem(&record.name)
                .or_else(|| (!is_usable_name(&record.name)).then(|| "this cannot be a name".into()))
                .or_else(|| {
                    (!record.deleted && !names.insert(&record.name)).then(|| "the name is used twice".into())
                });
            problem.inspect(|problem| self.fault(FaultKind::BadName, &path, problem));
            self.owned += usize::from(owner != ROOT_CLUSTER);
            if self.store.owners.as_ref().is_some_and(|owners| owners.of(record.head) != owner) {
                self.fault(FaultKind::BadPointer, &path, "the owner list puts it in another folder");
            }
            let scope = self.store.scope_of(record, place.scope);
            if !record.is_folder() {
                let result = self.file(record, scope).map_err(at(&path));
                noting(&mut self.faults, result)?;
            } else if record.head == ROOT_CLUSTER || self.parents.contains_key(&record.head) {
                self.second_path(record.head, place.head, &path);
            } else {
                self.parents.insert(record.head, place.head);
                let owner = if record.lock.is_some() { record.head } else { owner };
                match scope {
                    Some(scope) => waiting.push((place.child(record, scope), owner)),
                    None => self.locked_folders.push((record.head, path)),
                }
            }
        }
        Ok(())
    }

    fn second_path(&mut self, head: Cluster, parent: Cluster, path: &VolumePath) {
        let above = std::iter::successors(Some(parent), |folder| self.parents.get(folder).copied());
        let is_cycle = above.take(MAX_DEPTH + 1).any(|folder| folder == head);
        let kind = if is_cycle { FaultKind::Cycle } else { FaultKind::CrossLink };
        self.fault(kind, path, "this folder is also reached by another path");
    }

    fn file(&mut self, record: &Record, scope: Option<Scope>) -> Result<()> {
        let chain = self.claim(record.head)?;
        self.store.ensure_fits(&chain, record.size.into())?;
        let Some(scope) = scope else {
            return self.checksums(&chain);
        };
        let mut position = 0;
        while position < chain.len() {
            let count = self.store.read_clusters(&chain, position, Sealing::new(Role::File, scope))?;
            self.advance(count)?;
            position += count;
        }
        Ok(())
    }

    fn checksums(&mut self, chain: &Chain) -> Result<()> {
        let geometry = self.store.geometry();
        (0..chain.len()).try_for_each(|position| {
            self.store
                .sectors
                .verify(geometry.cluster_offset(chain.get(position)), geometry.cluster_sectors)?;
            self.advance(1)
        })
    }

    fn locked_contents(&mut self) -> Result<()> {
        let (heads, paths): (Vec<_>, Vec<_>) = std::mem::take(&mut self.locked_folders).into_iter().unzip();
        let inside = self.store.owners.as_ref().map_or(Vec::new(), |owners| owners.below(&heads));
        self.owned += inside.len();
        for (head, folder) in heads.into_iter().zip(0..).chain(inside) {
            let result = self.claim(head).and_then(|chain| self.checksums(&chain));
            noting(&mut self.faults, result.map_err(at(&paths[folder])))?;
        }
        let (listed, found) = (self.store.boot.owner_count as usize, self.owned);
        let distinct = self.store.owners.as_ref().map_or(0, |owners| owners.len());
        if self.faults.is_empty() && (listed, distinct) != (found, found) {
            self.fault(
                FaultKind::BadCount,
                OWNERS_PLACE,
                format!("it names {listed} chains, but there are {found}"),
            );
        }
        Ok(())
    }

    /// Looks at the tables, and at every cluster that no chain has reached.
    fn space(&mut self, mend: bool) -> Result<()> {
        let (geometry, len) = (self.store.geometry(), self.store.sectors.disk.len()?);
        let (present, entries) =
            (geometry.clusters_within(len).min(self.store.boot.clusters), geometry.table_entries);
        let mut is_countable = present == self.store.boot.clusters;
        let (mut used, mut leaked, mut unclean) = (0, Tally::default(), Tally::default());
        for cluster in (0..present).map(|ordinal| geometry.cluster(ordinal)) {
            if index_of(cluster) == 0
                && let Some(fault) = self.store.table(table_of(cluster))?.fault.clone()
            {
                self.faults.push(fault);
                is_countable = false;
            }
            let link = self.store.link(cluster)?;
            if link != Link::Unknown && !self.is_claimed(cluster) {
                self.advance(1)?;
                if link.holds_data() || !self.is_zero(cluster)? {
                    if link.holds_data() { &mut leaked } else { &mut unclean }.add(cluster);
                    if mend {
                        self.store.release(cluster)?;
                    }
                }
            }
            used += u32::from(self.store.link(cluster)? != Link::Free);
        }
        if is_countable {
            let last = self.store.table(table_of(geometry.cluster(present - 1)))?;
            let beyond = &last.links[((present - 1) % u32::from(entries)) as usize + 1..];
            if beyond.iter().any(|link| *link != Link::Free) {
                self.fault(FaultKind::BadPointer, "the last table", "it uses clusters past the image's end");
            }
        }
        self.faults.extend(leaked.fault("marked as in use that belong to nothing"));
        self.faults.extend(unclean.fault("that are free but not zero"));
        let (stored, expected) = (self.store.boot.used, geometry.image_len(self.store.boot.clusters));
        if is_countable && stored != used {
            self.fault(
                FaultKind::BadCount,
                "the header",
                format!("it counts {stored} used clusters, but there are {used}"),
            );
            self.store.boot.used = if mend { used } else { stored };
        }
        if len > expected {
            self.fault(FaultKind::Leak, format!("offset {expected}"), "there are bytes past the image's end");
            if mend {
                self.store.sectors.disk.set_len(expected)?;
            }
        }
        Ok(())
    }

    fn is_zero(&mut self, cluster: Cluster) -> Result<bool> {
        let geometry = self.store.geometry();
        let stored = self.store.sectors.load(geometry.cluster_offset(cluster), geometry.cluster_sectors)?;
        Ok(stored.as_chunks::<32>().0.iter().all(|bytes| *bytes == [0; 32]))
    }
}

fn bit_of(cluster: Cluster) -> (usize, u64) {
    (usize::from(index_of(cluster)) / 64, 1 << (cluster % 64))
}

/// Many clusters with one fault make one line.
#[derive(Default)]
struct Tally {
    first: Option<Cluster>,
    count: u32,
}

impl Tally {
    fn add(&mut self, cluster: Cluster) {
        self.first.get_or_insert(cluster);
        self.count += 1;
    }

    fn fault(&self, what: &str) -> Option<Fault> {
        let detail = format!("clusters from here on {what}: {}", self.count);
        self.first.map(|first| Fault::new(FaultKind::Leak, in_words(first), detail))
    }
}
