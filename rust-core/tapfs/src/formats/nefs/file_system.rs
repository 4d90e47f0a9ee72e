//! A message as a file system with other records around it.

use super::entries::{HEADER, Span, flagged};
use super::foreign_records;
use super::others::Others;
use super::reader::{Damage, read_tree};
use super::seal::Seal;
use super::tree::Tree;
use crate::Result;
use crate::ndef::{self, Record};

pub(super) struct FileSystem {
    /// `None` while the message has no file system.
    pub label: Option<String>,
    pub tree: Tree,
    pub damage: Damage,
    pub seal: Seal,
    pub is_version_1: bool,
    pub others: Others,
}

impl FileSystem {
    /// `gap` is the index of the first record after some that were lost.
    pub fn read(records: &[Record], gap: Option<usize>) -> Result<Self> {
        let span = Span::find_around(records, gap);
        let (before, after) =
            foreign_records(if ndef::is_blank(records) { &[] } else { records }, span.as_ref());
        let Some(span) = span else {
            let (tree, damage) = (Tree::new(), Damage::default());
            return Ok(Self {
                label: None,
                tree,
                damage,
                seal: Seal::Absent,
                is_version_1: false,
                others: Others { before, after },
            });
        };
        let (label, is_version_1) = (Some(span.label.clone().unwrap_or_default()), span.is_version_1);
        let seal = Seal::of(records, &span);
        let (tree, damage) = read_tree(records, span)?;
        Ok(Self { label, tree, damage, seal, is_version_1, others: Others { before, after } })
    }

    /// Takes the label, tree and faults of a bundle's file system, or none while that is locked.
    pub fn take_tree_of(&mut self, inner: Option<Self>) {
        let Some(inner) = inner else {
            (self.label, self.tree) = (Some(String::new()), Tree::new());
            return;
        };
        (self.label, self.tree, self.is_version_1) = (inner.label, inner.tree, inner.is_version_1);
        self.damage.faults.extend(inner.damage.faults);
        self.damage.losses.extend(inner.damage.losses);
    }

    pub fn warnings(&self) -> Vec<String> {
        let has_second = self.others.after.iter().any(|record| flagged(record, HEADER).is_some());
        [
            (
                self.seal == Seal::Broken,
                "the seal does not match: a write may have been torn, or another app changed the files",
            ),
            (has_second, "a second file system follows the first; it is kept, but not shown"),
        ]
        .into_iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, warning)| warning.to_owned())
        .collect()
    }

    /// The message in version 2, without a seal.
    pub fn into_records(self) -> Vec<Record> {
        let entries = self.label.map(|label| self.tree.into_records(&label));
        self.others.before.into_iter().chain(entries.into_iter().flatten()).chain(self.others.after).collect()
    }
}
