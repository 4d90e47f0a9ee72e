//! The changes that an edit is made of. The rules that all formats share are here.

use std::collections::{BTreeSet, HashSet};
use std::io::{self, Read};

use super::displaced::Keeper;
use super::{EditReport, Image};
use crate::path::MAX_DEPTH;
use crate::{
    Entry, EntryKind, Error, Job, Limits, NameSource, NewFile, Obstacle, Password, Removal, Result,
    VolumePath,
};

/// The changes of one [`Image::edit`]. Each sees those before it.
pub struct Editor<'a> {
    image: &'a mut Image,
    job: &'a Job,
    made: Vec<VolumePath>,
    /// Folders that something was taken out of.
    vacated: BTreeSet<VolumePath>,
    /// Where names are hashed: the files whose names this edit gave, and so are sure.
    named: HashSet<VolumePath>,
    /// The paths under which `keeper` has a file.
    kept: HashSet<VolumePath>,
    keeper: Option<Keeper>,
    report: EditReport,
    /// The files that were put with a mode that the format drops.
    modes: Vec<(VolumePath, Option<u32>)>,
    /// Names that differ only in their Unicode form are taken for different ones.
    pub(crate) spells_exactly: bool,
    failed: bool,
}

impl<'a> Editor<'a> {
    pub(super) fn new(image: &'a mut Image, job: &'a Job) -> Self {
        let (made, vacated, named, kept, keeper, report, modes) = Default::default();
        Self {
            image,
            job,
            made,
            vacated,
            named,
            kept,
            keeper,
            report,
            modes,
            spells_exactly: false,
            failed: false,
        }
    }

    /// Stores a file, replacing one at that path and making its folders.
    pub fn put(&mut self, path: &VolumePath, file: &NewFile, data: impl Read) -> Result<()> {
        self.change(|editor| {
            let (limits, path) = (editor.image.limits(), &editor.spelled(path)?);
            refuse([
                limits.name_obstacle(path),
                file.size.and_then(|size| limits.size_obstacle(path, size)),
            ])?;
            let parent = editor.ensure_folder(&parent_of(path)?)?;
            editor.image.ensure_listable(&parent)?;
            let old = match editor.image.child(&parent, path.name())?.filter(|old| old.path == *path) {
                Some(old) => Some(old).inspect(|_| editor.report.replaced.push(path.clone())),
                None if editor.spells_exactly => None,
                None => (editor.image.adopt(path, NameSource::Unknown)?)
                    .inspect(|_| editor.report.replaced_by_hash.push(path.clone())),
            };
            let old = old.map(|old| editor.replaceable(old)).transpose()?;
            let (parent, path) = match &old {
                // Its hash was that of another form of the path.
                Some(old) if old.path != *path => (editor.image.folder(&parent_of(&old.path)?)?, &old.path),
                _ => (parent, path),
            };
            editor.job.expect(file.size.unwrap_or(0));
            let mut data = editor.job.watch(WithinLimit { data, path, limits, size: 0 });
            editor.image.volume.put(&parent, path, old.as_ref(), file, &mut data)?;
            editor.image.index.added(path, None);
            let has_caution =
                file.mode.is_some_and(|mode| editor.image.format.0.mode_caution(mode).is_some());
            editor.modes.extend(has_caution.then(|| (path.clone(), file.mode)));
            editor.named.extend(editor.keeps_displaced().then(|| path.clone()));
            Ok(())
        })
    }

    pub(crate) fn spelled(&mut self, path: &VolumePath) -> Result<VolumePath> {
        if self.spells_exactly { Ok(path.clone()) } else { self.image.spelled(path) }
    }

    fn replaceable(&mut self, old: Entry) -> Result<Entry> {
        if !matches!(old.kind, EntryKind::File | EntryKind::Generated) {
            return Err(Error::Invalid(format!(
                "\"{}\" is not a file, so a file cannot replace it",
                old.path
            )));
        }
        self.displace(&old)?;
        self.image.unlocked(old)
    }

    fn keeps_displaced(&self) -> bool {
        self.image.limits().hashed_names && !self.image.displaced_folders.is_empty()
    }

