//! A progress bar on a terminal.

use std::io::{self, IsTerminal};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use tapfs::Job;
use tapfs::library::TapStage;
use tapfs::tag::TagDriver;

use crate::output;

/// Work that ends sooner shows no bar.
const QUIET_START: Duration = Duration::from_millis(300);
const BAR: &str = "{msg} {wide_bar} {bytes} of {total_bytes}";
const COMMANDS: &str = "{msg} {wide_bar} {pos} of {len} commands";
const COUNTER: &str = "{msg} {bytes}";

/// Runs `work` under a bar headed `activity`, which is gone when it returns.
pub fn show<T>(activity: &'static str, work: impl FnOnce(&Job) -> T) -> T {
    let bar = Arc::new(OnceLock::new());
    let (drawn, start, visible) =
        (bar.clone(), Instant::now(), io::stderr().is_terminal() && !output::is_quiet());
    let job = Job::with_progress(move |done, total| {
        if visible && done > 0 && start.elapsed() > QUIET_START {
            let bar = drawn.get_or_init(|| new_bar(activity, total));
            bar.update(|state| state.set_len(total.unwrap_or(done)));
            bar.set_position(done);
        }
    });
    let result = work(&job);
    bar.get().into_iter().for_each(ProgressBar::finish_and_clear);
    result
}

/// A bar that counts a tag's commands.
#[derive(Clone)]
pub struct Meter(ProgressBar);

impl Default for Meter {
    fn default() -> Self {
        let bar = if output::is_quiet() { ProgressBar::hidden() } else { ProgressBar::new(0) };
        let style = ProgressStyle::with_template(COMMANDS).unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(bar.with_style(style).with_message("Reading"))
    }
}

impl Meter {
    pub fn attach(&self, driver: TagDriver) -> TagDriver {
        let bar = self.0.clone();
        driver.with_progress(move |done, total| {
            bar.update(|state| state.set_len(total));
            bar.set_position(done);
        })
    }

    pub fn begin(&self, stage: TapStage) {
        self.0.reset();
        self.0.set_message(format!("{stage:?}"));
    }

    pub fn clear(&self) {
        self.0.finish_and_clear();
    }
}

fn new_bar(activity: &'static str, total: Option<u64>) -> ProgressBar {
    let style = ProgressStyle::with_template(if total.is_some() { BAR } else { COUNTER });
    ProgressBar::new(0)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(activity)
}
