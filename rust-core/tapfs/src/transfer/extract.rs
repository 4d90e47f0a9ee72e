//! Saving a tree to a host folder.

use std::collections::HashSet;
use std::fs::{self, File, Metadata};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::host_names::{Numbering, folded, for_host};
use super::source::{Copier, Origin, Source, own_source};
use super::{Report, folder};
use crate::error::IoContext;
use crate::host::{self, Draft, FileId, Unfinished};
use crate::image::create::Readers;
use crate::{Entry, EntryKind, Error, Job, Obstacle, Result};

/// Saves every whole file of `source` below `dir`, which is made if need be.
///
/// Without `overwrite`, a file that is already there stops it before anything is written.
pub fn extract(source: &mut Source<'_>, dir: &Path, overwrite: bool, job: &Job) -> Result<Report> {
    let found = survey(source, dir, overwrite)?;
    fs::create_dir_all(dir).doing("create", dir)?;
    let mut extraction = Extraction {
        dir,
        report: source.start_report(),
        copier: source.start_copy(job),
        origin: &mut source.origin,
        readers: source.readers,
        numbering: Numbering::default(),
        folder_times: Vec::new(),
    };
    let mut parents = Parents::new(dir);
    for (entry, found) in source.entries.iter().zip(found) {
        job.advance(0)?;
        let saved = match parents.of(entry) {
            Some(parent) if is_saved(entry) => extraction.save(entry, parent, found)?,
            _ => None,
        };
        parents.enter(entry, saved);
    }
    // Last, because saving a file changes its folder's time.
    for (folder, time) in &extraction.folder_times {
        if let Ok(folder) = host::open_folder_to_set_time(folder) {
            keep_time(&folder, Some(*time));
        }
    }
    Ok(extraction.report)
}

fn is_saved(entry: &Entry) -> bool {
    matches!(entry.kind, EntryKind::File | EntryKind::Folder)
}

/// What an entry's place on the host held before the extraction.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Found {
    Nothing,
    Folder,
    /// A file or link, which gives way.
    Replaceable,
}

/// Looks at every entry's place, so that a refusal comes before the first write.
fn survey(source: &Source<'_>, dir: &Path, overwrite: bool) -> Result<Vec<Found>> {
    let entries = &source.entries;
    if matches!(&source.origin, Origin::Folder(root) if host::is_same_file(root, dir)) {
        return Err(own_source(dir));
    }
    let mut found = vec![Found::Nothing; entries.len()];
    match fs::metadata(dir) {
        Ok(metadata) if metadata.is_dir() => {}
        Ok(_) => return Err(Error::Invalid(format!("{} is not a folder", dir.display()))),
        Err(_) => return Ok(found),
    }
    let mut parents = Parents::new(dir);
    let mut claimed = HashSet::new();
    let own_paths: HashSet<_> = entries.iter().map(|entry| &entry.path).collect();
    for (entry, found) in entries.iter().zip(&mut found) {
        let name = for_host(entry.path.name());
        let place = parents.of(entry).filter(|_| is_saved(entry)).map(|parent| parent.join(&*name));
        // Where the host takes two names for one, the first gets the place and the second a number.
        if let Some(place) = &place
            && let Ok(metadata) = place.symlink_metadata()
            && claimed.insert((FileId::of_entry(place).ok(), folded(entry.path.as_str())))
        {
            source.ensure_not_an_input(place)?;
            if let (Origin::Folder(root), false) = (&source.origin, metadata.is_dir())
                && folder::file_within(root, place).is_some_and(|path| own_paths.contains(&path))
            {
                return Err(own_source(place));
            }
            *found = judge(entry, place, &metadata, overwrite)?;
        }
        parents.enter(entry, place.filter(|_| *found == Found::Folder));
    }
    Ok(found)
}

fn judge(entry: &Entry, place: &Path, there: &Metadata, overwrite: bool) -> Result<Found> {
    let clash =
        |what: &str| Err(Error::Invalid(format!("{} {what}; move it out of the way", place.display())));
    match (entry.is_folder(), there.is_dir()) {
        (true, true) => Ok(Found::Folder),
        (false, true) => clash("is a folder, so a file cannot replace it"),
        (true, false) if !there.is_symlink() => clash("is a file, so a folder cannot replace it"),
        _ if overwrite => Ok(Found::Replaceable),
        _ => Err(Error::AlreadyExists(place.display().to_string())),
    }
}

/// The host folder at each depth of a depth-first walk; `None` for one that is not there.
struct Parents(Vec<Option<PathBuf>>);

impl Parents {
    fn new(root: &Path) -> Self {
        Self(vec![Some(root.to_owned())])
    }

