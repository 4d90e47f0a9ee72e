//! The first 512 bytes: the root's key slot, and the boot record that its key seals.

use super::geometry::{Cluster, Geometry};
use super::keys::{Key, NONCE_LEN, TAG_LEN, random};
use super::layout::{HEADER_LEN, PREAMBLE};
use super::layout::{be_u32, field};
use super::slot::{SLOT_LEN, Slot};
use crate::storage::Disk;
use crate::{Error, FaultKind, Result};

/// It must not start with `SFS`, which is all that upstream's loader checks.
pub(super) const MAGIC: &[u8] = b"TapSFS";
pub(super) const VERSION: u16 = 1;

const SLOT_AT: usize = PREAMBLE.len();
const BOOT_AT: usize = SLOT_AT + SLOT_LEN;
const CHECKSUM_AT: usize = HEADER_LEN - 4;
const BOOT_LEN: usize = CHECKSUM_AT - BOOT_AT - NONCE_LEN - TAG_LEN;
const LABEL_AT: usize = 28;
const MAX_LABEL_BYTES: usize = 255;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Boot {
    pub geometry: Geometry,
    /// How many clusters the image has, which fixes its length.
    pub clusters: u32,
    /// How many table entries are not free.
    pub used: u32,
    /// How many clusters it may grow to.
    pub limit: u32,
    pub owners_head: Cluster,
    pub owner_count: u32,
    label: String,
}

impl Boot {
    /// The same volume with no clusters.
    pub fn emptied(&self) -> Self {
        Self { label: self.label.clone(), ..Self::new(self.geometry, self.limit) }
    }

    pub fn new(geometry: Geometry, limit: u32) -> Self {
        Self { geometry, clusters: 0, used: 0, limit, owners_head: 0, owner_count: 0, label: String::new() }
    }

    pub fn label(&self) -> Option<String> {
        (!self.label.is_empty()).then(|| self.label.clone())
    }

    pub fn label_problem(label: &str) -> Option<String> {
        (label.len() > MAX_LABEL_BYTES || label.contains('\0'))
            .then(|| format!("a volume name is at most {MAX_LABEL_BYTES} bytes, and holds no NUL"))
    }

    pub fn set_label(&mut self, label: &str) -> Result<()> {
        Self::label_problem(label).map_or(Ok(()), |problem| Err(Error::Invalid(problem)))?;
        self.label = label.to_owned();
        Ok(())
    }

    fn to_bytes(&self) -> Vec<u8> {
        let counts = [self.clusters, self.used, self.limit, self.owners_head, self.owner_count];
        let counts = counts.map(u32::to_be_bytes);
        let mut bytes =
            [&self.geometry.to_bytes()[..], &[0; 3], counts.as_flattened(), self.label.as_bytes()].concat();
        bytes.resize(BOOT_LEN, 0);
        bytes
    }

    fn parse(bytes: &[u8; BOOT_LEN]) -> Option<Self> {
        let geometry = Geometry::from_bytes(field(bytes, 0))?;
        let [clusters, used, limit, owners_head, owner_count] =
            [8, 12, 16, 20, 24].map(|at| be_u32(bytes, at));
        let label = bytes[LABEL_AT..][..MAX_LABEL_BYTES].split(|byte| *byte == 0).next()?;
        let label = str::from_utf8(label).ok()?.to_owned();
        ((1..=limit).contains(&clusters) && limit <= geometry.max_clusters()).then_some(Self {
            geometry,
            clusters,
            used,
            limit,
            owners_head,
            owner_count,
            label,
        })
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Header([u8; HEADER_LEN]);

impl Header {
    pub fn new(slot: &Slot) -> Self {
        let mut header = Self([0; HEADER_LEN]);
        header.0[..SLOT_AT].copy_from_slice(&PREAMBLE);
        header.set_slot(slot);
        header
    }

    pub fn read(disk: &Disk) -> Result<Self> {
        let bytes: [u8; HEADER_LEN] = disk.read_array(0)?;
        // Without this, a damaged salt would pass for a wrong password.
        if crc32fast::hash(&bytes[..CHECKSUM_AT]) != be_u32(&bytes, CHECKSUM_AT) {
            return Err(damaged(FaultKind::BadChecksum, "it does not match its checksum"));
        }
        match u16::from_be_bytes(field(&bytes, MAGIC.len())) {
            VERSION => Ok(Self(bytes)),
            other => {
                Err(Error::Unsupported(format!("this is SFS version {other}, which needs a newer TapFS")))
            }
        }
    }

    pub fn write(&mut self, disk: &Disk) -> Result<()> {
        let checksum = crc32fast::hash(&self.0[..CHECKSUM_AT]);
        self.0[CHECKSUM_AT..].copy_from_slice(&checksum.to_be_bytes());
        disk.write_at(0, &self.0)
    }

    pub fn slot(&self) -> Slot {
        Slot(field(&self.0, SLOT_AT))
    }

    pub fn set_slot(&mut self, slot: &Slot) {
        self.0[SLOT_AT..BOOT_AT].copy_from_slice(&slot.0);
    }

    pub fn boot(&self, root: &Key) -> Result<Boot> {
        let mut plain = [0; BOOT_LEN];
        root.boot_cipher()
            .open(&PREAMBLE, &self.0[BOOT_AT..CHECKSUM_AT], &mut plain)
            .ok_or_else(|| damaged(FaultKind::BadChecksum, "the boot record has been changed"))?;
        Boot::parse(&plain)
            .ok_or_else(|| damaged(FaultKind::Malformed, "the boot record's sizes are impossible"))
    }

    pub fn set_boot(&mut self, root: &Key, boot: &Boot) -> Result<()> {
        let mut sealed = Vec::new();
        root.boot_cipher().seal(&random()?, &PREAMBLE, &boot.to_bytes(), &mut sealed);
        self.0[BOOT_AT..CHECKSUM_AT].copy_from_slice(&sealed);
        Ok(())
    }
}

fn damaged(kind: FaultKind, detail: &str) -> Error {
    Error::damaged(kind, "the header", detail)
}
