//! What TapFS keeps in a file node.

use super::folder::FOLDER_LEN;
use super::store::Store;
use super::table::Row;
use super::twin::{Blob, Flaw, Twin, ensure_sealed};
use crate::formats::hefs::data::{DataReader, ensure_present};
use crate::formats::hefs::fields::{Fields, Packing, put_u64s};
use crate::formats::hefs::node::{Attributes, FileNode, KIND_FILE, NAME_LEN, SLOTS, Span, put_slots};
use crate::formats::hefs::text::Encoding;
use crate::{Error, FaultKind, Result, VolumePath};

pub(super) const FILE_LEN: u64 = FileNode::len(Packing::Packed) as u64;
/// Keeps an extent list within 1 MiB.
pub(super) const MAX_EXTENTS: usize = 65_536;
const EXTENT_LEN: usize = 16;
const OWN_COPY_SLOT: usize = 0;
const OWN_SLOT: usize = 1;
const LIST_COPY_SLOT: usize = 2;
const FOLDER_SLOT: usize = 3;
const RECOVERY_STARTS_AT: usize = 1607;

pub(super) struct File(pub FileNode);

/// Where a file's data is, and what it sums to.
pub(super) struct Content {
    pub extents: Vec<Span>,
    pub crc: u32,
}

impl Content {
    /// The extents that the block array has no room for, as the bytes of an extent list.
    pub fn list(&self) -> Vec<u8> {
        let mut out = Vec::new();
        put_u64s(&mut out, self.extents.iter().skip(SLOTS).flat_map(|extent| [extent.start, extent.end]));
        out
    }
}

pub(in crate::formats::hefs) fn name_problem(path: &VolumePath, encoding: Encoding) -> Option<String> {
    encoding.problem("a name", path.name(), NAME_LEN)
}

impl File {
    /// A file that [`Self::place`] has yet to name. `list` is where [`Content::list`] was stored.
    pub fn new(at: Twin, attributes: Attributes, content: &Content, list: Blob) -> Self {
        let mut node = FileNode {
            attributes: Attributes { kind: KIND_FILE, ..attributes },
            size: content.extents.iter().map(|extent| extent.len()).sum::<u64>() as u32,
            block_checksum: content.crc,
            link_checksum: list.crc,
            ..FileNode::default()
        };
        node.blocks.iter_mut().zip(&content.extents).for_each(|(slot, extent)| *slot = *extent);
        [node.links[0], node.recovery[LIST_COPY_SLOT]] = list.spans();
        [node.recovery[OWN_SLOT], node.recovery[OWN_COPY_SLOT]] = at.spans(FILE_LEN);
        Self(node)
    }

    /// Puts it in the folder whose node is at `folder`. The MIME type follows the name.
    pub fn place(&mut self, folder: u64, name: &str) {
        self.0.recovery[FOLDER_SLOT] = Span::new(folder, FOLDER_LEN);
        let mut recovery = Vec::with_capacity(SLOTS * EXTENT_LEN);
        put_slots(&mut recovery, &self.0.recovery);
        self.0.recovery_checksum = crc32fast::hash(&recovery);
        name.clone_into(&mut self.0.name);
        mime_guess::from_path(name)
            .first_raw()
            .unwrap_or("application/octet-stream")
            .clone_into(&mut self.0.mime);
    }

    /// `expected` is where the node must say that it is; its copy is unknown if 0.
    fn parse(bytes: &[u8], expected: Twin, encoding: Encoding) -> Result<Self, Flaw> {
        ensure_sealed(bytes)?;
        let file = Self(FileNode::parse(bytes, Packing::Packed, &|_, _| encoding));
        let at = file.at();
        if at.first != expected.first
            || ![0, at.copy].contains(&expected.copy)
            || file.0.attributes.kind != KIND_FILE
        {
            return Err((FaultKind::BadPointer, "is some other node"));
        }
        Ok(file)
    }

    /// The node in `bytes`, if they hold one that belongs at `address`.
    pub fn found(bytes: &[u8], address: u64, encoding: Encoding) -> Option<Self> {
        let [first, copy] = [OWN_SLOT, OWN_COPY_SLOT]
            .map(|slot| Fields::packed_at(bytes, RECOVERY_STARTS_AT + 8 * slot).u64());
        [first, copy].contains(&address).then(|| Self::parse(bytes, Twin { first, copy }, encoding).ok())?
    }

    pub fn folder(&self) -> u64 {
        self.0.recovery[FOLDER_SLOT].start
    }

    pub fn at(&self) -> Twin {
        Twin { first: self.0.recovery[OWN_SLOT].start, copy: self.0.recovery[OWN_COPY_SLOT].start }
    }

    pub fn list(&self) -> Blob {
        Blob::from_slots(self.0.links[0], self.0.recovery[LIST_COPY_SLOT], self.0.link_checksum)
    }

    pub fn row(&self) -> Row {
        Row::new(self.at(), &self.0.name, self.0.size, &self.0.attributes)
    }
}

impl Store {
    /// With `at.copy` 0, only the first twin is tried.
    pub fn file(&mut self, at: Twin, path: &VolumePath) -> Result<File> {
        let encoding = self.header.encoding;
        self.read_twin(
            at.spans(FILE_LEN),
            "file node",
            |_| path.to_string(),
            |bytes| File::parse(bytes, at, encoding),
        )
    }

    pub fn write_file(&mut self, file: &File) -> Result<()> {
        self.write_twin(file.at(), &file.0.to_bytes(self.header.encoding))
    }

    /// The extents of `file`, which are within the volume and add up to its size.
    pub fn extents(&mut self, file: &File, path: &VolumePath) -> Result<Vec<Span>> {
        let parse = |bytes: &[u8]| match bytes.as_chunks::<EXTENT_LEN>() {
            (pairs, []) => {
                let pairs = pairs.iter().map(|pair| Fields::packed_at(pair, 0).u64s());
                Ok(pairs.map(|[start, end]| Span { start, end }).collect::<Vec<_>>())
            }
            _ => Err((FaultKind::Malformed, "ends inside an extent")),
        };
        let mut extents: Vec<Span> =
            file.0.blocks.into_iter().take_while(|slot| *slot != Span::default()).collect();
        extents.extend(self.read_blob(
            file.list(),
            (MAX_EXTENTS * EXTENT_LEN) as u64,
            "extent list",
            path,
            parse,
        )?);
        if let Some(Span { start, end }) = extents.iter().find(|extent| !self.header.holds(**extent)) {
            let detail = format!("its data from offset {start} to {end} is not at a place in the volume");
            return Err(Error::damaged(FaultKind::BadPointer, path, detail));
        }
        let (held, size) =
            (extents.iter().fold(0, |sum, extent| extent.len().saturating_add(sum)), file.0.size);
        if held != u64::from(size) {
            let detail = format!("its size is {size}, but its extents hold {held} bytes");
            return Err(Error::damaged(FaultKind::BadCount, path, detail));
        }
        Ok(extents)
    }

    pub fn reader(
        &self,
        file: &File,
        mut extents: Vec<Span>,
        path: &VolumePath,
        offset: u64,
    ) -> Result<DataReader> {
        extents
            .iter_mut()
            .for_each(|extent| *extent = Span::new(extent.start + self.header.base, extent.len()));
        ensure_present(path, &extents, self.header.base + self.present)?;
        Ok(DataReader::new(&self.disk, path, extents, offset, Some(file.0.block_checksum)))
    }
}
