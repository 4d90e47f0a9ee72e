//! The unencrypted images of the original sfs-poc, read-only.

use std::collections::{HashMap, HashSet};
use std::io::{self, Read};

use super::faults::{at, noting};
use super::folder::MAX_FOLDER_BYTES;
use super::geometry::geometry_details;
use super::geometry::{Cluster, Geometry, ROOT_CLUSTER, cluster_at, in_words, index_of, table_of};
use super::layout::field;
use super::record::{ENTRY_LEN, FOLDER, PARENT_NAME, parse_all};
use super::table::{END, JUMP};
use crate::storage::{Disk, at_most};
use crate::volume::{Description, Volume};
use crate::{
    Detail, Entry, EntryKind, Error, Fault, FaultKind, Job, Listing, NewFile, Removal, Result, VolumePath,
};

pub(super) const MAGIC: &[u8] = b"SFS v1.0";
const BOOT_LEN: u64 = 512;
const GEOMETRY_AT: usize = 16;
/// One branch subtracts this from every byte of data, in place of a cipher.
const PLACEHOLDER_SHIFT: u8 = 57;
const SHIFTED_BLANK: [u8; ENTRY_LEN] = [PLACEHOLDER_SHIFT.wrapping_neg(); ENTRY_LEN];
const READ_ONLY: &str = "this is an unencrypted image of the original SFS; convert it to edit and encrypt it";

pub(super) struct UpstreamVolume {
    disk: Disk,
    len: u64,
    geometry: Geometry,
    partition_offset: u64,
    /// The bytes in a table entry: 2 or 4.
    width: u64,
    shift: u8,
    /// The entry that each cluster was first reached from, so that no data is handed out twice.
    claims: HashMap<Cluster, u64>,
    latest_chain: Option<(u64, Vec<Cluster>)>,
}

impl UpstreamVolume {
    pub fn open(disk: Disk) -> Result<Self> {
        let boot: [u8; BOOT_LEN as usize] = disk.read_array(0)?;
        let geometry = Geometry::from_bytes(field(&boot, GEOMETRY_AT)).ok_or_else(|| {
            Error::damaged(
                FaultKind::Malformed,
                "the boot sector",
                "its table, sector or cluster size is impossible",
            )
        })?;
        let (len, partition_offset) = (disk.len()?, u64::from_be_bytes(field(&boot, MAGIC.len())));
        let (claims, latest_chain) = Default::default();
        let mut volume =
            Self { disk, len, geometry, partition_offset, width: 4, shift: 0, claims, latest_chain };
        // Both widths have one magic, but only with 32 bits does the root's chain have an end mark.
        if noting(&mut Vec::new(), volume.follow(0))?.is_none() {
            volume.width = 2;
            volume.claims.clear();
        }
        let root = noting(&mut Vec::new(), volume.folder_bytes(0))?.unwrap_or_default();
        if root.as_chunks().0.contains(&SHIFTED_BLANK) {
            volume.shift = PLACEHOLDER_SHIFT;
        }
        Ok(volume)
    }

    fn table_offset(&self, table: u16) -> u64 {
        let block_len =
            u64::from(self.geometry.table_entries) * (self.width + self.geometry.cluster_bytes() as u64);
        BOOT_LEN + u64::from(table) * block_len
    }

    fn cluster_offset(&self, cluster: Cluster) -> u64 {
        self.table_offset(table_of(cluster))
            + u64::from(self.geometry.table_entries) * self.width
            + u64::from(index_of(cluster)) * self.geometry.cluster_bytes() as u64
    }

    fn table_entry(&self, cluster: Cluster) -> Result<[u16; 2]> {
        let offset = self.table_offset(table_of(cluster)) + u64::from(index_of(cluster)) * self.width;
        let bytes: [u8; 4] = self.disk.read_array(offset)?;
        Ok([0, 2].map(|at| u16::from_be_bytes(field(&bytes, at))))
    }

    fn next(&self, cluster: Cluster) -> Result<Option<Cluster>> {
        Ok(match (self.width, self.table_entry(cluster)?) {
            (4, [END, END]) | (2, [0 | END, _]) => None,
            (4, [0, 0]) => {
                let detail = "the chain leads to a cluster that is not in use";
                return Err(Error::damaged(FaultKind::BadPointer, in_words(cluster), detail));
            }
            (4, [table, index]) => Some(cluster_at(table, index)),
            (_, [index @ JUMP..=END, table]) => Some(cluster_at(table, index - JUMP)),
            (_, [index, _]) => Some(cluster_at(table_of(cluster), index)),
        })
    }

