//! nfcpy, an independent reader and writer of tags, agrees with the drivers.

mod peer;

use std::error::Error;
use std::io::{self, Write};
use std::sync::Arc;

use pollster::block_on;
use tapfs::ndef::{self, Record};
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
