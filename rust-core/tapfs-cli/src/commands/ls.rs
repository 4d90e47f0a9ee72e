//! `tapfs ls`.

use serde::Serialize;
use serde_json::{Map, Value};
use tapfs::transfer::Source;
use tapfs::{Detail, Entry, EntryKind, Error, Fault, Image, NameSource, VolumePath, ndef};

use super::records;
use crate::failure::{Failure, Result};
use crate::input::{ImageArgs, is_plain_ndef, note_unsure_names};
use crate::output::{self, timestamp};
use crate::tree;

/// `tapfs records` lists them all.
const RECORDS_NOTED: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
    /// A folder or file [default: the root]
    path: Option<String>,
    /// Also list all that is in its folders
    #[arg(short, long, short_alias = 'R')]
    recursive: bool,
    /// Also show modes, times and the format's own fields
    #[arg(short, long)]
    long: bool,
    /// List the deleted files of an SFS image, at any depth
    #[arg(long)]
    deleted: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result {
    let path = VolumePath::parse(args.path.as_deref().unwrap_or(""))?;
    if let Some(archive) = tree::as_archive(&args.image.file, &args.image.access)? {
        return list_archive(&archive, &path, args);
    }
    let mut image = args.image.read()?;
    let (mut entries, faults) = find(&mut image, &path, args)?;
    let info = image.info()?;
    if entries.is_empty() && !faults.is_empty() {
        return Err(Failure::new("nothing could be listed, because of damage:").listing(faults));
    }
    info.warnings.iter().for_each(output::warn);
    faults.iter().for_each(|fault| output::warn(format!("damaged: {fault}")));
    if is_plain_ndef(&info) && !args.json {
        let records = image.records().unwrap_or_default();
        let torn =
            if ndef::is_blank(&records) { ", and `tapfs tag resume` finishes a torn write" } else { "" };
        output::note(format!("this tag has no file system; `tapfs put` adds one{torn}"));
        return records::print(&records);
    }

    if path.is_root() && !args.json && !args.deleted {
        for other in image.other_records().iter().take(RECORDS_NOTED) {
            output::note(format!("record {}: {}", other.number, records::line(&other.record, 0)));
        }
    }
    entries.sort_by(|a, b| a.path.names().cmp(b.path.names()));
    let details = entries.iter().map(|entry| args.long.then(|| details(&mut image, entry)).transpose());
    let details: Vec<Option<Vec<Detail>>> = details.collect::<Result<_>>()?;
    print(&entries, &details, args)
}

fn list_archive(archive: &Source<'_>, path: &VolumePath, args: &Args) -> Result {
    if args.deleted {
        return Err(Failure::new("an archive does not keep deleted files"));
    }
    archive.unreadable().iter().for_each(output::warn);
    let top = (!path.is_root()).then(|| archive.entry(path)).transpose()?;
    let (folder, is_file) = top.map_or((path, false), |top| (&top.path, !top.is_folder()));
    let is_wanted =
        |entry: &&Entry| match entry.path.is_within(folder).then(|| entry.path.depth() - folder.depth()) {
            Some(0) => is_file,
            Some(depth) => depth == 1 || args.recursive,
            None => false,
        };
    let entries: Vec<Entry> = archive.entries().iter().filter(is_wanted).cloned().collect();
    print(&entries, &vec![args.long.then(Vec::new); entries.len()], args)
}

fn print(entries: &[Entry], details: &[Option<Vec<Detail>>], args: &Args) -> Result {
    let rows = entries.iter().zip(details.iter().map(Option::as_deref));
    if args.json {
        return output::json(
            &rows.map(|(entry, details)| EntryJson::new(entry, details)).collect::<Vec<_>>(),
        );
    }
    let columns = Columns::for_entries(entries, args.long);
    output::lines(rows.map(|(entry, details)| columns.row(entry, details.unwrap_or_default())))?;
    note_unsure_names(entries);
    Ok(())
}

