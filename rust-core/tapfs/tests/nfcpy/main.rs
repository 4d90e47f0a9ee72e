//! nfcpy, an independent reader and writer of tags, agrees with the drivers, and its ndeflib with our records.

mod peer;

use std::error::Error;
use std::io::{self, Write};
use std::sync::Arc;

use pollster::block_on;
use tapfs::ndef::{self, Contact, Record, RecordContent, Wifi};
use tapfs::tag::simulated::{Chip, SimulatedTag};
use tapfs::tag::{Tag, TagDriver, TagRead, TagType};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn has_packages() -> Outcome<bool> {
    let has_them =
        peer::python().args(["-c", "import nfc, ndef"]).output().is_ok_and(|ran| ran.status.success());
    if !has_them {
        let why = "they need Python with tests/requirements.txt; run `cargo xtask test rust`";
        assert!(std::env::var_os("CI").is_none(), "the nfcpy tests cannot be skipped in CI: {why}");
        // The test harness would hide what `eprintln!` prints.
        writeln!(io::stderr(), "\nSKIPPED: the nfcpy tests: {why}")?;
    }
    Ok(has_them)
}

/// One record that takes `len` bytes.
fn message(seed: u64, len: u64) -> Vec<Record> {
    let mut payload = vec![0; len as usize - if len > 258 { 6 } else { 3 }];
    fastrand::Rng::with_seed(seed).fill(&mut payload);
    vec![Record { tnf: 5, record_type: Vec::new(), id: Vec::new(), payload }]
}

#[test]
fn each_reads_what_the_other_wrote_on_every_type_2_and_4_chip() -> Outcome {
    if !has_packages()? {
        return Ok(());
    }
    for &chip in Chip::all().iter().filter(|chip| matches!(chip.tag_type(), TagType::Type2 | TagType::Type4))
    {
        let has_format = chip.tag_type() == TagType::Type2 || chip.name().starts_with("desfire");
        let tag =
            Arc::new(if has_format { SimulatedTag::unformatted(chip) } else { SimulatedTag::new(chip) });
        let driver = || {
            tag.present();
            TagDriver::new(tag.clone())
        };
        if has_format {
            block_on(driver().format())?;
        }
        for (ours, theirs) in [(chip.capacity(), 30), (20, chip.capacity())] {
            let (ours, theirs) = (message(1, ours), message(2, theirs));
            block_on(driver().write(ours.clone()))?;
            let found = peer::tap(&tag, Some(&ndef::encode(&theirs)?))?;
            assert_eq!(found, (chip.capacity(), ndef::encode(&ours)?), "{chip:?}");
            assert_eq!(block_on(driver().read(true))?, TagRead::Records(theirs), "{chip:?}");
        }
    }
    Ok(())
}

#[test]
fn ndeflib_reads_each_kind_of_record_and_we_read_its_own() -> Outcome {
    if !has_packages()? {
        return Ok(());
    }
    let mut contact = Contact::default();
    (contact.name, contact.phones) = ("Jo Müller".into(), vec!["112".into()]);
    let card = "BEGIN:VCARD\r\nVERSION:3.0\r\nN:Müller;Jo\r\nFN:Jo Müller\r\nTEL:112\r\nEND:VCARD\r\n";
    let address = "https://www.example.org/é";
    let link =
        |title: Option<&str>| RecordContent::Link { address: address.into(), title: title.map(Into::into) };
    let (contents, values): (Vec<RecordContent>, Vec<Vec<&str>>) = [
        (link(None), vec![address]),
        (link(Some("Grüße")), vec![address, "Grüße"]),
        (
            RecordContent::Text { text: "Grüße 🌱".into(), language: "de-CH".into() },
            vec!["Grüße 🌱", "de-CH"],
        ),
        (RecordContent::Wifi(Wifi::new("Café", "open sesame")), vec!["Café", "open sesame", "WPA2-Personal"]),
        (RecordContent::Wifi(Wifi::new("Guest", "")), vec!["Guest", "", "Open"]),
        (RecordContent::Contact(contact), vec!["text/vcard", card]),
        (
            RecordContent::App { package: "org.example".into() },
            vec!["urn:nfc:ext:android.com:pkg", "org.example"],
        ),
        (
            RecordContent::Mime { media_type: "application/json".into(), data: b"[1]".into() },
            vec!["application/json", "[1]"],
        ),
    ]
    .into_iter()
    .unzip();
    let ours = contents.iter().map(RecordContent::to_record).collect::<Result<Vec<_>, _>>()?;
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/nfcpy/records.py");
    let ran = peer::python().arg(script).arg(hex::encode(ndef::encode(&ours)?)).output()?;
    let printed = String::from_utf8(ran.stdout)?;
    let (read, theirs) =
        printed.split_once('\n').ok_or_else(|| String::from_utf8_lossy(&ran.stderr).into_owned())?;
    assert_eq!(serde_json::from_str::<Vec<Vec<String>>>(read)?, values);
    let theirs = ndef::parse(&hex::decode(theirs.trim())?)?;
    assert_eq!(theirs.iter().filter_map(Record::content).collect::<Vec<_>>(), contents);
    Ok(())
}
