//! Finding a place for what is copied or moved here.

use super::add::incoming_path;
use super::{Drive, OnClash};
use crate::{Entry, Error, Job, Removal, Result, VolumePath};

impl Drive {
    /// The entry that has `name` in `folder`, once that has been made usable as [`Drive::add_file`] makes it.
    pub fn namesake(&mut self, folder: &VolumePath, name: &str) -> Result<Option<Entry>> {
        self.existing(&incoming_path(folder, name))
    }

    /// Makes a folder for one that comes from elsewhere. It joins a folder of its name, unless both are to be kept.
    pub fn add_folder(&mut self, folder: &VolumePath, name: &str, on_clash: OnClash) -> Result<VolumePath> {
        if let Some(namesake) = self.namesake(folder, name)?.filter(Entry::is_folder)
            && on_clash != OnClash::KeepBoth
        {
            return Ok(namesake.path);
        }
        let on_clash = if on_clash == OnClash::Replace { OnClash::Refuse } else { on_clash };
        let path = self.place(incoming_path(folder, name), on_clash)?;
        self.make_folder(&path).map(|()| path)
    }

    /// Moves one entry into `folder`. Only a file replaces, and only a file.
    pub fn move_one(
        &mut self,
        from: &VolumePath,
        folder: &VolumePath,
        on_clash: OnClash,
        job: &Job,
    ) -> Result<()> {
        let to = self.place(folder.join(from.name())?, on_clash)?;
        let Some(old) = self.existing(&to)?.filter(|old| old.path != *from) else {
            return self.relocate(&[(from, to)], job);
        };
        if old.is_folder() || self.entry(from)?.is_folder() {
            return Err(Error::AlreadyExists(to.to_string()));
        }
        self.change(self.record.empty_folders.clone(), None, job, |editor| {
            editor.remove(&old.path, Removal::Normal)?;
            editor.rename(from, &to)
        })
    }
}
