//! A cache of pages, so that an edit's many small reads and writes are not a system call each.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::sync::Mutex;

use super::{CHUNK, Storage, at_most, lock};

const PAGE: usize = 4096;
const MOST_PAGES: usize = if cfg!(test) { 16 } else { 4096 };
/// So many runs of reads or writes may go on side by side.
const RUNS: usize = 8;

/// Nobody else may change what is below it.
pub(crate) struct Paged<S> {
    below: S,
    /// Small writes may wait for a sync, and so fail only then.
    holds_writes: bool,
    cache: Mutex<Cache>,
}

#[derive(Default)]
struct Cache {
    /// By number. Each is a whole page long, with zeros past the end.
    pages: BTreeMap<u64, Page>,
    len: u64,
    len_below: u64,
    /// It has been full, so what is used does not fit.
    has_overflowed: bool,
    latest_misses: [u64; RUNS],
}

impl Cache {
    /// Once not all fits, loading a page pays only where its neighbour was just wanted.
    fn is_worth_holding(&mut self, number: u64) -> bool {
        if !self.has_overflowed
            || self.pages.contains_key(&number)
            || (number + 1) * PAGE as u64 > self.len_below
        {
            return true;
        }
        let is_in_a_run = self.latest_misses.iter().any(|missed| missed + 1 == number);
        self.latest_misses.rotate_right(1);
        self.latest_misses[0] = number;
        is_in_a_run
    }
}

struct Page {
    bytes: Vec<u8>,
    is_changed: bool,
}

/// The number of each page that `len` bytes at `offset` touch, with where they are in it and in those bytes.
fn pieces(offset: u64, len: usize) -> impl Iterator<Item = (u64, Range<usize>, Range<usize>)> {
    let (page, end) = (PAGE as u64, offset.saturating_add(len as u64));
    (offset / page..end.div_ceil(page)).map(move |number| {
        let (from, to) = (offset.max(number * page), end.min((number + 1).saturating_mul(page)));
        let within = |start: u64| (from - start) as usize..(to - start) as usize;
        (number, within(number * page), within(offset))
    })
}

impl<S: Storage> Paged<S> {
    pub fn for_reads(below: S) -> io::Result<Self> {
        let cache = Cache { len: below.len()?, len_below: below.len()?, ..Cache::default() };
        Ok(Self { below, holds_writes: false, cache: Mutex::new(cache) })
    }

    pub fn for_reads_and_writes(below: S) -> io::Result<Self> {
        Ok(Self { holds_writes: true, ..Self::for_reads(below)? })
    }

    fn page<'c>(&self, cache: &'c mut Cache, number: u64) -> io::Result<&'c mut Page> {
        if !cache.pages.contains_key(&number) {
            if cache.pages.len() >= MOST_PAGES {
                self.write_back(cache)?;
                cache.pages.clear();
                cache.has_overflowed = true;
            }
            let (mut bytes, start) = (vec![0; PAGE], number * PAGE as u64);
            if start < cache.len_below {
                self.below.read_at(start, &mut bytes[..at_most(PAGE, cache.len_below - start)])?;
            }
            cache.pages.insert(number, Page { bytes, is_changed: false });
        }
        cache.pages.get_mut(&number).ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn write_back(&self, cache: &mut Cache) -> io::Result<()> {
        let changed: Vec<u64> =
            cache.pages.iter().filter(|(_, page)| page.is_changed).map(|(number, _)| *number).collect();
        for run in changed.chunk_by(|a, b| a + 1 == *b).flat_map(|run| run.chunks(CHUNK / PAGE)) {
            let start = run[0] * PAGE as u64;
            let mut bytes =
                run.iter().map(|number| &cache.pages[number].bytes[..]).collect::<Vec<_>>().concat();
            bytes.truncate(at_most(bytes.len(), cache.len - start));
            self.below.write_at(start, &bytes)?;
            cache.len_below = cache.len_below.max(start + bytes.len() as u64);
        }
        cache.pages.values_mut().for_each(|page| page.is_changed = false);
        Ok(())
    }

    /// For after a failure below, which may have done part of its work.
    fn start_over(&self, cache: &mut Cache) {
        cache.pages.retain(|_, page| page.is_changed);
        cache.len_below = self.below.len().unwrap_or(cache.len_below);
        cache.len = if cache.pages.is_empty() { cache.len_below } else { cache.len.max(cache.len_below) };
    }
}

