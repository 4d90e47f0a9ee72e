//! The protocol over a tag's own commands, alone and beside a phone's NDEF calls.

use std::sync::Arc;
use std::time::Duration;

use super::*;
use crate::tag::simulated::Spoilage;
use crate::tag::{Assistance, AssistedTag, Protection, TagDriver, TagFailure, TagState, TagStatus, TagType};
use crate::testkit::noise;

fn driven(tag: &Arc<SimulatedTag>) -> TagDriver {
    tag.present();
    TagDriver::new(tag.clone())
}

fn write_tree(tree: &Tree, id: &ItemId) -> TapAction {
    TapAction::Write { content: Content::Tree(message(tree)), target: Target::Tag(id.clone()) }
}

fn finish(id: &ItemId) -> TapAction {
    TapAction::Write { content: Content::Unfinished(id.clone()), target: Target::Tag(id.clone()) }
}

fn shared(name: &str, tree: &Tree) -> (Phone, Arc<SimulatedTag>, ItemId) {
    let (phone, tag, id) = known(name, tree);
    (phone, Arc::new(tag), id)
}

/// It formats nothing, and calls a malformed message empty.
struct IPhone(Arc<SimulatedTag>);

#[async_trait::async_trait]
impl Tag for IPhone {
    async fn status(&self) -> Result<TagStatus, TagFailure> {
        let status = self.0.status().await?;
        let state = if status.state == TagState::Formatable { TagState::Unformatted } else { status.state };
        Ok(TagStatus { state, ..status })
    }

    async fn read(&self, fresh: bool) -> Result<TagRead, TagFailure> {
        let read = self.0.read(fresh).await?;
        Ok(if read == TagRead::EmptyOrUnreadable { TagRead::Records(Vec::new()) } else { read })
    }

    async fn write(&self, records: Vec<Record>) -> Result<(), TagFailure> {
        self.0.write(records).await
    }

    async fn format(&self) -> Result<(), TagFailure> {
        Err(TagFailure::Other("an iPhone cannot format".into()))
    }

    async fn lock(&self) -> Result<(), TagFailure> {
        self.0.lock().await
    }
}

fn on_iphone(phone: &Phone, tag: &Arc<SimulatedTag>, fast_writes: bool, action: TapAction) -> Tap {
    let assistance = Assistance { fast_writes, contact_is_short: true };
    phone.tap(&AssistedTag::new(&IPhone(tag.clone()), &driven(tag), assistance), action)
}

#[test]
fn every_chip_gives_back_both_trees_after_a_tear_at_every_command() {
    for chip in Chip::all().iter().filter(|chip| chip.tag_type() != TagType::Classic) {
        // The I2C 2k's tree reaches into its second sector, and the ST25DV's past block 255.
        let room = chip.capacity() - ndef::encoded_len(&message(&one_file(b"")));
        let size = (room - if room > 258 { 3 } else { 0 }).min(1100) as usize;
        let (old, new) = (one_file(&noise(1, size)), one_file(&noise(2, size - 2)));
        let (phone, tag, id) = shared(chip.name(), &old);
        let memory = tag.dump()[..chip.memory_bytes()].to_vec();
        let mut tears = 0;
        'commands: for commands in 0.. {
            for (finishes, wanted) in [(true, &new), (false, &old)] {
                tag.tamper(|now, _| now.clone_from(&memory));
                tag.present();
                phone.read(&*tag);
                let driver = driven(&tag);
                tag.pull_after_commands(commands);
                let spoilage = [Spoilage::Zeros, Spoilage::Ones, Spoilage::Half].get(commands as usize % 4);
                spoilage.into_iter().for_each(|spoilage| tag.spoil_on_tear(*spoilage));
                let torn = phone.tap(&driver, write_tree(&new, &id));
                let at = format!("{} after {commands} commands", chip.name());
                if torn.outcome.is_success() {
                    assert_eq!(tree_on(&tag), new, "{at}");
                    break 'commands;
                } else if !torn.unfinished {
                    assert!(tag.dump().starts_with(&memory), "{at}");
                    break;
                }
                let side = if finishes { Content::Unfinished } else { Content::BeforeUnfinished }(id.clone());
                let outcome = phone.write(&driven(&tag), side, Target::Tag(id.clone()));
                assert!(outcome.is_success(), "{at}: {outcome}");
                assert_eq!(tree_on(&tag), *wanted, "{at}");
                tears += 1;
            }
        }
        assert!(tears > size / 52, "{}: only {tears} tears", chip.name());
    }
}

#[test]
fn finishing_sends_only_what_is_missing() {
    let (phone, tag, id) = shared("ntag216", &one_file(&noise(1, 800)));
    let driver = driven(&tag);
    tag.pull_after_commands(200);
    assert!(phone.tap(&driver, write_tree(&one_file(&noise(2, 800)), &id)).unfinished);
    let first = tag.traffic().page_writes;
    assert_eq!(phone.tap(&driven(&tag), finish(&id)).outcome, TapOutcome::Written);
    assert!(first > 100 && first + tag.traffic().page_writes < 212, "{first} and {:?}", tag.traffic());
}

