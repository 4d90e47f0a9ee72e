mod harm;

use std::sync::Arc;

use pollster::block_on;

use super::*;
use crate::tag::TagType;
use crate::tag::simulated::SimulatedTag;
use crate::testkit::noise;

fn served() -> impl Iterator<Item = Chip> {
    Chip::all().iter().copied().filter(|chip| chip.tag_type() != TagType::Classic)
}

fn chip(name: &str) -> Arc<SimulatedTag> {
    Arc::new(SimulatedTag::new(Chip::named(name).unwrap()))
}

/// A new tap.
fn driver(tag: &Arc<SimulatedTag>) -> TagDriver {
    tag.present();
    TagDriver::new(tag.clone())
}

/// A message of exactly `len` bytes, unless no single record has that length.
fn message(seed: u64, len: u64) -> Vec<Record> {
    vec![Record::unknown(noise(seed, ndef::payload_in(len - 3) as usize))]
}

/// A reader that cannot pass on a Type 2 tag's other commands.
struct ReadsAndWritesOnly(Arc<SimulatedTag>);

#[async_trait]
impl Link for ReadsAndWritesOnly {
    fn uid(&self) -> Vec<u8> {
        self.0.uid()
    }

    fn tag_type(&self) -> TagType {
        self.0.tag_type()
    }

    async fn exchange(&self, command: &[u8]) -> Outcome<Vec<u8>> {
        match command {
            [0x60] | [0xC2, ..] => Err(TagFailure::Other("not supported".into())),
            _ => self.0.exchange(command).await,
        }
    }

    async fn reselect(&self) -> Outcome {
        self.0.reselect().await
    }
}

#[test]
fn every_chip_is_named_and_ends_up_as_a_phone_would_leave_it() {
    for chip in served() {
        let (tag, twin) = (Arc::new(SimulatedTag::new(chip)), SimulatedTag::new(chip));
        twin.tamper(|memory, _| memory.copy_from_slice(&tag.dump()[..chip.memory_bytes()]));
        assert_eq!(block_on(driver(&tag).chip()), Ok(Some(chip)));
        assert_eq!(block_on(driver(&tag).status()), block_on(tag.status()));
        for len in [20, 254, 255, 262, chip.capacity(), 5].map(|len| len.min(chip.capacity())) {
            block_on(driver(&tag).write(message(len, len))).unwrap();
            block_on(twin.write(message(len, len))).unwrap();
            assert!(
                tag.dump()[..chip.memory_bytes()] == twin.dump()[..chip.memory_bytes()],
                "{chip:?}, {len}"
            );
            assert_eq!(block_on(driver(&tag).read(true)), Ok(TagRead::Records(message(len, len))));
        }
        assert_eq!(block_on(driver(&tag).write(message(0, chip.capacity() + 1))), Err(TagFailure::TooSmall));
        let survey = block_on(driver(&tag).survey()).unwrap();
        let image = crate::Image::from_bytes(survey.dump(), crate::OpenOptions::default());
        assert_eq!(
            (survey.memory.len(), image.unwrap().records()),
            (chip.memory_bytes(), Some(message(5, 5)))
        );
    }
}

#[test]
fn a_reader_without_raw_commands_knows_the_common_chips_by_their_size() {
    for (name, is_known, capacity) in [
        ("ultralight", true, 46),
        ("ntag203", true, 137),
        ("ntag213", true, 137),
        ("ntag215", true, 492),
        ("ntag216", true, 868),
        ("ntag-i2c-1k", false, 868),
        ("ntag-i2c-2k", false, 884),
    ] {
        let tag = chip(name);
        let driver = TagDriver::new(Arc::new(ReadsAndWritesOnly(tag.clone())));
        assert_eq!(block_on(driver.chip()).unwrap(), is_known.then(|| tag.chip()), "{name}");
        assert_eq!(block_on(driver.status()).unwrap().capacity, capacity, "{name}");
        block_on(driver.write(message(1, capacity))).unwrap();
        assert_eq!(block_on(tag.read(true)), Ok(TagRead::Records(message(1, capacity))));
        let before = tag.dump();
        assert_eq!(block_on(driver.lock()).is_ok(), is_known, "{name}");
        assert_eq!(tag.dump() != before, is_known, "{name}");
    }
}

