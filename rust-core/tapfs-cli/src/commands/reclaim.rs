//! `tapfs purge` and `tapfs compact`.

use tapfs::VolumePath;

use super::edit::apply;
use crate::failure::{Failure, Result};
use crate::input::ImageArgs;
use crate::output::{self, count, shell_word};
use crate::progress;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
}

pub fn purge(args: &Args) -> Result {
    let mut image = args.image.write()?;
    if !image.format().limits().soft_delete {
        return Err(Failure::new(format!("{} does not keep deleted files", image.format().title())));
    }
    let paths: Vec<VolumePath> =
        image.deleted(&VolumePath::ROOT)?.into_iter().map(|entry| entry.path).collect();
    for folder in args.image.locked_in_sight(&mut image).iter().filter(|entry| entry.is_folder()) {
        output::warn(format!("{} is locked, so what was deleted in it stays", folder.path));
    }
    if paths.is_empty() {
        return output::done("There is nothing to wipe");
    }
    apply(&mut image, |editor| editor.purge(&paths))?;
    output::done(format!("Wiped {}", count(paths.len() as u64, "deleted item")))
}

pub fn compact(args: &Args) -> Result {
    let mut image = args.image.write()?;
    let before = image.info()?.image_bytes;
    progress::show("Compacting", |job| image.compact(job))?;
    if !args.image.deleted_in_sight(&mut image).is_empty() {
        output::note(format!(
            "deleted files still take room; `tapfs purge {}` wipes them",
            shell_word(&args.image.file)
        ));
    }
    output::done(format!(
        "Compacted {} from {before} to {}",
        args.image.file.display(),
        count(image.info()?.image_bytes, "byte")
    ))
}