    /// The chain of the entry `id`, whose low half is its first cluster.
    fn follow(&mut self, id: u64) -> Result<Vec<Cluster>> {
        let (mut chain, mut visited, mut next) = (Vec::new(), HashSet::new(), Some(id as Cluster));
        while let Some(cluster) = next {
            let fault = |kind, detail| Err(Error::damaged(kind, in_words(cluster), detail));
            if index_of(cluster) >= self.geometry.table_entries {
                return fault(FaultKind::BadPointer, "the image has no such cluster");
            }
            // The cluster of an empty file at the image's end need not have been written.
            if self.table_offset(table_of(cluster)) >= self.len
                || (!chain.is_empty() && self.cluster_offset(cluster) > self.len)
            {
                return fault(FaultKind::Truncation, "the image ends before this cluster");
            }
            if !visited.insert(cluster) {
                return fault(FaultKind::Cycle, "the chain leads back into itself");
            }
            if *self.claims.entry(cluster).or_insert(id) != id {
                return fault(FaultKind::CrossLink, "the cluster also belongs to something else");
            }
            chain.push(cluster);
            next = self.next(cluster)?;
        }
        Ok(chain)
    }

    fn folder_bytes(&mut self, id: u64) -> Result<Vec<u8>> {
        let (chain, size) = (self.follow(id)?, self.geometry.cluster_bytes());
        if chain.len() > MAX_FOLDER_BYTES / size {
            return Err(Error::OverLimit(format!("a folder takes more than {} MiB", MAX_FOLDER_BYTES >> 20)));
        }
        let mut bytes = vec![0; chain.len() * size];
        for (cluster, part) in chain.iter().zip(bytes.chunks_mut(size)) {
            self.disk.read_at(self.cluster_offset(*cluster), part)?;
        }
        Ok(bytes)
    }

    fn check_entry(&mut self, entry: &Entry, job: &Job) -> Result<Listing> {
        if entry.is_folder() {
            return self.list(entry);
        }
        job.expect(entry.size);
        io::copy(&mut job.watch(self.read(entry, 0)?), &mut io::sink())?;
        Ok(Listing::default())
    }

    /// With 16 bits the last cluster of a chain looks free, so only 32-bit tables can show a leak.
    fn first_leak(&self) -> Result<Option<Cluster>> {
        let tables =
            (0..u16::MAX).take_while(|table| self.width == 4 && self.table_offset(*table) < self.len);
        for table in tables {
            let bytes = self
                .disk
                .read_up_to(self.table_offset(table), usize::from(self.geometry.table_entries) * 4)?;
            let used = bytes.as_chunks().0.iter().zip(0..).filter(|(entry, _)| **entry != [0; 4]);
            let leak =
                used.map(|(_, index)| cluster_at(table, index)).find(|at| !self.claims.contains_key(at));
            if leak.is_some() {
                return Ok(leak);
            }
        }
        Ok(None)
    }
}

fn read_only<T>() -> Result<T> {
    Err(Error::ReadOnly(READ_ONLY.into()))
}

impl Volume for UpstreamVolume {
    fn describe(&mut self) -> Result<Description> {
        let mut details = Vec::from(geometry_details(self.geometry));
        details.extend([
            Detail::number("table_entry_bits", self.width * 8),
            Detail::number("partition_offset", self.partition_offset),
            Detail::flag("placeholder_cipher", self.shift != 0),
        ]);
        Ok(Description {
            read_only: Some(READ_ONLY.into()),
            warnings: vec!["this image is not encrypted: anyone who has it can read it".into()],
            details,
            ..Description::default()
        })
    }

    fn root(&mut self) -> Result<Entry> {
        Ok(Entry::new(VolumePath::ROOT, EntryKind::Folder, 0, ROOT_CLUSTER.into()))
    }

