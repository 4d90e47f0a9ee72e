//! Progress and cancellation for long work.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::{Error, Result};

type Listener = Box<dyn Fn(u64, Option<u64>) + Send + Sync>;

/// Watches one piece of long work. Clones share their state, so another thread can cancel.
#[derive(Clone, Default)]
pub struct Job(Arc<State>);

#[derive(Default)]
struct State {
    listener: Option<Listener>,
    done: AtomicU64,
    /// Zero while unknown.
    total: AtomicU64,
    cancelled: AtomicBool,
}

impl Job {
    /// `listener` gets the bytes done and, where known, the total. It is called often.
    pub fn with_progress(listener: impl Fn(u64, Option<u64>) + Send + Sync + 'static) -> Self {
        Self(Arc::new(State { listener: Some(Box::new(listener)), ..State::default() }))
    }

    /// Makes the work end soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Adds `bytes` to the total.
    pub(crate) fn expect(&self, bytes: u64) {
        let total = self.0.total.load(Relaxed);
        self.0.total.store(total.saturating_add(bytes), Relaxed);
    }

    /// Counts from nothing again, for a second pass over the same bytes.
    pub(crate) fn start_over(&self) {
        self.0.done.store(0, Relaxed);
        self.0.total.store(0, Relaxed);
    }

    /// Counts `bytes` as done, and fails once the job is cancelled.
    pub(crate) fn advance(&self, bytes: u64) -> Result<()> {
        let done = self.0.done.fetch_add(bytes, Relaxed).saturating_add(bytes);
        if let Some(listener) = &self.0.listener {
            listener(done, Some(self.0.total.load(Relaxed)).filter(|total| *total >= done.max(1)));
        }
        if self.0.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Counts what is read from `reader`.
    pub(crate) fn watch<R: Read>(&self, reader: R) -> Watched<R> {
        Watched { job: self.clone(), reader }
    }
}

pub(crate) struct Watched<R> {
    job: Job,
    reader: R,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.job.advance(count as u64)?;
        Ok(count)
    }
}
