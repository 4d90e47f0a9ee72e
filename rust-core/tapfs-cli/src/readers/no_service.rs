//! In place of `service.rs`, in a build without the feature `readers`.

use super::card::{Card, Slot};
use crate::failure::{Failure, Result};

fn not_built() -> Failure {
    Failure::new("this tapfs was built without support for readers").advise(
        "install it again with `cargo install --locked --path rust-core/tapfs-cli --features readers`; \
         on Debian, that needs the packages pkg-config, libpcsclite-dev and pcscd",
    )
}

pub fn slots() -> Result<Vec<Slot>> {
    Err(not_built())
}

pub fn connect(_slot: &Slot) -> Result<Option<Box<dyn Card>>> {
    Err(not_built())
}
