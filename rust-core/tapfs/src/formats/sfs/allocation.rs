//! Following, growing and freeing chains of clusters.
//!
//! A jump to another block takes the entry after its own. So while a chain may still grow it takes
//! only clusters whose next entry is free, and can always leave its block.

use super::chain::Chain;
use super::geometry::{Cluster, cluster_at, in_words, index_of, table_of};
use super::store::Store;
use super::table::Link;
use crate::{Error, FaultKind, Result};
use std::ops::Range;

/// Whether a new cluster needs a free entry after it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Growth {
    Last = 0,
    MayGoOn = 1,
}

impl Store {
    pub fn follow(&mut self, head: Cluster) -> Result<Chain> {
        // Brent's method: a loop soon comes back to the latest landmark.
        let mut landmark = None;
        self.follow_while(head, |chain, cluster| {
            let is_new = landmark != Some(cluster);
            if (chain.len() + 1).is_power_of_two() {
                landmark = Some(cluster);
            }
            is_new
        })
    }

    /// Follows a chain, failing at the first cluster that `is_new` has seen before.
    pub fn follow_while(
        &mut self,
        head: Cluster,
        mut is_new: impl FnMut(&Chain, Cluster) -> bool,
    ) -> Result<Chain> {
        let (mut chain, mut at) = (Chain::default(), head);
        loop {
            let fault = |kind, detail| Err(Error::damaged(kind, in_words(at), detail));
            if !self.exists(at) {
                return fault(FaultKind::BadPointer, "the image has no such cluster");
            }
            let next = match self.link(at)? {
                Link::End => None,
                Link::Next(index) => Some(cluster_at(table_of(at), index)),
                Link::Jump(target) => Some(target),
                Link::Free | Link::TableNumber(_) => {
                    return fault(FaultKind::BadPointer, "the chain leads to a cluster that is not in use");
                }
                Link::Unknown => return fault(FaultKind::BadChecksum, "its table entry cannot be read"),
            };
            if !is_new(&chain, at) {
                return match chain.contains(at) {
                    true => fault(FaultKind::Cycle, "the chain leads back into itself"),
                    false => fault(FaultKind::CrossLink, "the cluster also belongs to something else"),
                };
            }
            chain.push(at);
            match next {
                Some(next) => at = next,
                None => return Ok(chain),
            }
        }
    }

    /// Adds a cluster. False if the chain's block is full and its last entry has no room for a jump.
    pub fn append(&mut self, chain: &mut Chain, growth: Growth) -> Result<bool> {
        if let Some(last) = chain.last {
            if let Some(near) = self.free_near(last, growth)? {
                self.set_link(last, Link::Next(index_of(near)))?;
                return self.take(chain, near).map(|()| true);
            }
            if !self.is_free(last + 1)? {
                return Ok(false);
            }
        }
        self.append_by_jump(chain, growth).map(|()| true)
    }

    /// Adds a cluster from anywhere, using up the entry after the chain's last.
    pub fn append_by_jump(&mut self, chain: &mut Chain, growth: Growth) -> Result<()> {
        if let Some(last) = chain.last {
            self.set_link(last + 1, Link::TableNumber(0))?;
        }
        let found = self.free_within(self.search_from[growth as usize]..self.boot.limit, growth)?;
        let cluster = found.ok_or_else(|| {
            let size = self.geometry().cluster_bytes() as u64;
            let available = u64::from(self.boot.limit) * size;
            Error::Full { needed: available + size, available }
        })?;
        self.search_from[growth as usize] = self.geometry().ordinal(cluster);
        if let Some(last) = chain.last {
            self.set_link(last, Link::Jump(cluster))?;
            self.set_link(last + 1, Link::TableNumber(table_of(cluster)))?;
        }
        self.take(chain, cluster)
    }

    /// How much of `chain` can stay, if it must go on with a jump and all that follows is moved.
    pub fn len_to_jump_from(&mut self, chain: &Chain) -> Result<u32> {
        for len in (1..chain.len()).rev() {
            let last = chain.get(len - 1);
            if chain.get(len) == last + 1
                || matches!(self.link(last)?, Link::Jump(_))
                || self.is_free(last + 1)?
            {
                return Ok(len);
            }
        }
        Ok(0)
    }

    /// Frees and zeroes all but the first `keep` clusters.
    pub fn shorten(&mut self, chain: &mut Chain, keep: u32) -> Result<()> {
        if keep >= chain.len() {
            return Ok(());
        }
        (keep..chain.len()).try_for_each(|position| self.release(chain.get(position)))?;
        chain.truncate(keep);
        chain.last.map_or(Ok(()), |last| self.unlink(last, Link::End))
    }

    /// Zeroes a cluster, and frees its entry unless a jump has taken that over.
    pub fn release(&mut self, cluster: Cluster) -> Result<()> {
        if !matches!(self.link(cluster)?, Link::TableNumber(_)) {
            self.unlink(cluster, Link::Free)?;
        }
        self.sectors.zero(cluster)
    }

    fn unlink(&mut self, cluster: Cluster, link: Link) -> Result<()> {
        if let Link::Jump(_) = self.link(cluster)? {
            self.set_link(cluster + 1, Link::Free)?;
        }
        self.set_link(cluster, link)
    }

    fn take(&mut self, chain: &mut Chain, cluster: Cluster) -> Result<()> {
        chain.push(cluster);
        self.set_link(cluster, Link::End)
    }

    fn free_near(&mut self, last: Cluster, growth: Growth) -> Result<Option<Cluster>> {
        if self.suits(last + 1, growth)? {
            return Ok(Some(last + 1));
        }
        let start = self.geometry().ordinal(cluster_at(table_of(last), 0));
        let end = start + u32::from(self.geometry().table_entries);
        self.free_within(start.max(self.search_from[growth as usize])..end, growth)
    }

    fn free_within(&mut self, ordinals: Range<u32>, growth: Growth) -> Result<Option<Cluster>> {
        for ordinal in ordinals {
            let cluster = self.geometry().cluster(ordinal);
            if self.suits(cluster, growth)? {
                return Ok(Some(cluster));
            }
        }
        Ok(None)
    }

    fn suits(&mut self, cluster: Cluster, growth: Growth) -> Result<bool> {
        Ok(self.is_free(cluster)? && (growth == Growth::Last || self.is_free(cluster + 1)?))
    }

    fn is_free(&mut self, cluster: Cluster) -> Result<bool> {
        let ordinal = self.geometry().ordinal(cluster);
        if index_of(cluster) >= self.geometry().table_entries || ordinal >= self.boot.limit {
            return Ok(false);
        }
        Ok(ordinal >= self.boot.clusters || self.link(cluster)? == Link::Free)
    }
}
