//! The tree in memory. Nodes refer to each other by index, so no depth can overflow the stack.

use std::io::Read;
use std::mem::take;

use super::entries::{FILE, FOLDER, FOLDER_END, HEADER, TENDER, entry};
use crate::ndef::Record;
use crate::{Entry, EntryKind, Listing, Result, VolumePath, dump};

/// A child's index is above its parent's, until something is moved.
pub(super) struct Tree {
    nodes: Vec<Node>,
    data_bytes: u64,
}

#[derive(Default)]
struct Node {
    /// As stored, so perhaps unusable or repeated.
    name: String,
    /// `None` for a folder.
    data: Option<Vec<u8>>,
    /// With [`GAP`] where one was taken out.
    children: Vec<usize>,
    /// Its place among its parent's children.
    place: usize,
}

/// The root is nobody's child.
const GAP: usize = Tree::ROOT;

impl Node {
    fn children(&self) -> impl Iterator<Item = usize> {
        self.children.iter().copied().filter(|child| *child != GAP)
    }
}

impl Tree {
    pub const ROOT: usize = 0;

    pub fn new() -> Self {
        Self { nodes: vec![Node::default()], data_bytes: 0 }
    }

    pub fn name(&self, node: usize) -> &str {
        &self.nodes[node].name
    }

    pub fn data(&self, node: usize) -> Option<&[u8]> {
        self.nodes[node].data.as_deref()
    }

    pub fn children(&self, folder: usize) -> impl Iterator<Item = usize> {
        self.nodes[folder].children()
    }

    pub fn is_empty(&self, folder: usize) -> bool {
        self.nodes[folder].children().next().is_none()
    }

    pub fn list(&self, folder: usize, path: &VolumePath) -> Vec<Entry> {
        let entry = |child: usize| {
            let (kind, size) =
                self.data(child).map_or((EntryKind::Folder, 0), |data| (EntryKind::File, data.len()));
            Entry::new(path.join_found(self.name(child)), kind, size as u64, child as u64)
        };
        self.nodes[folder].children().map(entry).collect()
    }

    /// Reads a file that is to be added, and stops as soon as the tree would be past the limit.
    pub fn read_new_data(&self, source: &mut dyn Read) -> Result<Vec<u8>> {
        let mut data = Vec::new();
        source.take(dump::MAX_BYTES.saturating_sub(self.data_bytes) + 1).read_to_end(&mut data)?;
        dump::ensure_within_limit(self.data_bytes + data.len() as u64)?;
        Ok(data)
    }

    pub fn add_folder(&mut self, parent: usize, name: &str) -> usize {
        let node = self.nodes.len();
        self.nodes.push(Node { name: name.to_owned(), ..Node::default() });
        self.link(parent, node);
        node
    }

    fn link(&mut self, parent: usize, node: usize) {
        self.nodes[node].place = self.nodes[parent].children.len();
        self.nodes[parent].children.push(node);
    }

    fn unlink(&mut self, parent: usize, node: usize) {
        let place = self.nodes[node].place;
        self.nodes[parent].children[place] = GAP;
    }

    pub fn add_file(&mut self, parent: usize, name: &str, data: Vec<u8>) -> usize {
        let node = self.add_folder(parent, name);
        self.set_data(node, data);
        node
    }

    pub fn set_data(&mut self, file: usize, data: Vec<u8>) {
        self.data_bytes += data.len() as u64;
        self.data_bytes -= self.nodes[file].data.replace(data).map_or(0, |old| old.len() as u64);
    }

    pub fn remove(&mut self, parent: usize, node: usize) {
        self.unlink(parent, node);
        let mut gone = vec![node];
        while let Some(node) = gone.pop() {
            let node = take(&mut self.nodes[node]);
            gone.extend(node.children());
            self.data_bytes -= node.data.map_or(0, |data| data.len() as u64);
        }
    }

    /// Within one folder, the entry keeps its place.
    pub fn rename(&mut self, parent: usize, node: usize, new_parent: usize, name: &str) {
        name.clone_into(&mut self.nodes[node].name);
        if parent != new_parent {
            self.unlink(parent, node);
            self.link(new_parent, node);
        }
    }

    /// Gives each entry of a tree that was just read the name that it is listed by, and drops empty folders.
    pub fn mend(&mut self) {
        for folder in (0..self.nodes.len()).rev() {
            let mut listing = Listing { entries: self.list(folder, &VolumePath::ROOT), faults: Vec::new() };
            listing.number_repeats();
            listing.entries.retain(|entry| !entry.is_folder() || !self.is_empty(entry.id as usize));
            self.nodes[folder].children.clear();
            for entry in listing.entries {
                self.link(folder, entry.id as usize);
                self.nodes[entry.id as usize].name = entry.path.into();
            }
        }
    }

    /// The whole file system, from its header to its tender.
    pub fn into_records(mut self, label: &str) -> Vec<Record> {
        let mut records = vec![entry(HEADER, label)];
        let mut open = vec![(take(&mut self.nodes[Self::ROOT].children).into_iter(), entry(TENDER, ""))];
        while let Some((children, _)) = open.last_mut() {
            match children.find(|child| *child != GAP).map(|child| take(&mut self.nodes[child])) {
                Some(Node { name, data: Some(data), .. }) => {
                    records.extend([entry(FILE, &name), Record::unknown(data)]);
                }
                Some(Node { name, children, .. }) => {
                    records.push(entry(FOLDER, &name));
                    open.push((children.into_iter(), entry(FOLDER_END, &name)));
                }
                None => records.extend(open.pop().map(|(_, closing)| closing)),
            }
        }
        records
    }
}