    /// Keeps a copy of each file at or below `top` whose path may stand for another with the same hash.
    fn displace(&mut self, top: &Entry) -> Result<()> {
        if !self.keeps_displaced() {
            return Ok(());
        }
        let entries = if top.is_folder() { self.image.walk(&top.path)?.entries } else { vec![top.clone()] };
        // An entry that is asked for by its hash is the one that is meant.
        for file in
            entries.iter().filter(|it| it.kind == EntryKind::File && it.name_source != NameSource::Unknown)
        {
            if !self.named.contains(&file.path) {
                let mut names = (2..).map(|number| file.path.numbered(number));
                let mut path = file.path.clone();
                while !self.kept.insert(path.clone()) {
                    path = names.next().unwrap_or_default();
                }
                self.image.keep(&Entry { path, ..file.clone() }, &mut self.keeper)?;
            }
        }
        Ok(())
    }

    /// Gives a folder the time and mode that `attributes` has, as far as the format keeps them.
    pub(crate) fn set_folder_attributes(&mut self, path: &VolumePath, attributes: &NewFile) -> Result<()> {
        self.change(|editor| {
            let Some(parent) = path.parent() else { return Ok(()) };
            let (parent, folder) = (editor.image.folder(&parent)?, editor.existing(path)?);
            editor.image.volume.set_folder_attributes(&parent, &folder, attributes)
        })
    }

    /// Makes a folder and those above it. One that is already there is fine.
    pub fn make_folder(&mut self, path: &VolumePath) -> Result<()> {
        self.change(|editor| {
            let path = &editor.spelled(path)?;
            editor.made.push(path.clone());
            editor.ensure_folder(path).map(drop)
        })
    }

    /// Removes a file, or a folder with all in it. A hard removal also takes deleted ones at that path.
    pub fn remove(&mut self, path: &VolumePath, removal: Removal) -> Result<()> {
        self.change(|editor| {
            let hard = removal == Removal::Hard;
            if hard && !editor.image.limits().soft_delete {
                return Err(Error::Unsupported(format!(
                    "{} has no hard delete",
                    editor.image.format.title()
                )));
            }
            let path = &editor.spelled(path)?;
            let folder = parent_of(path)?;
            let mut target = editor.image.find_or_adopt(path, NameSource::Unknown)?;
            if target.is_none() && hard {
                target = editor.find_deleted(path)?;
            }
            target.as_ref().ok_or_else(|| Error::NotFound(path.to_string()))?;
            while let Some(entry) = target {
                let parent = editor.image.folder(&folder)?;
                editor.displace(&entry)?;
                editor.take_out(&parent, &entry, removal)?;
                // Earlier deleted files of the same name are traces too.
                target = if hard { editor.find_deleted(path)?.filter(|entry| !entry.numbered) } else { None };
            }
            editor.vacated.insert(folder);
            Ok(())
        })
    }

    /// Whether [`Editor::remove`] would find anything at `path`.
    pub fn can_remove(&mut self, path: &VolumePath, removal: Removal) -> Result<bool> {
        if self.image.find_or_adopt(path, NameSource::Unknown)?.is_some() {
            return Ok(true);
        }
        let has_folder = self.image.find(&parent_of(path)?)?.is_some_and(|parent| parent.is_folder());
        Ok(removal == Removal::Hard && has_folder && self.find_deleted(path)?.is_some())
    }

    fn take_out(&mut self, parent: &Entry, entry: &Entry, removal: Removal) -> Result<()> {
        self.image.volume.remove(parent, entry, removal)?;
        self.image.index.removed(entry);
        if removal == Removal::Normal {
            self.image.index.forget_deleted(&parent.path);
        }
        Ok(())
    }

    /// Hard-deletes some of [`Image::deleted`], sparing any live entry of the same name.
    pub fn purge(&mut self, paths: &[VolumePath]) -> Result<()> {
        self.change(|editor| {
            // All are found first, because taking one away can renumber its namesakes.
            let mut doomed = Vec::new();
            for path in paths.iter().collect::<BTreeSet<_>>() {
                let entry = editor.find_deleted(path)?.ok_or_else(|| Error::NotFound(path.to_string()))?;
                doomed.push((editor.image.folder(&parent_of(path)?)?, entry));
            }
            doomed.iter().try_for_each(|(parent, entry)| editor.take_out(parent, entry, Removal::Hard))
        })
    }

