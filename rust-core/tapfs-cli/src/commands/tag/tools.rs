//! `tapfs tag read`, `copy`, `erase`, `format`, `lock` and `chips`.

use std::path::PathBuf;

use tapfs::library::{Content, TapAction, Target};
use tapfs::tag::simulated::Chip;
use tapfs::transfer::Source;
use tapfs::{Image, OpenOptions, ndef};

use super::reader::{Reader, Simulation};
use crate::failure::{Failure, Result};
use crate::input::is_torn;
use crate::output::{self, shell_word};
use crate::{home, readers, streams};

#[derive(clap::Args)]
pub struct ReadArgs {
    /// A simulated tag's file, or reader:
    tag: PathBuf,
}

pub fn read(args: &ReadArgs) -> Result {
    let reader = Reader::with(&args.tag, None)?;
    reader.conclude(&reader.tap(&TapAction::Read)?)
}

#[derive(clap::Args)]
pub struct CopyArgs {
    /// A tag, or any tag dump
    from: PathBuf,
    /// The tag that is written; what it held goes to its history
    tag: PathBuf,
    #[command(flatten)]
    simulation: Simulation,
}

pub fn copy(args: &CopyArgs) -> Result {
    let mut image = Image::open(streams::to_read(&args.from)?, OpenOptions::default())?;
    image.journal_note().into_iter().for_each(output::warn);
    if is_torn(&image, &args.from) {
        return Err(home::refuse_torn(&args.from));
    }
    let refuse =
        |what: &str, advice| Err(Failure::new(format!("{} {what}", args.from.display())).advise(advice));
    let records = match image.records() {
        None => return refuse("is not a tag dump", "`tapfs tag write --from` writes an image's tree"),
        Some(_) if !image.info()?.faults.is_empty() => {
            return refuse("is damaged", "`tapfs tag write --from --skip` writes what is whole");
        }
        Some(records) if ndef::is_blank(&records) => {
            return refuse("is blank", "after a torn write, `tapfs tag resume --to` writes another tag");
        }
        Some(records) => records,
    };
    let source = if image.info()?.locked { Source::empty() } else { Source::image(&mut image)? };
    let reader = args.simulation.reader_for(&args.tag, &source)?;
    drop(source);
    drop(image);
    reader.write(Content::Message(records), Target::AnyTag)
}

#[derive(clap::Args)]
pub struct EraseArgs {
    /// A simulated tag's file, or reader:
    tag: PathBuf,
    #[command(flatten)]
    simulation: Simulation,
    /// First overwrite all its memory, where the old bytes would otherwise stay
    #[arg(long)]
    overwrite: bool,
    /// Changes nothing: what a tag held goes to its history
    #[arg(short, long, hide = true)]
    force: bool,
}

pub fn erase(args: &EraseArgs) -> Result {
    let content = if args.overwrite { Content::NothingOverwritten } else { Content::Nothing };
    args.simulation.reader(&args.tag)?.write(content, Target::AnyTag)?;
    let tag = shell_word(&args.tag);
    output::note(match args.overwrite {
        true => format!("what it held stays in its history, until `tapfs tag history {tag} --clear`"),
        false => format!(
            "the old bytes stay in the tag's memory; `tapfs tag erase {tag} --overwrite` overwrites them"
        ),
    });
    Ok(())
}

#[derive(clap::Args)]
pub struct FormatArgs {
    /// A simulated tag's file, or reader:
    tag: PathBuf,
    /// Make the tag as this chip if it is not there; `tapfs tag chips` lists them
    #[arg(long, value_parser = Chip::named)]
    chip: Option<Chip>,
}

pub fn format(args: &FormatArgs) -> Result {
    // A new tag comes formatted.
    let is_new = !args.tag.exists() && readers::name_in(&args.tag).is_none();
    let action = if is_new { TapAction::Read } else { TapAction::Format };
    let reader = Reader::with(&args.tag, args.chip)?;
    reader.conclude(&reader.tap(&action)?)
}

#[derive(clap::Args)]
pub struct LockArgs {
    /// A simulated tag's file, or reader:
    tag: PathBuf,
    /// Confirm that this cannot be undone
    #[arg(short, long)]
    force: bool,
}

pub fn lock(args: &LockArgs) -> Result {
    let reader = Reader::with(&args.tag, None)?;
    if !args.force {
        return Err(
            Failure::new("a locked tag can never be written again").advise("add --force to lock it for good")
        );
    }
    let read = reader.tap(&TapAction::Read)?;
    let tag = read.tag.clone().ok_or_else(|| reader.failure(&read))?;
    reader.conclude(&reader.tap(&TapAction::Lock { tag })?)
}

pub fn chips() -> Result {
    let row = |chip: &Chip| format!("{:12} {:>5} bytes  {}", chip.name(), chip.capacity(), chip.title());
    output::lines(Chip::all().iter().map(row))
}
