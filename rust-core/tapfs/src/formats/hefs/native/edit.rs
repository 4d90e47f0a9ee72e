//! Changing a volume.

use std::collections::BTreeMap;
use std::io::Read;

use super::attributes::{FILE_MODE, FOLDER_MODE, new_attributes};
use super::file::{Content, FILE_LEN, File, MAX_EXTENTS, name_problem};
use super::folder::{FOLDER_LEN, Folder, first_files, folder_problem};
use super::space::Space;
use super::store::Store;
use super::table::{self, Row, Rows};
use super::twin::{Blob, Twin};
use crate::formats::hefs::damage;
use crate::formats::hefs::node::{Attributes, Span};
use crate::formats::hefs::stamp::Stamp;
use crate::storage::{CHUNK, at_most};
use crate::{Entry, Error, NewFile, Obstacle, Result, VolumePath};

/// What a run of changes holds back until its end.
pub(super) struct Pending {
    pub space: Space,
    /// The changed file tables, each with its folder, by the address of that folder's node.
    pub tables: BTreeMap<u64, (Twin, Rows)>,
    /// The image goes on past the volume's used part, as a whole disk does, and must not be cut.
    oversized: bool,
    now: Stamp,
}

impl Pending {
    pub fn new(store: &Store, space: Space) -> Self {
        Self {
            space,
            tables: BTreeMap::new(),
            now: Stamp::now(),
            oversized: store.present > store.header.end(),
        }
    }
}

pub(super) struct Edit<'a> {
    pub store: &'a mut Store,
    pub pending: &'a mut Pending,
}

