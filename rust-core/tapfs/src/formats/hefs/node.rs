//! The directory and file nodes of version 0x0101, field for field.

use super::fields::{Fields, Packing, put_u64s, seal};
use super::stamp::Stamp;
use super::text::Encoding;
use crate::{Detail, Entry, EntryKind, VolumePath};

pub(super) const NAME_LEN: usize = 512;
pub(super) const SLOTS: usize = 16;
/// Where a packed node of either kind keeps its own checksum.
pub(super) const CHECKSUM_AT: usize = 522;
/// In a node's flags, beside its encoding.
const READ_ONLY: u32 = 0x100;
pub(super) const KIND_FILE: u16 = 0;
pub(super) const KIND_FOLDER: u16 = 1;
const KIND_SYMLINK: u16 = 6;
const KINDS: [&str; 8] = [
    "regular file",
    "directory",
    "block device",
    "character device",
    "FIFO",
    "socket",
    "symbolic link",
    "unknown",
];
pub(super) const RED: u8 = 100;
pub(super) const BLACK: u8 = 101;

/// The bytes from `start` up to, and without, `end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Span {
    pub start: u64,
    pub end: u64,
}

impl Span {
    pub fn new(start: u64, len: u64) -> Self {
        Self { start, end: start.saturating_add(len) }
    }

    pub fn len(self) -> u64 {
        self.end.saturating_sub(self.start)
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }
}

/// A start array and its end array.
pub(super) type Slots = [Span; SLOTS];

fn read_slots(fields: &mut Fields<'_>) -> Slots {
    fields.u64s().map(|start| Span { start, end: fields.u64() })
}

pub(super) fn put_slots(out: &mut Vec<u8>, slots: &Slots) {
    put_u64s(out, slots.iter().map(|span| span.start));
    put_u64s(out, slots.iter().map(|span| span.end));
}

/// What the nodes of every kind and version have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Attributes {
    pub flags: u32,
    pub kind: u16,
    pub symlink: bool,
    pub created: u64,
    pub accessed: u64,
    pub modified: Stamp,
    pub deleted: u64,
    pub uid: u32,
    pub gid: u32,
    pub mode: u32,
}

impl Attributes {
    /// Reads the four times, the owner and the mode, which always stand together.
    pub fn read(fields: &mut Fields<'_>, flags: u32, kind: u16, symlink: bool) -> Self {
        let [created, accessed, modified, deleted] = fields.u64s();
        let (modified, uid, gid, mode) =
            (Stamp::to_the_minute(modified), fields.u32(), fields.u32(), fields.u32());
        Self { flags, kind, symlink, created, accessed, modified, deleted, uid, gid, mode }
    }

    fn put(&self, out: &mut Vec<u8>) {
        put_u64s(out, [self.created, self.accessed, self.modified.stored, self.deleted]);
        out.extend_from_slice([self.uid, self.gid, self.mode].map(u32::to_le_bytes).as_flattened());
    }

    pub fn is_read_only(&self) -> bool {
        self.flags & READ_ONLY != 0
    }

    /// What a file node with these attributes stands for.
    pub fn file_kind(&self) -> EntryKind {
        match (self.kind, self.symlink) {
            (KIND_SYMLINK, _) | (_, true) => EntryKind::Symlink,
            (KIND_FILE, _) => EntryKind::File,
            _ => EntryKind::Special,
        }
    }

    pub fn entry(&self, path: VolumePath, kind: EntryKind, size: u64, id: u64) -> Entry {
        Entry {
            created: Stamp::to_the_minute(self.created).time(),
            modified: self.modified.time(),
            mode: Some(self.mode & if self.is_read_only() { 0o7555 } else { 0o7777 }),
            ..Entry::new(path, kind, size, id)
        }
    }

    pub fn details(&self, address: u64) -> Vec<Detail> {
        let kind = KINDS.get(usize::from(self.kind)).copied();
        vec![
            Detail::number("node_address", address),
            Detail::text("node_kind", kind.map_or_else(|| format!("unknown ({})", self.kind), str::to_owned)),
            Detail::number("flags", self.flags),
            Detail::number("uid", self.uid),
            Detail::number("gid", self.gid),
            Detail::text("accessed", Stamp::to_the_minute(self.accessed).in_words()),
        ]
    }
}

pub(super) fn checksum_detail(key: &'static str, crc: u32) -> Detail {
    Detail::text(key, format!("{crc:08x}"))
}

pub(super) fn colour_detail(colour: u8) -> Detail {
    match colour {
        RED => Detail::text("colour", "red"),
        BLACK => Detail::text("colour", "black"),
        other => Detail::text("colour", format!("unknown ({other})")),
    }
}

/// Picks the encoding of a node's text from its flags and its name field.
pub(super) type EncodingOf<'a> = &'a dyn Fn(u32, &[u8]) -> Encoding;

