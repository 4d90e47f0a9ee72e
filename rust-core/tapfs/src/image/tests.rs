//! What holds for edits in every format.

use std::sync::atomic::AtomicUsize;

use super::*;
use crate::testkit::{self, Failure, FlakyPair, Tree, noise, path};
use crate::{CreateOptions, Editor, NewFile, Removal};

/// Counts the bytes that are read and written.
struct Metered(MemoryStorage, Arc<AtomicUsize>);

impl Storage for Metered {
    fn len(&self) -> std::io::Result<u64> {
        self.0.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> std::io::Result<()> {
        self.1.fetch_add(buffer.len(), Ordering::Relaxed);
        self.0.read_at(offset, buffer)
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> std::io::Result<()> {
        self.1.fetch_add(data.len(), Ordering::Relaxed);
        self.0.write_at(offset, data)
    }

    fn set_len(&self, len: u64) -> std::io::Result<()> {
        self.0.set_len(len)
    }

    fn sync(&self) -> std::io::Result<()> {
        Ok(())
    }
}

fn built(format: Format, tree: &Tree) -> Vec<u8> {
    let password = format.limits().passwords.then(|| Password::new(testkit::PASSWORD));
    tree.build(format, &CreateOptions { password, ..CreateOptions::default() }).unwrap()
}

fn put(editor: &mut Editor<'_>, at: &str, data: &[u8]) -> Result<()> {
    editor.put(&path(at), &NewFile::default(), data)
}

#[test]
fn many_changes_in_one_folder_move_bytes_in_proportion_to_their_number() {
    type Change = fn(&mut Editor<'_>, usize) -> Result<()>;
    let changes: [Change; 5] = [
        |editor, number| put(editor, &format!("top/{number}"), b"new"),
        |editor, number| put(editor, &format!("top/d{number}/f"), b"new"),
        |editor, number| editor.rename(&path(&format!("top/{number}")), &path(&format!("to/{number}"))),
        |editor, number| editor.rename(&path(&format!("top/{number}")), &path(&format!("top/x{number}"))),
        |editor, number| editor.remove(&path(&format!("top/{number}")), Removal::Normal),
    ];
    for format in ["nicefs", "hefs", "sfs"].map(|name| Format::named(name).unwrap()) {
        let images = [60, 480].map(|count| {
            let mut tree = Tree::default();
            (0..count).for_each(|number| tree.insert(&path(&format!("top/{number}")), Some(b"old".into())));
            (count, built(format, &tree))
        });
        for (index, change) in changes.iter().enumerate() {
            let [few, many] = images.clone().map(|(count, bytes)| {
                let moved = Arc::new(AtomicUsize::new(0));
                let [image, log] = [bytes, Vec::new()]
                    .map(|bytes| Arc::new(Metered(MemoryStorage::new(bytes), moved.clone())));
                let mut image = Image::on_storage(image, log, testkit::options()).unwrap();
                image
                    .edit(&Job::default(), |editor| (0..count).try_for_each(|number| change(editor, number)))
                    .unwrap();
                let moved = moved.load(Ordering::Relaxed);
                assert_eq!(image.check(&Job::default()).unwrap(), []);
                moved
            });
            assert!(many <= few * 10, "{}, change {index}: {few} and {many} bytes", format.title());
        }
    }
}

/// With gaps, a deleted file, and a folder and a file that have their own password where the format allows.
fn worn(format: Format) -> (Vec<u8>, Tree) {
    let files = [
        ("gap", noise(1, 90_000)),
        ("a/b/kept", noise(2, 9000)),
        ("own", noise(3, 10)),
        ("gone", noise(4, 10)),
    ];
    let mut tree = Tree::default();
    files.into_iter().for_each(|(at, data)| tree.insert(&path(at), Some(data)));
    let mut image = testkit::open(built(format, &tree));
    let changes = |editor: &mut Editor<'_>| {
        put(editor, "a/late", &noise(5, 700))?;
        editor.make_folder(&path("empty"))?;
        put(editor, "gap", b"")?;
        for own in ["a", "own"].into_iter().filter(|_| format.limits().passwords) {
            editor.set_password(&path(own), Some(&Password::new(testkit::PASSWORD)))?;
        }
        editor.remove(&path("gone"), Removal::Normal)
    };
    image.edit(&Job::default(), changes).unwrap();
    (testkit::bytes_of(&image), Tree::read(&mut image))
}

#[test]
fn compacting_and_a_new_key_keep_everything_whatever_write_fails() {
    type Work = fn(&mut Image) -> Result<()>;
    let compact: Work = |image| image.compact(&Job::default());
    let renew: Work =
        |image| image.renew_key(&VolumePath::ROOT, &Password::new(testkit::PASSWORD), &Job::default());
    for (name, work) in [("nicefs", compact), ("sfs", compact), ("sfs", renew)] {
        let (bytes, tree) = worn(Format::named(name).unwrap());
        for allowed in 0.. {
            let pair = FlakyPair::new(&bytes, Failure::ALL[allowed % Failure::ALL.len()], allowed);
            let mut image = Image::on_storage(pair.image(), pair.log(), testkit::options()).unwrap();
            let is_done = work(&mut image).is_ok();
            let (left, log) = pair.afterwards();
            let mut reopened = Image::on_storage(left.clone(), log, testkit::options()).unwrap();
            assert_eq!(Tree::read(&mut reopened), tree, "{name} after {allowed} writes");
            assert_eq!(reopened.check(&Job::default()).unwrap(), []);
            if is_done {
                assert!(left.len().unwrap() < bytes.len() as u64 - 80_000, "{name}");
                assert_eq!(Tree::read(&mut image), tree);
                let is_sfs = name == "sfs";
                assert_eq!(reopened.deleted(&VolumePath::ROOT).unwrap().len(), usize::from(is_sfs));
                assert_eq!(reopened.entry(&path("a")).unwrap().has_password, is_sfs);
                break;
            }
        }
    }
}

#[test]
fn an_old_key_slot_opens_nothing_after_a_new_key() {
    let (before, tree) = worn(Format::named("sfs").unwrap());
    let password = Password::new(testkit::PASSWORD);
    for renews in [false, true] {
        let mut image = testkit::open(before.clone());
        if renews {
            image.renew_key(&path("a"), &password, &Job::default()).unwrap();
            image.renew_key(&VolumePath::ROOT, &password, &Job::default()).unwrap();
        } else {
            image
                .edit(&Job::default(), |editor| editor.set_password(&VolumePath::ROOT, Some(&password)))
                .unwrap();
        }
        let mut after = testkit::bytes_of(&image);
        assert_eq!(Tree::read(&mut testkit::open(after.clone())), tree);
        after[..512].copy_from_slice(&before[..512]);
        assert_eq!(testkit::open(after).list(&VolumePath::ROOT).is_err(), renews);
    }
}

#[test]
fn a_cancelled_new_key_leaves_the_open_image_usable() {
    let (bytes, tree) = worn(Format::named("sfs").unwrap());
    let (mut image, job) = (testkit::open(bytes), Job::default());
    job.cancel();
    assert!(image.renew_key(&VolumePath::ROOT, &Password::new("other"), &job).is_err());
    assert_eq!(Tree::read(&mut image), tree);
}
