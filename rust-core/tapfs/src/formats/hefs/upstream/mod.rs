//! Volumes from HeFS's own kernel and mkfs.hefs, of every version. They are only ever read.

mod layout;
mod names;
mod nodes;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::io::{self, Read};

use self::layout::{Place, arrange, path_of};
use self::names::{HASH_DIGITS, Names};
use self::nodes::{Directory, File, Name, Nodes};
use super::boot::{Boot, Variant};
use super::damage;
use super::data::{DataReader, ReadBudget, ensure_present};
use super::fields::Packing;
use super::node::Span;
use crate::formats::hashed_names::{SNIFF_BYTES, guess_extension, placeholder};
use crate::storage::{Disk, at_most};
use crate::volume::{Description, Volume};
use crate::{
    Detail, Entry, EntryKind, Error, Fault, FaultKind, Job, Listing, NameSource, NewFile, Removal, Result,
    VolumePath,
};

/// How many files, and how much of each, are searched for links to other files.
const LINK_SEARCH: (usize, usize) = (128, 2048);

struct Tree {
    directories: Vec<Directory>,
    faults: Vec<Fault>,
    /// A folder's id is its position here; a file's is its node's address.
    places: Vec<Place>,
}

pub(super) struct UpstreamVolume {
    nodes: Nodes,
    partition: Option<String>,
    names: Names,
    /// The tree, or why the nodes cannot be read.
    tree: Result<Tree, String>,
    budget: ReadBudget,
}

impl UpstreamVolume {
    pub fn open(
        disk: Disk,
        boot: Boot,
        place: u64,
        partition: Option<String>,
        names: &[String],
    ) -> Result<Self> {
        let (nodes, mut names) = (Nodes::new(disk, boot, place), Names::new(names));
        let tree = match nodes.directories() {
            Ok((directories, faults)) => {
                if nodes.are_hashed() {
                    guess_from_links(&nodes, &directories, &mut names)?;
                }
                Ok(Tree { places: arrange(&directories, &names)?, directories, faults })
            }
            Err(Error::Unsupported(reason)) => Err(reason),
            Err(error) => return Err(error),
        };
        Ok(Self { nodes, partition, names, tree, budget: ReadBudget::default() })
    }

    fn tree(&self) -> Result<&Tree> {
        self.tree.as_ref().map_err(|reason| Error::Unsupported(reason.clone()))
    }

    fn place(&self, folder: &Entry) -> Result<&Place> {
        let place = self.tree()?.places.get(at_most(usize::MAX, folder.id));
        place.ok_or_else(|| Error::NotFound(folder.path.to_string()))
    }

    fn folder_entry(&self, position: usize) -> Result<Entry> {
        let Tree { directories, places, .. } = self.tree()?;
        let Place { path, name_source, directories: own, .. } = &places[position];
        let attributes = own.first().map(|number| directories[*number].attributes).unwrap_or_default();
        Ok(finished(attributes.entry(path.clone(), EntryKind::Folder, 0, position as u64), *name_source))
    }

    fn file_entry(&self, folder: &VolumePath, address: u64) -> Result<Option<Entry>> {
        let Some(file) = self.nodes.file(address)? else { return Ok(None) };
        let (name, source) = match &file.name {
            Name::Text(name) => (name.clone(), NameSource::Stored),
            Name::Hash(hash) => match self.names.file(*hash) {
                Some((name, source)) => (name.to_owned(), source),
                None => {
                    let extension = guess_extension(&head(&self.nodes.disk, &file, SNIFF_BYTES)?);
                    (placeholder(*hash, HASH_DIGITS, extension), NameSource::Unknown)
                }
            },
        };
        let (path, kind) = (folder.join_found(&name), file.attributes.file_kind());
        Ok(Some(finished(file.attributes.entry(path, kind, file.size, address), source)))
    }

    fn file(&self, entry: &Entry) -> Result<File> {
        self.nodes.file(entry.id)?.ok_or_else(|| Error::NotFound(entry.path.to_string()))
    }

    fn read_only(&self) -> String {
        let version = self.nodes.boot.version_in_words();
        let cause = match (&self.tree, self.nodes.boot.variant) {
            (Err(reason), _) => return reason.clone(),
            (_, Variant::Spec(Packing::Packed)) => {
                "HeFS's kernel made this volume, and keeps no record of free space".into()
            }
            (_, Variant::Spec(Packing::Aligned)) => {
                "mkfs.hefs made this volume, in a layout that TapFS does not write".into()
            }
            (_, Variant::Later | Variant::Open) => format!("TapFS reads {version} but does not write it"),
        };
        format!("{cause}; convert it to get a copy that can be edited")
    }

