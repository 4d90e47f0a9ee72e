//! Directory entries: a 32-byte main entry, then extra ones for the rest of the name and a key slot.

use super::geometry::Cluster;
use super::keys::KeyId;
use super::layout::{be_u32, field};
use super::slot::{SLOT_LEN, Slot};
use super::timestamp::Timestamp;
use crate::{Entry, EntryKind, Fault, FaultKind, Limits, VolumePath};

pub(super) const ENTRY_LEN: usize = 32;
pub(super) const PARENT_NAME: &str = "..";
const MAX_NAME_BYTES: usize = 255;
const NAME_AT: usize = 0x15;
const FIRST_NAME_BYTES: usize = ENTRY_LEN - NAME_AT;
const EXTRA_BYTES: usize = ENTRY_LEN - 1;
const MAX_NAME_ENTRIES: usize = (MAX_NAME_BYTES - FIRST_NAME_BYTES).div_ceil(EXTRA_BYTES);
const LOCK_ENTRIES: usize = (size_of::<KeyId>() + SLOT_LEN) / EXTRA_BYTES;
const DELETED: u8 = 0xC0;

pub(super) const FOLDER: u8 = 0x01;
const OWN_PASSWORD: u8 = 0x08;
/// It went with its folder, and comes back with it.
pub(super) const DELETED_WITH_FOLDER: u8 = 0x10;

pub(super) fn name_problem(name: &str) -> Option<String> {
    if name.len() > MAX_NAME_BYTES {
        return Some(format!(
            "the name is {} bytes long, and SFS holds at most {MAX_NAME_BYTES}",
            name.len()
        ));
    }
    let unprintable =
        name.chars().find(|letter| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}'));
    unprintable.map(|letter| format!("an SFS name must be printable, and U+{:04X} is not", u32::from(letter)))
}

/// What an entry with its own password carries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Lock {
    pub key_id: KeyId,
    pub slot: Slot,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Record {
    pub name: String,
    pub deleted: bool,
    /// Without the bit that `lock` stands for.
    pub attributes: u8,
    pub created: Timestamp,
    pub modified: Timestamp,
    pub head: Cluster,
    pub size: u32,
    pub lock: Option<Box<Lock>>,
}

impl Record {
    pub fn parent(head: Cluster) -> Self {
        Self { name: PARENT_NAME.into(), attributes: FOLDER, head, ..Self::default() }
    }

    pub fn is_folder(&self) -> bool {
        self.attributes & FOLDER != 0
    }

    pub fn to_entry(&self, folder: &VolumePath, id: u64) -> Entry {
        let (kind, size) =
            if self.is_folder() { (EntryKind::Folder, 0) } else { (EntryKind::File, self.size) };
        Entry {
            created: self.created.time(),
            modified: self.modified.time(),
            has_password: self.lock.is_some(),
            deleted: self.deleted,
            ..Entry::new(folder.join_found(&self.name), kind, size.into(), id)
        }
    }

    fn name_entries(&self) -> usize {
        self.name.len().saturating_sub(FIRST_NAME_BYTES).div_ceil(EXTRA_BYTES)
    }

    pub fn encoded_len(&self) -> usize {
        (1 + self.name_entries() + if self.lock.is_some() { LOCK_ENTRIES } else { 0 }) * ENTRY_LEN
    }

    pub fn encode(&self, bytes: &mut Vec<u8>) {
        let mark = if self.deleted { DELETED } else { 0 };
        bytes.extend([mark, self.attributes | if self.lock.is_some() { OWN_PASSWORD } else { 0 }]);
        for part in
            [&self.created.0[..], &self.modified.0, &self.head.to_be_bytes(), &self.size.to_be_bytes()]
        {
            bytes.extend_from_slice(part);
        }
        bytes.push(self.name_entries() as u8);
        let (first, rest) = self.name.as_bytes().split_at(self.name.len().min(FIRST_NAME_BYTES));
        bytes.extend_from_slice(first);
        let pad = |bytes: &mut Vec<u8>| bytes.resize(bytes.len().next_multiple_of(ENTRY_LEN), 0);
        pad(bytes);
        let lock = self.lock.as_ref().map_or(Vec::new(), |lock| [&lock.key_id[..], &lock.slot.0].concat());
        for (piece, number) in rest.chunks(EXTRA_BYTES).chain(lock.chunks(EXTRA_BYTES)).zip(1..) {
            bytes.push(mark | number);
            bytes.extend_from_slice(piece);
            pad(bytes);
        }
    }

    /// The record that `entries` starts with, and how many of them it takes.
    fn parse(entries: &[[u8; ENTRY_LEN]], has_locks: bool) -> Option<(Self, usize)> {
        let (main, rest) = entries.split_first()?;
        let (mark, name_entries) = (main[0], usize::from(main[NAME_AT - 1]));
        let is_locked = has_locks && main[1] & OWN_PASSWORD != 0;
        let extras = rest.get(..name_entries + if is_locked { LOCK_ENTRIES } else { 0 })?;
        if !matches!(mark, 0 | DELETED)
            || name_entries > MAX_NAME_ENTRIES
            || extras.iter().zip(1..).any(|(extra, number)| extra[0] != mark | number)
        {
            return None;
        }
        let joined = |first: &[u8], extras: &[[u8; ENTRY_LEN]]| {
            let mut bytes = first.to_vec();
            extras.iter().for_each(|extra| bytes.extend_from_slice(&extra[1..]));
            bytes
        };
        let mut name = joined(&main[NAME_AT..], &extras[..name_entries]);
        name.truncate(name.iter().position(|byte| *byte == 0).unwrap_or(name.len()));
        let record = Self {
            // The stand-in for broken UTF-8 takes one byte, so that the name still fits.
            name: String::from_utf8(name)
                .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).replace('\u{FFFD}', "_")),
            deleted: mark == DELETED,
            attributes: main[1] & !OWN_PASSWORD,
            created: Timestamp(field(main, 0x02)),
            modified: Timestamp(field(main, 0x07)),
            head: be_u32(main, 0x0C),
            size: be_u32(main, 0x10),
            lock: is_locked.then(|| {
                let bytes = joined(&[], &extras[name_entries..]);
                Box::new(Lock { key_id: field(&bytes, 0), slot: Slot(field(&bytes, size_of::<KeyId>())) })
            }),
        };
        Some((record, 1 + extras.len()))
    }
}

/// The records among `bytes`, and a fault for the first entry that belongs to none.
pub(super) fn parse_all(bytes: &[u8], has_locks: bool, folder: &VolumePath) -> (Vec<Record>, Option<Fault>) {
    let entries = bytes.as_chunks::<ENTRY_LEN>().0;
    let (mut records, mut stray, mut at) = (Vec::new(), None, 0);
    while at < entries.len() {
        if entries[at] == [0; ENTRY_LEN] {
            at += 1;
        } else if let Some((record, len)) = Record::parse(&entries[at..], has_locks) {
            records.push(record);
            at += len;
        } else {
            stray.get_or_insert(at);
            at += 1;
        }
    }
    let fault =
        |at| Fault::new(FaultKind::Malformed, folder, format!("directory entry {at} is out of sequence"));
    (records, stray.map(fault))
}

pub(super) const LIMITS: Limits = Limits {
    max_file_bytes: u32::MAX as u64,
    labels: true,
    passwords: true,
    soft_delete: true,
    name_problem: |path| name_problem(path.name()),
    ..Limits::PLAIN
};
