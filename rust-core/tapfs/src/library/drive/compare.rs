//! What differs between two of a tag's contents, and what takes its room.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::Read;

use super::super::message::Message;
use super::Drive;
use crate::{Editor, Error, Image, Job, Removal, Result, VolumePath};

/// Each is measured by an edit of its own, which packs the whole tree again.
const MOST_MEASURED: usize = 40;

/// One of a tag's contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Snapshot {
    /// As it was last read.
    OnTag,
    Staged,
    Version(u64),
    Blank,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Part {
    File(VolumePath),
    /// In words.
    Record(String),
    Label,
    Packing,
    Password,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Difference {
    Added,
    Changed,
    Removed,
}

type Parts = BTreeMap<Part, Vec<Vec<u8>>>;

impl Drive {
    /// What is added, changed and removed on the way from one content to another, in that order.
    pub fn differences(&mut self, from: Snapshot, to: Snapshot) -> Result<Vec<(Difference, Part)>> {
        self.refresh()?;
        let (mut old, new) = (parts_of(self.open_snapshot(from)?)?, parts_of(self.open_snapshot(to)?)?);
        let mut found = Vec::new();
        for (part, value) in new {
            match old.remove(&part) {
                None => found.push((Difference::Added, part)),
                Some(before) if before != value => found.push((Difference::Changed, part)),
                Some(_) => {}
            }
        }
        found.extend(old.into_keys().map(|part| (Difference::Removed, part)));
        found.sort();
        Ok(found)
    }

    fn open_snapshot(&mut self, snapshot: Snapshot) -> Result<Image> {
        let (keys, tag) = (self.keys(), self.record.tag()?);
        let mut image = match snapshot {
            Snapshot::OnTag => tag.content.open_with(&keys),
            Snapshot::Staged => tag.shown().open_with(&keys),
            Snapshot::Version(number) => self.library.store.load_version(&self.id, number)?.open_with(&keys),
            Snapshot::Blank => Message::default().open(),
        }?;
        match (image.info()?.locked, self.image.info()?.locked) {
            (false, _) => Ok(image),
            (true, true) => Err(Error::Locked(VolumePath::ROOT)),
            (true, false) => {
                Err(Error::Invalid("one of the two has a password that has not been given".into()))
            }
        }
    }

    /// The bytes that removing each of a tag's largest files and records would free, the most first.
    pub fn room_use(&mut self, job: &Job) -> Result<Vec<(Part, u64)>> {
        self.refresh()?;
        let (message, keys) = (self.record.tag()?.shown().clone(), self.keys());
        let files =
            self.image.walk(&VolumePath::ROOT)?.entries.into_iter().filter(|entry| !entry.is_folder());
        let mut parts: Vec<_> = files.map(|file| (file.size, Part::File(file.path), 0)).collect();
        parts.extend(self.image.other_records().into_iter().map(|other| {
            (other.record.payload.len() as u64, Part::Record(other.record.in_words()), other.number)
        }));
        parts.sort_by_key(|(size, ..)| Reverse(*size));
        let mut costs = Vec::new();
        for (_, part, number) in parts.into_iter().take(MOST_MEASURED) {
            let mut trial = message.open_with(&keys)?;
            trial.edit(job, |editor: &mut Editor<'_>| match &part {
                Part::File(path) => editor.remove(path, Removal::Normal),
                _ => editor.replace_record(number, None),
            })?;
            costs.push((part, message.needed_bytes().saturating_sub(Message::of(&mut trial).needed_bytes())));
        }
        costs.sort_by_key(|(_, bytes)| Reverse(*bytes));
        Ok(costs)
    }
}

fn parts_of(mut image: Image) -> Result<Parts> {
    let (mut parts, info) = (Parts::new(), image.info()?);
    for file in image.walk(&VolumePath::ROOT)?.entries.into_iter().filter(|entry| !entry.is_folder()) {
        let mut data = Vec::new();
        image.read(&file, 0)?.read_to_end(&mut data)?;
        parts.insert(Part::File(file.path), vec![data]);
    }
    for other in image.other_records() {
        parts.entry(Part::Record(other.record.in_words())).or_default().push(other.record.payload);
    }
    parts.extend(info.label.map(|label| (Part::Label, vec![label.into()])));
    parts.extend(info.packed.then(|| (Part::Packing, Vec::new())));
    let key = image.nefs().and_then(|nefs| nefs.key().map(|key| key.salt().to_vec()));
    parts.extend(info.encrypted.then(|| (Part::Password, key.into_iter().collect())));
    Ok(parts)
}
