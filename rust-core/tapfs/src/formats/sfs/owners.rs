//! The owner list: which chains lie inside which folder with its own password.
//!
//! It is under the root's key, so that a locked folder can be checked and hard-deleted.

use std::collections::{BTreeMap, HashMap};

use super::folder::FolderRef;
use super::geometry::{Cluster, ROOT_CLUSTER};

pub(super) const OWNERS_PLACE: &str = "the owner list";

#[derive(Default)]
pub(super) struct Owners {
    /// From a chain's first cluster to that of the nearest such folder above it.
    pub by_head: BTreeMap<Cluster, Cluster>,
    pub changed: bool,
}

impl Owners {
    pub fn of(&self, head: Cluster) -> Cluster {
        self.by_head.get(&head).copied().unwrap_or(ROOT_CLUSTER)
    }

    /// The owner of what is directly in `folder`.
    pub fn within(&self, folder: &FolderRef) -> Cluster {
        if folder.own_password { folder.head } else { self.of(folder.head) }
    }

    pub fn set(&mut self, head: Cluster, owner: Cluster) {
        self.changed |= self.of(head) != owner;
        match owner {
            ROOT_CLUSTER => self.by_head.remove(&head),
            _ => self.by_head.insert(head, owner),
        };
    }

    pub fn len(&self) -> usize {
        self.by_head.len()
    }

    /// Every chain inside `folders`, however deep, each with the index of the one that it is in.
    pub fn below(&self, folders: &[Cluster]) -> Vec<(Cluster, usize)> {
        let mut by_owner: HashMap<Cluster, Vec<Cluster>> = HashMap::new();
        if !folders.is_empty() {
            self.by_head.iter().for_each(|(head, owner)| by_owner.entry(*owner).or_default().push(*head));
        }
        let mut found: Vec<(Cluster, usize)> = folders.iter().copied().zip(0..).collect();
        let mut next = 0;
        while let Some(&(owner, top)) = found.get(next) {
            found.extend(by_owner.remove(&owner).into_iter().flatten().map(|head| (head, top)));
            next += 1;
        }
        found.split_off(folders.len())
    }
}
