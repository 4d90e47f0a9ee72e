//! An unlocked image. Dropping it wipes its keys and buffers.
//!
//! `allocation`, `stream`, `folder_io`, `owners_io` and `edit` each add a layer, which calls only those before it.

use std::collections::BTreeMap;

use super::geometry::{Cluster, Geometry, index_of, table_of};
use super::header::{Boot, Header};
use super::keys::{Key, Keyring, Scope};
use super::open_folders::OpenFolder;
use super::owners::Owners;
use super::sectors::Sectors;
use super::table::{Link, Table, Tables};
use crate::storage::{Buffer, Disk};
use crate::{Fault, FaultKind, Result};

pub(super) struct Store {
    pub sectors: Sectors,
    pub header: Header,
    pub boot: Boot,
    /// The header and boot record as the disk has them.
    saved: Option<(Header, Boot)>,
    tables: Tables,
    /// The ordinals below which there is no free cluster, and no two in a row.
    pub search_from: [u32; 2],
    /// Read when first needed.
    pub owners: Option<Owners>,
    /// The changed folders that are not saved yet, by first cluster.
    pub open: BTreeMap<Cluster, OpenFolder>,
    /// The root's key from before [`Self::start_afresh`], in case that edit fails.
    former_root: Option<Key>,
    /// File data on its way in or out.
    pub plain: Buffer,
}

impl Store {
    /// A store with no clusters yet.
    pub fn new(disk: Disk, header: Header, root: Key, boot: Boot) -> Self {
        Self {
            sectors: Sectors::new(disk, boot.geometry, Keyring::new(root)),
            header,
            boot,
            saved: None,
            tables: Tables::default(),
            search_from: [0; 2],
            owners: None,
            open: BTreeMap::new(),
            former_root: None,
            plain: Buffer::default(),
        }
    }

    pub fn open(disk: Disk, header: Header, root: Key) -> Result<Self> {
        let boot = header.boot(&root)?;
        let mut store = Self::new(disk, header, root, boot);
        store.reload().map(|()| store)
    }

    /// Forgets all but the keys.
    pub fn reload(&mut self) -> Result<()> {
        self.sectors.discard();
        (self.tables, self.owners, self.open, self.plain) = Default::default();
        self.header = Header::read(&self.sectors.disk)?;
        if let Some(former) = self.former_root.take().filter(|former| self.header.boot(former).is_ok()) {
            self.sectors.keys.replace_root(former);
        }
        self.boot = self.header.boot(self.sectors.keys.key(Scope::ROOT))?;
        self.sectors.geometry = self.boot.geometry;
        self.saved = Some((self.header.clone(), self.boot.clone()));
        self.search_from = [if self.boot.used == self.boot.clusters { self.boot.clusters } else { 0 }; 2];
        Ok(())
    }

    /// The image as it was when the edit began, with the same keys.
    pub fn as_before_edit(&self) -> Result<Self> {
        let root = self.sectors.keys.key(Scope::ROOT).clone();
        let mut old = Self::open(self.sectors.disk.before_edit(), self.header.clone(), root)?;
        old.sectors.keys = self.sectors.keys.duplicate();
        Ok(old)
    }

    /// Empties the image. With `root` it gets that key, which the caller must then put in the header.
    pub fn start_afresh(&mut self, boot: Boot, root: Option<Key>) -> Result<()> {
        self.sectors.discard();
        (self.tables, self.owners, self.open, self.saved, self.search_from) = Default::default();
        self.boot = boot;
        self.former_root = root.map(|root| self.sectors.keys.replace_root(root));
        self.sectors.disk.set_len(0)
    }

    /// Writes the tables, the sectors and the header.
    pub fn save(&mut self) -> Result<()> {
        self.tables.save(&mut self.sectors)?;
        self.sectors.flush()?;
        let len = self.geometry().image_len(self.boot.clusters);
        if self.sectors.disk.len()? < len {
            self.sectors.disk.set_len(len)?;
        }
        if self.saved.as_ref().is_none_or(|(_, boot)| *boot != self.boot) {
            self.header.set_boot(self.sectors.keys.key(Scope::ROOT), &self.boot)?;
        }
        if self.saved.as_ref().is_none_or(|(header, _)| *header != self.header) {
            self.header.write(&self.sectors.disk)?;
        }
        self.saved = Some((self.header.clone(), self.boot.clone()));
        Ok(())
    }

    pub fn geometry(&self) -> Geometry {
        self.boot.geometry
    }

    /// Whether the image is shorter than its stored boot record says.
    pub fn truncation(&self) -> Result<Option<Fault>> {
        let expected = self.saved.as_ref().map_or(0, |(_, boot)| boot.geometry.image_len(boot.clusters));
        let len = self.sectors.disk.len()?;
        let detail = || format!("the image ends here, but should be {expected} bytes long");
        Ok((len < expected).then(|| Fault::new(FaultKind::Truncation, format!("offset {len}"), detail())))
    }

    pub fn exists(&self, cluster: Cluster) -> bool {
        index_of(cluster) < self.geometry().table_entries
            && self.geometry().ordinal(cluster) < self.boot.clusters
    }

    pub fn table(&mut self, number: u16) -> Result<&Table> {
        Ok(self.tables.get(&mut self.sectors, number)?)
    }

    /// The link of a cluster that exists.
    pub fn link(&mut self, cluster: Cluster) -> Result<Link> {
        Ok(self.table(table_of(cluster))?.links[usize::from(index_of(cluster))])
    }

    /// Grows the image as far as `cluster` if need be, and keeps the counts true.
    pub fn set_link(&mut self, cluster: Cluster, link: Link) -> Result<()> {
        let (entries, ordinal) = (u32::from(self.geometry().table_entries), self.geometry().ordinal(cluster));
        for table in self.boot.clusters.div_ceil(entries)..=u32::from(table_of(cluster)) {
            self.tables.add_blank(&mut self.sectors, table as u16)?;
        }
        self.boot.clusters = self.boot.clusters.max(ordinal + 1);
        let old = self.tables.set(&mut self.sectors, cluster, link)?;
        let change = i32::from(old == Link::Free) - i32::from(link == Link::Free);
        self.boot.used = self.boot.used.saturating_add_signed(change);
        if link == Link::Free {
            self.search_from = self.search_from.map(|from| from.min(ordinal.saturating_sub(1)));
        }
        Ok(())
    }
}
