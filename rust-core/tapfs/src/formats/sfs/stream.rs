//! The bytes of a chain: reading them, and writing only the sectors that change.

use std::io::{self, Read};
use std::ops::Range;

use zeroize::Zeroizing;

use super::allocation::Growth;
use super::chain::Chain;
use super::geometry::{in_words, table_of};
use super::keys::Scope;
use super::sectors::{Place, Role, Sealing};
use super::store::Store;
use crate::storage::{CHUNK, at_most, fill};
use crate::{Error, FaultKind, Result, VolumePath};

/// A folder starts with two clusters in a row, so that it can always jump without moving its first.
pub(super) const FOLDER_CLUSTERS: u32 = 2;

impl Store {
    /// The place of the first sector of the cluster at `position`.
    pub fn place(&self, chain: &Chain, position: u32, sealing: Sealing) -> Place {
        let cluster = chain.get(position);
        Place {
            scope: if position == 0 { sealing.head_scope } else { sealing.scope },
            table: table_of(cluster),
            role: sealing.role,
            offset: self.geometry().cluster_offset(cluster),
            head: chain.head(),
            index: position.wrapping_mul(self.geometry().cluster_sectors as u32),
        }
    }

    /// Fails unless `chain` is as long as a file of `size` bytes needs.
    pub fn ensure_fits(&self, chain: &Chain, size: u64) -> Result<()> {
        let (needed, found) = (self.geometry().clusters_for(size), chain.len());
        if u64::from(found) == needed {
            return Ok(());
        }
        let detail = format!("{size} bytes take {needed} clusters, but the chain has {found}");
        Err(Error::damaged(FaultKind::BadCount, in_words(chain.head()), detail))
    }

    /// Decrypts clusters from `position` into `self.plain` with one read. Returns how many.
    pub fn read_clusters(&mut self, chain: &Chain, position: u32, sealing: Sealing) -> Result<u32> {
        let size = self.geometry().cluster_bytes();
        let most = if position == 0 && sealing.head_scope != sealing.scope { 1 } else { CHUNK / size };
        let count = chain.run_from(position).1.min(most as u32);
        let place = self.place(chain, position, sealing);
        self.plain.ensure_len(CHUNK);
        self.sectors.read(place, &mut self.plain[..count as usize * size]).map(|()| count)
    }

    /// Makes `chain`, which may be empty, hold `data`. Returns the data's length.
    pub fn write_chain(&mut self, chain: &mut Chain, sealing: Sealing, data: &mut dyn Read) -> Result<u64> {
        let size = self.geometry().cluster_bytes();
        let least = if sealing.role == Role::Folder { FOLDER_CLUSTERS } else { 1 };
        let mut buffer = std::mem::take(&mut self.plain);
        buffer.ensure_len(CHUNK);
        let mut old = Zeroizing::new(vec![0; if chain.len() > 0 { self.geometry().sector_bytes } else { 0 }]);
        let (mut position, mut len, mut ended) = (0, 0, false);
        while !ended {
            let filled = fill(data, &mut buffer[..CHUNK / size * size])?;
            (len, ended) = (len + filled as u64, filled < CHUNK / size * size);
            let count = filled.div_ceil(size).max(least.saturating_sub(position) as usize);
            buffer[filled..count * size].fill(0);
            for (at, plain) in buffer.chunks(size).take(count).enumerate() {
                if position < chain.len() {
                    self.write_changes(self.place(chain, position, sealing), plain, &mut old)?;
                } else {
                    let is_last = (ended && at + 1 == count) || (position > 0 && position < least);
                    self.grow(chain, sealing, if is_last { Growth::Last } else { Growth::MayGoOn })?;
                    self.sectors.write(self.place(chain, position, sealing), plain)?;
                }
                position += 1;
            }
        }
        self.plain = buffer;
        self.shorten(chain, position).map(|()| len)
    }

    fn write_changes(&mut self, mut place: Place, plain: &[u8], old: &mut [u8]) -> Result<()> {
        for new in plain.chunks(old.len()) {
            match self.sectors.read(place, old) {
                Ok(()) if old == new => {}
                Ok(()) | Err(Error::Damaged(_)) => self.sectors.write(place, new)?,
                Err(error) => return Err(error),
            }
            place = place.after(1, self.geometry());
        }
        Ok(())
    }

    /// Adds a cluster. A chain that is hemmed in first moves its end, and a file's head may move with it.
    fn grow(&mut self, chain: &mut Chain, sealing: Sealing, growth: Growth) -> Result<()> {
        while !self.append(chain, growth)? {
            let (old, keep) = (chain.clone(), self.len_to_jump_from(chain)?);
            if keep == 0 && sealing.role == Role::Folder {
                let detail = "the entry after a folder's first is not the folder's own, so it cannot grow";
                return Err(Error::damaged(FaultKind::Malformed, in_words(old.head()), detail));
            }
            chain.truncate(keep);
            self.append_by_jump(chain, Growth::MayGoOn)?;
            while chain.len() < old.len() {
                self.append(chain, Growth::MayGoOn)?;
            }
            self.copy((&old, sealing), (chain, sealing), keep)?;
            (keep..old.len()).try_for_each(|position| self.release(old.get(position)))?;
        }
        Ok(())
    }

    /// Seals the clusters from `start` on anew: in another chain, or in the same under another key.
    pub fn copy(&mut self, from: (&Chain, Sealing), to: (&Chain, Sealing), start: u32) -> Result<()> {
        let mut plain = Zeroizing::new(vec![0; self.geometry().cluster_bytes()]);
        for position in start..from.0.len() {
            self.sectors.read(self.place(from.0, position, from.1), &mut plain)?;
            self.sectors.write(self.place(to.0, position, to.1), &plain)?;
        }
        Ok(())
    }
}

pub(super) struct FileReader<'a> {
    pub store: &'a mut Store,
    pub chain: &'a Chain,
    pub scope: Scope,
    pub path: VolumePath,
    /// The part of the file that is still to come.
    pub unread: Range<u64>,
    /// Where the next of it is in `store.plain`.
    pub ready: Range<usize>,
}

impl Read for FileReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = at_most(buffer.len(), self.unread.end.saturating_sub(self.unread.start));
        if wanted == 0 {
            return Ok(0);
        }
        if self.ready.is_empty() {
            let size = self.store.geometry().cluster_bytes() as u64;
            let position = (self.unread.start / size) as u32;
            let count = self.store.read_clusters(self.chain, position, Sealing::new(Role::File, self.scope));
            let count = count.map_err(super::faults::at(&self.path))?;
            self.ready = (self.unread.start % size) as usize..count as usize * size as usize;
        }
        let count = wanted.min(self.ready.len());
        buffer[..count].copy_from_slice(&self.store.plain[self.ready.start..][..count]);
        self.ready.start += count;
        self.unread.start += count as u64;
        Ok(count)
    }
}
