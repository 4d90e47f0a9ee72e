//! What the driver of one tag type supplies: reading and writing by address.

use async_trait::async_trait;

use crate::dump::layout::Layout;
use crate::tag::TagFailure;
use crate::tag::simulated::Chip;
use crate::tag::type2_map::Guards;

pub(super) type Outcome<T = ()> = Result<T, TagFailure>;

pub(super) const NXP: u8 = 0x04;
pub(super) const ST: u8 = 0x02;

/// What a chip is, by its own answers. Its capability container has no say.
#[derive(Clone, Default)]
pub(super) struct Identity {
    pub chip: Option<Chip>,
    /// All of that chip's memory answers, so it may be formatted and locked.
    pub is_certain: bool,
    /// How many bytes can be read.
    pub readable: usize,
    /// No message goes from this address on.
    pub write_limit: usize,
    pub guards: Guards,
}

/// What a tag says before its memory is read. Only Type 4 says more than a length.
#[derive(Clone, Copy, Default)]
pub(super) struct Opening {
    /// Of the addresses that a message may have; 0 where there is no place for one.
    pub len: usize,
    pub is_read_only: bool,
    pub needs_password: bool,
}

#[async_trait]
pub(super) trait Pages: Send + Sync {
    fn layout(&self) -> Layout;

    /// The smallest write, and the largest.
    fn write_sizes(&self) -> (usize, usize);

    async fn open(&mut self) -> Outcome<Opening>;

    /// One or more bytes from `address`, which starts a page, and perhaps more than `wanted`. `None` is a refusal.
    async fn read(&mut self, address: usize, wanted: usize) -> Outcome<Option<Vec<u8>>>;

    /// Whether the tag took it.
    async fn write(&mut self, address: usize, data: &[u8]) -> Outcome<bool>;

    async fn identify(&mut self) -> Outcome<Identity>;

    /// Gives a `chip` that was identified an empty message.
    async fn format(&mut self, chip: Chip) -> Outcome;

    /// The mark that says "read-only" comes after the locks, so that a tear leaves no false one.
    async fn lock(&mut self, chip: Chip) -> Outcome;

    /// Leaves the tag as the next user of the link expects it.
    async fn rest(&mut self) -> Outcome {
        Ok(())
    }

    /// Exactly `len` bytes.
    async fn read_all(&mut self, address: usize, len: usize) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        while bytes.len() < len {
            let read = self.read(address + bytes.len(), len - bytes.len()).await?;
            bytes.extend(read.ok_or(TagFailure::Protected)?);
        }
        bytes.truncate(len);
        Ok(bytes)
    }

    /// Readers report failure for writes that took, and a weak field fails a write once.
    async fn store(&mut self, address: usize, data: &[u8]) -> Outcome {
        let is_stored = self.write(address, data).await?
            || self.read_all(address, data.len()).await? == data
            || self.write(address, data).await?;
        is_stored.then_some(()).ok_or(TagFailure::Protected)
    }

    /// Makes the start of the memory, `old`, into `new`. The container is lowest, and so goes last.
    async fn store_downwards(&mut self, old: &[u8], new: &[u8]) -> Outcome {
        let size = self.write_sizes().0;
        for at in (0..new.len()).step_by(size).rev() {
            if old[at..at + size] != new[at..at + size] {
                self.store(at, &new[at..at + size]).await?;
            }
        }
        Ok(())
    }

    /// How many of the first `most` pages of `size` bytes can be read.
    async fn count_pages(&mut self, size: usize, most: usize) -> Outcome<usize> {
        let (mut known, mut limit) = (0, most);
        while known < limit {
            let page = known + (limit - known) / 2;
            match self.read(page * size, size).await? {
                Some(_) => known = page + 1,
                None => limit = page,
            }
        }
        Ok(known)
    }
}

pub(super) fn failed(cause: &str) -> TagFailure {
    TagFailure::Other(cause.to_owned())
}

/// Only a time-out is the link's own verdict. Any other failure may be a refusal.
pub(super) fn answer_of(exchanged: Outcome<Vec<u8>>) -> Outcome<Option<Vec<u8>>> {
    match exchanged {
        Err(TagFailure::TimedOut) => Err(TagFailure::TimedOut),
        exchanged => Ok(exchanged.ok()),
    }
}
