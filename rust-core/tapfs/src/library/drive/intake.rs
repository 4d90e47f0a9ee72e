//! Taking data in from a slow source while the drive is free for other work.
//!
//! The source may be this very drive, served through the system's picker, so it cannot be read during an edit.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, Write};

use tapfs_cipher::{Cipher, KEY_LEN, NONCE_LEN, TAG_LEN};
use zeroize::Zeroizing;

use super::super::store::Store;
use super::add::incoming_path;
use super::{Drive, OnClash};
use crate::formats::nefs::MAX_UNPACKED_BYTES;
use crate::storage::{CHUNK, fill};
use crate::transfer::{MAX_NAME_LIST_BYTES, MAX_PICTURE_BYTES};
use crate::{Error, Job, NewFile, Result, VolumePath, picture};

/// Leave to read a source, which needs no access to the drive.
pub struct Intake {
    store: Store,
    /// Anything longer is refused, unless it is a picture that can be made smaller.
    most: u64,
    size: Option<u64>,
}

impl Drive {
    /// Fails as [`Drive::add_file`] would before it reads any data.
    pub fn intake_for_file(
        &mut self,
        folder: &VolumePath,
        name: &str,
        on_clash: OnClash,
        file: &NewFile,
    ) -> Result<Intake> {
        self.place(incoming_path(folder, name), on_clash)?;
        let largest = self.image.format().limits().max_file_bytes;
        let most = self.record.tag.as_ref().map_or(largest, |tag| tag.capacity.max(MAX_UNPACKED_BYTES));
        Ok(Intake { store: self.library.store.clone(), most, size: file.size })
    }

    /// For [`Drive::add_names`].
    pub fn intake_for_names(&self) -> Intake {
        Intake { store: self.library.store.clone(), most: MAX_NAME_LIST_BYTES as u64, size: None }
    }
}

impl Intake {
    /// Reads as much of `data` as the drive can have a use for.
    ///
    /// All but the start waits in a file, under a key that is never stored: it may be bound for an encrypted image.
    pub fn receive(self, data: impl Read, job: &Job) -> Result<Received> {
        job.expect(self.size.unwrap_or(0));
        let mut data = job.watch(data);
        let mut start = Zeroizing::new(vec![0; CHUNK]);
        let mut size = fill(&mut data, &mut start)? as u64;
        start.truncate(size as usize);
        let most = if picture::is_picture(&start) { self.most.max(MAX_PICTURE_BYTES) } else { self.most };

        let mut rest = None;
        if start.len() == CHUNK {
            let (mut spool, mut chunk) = (Spool::new(&self.store)?, Zeroizing::new(vec![0; CHUNK]));
            let mut count = CHUNK;
            while count == CHUNK && size <= most {
                count = fill(&mut data, &mut chunk)?;
                spool.write(&chunk[..count])?;
                size += count as u64;
            }
            spool.file.rewind()?;
            rest = Some(spool);
        }
        job.start_over();
        let too_long = (size > most).then(|| (self.size.unwrap_or(0).max(size), self.most));
        let size = too_long.map_or(size, |(needed, _)| needed);
        Ok(Received { size, chunk: Cursor::new(start), rest, too_long })
    }
}

/// What [`Intake::receive`] read. If that was not all, it ends in [`Error::Full`].
pub struct Received {
    size: u64,
    chunk: Cursor<Zeroizing<Vec<u8>>>,
    rest: Option<Spool>,
    /// The bytes needed, and those available.
    too_long: Option<(u64, u64)>,
}

impl Received {
    /// The source's length or, if it is too long, the least that is known of that.
    pub fn size(&self) -> u64 {
        self.size
    }
}

impl Read for Received {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64
            && let Some(rest) = &mut self.rest
        {
            self.chunk = Cursor::new(rest.read()?);
        }
        match (self.chunk.read(buffer)?, self.too_long) {
            (0, Some((needed, available))) if !buffer.is_empty() => {
                Err(Error::Full { needed, available }.into())
            }
            (count, _) => Ok(count),
        }
    }
}

/// Sealed chunks in a file without a name. Only the last may be short.
struct Spool {
    file: File,
    cipher: Cipher,
    chunks: u64,
}

impl Spool {
    fn new(store: &Store) -> Result<Self> {
        let mut key = Zeroizing::new([0; KEY_LEN]);
        getrandom::fill(&mut *key).map_err(io::Error::from)?;
        Ok(Self { file: store.scratch_file()?, cipher: Cipher::new(&key), chunks: 0 })
    }

    fn write(&mut self, chunk: &[u8]) -> io::Result<()> {
        let (mut nonce, mut sealed) = ([0; NONCE_LEN], Vec::new());
        nonce[..8].copy_from_slice(&self.chunks.to_le_bytes());
        self.chunks += 1;
        self.cipher.seal(&nonce, &[], chunk, &mut sealed);
        self.file.write_all(&sealed)
    }

    /// Empty at the end.
    fn read(&mut self) -> io::Result<Zeroizing<Vec<u8>>> {
        let mut sealed = vec![0; NONCE_LEN + CHUNK + TAG_LEN];
        let count = fill(&mut self.file, &mut sealed)?;
        let mut chunk = Zeroizing::new(vec![0; count.saturating_sub(NONCE_LEN + TAG_LEN)]);
        if count > 0 && self.cipher.open(&[], &sealed[..count], &mut chunk).is_none() {
            return Err(io::Error::other(
                "the device's storage changed the file while it waited to be added",
            ));
        }
        Ok(chunk)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::noise;

    fn receive(most: u64, data: impl Read) -> Received {
        let home = tempfile::tempdir().unwrap();
        Intake { store: Store::new(home.path().into()), most, size: None }
            .receive(data, &Job::default())
            .unwrap()
    }

    #[test]
    fn any_length_comes_back_whole() {
        for len in [0, 1, CHUNK - 1, CHUNK, CHUNK + 1, 2 * CHUNK, 2 * CHUNK + 7] {
            let (data, mut read) = (noise(1, len), Vec::new());
            let mut received = receive(len as u64, &data[..]);
            received.read_to_end(&mut read).unwrap();
            assert!(read == data && received.size() == len as u64, "{len}");
        }
    }

    #[test]
    fn an_endless_source_is_cut_off_and_never_passes_for_whole() {
        let error = io::copy(&mut receive(300_000, io::repeat(7)), &mut io::sink()).unwrap_err();
        assert!(matches!(error.into(), Error::Full { needed: 300_001.., available: 300_000 }));
    }

    #[test]
    fn what_waits_in_storage_is_not_readable() {
        let mut stored = Vec::new();
        receive(u64::MAX, &b"secret".repeat(CHUNK)[..]).rest.unwrap().file.read_to_end(&mut stored).unwrap();
        assert!(stored.len() > 5 * CHUNK && !stored.windows(6).any(|window| window == b"secret"));
    }
}
