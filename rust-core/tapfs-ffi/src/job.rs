//! Progress and cancellation.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::error::{Result, TapfsError};
use crate::runtime::blocking;

/// Often enough for a smooth bar, and seldom enough to cost nothing.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(50);

#[uniffi::export(foreign)]
pub trait ProgressListener: Send + Sync {
    /// Called on one of the core's threads, in bytes, and may call the core. An error is ignored.
    fn on_progress(&self, done: u64, total: Option<u64>) -> Result<(), TapfsError>;
}

/// Watches one long call. Make a new one for each.
#[derive(uniffi::Object)]
pub struct CoreJob {
    core: tapfs::Job,
    listener: Option<Arc<dyn ProgressListener>>,
    unreported: Arc<Mutex<Option<Progress>>>,
}

/// The bytes done, and the total.
type Progress = (u64, Option<u64>);

#[uniffi::export]
impl CoreJob {
    #[uniffi::constructor]
    pub fn new(listener: Option<Arc<dyn ProgressListener>>) -> Self {
        let unreported = Arc::new(Mutex::new(None));
        let latest = unreported.clone();
        let core = tapfs::Job::with_progress(move |done, total| {
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some((done, total));
        });
        Self { core, listener, unreported }
    }

    /// Makes the call end soon with `Cancelled`, having changed nothing.
    pub fn cancel(&self) {
        self.core.cancel();
    }
}

impl CoreJob {
    /// Tells the listener of progress until `work` has ended. The working thread holds its drive, so it must not.
    fn report(&self, listener: &dyn ProgressListener, work: &mpsc::Receiver<()>) {
        let mut running = true;
        while running {
            running = work.recv_timeout(PROGRESS_INTERVAL) == Err(RecvTimeoutError::Timeout);
            let progress = self.unreported.lock().unwrap_or_else(PoisonError::into_inner).take();
            if let Some((done, total)) = progress {
                let _ = listener.on_progress(done, total);
            }
        }
    }
}

/// Like `blocking`, but the work is cancelled when the caller stops waiting, as a coroutine does.
pub(crate) async fn cancellable<T: Send + 'static>(
    job: Option<Arc<CoreJob>>,
    work: impl FnOnce(&tapfs::Job) -> Result<T> + Send + 'static,
) -> Result<T> {
    struct CancelOnDrop(Option<tapfs::Job>);

    impl Drop for CancelOnDrop {
        fn drop(&mut self) {
            self.0.iter().for_each(tapfs::Job::cancel);
        }
    }

    let core = job.as_ref().map(|job| job.core.clone()).unwrap_or_default();
    let mut guard = CancelOnDrop(Some(core.clone()));
    let (alive, watched) = mpsc::channel();
    let working = blocking(move || {
        let _alive = alive;
        work(&core)
    });
    let reporting = async {
        match job.and_then(|job| Some((job.listener.clone()?, job))) {
            Some((listener, job)) => {
                blocking(move || {
                    job.report(&*listener, &watched);
                    Ok(())
                })
                .await
            }
            None => Ok(()),
        }
    };
    let (result, _) = tokio::join!(working, reporting);
    guard.0 = None;
    result
}