    fn list(&mut self, folder: &Entry) -> Result<Listing> {
        let bytes = self.folder_bytes(folder.id).map_err(at(&folder.path))?;
        let used =
            bytes.as_chunks().0.iter().take_while(|entry| ![[0; ENTRY_LEN], SHIFTED_BLANK].contains(entry));
        let (records, fault) = parse_all(&bytes[..used.count() * ENTRY_LEN], false, &folder.path);
        let live = records
            .into_iter()
            .zip(0u32..)
            .filter(|(record, _)| !record.deleted && record.name != PARENT_NAME);
        let entries = live.map(|(mut record, position)| {
            // The earliest images give the attribute bits no meaning.
            if record.size > 0 {
                record.attributes &= !FOLDER;
            }
            // Two files with one first cluster get two ids, so that the second is a cross-link.
            let origin = [folder.id as u32, position].map(u32::to_be_bytes);
            let origin = if record.is_folder() { 0 } else { crc32fast::hash(origin.as_flattened()) };
            Entry {
                created: record.created.upstream_time(),
                modified: record.modified.upstream_time(),
                ..record.to_entry(&folder.path, u64::from(origin) << 32 | u64::from(record.head))
            }
        });
        Ok(Listing { entries: entries.collect(), faults: fault.into_iter().collect() })
    }

    fn read(&mut self, file: &Entry, offset: u64) -> Result<Box<dyn Read + '_>> {
        let chain = match self.latest_chain.take() {
            Some((id, chain)) if id == file.id => chain,
            _ => self.follow(file.id).map_err(at(&file.path))?,
        };
        if (chain.len() as u64) < self.geometry.clusters_for(file.size) {
            let detail =
                format!("its chain of {} clusters is too short for {} bytes", chain.len(), file.size);
            return Err(Error::damaged(FaultKind::BadCount, &file.path, detail));
        }
        self.latest_chain = Some((file.id, chain));
        let volume = &*self;
        let chain = volume.latest_chain.as_ref().map_or(&[][..], |(_, chain)| chain);
        Ok(Box::new(Reader { volume, chain, file: file.clone(), offset }))
    }

    fn check(&mut self, job: &Job) -> Result<Vec<Fault>> {
        let (mut faults, mut waiting, mut folders) = (Vec::new(), vec![self.root()?], HashSet::new());
        while let Some(entry) = waiting.pop() {
            if entry.is_folder() && !folders.insert(entry.id) {
                faults.push(Fault::new(
                    FaultKind::Cycle,
                    &entry.path,
                    "this folder is also reached by another path",
                ));
            } else if entry.path.depth() > crate::path::MAX_DEPTH {
                return Err(Error::OverLimit("folders are nested too deep".into()));
            } else if let Some(listing) = noting(&mut faults, self.check_entry(&entry, job))? {
                faults.extend(listing.faults);
                waiting.extend(listing.entries.into_iter().rev());
            }
        }
        let leak = |cluster| {
            Fault::new(FaultKind::Leak, in_words(cluster), "it is marked as in use, but belongs to nothing")
        };
        faults.extend(self.first_leak()?.map(leak));
        Ok(faults)
    }

    fn put(
        &mut self,
        _: &Entry,
        _: &VolumePath,
        _: Option<&Entry>,
        _: &NewFile,
        _: &mut dyn Read,
    ) -> Result<()> {
        read_only()
    }

    fn make_folder(&mut self, _: &Entry, _: &VolumePath) -> Result<Entry> {
        read_only()
    }

    fn remove(&mut self, _: &Entry, _: &Entry, _: Removal) -> Result<()> {
        read_only()
    }

    fn rename(&mut self, _: &Entry, _: &Entry, _: &Entry, _: &VolumePath) -> Result<()> {
        read_only()
    }

    fn flush(&mut self) -> Result<()> {
        read_only()
    }

    fn reload(&mut self) -> Result<()> {
        Self::open(self.disk.clone()).map(|volume| *self = volume)
    }
}

struct Reader<'a> {
    volume: &'a UpstreamVolume,
    chain: &'a [Cluster],
    file: Entry,
    offset: u64,
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.volume.geometry.cluster_bytes() as u64;
        let count = at_most(buffer.len(), (size - self.offset % size).min(self.file.size - self.offset));
        if count > 0 {
            let start =
                self.volume.cluster_offset(self.chain[(self.offset / size) as usize]) + self.offset % size;
            self.volume.disk.read_at(start, &mut buffer[..count]).map_err(at(&self.file.path))?;
            buffer[..count].iter_mut().for_each(|byte| *byte = byte.wrapping_add(self.volume.shift));
            self.offset += count as u64;
        }
        Ok(count)
    }
}
