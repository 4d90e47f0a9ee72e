//! A tag's tree, over its capacity bar.

use std::collections::HashMap;
use std::path::Path;

use tapfs::{Entry, Image, OpenOptions, VolumePath, ndef};

use crate::commands::records;
use crate::failure::Result;
use crate::input::is_plain_ndef;
use crate::output::{self, count, escaped};

const BAR_WIDTH: u64 = 30;

pub fn show(chip: &str, dump: Vec<u8>, file: &Path) -> Result {
    let mut image = Image::from_bytes(dump, OpenOptions::default())?;
    let (info, message) = (image.info()?, image.records().unwrap_or_default());
    info.warnings.iter().for_each(output::warn);
    info.faults.iter().for_each(|fault| output::warn(format!("damaged: {fault}")));
    let label = info.label.as_ref().map(|label| format!(" \"{label}\"")).unwrap_or_default();
    output::line(format!("{}: {chip}{label}", file.display()))?;
    let is_blank = ndef::is_blank(&message);
    if info.locked {
        output::line("Encrypted: `tapfs ls` asks for its password")?;
    } else if !is_plain_ndef(&info) {
        output::lines(tree(&image.walk(&VolumePath::ROOT)?.entries))?;
    } else if !is_blank {
        records::print(&message)?;
    }
    let used = info.used_bytes.filter(|_| !is_blank).unwrap_or(0);
    let packed = if info.packed { ", packed" } else { "" };
    output::lines(info.capacity_bytes.map(|capacity| capacity_bar(used, capacity) + packed))
}

fn tree(entries: &[Entry]) -> Vec<String> {
    let last_in_folder: HashMap<_, _> =
        entries.iter().map(|entry| (entry.path.parent(), &entry.path)).collect();
    let mut rails: Vec<&str> = Vec::new();
    let mut rows = Vec::new();
    for entry in entries {
        let is_last = last_in_folder[&entry.path.parent()] == &entry.path;
        let (branch, rail) = if is_last { ("└── ", "    ") } else { ("├── ", "│   ") };
        rails.truncate(entry.path.depth() - 1);
        rows.push(rails.concat() + branch + &escaped(entry.path.name()));
        rails.push(rail);
    }
    let width = rows.iter().map(|row| row.chars().count()).max().unwrap_or(0);
    let finish = |(row, entry): (&String, &Entry)| {
        if entry.is_folder() {
            format!("{row}/")
        } else {
            format!("{row:width$}  {:>10}", count(entry.size, "byte"))
        }
    };
    rows.iter().zip(entries).map(finish).collect()
}

fn capacity_bar(used: u64, capacity: u64) -> String {
    let filled = (used * BAR_WIDTH).div_ceil(capacity.max(1));
    let bar: String = (0..BAR_WIDTH).map(|cell| if cell < filled { '█' } else { '░' }).collect();
    format!("{bar}  {used} of {capacity} bytes")
}