#[derive(Clone, Debug, Default)]
pub(super) struct FolderNode {
    /// The whole path, from `/`.
    pub name: String,
    pub attributes: Attributes,
    pub entry_count: u32,
    pub checksum: u32,
    pub index_checksum: u32,
    pub index: Slots,
    pub colour: u8,
    pub next: u64,
    pub prev: u64,
    pub child: u64,
    pub parent: u64,
}

impl FolderNode {
    pub const fn len(packing: Packing) -> usize {
        match packing {
            Packing::Packed => 1376,
            Packing::Aligned => 1392,
        }
    }

    pub fn parse(bytes: &[u8], packing: Packing, encoding_of: EncodingOf<'_>) -> Self {
        let mut fields = Fields::new(bytes, packing);
        let (name, flags, kind) = (fields.bytes(NAME_LEN), fields.u32(), fields.u16());
        let (entry_count, checksum, index_checksum) = (fields.u32(), fields.u32(), fields.u32());
        let _dim = fields.bytes(NAME_LEN);
        let mut attributes = Attributes::read(&mut fields, flags, kind, false);
        let (index, colour) = (read_slots(&mut fields), fields.u8());
        let [next, prev, child, parent] = fields.u64s();
        attributes.modified.second = fields.u8();
        let name = encoding_of(flags, name).decode(name);
        Self {
            name,
            attributes,
            entry_count,
            checksum,
            index_checksum,
            index,
            colour,
            next,
            prev,
            child,
            parent,
        }
    }

    /// The packed node, with a fresh checksum.
    pub fn to_bytes(&self, encoding: Encoding) -> Vec<u8> {
        let mut out = head(&self.name, &self.attributes, encoding);
        out.extend_from_slice(
            [self.entry_count, 0, self.index_checksum].map(u32::to_le_bytes).as_flattened(),
        );
        encoding.put(&mut out, "", NAME_LEN);
        self.attributes.put(&mut out);
        put_slots(&mut out, &self.index);
        out.push(self.colour);
        put_u64s(&mut out, [self.next, self.prev, self.child, self.parent]);
        finish(out, &self.attributes)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct FileNode {
    pub name: String,
    pub attributes: Attributes,
    pub size: u32,
    pub checksum: u32,
    pub recovery_checksum: u32,
    pub block_checksum: u32,
    pub link_checksum: u32,
    pub mime: String,
    pub links: Slots,
    pub blocks: Slots,
    pub recovery: Slots,
}

impl FileNode {
    pub const fn len(packing: Packing) -> usize {
        match packing {
            Packing::Packed => 1864,
            Packing::Aligned => 1872,
        }
    }

    pub fn parse(bytes: &[u8], packing: Packing, encoding_of: EncodingOf<'_>) -> Self {
        let mut fields = Fields::new(bytes, packing);
        let (name, flags, kind) = (fields.bytes(NAME_LEN), fields.u32(), fields.u16());
        let [size, checksum, recovery_checksum, block_checksum, link_checksum] =
            [(); 5].map(|()| fields.u32());
        let (mime, symlink) = (fields.bytes(NAME_LEN), fields.u8() != 0);
        let mut attributes = Attributes::read(&mut fields, flags, kind, symlink);
        let [links, blocks, recovery] = [(); 3].map(|()| read_slots(&mut fields));
        attributes.modified.second = fields.u8();
        Self {
            name: encoding_of(flags, name).decode(name),
            mime: encoding_of(flags, mime).decode(mime),
            attributes,
            size,
            checksum,
            recovery_checksum,
            block_checksum,
            link_checksum,
            links,
            blocks,
            recovery,
        }
    }

    /// The packed node, with a fresh checksum.
    pub fn to_bytes(&self, encoding: Encoding) -> Vec<u8> {
        let mut out = head(&self.name, &self.attributes, encoding);
        let numbers = [self.size, 0, self.recovery_checksum, self.block_checksum, self.link_checksum];
        out.extend_from_slice(numbers.map(u32::to_le_bytes).as_flattened());
        encoding.put(&mut out, &self.mime, NAME_LEN);
        out.push(self.attributes.symlink.into());
        self.attributes.put(&mut out);
        [&self.links, &self.blocks, &self.recovery].into_iter().for_each(|slots| put_slots(&mut out, slots));
        finish(out, &self.attributes)
    }

    pub fn details(&self, address: u64) -> Vec<Detail> {
        let mut details = self.attributes.details(address);
        details.extend([
            Detail::text("mime_type", &self.mime),
            checksum_detail("checksum", self.checksum),
            checksum_detail("data_checksum", self.block_checksum),
        ]);
        details
    }
}

fn head(name: &str, attributes: &Attributes, encoding: Encoding) -> Vec<u8> {
    let mut out = Vec::with_capacity(2048);
    encoding.put(&mut out, name, NAME_LEN);
    out.extend_from_slice(&attributes.flags.to_le_bytes());
    out.extend_from_slice(&attributes.kind.to_le_bytes());
    out
}

fn finish(mut out: Vec<u8>, attributes: &Attributes) -> Vec<u8> {
    out.push(attributes.modified.second);
    seal(&mut out, CHECKSUM_AT);
    out
}
