//! The trees that are measured: the same on every run, and legal in every format.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;

pub const FILE_BYTES: usize = 32 << 10;

pub struct Tree {
    pub folder: PathBuf,
    /// Lists every file's path, for `--names`.
    pub names: PathBuf,
}

impl Tree {
    /// Replaces the tree in `scratch`. Each file starts with random bytes, and is sparse past 32 KiB.
    pub fn make(scratch: &Path, files: usize, per_folder: usize, file_bytes: u64) -> Result<Self> {
        let tree = Self { folder: scratch.join("tree"), names: scratch.join("names.txt") };
        remove(&tree.folder)?;
        let mut random = fastrand::Rng::with_seed(1);
        let (mut hashes, mut names, mut data) = (HashSet::new(), String::new(), vec![0; FILE_BYTES]);
        for number in 0..files {
            let folder = format!("d{}", number / per_folder);
            let path = loop {
                let path = format!("{folder}/{}", (0..14).map(|_| random.lowercase()).collect::<String>());
                if hashes.insert(ewfs_hash(&path)) {
                    break path;
                }
            };
            fs::create_dir_all(tree.folder.join(folder))?;
            let mut file = File::create(tree.folder.join(&path))?;
            random.fill(&mut data);
            file.write_all(&data)?;
            file.set_len(file_bytes)?;
            names += &(path + "\n");
        }
        fs::write(&tree.names, names)?;
        Ok(tree)
    }
}

/// A tree with very many entries in one folder, and next to no data.
pub struct Crowd {
    pub tree: Tree,
    /// Of those entries.
    pub paths: Vec<String>,
}

impl Crowd {
    pub const FOLDER: &str = "top";

    /// Of files, or of subfolders that hold one each.
    pub fn make(scratch: &Path, entries: usize, of_folders: bool) -> Result<Self> {
        let folder = scratch.join(format!("crowd-{entries}"));
        let tree = Tree { names: folder.with_extension("txt"), folder };
        let mut random = fastrand::Rng::with_seed(1);
        let (mut hashes, mut names, mut paths) = (HashSet::new(), String::new(), Vec::new());
        while paths.len() < entries {
            // EWFS hashes a path's last 16 bytes, so a move makes none of these collide.
            let entry =
                format!("{}/{}", Self::FOLDER, (0..16).map(|_| random.lowercase()).collect::<String>());
            let file = if of_folders { format!("{entry}/{}", random.lowercase()) } else { entry.clone() };
            if hashes.insert(ewfs_hash(&file)) {
                fs::create_dir_all(tree.folder.join(if of_folders { &entry } else { Self::FOLDER }))?;
                fs::write(tree.folder.join(&file), "some data\n")?;
                names += &(file + "\n");
                paths.push(entry);
            }
        }
        fs::write(&tree.names, names)?;
        Ok(Self { tree, paths })
    }
}

/// EWFS refuses two paths with one hash, and numbered names mostly share theirs.
fn ewfs_hash(path: &str) -> u16 {
    path.bytes().fold(0, |hash: u16, byte| hash.wrapping_mul(2).wrapping_add(byte.into()))
}

/// Removes a file or folder, if it is there.
pub fn remove(path: &Path) -> Result<()> {
    if path.is_dir() {
        fs::remove_dir_all(path)?;
    } else if path.exists() {
        fs::remove_file(path)?;
    }
    Ok(())
}