impl Edit<'_> {
    pub fn put(
        &mut self,
        parent: &VolumePath,
        path: &VolumePath,
        old: Option<&Entry>,
        new: &NewFile,
        data: &mut dyn Read,
    ) -> Result<()> {
        let encoding = self.store.header.encoding;
        refuse(path, name_problem(path, encoding))?;
        let modified = new.modified.map_or_else(Stamp::now, Stamp::of);
        let mode = new.mode.or(old.and_then(|old| old.mode)).unwrap_or(FILE_MODE);
        let mut attributes = new_attributes(encoding, Stamp::now(), modified, mode);
        if let Some(old) = old {
            let row = self.take_row(parent, old)?;
            if let Some(old @ Attributes { created, uid, gid, .. }) = self.discard(&row, path)? {
                if old.is_read_only() {
                    return Err(Error::Invalid(format!(
                        "\"{path}\" is marked read-only; remove it first to replace it"
                    )));
                }
                attributes = Attributes { created, uid, gid, ..attributes };
            }
        }
        // With the data taken in between, a node and its copy are seldom neighbours.
        let first = self.take(FILE_LEN)?;
        let content = self.write_data(data, new.size.unwrap_or(0))?;
        let at = Twin { first, copy: self.take(FILE_LEN)? };
        let file = File::new(at, attributes, &content, self.write_blob(&content.list())?);
        self.file_away(file, parent, path.name())
    }

    /// Writes `file` as `name` in `folder`.
    fn file_away(&mut self, mut file: File, folder: &VolumePath, name: &str) -> Result<()> {
        file.place(self.store.locate(folder)?.first, name);
        self.store.write_file(&file)?;
        self.rows(folder)?.push(file.row());
        self.touch(folder)
    }

    pub fn make_folder(&mut self, parent: &VolumePath, path: &VolumePath) -> Result<Entry> {
        let folder = self.new_folder(path)?;
        let entry = folder.entry();
        self.store.link(folder)?;
        self.touch(parent).map(|()| entry)
    }

    pub fn set_folder_attributes(&mut self, path: &VolumePath, new: &NewFile) -> Result<()> {
        let at = self.store.locate(path)?;
        self.store.change_folder(at, |Folder { attributes, .. }| {
            attributes.modified = new.modified.map_or(attributes.modified, Stamp::of);
            attributes.mode = new.mode.map_or(attributes.mode, |mode| mode & 0o7777);
        })
    }

    /// A folder with room for its node, neither written nor in the tree yet.
    pub fn new_folder(&mut self, path: &VolumePath) -> Result<Folder> {
        let (encoding, now) = (self.store.header.encoding, Stamp::now());
        refuse(path, folder_problem(path, encoding))?;
        let at = Twin { first: self.take(FOLDER_LEN)?, copy: self.take(FOLDER_LEN)? };
        Ok(Folder::new(at, path.clone(), new_attributes(encoding, now, now, FOLDER_MODE)))
    }

    pub fn remove(&mut self, parent: &VolumePath, entry: &Entry) -> Result<()> {
        if !entry.is_folder() {
            let row = self.take_row(parent, entry)?;
            self.discard(&row, &entry.path)?;
            return self.touch(parent);
        }
        for path in self.folders_within(&entry.path)? {
            let folder = self.store.unlink(&path)?;
            let rows = match self.pending.tables.remove(&folder.at.first) {
                Some((_, rows)) => rows.to_vec(),
                // The files of a lost table leak until a repair.
                None => damage(self.store.rows(&folder))?.unwrap_or_default(),
            };
            for row in rows {
                self.discard(&row, &path.join_found(&row.name))?;
            }
            self.release(folder.table.spans())?;
            self.erase(folder.at, FOLDER_LEN)?;
        }
        self.touch(parent)
    }

    pub fn rename(
        &mut self,
        parent: &VolumePath,
        entry: &Entry,
        new_parent: &VolumePath,
        to: &VolumePath,
    ) -> Result<()> {
        let encoding = self.store.header.encoding;
        if entry.is_folder() {
            let paths = self.folders_within(&entry.path)?;
            let moves = || paths.iter().filter_map(|from| Some((from, from.moved(&entry.path, to)?)));
            let too_long =
                moves().filter_map(|(_, to)| Some(Obstacle::new(&to, folder_problem(&to, encoding)?)));
            let too_long: Vec<Obstacle> = too_long.collect();
            if !too_long.is_empty() {
                return Err(Error::CannotHold(too_long));
            }
            for (from, path) in moves() {
                let folder = self.store.unlink(from)?;
                self.store.link(Folder { path, ..folder })?;
            }
            self.touch(new_parent)?;
        } else {
            refuse(to, name_problem(to, encoding))?;
            let row = self.take_row(parent, entry)?;
            let file = self.store.file(row.node, &entry.path)?;
            self.file_away(file, new_parent, to.name())?;
        }
        self.touch(parent)
    }

    /// Writes the tables, the chain of holes and the boot nodes, and fits the image to the used part.
    pub fn finish(mut self) -> Result<()> {
        for (at, rows) in std::mem::take(&mut self.pending.tables).into_values() {
            let (folder, rows) = (self.store.folder(at)?, rows.to_vec());
            table::table_len(&folder.path, rows.iter().map(|row| row.name.as_str()))?;
            // Releasing first means that a removal never needs room.
            self.release(folder.table.spans())?;
            let table = self.write_blob(&table::to_bytes(&rows))?;
            let (file_count, first_files) = (rows.len() as u32, first_files(&rows));
            self.store.write_folder(Folder { table, file_count, first_files, ..folder })?;
        }
        let Self { store, pending } = self;
        store.save_folders()?;
        pending.space.save(store)?;
        store.header.write(&store.disk)?;
        store.present = pending.space.end.max(if pending.oversized { store.present } else { 0 });
        store.disk.set_len(store.present)
    }

    /// `top` and every folder below it.
    fn folders_within(&mut self, top: &VolumePath) -> Result<Vec<VolumePath>> {
        let (mut paths, mut done) = (vec![top.clone()], 0);
        while let Some(path) = paths.get(done) {
            let mut visit = self.store.subfolders(path)?;
            if let Some(fault) = visit.faults.pop() {
                return Err(Error::Damaged(fault));
            }
            paths.extend(visit.folders.into_iter().map(|folder| folder.path));
            done += 1;
        }
        Ok(paths)
    }

    fn touch(&mut self, path: &VolumePath) -> Result<()> {
        let at = self.store.locate(path)?;
        self.store.change_folder(at, |folder| folder.attributes.modified = self.pending.now)
    }

    fn rows(&mut self, path: &VolumePath) -> Result<&mut Rows> {
        use std::collections::btree_map::Entry::{Occupied, Vacant};
        let at = self.store.locate(path)?;
        Ok(match self.pending.tables.entry(at.first) {
            Occupied(slot) => &mut slot.into_mut().1,
            Vacant(slot) => {
                let folder = self.store.folder(at)?;
                &mut slot.insert((at, self.store.rows(&folder)?.into())).1
            }
        })
    }

    fn take_row(&mut self, parent: &VolumePath, file: &Entry) -> Result<Row> {
        self.rows(parent)?.take(file.id).ok_or_else(|| Error::NotFound(file.path.to_string()))
    }

    /// Frees a file. What a lost node or extent list pointed to leaks until a repair.
    fn discard(&mut self, row: &Row, path: &VolumePath) -> Result<Option<Attributes>> {
        let Ok(file) = damage(self.store.file(row.node, path))? else {
            return Ok(None);
        };
        if let Ok(extents) = damage(self.store.extents(&file, path))? {
            self.release(extents.into_iter().chain(file.list().spans()))?;
        }
        self.erase(row.node, FILE_LEN)?;
        Ok(Some(file.0.attributes))
    }

    /// Frees a node and its copy, leaving nothing that could pass for one.
    fn erase(&mut self, at: Twin, len: u64) -> Result<()> {
        self.store.forget_folder(at);
        self.release(at.spans(len))?;
        self.store.write_twin(at, &vec![0; len as usize])
    }

    fn release(&mut self, spans: impl IntoIterator<Item = Span>) -> Result<()> {
        spans.into_iter().filter(|span| !span.is_empty()).try_for_each(|span| {
            self.store.ensure_held(span)?;
            self.pending.space.release(Span::new(span.start, self.store.header.in_sectors(span.len())))
        })
    }

    fn take(&mut self, len: u64) -> Result<u64> {
        let taken = self.pending.space.take(self.store.header.in_sectors(len))?;
        Ok(self.cover(taken).start)
    }

    /// Makes `taken` a place that later changes of the run may read.
    fn cover(&mut self, taken: Span) -> Span {
        self.store.header.boot.end_ind = self.store.header.end().max(taken.end);
        taken
    }

    fn write_blob(&mut self, bytes: &[u8]) -> Result<Blob> {
        let len = bytes.len() as u64;
        if len == 0 {
            return Ok(Blob::default());
        }
        let at = Twin { first: self.take(len)?, copy: self.take(len)? };
        self.store.write_twin(at, bytes)?;
        Ok(Blob { at, len, crc: crc32fast::hash(bytes) })
    }

    fn write_data(&mut self, data: &mut dyn Read, mut expected: u64) -> Result<Content> {
        let (mut extents, mut crc) = (Vec::<Span>::new(), crc32fast::Hasher::new());
        let mut chunk = Vec::with_capacity(at_most(CHUNK, expected));
        loop {
            chunk.clear();
            data.take(CHUNK as u64).read_to_end(&mut chunk)?;
            crc.update(&chunk);
            let mut rest = &chunk[..];
            while !rest.is_empty() {
                let len = self.store.header.in_sectors(rest.len() as u64);
                let taken = if extents.len() + 1 < MAX_EXTENTS {
                    self.pending.space.take_some(len, expected, extents.last().map(|last| last.end))?
                } else {
                    self.pending.space.grow(len)?
                };
                let (piece, later) = rest.split_at(rest.len().min(self.cover(taken).len() as usize));
                self.store.write(taken.start, &self.store.padded(piece))?;
                let filled = Span::new(taken.start, piece.len() as u64);
                match extents.last_mut() {
                    Some(last) if last.end == filled.start => last.end = filled.end,
                    _ => extents.push(filled),
                }
                (rest, expected) = (later, expected.saturating_sub(filled.len()));
            }
            // Only the last extent may end inside a sector, so a short chunk is the last.
            if chunk.len() < CHUNK {
                return Ok(Content { extents, crc: crc.finalize() });
            }
        }
    }
}

fn refuse(path: &VolumePath, problem: Option<String>) -> Result<()> {
    problem.map_or(Ok(()), |reason| Err(Error::CannotHold(vec![Obstacle::new(path, reason)])))
}
