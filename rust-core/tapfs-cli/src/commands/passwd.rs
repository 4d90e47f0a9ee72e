//! `tapfs passwd`.

use std::path::{Path, PathBuf};

use tapfs::library::Library;
use tapfs::tag::simulated::SimulatedTag;
use tapfs::{Format, VolumePath};

use super::edit::apply;
use super::pack::warn_of_unprotected_history;
use crate::failure::{Failure, Result};
use crate::input::ImageArgs;
use crate::{home, output, passwords, progress};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
    /// A file or folder that gets a password of its own [default: the whole image]
    path: Option<String>,
    /// Its first line is the new password, in place of asking on the terminal
    #[arg(long, value_name = "FILE", display_order = 102)]
    new_password_file: Option<PathBuf>,
    /// Take a NEFS tree's password away, or PATH's own so that its folder's opens it
    #[arg(long, conflicts_with = "new_password_file")]
    remove: bool,
    /// Also encrypt it all again under a new key, which no old copy and old password can give away
    #[arg(long, conflicts_with = "remove")]
    new_key: bool,
}

pub fn run(args: &Args) -> Result {
    let path = VolumePath::parse(args.path.as_deref().unwrap_or(""))?;
    let mut image = args.image.write()?;
    let is_nefs = image.format() == Format::NEFS;
    if args.remove && args.path.is_none() && !is_nefs {
        clap::Error::raw(
            clap::error::ErrorKind::MissingRequiredArgument,
            "--remove needs a PATH in this format\n",
        )
        .exit();
    }
    if is_nefs && !path.is_root() {
        return Err(Failure::new("NEFS has one password for all its files").advise("leave out PATH"));
    }
    if !image.info()?.encrypted && !is_nefs {
        return Err(Failure::new(format!(
            "{} is not encrypted, so it has no passwords",
            args.image.file.display()
        ))
        .advise("`tapfs convert --format sfs` makes an encrypted copy"));
    }
    // The old password is asked for before the new one.
    let entry = image.entry(&path).map_err(|error| args.image.explain(&mut image, error))?;
    if entry.is_folder() {
        image.list(&path)?;
    } else if entry.locked {
        drop(image.read(&entry, 0)?);
    }
    let new = (!args.remove).then(|| passwords::new(args.new_password_file.as_deref(), &path)).transpose()?;
    if let Some(new) = new.as_ref().filter(|_| args.new_key && !is_nefs) {
        progress::show("Encrypting", |job| image.renew_key(&path, new, job))?;
        return output::done(format!("Set the password and a new key of {}", passwords::in_words(&path)));
    }
    apply(&mut image, |editor| editor.set_password(&path, new.as_ref()))?;
    drop(image);
    if is_nefs && !args.remove {
        warn_if_known(&args.image.file)?;
    }
    let done = if args.remove { "Removed" } else { "Set" };
    output::done(format!("{done} the password of {}", passwords::in_words(&path)))
}

/// The file may be a simulated tag, which has a history.
fn warn_if_known(file: &Path) -> Result {
    let (Ok(tag), Ok(library)) = (SimulatedTag::open(file), home::folder().map(Library::new)) else {
        return Ok(());
    };
    library.find_simulated(&tag)?.map_or(Ok(()), |id| warn_of_unprotected_history(&library, &id, file))
}