    /// Renames or moves to a path that is free, making its folders.
    pub fn rename(&mut self, from: &VolumePath, to: &VolumePath) -> Result<()> {
        self.change(|editor| {
            let is_sure =
                editor.image.find(from)?.is_some_and(|entry| entry.name_source != NameSource::Guessed);
            let entry = editor.existing(from)?;
            let (from, new_folder) = (&entry.path.clone(), editor.spelled(&parent_of(to)?)?);
            // A new name is stored as it is given, so an entry can be renamed to its other form.
            let (old_folder, to) = (parent_of(from)?, &new_folder.join(to.name())?);
            if from == to {
                return Ok(());
            }
            if to.is_within(from) {
                return Err(Error::Invalid(format!("\"{from}\" cannot be moved into itself")));
            }
            if editor.image.find_or_adopt(to, NameSource::Unknown)?.is_some_and(|other| other.path != *from) {
                return Err(Error::AlreadyExists(to.to_string()));
            }
            editor.check_new_paths(&entry, to)?;
            let new_parent = editor.ensure_folder(&new_folder)?;
            let (parent, entry) = (editor.image.folder(&old_folder)?, editor.existing(from)?);
            if !is_sure {
                editor.displace(&entry)?;
            }
            editor.image.volume.rename(&parent, &entry, &new_parent, to)?;
            editor.image.index.removed(&entry);
            editor.image.index.added(to, None);
            for made in editor.made.iter_mut().filter(|_| entry.is_folder()) {
                *made = made.moved(from, to).unwrap_or_else(|| made.clone());
            }
            editor.vacated.insert(old_folder);
            Ok(())
        })
    }

    pub fn set_label(&mut self, label: &str) -> Result<()> {
        self.change(|editor| editor.image.volume.set_label(label))
    }

    /// Stores a NEFS tree compressed from now on, or plain again.
    ///
    /// Where the only file is that of a packed tag which another app has saved, its tree takes that file's place.
    pub fn set_packed(&mut self, packed: bool) -> Result<()> {
        self.change(|editor| {
            let title = editor.image.format.title();
            let only_nefs = || Error::Unsupported(format!("{title} cannot be packed; only NEFS can"));
            editor.image.nefs().ok_or_else(only_nefs)?.set_packed(packed)?;
            editor.image.invalidate_entries();
            Ok(())
        })
    }

    /// Brings back one of [`Image::deleted`].
    pub fn restore(&mut self, path: &VolumePath) -> Result<()> {
        self.change(|editor| {
            let entry =
                editor.find_deleted(path)?.ok_or_else(|| Error::NotFound(format!("deleted {path}")))?;
            if editor.image.find(path)?.is_some() {
                return Err(Error::AlreadyExists(path.to_string()));
            }
            let parent = editor.image.folder(&parent_of(path)?)?;
            editor.image.volume.restore(&parent, &entry)?;
            editor.image.index.removed(&entry);
            editor.image.index.added(&entry.path, None);
            Ok(())
        })
    }

    /// Sets or changes the password of the root, a folder or a file. With `None`, its folder's applies.
    ///
    /// In NEFS only the root can have one, and getting one packs the tree.
    pub fn set_password(&mut self, path: &VolumePath, password: Option<&Password>) -> Result<()> {
        self.change(|editor| {
            let entry = editor.existing(path)?;
            let entry = editor.image.unlocked(entry)?;
            let parent = path.parent().map(|parent| editor.image.folder(&parent)).transpose()?;
            editor.image.volume.set_password(parent.as_ref(), &entry, password)?;
            editor.image.invalidate_entries();
            Ok(())
        })
    }

    pub(super) fn change_image(&mut self, work: impl FnOnce(&mut Image) -> Result<()>) -> Result<()> {
        self.change(|editor| work(editor.image))
    }

    fn change(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.ensure_sound()?;
        let result = self.job.advance(0).and_then(|()| work(self));
        self.failed = result.is_err();
        result
    }

