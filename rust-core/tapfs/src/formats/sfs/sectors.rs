//! Sealed sectors. Nothing past the header reaches the disk any other way.

use super::geometry::{Cluster, Geometry};
use super::keys::{Keyring, NONCE_LEN, Nonce, Scope, fill_random};
use super::layout::be_u32;
use super::layout::{CHECKSUM_LEN, SEAL_LEN};
use crate::storage::{CHUNK, Disk};
use crate::{Error, FaultKind, Result};

const NONCES_AT_ONCE: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Table = 1,
    Folder = 2,
    File = 3,
    Owners = 4,
}

/// All that a sector is bound to.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub scope: Scope,
    pub table: u16,
    pub role: Role,
    pub offset: u64,
    /// The first cluster of its chain.
    pub head: Cluster,
    /// How many sectors of its chain or table come before it.
    pub index: u32,
}

impl Place {
    /// The place `sectors` further on in the same run.
    pub fn after(self, sectors: usize, geometry: Geometry) -> Self {
        Self { offset: self.offset + geometry.sealed(sectors), index: self.index + sectors as u32, ..self }
    }

    fn context(self) -> [u8; 17] {
        let mut bytes = [self.role as u8; 17];
        bytes[1..9].copy_from_slice(&self.offset.to_be_bytes());
        bytes[9..13].copy_from_slice(&self.head.to_be_bytes());
        bytes[13..].copy_from_slice(&self.index.to_be_bytes());
        bytes
    }
}

/// Finds accidental damage where the key is missing. Only the tag stops deliberate changes.
pub(super) fn checksum(offset: u64, sealed: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(offset as u32);
    hasher.update(sealed);
    hasher.finalize()
}

/// The nonce, ciphertext and tag of a stored sector whose checksum holds.
fn checked(offset: u64, stored: &[u8]) -> Result<&[u8]> {
    let (sealed, sum) = stored.split_at(stored.len() - CHECKSUM_LEN);
    if checksum(offset, sealed) == be_u32(sum, 0) { Ok(sealed) } else { Err(damaged(offset, "is damaged")) }
}

fn damaged(offset: u64, what: &str) -> Error {
    Error::damaged(FaultKind::BadChecksum, format!("offset {offset}"), format!("the sector {what}"))
}

pub(super) struct Sectors {
    pub disk: Disk,
    pub geometry: Geometry,
    pub keys: Keyring,
    nonces: Vec<Nonce>,
    /// Neighbouring sectors gather here, to go out in one write.
    pending: Vec<u8>,
    pending_at: u64,
    loaded: Vec<u8>,
}

impl Sectors {
    pub fn new(disk: Disk, geometry: Geometry, keys: Keyring) -> Self {
        Self {
            disk,
            geometry,
            keys,
            nonces: Vec::new(),
            pending: Vec::new(),
            pending_at: 0,
            loaded: Vec::new(),
        }
    }

    /// Fills `plain` from the whole sectors that start at `place`.
    pub fn read(&mut self, mut place: Place, plain: &mut [u8]) -> Result<()> {
        let size = self.geometry.sector_bytes;
        self.load(place.offset, plain.len() / size)?;
        let cipher = self.keys.block_cipher(place.scope, place.table);
        for (stored, plain) in self.loaded.chunks(size + SEAL_LEN).zip(plain.chunks_exact_mut(size)) {
            cipher
                .open(&place.context(), checked(place.offset, stored)?, plain)
                .ok_or_else(|| damaged(place.offset, "has been changed, or belongs elsewhere"))?;
            place = place.after(1, self.geometry);
        }
        Ok(())
    }

    /// Tests the checksums of sectors, which takes no key.
    pub fn verify(&mut self, offset: u64, count: usize) -> Result<()> {
        let geometry = self.geometry;
        let mut stored = self.load(offset, count)?.chunks(geometry.sector_bytes + SEAL_LEN).enumerate();
        stored.try_for_each(|(at, stored)| checked(offset + geometry.sealed(at), stored).map(drop))
    }

    /// The stored bytes of `count` sectors.
    pub fn load(&mut self, offset: u64, count: usize) -> Result<&[u8]> {
        let len = self.geometry.sealed(count);
        if offset < self.pending_end() && self.pending_at < offset + len {
            self.flush()?;
        }
        if self.loaded.len() < len as usize {
            self.loaded = vec![0; len as usize];
        }
        let loaded = &mut self.loaded[..len as usize];
        self.disk.read_at(offset, loaded)?;
        Ok(loaded)
    }

    /// Seals whole sectors, each under a fresh random nonce.
    pub fn write(&mut self, mut place: Place, plain: &[u8]) -> Result<()> {
        for plain in plain.chunks_exact(self.geometry.sector_bytes) {
            let nonce = self.nonce()?;
            self.continue_at(place.offset)?;
            let start = self.pending.len();
            let cipher = self.keys.block_cipher(place.scope, place.table);
            cipher.seal(&nonce, &place.context(), plain, &mut self.pending);
            let sum = checksum(place.offset, &self.pending[start..]);
            self.pending.extend_from_slice(&sum.to_be_bytes());
            place = place.after(1, self.geometry);
        }
        Ok(())
    }

    pub fn zero(&mut self, cluster: Cluster) -> Result<()> {
        self.continue_at(self.geometry.cluster_offset(cluster))?;
        let len = self.geometry.sealed(self.geometry.cluster_sectors) as usize;
        self.pending.resize(self.pending.len() + len, 0);
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        if !self.pending.is_empty() {
            self.disk.write_at(self.pending_at, &self.pending)?;
        }
        self.discard();
        Ok(())
    }

    /// Forgets the writes that have not gone out.
    pub fn discard(&mut self) {
        self.pending.clear();
    }

    fn pending_end(&self) -> u64 {
        self.pending_at + self.pending.len() as u64
    }

    fn continue_at(&mut self, offset: u64) -> Result<()> {
        if offset != self.pending_end() || self.pending.len() >= CHUNK {
            self.flush()?;
            self.pending_at = offset;
        }
        Ok(())
    }

    fn nonce(&mut self) -> Result<Nonce> {
        loop {
            if let Some(nonce) = self.nonces.pop() {
                return Ok(nonce);
            }
            let mut fresh = vec![[0; NONCE_LEN]; NONCES_AT_ONCE];
            fill_random(fresh.as_flattened_mut())?;
            self.nonces = fresh;
        }
    }
}

/// How a chain is sealed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sealing {
    pub role: Role,
    pub scope: Scope,
    /// The scope of the first cluster.
    pub head_scope: Scope,
}

impl Sealing {
    pub fn new(role: Role, scope: Scope) -> Self {
        Self { role, scope, head_scope: scope }
    }
}
