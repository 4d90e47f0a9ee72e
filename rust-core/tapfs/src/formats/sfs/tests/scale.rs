//! How much is read, which is what keeps large images quick.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::*;
use crate::storage::{MemoryStorage, Storage};

struct Counted {
    bytes: MemoryStorage,
    read: AtomicUsize,
}

impl Storage for Counted {
    fn len(&self) -> io::Result<u64> {
        self.bytes.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.read.fetch_add(buffer.len(), Relaxed);
        self.bytes.read_at(offset, buffer)
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        self.bytes.write_at(offset, data)
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        self.bytes.set_len(len)
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn an_image_with_more_tables_than_the_cache_is_read_sparingly() {
    let data = noise(1, 1_000_003).repeat(36);
    let bytes = MemoryStorage::new(build_in(TINY, &Tree::of(&[("big", &data)])));
    let counted = Arc::new(Counted { bytes, read: AtomicUsize::new(0) });
    let log = Arc::new(MemoryStorage::default());
    let mut image = Image::on_storage(counted.clone(), log, testkit::options()).unwrap();
    assert!(counted.read.swap(0, Relaxed) < 512 << 10);
    let entry = image.list(&VolumePath::ROOT).unwrap().entries.remove(0);
    assert!(counted.read.swap(0, Relaxed) < 16 << 10);

    // The first read follows the chain through every table, and the second does not.
    for (offset, most) in [(35_000_000, 320 << 10), (34_000_123, 140 << 10)] {
        let mut part = [0; 1000];
        image.read(&entry, offset as u64).unwrap().read_exact(&mut part).unwrap();
        assert_eq!(part, data[offset..][..1000]);
        assert!(counted.read.swap(0, Relaxed) < most);
    }
    let put = |editor: &mut crate::Editor<'_>| {
        editor.put(&testkit::path("small"), &crate::NewFile::default(), &b"appended"[..])?;
        assert!(counted.read.swap(0, Relaxed) < 64 << 10);
        Ok(())
    };
    image.edit(&crate::Job::default(), put).unwrap();
    // The journal reads again all that was read so far, and samples the rest.
    assert!(counted.read.load(Relaxed) < 3 << 20);
}
