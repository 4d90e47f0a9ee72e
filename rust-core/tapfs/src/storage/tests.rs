use std::sync::Arc;

use super::*;
use crate::Error;
use crate::testkit::{Failure, FlakyPair, noise};

fn memory(bytes: &[u8]) -> Arc<MemoryStorage> {
    Arc::new(MemoryStorage::new(bytes.to_vec()))
}

fn contents(storage: &dyn Storage) -> Vec<u8> {
    let mut bytes = vec![0; storage.len().unwrap() as usize];
    storage.read_at(0, &mut bytes).unwrap();
    bytes
}

fn scribble(seed: u64, storage: &dyn Storage) -> std::io::Result<()> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..12).try_for_each(|_| match rng.u8(..5) {
        0 => storage.set_len(rng.u64(..900)),
        1 => storage.write_at(rng.u64(..500), &vec![0; rng.usize(..300)]),
        _ => storage.write_at(rng.u64(..800), &noise(rng.u64(..), rng.usize(..200))),
    })
}

fn scribbled(seed: u64, old: &[u8]) -> Vec<u8> {
    let plain = memory(old);
    scribble(seed, &*plain).unwrap();
    plain.to_vec()
}

#[test]
fn an_edit_reads_commits_and_undoes_like_plain_writes() {
    for seed in 0..500 {
        let old = noise(seed, 600);
        let (image, log, undo) = (memory(&old), memory(&[]), memory(&[]));
        let journal = Journal::open(image.clone(), log.clone()).unwrap();
        journal.begin().unwrap();
        scribble(seed, &journal).unwrap();
        assert_eq!(contents(&journal), scribbled(seed, &old), "seed {seed}");
        assert_eq!(image.to_vec(), old, "seed {seed}");

        journal.commit(Some(undo.clone())).unwrap();
        assert_eq!(image.to_vec(), scribbled(seed, &old), "seed {seed}");
        assert_eq!(log.len().unwrap(), 0);

        journal.begin().unwrap();
        journal.replay(undo).unwrap();
        journal.commit(None).unwrap();
        assert_eq!(image.to_vec(), old, "seed {seed}");
    }
}

#[test]
fn a_failure_at_any_write_leaves_the_old_or_the_new_bytes() {
    for (seed, failure) in (0..40).flat_map(|seed| Failure::ALL.map(|failure| (seed, failure))) {
        let old = noise(seed, 600);
        let new = scribbled(seed, &old);
        for allowed in 0.. {
            let pair = FlakyPair::new(&old, failure, allowed);
            let journal = Journal::open(pair.image(), pair.log()).unwrap();
            let result = journal
                .begin()
                .and_then(|()| Ok(scribble(seed, &journal)?))
                .and_then(|()| journal.commit(None));
            journal.abandon();

            let (image, log) = pair.afterwards();
            let reopened = Journal::open(image.clone(), log).unwrap();
            let found = contents(&reopened);
            assert!(
                found == new || (found == old && result.is_err()),
                "seed {seed}, {failure:?} after {allowed}"
            );
            reopened.begin().unwrap();
            assert_eq!(image.to_vec(), found, "the next edit settles the image");
            if !pair.failed() {
                break;
            }
        }
    }
}

#[test]
fn a_journal_is_not_applied_to_another_image() {
    let log = (0..)
        .find_map(|allowed| {
            let pair = FlakyPair::new(&noise(1, 600), Failure::Kill, allowed);
            let journal = Journal::open(pair.image(), pair.log()).unwrap();
            let _ = journal
                .begin()
                .and_then(|()| Ok(journal.write_at(5, b"new")?))
                .and_then(|()| journal.commit(None));
            let (_, log) = pair.afterwards();
            patch::Patch::load(log.clone()).unwrap().map(|_| log)
        })
        .unwrap();
    let other = noise(2, 600);
    let journal = Journal::open(memory(&other), log).unwrap();
    assert_eq!(contents(&journal), other);
    assert!(matches!(journal.begin(), Err(Error::Invalid(_))));
}

