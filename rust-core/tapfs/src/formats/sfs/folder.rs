//! A folder, and what it takes to open one.

use super::chain::Chain;
use super::geometry::{Cluster, ROOT_CLUSTER};
use super::keys::Scope;
use super::record::Record;
use super::sectors::{Role, Sealing};
use crate::VolumePath;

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
