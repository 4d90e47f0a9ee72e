//! `tapfs tag inspect`.

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::json;
use tapfs::library::hex_lines;
use tapfs::tag::simulated::{Chip, SimulatedTag};
use tapfs::tag::{Link, Protection, TagDriver, TagState};

use super::field;
use crate::failure::{Failure, Result};
use crate::progress::Meter;
use crate::{output, readers};

#[derive(clap::Args)]
pub struct Args {
    /// A simulated tag's file, or reader:
    tag: PathBuf,
    /// Also show its memory
    #[arg(long)]
    memory: bool,
    /// Save its memory, with its UID, as a new file
    #[arg(long, value_name = "FILE")]
    dump: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result {
    let link: Arc<dyn Link> = match readers::name_in(&args.tag) {
        Some(reader) => readers::tag_on(reader)?,
        None => Arc::new(SimulatedTag::open(&args.tag)?),
    };
    let meter = Meter::default();
    let survey = pollster::block_on(meter.attach(TagDriver::new(link)).survey());
    meter.clear();
    let survey = survey.map_err(|cause| field::failure(cause).about(&args.tag))?;
    if let Some(file) = &args.dump {
        survey.save(file).map_err(|error| Failure::new(error.to_string()).advise("choose another name"))?;
    }
    let (status, chip) = (&survey.status, survey.chip);
    let state = match status.state {
        TagState::Writable => "writable",
        TagState::ReadOnly => "locked",
        TagState::Formatable | TagState::Unformatted => "unformatted",
    };
    let password = match survey.protection {
        Protection::Nothing => "none",
        Protection::Writing => "for writing",
        Protection::ReadingAndWriting => "for reading and writing",
        _ => "unknown",
    };
    if args.json {
        return output::json(&json!({
            "chip": chip.map(Chip::name),
            "type": status.tag_type,
            "uid": hex::encode(&status.uid),
            "capacity": status.capacity,
            "state": state,
            "password": password,
            "memory": hex::encode(&survey.memory),
        }));
    }
    let fields = [
        ("Chip", chip.map_or("unknown", Chip::title).to_owned()),
        ("Type", readers::type_title(status.tag_type).to_owned()),
        ("UID", hex::encode_upper(&status.uid)),
        ("Capacity", output::count(status.capacity, "byte")),
        ("State", state.to_owned()),
        ("Password", password.to_owned()),
    ];
    output::fields(&fields.map(|(title, value)| (title.to_owned(), value)))?;
    output::lines(hex_lines(if args.memory { &survey.memory } else { &[] }, 0, 16))
}
