//! A format's view of its image.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use super::{CHUNK, Journal, Storage, at_most};
use crate::{Error, FaultKind, Result};

/// The bytes of one image. Clones share them. Reading past the end is a truncation fault.
#[derive(Clone)]
pub(crate) struct Disk {
    now: Arc<dyn Storage>,
    before_edit: Arc<dyn Storage>,
}

impl Disk {
    /// Writes go straight to `storage`, as suits a new image.
    pub fn direct(storage: Arc<dyn Storage>) -> Self {
        Self { now: storage.clone(), before_edit: storage }
    }

    pub fn journaled(journal: Arc<Journal>) -> Self {
        Self { before_edit: journal.image(), now: journal }
    }

    /// During an edit, the bytes as they were when it began: for a format that rewrites its image.
    pub fn before_edit(&self) -> Self {
        Self::direct(self.before_edit.clone())
    }

    pub fn len(&self) -> Result<u64> {
        Ok(self.now.len()?)
    }

    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.now.read_at(offset, buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                let detail = format!("{} bytes are needed here, but the image ends first", buffer.len());
                Error::damaged(FaultKind::Truncation, format!("offset {offset}"), detail)
            }
            _ => error.into(),
        })
    }

    pub fn read_array<const N: usize>(&self, offset: u64) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_at(offset, &mut bytes)?;
        Ok(bytes)
    }

    /// Up to `most` bytes: fewer, or none, where the image ends.
    pub fn read_up_to(&self, offset: u64, most: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; at_most(most, self.len()?.saturating_sub(offset))];
        if !bytes.is_empty() {
            self.read_at(offset, &mut bytes)?;
        }
        Ok(bytes)
    }

    pub fn write_at(&self, offset: u64, data: &[u8]) -> Result<()> {
        Ok(self.now.write_at(offset, data)?)
    }

    pub fn write_zeros(&self, range: Range<u64>) -> Result<()> {
        let zeros = vec![0; at_most(CHUNK, range.end.saturating_sub(range.start))];
        range
            .clone()
            .step_by(CHUNK)
            .try_for_each(|at| self.write_at(at, &zeros[..at_most(CHUNK, range.end - at)]))
    }

    pub fn set_len(&self, len: u64) -> Result<()> {
        Ok(self.now.set_len(len)?)
    }

    /// Streams `len` bytes from `offset`, unbuffered.
    pub fn reader(&self, offset: u64, len: u64) -> impl Read + use<> {
        Cursor { disk: self.clone(), offset }.take(len)
    }
}

struct Cursor {
    disk: Disk,
    offset: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.disk.read_at(self.offset, buffer)?;
        self.offset += buffer.len() as u64;
        Ok(buffer.len())
    }
}
