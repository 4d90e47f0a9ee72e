//! The system's PC/SC service.

use std::ffi::CString;
use std::time::Duration;

use pcsc::{Context, Disposition, Error, Protocols, ReaderState, Scope, ShareMode, State};

use super::card::{Card, Slot};
use crate::failure::{Failure, Result};

fn failure(error: Error) -> Failure {
    match error {
        Error::NoService | Error::ServiceStopped => Failure::new("the PC/SC service is not running").advise(
            "on Linux, install pcscd and run `sudo systemctl start pcscd`; on Windows, plug a reader in",
        ),
        Error::SecurityViolation => Failure::new("the PC/SC service refuses this user")
            .advise("its polkit rule lets only local sessions in; see pcscd's manual"),
        _ => Failure::new(format!("the PC/SC service failed: {error}")).advise("plug the reader in again"),
    }
}

/// A new one each time, since on macOS an old one stops working.
fn context() -> Result<Context> {
    Context::establish(Scope::User).map_err(failure)
}

pub fn slots() -> Result<Vec<Slot>> {
    let context = context()?;
    let names = match context.list_readers_owned() {
        Err(Error::NoReadersAvailable) => Vec::new(),
        names => names.map_err(failure)?,
    };
    let mut states: Vec<_> = names.into_iter().map(|name| ReaderState::new(name, State::UNAWARE)).collect();
    if !states.is_empty() {
        context.get_status_change(Duration::from_secs(1), &mut states).map_err(failure)?;
    }
    let slot = |state: &ReaderState| Slot {
        name: state.name().to_string_lossy().into_owned(),
        atr: state.event_state().contains(State::PRESENT).then(|| state.atr().to_vec()),
        changes: state.event_count(),
    };
    Ok(states.iter().map(slot).collect())
}

/// `None` if there is no card to be had just now.
pub fn connect(slot: &Slot) -> Result<Option<Box<dyn Card>>> {
    let (context, name) = (context()?, CString::new(slot.name.clone()).unwrap_or_default());
    let card = context.connect(&name, ShareMode::Exclusive, Protocols::ANY).ok();
    Ok(card.map(|card| Box::new(card) as Box<dyn Card>))
}

impl Card for pcsc::Card {
    fn transmit(&mut self, apdu: &[u8]) -> Option<Vec<u8>> {
        pcsc::Card::transmit(self, apdu, &mut [0; pcsc::MAX_BUFFER_SIZE]).ok().map(<[u8]>::to_vec)
    }

    fn reset(&mut self) -> bool {
        self.reconnect(ShareMode::Exclusive, Protocols::ANY, Disposition::ResetCard).is_ok()
    }
}
