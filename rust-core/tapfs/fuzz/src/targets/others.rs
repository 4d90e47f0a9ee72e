//! The targets whose input is not an image.

use std::fs;
use std::path::PathBuf;

use tapfs::transfer::{self, Source};
use tapfs::{CreateOptions, Error, Format, Image, Job, NameSource, OpenOptions, VolumePath, ndef, picture};
use tempfile::TempDir;

use super::{images, seeds};

fn as_file(data: &[u8]) -> (TempDir, PathBuf) {
    let scratch = super::scratch();
    let file = scratch.path().join("input");
    fs::write(&file, data).expect("writing the input");
    (scratch, file)
}

pub fn ndef(data: &[u8]) -> bool {
    let Ok(records) = ndef::parse(data) else { return false };
    for record in &records {
        drop((record.summary(), record.in_words(), record.as_file()));
        if let Some(Ok(rewritten)) = record.content().map(|content| content.to_record()) {
            rewritten.content().expect("what was made can be read");
        }
    }
    let encoded = ndef::encode(&records).expect("what was read can be written");
    assert_eq!(encoded.len() as u64, ndef::encoded_len(&records));
    assert_eq!(ndef::parse(&encoded).expect("what was written can be read"), records);
    true
}

/// The input says how to change an encrypted image's structures, which are then sealed again.
#[cfg(fuzzing)]
pub fn sfs_plaintext(data: &[u8]) -> bool {
    let edits = &data[..data.len().min(96)];
    tapfs::forge_sfs(seeds::CHEAP_SFS, images::PASSWORD, edits).is_ok_and(|image| images::exercise(&image))
}

/// The input is a site's front page and style sheet, from which EWFS guesses the other names.
pub fn links(data: &[u8]) -> bool {
    let site = [("index.html", data), ("css/site.css", data), ("img/unusual-name.txt", b"linked")];
    let Ok(bytes) = seeds::image_of("ewfs", &site, CreateOptions::default()) else { return false };
    let mut image = Image::from_bytes(bytes, OpenOptions::default()).expect("opening a new image");
    let entries = images::browse(&mut image);
    assert_eq!(entries.iter().filter(|entry| !entry.is_folder()).count(), site.len());
    entries.iter().any(|entry| entry.path.as_str() == site[2].0 && entry.name_source == NameSource::Guessed)
}

/// The input is a list of names, a list of passwords, and EWFS's list of generated files.
pub fn lists(data: &[u8]) -> bool {
    let site = [("ewfslist.txt", data), ("api/status.json", b"")];
    if let Ok(bytes) = seeds::image_of("ewfs", &site, CreateOptions::default()) {
        images::browse(&mut Image::from_bytes(bytes, OpenOptions::default()).expect("opening a new image"));
    }

    let (_scratch, file) = as_file(data);
    let _ = transfer::read_passwords(&file);
    let Ok(names) = transfer::read_names(&file) else { return false };
    for format in ["ewfs", "hefs"] {
        let files = [("api/status.json", &b"{}"[..]), ("unusual-name.bin", b"data")];
        let bytes = seeds::image_of(format, &files, CreateOptions::default()).expect("making an image");
        let mut image =
            Image::from_bytes(bytes, OpenOptions::default().names(names.clone())).expect("opening it");
        assert_eq!(images::browse(&mut image).iter().filter(|entry| !entry.is_folder()).count(), files.len());
    }
    names.iter().any(|name| VolumePath::parse(name).is_ok())
}

pub fn archive(data: &[u8]) -> bool {
    let (scratch, file) = as_file(data);
    let Ok(mut source) = Source::archive(&file, None) else { return false };
    let job = Job::default();
    let _ = transfer::to_bytes(Format::NEFS, &mut source, &CreateOptions::default(), &job);
    let report = transfer::extract(&mut source, &scratch.path().join("out"), false, &job);
    for entry in fs::read_dir(scratch.path()).expect("listing the scratch folder") {
        let name = entry.expect("an entry").file_name();
        assert!(name == "input" || name == "out", "{name:?} escaped the folder");
    }
    report.is_ok_and(|report| report.files > 0)
}

pub fn picture(data: &[u8]) -> bool {
    const BUDGET: u64 = 400;
    match picture::fit(data, BUDGET, &Job::default()) {
        Ok(fitted) => {
            assert!(picture::is_picture(data) && fitted.data.len() as u64 <= BUDGET);
            let shown = image::load_from_memory(&fitted.data).expect("decoding the result");
            assert_eq!((shown.width(), shown.height()), (fitted.width, fitted.height));
            true
        }
        Err(Error::Damaged(_) | Error::Unsupported(_) | Error::OverLimit(_)) => false,
        Err(error) => panic!("{error}"),
    }
}
