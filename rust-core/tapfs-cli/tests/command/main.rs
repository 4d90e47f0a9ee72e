//! The real binary, run as a user would run it.

#![cfg(test)]

mod conversion;
mod editing;
mod encryption;
mod limits;
mod pictures;
mod reading;
mod safety;
mod shell;
#[cfg(target_os = "linux")]
mod signals;
mod tags;
mod tears;
#[cfg(target_os = "linux")]
mod terminal;
