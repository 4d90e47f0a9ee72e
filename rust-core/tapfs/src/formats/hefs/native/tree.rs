//! The one red-black tree that holds all directories of a volume.

use std::cmp::Ordering;

use super::folder::{Folder, key};
use super::red_black::{self, LEFT, Links, MAX_HEIGHT, Nodes, RIGHT, Trail};
use super::store::Store;
use super::twin::Twin;
use crate::formats::hefs::damage;
use crate::{Error, Fault, FaultKind, Result, VolumePath};

impl Nodes for Store {
    type Id = Twin;

    fn links(&mut self, node: Twin) -> Result<Links<Twin>> {
        Ok(self.cached_folder(node)?.links)
    }

    fn set_red(&mut self, node: Twin, red: bool) -> Result<()> {
        self.change_folder(node, |folder| folder.links.red = red)
    }

    fn attach(&mut self, place: Option<(Twin, usize)>, child: Option<Twin>) -> Result<()> {
        match place {
            Some((parent, side)) => {
                self.change_folder(parent, |folder| folder.links.children[side] = child)?
            }
            None => self.header.tree_root = child,
        }
        let parent = place.map_or(0, |(parent, _)| parent.first);
        child.map_or(Ok(()), |child| self.change_folder(child, |folder| folder.tree_parent = parent))
    }
}

/// Some of the tree's folders, in order.
#[derive(Default)]
pub(super) struct Visit {
    pub folders: Vec<Folder>,
    /// Links that could not be followed.
    pub faults: Vec<Fault>,
    /// Breaches of the colouring or of the parent links. They hide nothing.
    pub imbalances: Vec<Fault>,
}

/// The folders that a subtree must lie strictly between.
type Bounds<'a> = [Option<&'a VolumePath>; 2];

impl Store {
    /// The way to where `path` is or belongs, and the folder if it is there.
    fn search(&mut self, path: &VolumePath) -> Result<(Trail<Twin>, Option<Twin>)> {
        let (wanted, mut trail, mut next) = (key(path), Trail::new(), self.header.tree_root);
        while let Some(at) = next {
            if trail.len() > MAX_HEIGHT {
                return Err(Error::damaged(
                    FaultKind::Cycle,
                    path,
                    "the directory tree has no end on the way here",
                ));
            }
            let folder = self.cached_folder(at)?;
            let side = match wanted.cmp(&key(&folder.path)) {
                Ordering::Less => LEFT,
                Ordering::Equal => return Ok((trail, Some(at))),
                Ordering::Greater => RIGHT,
            };
            trail.push((at, side));
            next = folder.links.children[side];
        }
        Ok((trail, None))
    }

    pub fn folder_at(&mut self, path: &VolumePath) -> Result<Folder> {
        self.locate(path).and_then(|at| self.folder(at))
    }

    pub fn locate(&mut self, path: &VolumePath) -> Result<Twin> {
        let is_it = |at: &Twin| self.folders.get(&at.first).is_some_and(|folder| folder.path == *path);
        if let Some(at) = self.located.into_iter().flatten().find(is_it) {
            return Ok(at);
        }
        let at = self.search(path)?.1.ok_or_else(|| missing(path))?;
        self.located = [Some(at), self.located[0]];
        Ok(at)
    }

    /// Writes `folder` and hangs it in the tree.
    pub fn link(&mut self, mut folder: Folder) -> Result<()> {
        let (trail, None) = self.search(&folder.path)? else {
            return Err(Error::AlreadyExists(folder.path.to_string()));
        };
        let at = folder.at;
        folder.links.children = [None; 2];
        self.write_folder(folder)?;
        self.header.boot.ind_count = self.header.boot.ind_count.saturating_add(1);
        red_black::insert(self, trail, at)
    }

