//! A simulated tag on the reader, and the words for each way that a tap can end.

use std::path::{Path, PathBuf};

use tapfs::library::{Content, Item, Library, Tap, TapAction, TapOutcome, Target};
use tapfs::tag::simulated::{Chip, SimulatedTag, Spoilage};
use tapfs::transfer::Source;

use super::view;
use crate::failure::{Failure, Result};
use crate::home;
use crate::input::parse_size;
use crate::output::{self, shell_word};

/// How the tag that is written behaves.
#[derive(clap::Args)]
pub struct Simulation {
    /// Make the tag as this chip if it is not there; `tapfs tag chips` lists them
    #[arg(long, value_parser = Chip::named)]
    chip: Option<Chip>,
    /// Take the tag out of the field after this much of the write
    #[arg(long, value_name = "BYTES", value_parser = parse_size)]
    pull_after: Option<u64>,
    /// What the tear leaves of the page that was being written [default: its old bytes]
    #[arg(long, value_enum, requires = "pull_after")]
    spoil: Option<Spoil>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Spoil {
    Zeros,
    Ones,
    /// The first half is written, and the rest erased
    Half,
}

impl Simulation {
    /// Known without making the tag, so that a write that cannot work leaves no file.
    pub fn capacity(&self, file: &Path) -> Result<u64> {
        Ok(match self.chip {
            Some(chip) if !file.exists() => chip.capacity(),
            _ => open(file, self.chip, &Source::empty())?.chip().capacity(),
        })
    }

    pub fn reader(&self, file: &Path) -> Result<Reader> {
        self.reader_for(file, &Source::empty())
    }

    /// A new tag's file is no more readable than `source`.
    pub fn reader_for(&self, file: &Path, source: &Source<'_>) -> Result<Reader> {
        let reader = Reader::of(open(file, self.chip, source)?, file)?;
        self.pull_after.into_iter().for_each(|bytes| reader.tag.pull_after(bytes));
        match self.spoil {
            Some(Spoil::Zeros) => reader.tag.spoil_on_tear(Spoilage::Zeros),
            Some(Spoil::Ones) => reader.tag.spoil_on_tear(Spoilage::Ones),
            Some(Spoil::Half) => reader.tag.spoil_on_tear(Spoilage::Half),
            None => {}
        }
        Ok(reader)
    }
}

pub struct Reader {
    pub library: Library,
    pub tag: SimulatedTag,
    file: PathBuf,
}

/// Opens the tag in `file`, or makes it as `chip`.
fn open(file: &Path, chip: Option<Chip>, source: &Source<'_>) -> Result<SimulatedTag> {
    let tag = match (file.exists(), chip) {
        (true, _) => SimulatedTag::open(file)?,
        (false, Some(chip)) => {
            home::folder().and_then(|_| Ok(SimulatedTag::create_for(source, file, chip)?))?
        }
        (false, None) => {
            return Err(Failure::new(format!("there is no tag {}", file.display()))
                .advise("a write with --chip, such as --chip ntag216, makes one"));
        }
    };
    if let Some(chip) = chip.filter(|chip| chip.name() != tag.chip().name()) {
        let (is, asked) = (tag.chip().title(), chip.title());
        return Err(Failure::new(format!("the chip of {} is {is}, not {asked}", file.display()))
            .advise("leave out --chip, or choose another file"));
    }
    Ok(tag)
}

impl Reader {
    pub fn with(file: &Path, chip: Option<Chip>) -> Result<Self> {
        Self::of(open(file, chip, &Source::empty())?, file)
    }

    fn of(tag: SimulatedTag, file: &Path) -> Result<Self> {
        tag.journal_note().into_iter().for_each(output::warn);
        Ok(Self { library: home::library()?, tag, file: file.to_owned() })
    }

    /// What the library knows of this tag, without a tap.
    pub fn known(&self) -> Result<Option<Item>> {
        Ok(self.library.find_simulated(&self.tag)?.map(|id| self.library.item(&id)).transpose()?)
    }

    pub fn tap(&self, action: &TapAction) -> Result<Tap> {
        Ok(pollster::block_on(self.library.tap(&self.tag, action, &|_| {}))?)
    }

    pub fn write(&self, content: Content, target: Target) -> Result {
        self.conclude(&self.tap(&TapAction::Write { content, target })?)
    }

    /// Shows the tag after a tap that did its work, and otherwise fails.
    pub fn conclude(&self, tap: &Tap) -> Result {
        if !tap.outcome.is_success() {
            return Err(self.failure(tap));
        }
        let was_read =
            matches!(tap.outcome, TapOutcome::Read | TapOutcome::Blank | TapOutcome::EmptyOrUnreadable);
        if was_read || !output::is_quiet() {
            view::show(&self.tag, &self.file)?;
        }
        let mut outcome = tap.outcome.to_string();
        outcome.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        output::done(outcome)
    }

    pub fn failure(&self, tap: &Tap) -> Failure {
        let tag = shell_word(&self.file);
        let advice = match tap.outcome {
            TapOutcome::TooSmall { .. } => "leave something out, or use a larger tag".to_owned(),
            TapOutcome::ReadOnly => {
                format!("`tapfs tag copy {tag} NEW --chip CHIP` makes a copy that can be written")
            }
            TapOutcome::Unformatted { .. } => format!("`tapfs tag format {tag}` formats it"),
            TapOutcome::ChangedMeanwhile | TapOutcome::MaybeClone => {
                "add --force to write all the same; what it holds now goes to its history".to_owned()
            }
            _ if tap.unfinished => format!("nothing is lost: {}", home::ways_out_of_tear(&self.file)),
            _ => "try again".to_owned(),
        };
        let torn = tap.unfinished && matches!(tap.outcome, TapOutcome::Lost | TapOutcome::TimedOut);
        let cause = format!("{}{}", tap.outcome, if torn { " before the write had finished" } else { "" });
        Failure::new(cause).about(&self.file).advise(advice)
    }
}
