//! What TapFS keeps in a directory node.

use super::red_black::{LEFT, Links, Placed, RIGHT};
use super::table::Row;
use super::twin::{Blob, Flaw, Twin, ensure_sealed};
use crate::formats::hefs::fields::{Fields, Packing};
use crate::formats::hefs::node::{
    Attributes, BLACK, FolderNode, KIND_FOLDER, NAME_LEN, RED, Slots, Span, checksum_detail, colour_detail,
};
use crate::formats::hefs::text::Encoding;
use crate::{Detail, Entry, EntryKind, FaultKind, Result, VolumePath};

pub(super) const FOLDER_LEN: u64 = FolderNode::len(Packing::Packed) as u64;
// Upstream takes the even slots for file nodes and never looks at the odd ones.
const TABLE_SLOTS: [usize; 2] = [1, 3];
const OWN_SLOTS: [usize; 2] = [5, 7];
const CHILD_COPY_SLOTS: [usize; 2] = [9, 11];
const INDEX_STARTS_AT: usize = 1086;

#[derive(Clone, Debug)]
pub(super) struct Folder {
    pub at: Twin,
    pub path: VolumePath,
    pub attributes: Attributes,
    pub file_count: u32,
    pub table: Blob,
    /// The nodes of the table's first rows, where upstream looks for files.
    pub first_files: [u64; 8],
    pub links: Links<Twin>,
    pub tree_parent: u64,
}

/// A folder's place in the tree's order: by the folder that it is in, so that siblings are neighbours.
pub(super) fn key(path: &VolumePath) -> (&str, &str) {
    let path = path.as_str();
    path.bytes().rposition(|byte| byte == b'/').map_or(("", path), |at| (&path[..at], &path[at + 1..]))
}

pub(super) fn first_files(rows: &[Row]) -> [u64; 8] {
    std::array::from_fn(|index| rows.get(index).map_or(0, |row| row.node.first))
}

pub(in crate::formats::hefs) fn folder_problem(path: &VolumePath, encoding: Encoding) -> Option<String> {
    encoding.problem("a folder's whole path, with a leading /,", &stored_name(path), NAME_LEN)
}

fn stored_name(path: &VolumePath) -> String {
    format!("/{}", path.as_str())
}

impl Folder {
    /// An empty folder that is not yet in the tree.
    pub fn new(at: Twin, path: VolumePath, attributes: Attributes) -> Self {
        let links = Links { children: [None; 2], red: false };
        let attributes = Attributes { kind: KIND_FOLDER, ..attributes };
        Self {
            at,
            path,
            attributes,
            file_count: 0,
            table: Blob::default(),
            first_files: [0; 8],
            links,
            tree_parent: 0,
        }
    }

    pub fn parse(bytes: &[u8], at: Twin, encoding: Encoding) -> Result<Self, Flaw> {
        ensure_sealed(bytes)?;
        let node = FolderNode::parse(bytes, Packing::Packed, &|_, _| encoding);
        let slots = |numbers: [usize; 2]| numbers.map(|number| node.index[number]);
        if slots(OWN_SLOTS) != at.spans(FOLDER_LEN) || node.attributes.kind != KIND_FOLDER {
            return Err((FaultKind::BadPointer, "is some other node"));
        }
        let path = VolumePath::parse(&node.name).ok().filter(|path| stored_name(path) == node.name);
        let path = path.ok_or((FaultKind::BadName, "has no usable path"))?;
        if !matches!(node.colour, RED | BLACK) {
            return Err((FaultKind::Malformed, "is neither red nor black"));
        }
        let ([table, table_copy], [left_copy, right_copy]) = (slots(TABLE_SLOTS), slots(CHILD_COPY_SLOTS));
        let children = [Twin::linked(node.prev, left_copy.start), Twin::linked(node.next, right_copy.start)];
        Ok(Self {
            at,
            path,
            attributes: node.attributes,
            file_count: node.entry_count,
            table: Blob::from_slots(table, table_copy, node.index_checksum),
            first_files: std::array::from_fn(|index| node.index[2 * index].start),
            links: Links { children, red: node.colour == RED },
            tree_parent: node.parent,
        })
    }

    /// The node in `bytes`, if they hold one that belongs at `address`.
    pub fn found(bytes: &[u8], address: u64, encoding: Encoding) -> Option<Self> {
        let [first, copy] = OWN_SLOTS.map(|slot| Fields::packed_at(bytes, INDEX_STARTS_AT + 8 * slot).u64());
        [first, copy].contains(&address).then(|| Self::parse(bytes, Twin { first, copy }, encoding).ok())?
    }

    fn colour(&self) -> u8 {
        if self.links.red { RED } else { BLACK }
    }

    pub fn to_bytes(&self, encoding: Encoding) -> Vec<u8> {
        let mut index = Slots::default();
        for (number, start) in self.first_files.into_iter().enumerate() {
            index[2 * number].start = start;
        }
        let copy_of =
            |child: Option<Twin>| child.map_or(Span::default(), |child| Span::new(child.copy, FOLDER_LEN));
        for (numbers, spans) in [
            (TABLE_SLOTS, self.table.spans()),
            (OWN_SLOTS, self.at.spans(FOLDER_LEN)),
            (CHILD_COPY_SLOTS, self.links.children.map(copy_of)),
        ] {
            [index[numbers[0]], index[numbers[1]]] = spans;
        }
        let node = FolderNode {
            name: stored_name(&self.path),
            attributes: self.attributes,
            entry_count: self.file_count,
            index_checksum: self.table.crc,
            index,
            colour: self.colour(),
            prev: self.links.children[LEFT].unwrap_or_default().first,
            next: self.links.children[RIGHT].unwrap_or_default().first,
            parent: self.tree_parent,
            ..FolderNode::default()
        };
        node.to_bytes(encoding)
    }

    /// Takes its place in a balanced tree, whose nodes are at `address(position)`.
    pub fn place(&mut self, placed: Placed, address: impl Fn(usize) -> Twin) {
        self.links =
            Links { children: placed.links.children.map(|at| at.map(&address)), red: placed.links.red };
        self.tree_parent = placed.parent.map_or(0, |parent| address(parent).first);
    }

    pub fn entry(&self) -> Entry {
        self.attributes.entry(self.path.clone(), EntryKind::Folder, 0, self.at.first)
    }

    pub fn details(&self) -> Vec<Detail> {
        let mut details = self.attributes.details(self.at.first);
        details.extend([
            Detail::number("entry_count", self.file_count),
            colour_detail(self.colour()),
            checksum_detail("index_checksum", self.table.crc),
            Detail::number("recovery_address", self.at.copy),
        ]);
        details
    }
}
