//! Reading and writing the owner list.

use std::collections::BTreeMap;

use super::chain::Chain;
use super::keys::Scope;
use super::layout::be_u32;
use super::owners::{OWNERS_PLACE, Owners};
use super::sectors::{Role, Sealing};
use super::store::Store;
use crate::Result;

const PAIR_LEN: usize = 8;

fn sealing() -> Sealing {
    Sealing::new(Role::Owners, Scope::ROOT)
}

impl Store {
    pub fn owners(&mut self) -> Result<&mut Owners> {
        let owners = match self.owners.take() {
            Some(owners) => owners,
            None => self.load_owners().map_err(super::faults::at(OWNERS_PLACE))?,
        };
        Ok(self.owners.insert(owners))
    }

    fn owners_chain(&mut self) -> Result<Chain> {
        if self.boot.owner_count == 0 { Ok(Chain::default()) } else { self.follow(self.boot.owners_head) }
    }

    fn load_owners(&mut self) -> Result<Owners> {
        let (chain, mut unread) = (self.owners_chain()?, self.boot.owner_count as usize);
        if unread > 0 {
            self.ensure_fits(&chain, unread as u64 * PAIR_LEN as u64)?;
        }
        let (mut by_head, mut position) = (BTreeMap::new(), 0);
        while position < chain.len() {
            let clusters = self.read_clusters(&chain, position, sealing())?;
            let count = unread.min(clusters as usize * self.geometry().cluster_bytes() / PAIR_LEN);
            let pairs = self.plain.chunks(PAIR_LEN).take(count);
            by_head.extend(pairs.map(|pair| (be_u32(pair, 0), be_u32(pair, 4))));
            (position, unread) = (position + clusters, unread - count);
        }
        Ok(Owners { by_head, changed: false })
    }

    /// Ends an edit: writes all that this layer and those below it hold in memory.
    pub fn flush(&mut self) -> Result<()> {
        self.close_folders()?;
        self.save_owners()?;
        self.save()
    }

    pub fn save_owners(&mut self) -> Result<()> {
        let Some(Owners { by_head, .. }) = self.owners.take_if(|owners| owners.changed) else {
            return Ok(());
        };
        let mut chain = self.owners_chain()?;
        if by_head.is_empty() {
            self.shorten(&mut chain, 0)?;
        } else {
            let numbers = by_head.iter().flat_map(|(head, owner)| [head, owner]);
            let bytes: Vec<u8> = numbers.flat_map(|number| number.to_be_bytes()).collect();
            self.write_chain(&mut chain, sealing(), &mut &bytes[..])?;
        }
        self.boot.owners_head = if by_head.is_empty() { 0 } else { chain.head() };
        self.boot.owner_count = by_head.len() as u32;
        Ok(())
    }
}
