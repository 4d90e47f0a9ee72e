//! Saying what a fault hit.

use std::fmt::Display;

use crate::{Error, Fault, Result};

/// Names what a fault hit, and keeps where in the image it lies.
pub(super) fn placed(fault: Fault, place: impl Display) -> Fault {
    Fault::new(fault.kind, place, format!("{} ({})", fault.detail, fault.place))
}

/// [`placed`] for `map_err`.
pub(super) fn at(place: impl Display) -> impl FnOnce(Error) -> Error {
    move |error| match error {
        Error::Damaged(fault) => Error::Damaged(placed(fault, place)),
        other => other,
    }
}

/// Notes damage and goes on. Any other error still stops the work.
pub(super) fn noting<T>(faults: &mut Vec<Fault>, result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Damaged(fault)) => {
            faults.push(fault);
            Ok(None)
        }
        other => other.map(Some),
    }
}
