//! What the SFS tests share, and the behaviour common to all formats.

mod allocation;
mod damage;
mod deleting;
mod passwords;
mod scale;
mod secrecy;
mod stored;

use super::folder::{Folder, FolderRef};
use super::forge::with_store;
use super::geometry::Geometry;
use super::store::Store;
use crate::testkit::{self, PASSWORD, Tree, bytes_of, noise, open, path};
use crate::{
    CreateOptions, Editor, Error, FaultKind, Format, Image, Job, OpenOptions, Password, Result, VolumePath,
};

const SFS: Format = Format(&super::Sfs);
/// What a small tree gets.
const USUAL: Geometry = Geometry { table_entries: 2048, sector_bytes: 4096, cluster_sectors: 1 };
/// A block of one mebibyte, so that jumps come soon.
const TINY: Geometry = Geometry { table_entries: 2048, sector_bytes: 512, cluster_sectors: 1 };

fn build(files: &[(&str, &[u8])]) -> Vec<u8> {
    Tree::of(files).build(SFS, &CreateOptions::default()).unwrap()
}

fn build_in(geometry: Geometry, tree: &Tree) -> Vec<u8> {
    let memory = std::sync::Arc::new(crate::storage::MemoryStorage::default());
    let options = CreateOptions { password: Some(Password::new(PASSWORD)), ..CreateOptions::default() };
    let disk = crate::storage::Disk::direct(memory.clone());
    super::create::create(&disk, &tree.entries(), &mut &*tree, &options, geometry).unwrap();
    memory.to_vec()
}

fn edit(image: &mut Image, change: impl FnOnce(&mut Editor<'_>) -> Result<()>) -> Result<()> {
    image.edit(&Job::default(), change).map(drop)
}

fn set_password(image: &mut Image, at: &str, password: &str) {
    edit(image, |editor| editor.set_password(&path(at), Some(&Password::new(password)))).unwrap();
}

fn unlock(image: &mut Image, at: &str, password: &str) -> Result<()> {
    image.unlock(&path(at), &Password::new(password))
}

/// Opened anew, with nobody to ask for passwords.
fn closed(bytes: Vec<u8>) -> Image {
    Image::from_bytes(bytes, OpenOptions::default().write()).unwrap()
}

/// Opened anew, with the root's password alone.
fn with_root_only(image: &Image) -> Image {
    let mut image = closed(bytes_of(image));
    unlock(&mut image, "", PASSWORD).unwrap();
    image
}

fn names(image: &mut Image) -> Vec<String> {
    image.walk(&VolumePath::ROOT).unwrap().entries.iter().map(|entry| entry.path.to_string()).collect()
}

#[track_caller]
fn assert_sound(image: &mut Image) {
    assert_eq!(image.check(&Job::default()).unwrap(), []);
}

fn fault_kinds(image: &mut Image) -> Vec<FaultKind> {
    image.check(&Job::default()).unwrap().iter().map(|fault| fault.kind).collect()
}

fn changed_sectors(old: &[u8], new: &[u8]) -> usize {
    let (header, size) = (super::layout::HEADER_LEN, USUAL.sealed(1) as usize);
    let differing =
        old[header..].chunks(size).zip(new[header..].chunks(size)).filter(|(old, new)| old != new);
    usize::from(old[..header] != new[..header]) + differing.count() + old.len().abs_diff(new.len()) / size
}

/// The image after a change that goes around the rules.
fn tampered(bytes: &[u8], change: impl FnOnce(&mut Store, &mut Folder) -> Result<()>) -> Vec<u8> {
    with_store(bytes, PASSWORD, |store| {
        let mut root = store.folder(&FolderRef::ROOT)?;
        change(store, &mut root)?;
        store.save_folder(&mut root)?;
        store.flush()
    })
    .unwrap()
}

/// `vault`, `vault/inner` and `key.pem` have the passwords `vault`, `inner` and `key`.
fn nested_passwords() -> Image {
    let mut image = open(build(&[
        ("key.pem", b"a private key"),
        ("open/note", b"for everyone"),
        ("vault/inner/will", b"the will"),
        ("vault/papers/passport", &noise(1, 9000)),
    ]));
    for (at, password) in [("vault/inner", "inner"), ("vault", "vault"), ("key.pem", "key")] {
        set_password(&mut image, at, password);
    }
    image
}

#[test]
fn random_edits_agree_with_a_model() {
    testkit::agrees_with_model(SFS, &CreateOptions::default());
}

#[test]
fn a_failure_at_any_write_leaves_the_old_or_the_new_tree() {
    let options = CreateOptions { sector_size: Some(1024), ..CreateOptions::default() };
    testkit::survives_a_failure_at_every_write(SFS, &options);
}

#[test]
fn mutated_images_end_in_errors() {
    testkit::survives_mutations(&build(&[("a", b"one"), ("docs/b", &noise(1, 5000))]), 100);
}

#[test]
fn names_are_printable_and_at_most_255_bytes() {
    let fitting = [1, 11, 12, 42, 43, 228, 229, 255].map(|len| "n".repeat(len));
    let mut tree = Tree::of(&[(&"é".repeat(127), b"")]);
    fitting.iter().for_each(|name| tree.insert(&path(name), Some(name.clone().into())));
    let mut image = open(tree.build(SFS, &CreateOptions::default()).unwrap());
    assert_eq!(Tree::read(&mut image), tree);
    for name in [&"é".repeat(128), "tab\there", "\u{7f}", "\u{85}", "\u{2028}"] {
        assert!(matches!(testkit::put(&mut image, name, b""), Err(Error::CannotHold(_))), "{name:?}");
    }
}

#[test]
fn every_sector_size_holds_a_tree_and_others_are_refused() {
    let tree = Tree::of(&[("a/b", &noise(1, 200_000)), ("c", b"")]);
    let build =
        |size| tree.build(SFS, &CreateOptions { sector_size: Some(size), ..CreateOptions::default() });
    for size in [512, 2048, 32_768] {
        let mut image = open(build(size).unwrap());
        assert_eq!(Tree::read(&mut image), tree);
        assert_sound(&mut image);
    }
    for size in [0, 256, 1000, 65_536] {
        assert!(matches!(build(size), Err(Error::Invalid(_))), "{size}");
    }
}

#[test]
fn a_new_version_keeps_the_time_of_creation() {
    let mut image = open(build(&[("a", b"old")]));
    let created = image.entry(&path("a")).unwrap().created;
    let modified = Some(std::time::UNIX_EPOCH + std::time::Duration::from_millis(1_490_486_053_750));
    let file = crate::NewFile { modified, ..Default::default() };
    edit(&mut image, |editor| editor.put(&path("a"), &file, &b"new"[..])).unwrap();
    let entry = image.entry(&path("a")).unwrap();
    assert!(created.is_some());
    assert_eq!((entry.created, entry.modified), (created, modified));
}
