//! Copying one host file.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::error::IoContext;
use crate::image::create::{Readers, write_new_file};
use crate::{Result, host};

/// Makes a new file `to`, whole and durable or not at all, that is no more readable than `from`.
pub fn copy_file(from: &Path, to: &Path) -> Result<()> {
    let mut original = File::open(from).doing("read", from)?;
    let mode = host::mode(&original.metadata().doing("read", from)?).unwrap_or(host::ANYONE);
    write_new_file(to, false, Readers(mode), |mut copy| {
        io::copy(&mut original, &mut copy).map(drop).doing("write", to)
    })
}