    fn of(&mut self, entry: &Entry) -> Option<&Path> {
        self.0.truncate(entry.path.depth());
        self.0.last()?.as_deref()
    }

    fn enter(&mut self, entry: &Entry, place: Option<PathBuf>) {
        if entry.is_folder() {
            self.0.push(place);
        }
    }
}

struct Extraction<'a, 'image> {
    dir: &'a Path,
    origin: &'a mut Origin<'image>,
    copier: Copier,
    report: Report,
    readers: Readers,
    numbering: Numbering,
    folder_times: Vec<(PathBuf, SystemTime)>,
}

impl Extraction<'_, '_> {
    /// Returns where the entry went, unless it was left behind.
    fn save(&mut self, entry: &Entry, parent: &Path, found: Found) -> Result<Option<PathBuf>> {
        let mut place = parent.join(&*for_host(entry.path.name()));
        let obstacle = loop {
            let saved = match (entry.is_folder(), found) {
                (true, _) => self.make_folder(entry, &place, found).map(|()| None),
                (false, Found::Replaceable) => self.replace_file(entry, parent, &place),
                (false, _) => self.make_file(entry, &place),
            };
            match saved {
                // The survey saw nothing here, so it is ours, under a name that the host takes for the same.
                Err(Error::Io { cause, .. })
                    if cause.kind() == ErrorKind::AlreadyExists && found == Found::Nothing =>
                {
                    place = parent.join(&*for_host(self.numbering.next(&entry.path).name()));
                }
                Err(Error::Io { cause, .. })
                    if matches!(cause.kind(), ErrorKind::InvalidFilename | ErrorKind::InvalidInput) =>
                {
                    let reason =
                        format!("this file system refuses the path ({cause}); a ZIP file can hold it");
                    break Some(Obstacle::new(&entry.path, reason));
                }
                saved => break saved?,
            }
        };
        if let Some(obstacle) = obstacle {
            self.report.left_behind.push(obstacle);
            return Ok(None);
        }
        if place.file_name() != Some(entry.path.name().as_ref()) {
            let saved_as = place.strip_prefix(self.dir).unwrap_or(&place);
            self.report.notes.push(format!("saved {} as {}", entry.path, saved_as.display()));
        }
        if !entry.is_folder() {
            self.report.files += 1;
            self.report.bytes += entry.size;
        }
        Ok(Some(place))
    }

    fn make_folder(&mut self, folder: &Entry, place: &Path, found: Found) -> Result<()> {
        if found == Found::Replaceable {
            // On Windows a link to a folder is removed as a folder.
            fs::remove_file(place)
                .or_else(|cause| fs::remove_dir(place).map_err(|_| cause))
                .doing("replace", place)?;
        }
        if found != Found::Folder {
            host::create_folder(place, self.mode(folder)).doing("create", place)?;
            self.folder_times.extend(folder.modified.map(|time| (place.to_owned(), time)));
        }
        Ok(())
    }

    fn make_file(&mut self, file: &Entry, place: &Path) -> Result<Option<Obstacle>> {
        let created = Unfinished::create(place, || host::create_file(place, self.mode(file)));
        let (out, _unfinished) = created.doing("create", place)?;
        let outcome = self.fill(file, &out, place);
        if !matches!(outcome, Ok(None)) {
            fs::remove_file(place).doing("remove the unfinished", place)?;
        }
        outcome
    }

    /// The old file stays until the new one is known to be whole.
    fn replace_file(&mut self, file: &Entry, parent: &Path, place: &Path) -> Result<Option<Obstacle>> {
        let draft = Draft::create(parent, self.mode(file)).doing("replace", place)?;
        let obstacle = self.fill(file, draft.file(), place)?;
        if obstacle.is_none() {
            draft.replace(place, ()).doing("replace", place)?;
        }
        Ok(obstacle)
    }

    fn fill(&mut self, file: &Entry, mut out: &File, place: &Path) -> Result<Option<Obstacle>> {
        let obstacle = self.copier.copy(self.origin, file, &mut out, place)?;
        keep_time(out, file.modified);
        Ok(obstacle)
    }

    /// Never set-id or sticky, never out of the owner's reach, and narrowed by the umask.
    fn mode(&self, entry: &Entry) -> u32 {
        let (usual, needed) = if entry.is_folder() { (0o777, 0o700) } else { (0o666, 0o400) };
        entry.mode.unwrap_or(usual) & self.readers.0 | needed
    }
}

/// A host that cannot keep a time still keeps the file.
fn keep_time(file: &File, time: Option<SystemTime>) {
    if let Some(Err(error)) = time.map(|time| file.set_modified(time)) {
        log::debug!("a file's time was not kept: {error}");
    }
}
