//! The edits that a drive offers. Each is one step of undo.

use std::collections::BTreeSet;
use std::io::Read;

use super::super::message::Message;
use super::Drive;
use crate::formats::nefs::MAX_UNPACKED_BYTES;
use crate::{Editor, Error, Job, NewFile, Password, Removal, Result, VolumePath};

impl Drive {
    /// Stores a file, replacing one at that path.
    pub fn put(&mut self, path: &VolumePath, file: &NewFile, data: impl Read, job: &Job) -> Result<()> {
        self.refresh()?;
        if self.is_unstored(path) {
            return Err(Error::AlreadyExists(path.to_string()));
        }
        let folders = self.record.empty_folders.clone();
        let Some(capacity) = self.record.tag.as_ref().map(|tag| tag.capacity) else {
            return self.change(folders, Some(path), job, |editor| editor.put(path, file, data));
        };
        // Edits may overfill a tag for a while, but a file larger than the whole tag can never be written.
        let (mut data, mut bytes) = (job.watch(data), Vec::new());
        let packable = capacity.max(MAX_UNPACKED_BYTES);
        data.by_ref().take(packable + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > if self.image.info()?.packed { packable } else { capacity } {
            self.refusal_fits_packed = self.fits_only_packed_with(path, &bytes, capacity);
            let rest =
                || std::io::copy(&mut data, &mut std::io::sink()).map(|rest| bytes.len() as u64 + rest);
            return Err(Error::Full {
                needed: file.size.map_or_else(rest, Ok)?,
                available: self.room_for(path)?,
            });
        }
        self.change(folders, Some(path), job, |editor| editor.put(path, file, &bytes[..]))
    }

    pub fn make_folder(&mut self, path: &VolumePath) -> Result<()> {
        self.ensure_free(path)?;
        let mut folders = self.record.empty_folders.clone();
        if self.image.format().limits().empty_folders {
            return self.change(folders, None, &Job::default(), |editor| editor.make_folder(path));
        }
        self.ensure_folder_possible(path)?;
        folders.insert(path.clone());
        self.change_folders(folders)
    }

    /// Removes files and folders, with all in them. A hard removal cannot be undone.
    pub fn remove(&mut self, paths: &[VolumePath], removal: Removal, job: &Job) -> Result<()> {
        self.refresh()?;
        let stored: Vec<&VolumePath> = outermost(paths).filter(|path| !self.is_unstored(path)).collect();
        let mut folders = self.record.empty_folders.clone();
        folders.retain(|folder| !paths.iter().any(|path| folder.is_within(path)));
        if stored.is_empty() {
            return self.change_folders(folders);
        }
        let remove =
            |editor: &mut Editor<'_>| stored.iter().try_for_each(|path| editor.remove(path, removal));
        match removal {
            Removal::Normal => self.change(folders, None, job, remove),
            Removal::Hard => self.change_for_good(job, remove),
        }
    }

    /// Hard-deletes some of [`Drive::deleted`], sparing any live entry of the same name.
    pub fn purge(&mut self, paths: &[VolumePath], job: &Job) -> Result<()> {
        self.change_for_good(job, |editor| editor.purge(paths))
    }

    pub fn rename(&mut self, path: &VolumePath, name: &str, job: &Job) -> Result<VolumePath> {
        let to = path.parent().unwrap_or_default().join(name)?;
        self.relocate(&[(path, to.clone())], job).map(|()| to)
    }

    pub fn move_into(&mut self, paths: &[VolumePath], folder: &VolumePath, job: &Job) -> Result<()> {
        let moves =
            outermost(paths).map(|path| Ok((path, folder.join(path.name())?))).collect::<Result<Vec<_>>>()?;
        self.relocate(&moves, job)
    }

    pub(super) fn relocate(&mut self, moves: &[(&VolumePath, VolumePath)], job: &Job) -> Result<()> {
        self.refresh()?;
        let mut folders = self.record.empty_folders.clone();
        let (mut stored, mut taken) = (Vec::new(), BTreeSet::new());
        for (from, to) in moves.iter().filter(|(from, to)| *from != to) {
            if to.is_within(from) {
                return Err(Error::Invalid(format!("\"{from}\" cannot be moved into itself")));
            }
            self.ensure_free(to)?;
            if !taken.insert(to) {
                return Err(Error::AlreadyExists(to.to_string()));
            }
            if self.is_unstored(from) {
                self.ensure_folder_possible(to)?;
            } else {
                stored.push((from, to));
            }
            folders = folders.into_iter().map(|folder| folder.moved(from, to).unwrap_or(folder)).collect();
        }
        if stored.is_empty() {
            return self.change_folders(folders);
        }
        self.change(folders, None, job, |editor| {
            stored.iter().try_for_each(|(from, to)| editor.rename(from, to))
        })
    }

    pub fn set_label(&mut self, label: &str) -> Result<()> {
        self.change_image(|editor| editor.set_label(label))
    }

    /// Brings back one of [`Drive::deleted`].
    pub fn restore(&mut self, path: &VolumePath) -> Result<()> {
        self.change_image(|editor| editor.restore(path))
    }

    /// As [`Editor::set_password`]. It cannot be undone, so that no old key slot lingers.
    ///
    /// On a tag it is staged, like any edit.
    pub fn set_password(&mut self, path: &VolumePath, password: Option<&Password>, job: &Job) -> Result<()> {
        self.change_for_good(job, |editor| editor.set_password(path, password))
    }

    /// Gives a tag without a file system an empty one, after its records or in their place.
    pub fn start_file_system(&mut self, label: &str, keep_records: bool) -> Result<()> {
        if self.summary()?.has_file_system {
            return Err(Error::Invalid("there is a file system here already".into()));
        }
        if keep_records {
            return self.set_label(label);
        }
        let mut image = Message::default().open()?;
        image.edit(&Job::default(), |editor| editor.set_label(label))?;
        self.stage(Message::of(&mut image), BTreeSet::new())
    }

    /// Drops a tag's staged edits. That too can be undone.
    pub fn discard(&mut self) -> Result<()> {
        self.refresh()?;
        self.stage(self.record.tag()?.content.clone(), BTreeSet::new())
    }

    pub(super) fn change_image(&mut self, changes: impl FnOnce(&mut Editor<'_>) -> Result<()>) -> Result<()> {
        self.refresh()?;
        self.change(self.record.empty_folders.clone(), None, &Job::default(), changes)
    }

    /// The entry listed at exactly `path`, if any: a hash that merely matches does not count.
    pub(super) fn existing(&mut self, path: &VolumePath) -> Result<Option<crate::Entry>> {
        self.refresh()?;
        let unstored = self.unstored_entries().find(|entry| entry.path == *path);
        if unstored.is_some() { Ok(unstored) } else { self.image.find(path) }
    }

    fn ensure_free(&mut self, path: &VolumePath) -> Result<()> {
        self.existing(path)?.map_or(Ok(()), |_| Err(Error::AlreadyExists(path.to_string())))
    }

    fn ensure_folder_possible(&mut self, path: &VolumePath) -> Result<()> {
        if let Some(obstacle) = self.image.format().limits().name_obstacle(path) {
            return Err(Error::CannotHold(vec![obstacle]));
        }
        let parent = path.parent().unwrap_or_default();
        if self.is_unstored(&parent) { Ok(()) } else { self.image.folder(&parent).map(drop) }
    }
}

/// Leaves out each path that is inside another, as it goes along with that one.
fn outermost(paths: &[VolumePath]) -> impl Iterator<Item = &VolumePath> {
    let chosen: BTreeSet<&VolumePath> = paths.iter().collect();
    let is_inside = |path: &VolumePath| {
        std::iter::successors(path.parent(), VolumePath::parent).any(|up| chosen.contains(&up))
    };
    chosen.iter().copied().filter(|path| !is_inside(path)).collect::<Vec<_>>().into_iter()
}
