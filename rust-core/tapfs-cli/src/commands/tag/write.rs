//! `tapfs tag write`.

use std::path::PathBuf;

use tapfs::library::{Content, TapAction, TapOutcome, Target};
use tapfs::ndef::{self, Record};
use tapfs::transfer::Shrunk;
use tapfs::{CreateOptions, Error, Format};

use super::reader::Simulation;
use crate::commands::convert::{as_message, prepare, suggest_skip};
use crate::commands::put::describe_shrunk;
use crate::failure::{Failure, Result};
use crate::input::{Access, is_plain_ndef};
use crate::tree::{Selection, Tree};
use crate::{output, progress, readers};

#[derive(clap::Args)]
pub struct Args {
    /// A simulated tag's file, or reader:
    tag: PathBuf,
    /// The folder, archive or image whose tree is written; - is standard input
    #[arg(long, value_name = "DIR|IMAGE")]
    from: PathBuf,
    #[command(flatten)]
    simulation: Simulation,
    /// On a reader: write one tag after another, until none comes within --wait
    #[arg(long)]
    each: bool,
    /// The volume name [default: that of the source]
    #[arg(long, value_name = "TEXT")]
    label: Option<String>,
    /// Shrink pictures until the tree fits
    #[arg(long)]
    fit: bool,
    /// Leave out, and list, what cannot be read or stored
    #[arg(long)]
    skip: bool,
    /// Also replace the tag's other records, such as a link
    #[arg(long)]
    replace_records: bool,
    /// Changes nothing: what a tag held goes to its history
    #[arg(short, long, hide = true)]
    force: bool,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    access: Access,
}

pub fn run(args: &Args) -> Result {
    let mut tree = Tree::open(&args.from, &args.access, &args.selection, args.skip)?;
    match readers::name_in(&args.tag) {
        Some(reader) if args.each => readers::for_each_tag(reader, || write_one(args, &mut tree)),
        None if args.each => Err(Failure::new("--each is for a reader").advise("give reader: as the TAG")),
        _ => write_one(args, &mut tree),
    }
}

fn write_one(args: &Args, tree: &mut Tree) -> Result {
    if tree.info()?.is_some_and(|info| is_plain_ndef(&info)) {
        return Err(Failure::new(format!("{} has no file system", args.from.display()))
            .advise("`tapfs tag copy` copies a tag's records"));
    }
    let capacity = args.simulation.capacity(&args.tag)?;
    let (mut records, mut shrunk) = args.message(tree, capacity, 0)?;
    let reader = args.simulation.reader_for(&args.tag, &tree.quiet_source()?)?;
    let is_encrypted = tree.info()?.is_some_and(|info| info.encrypted);
    let write = |records: &[Record]| {
        let content = if args.replace_records { Content::Message } else { Content::Tree }(records.to_vec());
        reader.tap(&TapAction::Write { content, target: Target::AnyTag })
    };
    let mut tap = write(&records)?;
    // Only a tap tells how much the tag's other records take.
    if let (TapOutcome::TooSmall { needed, .. }, true) = (&tap.outcome, args.fit) {
        let taken = needed.saturating_sub(ndef::encoded_len(&records));
        (records, shrunk) = args.message(tree, capacity, taken)?;
        tap = write(&records)?;
    }
    if matches!(tap.outcome, TapOutcome::TooSmall { .. }) {
        return Err(reader.failure(&tap).advise("its other records count too; --replace-records drops them"));
    }
    shrunk.iter().map(describe_shrunk).try_for_each(output::done)?;
    reader.conclude(&tap)?;
    if is_encrypted {
        output::note("a tag is not encrypted, and neither is its history");
    }
    Ok(())
}

impl Args {
    /// The tree as NEFS, for a tag of which `taken` bytes hold other records.
    fn message(&self, tree: &mut Tree, capacity: u64, taken: u64) -> Result<(Vec<Record>, Vec<Shrunk>)> {
        let room = capacity.saturating_sub(taken);
        let mut options = CreateOptions::default();
        (options.label, options.size) = (self.label.clone(), Some(room));
        let mut source = tree.source_for(Format::NEFS)?;
        prepare(&mut source, Format::NEFS, &options, self.skip)?;
        let failure = |error| match error {
            Error::Full { needed, .. } => {
                let outcome = TapOutcome::TooSmall { needed: needed.saturating_add(taken), capacity };
                let shrink = if self.fit { "" } else { "add --fit to shrink pictures, " };
                Failure::new(outcome.to_string())
                    .about(&self.from)
                    .advise(format!("{shrink}leave something out, or use a larger tag"))
            }
            _ => suggest_skip(error),
        };
        let mut shrunk = Vec::new();
        if self.fit {
            shrunk = progress::show("Shrinking", |job| source.fit_pictures(room, &options, job))
                .map_err(failure)?;
        }
        Ok((as_message(&mut source, &options).map_err(failure)?, shrunk))
    }
}
