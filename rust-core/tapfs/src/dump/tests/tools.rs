//! What other tools print and save.

use super::{records_of, refusal, sample, sample_records, sample_text};
use crate::Error;
use crate::ndef::{self, Record};
use crate::testkit::{bytes_of, cat, fixture, noise, open, put};

fn tools_file(name: &str) -> Vec<u8> {
    sample(&format!("tools/{name}"))
}

fn tools_text(name: &str) -> String {
    sample_text(&format!("tools/{name}"))
}

fn link() -> [Record; 1] {
    let payload = b"\x04example.org/shed/shelf-12/spare-hinges".to_vec();
    [Record { tnf: 1, record_type: b"U".to_vec(), id: Vec::new(), payload }]
}

#[test]
fn each_tools_file_gives_its_message_also_within_a_fence() {
    let files: Vec<_> = std::fs::read_dir(fixture("dumps/tools")).unwrap().map(Result::unwrap).collect();
    assert!(files.len() > 15);
    for file in files.iter().filter(|file| file.file_name() != "flipper-felica.nfc") {
        let bytes = std::fs::read(file.path()).unwrap();
        let fenced = str::from_utf8(&bytes).map(|text| format!("```text\n{text}\n```\n").into_bytes());
        for bytes in fenced.into_iter().chain([bytes.clone()]) {
            let read = crate::Image::from_bytes(bytes, crate::OpenOptions::default())
                .map(|mut image| image.records());
            assert_eq!(
                read.map_err(|error| error.to_string()),
                Ok(Some(link().into())),
                "{:?}",
                file.file_name()
            );
        }
    }
}

#[test]
fn a_proxmark_message_of_any_length_is_read() {
    for len in 0..70 {
        let records = [Record::unknown(noise(1, len))];
        let message = ndef::encode(&records).unwrap();
        let block = |(number, bytes)| format!("\"{number}\": \"{}\"", hex::encode(bytes));
        let blocks: Vec<String> = message.chunks(16).enumerate().map(block).collect();
        assert_eq!(
            records_of(format!("{{\"FileType\": \"ndef\", \"blocks\": {{{}}}}}", blocks.join(","))),
            records
        );
    }
}

#[test]
fn every_version_of_proxmarks_type_5_file_is_read_and_edited_within_its_memory() {
    let file = tools_file("pm3-hf15.bin");
    for (count, locks) in [(&[28][..], 64), (&[28], 160), (&[28, 0], 256)] {
        let head = [&file[..13], count, &file[14..15], &vec![0; locks]].concat();
        let mut image = open([&head, &file[175..]].concat());
        assert_eq!(
            (image.records().unwrap(), image.info().unwrap().capacity_bytes),
            (link().into(), Some(106))
        );
        put(&mut image, "a", b"new").unwrap();
        let edited = bytes_of(&image);
        assert!(edited.starts_with(&head) && edited.ends_with(&file[175 + 112..]));
        assert_eq!(cat(&mut open(edited), "a").unwrap(), b"new");
    }
}

#[test]
fn felica_and_type_4_files_say_what_is_missing() {
    let (felica, type4) = (tools_text("flipper-felica.nfc"), tools_text("flipper-type4.nfc"));
    assert_eq!(
        records_of(felica.clone())[0].text().unwrap().0,
        "Water the ferns on Tuesday and Friday mornings."
    );
    assert!(refusal(felica.replace("Block 2: 00 00", "Block 2: 01 A8")).contains("were not read"));
    assert!(refusal(felica.replace("10 04 01 00 0D", "00 00 00 00 00")).contains("not formatted"));
    assert!(refusal(&type4[..type4.rfind("NDEF Data:").unwrap()]).contains("were not read"));
    assert!(ndef::is_blank(&records_of(type4[..type4.find("43\nNDEF").unwrap()].to_owned() + "0")));
}

#[test]
fn a_chameleons_classic_card_is_read() {
    let mut blocks: Vec<Vec<u8>> = sample("nefs-classic1k.bin").chunks(16).map(Vec::from).collect();
    blocks.resize(256, Vec::new());
    let card = serde_json::json!({"name": "Tür", "sak": 8, "tag": 1001, "data": blocks});
    assert_eq!(records_of(card.to_string()), sample_records());
}

#[test]
fn no_edit_reaches_a_configuration_page_whatever_the_container_claims() {
    for (pages, user_pages) in [
        (20, 16),
        (41, 36),
        (44, 40),
        (48, 40),
        (135, 130),
        (231, 226),
        (236, 226),
        (485, 480),
        (492, 226),
        (512, 226),
    ] {
        let mut memory = [&tools_file("pm3-hf15.bin")[20..32], &[0xE1, 0x10, 0xFF, 0, 3, 0, 0xFE]].concat();
        memory.resize(pages * 4, 0xAA);
        let mut image = open(memory.clone());
        let mut sizes = (0..pages * 4).rev().step_by(3);
        sizes.find(|size| !matches!(put(&mut image, "a", &vec![1; *size]), Err(Error::Full { .. }))).unwrap();
        let edited = bytes_of(&image);
        assert!(edited[user_pages * 4..] == memory[user_pages * 4..], "{pages} pages");
        assert!(edited[user_pages * 4 - 24..] != memory[user_pages * 4 - 24..], "{pages} pages");
    }
}

#[test]
fn what_is_no_dump_is_called_so() {
    for file in [
        &b"AA AA AA AC 05 11 22 33 44 55"[..],
        b"\x85\x00\xAA\xAA\xAC\x05 and so on",
        b"Faded cafe, bad beef.\n",
    ] {
        let message = refusal(file);
        assert!(message.starts_with("this is not a tag dump") && !message.contains("record"), "{message}");
    }
}