#[test]
fn one_writer_or_many_readers_may_open_a_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let open = |write| FileStorage::open_locked(file.path(), write);
    let writer = open(true).unwrap();
    assert!(matches!(open(true), Err(Error::Busy)));
    assert!(matches!(open(false), Err(Error::Busy)));
    drop(writer);
    let _readers = [open(false).unwrap(), open(false).unwrap()];
    assert!(matches!(open(true), Err(Error::Busy)));
}

#[test]
fn a_writer_that_waited_never_gets_a_file_that_was_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let (path, replacement) = (folder.path().join("image"), folder.path().join("new"));
    std::fs::write(&path, "old").unwrap();
    std::fs::write(&replacement, "new").unwrap();
    let holder = FileStorage::open_locked(&path, true).unwrap();
    let waiter = std::thread::spawn({
        let path = path.clone();
        move || FileStorage::open_locked(&path, true)
    });
    std::thread::sleep(std::time::Duration::from_millis(30));
    std::fs::rename(replacement, path).unwrap();
    drop(holder);
    match waiter.join().unwrap() {
        Ok(storage) => assert_eq!(contents(&storage), b"new"),
        Err(error) => assert!(matches!(error, Error::Busy), "{error}"),
    }
}

#[test]
fn a_buffer_starts_on_a_cache_line_and_has_its_length() {
    for len in [0, 1, 1000, super::CHUNK] {
        let buffer = super::Buffer::new(len);
        assert_eq!((buffer.as_ptr().addr() % 64, &*buffer), (0, &*vec![0; len]));
    }
}

/// An image that cannot be written.
struct Stuck(MemoryStorage);

impl Storage for Stuck {
    fn len(&self) -> std::io::Result<u64> {
        self.0.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> std::io::Result<()> {
        self.0.read_at(offset, buffer)
    }

    fn write_at(&self, _: u64, _: &[u8]) -> std::io::Result<()> {
        Err(std::io::ErrorKind::Other.into())
    }

    fn set_len(&self, _: u64) -> std::io::Result<()> {
        Err(std::io::ErrorKind::Other.into())
    }

    fn sync(&self) -> std::io::Result<()> {
        Ok(())
    }
}

/// The log of an edit of `old` that was cut off once it was sealed.
fn sealed_log(old: &[u8], edit: impl Fn(&Journal)) -> Arc<dyn Storage> {
    let log = memory(&[]);
    let journal = Journal::open(Arc::new(Stuck(MemoryStorage::new(old.to_vec()))), log.clone()).unwrap();
    journal.begin().unwrap();
    edit(&journal);
    assert!(journal.commit(None).is_err());
    assert!(Journal::open(memory(old), log.clone()).unwrap().is_sealed());
    log
}

#[test]
fn a_journal_applies_to_no_state_that_differs_by_a_single_byte() {
    let old = noise(1, 3000);
    let log = sealed_log(&old, |journal| {
        journal.write_at(100, &[0x55; 500]).unwrap();
        journal.set_len(2500).unwrap();
    });
    for at in 0..old.len() {
        let mut other = old.clone();
        other[at] = if other[at] == 0 { 1 } else { 0 };
        assert!(
            Journal::open(memory(&other), log.clone()).unwrap().leftover() == Leftover::Foreign,
            "byte {at}"
        );
    }
}

#[test]
fn a_large_image_is_known_by_all_that_its_edit_read() {
    const READ_AT: usize = 12_345_678;
    let mut bytes = vec![0; 33 << 20];
    let log = sealed_log(&bytes, |journal| {
        journal.read_at(READ_AT as u64, &mut [0; 8]).unwrap();
        journal.write_at(20_000_000, b"new").unwrap();
    });
    for at in [0, READ_AT, 20_000_100, bytes.len() - 1] {
        bytes[at] = 1;
        assert!(
            Journal::open(memory(&bytes), log.clone()).unwrap().leftover() == Leftover::Foreign,
            "byte {at}"
        );
        bytes[at] = 0;
    }
}
