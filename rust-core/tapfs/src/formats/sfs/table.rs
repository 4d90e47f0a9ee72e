//! Allocation tables, and a bounded cache of them.

use super::geometry::{Cluster, cluster_at, index_of, table_of};
use super::keys::Scope;
use super::sectors::{Place, Role, Sectors};
use crate::{Error, Fault, Result};

const CACHED_TABLES: usize = 32;
pub(super) const END: u16 = 0xFFFF;
pub(super) const JUMP: u16 = 0xC000;
/// Stands for "next is cluster 0", since 0 means free.
const NEXT_IS_FIRST: u16 = 0x8000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Link {
    Free,
    End,
    /// An index in the same table.
    Next(u16),
    /// The entry after this one is its `TableNumber`.
    Jump(Cluster),
    /// The second half of a jump. Its cluster holds nothing.
    TableNumber(u16),
    /// In a sector that cannot be read.
    Unknown,
}

impl Link {
    pub fn holds_data(self) -> bool {
        matches!(self, Self::End | Self::Next(_) | Self::Jump(_))
    }

    fn encode(self) -> u16 {
        match self {
            Self::Free => 0,
            Self::End | Self::Unknown => END,
            Self::Next(0) => NEXT_IS_FIRST,
            Self::Next(value) | Self::TableNumber(value) => value,
            Self::Jump(target) => JUMP | index_of(target),
        }
    }
}

/// Only a scan from the start tells a table number from a link. `None` is an unreadable entry.
fn decode(values: &[Option<u16>]) -> Vec<Link> {
    let mut links = Vec::with_capacity(values.len());
    while let Some(value) = values.get(links.len()) {
        match (*value, values.get(links.len() + 1)) {
            (Some(0), _) => links.push(Link::Free),
            (Some(END), _) => links.push(Link::End),
            (Some(NEXT_IS_FIRST), _) => links.push(Link::Next(0)),
            (Some(value @ JUMP..), Some(Some(table))) => {
                links.extend([Link::Jump(cluster_at(*table, value - JUMP)), Link::TableNumber(*table)]);
            }
            (None, _) | (Some(JUMP..), Some(None)) => links.push(Link::Unknown),
            (Some(index), _) => links.push(Link::Next(index)),
        }
    }
    links
}

pub(super) struct Table {
    number: u16,
    pub links: Vec<Link>,
    /// Why some links are unknown. Such a table is never written.
    pub fault: Option<Fault>,
    changed_sectors: Vec<bool>,
}

impl Table {
    fn blank(sectors: &Sectors, number: u16) -> Self {
        let links = vec![Link::Free; sectors.geometry.table_entries.into()];
        Self { number, links, fault: None, changed_sectors: vec![true; sectors.geometry.table_sectors()] }
    }

    fn load(sectors: &mut Sectors, number: u16) -> Result<Self> {
        let geometry = sectors.geometry;
        let (mut values, mut fault) = (Vec::new(), None);
        let mut plain = vec![0; geometry.sector_bytes];
        for index in 0..geometry.table_sectors() {
            match sectors.read(place(sectors, number, index), &mut plain) {
                Ok(()) => {
                    values.extend(plain.as_chunks().0.iter().map(|pair| Some(u16::from_be_bytes(*pair))))
                }
                Err(Error::Damaged(found)) => {
                    values.resize(values.len() + plain.len() / 2, None);
                    fault.get_or_insert(super::faults::placed(found, format!("table {number}")));
                }
                Err(error) => return Err(error),
            }
        }
        let links = decode(&values[..geometry.table_entries.into()]);
        Ok(Self { number, links, fault, changed_sectors: vec![false; geometry.table_sectors()] })
    }

    fn save(&mut self, sectors: &mut Sectors) -> Result<()> {
        let size = sectors.geometry.sector_bytes;
        for (index, links) in self.links.chunks(size / 2).enumerate() {
            if std::mem::take(&mut self.changed_sectors[index]) {
                let mut plain: Vec<u8> = links.iter().flat_map(|link| link.encode().to_be_bytes()).collect();
                plain.resize(size, 0);
                sectors.write(place(sectors, self.number, index), &plain)?;
            }
        }
        Ok(())
    }
}

pub(super) fn place(sectors: &Sectors, table: u16, index: usize) -> Place {
    let offset = sectors.geometry.table_offset(table);
    Place { scope: Scope::ROOT, table, role: Role::Table, offset, head: 0, index: 0 }
        .after(index, sectors.geometry)
}

/// The tables in use lately, the latest last.
#[derive(Default)]
pub(super) struct Tables(Vec<Table>);

impl Tables {
    pub fn get(&mut self, sectors: &mut Sectors, number: u16) -> Result<&mut Table> {
        match self.0.iter().rposition(|table| table.number == number) {
            Some(at) if at + 1 == self.0.len() => {}
            Some(at) => self.0[at..].rotate_left(1),
            None => {
                let table = Table::load(sectors, number)?;
                self.insert(sectors, table)?;
            }
        }
        let latest = self.0.len() - 1;
        Ok(&mut self.0[latest])
    }

    pub fn add_blank(&mut self, sectors: &mut Sectors, number: u16) -> Result<()> {
        let table = Table::blank(sectors, number);
        self.insert(sectors, table)
    }

    fn insert(&mut self, sectors: &mut Sectors, table: Table) -> Result<()> {
        if self.0.len() >= CACHED_TABLES {
            self.0.remove(0).save(sectors)?;
        }
        self.0.push(table);
        Ok(())
    }

    /// Returns the link that was there.
    pub fn set(&mut self, sectors: &mut Sectors, cluster: Cluster, link: Link) -> Result<Link> {
        let table = self.get(sectors, table_of(cluster))?;
        if let Some(fault) = &table.fault {
            return Err(Error::Damaged(fault.clone()));
        }
        let index = usize::from(index_of(cluster));
        let old = std::mem::replace(&mut table.links[index], link);
        table.changed_sectors[index * 2 / sectors.geometry.sector_bytes] |= old != link;
        Ok(old)
    }

    pub fn save(&mut self, sectors: &mut Sectors) -> Result<()> {
        self.0.iter_mut().try_for_each(|table| table.save(sectors))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zero_and_table_numbers_that_look_like_links_are_told_apart() {
        let values = [0x8000, 0xC000, 0, 0, 0xC005, 0xC001, 0xFFFF, 7];
        let links = decode(&values.map(Some));
        let expected = [
            Link::Next(0),
            Link::Jump(cluster_at(0, 0)),
            Link::TableNumber(0),
            Link::Free,
            Link::Jump(cluster_at(0xC001, 5)),
            Link::TableNumber(0xC001),
            Link::End,
            Link::Next(7),
        ];
        assert_eq!(links, expected);
        assert_eq!(expected.map(Link::encode), values);
    }
}
