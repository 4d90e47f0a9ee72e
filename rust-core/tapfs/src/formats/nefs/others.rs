//! The records beside a file system: finding them, and changing them.

use super::entries::{HEADER, Item, Span, flagged};
use super::seal::is_seal;
use crate::ndef::{Record, RecordContent, TNF_EMPTY};
use crate::{Error, Result};

/// A record that is no part of the file system.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OtherRecord {
    /// Its place in the whole message, from 1.
    pub number: usize,
    pub record: Record,
}

impl OtherRecord {
    /// A name for [`Record::as_file`], and that file.
    pub fn as_file(&self) -> (String, Vec<u8>) {
        let (extension, data) = self.record.as_file();
        (format!("record-{}.{extension}", self.number), data)
    }
}

/// Seals and empty records are left out.
pub(crate) fn other_records(records: &[Record]) -> Vec<OtherRecord> {
    let mut is_other = vec![true; records.len()];
    if let Some(span) = Span::find(records) {
        is_other[span.records].fill(false);
        span.items.iter().for_each(|(index, item)| is_other[*index] = matches!(item, Item::Stray));
    }
    let others = records
        .iter()
        .zip(1..)
        .filter(|(record, number)| is_other[number - 1] && record.tnf != TNF_EMPTY && !is_seal(record));
    others.map(|(record, number)| OtherRecord { number, record: record.clone() }).collect()
}

/// The other records of a message that is being edited.
#[derive(Default)]
pub(super) struct Others {
    pub before: Vec<Record>,
    pub after: Vec<Record>,
}

impl Others {
    /// Phones act on a link, a network or a contact only ahead of the files. All else leaves the files in front.
    pub fn add(&mut self, record: Record, has_file_system: bool) -> Result<()> {
        ensure_no_entry(&record)?;
        match record.content() {
            Some(RecordContent::Link { .. }) => self.before.insert(0, record),
            Some(RecordContent::Wifi(_) | RecordContent::Contact(_)) => self.before.push(record),
            _ if has_file_system => self.after.push(record),
            _ => self.before.push(record),
        }
        Ok(())
    }

    /// Puts `new` where the first record that equals `old` is, after `earlier` such records; or else removes that.
    pub fn replace(&mut self, old: &Record, mut earlier: usize, new: Option<Record>) -> Result<()> {
        new.iter().try_for_each(ensure_no_entry)?;
        for side in [&mut self.before, &mut self.after] {
            let equals: Vec<usize> = (0..side.len()).filter(|index| side[*index] == *old).collect();
            if let Some(&index) = equals.get(earlier) {
                side.splice(index..=index, new);
                return Ok(());
            }
            earlier -= equals.len();
        }
        Err(Error::Invalid("this edit has changed that record already".into()))
    }
}

fn ensure_no_entry(record: &Record) -> Result<()> {
    if flagged(record, HEADER).is_some() || is_seal(record) {
        return Err(Error::Invalid(format!(
            "a text record cannot start with \"{HEADER}\", which begins a file system; store the text as a file"
        )));
    }
    Ok(())
}
