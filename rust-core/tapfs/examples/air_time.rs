//! Counts the writes and the modelled air time of some taps, and prints them as JSON.

#[path = "../tests/nfcpy/peer.rs"]
mod nfcpy;

use std::error::Error;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use pollster::block_on;
use serde_json::{Value, json};
use tapfs::library::{Content, Library, TapAction, Target};
use tapfs::ndef::{self, Record};
use tapfs::tag::simulated::{Chip, SimulatedTag};
use tapfs::tag::{Assistance, AssistedTag, Tag, TagDriver, TagRead};
use tapfs::transfer::{self, Source};
use tapfs::{CreateOptions, Format, Image, Job, NewFile, OpenOptions, VolumePath};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const IPHONE_CONTACT: Duration = Duration::from_secs(20);
const MOST_CONTACTS: u32 = 10;

fn with_file(message: &[u8], path: &str, data: &[u8]) -> Outcome<Vec<Record>> {
    let mut image = Image::from_bytes(message.to_vec(), OpenOptions::default().write())?;
    image.edit(&Job::default(), |editor| editor.put(&VolumePath::parse(path)?, &NewFile::default(), data))?;
    Ok(image.records().ok_or("it is no message")?)
}

fn write(library: &Library, tag: &dyn Tag, tree: &[Record]) -> Outcome<bool> {
    let action = TapAction::Write { content: Content::Tree(tree.to_vec()), target: Target::AnyTag };
    Ok(block_on(library.tap(tag, &action, &|_| {}))?.outcome.is_success())
}

fn holding(library: &Library, chip: &str, tree: &[Record]) -> Outcome<Arc<SimulatedTag>> {
    let tag = Arc::new(SimulatedTag::new(Chip::named(chip)?));
    assert!(write(library, &*tag, tree)?);
    tag.present();
    Ok(tag)
}

fn cost(tag: &SimulatedTag) -> Value {
    json!({"writes": tag.traffic().page_writes, "milliseconds": tag.traffic().air_time.as_millis()})
}

/// Ours and the phone's are whole taps: read, write and read back. nfcpy does not read back.
fn edit(library: &Library, old: &[Record], new: &[Record]) -> Outcome<Value> {
    let tag = || holding(library, "ntag216", old);
    let (ours, whole, theirs) = (tag()?, tag()?, tag()?);
    assert!(write(library, &TagDriver::new(ours.clone()), new)? && write(library, &*whole, new)?);
    let (our_cost, whole_cost) = (cost(&ours), cost(&whole));
    let TagRead::Records(sealed) = block_on(ours.read(true))? else { return Err("it is unreadable".into()) };
    nfcpy::tap(&theirs, Some(&ndef::encode(&sealed)?))?;
    Ok(json!({"changed": our_cost, "whole": whole_cost, "nfcpy": cost(&theirs)}))
}

/// The first contact uses the phone's NDEF calls, unless writes are fast.
fn contacts(library: &Library, old: &[Record], new: &[Record], fast_writes: bool) -> Outcome<Value> {
    let (tag, mut assistance) = (holding(library, "st25dv64k", old)?, Assistance::default());
    (assistance.contact_is_short, assistance.fast_writes) = (true, fast_writes);
    tag.limit_contact(IPHONE_CONTACT);
    let mut time = Duration::ZERO;
    for contact in 1..=MOST_CONTACTS {
        tag.present();
        let is_done =
            write(library, &AssistedTag::new(&*tag, &TagDriver::new(tag.clone()), assistance), new)?;
        time += tag.traffic().air_time;
        if is_done {
            return Ok(json!({"contacts": contact, "milliseconds": time.as_millis()}));
        }
    }
    Err("the write never ended".into())
}

fn main() -> Outcome {
    let (home, job) = (tempfile::tempdir()?, Job::default());
    let library = Library::new(home.path());
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/sample");
    let image = |mut source| transfer::to_bytes(Format::NEFS, &mut source, &CreateOptions::default(), &job);
    let (sample, empty) = (image(Source::folder(&folder)?)?, image(Source::empty())?);
    let (old, mut hello) = (ndef::parse(&sample)?, std::fs::read(folder.join("hello.txt"))?);
    hello[10] ^= 1;
    let full = |seed| {
        let mut data = [0; 8140];
        fastrand::Rng::with_seed(seed).fill(&mut data);
        with_file(&empty, "a", &data)
    };
    let figures = json!({
        "one byte changed": edit(&library, &old, &with_file(&sample, "hello.txt", &hello)?)?,
        "a short file added": edit(&library, &old, &with_file(&sample, "todo.txt", b"Buy more tags\n")?)?,
        "by NDEF, then continued": contacts(&library, &full(1)?, &full(2)?, false)?,
        "with fast writes": contacts(&library, &full(1)?, &full(2)?, true)?,
    });
    println!("{figures}");
    Ok(())
}
