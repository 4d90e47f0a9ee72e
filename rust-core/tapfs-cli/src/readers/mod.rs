//! `reader:` and `reader:NAME`: the tag on a PC/SC reader.

mod card;
mod link;
#[cfg_attr(not(feature = "readers"), path = "no_service.rs")]
mod service;

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use self::card::{Family, family};
pub use self::card::{Slot, type_title};
pub use self::link::ReaderLink;
use crate::failure::{Failure, Result};
use crate::output;

const PREFIX: &str = "reader:";
const POLL: Duration = Duration::from_millis(100);
const PN533_MODULE: &str = "/sys/module/pn533_usb";

struct Waiting {
    patience: Duration,
    /// Where the latest tag was met.
    latest: Option<Slot>,
    wants_another: bool,
}

static WAITING: Mutex<Waiting> =
    Mutex::new(Waiting { patience: Duration::ZERO, latest: None, wants_another: false });

fn waiting() -> MutexGuard<'static, Waiting> {
    WAITING.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn set_patience(patience: Duration) {
    waiting().patience = patience;
}

/// Makes the next wait pass over the latest tag, until that has been taken away.
pub fn want_another_tag() {
    waiting().wants_another = true;
}

/// The part of a reader's name that `place` gives, if it stands for a reader. A file of that name comes first.
pub fn name_in(place: &Path) -> Option<&str> {
    place.to_str()?.strip_prefix(PREFIX).filter(|_| !place.exists())
}

pub fn list() -> Result<Vec<Slot>> {
    service::slots()
}

pub fn none_found() -> Failure {
    Failure::new("no reader was found").advise(advice_for_no_reader(Path::new(PN533_MODULE).exists()))
}

fn advice_for_no_reader(has_pn533_module: bool) -> &'static str {
    if has_pn533_module {
        "the kernel's pn533 module has taken it: run `sudo modprobe -r pn533_usb`, and put `blacklist pn533_usb` \
         in a file in /etc/modprobe.d"
    } else {
        "plug one in, or plug it in again; on Linux, pcscd needs a driver such as libccid"
    }
}

fn slots_named(name: &str) -> Result<Vec<Slot>> {
    let all = list()?;
    let has_exact = all.iter().any(|slot| slot.name == name);
    let is_meant = |slot: &&Slot| match has_exact {
        true => slot.name == name,
        false => slot.name.to_lowercase().contains(&name.to_lowercase()),
    };
    match all.iter().filter(is_meant).cloned().collect::<Vec<_>>() {
        _ if all.is_empty() => Err(none_found()),
        meant if meant.is_empty() => Err(Failure::new(format!("there is no reader \"{name}\", only:"))
            .listing(all.iter().map(|slot| &slot.name))
            .advise("any part of a name will do, and `reader:` alone takes whichever has a tag")),
        meant => Ok(meant),
    }
}

pub fn tag_on(name: &str) -> Result<Arc<ReaderLink>> {
    wait_for_tag(name)?.ok_or_else(none_came)
}

fn none_came() -> Failure {
    Failure::new("no tag came to the reader in time")
        .advise("lay one on it, and close other programs that use it; --wait SECONDS waits longer")
}

/// Runs `work` once for each tag that comes, whatever became of the one before, until none does.
pub fn for_each_tag(name: &str, mut work: impl FnMut() -> Result) -> Result {
    let (mut done, mut failed) = (0, 0);
    while let Some(arrival) = next_arrival(name)? {
        match arrival.map(drop).and_then(|()| work()) {
            Ok(()) => done += 1,
            Err(failure) => {
                output::failure(failure);
                failed += 1;
            }
        }
        want_another_tag();
    }
    match (done, failed) {
        (0, 0) => Err(none_came()),
        (_, 0) => output::done(format!("{} written", output::count(done, "tag"))),
        _ => Err(Failure::new(format!("{} written, and {failed} not", output::count(done, "tag")))),
    }
}

/// `None` if none comes in time.
pub fn wait_for_tag(name: &str) -> Result<Option<Arc<ReaderLink>>> {
    next_arrival(name)?.transpose()
}

/// The outer failure is the reader's, and the inner one the tag's.
fn next_arrival(name: &str) -> Result<Option<Result<Arc<ReaderLink>>>> {
    let (start, waiting, mut has_asked) = (Instant::now(), &mut *waiting(), false);
    let request =
        if waiting.wants_another { "lay the next tag on the reader" } else { "lay a tag on the reader" };
    loop {
        let slots = slots_named(name)?;
        waiting.wants_another &= slots.iter().any(|slot| Some(slot) == waiting.latest.as_ref());
        for slot in slots {
            let tag_type = match slot.atr.as_deref().map(family) {
                _ if waiting.wants_another && Some(&slot) == waiting.latest.as_ref() => continue,
                // A security key or a reader's SAM slot.
                None | Some(Family::Contact) => continue,
                Some(Family::Served(tag_type)) => tag_type,
                Some(Family::Refused(title)) => {
                    waiting.latest = Some(slot);
                    let refusal = Failure::new(format!(
                        "this is a {title} tag, which TapFS cannot use on a reader"
                    ))
                    .advise("readers serve NTAG, Ultralight, and Types 4 and 5; a dump of it can be opened");
                    return Ok(Some(Err(refusal)));
                }
            };
            // It may have left again, or be in another program's hands.
            if let Some(link) =
                service::connect(&slot)?.and_then(|card| ReaderLink::new(card, &slot.name, tag_type))
            {
                (waiting.latest, waiting.wants_another) = (Some(slot), false);
                return Ok(Some(Ok(Arc::new(link))));
            }
        }
        if start.elapsed() >= waiting.patience {
            return Ok(None);
        }
        if !std::mem::replace(&mut has_asked, true) {
            output::note(request);
        }
        thread::sleep(POLL);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kernels_module_is_named_when_it_is_loaded() {
        assert!(advice_for_no_reader(true).contains("modprobe -r pn533_usb"));
        assert!(!advice_for_no_reader(false).contains("pn533"));
    }
}
