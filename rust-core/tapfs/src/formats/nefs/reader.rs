//! Building the tree from its entries, around whatever breaks the rules.

use std::collections::HashMap;

use super::entries::{Item, Span};
use super::tree::Tree;
use crate::ndef::Record;
use crate::path::{MAX_DEPTH, is_usable_name};
use crate::{Error, Fault, FaultKind, Result};

/// Listings spell out every path, so one long folder name above many files would fill the memory.
const MAX_PATH_BYTES: usize = 8 << 20;

/// What is wrong with a file system.
#[derive(Default)]
pub(super) struct Damage {
    pub faults: Vec<Fault>,
    /// Those of the faults through which a file is, or may be, missing from the tree.
    pub losses: Vec<Fault>,
}

impl Damage {
    pub fn add_loss(&mut self, fault: Fault) {
        self.losses.push(fault.clone());
        self.faults.push(fault);
    }

    fn add(&mut self, kind: FaultKind, index: usize, detail: impl Into<String>) {
        self.faults.push(fault(kind, index, detail));
    }
}

fn fault(kind: FaultKind, index: usize, detail: impl Into<String>) -> Fault {
    Fault::new(kind, format!("record {}", index + 1), detail)
}

/// A name for a message, cut to a length that can be read.
fn quoted(name: &str) -> String {
    format!("{:?}", format!("{name:.80}"))
}

pub(super) fn read_tree(records: &[Record], span: Span<'_>) -> Result<(Tree, Damage)> {
    let mut reader = Reader {
        tree: Tree::new(),
        damage: Damage::default(),
        open: Vec::new(),
        folders: Vec::new(),
        names: HashMap::new(),
        path_bytes: 0,
    };
    if span.label.is_none() {
        reader.damage.add(FaultKind::Malformed, span.records.start, "the file system's header is missing");
    }
    for (index, item) in span.items {
        if matches!(item, Item::Folder(_) | Item::File(..))
            && records[index].text().is_some_and(|text| text.1)
        {
            reader.damage.add(FaultKind::BadName, index, "the name is not valid UTF-8 or UTF-16");
        }
        reader.take(index, item)?;
    }
    let last = span.records.end - 1;
    reader.close_down_to(0, last);
    if !span.has_tender {
        let detail = "the file system has no end mark, so files after this may be missing";
        reader.damage.add_loss(fault(FaultKind::Truncation, last, detail));
    }
    let Reader { tree, mut damage, folders, .. } = reader;
    for (index, folder) in folders.into_iter().filter(|(_, folder)| tree.is_empty(*folder)) {
        damage.add(FaultKind::Malformed, index, format!("the folder {} is empty", quoted(tree.name(folder))));
    }
    Ok((tree, damage))
}

struct Reader {
    tree: Tree,
    damage: Damage,
    /// The folders around the next entry, each with the length of its path.
    open: Vec<(usize, usize)>,
    /// Every folder, with the index of its record.
    folders: Vec<(usize, usize)>,
    /// The first file, and the first folder, of each name in each folder.
    names: HashMap<(usize, String, bool), usize>,
    path_bytes: usize,
}

impl Reader {
    fn take(&mut self, index: usize, item: Item<'_>) -> Result<()> {
        match item {
            Item::Folder(name) => self.add(index, name, None)?,
            Item::File(name, data) => self.add(index, name, Some(data.into_owned()))?,
            Item::FolderEnd(name) => self.close(index, &name),
            Item::NameOnly(name) => {
                let detail = format!("the file {} has no data that can be read", quoted(&name));
                self.damage.add_loss(fault(FaultKind::Truncation, index, detail));
            }
            Item::DataOnly(data) => {
                let name = format!("unnamed-{}", index + 1);
                self.damage.add(
                    FaultKind::Malformed,
                    index,
                    format!("data has no name; it is listed as {name}"),
                );
                self.add(index, name, Some(data.to_vec()))?;
            }
            Item::Stray => {
                self.damage.add(
                    FaultKind::Malformed,
                    index,
                    "this is inside the file system, but is no entry",
                );
            }
        }
        Ok(())
    }

    /// Adds a file or, without `data`, opens a folder.
    fn add(&mut self, index: usize, name: String, data: Option<Vec<u8>>) -> Result<()> {
        let (parent, parent_len) = self.open.last().copied().unwrap_or((Tree::ROOT, 0));
        let path_len = parent_len + name.len() + 1;
        self.path_bytes += path_len;
        if self.open.len() >= MAX_DEPTH {
            return Err(Error::OverLimit(format!("folders are nested more than {MAX_DEPTH} deep")));
        }
        if self.path_bytes > MAX_PATH_BYTES {
            return Err(Error::OverLimit(format!(
                "the tree is past the limit of {} MiB of paths",
                MAX_PATH_BYTES >> 20
            )));
        }
        if !is_usable_name(&name) {
            self.damage.add(FaultKind::BadName, index, format!("{} cannot be a name", quoted(&name)));
        }
        let key = (parent, name, data.is_none());
        let earlier = self.names.get(&key).copied();
        // No rule forbids opening a folder twice, and the author's app joins the two.
        if let Some(folder) = earlier.filter(|_| data.is_none()) {
            self.open.push((folder, path_len));
            return Ok(());
        }
        if earlier.is_some() {
            self.damage.add(FaultKind::BadName, index, format!("{} is in this folder twice", quoted(&key.1)));
        }
        let node = match data {
            Some(data) => self.tree.add_file(parent, &key.1, data),
            None => {
                let folder = self.tree.add_folder(parent, &key.1);
                self.open.push((folder, path_len));
                self.folders.push((index, folder));
                folder
            }
        };
        self.names.entry(key).or_insert(node);
        Ok(())
    }

    fn close(&mut self, index: usize, name: &str) {
        if let Some(depth) = self.open.iter().rposition(|(folder, _)| self.tree.name(*folder) == name) {
            self.close_down_to(depth + 1, index);
            self.open.pop();
            return;
        }
        let open = self.open.pop().map_or("none".to_owned(), |(folder, _)| quoted(self.tree.name(folder)));
        let detail = format!("the folder {} is closed here, but {open} is open", quoted(name));
        self.damage.add(FaultKind::Malformed, index, detail);
    }

    /// Closes the folders that lack their own end, until `depth` are open.
    fn close_down_to(&mut self, depth: usize, index: usize) {
        for (folder, _) in self.open.split_off(depth).into_iter().rev() {
            let detail = format!("the folder {} is never closed", quoted(self.tree.name(folder)));
            self.damage.add(FaultKind::Malformed, index, detail);
        }
    }
}
