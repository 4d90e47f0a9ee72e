//! The command at a real pcscd, with simulated tags on vpcd. `cargo xtask test readers` runs these beside one.

#![cfg(test)]
#![cfg(target_os = "linux")]

mod card;
#[path = "../command/shell.rs"]
#[allow(dead_code, reason = "the other suite uses the rest")]
mod shell;

use std::io::Write;
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread;
use std::time::{Duration, Instant};

use card::Card;
use serde_json::json;
use shell::{Shell, TIME_OUT, assert_has, sample};
use tapfs::tag::Protection;
use tapfs::tag::simulated::{Chip, SimulatedTag};

const WHOLE: u64 = u64::MAX;

/// The two readers, which one test has at a time.
struct Desk {
    shell: Shell,
    _turn: MutexGuard<'static, ()>,
}

macro_rules! desk {
    () => {
        match Desk::take() {
            Some(desk) => desk,
            None => return,
        }
    };
}

impl Desk {
    fn take() -> Option<Self> {
        static TURN: Mutex<()> = Mutex::new(());
        if std::env::var_os("TAPFS_PRIVATE_PCSCD").is_none() {
            let why = "they need a pcscd of their own; run `cargo xtask test readers`";
            assert!(std::env::var_os("CI").is_none(), "the reader tests cannot be skipped in CI: {why}");
            writeln!(std::io::stderr(), "\nSKIPPED: the reader tests: {why}").unwrap();
            return None;
        }
        let desk =
            Self { _turn: TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner()), shell: Shell::new() };
        desk.shell.write("note/a.txt", "the first tree");
        desk.shell.write("other/b.txt", "quite another tree, and a longer one");
        desk.await_empty();
        Some(desk)
    }

    fn await_empty(&self) {
        until(|| self.shell.column("readers", "tag").iter().all(serde_json::Value::is_null));
    }

    fn lift(&self, card: Card) {
        // After a failed reset pcscd shows no card, but it notices the next only once its own poll has seen none.
        thread::sleep(Duration::from_millis(if card.is_pulled() { 1500 } else { 0 }));
        drop(card);
        self.await_empty();
    }

    /// Read from the tag's memory, not through the reader.
    fn files_on(&self, tag: &SimulatedTag) -> shell::Files {
        self.shell.write("memory.bin", tag.dump());
        self.shell.extracted("memory.bin")
    }
}

#[track_caller]
fn until(is_so: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < TIME_OUT / 2);
        thread::sleep(Duration::from_millis(50));
    }
}

fn tag(chip: &str) -> Arc<SimulatedTag> {
    Arc::new(SimulatedTag::new(Chip::named(chip).unwrap()))
}

#[test]
fn a_write_is_torn_finished_and_restored_on_each_type() {
    let desk = desk!();
    let shell = &desk.shell;
    for (tag, title) in
        [(tag("ntag216"), "NTAG216"), (tag("desfire2k"), "DESFire 2k"), (tag("slix2"), "SLIX2")]
    {
        let card = Card::lay(0, &tag, WHOLE);
        assert_has(&shell.ok("tag write reader: --from note").out, title);
        assert_eq!(shell.extracted("reader:"), shell.files("note"));
        desk.lift(card);
        for (from, recovery) in [("other", "resume"), ("note", "restore")] {
            let card = Card::lay(0, &tag, 2);
            shell.fails(
                &format!("tag write reader: --from {from}"),
                &format!("`tapfs tag {recovery} reader:`"),
            );
            desk.lift(card);
            let card = Card::lay(0, &tag, WHOLE);
            shell.fails("extract reader: out", "unfinished");
            assert_has(&shell.ok(&format!("tag {recovery} reader:")).out, "Written and verified");
            assert_eq!(desk.files_on(&tag), shell.files("other"), "{title}");
            desk.lift(card);
        }
    }
}

#[test]
fn a_tag_is_formatted_written_by_its_changes_inspected_and_locked() {
    let desk = desk!();
    let (shell, tag) = (&desk.shell, Arc::new(SimulatedTag::unformatted(Chip::named("ntag215").unwrap())));
    let _card = Card::lay(1, &tag, WHOLE);
    shell.fails("tag write reader: --from sample", "`tapfs tag format reader:`");
    shell.ok("tag format 'reader:pcd 00 01'");
    shell.ok("tag write reader: --from sample");
    assert_eq!(desk.files_on(&tag), sample());

    let (before, mut hello) = (tag.traffic().page_writes, shell.read("sample/hello.txt"));
    hello[3] ^= 1;
    shell.write("sample/hello.txt", hello);
    shell.ok("tag write reader: --from sample");
    assert!((3..=8).contains(&(tag.traffic().page_writes - before)));

    shell.fails("rm reader: hello.txt", "cannot be edited in place");
    shell.fails("tag write reader: --from note --chip ntag216", "is NTAG215, not NTAG216");
    shell.ok("tag lock reader: --force");
    let found = shell.json("tag inspect reader: --dump copy.bin");
    assert_eq!(
        [&found["chip"], &found["state"], &found["password"]],
        [&json!("ntag215"), &json!("locked"), &json!("none")]
    );
    assert_eq!(shell.extracted("copy.bin"), shell.files("sample"));
    shell.fails("tag erase reader:", "read-only");
}

