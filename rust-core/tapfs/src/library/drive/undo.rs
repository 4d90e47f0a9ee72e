//! Saving a drive's changes so that each can be taken back, also after a restart.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::super::message::Message;
use super::super::record::{ItemRecord, Moment, UndoStep};
use super::Drive;
use crate::formats::nefs;
use crate::storage::{SideFile, Storage};
use crate::{Editor, Error, Job, NameSource, Result, VolumePath};

const MAX_STEPS: usize = 30;
/// Older steps go once an image's undo files hold more than this. The latest always stays.
const MAX_UNDO_BYTES: u64 = 256 << 20;
/// The most that may be staged for a tag, as a multiple of its capacity.
const MAX_OVERFILL: u64 = 8;

type Folders = BTreeSet<VolumePath>;

impl Drive {
    /// Makes one step of `changes`, after which `folders` are the unstored ones.
    pub(super) fn change(
        &mut self,
        mut folders: Folders,
        new_file: Option<&VolumePath>,
        job: &Job,
        changes: impl FnOnce(&mut Editor<'_>) -> Result<()>,
    ) -> Result<()> {
        if self.record.tag.is_some() {
            self.refusal_fits_packed = false;
            self.ensure_writable()?;
            let report = self.image.edit(job, changes)?;
            folders.extend(report.dropped_folders);
            let message = Message::of(&mut self.image);
            return self.stage(message, folders);
        }

        let before = self.record.clone();
        let number = before.undo.iter().filter_map(|step| step.patch).max().map_or(0, |last| last + 1);
        let patch = Arc::new(SideFile::open(self.library.store.undo_path(&self.id, number), true)?);
        patch.set_len(0)?;
        let hashed = self.image.format().limits().hashed_names;
        let name = new_file.filter(|_| hashed).map(VolumePath::to_string);
        let report =
            self.with_undo_set_aside(name, |drive| drive.image.edit_with_undo(job, Some(patch), changes))?;

        folders.extend(report.dropped_folders);
        let names = if hashed { self.given_names()? } else { before.names.clone() };
        let step = UndoStep {
            empty_folders: before.empty_folders,
            hidden_folders: Vec::new(),
            draft: None,
            patch: Some(number),
            names_added: &names - &before.names,
            names_removed: &before.names - &names,
        };
        let steps = self.within_budget([before.undo, vec![step]].concat());
        let format = self.image.info()?.format;
        self.save_steps(|record| {
            (record.undo, record.names, record.empty_folders, record.format) =
                (steps, names, folders, format);
        })
    }

    /// Makes a change that cannot be undone, and forgets the steps before it.
    pub(super) fn change_for_good(
        &mut self,
        job: &Job,
        changes: impl FnOnce(&mut Editor<'_>) -> Result<()>,
    ) -> Result<()> {
        self.refresh()?;
        self.ensure_writable()?;
        let folders = self.record.empty_folders.clone();
        if self.record.tag.is_some() {
            self.change(folders, None, job, changes)?;
        } else {
            self.with_undo_set_aside(None, |drive| drive.image.edit(job, changes))?;
        }
        self.save_steps(|record| record.undo.clear())
    }

    /// Makes a step that changes only the unstored folders.
    pub(super) fn change_folders(&mut self, folders: Folders) -> Result<()> {
        self.ensure_writable()?;
        let info = self.image.info()?;
        if let Some(reason) = info.read_only {
            return Err(Error::ReadOnly(reason));
        }
        if info.locked {
            return Err(Error::Locked(VolumePath::ROOT));
        }
        if folders == self.record.empty_folders {
            return Ok(());
        }
        self.save_steps(|record| push_step(record, folders))
    }

    /// Makes a step that replaces a tag's staged content.
    pub(super) fn stage(&mut self, message: Message, folders: Folders) -> Result<()> {
        let tag = self.record.tag()?;
        let (needed, is_discard) = (message.needed_bytes(), message == tag.content);
        if !is_discard {
            self.ensure_writable()?;
            if needed > tag.capacity.saturating_mul(MAX_OVERFILL).max(tag.shown().needed_bytes()) {
                self.refusal_fits_packed = nefs::fits_only_packed(&message.0, tag.capacity);
                return Err(Error::Full { needed, available: tag.capacity });
            }
        }
        let edited = tag.shown().clone();
        self.save_steps(|record| {
            push_step(record, folders);
            record.tag.iter_mut().for_each(|tag| tag.stage(message.clone(), edited.clone()));
        })
    }

    /// Takes back the latest step.
    pub fn undo(&mut self) -> Result<()> {
        self.refresh()?;
        let mut steps = self.record.undo.clone();
        let step = steps.pop().ok_or_else(|| Error::Invalid("there is nothing to undo".into()))?;
        if let Some(number) = step.patch {
            let patch = Arc::new(SideFile::open(self.library.store.undo_path(&self.id, number), false)?);
            self.with_undo_set_aside(None, |drive| drive.image.undo(patch))?;
        }
        let names = &(&self.record.names - &step.names_added) | &step.names_removed;
        if self.image.format().limits().hashed_names {
            self.image.offer_names(&names.iter().cloned().collect::<Vec<_>>())?;
        }
        self.save_steps(|record| {
            (record.undo, record.names, record.empty_folders) = (steps, names, step.empty_folders);
            record.hidden_folders = step.hidden_folders;
            record.tag.iter_mut().for_each(|tag| tag.draft.clone_from(&step.draft));
        })
    }

    pub(super) fn forget_undo(&mut self) -> Result<()> {
        if !self.record.undo.is_empty() {
            self.save(|record| record.undo.clear())?;
        }
        self.library.store.sweep_undo_files(&self.id, &self.record)
    }

    /// The image and its record cannot change in one stroke, and an undo file is right for only one
    /// state of the image. So while `work` runs the record names none, and a cut loses only the undo.
    fn with_undo_set_aside<T>(
        &mut self,
        name: Option<String>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let ItemRecord { undo, names, .. } = self.record.clone();
        self.save(|record| {
            record.undo.clear();
            record.names.extend(name);
        })?;
        let result = work(self);
        if result.is_err() && !self.image.has_interrupted_edit() {
            self.save_steps(|record| (record.undo, record.names) = (undo, names))?;
        }
        result
    }

    fn save_steps(&mut self, change: impl FnOnce(&mut ItemRecord)) -> Result<()> {
        self.save(|record| {
            change(record);
            record.undo.drain(..record.undo.len().saturating_sub(MAX_STEPS));
            record.updated = Moment::now();
        })?;
        self.library.store.sweep_undo_files(&self.id, &self.record)
    }

    fn within_budget(&self, mut steps: Vec<UndoStep>) -> Vec<UndoStep> {
        let size =
            |number| self.library.store.undo_path(&self.id, number).metadata().map_or(0, |file| file.len());
        let mut total = 0;
        let over = steps.iter().rposition(|step| {
            total += step.patch.map_or(0, size);
            total > MAX_UNDO_BYTES
        });
        steps.split_off(over.map_or(0, |index| (index + 1).min(steps.len() - 1)))
    }

    fn ensure_writable(&self) -> Result<()> {
        self.read_only_tag().map_or(Ok(()), |reason| Err(Error::ReadOnly(reason)))
    }

    pub(super) fn given_names(&mut self) -> Result<BTreeSet<String>> {
        let entries = self.image.walk(&VolumePath::ROOT)?.entries.into_iter();
        let given = entries.filter(|entry| entry.name_source == NameSource::Given);
        let worth_keeping =
            given.filter(|entry| !entry.is_folder() || self.image.format().limits().empty_folders);
        Ok(worth_keeping.map(|entry| entry.path.into()).collect())
    }
}

fn push_step(record: &mut ItemRecord, folders: Folders) {
    let empty_folders = std::mem::replace(&mut record.empty_folders, folders);
    let draft = record.tag.as_ref().and_then(|tag| tag.draft.clone());
    let hidden_folders = std::mem::take(&mut record.hidden_folders);
    record.undo.push(UndoStep { empty_folders, hidden_folders, draft, ..UndoStep::default() });
}
