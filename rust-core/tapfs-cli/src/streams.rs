//! `-` as standard input or output, and `reader:` as input. Images and archives are read out of order, so they pass through a file.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use tapfs::tag::{Protection, TagDriver};
use tapfs::transfer::Spool;

use crate::failure::{Failure, Result};
use crate::progress::Meter;
use crate::{output, readers};

static SPOOL: Mutex<Option<Spool>> = Mutex::new(None);

pub fn is_stream(path: &Path) -> bool {
    path == Path::new("-")
}

fn spooled(name: &str) -> Result<PathBuf> {
    Ok(match &mut *SPOOL.lock().unwrap_or_else(PoisonError::into_inner) {
        Some(spool) => spool.path(name),
        none => none.insert(Spool::new()?).path(name),
    })
}

pub fn clear_up() {
    SPOOL.lock().unwrap_or_else(PoisonError::into_inner).take();
}

/// The file in which to read what `path` stands for.
pub fn to_read(path: &Path) -> Result<PathBuf> {
    if let Some(reader) = readers::name_in(path) {
        return dump_of_tag(reader);
    }
    if !is_stream(path) {
        return Ok(path.to_owned());
    }
    let file = spooled("standard input")?;
    if !file.exists() {
        let copied = File::create_new(&file).and_then(|mut out| io::copy(&mut io::stdin().lock(), &mut out));
        copied.map_err(|cause| Failure::io("copy standard input to", &file, cause))?;
    }
    Ok(file)
}

/// Read once, however often it is asked for. A tag that is then written is another one.
fn dump_of_tag(reader: &str) -> Result<PathBuf> {
    let file = spooled("the tag on the reader")?;
    if !file.exists() {
        let (link, meter) = (readers::tag_on(reader)?, Meter::default());
        let survey = pollster::block_on(meter.attach(TagDriver::new(link)).survey());
        meter.clear();
        let survey = survey.map_err(|failure| Failure::new(failure.to_string()).advise("try again"))?;
        if survey.memory.is_empty()
            || (survey.status.capacity == 0 && survey.protection == Protection::ReadingAndWriting)
        {
            return Err(Failure::new("the tag is not formatted for NDEF, or a password of its own hides it")
                .advise("`tapfs tag inspect reader:` tells which"));
        }
        std::fs::write(&file, survey.dump()).map_err(|cause| Failure::io("write", &file, cause))?;
        readers::want_another_tag();
    }
    Ok(file)
}

/// The same for a list. One of passwords must not reach a disk.
pub fn list_to_read(path: &Path) -> &Path {
    if cfg!(unix) && is_stream(path) { Path::new("/dev/stdin") } else { path }
}

/// Lets `make` write the file `path`, or else one that then goes to standard output.
pub fn write(path: &Path, is_text: bool, make: impl FnOnce(&Path) -> Result) -> Result {
    if !is_stream(path) {
        return make(path);
    }
    if !is_text && io::stdout().is_terminal() {
        return Err(Failure::new("this is not text, so it is not written to a terminal")
            .advise("send it to a pipe or a file"));
    }
    output::keep_standard_output_free();
    let file = spooled("standard output")?;
    let made = make(&file);
    // An archive is made even if something was left behind.
    if let Ok(mut data) = File::open(&file) {
        let mut out = io::stdout().lock();
        output::unless_closed(io::copy(&mut data, &mut out).and_then(|_| out.flush()))?;
    }
    made
}