    fn ensure_sound(&self) -> Result<()> {
        if self.failed { Err(Error::Invalid("an earlier change of this edit failed".into())) } else { Ok(()) }
    }

    fn existing(&mut self, path: &VolumePath) -> Result<Entry> {
        self.image.find_or_adopt(path, NameSource::Unknown)?.ok_or_else(|| Error::NotFound(path.to_string()))
    }

    fn find_deleted(&mut self, path: &VolumePath) -> Result<Option<Entry>> {
        let parent = self.image.folder(&parent_of(path)?)?;
        self.image.deleted_child(&parent, path.name())
    }

    fn ensure_folder(&mut self, path: &VolumePath) -> Result<Entry> {
        if self.image.find(path)?.is_none_or(|found| found.path != *path) {
            refuse([self.image.limits().name_obstacle(path)])?;
            let parent = self.ensure_folder(&parent_of(path)?)?;
            let folder = self.image.volume.make_folder(&parent, path)?;
            self.image.index.added_folder(folder);
        }
        self.image.folder(path)
    }

    /// Some formats limit a whole path, so moving a folder can break what is deep inside it.
    fn check_new_paths(&mut self, entry: &Entry, to: &VolumePath) -> Result<()> {
        let below = if entry.is_folder() && !entry.locked {
            self.image.walk(&entry.path)?.entries
        } else {
            Vec::new()
        };
        let new_paths = || below.iter().chain([entry]).filter_map(|moved| moved.path.moved(&entry.path, to));
        if new_paths().any(|path| path.depth() > MAX_DEPTH) {
            return Err(Error::OverLimit(format!("the move would nest folders more than {MAX_DEPTH} deep")));
        }
        let limits = self.image.limits();
        refuse(new_paths().map(|path| limits.name_obstacle(&path)))
    }

    pub(super) fn finish(mut self) -> Result<EditReport> {
        self.ensure_sound()?;
        if !self.image.limits().empty_folders {
            let mut unfilled = Vec::new();
            for folder in std::mem::take(&mut self.made) {
                unfilled.push(self.empty_folder(&folder)?.map(|_| Obstacle::empty_folder(&folder)));
            }
            refuse(unfilled)?;
            // A folder sorts before all that is in it, so each is looked at once.
            while let Some(path) = self.vacated.pop_last() {
                if let Some(folder) = self.empty_folder(&path)? {
                    let parent = self.image.folder(&parent_of(&path)?)?;
                    self.take_out(&parent, &folder, Removal::Normal)?;
                    self.vacated.insert(parent.path);
                    self.report.dropped_folders.push(path);
                }
            }
        }
        self.image.volume.flush()?;
        self.job.advance(0)?;
        self.report
            .cautions
            .extend(self.image.format.mode_caution(self.modes.iter().map(|(path, mode)| (path, *mode))));
        self.image.displaced = self.keeper.map(Keeper::finish).transpose()?.flatten();
        Ok(self.report)
    }

    fn empty_folder(&mut self, path: &VolumePath) -> Result<Option<Entry>> {
        Ok(match self.image.find(path)? {
            Some(entry) if entry.is_folder() && !path.is_root() => {
                self.image.children(&entry)?.entries.is_empty().then_some(entry)
            }
            _ => None,
        })
    }
}

fn parent_of(path: &VolumePath) -> Result<VolumePath> {
    path.parent().ok_or_else(|| Error::Invalid("the root folder cannot be replaced, moved or removed".into()))
}

pub(super) fn refuse(obstacles: impl IntoIterator<Item = Option<Obstacle>>) -> Result<()> {
    let obstacles: Vec<Obstacle> = obstacles.into_iter().flatten().collect();
    if obstacles.is_empty() { Ok(()) } else { Err(Error::CannotHold(obstacles)) }
}

/// Stops data of unknown length at the format's largest file.
struct WithinLimit<'a, R> {
    data: R,
    path: &'a VolumePath,
    limits: Limits,
    size: u64,
}

impl<R: Read> Read for WithinLimit<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.data.read(buffer)?;
        self.size += count as u64;
        refuse([self.limits.size_obstacle(self.path, self.size)])?;
        Ok(count)
    }
}
