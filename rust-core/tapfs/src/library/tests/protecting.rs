//! Tags with a password in the library.

use std::path::Path;
use std::sync::Mutex;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::*;
use crate::testkit::{PASSWORD, contains};
use crate::{Password, VolumePath};

const SECRETS: [&str; 5] = ["Hideout", "codes", "door 4711", "Drawer", "staged words"];

fn protect(drive: &mut Drive, password: &str) {
    drive.set_password(&VolumePath::ROOT, Some(&Password::new(password)), &Job::default()).unwrap();
}

fn unlocked(phone: &Phone, id: &ItemId, password: &str) -> Drive {
    let mut drive = phone.drive(id);
    drive.unlock(&VolumePath::ROOT, &Password::new(password)).unwrap();
    drive
}

/// The bytes, and all that any message in them holds once it is unpacked.
fn readable(bytes: Vec<u8>) -> Vec<u8> {
    let encoded = bytes.split(|byte| *byte == b'"').filter_map(|part| BASE64_STANDARD.decode(part).ok());
    let mut found = Vec::new();
    for message in encoded.chain([bytes.clone()]) {
        let packed = ndef::parse(&message).unwrap_or_default().into_iter();
        packed.for_each(|record| drop(brotli::BrotliDecompress(&mut &record.payload[..], &mut found)));
        found.extend(message);
    }
    found
}

fn stored_in(folder: &Path) -> Vec<u8> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(
            |path| if path.is_dir() { stored_in(&path) } else { readable(std::fs::read(path).unwrap()) },
        )
        .collect()
}

fn secrets_in(bytes: &[u8]) -> Vec<&'static str> {
    SECRETS.into_iter().filter(|secret| contains(bytes, secret.as_bytes())).collect()
}

struct Log(Mutex<String>);

static LOG: Log = Log(Mutex::new(String::new()));

impl log::Log for Log {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        self.0.lock().unwrap().push_str(&record.args().to_string());
    }

    fn flush(&self) {}
}

/// A tag that has held a long secret and then a short one, so that the end of the first is still in its memory.
fn tag_with_secrets(chip_name: &str) -> (Phone, SimulatedTag, ItemId) {
    let (phone, tag, id) = known(chip_name, &Tree::of(&[("codes", &b"door 4711 ".repeat(40))]));
    let mut drive = phone.drive(&id);
    put(&mut drive, "codes", b"door 4711").unwrap();
    drive.set_label("Hideout").unwrap();
    assert_eq!(phone.write_staged(&tag, &id), TapOutcome::Written);
    assert!(contains(&tag.dump()[300..], b"door 4711"));
    (phone, tag, id)
}

#[test]
fn nothing_of_a_protected_tag_is_in_its_memory_the_library_or_the_log() {
    log::set_logger(&LOG).unwrap();
    log::set_max_level(log::LevelFilter::Trace);
    let (phone, tag, id) = tag_with_secrets("ntag216");
    let mut drive = phone.drive(&id);
    drive.make_folder(&path("Drawer")).unwrap();
    drive.set_packed(true).unwrap();
    put(&mut drive, "early", b"staged words").unwrap();
    assert_eq!(secrets_in(&stored_in(phone.0.path())), SECRETS);
    protect(&mut drive, PASSWORD);
    assert_eq!(secrets_in(&stored_in(phone.0.path())), SECRETS[..3], "only what the tag still holds");
    assert_eq!(drive.packing().unwrap().unprotected_versions, 0);
    assert_eq!(phone.write_staged(&tag, &id), TapOutcome::Written);
    assert_eq!(drive.packing().unwrap().unprotected_versions, 2);
    phone.library().clear_unprotected_history(&id).unwrap();

    // Staged edits, undo steps, empty folders and a torn write.
    put(&mut drive, "late", b"staged words").unwrap();
    drive.make_folder(&path("Drawer/codes")).unwrap();
    drive.discard().unwrap();
    drive.undo().unwrap();
    assert_eq!(secrets_in(&readable(tag.dump())), [""; 0]);
    tag.pull_after(40);
    assert_eq!(phone.write_staged(&tag, &id), TapOutcome::Lost);
    assert_eq!(secrets_in(&stored_in(phone.0.path())), [""; 0]);
    let log = LOG.0.lock().unwrap().clone();
    assert!(log.contains("tap ended") && secrets_in(log.as_bytes()).is_empty());

    let item = phone.library().item(&id).unwrap();
    assert_eq!((item.encrypted, &item.name[..], &item.format[..]), (true, "", "nefs"));
    let mut drive = unlocked(&phone, &id, PASSWORD);
    assert_eq!(
        (names(&mut drive, "Drawer"), drive.summary().unwrap().item.name),
        (vec!["codes".into()], "Hideout".into())
    );
    drive.lock().unwrap();
    assert!(drive.summary().unwrap().unstored_folders.is_empty());
    assert!(matches!(drive.list(&VolumePath::ROOT), Err(Error::Locked(_))));
    assert!(matches!(drive.make_folder(&path("new")), Err(Error::Locked(_))));
}

