//! `tapfs info`.

use serde_json::json;
use tapfs::{Detail, Image, Info, VolumePath};

use super::ls::{self, EntryJson};
use super::records;
use crate::failure::Result;
use crate::input::{ImageArgs, is_plain_ndef};
use crate::output::{self, count, timestamp};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
    /// An entry to describe in place of the image
    path: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result {
    let mut image = args.image.read()?;
    if let Some(path) = &args.path {
        return describe_entry(&mut image, &VolumePath::parse(path)?, args.json);
    }
    if image.info()?.locked && !args.image.access.listed_passwords()?.is_empty() {
        image.list(&VolumePath::ROOT)?;
    }
    let info = image.info()?;
    if args.json {
        return output::json(&json!({
            "format": info.format,
            "label": info.label,
            "image_bytes": info.image_bytes,
            "used_bytes": info.used_bytes,
            "capacity_bytes": info.capacity_bytes,
            "read_only": info.read_only,
            "packed": info.packed,
            "encrypted": info.encrypted,
            "locked": info.locked,
            "faults": output::faults_json(&info.faults),
            "warnings": info.warnings,
            "details": output::details_json(&info.details),
        }));
    }
    let title = if is_plain_ndef(&info) { "NDEF, with no file system" } else { image.format().title() };
    output::fields(&image_fields(title, &info))?;
    if is_plain_ndef(&info) {
        output::line("")?;
        records::print(&image.records().unwrap_or_default())?;
    }
    Ok(())
}

fn image_fields(title: &str, info: &Info) -> Vec<(String, String)> {
    let bytes = |bytes| count(bytes, "byte");
    let common = [
        ("Format", Some(title.to_owned())),
        ("Label", info.label.clone().filter(|label| !label.is_empty())),
        ("File size", Some(bytes(info.image_bytes))),
        ("Used", info.used_bytes.map(bytes)),
        ("Capacity", info.capacity_bytes.map(bytes)),
        ("Encrypted", info.encrypted.then(|| "yes".to_owned())),
        ("Read-only", info.read_only.clone()),
    ];
    let mut fields = with_details(common, &info.details);
    fields.extend(info.warnings.iter().map(|warning| ("Warning".to_owned(), warning.clone())));
    fields.extend(info.faults.iter().map(|fault| ("Damage".to_owned(), fault.to_string())));
    fields
}

fn describe_entry(image: &mut Image, path: &VolumePath, json: bool) -> Result {
    let entry = image.entry(path)?;
    let details = ls::details(image, &entry)?;
    if json {
        return output::json(&EntryJson::new(&entry, Some(&details)));
    }
    let common = [
        ("Path", Some(entry.path.to_string())),
        ("Kind", Some(entry.kind.as_str().to_owned())),
        ("Size", (!entry.is_folder()).then(|| count(entry.size, "byte"))),
        ("Created", entry.created.and_then(timestamp)),
        ("Modified", entry.modified.and_then(timestamp)),
        ("Mode", entry.mode.map(|mode| format!("{mode:04o}"))),
        ("Remarks", Some(ls::remarks(&entry).join(", ")).filter(|remarks| !remarks.is_empty())),
    ];
    output::fields(&with_details(common, &details))
}

fn with_details<'a>(
    common: impl IntoIterator<Item = (&'a str, Option<String>)>,
    details: &[Detail],
) -> Vec<(String, String)> {
    let common = common.into_iter().filter_map(|(title, value)| Some((title.to_owned(), value?)));
    common.chain(details.iter().map(|detail| (detail.title(), detail.value.to_string()))).collect()
}