    fn refuse<T>(&self) -> Result<T> {
        Err(Error::ReadOnly(self.read_only()))
    }

    fn check_directories(&self) -> Result<Vec<Fault>> {
        let Boot { start_ind, end_ind, .. } = self.nodes.boot;
        let mut faults = Vec::new();
        for directory in &self.tree()?.directories {
            let fault = |kind, detail| Fault::new(kind, path_of(directory, &self.names).0, detail);
            let (stated, found) = (directory.entry_count, directory.files.len());
            // The spec's version never keeps its counts, and later ones never keep their links.
            if !self.nodes.are_hashed() {
                let wild =
                    directory.links.iter().find(|link| **link != 0 && !(start_ind..=end_ind).contains(link));
                let detail = |link| format!("its node links to offset {link}, where no directories are");
                faults.extend(wild.map(|link| fault(FaultKind::BadPointer, detail(link))));
            } else if stated as usize != found {
                faults.push(fault(
                    FaultKind::BadCount,
                    format!("its node counts {stated} files, and has {found}"),
                ));
            }
        }
        Ok(faults)
    }
}

/// Upstream leaves the mode 0, which would make extracted files unreadable.
fn finished(entry: Entry, name_source: NameSource) -> Entry {
    Entry { name_source, mode: entry.mode.filter(|mode| *mode != 0), ..entry }
}

fn head(disk: &Disk, file: &File, most: usize) -> Result<Vec<u8>> {
    file.extents
        .first()
        .map_or(Ok(Vec::new()), |first| disk.read_up_to(first.start, at_most(most, first.len())))
}

fn guess_from_links(nodes: &Nodes, directories: &[Directory], names: &mut Names) -> Result<()> {
    let files =
        directories.iter().flat_map(|directory| directory.files.iter().map(move |at| (directory, *at)));
    for (directory, address) in files.take(LINK_SEARCH.0) {
        if let Ok(Some(file)) = damage(nodes.file(address))? {
            let text = head(&nodes.disk, &file, LINK_SEARCH.1)?;
            names.learn_links(&path_of(directory, names).0, &String::from_utf8_lossy(&text));
        }
    }
    Ok(())
}

impl Volume for UpstreamVolume {
    fn describe(&mut self) -> Result<Description> {
        let Nodes { boot, place, .. } = &self.nodes;
        let mut details = boot.details(*place, self.partition.as_deref());
        let keys = if self.nodes.are_hashed() {
            details.push(Detail::number("journal_address", boot.journal));
            ["files_start", "files_end", "blocks_start", "blocks_end"]
        } else {
            ["reserved_1", "reserved_2", "reserved_3", "reserved_4"]
        };
        details.extend(keys.into_iter().zip(boot.extra).map(|(key, value)| Detail::number(key, value)));
        details.push(Detail::flag("checksum_verified", boot.sealed));
        let (mut faults, mut warnings) = (Vec::new(), Vec::new());
        if let Ok(tree) = &self.tree {
            faults = self.nodes.boot_faults();
            let further: Vec<Fault> =
                tree.faults.iter().filter(|fault| !faults.contains(fault)).cloned().collect();
            faults.extend(further);
            let has_files = tree.directories.iter().any(|directory| !directory.files.is_empty());
            warnings.extend(has_files.then(|| {
                match self.nodes.are_hashed() {
                    true => "this version stores no file sizes, so zero bytes at the end of a file are lost"
                        .to_owned(),
                    false => {
                        "HeFS does not define where file data goes; the block arrays are read as extents"
                            .to_owned()
                    }
                }
            }));
        }
        Ok(Description {
            label: Some(boot.label.clone()),
            capacity_bytes: Some(boot.disk_size),
            read_only: Some(self.read_only()),
            faults,
            warnings,
            details,
            ..Description::default()
        })
    }

    fn root(&mut self) -> Result<Entry> {
        self.folder_entry(0)
    }