#[test]
fn the_old_bytes_are_overwritten_however_often_the_write_is_torn() {
    let (filler, ciphertext) = (|bytes| (false, bytes), |bytes| (true, bytes));
    let orders = [
        [filler(0), filler(16)],
        [filler(100), ciphertext(0)],
        [ciphertext(48), filler(100)],
        [ciphertext(64), ciphertext(16)],
    ];
    for name in ["ntag215", "classic1k", "desfire2k"] {
        for tears in orders {
            let (phone, tag, id) = tag_with_secrets(name);
            protect(&mut phone.drive(&id), PASSWORD);
            for (in_ciphertext, bytes) in tears {
                if !in_ciphertext {
                    tag.pull_after(bytes);
                }
                let outcome = phone.write_staged(&Quirky(&tag, Quirk::TearsCiphertext(bytes)), &id);
                assert_eq!(outcome, TapOutcome::Lost, "{name} {tears:?}");
                tag.present();
                assert_eq!(phone.tap(&tag, TapAction::Read).outcome, TapOutcome::Unfinished);
            }
            assert_eq!(
                phone.write(&tag, Content::Unfinished(id.clone()), Target::Tag(id.clone())),
                TapOutcome::Written
            );
            phone.library().clear_unprotected_history(&id).unwrap();
            assert_eq!(
                secrets_in(&[tag.dump(), stored_in(phone.0.path())].concat()),
                [""; 0],
                "{name} {tears:?}"
            );
            assert_eq!(cat(&mut unlocked(&phone, &id, PASSWORD), "codes"), b"door 4711");
        }
    }
}

#[test]
fn both_trees_come_back_after_a_tear_at_every_page_that_follows_the_filler() {
    let (old, new) = (one_file(b"old"), one_file(b"new"));
    for name in ["ntag215", "classic1k"] {
        let (sent, page) = (packed_message(&new, true), Chip::named(name).unwrap().page_size());
        for bytes in (0..ndef::encoded_len(&sent)).step_by(page as usize) {
            for (content, wanted) in
                [(Content::Unfinished as fn(_) -> _, &new), (Content::BeforeUnfinished, &old)]
            {
                let (phone, tag, id) = known(name, &old);
                let torn = Quirky(&tag, Quirk::TearsCiphertext(bytes));
                assert_eq!(
                    phone.write(&torn, Content::Tree(sent.clone()), Target::Tag(id.clone())),
                    TapOutcome::Lost
                );
                tag.present();
                let outcome = phone.write(&Quirky(&tag, Quirk::None), content(id.clone()), Target::Tag(id));
                assert_eq!(
                    (outcome, &tree_on(&tag)),
                    (TapOutcome::Written, wanted),
                    "{name} after {bytes} bytes"
                );
            }
        }
    }
}

#[test]
fn only_the_first_protected_write_overwrites_the_whole_tag() {
    let (phone, tag, id) = tag_with_secrets("st25dv64k");
    let is_slow =
        || phone.library().plan_write(&Content::Staged(id.clone()), &Target::Tag(id.clone())).unwrap().slow;
    let mut drive = phone.drive(&id);
    protect(&mut drive, PASSWORD);
    assert!(is_slow());
    assert_eq!(phone.write_staged(&tag, &id), TapOutcome::Written);
    put(&mut drive, "b", b"more").unwrap();
    assert!(!is_slow());
    tag.pull_after(400);
    assert_eq!(phone.write_staged(&tag, &id), TapOutcome::Written);
}

#[test]
fn restoring_the_password_overwrites_what_a_torn_plain_write_left() {
    let (phone, tag) = (Phone::new(), chip("ntag216"));
    block_on(tag.write(packed_message(&one_file(b"a"), true))).unwrap();
    let id = phone.read(&tag);
    tag.pull_after(400);
    phone.write(&tag, Content::Tree(message(&one_file(&b"door 4711 ".repeat(60)))), Target::Tag(id.clone()));
    tag.present();
    assert_eq!(
        phone.write(&tag, Content::BeforeUnfinished(id.clone()), Target::Tag(id)),
        TapOutcome::Written
    );
    assert_eq!((secrets_in(&tag.dump()), tree_on(&tag)), (vec![], one_file(b"a")));
}

#[test]
fn a_locked_tag_is_copied_and_each_version_opens_with_its_own_password() {
    let (phone, tag, id) = known("ntag216", &one_file(b"one"));
    let mut drive = phone.drive(&id);
    for password in [PASSWORD, "second"] {
        protect(&mut drive, password);
        assert_eq!(phone.write_staged(&tag, &id), TapOutcome::Written);
    }
    let locked =
        |versions: Vec<Version>| versions.iter().map(|it| (it.locked, it.files.len())).collect::<Vec<_>>();
    assert_eq!(locked(phone.library().history(&id).unwrap()), [(true, 0), (true, 0), (false, 1)]);
    assert_eq!(
        locked(unlocked(&phone, &id, "second").history().unwrap()),
        [(false, 1), (true, 0), (false, 1)]
    );
    let both = [PASSWORD, "second"].map(Password::new);
    assert_eq!(locked(phone.library().history_unlocked(&id, &both).unwrap()), [(false, 1); 3]);

    let spare = chip("ntag215");
    assert_eq!(
        phone.write(&spare, Content::Version { tag: id, number: 2 }, Target::AnyTag),
        TapOutcome::Written
    );
    assert_eq!(tree_on(&spare), one_file(b"one"));
}

#[test]
fn a_nefs_image_that_gets_a_password_keeps_no_readable_undo() {
    let phone = Phone::new();
    let id = phone.library().new_image("Image", Format::NEFS, None).unwrap();
    let mut drive = phone.drive(&id);
    put(&mut drive, "codes", b"door 4711").unwrap();
    put(&mut drive, "codes", b"staged words").unwrap();
    drive.make_folder(&path("Drawer")).unwrap();
    protect(&mut drive, PASSWORD);
    put(&mut drive, "b", b"door 4711").unwrap();
    assert_eq!(secrets_in(&stored_in(phone.0.path())), [""; 0]);
    assert!(phone.library().item(&id).unwrap().encrypted && drive.save_packed_copy(&Job::default()).is_err());
    drop(drive);
    let mut drive = unlocked(&phone, &id, PASSWORD);
    drive.undo().unwrap();
    assert_eq!(names(&mut drive, ""), ["Drawer", "codes"]);
}