#[test]
fn what_is_in_the_way_is_named() {
    let desk = desk!();
    let shell = &desk.shell;
    assert_eq!(shell.column("readers", "name"), ["Virtual PCD 00 00", "Virtual PCD 00 01"]);
    shell.fails("ls reader: --wait 0", "no tag came");
    shell.fails("ls reader:ACR122", "Virtual PCD 00 01");
    assert_has(&shell.script(r#"PCSCLITE_CSOCK_NAME=none "$TAPFS" readers"#).err, "systemctl start pcscd");

    let card = Card::lay(0, &tag("classic1k"), WHOLE);
    shell.fails("ls reader:", "MIFARE Classic 1k");
    assert_has(&shell.ok("readers").out, "MIFARE Classic 1k");
    desk.lift(card);

    let guarded = tag("ntag213");
    guarded.protect(Protection::Writing).unwrap();
    let _card = Card::lay(0, &guarded, WHOLE);
    shell.fails("tag write reader: --from note", "password");
    shell.fails("tag resume reader:", "no unfinished write");
}

#[test]
fn each_tag_that_comes_is_written_and_a_copy_waits_for_another() {
    let desk = desk!();
    let (shell, tags) = (&desk.shell, [tag("ntag213"), tag("ultralight"), tag("ntag424"), tag("ntag216")]);
    let has_files = |tag: &SimulatedTag| tag.traffic().page_writes > 0 && shell.at("home").exists();
    thread::scope(|scope| {
        let each = scope.spawn(|| {
            shell.fails("tag write reader: --from note --each --wait 4", "2 tags written, and 1 not")
        });
        for tag in &tags[..3] {
            let card = Card::lay(0, tag, WHOLE);
            until(|| tag.traffic().commands > 0);
            // It is done with the tag once the commands stop.
            until(|| {
                let before = tag.traffic().commands;
                thread::sleep(Duration::from_millis(900));
                tag.traffic().commands == before
            });
            desk.lift(card);
        }
        assert_has(&each.join().unwrap().err, "this tag holds 46");
    });
    assert_eq!(
        [&tags[0], &tags[2]].map(|tag| desk.files_on(tag)),
        [shell.files("note"), shell.files("note")]
    );

    let _source = Card::lay(0, &tags[0], WHOLE);
    thread::scope(|scope| {
        let copy = scope.spawn(|| shell.ok("tag copy reader: reader:"));
        until(|| tags[0].traffic().commands > 0);
        let _target = Card::lay(1, &tags[3], WHOLE);
        copy.join().unwrap();
    });
    assert!(has_files(&tags[3]) && !has_files(&tags[0]));
    assert_eq!(desk.files_on(&tags[3]), shell.files("note"));
}

#[test]
fn on_a_terminal_a_torn_write_asks_for_its_tag_again() {
    let desk = desk!();
    let (shell, tag, stranger) = (&desk.shell, tag("ntag216"), tag("ntag216"));
    let card = Card::lay(0, &tag, 30);
    let script = r#"SHELL=/bin/sh script --quiet --return --flush screen --command '"$TAPFS" tag write reader: --from sample'"#;
    thread::scope(|scope| {
        let write = scope.spawn(|| shell.script(script));
        until(|| card.is_pulled());
        desk.lift(card);
        let card = Card::lay(0, &stranger, WHOLE);
        until(|| String::from_utf8_lossy(&shell.read("screen")).contains("that is another tag"));
        desk.lift(card);
        let _card = Card::lay(0, &tag, WHOLE);
        let ran = write.join().unwrap();
        assert_eq!(ran.code, Some(0), "{ran:?}");
        assert_has(&ran.out, "lay the same tag on the reader again");
    });
    assert_eq!((desk.files_on(&tag), stranger.traffic().page_writes), (sample(), 0));
    assert!(tag.traffic().page_writes < 80);
}
