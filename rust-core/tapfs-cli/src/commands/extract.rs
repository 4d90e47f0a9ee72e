//! `tapfs extract`, and the salvage that `convert` shares with it.

use std::path::{Path, PathBuf};

use tapfs::Error;
use tapfs::transfer::{self, Report, Source};

use crate::failure::{Failure, Result};
use crate::input::{ImageArgs, is_plain_ndef};
use crate::output::{self, count};
use crate::progress;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
    /// The folder to fill, which is made if need be
    dir: PathBuf,
    /// Overwrite files that are there
    #[arg(short, long)]
    force: bool,
}

pub fn run(args: &Args) -> Result {
    let mut tree = args.image.access.tree(&args.image.file, false)?;
    if tree.info()?.is_some_and(|info| is_plain_ndef(&info)) {
        output::note("this tag has no file system; `tapfs records` shows what it holds");
    }
    let mut source = tree.source()?;
    args.image.access.protect(&mut source);
    to_folder(&mut source, &args.dir, args.force)
}

pub fn to_folder(source: &mut Source<'_>, dir: &Path, force: bool) -> Result {
    conclude(progress::show("Extracting", |job| transfer::extract(source, dir, force, job))?, dir)
}

pub fn to_zip(source: &mut Source<'_>, path: &Path, force: bool) -> Result {
    match progress::show("Packing", |job| transfer::write_zip(path, source, force, job)) {
        Err(Error::CannotHold(missing)) => {
            Err(Failure::new(format!("{} is not replaced, because the new file would lack:", path.display()))
                .listing(missing)
                .advise(
                    "choose a name that is free to save the rest; --password-file FILE opens what is locked",
                ))
        }
        report => conclude(report?, path),
    }
}

fn conclude(report: Report, place: &Path) -> Result {
    report.notes.iter().for_each(output::note);
    let (files, bytes) = (count(report.files, "file"), count(report.bytes, "byte"));
    output::line(format!("Saved {files} ({bytes}) to {}", place.display()))?;
    if report.left_behind.is_empty() {
        return Ok(());
    }
    Err(Failure::new("this was left behind:")
        .listing(report.left_behind)
        .advise("`tapfs check` names every fault; --password-file FILE opens what is locked"))
}
