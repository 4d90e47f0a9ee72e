//! `tapfs tag`: the apps' tag protocol, on simulated tags and on a reader.

mod field;
mod history;
mod inspect;
mod reader;
mod tools;
mod view;
mod write;

use crate::failure::Result;

pub const ABOUT_TAGS: &str = "\
Examples:
  tapfs tag write card.bin --chip ntag216 --from notes
  tapfs tag write card.bin --from letters --pull-after 40
  tapfs tag resume card.bin
  tapfs tag write reader: --from notes

TAG is a simulated tag, kept as its memory dump, which the other commands take as an IMAGE.
reader: is the tag on a USB reader, and reader:NAME the one on that reader.
Its history is kept in $TAPFS_HOME, by default in the user's data folder.";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write a tree in place of the tag's files, which go to its history
    #[command(after_help = "Examples:\n  tapfs tag write card.bin --chip ntag216 --from notes\n  \
                            tapfs tag write card.bin --from photos --fit\n  tapfs tag write card.bin --from codes --encrypt")]
    Write(write::Args),
    /// Show what a tag holds, and save that to its history
    #[command(after_help = "Example:\n  tapfs tag read card.bin")]
    Read(tools::ReadArgs),
    /// Name the chip, and show its UID, locks and memory
    #[command(
        after_help = "Examples:\n  tapfs tag inspect card.bin --memory\n  tapfs tag inspect reader: --dump card.bin"
    )]
    Inspect(inspect::Args),
    /// Finish a torn write
    #[command(after_help = "Examples:\n  tapfs tag resume card.bin\n  \
                            tapfs tag resume card.bin --to spare.bin --chip ntag215")]
    Resume(history::ResumeArgs),
    /// List what a tag has held, newest first
    #[command(after_help = "Examples:\n  tapfs tag history card.bin\n  tapfs tag history card.bin --clear")]
    History(history::HistoryArgs),
    /// Bring back earlier content, or undo a torn write
    #[command(after_help = "Examples:\n  tapfs tag restore card.bin\n  tapfs tag restore card.bin 3")]
    Restore(history::RestoreArgs),
    /// Copy all the records of a tag or dump to a tag
    #[command(after_help = "Example:\n  tapfs tag copy card.nfc spare.bin --chip desfire2k")]
    Copy(tools::CopyArgs),
    /// Empty a tag; its content goes to its history
    #[command(after_help = "Examples:\n  tapfs tag erase card.bin\n  tapfs tag erase card.bin --overwrite")]
    Erase(tools::EraseArgs),
    /// Format a tag for NDEF; one that is formatted stays as it is
    #[command(after_help = "Example:\n  tapfs tag format card.bin --chip classic1k")]
    Format(tools::FormatArgs),
    /// Make a tag read-only for good
    #[command(after_help = "Example:\n  tapfs tag lock card.bin --force")]
    Lock(tools::LockArgs),
    /// List the chips that can be simulated
    #[command(after_help = "Example:\n  tapfs tag chips")]
    Chips,
}

impl Command {
    pub fn run(self) -> Result {
        match self {
            Self::Write(args) => write::run(&args),
            Self::Read(args) => tools::read(&args),
            Self::Inspect(args) => inspect::run(&args),
            Self::Resume(args) => history::resume(&args),
            Self::History(args) => history::history(&args),
            Self::Restore(args) => history::restore(&args),
            Self::Copy(args) => tools::copy(&args),
            Self::Erase(args) => tools::erase(&args),
            Self::Format(args) => tools::format(&args),
            Self::Lock(args) => tools::lock(&args),
            Self::Chips => tools::chips(),
        }
    }
}
