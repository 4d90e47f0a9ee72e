//! Ending the process at any moment, and leaving nothing half done.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

static WORK: Mutex<Work> = Mutex::new(Work { commits: 0, unfinished: Vec::new() });
static COMMIT_ENDED: Condvar = Condvar::new();

struct Work {
    commits: usize,
    unfinished: Vec<PathBuf>,
}

fn work() -> MutexGuard<'static, Work> {
    WORK.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a program that is about to exit, as on a signal: waits for any commit to end, and removes every
/// file that is not whole yet. From then on, a thread that would start either waits for ever.
pub fn wind_down() {
    let work =
        COMMIT_ENDED.wait_while(work(), |work| work.commits > 0).unwrap_or_else(PoisonError::into_inner);
    for path in &work.unfinished {
        if let Err(error) = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)) {
            log::debug!("{} was not removed: {error}", path.display());
        }
    }
    std::mem::forget(work);
}

/// [`wind_down`] waits until this is dropped.
pub(crate) struct Uninterrupted(());

impl Uninterrupted {
    pub fn begin() -> Self {
        work().commits += 1;
        Self(())
    }
}

impl Drop for Uninterrupted {
    fn drop(&mut self) {
        work().commits -= 1;
        COMMIT_ENDED.notify_all();
    }
}

/// [`wind_down`] removes this file or folder, until this is dropped.
pub(crate) struct Unfinished(PathBuf);

impl Unfinished {
    /// `create` must fail if the file is there, so that nobody else's is ever removed.
    pub fn create<T>(path: &Path, create: impl FnOnce() -> io::Result<T>) -> io::Result<(T, Self)> {
        let _both_or_neither = Uninterrupted::begin();
        let file = create()?;
        work().unfinished.push(path.to_owned());
        Ok((file, Self(path.to_owned())))
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        let mut work = work();
        work.unfinished.iter().position(|path| *path == self.0).map(|at| work.unfinished.swap_remove(at));
    }
}
