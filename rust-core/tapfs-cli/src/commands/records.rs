//! `tapfs records`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Serialize;
use tapfs::ndef::{self, Record};

use crate::failure::{Failure, Result};
use crate::input::ImageArgs;
use crate::{output, streams};

const MAX_MESSAGE_BYTES: u64 = 32 << 20;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
    /// The file must be exactly one valid message, not a dump
    #[arg(long)]
    strict: bool,
    /// Print JSON, with each record's bytes in hex
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct RecordJson {
    tnf: u8,
    r#type: String,
    id: String,
    payload: String,
}

pub fn run(args: &Args) -> Result {
    let records = if args.strict { read_message(&args.image.file)? } else { read_dump(&args.image)? };
    if !args.json {
        return print(&records);
    }
    let json = |record: &Record| RecordJson {
        tnf: record.tnf,
        r#type: hex::encode(&record.record_type),
        id: hex::encode(&record.id),
        payload: hex::encode(&record.payload),
    };
    output::json(&records.iter().map(json).collect::<Vec<_>>())
}

pub fn print(records: &[Record]) -> Result {
    if records.is_empty() {
        return output::line("The tag is blank");
    }
    let width = records.len().to_string().len();
    let kind_width = records.iter().map(|record| kind(record).len()).fold(5, usize::max);
    output::lines(
        records
            .iter()
            .zip(1..)
            .map(|(record, number)| format!("{number:>width$}  {}", line(record, kind_width))),
    )
}

/// Its kind, padded to `width`, and what it holds.
pub fn line(record: &Record, width: usize) -> String {
    format!("{:width$}  {}", kind(record), record.in_words())
}

fn kind(record: &Record) -> &'static str {
    record.content().map_or_else(|| record.summary().kind.as_str(), |content| content.kind())
}

fn read_dump(args: &ImageArgs) -> Result<Vec<Record>> {
    let mut image = args.read()?;
    let info = image.info()?;
    let records = image.records().ok_or_else(|| {
        Failure::new(format!("this is a {} image, which has no NDEF records", image.format().title()))
            .advise("`tapfs ls` lists its files")
    })?;
    info.warnings.iter().for_each(output::warn);
    info.faults.iter().for_each(|fault| output::warn(format!("damaged: {fault}")));
    Ok(records)
}

fn read_message(path: &Path) -> Result<Vec<Record>> {
    let mut bytes = Vec::new();
    File::open(streams::to_read(path)?)
        .and_then(|file| file.take(MAX_MESSAGE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| Failure::io("read", path, cause))?;
    if bytes.len() as u64 > MAX_MESSAGE_BYTES {
        return Err(Failure::new(format!("past the limit of {} MiB for a message", MAX_MESSAGE_BYTES >> 20))
            .about(path));
    }
    ndef::parse(&bytes).map_err(|error| {
        Failure::new(error.to_string())
            .about(path)
            .advise("without --strict, dumps and padded messages are read too")
    })
}
