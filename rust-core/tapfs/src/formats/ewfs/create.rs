//! Writing a new image, as the reference generator would.

use std::collections::BTreeSet;

use super::index::{MAX_ENTRIES, MAX_IMAGE_BYTES};
use super::naming::{
    LIST_FILE, collision, generator_order, paths_on, read_list, read_list_text, stored_hash,
};
use super::writer::{ERASED, ImageWriter};
use crate::formats::Contents;
use crate::storage::Disk;
use crate::{CreateOptions, Entry, EntryKind, Error, Obstacle, Result, VolumePath};

const MOST_IDLE_LINES: usize = 100;

fn is_list(entry: &Entry) -> bool {
    entry.kind == EntryKind::File && entry.path.as_str() == LIST_FILE
}

/// What gets a place in the index.
fn indexed(entries: &[Entry]) -> Vec<&Entry> {
    let is_file = |entry: &&Entry| matches!(entry.kind, EntryKind::File | EntryKind::Generated);
    entries.iter().filter(is_file).filter(|entry| !is_list(entry)).collect()
}

pub(super) fn too_many(count: usize) -> Option<Obstacle> {
    let reason = || format!("there are {count} files, and EWFS holds {MAX_ENTRIES}");
    (count > MAX_ENTRIES).then(|| Obstacle::new(&VolumePath::ROOT, reason()))
}

pub(super) fn obstacles(entries: &[Entry]) -> Vec<Obstacle> {
    let mut hashed: Vec<(u16, &VolumePath)> =
        indexed(entries).into_iter().map(|file| (stored_hash(&file.path), &file.path)).collect();
    hashed.sort_by_key(|(hash, _)| *hash);
    let mut obstacles: Vec<Obstacle> = too_many(hashed.len()).into_iter().collect();
    for group in hashed.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
        for (at, (_, path)) in group.iter().enumerate() {
            let other = group[usize::from(at == 0)].1;
            obstacles.push(collision(path, &other.in_words(), group.len() - 1));
        }
    }
    obstacles
}

/// Names each line of the list of generated files that matches no file.
pub(super) fn idle_lines(entries: &[Entry], contents: &mut dyn Contents) -> Result<Vec<String>> {
    let Some(list) = entries.iter().find(|entry| is_list(entry)) else { return Ok(Vec::new()) };
    let files: BTreeSet<&VolumePath> = indexed(entries).into_iter().map(|file| &file.path).collect();
    let text = read_list_text(&mut contents.open(list)?)?;
    let is_idle = |(line, _): &(&str, usize)| {
        !line.trim().is_empty() && !paths_on(line).iter().any(|path| files.contains(path))
    };
    let idle = text.lines().zip(1..).filter(is_idle).take(MOST_IDLE_LINES);
    Ok(idle
        .map(|(line, number)| {
            format!(
                "line {number} of {LIST_FILE} matches no file, so nothing is generated for it: {line:.80}"
            )
        })
        .collect())
}

pub(super) fn create(
    disk: &Disk,
    entries: &[Entry],
    contents: &mut dyn Contents,
    options: &CreateOptions,
) -> Result<()> {
    if options.sector_size.is_some() {
        return Err(Error::Unsupported("EWFS has no sectors".into()));
    }
    if options.size.is_some_and(|size| size > MAX_IMAGE_BYTES) {
        return Err(Error::Invalid(format!("an EWFS image has at most {MAX_IMAGE_BYTES} bytes")));
    }
    let generated = match entries.iter().find(|entry| is_list(entry)) {
        Some(list) => read_list(&mut contents.open(list)?)?,
        None => BTreeSet::new(),
    };
    let mut files = indexed(entries);
    files.sort_by(|a, b| generator_order(&a.path, &b.path));
    let is_stored = |file: &Entry| file.kind == EntryKind::File && !generated.contains(&file.path);
    let index: Vec<_> =
        files.iter().map(|file| (stored_hash(&file.path), is_stored(file).then_some(file.size))).collect();

    let mut writer = ImageWriter::begin(disk, &index, options.size)?;
    for file in files.into_iter().filter(|file| is_stored(file)) {
        writer.file(&mut contents.open(file)?, file.size)?;
    }
    writer.pad(ERASED, options.size.unwrap_or(0))?;
    writer.finish(None)
}
