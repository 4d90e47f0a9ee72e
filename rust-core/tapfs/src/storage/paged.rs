//! A cache of pages, so that an edit's many small reads and writes are not a system call each.

use std::io;
use std::ops::Range;
use std::sync::Mutex;

use foldhash::HashMap;

use super::{CHUNK, Storage, at_most, lock};

const PAGE: usize = 4096;
const MOST_PAGES: usize = if cfg!(test) { 16 } else { 4096 };
/// So many runs of reads or writes may go on side by side.
const RUNS: usize = 8;
/// So many pages are loaded at once where the one before them is held.
const READ_AHEAD: usize = 8;

/// Nobody else may change what is below it.
pub(crate) struct Paged<S> {
    below: S,
    /// Small writes may wait for a sync, and so fail only then.
    holds_writes: bool,
    cache: Mutex<Cache>,
}

#[derive(Default)]
struct Cache {
    /// By number.
    pages: HashMap<u64, Page>,
    /// Their bytes, with zeros past the end. It is used again, since fresh memory costs more than a read.
    slab: Vec<u8>,
    slab_used: usize,
    len: u64,
    len_below: u64,
    /// It has been full, so what is used does not fit.
    has_overflowed: bool,
    latest_misses: [u64; RUNS],
}

impl Cache {
    fn clear(&mut self) {
        self.pages.clear();
        self.slab_used = 0;
    }

    fn held(&mut self, number: u64) -> Option<&mut [u8]> {
        self.pages.get(&number).map(|page| &mut self.slab[page.at..][..PAGE])
    }

    /// How many pages to load from `number` on, which is not held.
    fn run_to_load(&self, number: u64) -> usize {
        let follows = |back| number.checked_sub(back).is_some_and(|before| self.pages.contains_key(&before));
        let is_missing =
            |later: &u64| later * (PAGE as u64) < self.len_below && !self.pages.contains_key(later);
        let most = if follows(1) && follows(2) { READ_AHEAD - 1 } else { 0 };
        1 + (number + 1..).take(most).take_while(is_missing).count()
    }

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
    /// In the slab.
    at: usize,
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

    fn page<'c>(&self, cache: &'c mut Cache, number: u64, will_change: bool) -> io::Result<&'c mut [u8]> {
        if !cache.pages.contains_key(&number) {
            self.load(cache, number)?;
        }
        let page = cache.pages.get_mut(&number).ok_or(io::ErrorKind::NotFound)?;
        page.is_changed |= will_change;
        Ok(&mut cache.slab[page.at..][..PAGE])
    }

    fn load(&self, cache: &mut Cache, first: u64) -> io::Result<()> {
        let (count, start) = (cache.run_to_load(first), first * PAGE as u64);
        if cache.slab_used + count * PAGE > MOST_PAGES * PAGE {
            self.write_back(cache)?;
            cache.clear();
            cache.has_overflowed = true;
        }
        let room = cache.slab_used..cache.slab_used + count * PAGE;
        cache.slab.resize(cache.slab.len().max(room.end), 0);
        let stored = at_most(room.len(), cache.len_below.saturating_sub(start));
        let (stored, past_the_end) = cache.slab[room.clone()].split_at_mut(stored);
        if !stored.is_empty() {
            self.below.read_at(start, stored)?;
        }
        past_the_end.fill(0);
        cache.slab_used = room.end;
        cache.pages.extend((first..).zip(room.step_by(PAGE).map(|at| Page { at, is_changed: false })));
        Ok(())
    }

    fn write_back(&self, cache: &mut Cache) -> io::Result<()> {
        let mut changed: Vec<u64> =
            cache.pages.iter().filter(|(_, page)| page.is_changed).map(|(number, _)| *number).collect();
        changed.sort_unstable();
        let mut bytes = Vec::new();
        for run in changed.chunk_by(|a, b| a + 1 == *b).flat_map(|run| run.chunks(CHUNK / PAGE)) {
            let start = run[0] * PAGE as u64;
            bytes.clear();
            run.iter()
                .for_each(|number| bytes.extend_from_slice(&cache.slab[cache.pages[number].at..][..PAGE]));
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
                cache.held(number).inspect(|page| buffer[in_buffer].copy_from_slice(&page[in_page]));
            }
            return Ok(());
        }
        pieces(offset, len).try_for_each(|(number, in_page, in_buffer)| {
            self.page(cache, number, false).map(|page| buffer[in_buffer].copy_from_slice(&page[in_page]))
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
            let page = if is_held { Some(self.page(cache, number, true)?) } else { cache.held(number) };
            if let Some(page) = page {
                page[in_page].copy_from_slice(&data[in_data.clone()]);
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
        cache.clear();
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
