//! Data that comes from the platform.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::sync::Arc;

use tapfs::library::Intake;
use tapfs::{Job, NewFile};

use crate::error::{Result, TapfsError};

/// Each call across the boundary is slow, so it carries this much.
const STREAM_CHUNK: usize = 256 * 1024;

#[uniffi::export(foreign)]
pub trait ByteStream: Send + Sync {
    /// Up to `most` bytes, and none at the end. Called on one of the core's threads, so it may block, and call the core.
    fn read(&self, most: u32) -> Result<Vec<u8>, TapfsError>;
}

#[derive(uniffi::Enum)]
pub enum FileInput {
    /// A file on the phone, which is only read.
    LocalFile {
        path: String,
    },
    InMemory {
        data: Vec<u8>,
    },
    /// `size` only feeds the progress bar and early refusals. The caller closes the stream.
    Streamed {
        stream: Arc<dyn ByteStream>,
        size: Option<u64>,
    },
}

impl FileInput {
    /// Like `open`, but what it returns never calls the app, and so may be read while a drive is held.
    pub(crate) fn open_detached(
        self,
        intake: impl FnOnce(&NewFile) -> Result<Intake>,
        job: &Job,
    ) -> Result<(NewFile, Box<dyn Read>)> {
        let is_foreign = matches!(self, Self::Streamed { .. });
        let (mut file, data) = self.open()?;
        if !is_foreign {
            return Ok((file, data));
        }
        let received = intake(&file)?.receive(data, job)?;
        file.size = Some(received.size());
        Ok((file, Box::new(received)))
    }

    pub(crate) fn open(self) -> Result<(NewFile, Box<dyn Read>)> {
        let mut file = NewFile::default();
        let data: Box<dyn Read> = match self {
            Self::LocalFile { path } => {
                let opened = File::open(path)?;
                file = NewFile::from(&opened.metadata()?);
                // A phone's permission bits say nothing of the file.
                file.mode = None;
                Box::new(opened)
            }
            Self::InMemory { data } => {
                file.size = Some(data.len() as u64);
                Box::new(Cursor::new(data))
            }
            Self::Streamed { stream, size } => {
                file.size = size;
                Box::new(BufReader::with_capacity(STREAM_CHUNK, ForeignReader(stream)))
            }
        };
        Ok((file, data))
    }
}

struct ForeignReader(Arc<dyn ByteStream>);

impl Read for ForeignReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = buffer.len().min(STREAM_CHUNK);
        let data = self.0.read(most as u32).map_err(io::Error::other)?;
        let room = buffer[..most]
            .get_mut(..data.len())
            .ok_or_else(|| io::Error::other("the stream gave too many bytes"))?;
        room.copy_from_slice(&data);
        Ok(data.len())
    }
}