#[test]
fn only_what_differs_is_written_and_each_command_is_reported() {
    for chip in served() {
        let (tag, mut records) = (Arc::new(SimulatedTag::new(chip)), message(1, chip.capacity().min(600)));
        block_on(driver(&tag).write(records.clone())).unwrap();
        block_on(driver(&tag).write(records.clone())).unwrap();
        assert_eq!(tag.traffic().page_writes, 0, "{chip:?}");

        records[0].payload[30] ^= 1;
        let reports = Arc::new(Mutex::new(Vec::new()));
        let noted = reports.clone();
        block_on(
            driver(&tag).with_progress(move |done, total| lock(&noted).push((done, total))).write(records),
        )
        .unwrap();
        assert_eq!(
            (tag.traffic().page_writes, &lock(&reports)[..]),
            (3, &[(1, 3), (2, 3), (3, 3)][..]),
            "{chip:?}"
        );
    }
}

#[test]
fn a_format_or_a_lock_that_is_torn_at_any_command_is_done_by_the_next() {
    for chip in served() {
        let needs_key = ["ntag424", "st25ta64k"].contains(&chip.name());
        let state = |tag: &Arc<SimulatedTag>| block_on(driver(tag).status()).unwrap().state;
        for commands in 0.. {
            let tag = Arc::new(SimulatedTag::unformatted(chip));
            let torn = |work: &dyn Fn(&TagDriver) -> Outcome| {
                let driver = driver(&tag);
                tag.pull_after_commands(commands);
                work(&driver)
            };
            let formatted = torn(&|driver| block_on(driver.format()));
            if needs_key && formatted != Err(TagFailure::Lost) {
                assert!(formatted.is_err() && block_on(tag.status()).unwrap().capacity == 0, "{chip:?}");
                break;
            } else if needs_key {
                continue;
            }
            if state(&tag) == TagState::Formatable {
                block_on(driver(&tag).format()).unwrap();
            }
            assert_eq!(
                block_on(tag.status()).unwrap().capacity,
                chip.capacity(),
                "{chip:?} after {commands}"
            );
            block_on(driver(&tag).write(message(1, 40))).unwrap();

            let locked = torn(&|driver| block_on(driver.lock()));
            if state(&tag) == TagState::Writable {
                assert!(locked.is_err());
                block_on(driver(&tag).lock()).unwrap();
            }
            assert_eq!(state(&tag), TagState::ReadOnly, "{chip:?} after {commands}");
            assert_eq!(block_on(tag.read(true)), Ok(TagRead::Records(message(1, 40))));
            if chip.tag_type() == TagType::Type2 {
                let map = crate::tag::type2_map::Type2Map::of(chip).unwrap();
                let dump = tag.dump();
                let guards = map.guards([dump[10], dump[11]], &dump[map.user_end * 4..]);
                assert!(
                    (4..map.user_end).all(|page| guards.refusal(page).is_some()),
                    "{chip:?} after {commands}"
                );
            }
            if formatted.is_ok() && locked.is_ok() {
                break;
            }
        }
    }
}

#[test]
fn a_password_is_told_from_a_tag_that_has_left() {
    for name in ["ntag213", "ntag216", "st25ta64k", "slix2", "st25dv64k"] {
        let tag = chip(name);
        block_on(tag.write(message(1, 60))).unwrap();
        let protection = |tag| block_on(driver(tag).survey()).unwrap().protection;
        let is_type5 = tag.tag_type() == TagType::Type5;
        assert_eq!(protection(&tag), if is_type5 { Protection::Unknown } else { Protection::Nothing });

        tag.protect(Protection::Writing).unwrap();
        let before = tag.dump();
        assert_eq!(block_on(driver(&tag).write(message(2, 60))), Err(TagFailure::Protected), "{name}");
        assert_eq!(block_on(driver(&tag).try_writing()), Err(TagFailure::Protected), "{name}");
        assert!(block_on(driver(&tag).lock()).is_err() && tag.dump() == before, "{name}");
        assert_eq!(protection(&tag), if is_type5 { Protection::Unknown } else { Protection::Writing });

        tag.protect(Protection::ReadingAndWriting).unwrap();
        assert_eq!(block_on(driver(&tag).read(true)), Err(TagFailure::Protected), "{name}");
        assert_eq!(protection(&tag), Protection::ReadingAndWriting, "{name}");

        let leaving = driver(&tag);
        tag.pull_after_commands(0);
        assert_eq!(block_on(leaving.read(true)), Err(TagFailure::Lost), "{name}");
    }
}