#[test]
fn a_phone_sends_no_command_of_its_own_unless_asked_for_fast_writes() {
    let (phone, tag, id) = shared("ntag216", &one_file(&[1; 400]));
    assert!(on_iphone(&phone, &tag, false, write_tree(&one_file(&[2; 400]), &id)).outcome.is_success());
    assert_eq!((tag.traffic().commands, tag.traffic().page_writes > 100), (0, true));
    let changed = one_file(&[&[2; 399][..], &[3]].concat());
    assert!(on_iphone(&phone, &tag, true, write_tree(&changed, &id)).outcome.is_success());
    assert!(tag.traffic().page_writes <= 8 && tree_on(&tag) == changed, "{:?}", tag.traffic());
}

#[test]
fn a_full_st25dv64k_takes_two_contacts_of_an_iphone() {
    for fast_writes in [false, true] {
        let (old, new) = (one_file(&noise(1, 8130)), one_file(&noise(2, 8130)));
        let (phone, tag, id) = shared("st25dv64k", &old);
        tag.limit_contact(Duration::from_secs(20));
        assert!(on_iphone(&phone, &tag, fast_writes, write_tree(&new, &id)).unfinished);
        assert_eq!(on_iphone(&phone, &tag, fast_writes, finish(&id)).outcome, TapOutcome::Written);
        assert_eq!(tree_on(&tag), new);
    }
}

#[test]
fn the_files_of_an_unreadable_tag_are_saved_before_a_write() {
    for name in ["ntag215", "desfire2k", "slix2"] {
        let tag = Arc::new(holding(chip(name), &Tree::of(&[("kept", b"whole"), ("lost", b"cut")])));
        tag.tamper(|memory, _| {
            let data = memory.windows(3).position(|bytes| bytes == b"cut").unwrap();
            memory[data - 1] = 0xF0;
        });
        let (phone, content) = (Phone::new(), Content::Tree(message(&one_file(b"new"))));
        let tap = on_iphone(&phone, &tag, false, TapAction::Write { content, target: Target::AnyTag });
        assert_eq!(tap.outcome, TapOutcome::Written, "{name}");
        let history = phone.library().history(&tap.tag.unwrap()).unwrap();
        assert!(history.iter().any(|version| version.files.contains(&path("kept"))), "{name}: {history:?}");
        assert!(history.iter().any(|version| version.damaged), "{name}");
    }
}

#[test]
fn a_tag_with_a_password_says_so_and_leaves_nothing_to_finish() {
    for (name, fast_writes) in [("ntag216", false), ("ntag216", true), ("st25ta64k", false), ("slix2", false)]
    {
        let (phone, tag, id) = shared(name, &one_file(b"old"));
        phone.stage(&id, "b", b"new");
        tag.protect(Protection::Writing).unwrap();
        let staged =
            TapAction::Write { content: Content::Staged(id.clone()), target: Target::Tag(id.clone()) };
        let tap = on_iphone(&phone, &tag, fast_writes, staged);
        assert_eq!(
            (tap.outcome, tap.unfinished, phone.facts(&id).staged),
            (TapOutcome::Protected, false, true)
        );
        tag.protect(Protection::ReadingAndWriting).unwrap();
        assert_eq!(on_iphone(&phone, &tag, false, TapAction::Read).outcome, TapOutcome::Protected, "{name}");
    }
}

#[test]
fn an_iphone_formats_only_when_asked_and_mends_its_own_tear() {
    for name in ["ntag213", "ntag216", "slix2", "st25dv64k"] {
        let (phone, tag) = (Phone::new(), Arc::new(SimulatedTag::unformatted(Chip::named(name).unwrap())));
        let any =
            TapAction::Write { content: Content::Tree(message(&one_file(b"a"))), target: Target::AnyTag };
        let refused = on_iphone(&phone, &tag, true, any.clone()).outcome;
        assert_eq!((refused, tag.traffic().page_writes), (TapOutcome::Unformatted { can_format: true }, 0));
        assert_eq!(on_iphone(&phone, &tag, false, TapAction::Format).outcome, TapOutcome::Formatted);
        let id = on_iphone(&phone, &tag, false, any).tag.unwrap();

        tag.pull_after(0);
        tag.spoil_on_tear(Spoilage::Ones);
        assert!(on_iphone(&phone, &tag, false, write_tree(&one_file(b"b"), &id)).unfinished);
        tag.present();
        assert_eq!(block_on(tag.status()).unwrap().state, TagState::Formatable);
        assert_eq!(on_iphone(&phone, &tag, false, finish(&id)).outcome, TapOutcome::Written, "{name}");
        assert_eq!(tree_on(&tag), one_file(b"b"));
    }
}
