//! Ctrl-C, SIGTERM and SIGHUP: a commit ends first, and no unfinished file stays.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};
use std::time::Duration;
use std::{process, thread};

use signal_hook::consts::signal::*;

#[cfg(unix)]
const ENDING: [i32; 3] = [SIGINT, SIGTERM, SIGHUP];
#[cfg(windows)]
const ENDING: [i32; 3] = [SIGINT, SIGTERM, SIGBREAK];
/// A handler can only set a flag, and Windows has nothing to wait on.
const POLL: Duration = Duration::from_millis(20);
const KILLED_BY_SIGNAL: i32 = 128;

static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// A thread of its own acts on them, since the work may be waiting for input.
pub fn watch() {
    let watcher = thread::Builder::new().stack_size(128 << 10).spawn(|| {
        loop {
            thread::sleep(POLL);
            end_if_caught();
        }
    });
    for signal in ENDING.into_iter().filter(|signal| watcher.is_ok() && !tapfs::ignores_signal(*signal)) {
        // Without a handler the signal still ends the command, and the journal keeps the image whole.
        let _ = signal_hook::flag::register_usize(signal, CAUGHT.clone(), signal as usize);
    }
}

/// A shell stops a script only for a command that the signal itself ended.
pub fn end_if_caught() {
    static ENDED: Once = Once::new();
    let signal = CAUGHT.load(Ordering::Relaxed) as i32;
    if signal != 0 {
        ENDED.call_once(|| {
            tapfs::wind_down();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
            process::exit(KILLED_BY_SIGNAL + signal);
        });
    }
}