    fn list(&mut self, folder: &Entry) -> Result<Listing> {
        let (tree, place) = (self.tree()?, self.place(folder)?);
        let mut listing = Listing {
            entries: place
                .subfolders
                .iter()
                .map(|position| self.folder_entry(*position))
                .collect::<Result<_>>()?,
            faults: if folder.path.is_root() { tree.faults.clone() } else { Vec::new() },
        };
        for address in place.directories.iter().flat_map(|number| &tree.directories[*number].files) {
            match damage(self.file_entry(&folder.path, *address))? {
                Ok(entry) => listing.entries.extend(entry),
                Err(Fault { kind, detail, .. }) => listing.faults.push(Fault::new(
                    kind,
                    &folder.path,
                    format!("a file at offset {address}: {detail}"),
                )),
            }
        }
        Ok(listing)
    }

    fn read(&mut self, entry: &Entry, offset: u64) -> Result<Box<dyn Read + '_>> {
        let (file, image_len) = (self.file(entry)?, self.nodes.disk.len()?);
        let held: u64 = file.extents.iter().map(|extent| extent.len()).sum();
        if held != file.size {
            let detail = format!("its size is {}, but its node points to {held} bytes", file.size);
            return Err(Error::damaged(FaultKind::BadCount, &entry.path, detail));
        }
        ensure_present(&entry.path, &file.extents, image_len)?;
        self.budget.spend(entry, image_len)?;
        Ok(Box::new(DataReader::new(&self.nodes.disk, &entry.path, file.extents, offset, file.crc)))
    }

    fn details(&mut self, entry: &Entry) -> Result<Vec<Detail>> {
        if !entry.is_folder() {
            return Ok(self.file(entry)?.details);
        }
        let directories = &self.tree()?.directories;
        Ok(self
            .place(entry)?
            .directories
            .first()
            .map(|number| directories[*number].details())
            .unwrap_or_default())
    }

    fn check(&mut self, job: &Job) -> Result<Vec<Fault>> {
        let mut faults = self.describe()?.faults;
        faults.extend(self.check_directories()?);
        let (mut owners, mut claims) = (HashMap::new(), Vec::<(Span, VolumePath)>::new());
        for position in 0..self.tree()?.places.len() {
            let listing = self.list(&self.folder_entry(position)?)?;
            let known = if position == 0 { self.tree()?.faults.len() } else { 0 };
            faults.extend(listing.faults.into_iter().skip(known));
            for entry in listing.entries.into_iter().filter(|entry| !entry.is_folder()) {
                job.advance(0)?;
                if let Some(other) = owners.insert(entry.id, entry.path.clone()) {
                    faults.push(Fault::new(
                        FaultKind::CrossLink,
                        &entry.path,
                        format!("it shares its node with {other}"),
                    ));
                } else if entry.kind == EntryKind::File {
                    claims.extend(
                        self.file(&entry)?.extents.into_iter().map(|extent| (extent, entry.path.clone())),
                    );
                    let read = self
                        .read(&entry, 0)
                        .and_then(|data| Ok(io::copy(&mut job.watch(data), &mut io::sink())?));
                    faults.extend(damage(read)?.err());
                }
            }
        }
        claims.sort_unstable();
        for pair in claims.windows(2).filter(|pair| pair[0].0.end > pair[1].0.start) {
            let detail = format!("it shares offset {} with {}", pair[1].0.start, pair[0].1);
            faults.push(Fault::new(FaultKind::CrossLink, &pair[1].1, detail));
        }
        Ok(faults)
    }

    fn adopt_name(&mut self, path: &VolumePath, _at_most: NameSource) -> Result<bool> {
        // Equal 64-bit hashes mean equal names, so there is never a surer name to keep.
        let (Ok(tree), true) = (&mut self.tree, self.nodes.are_hashed()) else { return Ok(false) };
        let is_news = self.names.learn(path, NameSource::Given);
        if is_news {
            tree.places = arrange(&tree.directories, &self.names)?;
            self.budget = ReadBudget::default();
        }
        Ok(is_news)
    }

    fn put(
        &mut self,
        _: &Entry,
        _: &VolumePath,
        _: Option<&Entry>,
        _: &NewFile,
        _: &mut dyn Read,
    ) -> Result<()> {
        self.refuse()
    }

    fn make_folder(&mut self, _: &Entry, _: &VolumePath) -> Result<Entry> {
        self.refuse()
    }

    fn remove(&mut self, _: &Entry, _: &Entry, _: Removal) -> Result<()> {
        self.refuse()
    }

    fn rename(&mut self, _: &Entry, _: &Entry, _: &Entry, _: &VolumePath) -> Result<()> {
        self.refuse()
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    /// The bytes never change.
    fn reload(&mut self) -> Result<()> {
        Ok(())
    }
}
