mod backups;
mod commands;
mod comparing;
mod drives;
mod lookalikes;
mod model;
mod packing;
mod protecting;
mod quirky;
mod taps;
mod tears;

use std::io::Read;

use pollster::block_on;
use tempfile::TempDir;

use self::quirky::{Quirk, Quirky};
use super::*;
use crate::ndef::{self, Record};
use crate::tag::simulated::{Chip, SimulatedTag};
use crate::tag::{Tag, TagRead};
use crate::testkit::{Tree, open, path};
use crate::{CreateOptions, Format, Job, NewFile};

/// A library folder. Each use starts the core afresh, as after the death of the process.
struct Phone(TempDir);

impl Phone {
    fn new() -> Self {
        // The tear tests sync thousands of times, which is slow on a real disk.
        Self(TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()).unwrap())
    }

    fn library(&self) -> Library {
        Library::new(self.0.path())
    }

    fn tap(&self, tag: &dyn Tag, action: TapAction) -> Tap {
        block_on(self.library().tap(tag, &action, &|_| {})).unwrap()
    }

    fn read(&self, tag: &dyn Tag) -> ItemId {
        self.tap(tag, TapAction::Read).tag.unwrap()
    }

    fn write(&self, tag: &dyn Tag, content: Content, target: Target) -> TapOutcome {
        self.tap(tag, TapAction::Write { content, target }).outcome
    }

    fn write_staged(&self, tag: &dyn Tag, id: &ItemId) -> TapOutcome {
        self.write(tag, Content::Staged(id.clone()), Target::Tag(id.clone()))
    }

    fn drive(&self, id: &ItemId) -> Drive {
        self.library().open(id).unwrap()
    }

    fn stage(&self, id: &ItemId, at: &str, data: &[u8]) {
        put(&mut self.drive(id), at, data).unwrap();
    }

    fn facts(&self, id: &ItemId) -> TagFacts {
        self.library().item(id).unwrap().tag.unwrap()
    }
}

fn put(drive: &mut Drive, at: &str, data: &[u8]) -> Result<()> {
    drive.put(&path(at), &NewFile::default(), data, &Job::default())
}

fn cat(drive: &mut Drive, at: &str) -> Vec<u8> {
    let mut data = Vec::new();
    drive.read(&path(at), 0).unwrap().read_to_end(&mut data).unwrap();
    data
}

fn names(drive: &mut Drive, folder: &str) -> Vec<String> {
    drive.list(&path(folder)).unwrap().entries.iter().map(|entry| entry.path.name().to_owned()).collect()
}

fn chip(name: &str) -> SimulatedTag {
    SimulatedTag::new(Chip::named(name).unwrap())
}

fn message(tree: &Tree) -> Vec<Record> {
    let options = CreateOptions { label: Some("T".into()), ..CreateOptions::default() };
    ndef::parse(&tree.build(Format::NEFS, &options).unwrap()).unwrap()
}

fn packed_message(tree: &Tree, encrypted: bool) -> Vec<Record> {
    ndef::parse(&tree.build(Format::NEFS, &crate::testkit::packed(encrypted)).unwrap()).unwrap()
}

/// Writes `tree` as some other app would.
fn holding(tag: SimulatedTag, tree: &Tree) -> SimulatedTag {
    block_on(tag.write(message(tree))).unwrap();
    tag
}

fn records_on(tag: &SimulatedTag) -> Vec<Record> {
    match block_on(tag.read(true)).unwrap() {
        TagRead::Records(records) => records,
        TagRead::EmptyOrUnreadable => panic!("the tag is unreadable"),
    }
}

/// Read from the tag's memory, not through the protocol.
fn tree_on(tag: &SimulatedTag) -> Tree {
    Tree::read(&mut open(tag.dump()))
}

fn one_file(data: &[u8]) -> Tree {
    Tree::of(&[("a", data)])
}

/// A tag that holds `tree`, and a phone that has read it.
fn known(chip_name: &str, tree: &Tree) -> (Phone, SimulatedTag, ItemId) {
    let (phone, tag) = (Phone::new(), holding(chip(chip_name), tree));
    let id = phone.read(&tag);
    (phone, tag, id)
}

fn link() -> Record {
    Record { tnf: 1, record_type: b"U".to_vec(), id: Vec::new(), payload: b"\x04example.org".to_vec() }
}

struct Reader<F>(F);

impl<F: FnMut() -> std::io::Result<usize>> Read for Reader<F> {
    fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
        self.0()
    }
}