impl<S: Storage> Storage for Paged<S> {
    fn len(&self) -> io::Result<u64> {
        Ok(lock(&self.cache).len)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let (cache, len) = (&mut *lock(&self.cache), buffer.len());
        let end = offset
            .checked_add(len as u64)
            .filter(|end| *end <= cache.len)
            .ok_or(io::ErrorKind::UnexpectedEof)?;
        if end <= cache.len_below && (len > PAGE || !cache.is_worth_holding(offset / PAGE as u64)) {
            self.below.read_at(offset, buffer)?;
            for (number, in_page, in_buffer) in pieces(offset, len) {
                cache
                    .pages
                    .get(&number)
                    .inspect(|page| buffer[in_buffer].copy_from_slice(&page.bytes[in_page]));
            }
            return Ok(());
        }
        pieces(offset, len).try_for_each(|(number, in_page, in_buffer)| {
            self.page(cache, number).map(|page| buffer[in_buffer].copy_from_slice(&page.bytes[in_page]))
        })
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        let cache = &mut *lock(&self.cache);
        let end = offset.checked_add(data.len() as u64).ok_or(io::ErrorKind::FileTooLarge)?;
        // The first write makes the file, so that a folder which forbids that is found out at once.
        let is_held = self.holds_writes
            && data.len() <= PAGE
            && cache.len_below > 0
            && cache.is_worth_holding(offset / PAGE as u64);
        if data.is_empty() {
            return Ok(());
        }
        if !is_held {
            self.below.write_at(offset, data).inspect_err(|_| self.start_over(cache))?;
            cache.len_below = cache.len_below.max(end);
        }
        for (number, in_page, in_data) in pieces(offset, data.len()) {
            let page = if is_held { Some(self.page(cache, number)?) } else { cache.pages.get_mut(&number) };
            if let Some(page) = page {
                page.bytes[in_page].copy_from_slice(&data[in_data.clone()]);
                page.is_changed |= is_held;
            }
            cache.len = cache.len.max(offset + in_data.end as u64);
        }
        Ok(())
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        let cache = &mut *lock(&self.cache);
        if len > 0 {
            self.write_back(cache)?;
        }
        cache.pages.clear();
        self.below.set_len(len).inspect_err(|_| self.start_over(cache))?;
        (cache.len, cache.len_below) = (len, len);
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        self.write_back(&mut lock(&self.cache))?;
        self.below.sync()
    }
}

#[cfg(test)]
mod tests {
    use super::super::MemoryStorage;
    use super::*;
    use crate::testkit::noise;

    #[test]
    fn it_reads_and_syncs_as_plain_storage_does() {
        for seed in 0..12 {
            let (mut rng, plain) = (fastrand::Rng::with_seed(seed), MemoryStorage::default());
            let paged =
                Paged { holds_writes: seed % 3 > 0, ..Paged::for_reads(MemoryStorage::default()).unwrap() };
            let span = (PAGE * if seed < 2 { MOST_PAGES * 2 } else { 9 }) as u64;
            let data = noise(seed, PAGE * 4);
            for _ in 0..if seed < 2 { 3000 } else { 400 } {
                let most = [40, PAGE, PAGE * 3][rng.usize(..3)];
                let (offset, len) = (rng.u64(..span), rng.usize(1..most));
                let (bytes, both) = (&data[rng.usize(..PAGE)..][..len], [&plain as &dyn Storage, &paged]);
                match rng.u8(..40) {
                    0 if seed >= 2 => both.iter().for_each(|storage| storage.set_len(offset).unwrap()),
                    0..20 => both.iter().for_each(|storage| storage.write_at(offset, bytes).unwrap()),
                    _ => {
                        let [wanted, read] = both.map(|storage| {
                            let mut buffer = vec![0; len];
                            storage.read_at(offset, &mut buffer).map(|()| buffer).ok()
                        });
                        assert!(read == wanted, "seed {seed}");
                    }
                }
            }
            paged.sync().unwrap();
            assert!(paged.below.to_vec() == plain.to_vec(), "seed {seed}");
        }
    }
}
