//! A tag's ordinary records, beside its files.

use super::{Editor, Image};
use crate::formats::nefs::{self, NefsVolume, OtherRecord};
use crate::ndef::{Record, RecordContent};
use crate::{Error, Result};

/// What to know before a record is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RecordCaution {
    /// NEFSplorer takes each record beside the files for text, and fails on any other.
    StopsNefsplorer,
    /// The files have a password, which does not cover the record.
    Unencrypted,
}

impl RecordCaution {
    pub fn in_words(self) -> &'static str {
        match self {
            Self::StopsNefsplorer => "NEFSplorer cannot open a tag that has this record beside its files",
            Self::Unencrypted => "the password covers only the files: anyone can read this record",
        }
    }
}

impl Image {
    /// The records that are no part of the file system. Works while locked.
    pub fn other_records(&mut self) -> Vec<OtherRecord> {
        nefs::other_records(&self.records().unwrap_or_default())
    }

    /// The one of [`Image::other_records`] that has this number.
    pub fn other_record(&mut self, number: usize) -> Result<OtherRecord> {
        let count = self.nefs_for_records()?.message().len();
        self.other_records().into_iter().find(|other| other.number == number).ok_or_else(|| {
            Error::Invalid(match (1..=count).contains(&number) {
                true => format!("record {number} is empty, or part of the file system"),
                false => format!("there is no record {number}"),
            })
        })
    }

    /// What follows from having `record` here.
    pub fn record_cautions(&mut self, record: &Record) -> Result<Vec<RecordCaution>> {
        let info = self.info()?;
        let is_text = matches!(record.content(), Some(RecordContent::Text { .. }));
        let stops = (info.format == self.format.name() && !is_text).then_some(RecordCaution::StopsNefsplorer);
        Ok(stops.into_iter().chain(info.encrypted.then_some(RecordCaution::Unencrypted)).collect())
    }

    fn nefs_for_records(&mut self) -> Result<&mut NefsVolume> {
        let title = self.format.title();
        self.nefs().ok_or_else(|| {
            Error::Unsupported(format!("{title} has no NDEF records; tags and NEFS images do"))
        })
    }
}

impl Editor<'_> {
    /// A link goes first, where phones act on it.
    pub fn add_record(&mut self, record: Record) -> Result<()> {
        self.change_image(|image| image.nefs_for_records()?.add_record(record))
    }

    /// Replaces or removes one of [`Image::other_records`], as they were numbered before this edit.
    pub fn replace_record(&mut self, number: usize, new: Option<Record>) -> Result<()> {
        self.change_image(|image| {
            let old = image.other_record(number)?.record;
            let earlier =
                image.other_records().iter().filter(|it| it.number < number && it.record == old).count();
            image.nefs_for_records()?.replace_record(&old, earlier, new)
        })
    }
}