fn find(image: &mut Image, path: &VolumePath, args: &Args) -> Result<(Vec<Entry>, Vec<Fault>)> {
    if args.deleted {
        if !image.format().limits().soft_delete {
            return Err(Failure::new(format!("{} does not keep deleted files", image.format().title())));
        }
        return Ok((image.deleted(path).map_err(|error| args.image.explain(image, error))?, Vec::new()));
    }
    let entry = image.entry(path).map_err(|error| args.image.explain(image, error))?;
    if !entry.is_folder() {
        return Ok((vec![entry], Vec::new()));
    }
    let listing = if args.recursive { image.walk(path)? } else { image.list(path)? };
    Ok((listing.entries, listing.faults))
}

/// The fields that only the entry's format has, as far as they can be read.
pub fn details(image: &mut Image, entry: &Entry) -> Result<Vec<Detail>> {
    if entry.deleted {
        return Ok(Vec::new());
    }
    match image.details(entry) {
        Err(error @ Error::Damaged(_)) => output::warn(error),
        Err(Error::Locked(_)) => {}
        details => return Ok(details?),
    }
    Ok(Vec::new())
}

/// All that sets an entry apart from a plain file or folder.
pub fn remarks(entry: &Entry) -> Vec<&'static str> {
    let remarks = [
        (entry.kind == EntryKind::Generated, "generated"),
        (entry.kind == EntryKind::Symlink, "symbolic link"),
        (entry.kind == EntryKind::Special, "device"),
        (entry.name_source == NameSource::Guessed, "name guessed"),
        (entry.name_source == NameSource::Unknown, "name unknown"),
        (entry.locked, "locked"),
        (entry.has_password && !entry.locked, "own password"),
        (entry.deleted, "deleted"),
    ];
    remarks.into_iter().filter_map(|(applies, remark)| applies.then_some(remark)).collect()
}

/// A column that no entry has a value for is left out.
struct Columns {
    modes: bool,
    times: bool,
    size_width: usize,
}

impl Columns {
    fn for_entries(entries: &[Entry], long: bool) -> Self {
        Self {
            modes: long && entries.iter().any(|entry| entry.mode.is_some()),
            times: long && entries.iter().any(|entry| entry.modified.is_some()),
            size_width: entries.iter().map(|entry| entry.size).max().unwrap_or(0).to_string().len(),
        }
    }

    fn row(&self, entry: &Entry, details: &[Detail]) -> String {
        let size = if entry.kind == EntryKind::File { entry.size.to_string() } else { "-".to_owned() };
        let mut remarks: Vec<String> = remarks(entry).into_iter().map(str::to_owned).collect();
        remarks.extend(
            details.iter().map(|detail| format!("{}: {}", detail.key.replace('_', " "), detail.value)),
        );
        let cells = [
            self.modes.then(|| format!("{:9}", entry.mode.map(permissions).unwrap_or_default())),
            self.times.then(|| format!("{:20}", entry.modified.and_then(timestamp).unwrap_or_default())),
            Some(format!("{size:>0$}", self.size_width)),
            Some(format!("{}{}", entry.path, if entry.is_folder() { "/" } else { "" })),
            (!remarks.is_empty()).then(|| format!("({})", remarks.join(", "))),
        ];
        cells.into_iter().flatten().collect::<Vec<_>>().join("  ")
    }
}

fn permissions(mode: u32) -> String {
    "rwxrwxrwx"
        .char_indices()
        .map(|(at, letter)| if mode & (0o400 >> at) == 0 { '-' } else { letter })
        .collect()
}

#[derive(Serialize)]
pub struct EntryJson<'a> {
    path: &'a str,
    kind: &'static str,
    size: u64,
    created: Option<String>,
    modified: Option<String>,
    mode: Option<u32>,
    name_source: &'static str,
    has_password: bool,
    locked: bool,
    deleted: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    details: Option<Map<String, Value>>,
}

impl<'a> EntryJson<'a> {
    pub fn new(entry: &'a Entry, details: Option<&[Detail]>) -> Self {
        Self {
            path: entry.path.as_str(),
            kind: entry.kind.as_str(),
            size: entry.size,
            created: entry.created.and_then(timestamp),
            modified: entry.modified.and_then(timestamp),
            mode: entry.mode,
            name_source: entry.name_source.as_str(),
            has_password: entry.has_password,
            locked: entry.locked,
            deleted: entry.deleted,
            details: details.map(output::details_json),
        }
    }
}
