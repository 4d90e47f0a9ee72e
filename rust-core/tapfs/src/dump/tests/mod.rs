mod layouts;
mod text_forms;
mod tools;

use super::{DumpForm, export};
use crate::ndef::{self, Record};
use crate::testkit::{self, Tree, bytes_of, fixture, noise, open, path, put};
use crate::{Error, Image, Job, Removal};

/// One tree in every form, with the largest message that each file takes.
const SAMPLES: [(&str, Option<u64>); 11] = [
    ("nefs.ndef", None),
    ("nefs.hex.txt", None),
    ("nefs-tlv.bin", None),
    ("nefs-type4-file.bin", Some(510)),
    ("nefs-ntag216-plain.bin", Some(868)),
    ("nefs-ntag216-pm3.bin", Some(868)),
    ("nefs-ntag216-pm3.json", Some(868)),
    ("nefs-classic1k.bin", Some(716)),
    ("nefs-classic1k.eml", Some(716)),
    ("nefs-classic1k.mct", Some(716)),
    ("nefs-classic1k.nfc", Some(716)),
];

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(fixture(&format!("dumps/{name}"))).unwrap()
}

fn sample_text(name: &str) -> String {
    String::from_utf8(sample(name)).unwrap()
}

fn sample_records() -> Vec<Record> {
    ndef::parse(&sample("nefs.ndef")).unwrap()
}

fn records_of(file: impl Into<Vec<u8>>) -> Vec<Record> {
    let mut image = open(file.into());
    assert_eq!(image.info().unwrap().faults, []);
    image.records().unwrap()
}

fn refusal(file: impl Into<Vec<u8>>) -> String {
    Image::from_bytes(file.into(), testkit::options()).map(drop).unwrap_err().to_string()
}

#[test]
fn every_form_holds_the_same_tree() {
    let data: Vec<u8> = (0..=255).cycle().take(300).collect();
    for (name, capacity) in SAMPLES {
        let mut image = open(sample(name));
        assert_eq!(Tree::read(&mut image), Tree::of(&[("docs/data.bin", &data)]), "{name}");
        let info = image.info().unwrap();
        assert_eq!((info.label.as_deref(), info.capacity_bytes), (Some("demo"), capacity), "{name}");
    }
}

#[test]
fn every_form_is_edited_in_place_up_to_its_capacity() {
    for (name, capacity) in SAMPLES {
        let mut image = open(sample(name));
        let details = image.info().unwrap().details;
        image.edit(&Job::default(), |editor| editor.remove(&path("docs"), Removal::Normal)).unwrap();
        // The header takes 14 bytes, the tender 13, the name 8 and the data's framing 6.
        let data = noise(1, capacity.unwrap_or(5000) as usize - 41);
        put(&mut image, "a", &data).unwrap();
        let full = bytes_of(&image);
        let mut image = open(full.clone());
        assert_eq!(Tree::read(&mut image), Tree::of(&[("a", &data)]), "{name}");
        assert_eq!(image.info().unwrap().details[..2], details[..2], "{name}");
        if let Some(capacity) = capacity {
            assert_eq!(full.len(), sample(name).len(), "{name}");
            let error = put(&mut image, "a", &noise(1, data.len() + 1)).unwrap_err();
            assert!(
                matches!(error, Error::Full { needed, available } if (needed - 1, available) == (capacity, capacity))
            );
            assert!(bytes_of(&image) == full, "{name}");
        }
    }
}

#[test]
fn every_form_survives_mutations() {
    for (name, _) in SAMPLES {
        testkit::survives_mutations(&sample(name), 120);
    }
    testkit::survives_mutations(&export(&sample_records(), DumpForm::Flipper).unwrap(), 200);
}

#[test]
fn exports_are_read_back() {
    for form in [DumpForm::Ndef, DumpForm::Hex, DumpForm::Flipper] {
        assert_eq!(records_of(export(&sample_records(), form).unwrap()), sample_records(), "{form:?}");
        assert_eq!(records_of(export(&[], form).unwrap()), [Record::default()], "{form:?}");
    }
    assert_eq!(export(&sample_records(), DumpForm::Ndef).unwrap(), sample("nefs.ndef"));
    assert_eq!(export(&[], DumpForm::Hex).unwrap(), b"D0 00 00\n");
}

#[test]
fn a_flipper_export_takes_the_smallest_ntag() {
    let of_size = |size: usize| {
        export(&[Record::unknown(vec![1; size - if size < 259 { 3 } else { 6 }])], DumpForm::Flipper)
    };
    for (size, chip, pages) in
        [(137, 213, 45), (138, 215, 135), (492, 215, 135), (493, 216, 231), (868, 216, 231)]
    {
        let text = String::from_utf8(of_size(size).unwrap()).unwrap();
        assert!(
            text.contains(&format!("type: NTAG{chip}\n")) && text.contains(&format!("Pages read: {pages}\n"))
        );
        assert_eq!(ndef::encoded_len(&records_of(text)), size as u64);
    }
    assert!(matches!(of_size(869), Err(Error::Full { needed: 869, available: 868 })));
}

#[test]
fn other_files_are_not_taken_for_dumps() {
    let mut files =
        vec![Vec::new(), vec![0; 1024], vec![0xFF; 4096], b"Dear reader,\n".into(), b"{\"a\": 1}".into()];
    files.extend((0..200).map(|seed| noise(seed, [64, 924, 1024, 100_000][seed as usize % 4])));
    let claimed =
        files.into_iter().filter(|file| !refusal(file.clone()).starts_with("this is not a tag dump"));
    // Two bytes of signature are all that some memories have.
    assert!(claimed.count() <= 1);
}
