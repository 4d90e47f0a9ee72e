//! Where tables and clusters lie.

use super::layout::HEADER_LEN;
use super::layout::SEAL_LEN;
use crate::Detail;

/// A cluster's address as a directory entry stores it: the table's number, then the index in it.
pub(super) type Cluster = u32;

pub(super) const ROOT_CLUSTER: Cluster = 0;
const MAX_TABLES: u32 = 65_535;
const MAX_CLUSTER_BYTES: usize = 32_768;

pub(super) fn cluster_at(table: u16, index: u16) -> Cluster {
    u32::from(table) << 16 | u32::from(index)
}

pub(super) fn table_of(cluster: Cluster) -> u16 {
    (cluster >> 16) as u16
}

pub(super) fn index_of(cluster: Cluster) -> u16 {
    cluster as u16
}

pub(super) fn in_words(cluster: Cluster) -> String {
    format!("table {}, cluster {}", table_of(cluster), index_of(cluster))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Geometry {
    pub table_entries: u16,
    pub sector_bytes: usize,
    pub cluster_sectors: usize,
}

impl Geometry {
    /// `None` for sizes that the format does not allow.
    pub fn new(table_entries: u16, sector_bytes: u16, cluster_sectors: u8) -> Option<Self> {
        let new = Self {
            table_entries,
            sector_bytes: sector_bytes.into(),
            cluster_sectors: cluster_sectors.into(),
        };
        (matches!(table_entries, 2048 | 4096 | 8192)
            && sector_bytes >= 512
            && sector_bytes.is_power_of_two()
            && (1..=MAX_CLUSTER_BYTES).contains(&new.cluster_bytes()))
        .then_some(new)
    }

    pub fn from_bytes([entries_high, entries_low, high, low, cluster_sectors]: [u8; 5]) -> Option<Self> {
        let table_entries = u16::from_be_bytes([entries_high, entries_low]);
        Self::new(table_entries, u16::from_be_bytes([high, low]), cluster_sectors)
    }

    pub fn to_bytes(self) -> [u8; 5] {
        let [entries_high, entries_low] = self.table_entries.to_be_bytes();
        let [high, low] = (self.sector_bytes as u16).to_be_bytes();
        [entries_high, entries_low, high, low, self.cluster_sectors as u8]
    }

    pub fn cluster_bytes(self) -> usize {
        self.sector_bytes * self.cluster_sectors
    }

    /// An empty file still takes one cluster.
    pub fn clusters_for(self, bytes: u64) -> u64 {
        bytes.div_ceil(self.cluster_bytes() as u64).max(1)
    }

    pub fn table_sectors(self) -> usize {
        (usize::from(self.table_entries) * 2).div_ceil(self.sector_bytes)
    }

    pub fn max_clusters(self) -> u32 {
        MAX_TABLES * u32::from(self.table_entries)
    }

    /// How many clusters come before `cluster` in the image.
    pub fn ordinal(self, cluster: Cluster) -> u32 {
        u32::from(table_of(cluster)) * u32::from(self.table_entries) + u32::from(index_of(cluster))
    }

    pub fn cluster(self, ordinal: u32) -> Cluster {
        let entries = u32::from(self.table_entries);
        cluster_at((ordinal / entries) as u16, (ordinal % entries) as u16)
    }

    /// The room that this many sectors take in the image.
    pub fn sealed(self, sectors: usize) -> u64 {
        sectors as u64 * (self.sector_bytes + SEAL_LEN) as u64
    }

    fn block_len(self) -> u64 {
        self.sealed(self.table_sectors() + usize::from(self.table_entries) * self.cluster_sectors)
    }

    pub fn table_offset(self, table: u16) -> u64 {
        HEADER_LEN as u64 + u64::from(table) * self.block_len()
    }

    pub fn cluster_offset(self, cluster: Cluster) -> u64 {
        let sectors_before = self.table_sectors() + usize::from(index_of(cluster)) * self.cluster_sectors;
        self.table_offset(table_of(cluster)) + self.sealed(sectors_before)
    }

    pub fn image_len(self, clusters: u32) -> u64 {
        self.cluster_offset(self.cluster(clusters.saturating_sub(1))) + self.sealed(self.cluster_sectors)
    }

    /// How many whole clusters an image of `len` bytes has.
    pub fn clusters_within(self, len: u64) -> u32 {
        let len = len.saturating_sub(HEADER_LEN as u64);
        let last_block = (len % self.block_len()).saturating_sub(self.sealed(self.table_sectors()));
        let clusters = len / self.block_len() * u64::from(self.table_entries)
            + last_block / self.sealed(self.cluster_sectors);
        clusters.min(self.max_clusters().into()) as u32
    }
}

pub(super) fn geometry_details(geometry: Geometry) -> [Detail; 3] {
    [
        Detail::number("sector_size", geometry.sector_bytes as u64),
        Detail::number("sectors_per_cluster", geometry.cluster_sectors as u64),
        Detail::number("table_entries", geometry.table_entries),
    ]
}