    /// Takes the folder at `path` out of the tree. Its node stays where it is.
    pub fn unlink(&mut self, path: &VolumePath) -> Result<Folder> {
        let (trail, at) = self.search(path)?;
        let folder = self.folder(at.ok_or_else(|| missing(path))?)?;
        self.located = self.located.map(|located| located.filter(|_| located != at));
        red_black::remove(self, trail, folder.at)?;
        self.header.boot.ind_count = self.header.boot.ind_count.saturating_sub(1);
        Ok(folder)
    }

    /// The folders right inside `parent`.
    pub fn subfolders(&mut self, parent: &VolumePath) -> Result<Visit> {
        // The root has the key of a nameless folder inside itself.
        self.visit(&|path| if path.is_root() { Ordering::Less } else { key(path).0.cmp(parent.as_str()) })
    }

    /// The folders that `position` puts neither before nor after the wanted run.
    pub fn visit(&mut self, position: &dyn Fn(&VolumePath) -> Ordering) -> Result<Visit> {
        let mut visit = Visit::default();
        if let Some(root) = self.header.tree_root {
            self.descend(root, &mut Vec::new(), [None; 2], true, position, &mut visit)?;
        }
        Ok(visit)
    }

    /// Gives the subtree's black height, if all of it was seen.
    fn descend(
        &mut self,
        at: Twin,
        above: &mut Vec<u64>,
        bounds: Bounds<'_>,
        must_be_black: bool,
        position: &dyn Fn(&VolumePath) -> Ordering,
        visit: &mut Visit,
    ) -> Result<Option<usize>> {
        let folder = match damage(self.folder(at).and_then(|folder| admit(folder, above, bounds)))? {
            Ok(folder) => folder,
            Err(fault) => {
                visit.faults.push(fault);
                return Ok(None);
            }
        };
        let (path, Links { children, red }) = (folder.path.clone(), folder.links);
        let imbalance = |kind, detail: &str| Fault::new(kind, &path, detail);
        if red && must_be_black {
            visit.imbalances.push(imbalance(FaultKind::Malformed, "its node is red where it must be black"));
        }
        if folder.tree_parent != above.last().copied().unwrap_or(0) {
            visit.imbalances.push(imbalance(FaultKind::BadPointer, "its node names the wrong parent node"));
        }
        let here = position(&path);
        let mut wanted = here.is_eq().then_some(folder);
        let mut heights = [Some(0); 2];
        above.push(at.first);
        for (side, useless) in [(LEFT, Ordering::Less), (RIGHT, Ordering::Greater)] {
            let mut bounds = bounds;
            bounds[1 - side] = Some(&path);
            heights[side] = match children[side] {
                None => Some(0),
                Some(_) if here == useless => None,
                Some(child) => self.descend(child, above, bounds, red, position, visit)?,
            };
            visit.folders.extend(wanted.take());
        }
        above.pop();
        Ok(match heights {
            [Some(left), Some(right)] if left == right => Some(left + usize::from(!red)),
            [Some(_), Some(_)] => {
                let detail = "the two sides of its node differ in black height";
                visit.imbalances.push(imbalance(FaultKind::Malformed, detail));
                None
            }
            _ => None,
        })
    }
}

/// Strict bounds admit each node once, so that a visit is linear whatever the links say.
fn admit(folder: Folder, above: &[u64], [low, high]: Bounds<'_>) -> Result<Folder> {
    let own = key(&folder.path);
    let (kind, detail) = if above.contains(&folder.at.first) {
        (FaultKind::Cycle, "the directory tree leads back to its node")
    } else if low.is_some_and(|low| key(low) >= own) || high.is_some_and(|high| key(high) <= own) {
        (FaultKind::Malformed, "its node is out of order in the directory tree")
    } else if above.len() > MAX_HEIGHT {
        (FaultKind::Malformed, "its node is deeper than a red-black tree can be")
    } else {
        return Ok(folder);
    };
    Err(Error::damaged(kind, &folder.path, detail))
}

pub(super) fn missing(path: &VolumePath) -> Error {
    Error::damaged(FaultKind::BadPointer, path, "the directory tree has no node for this folder")
}
