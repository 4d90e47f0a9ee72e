//! Simulated tags through several mishaps in a row.

use std::fs;

use crate::shell::{Shell, assert_has};

/// With the folders `A`, `B` and `C`, whose file `n` is `size` times that letter, and the tag `t` holding `A`.
fn shell_with_tag(chip: &str, size: usize) -> Shell {
    let shell = Shell::new();
    ["A", "B", "C"].iter().for_each(|letter| shell.write(&format!("{letter}/n"), letter.repeat(size)));
    shell.ok(&format!("tag write t --chip {chip} --from A"));
    shell
}

#[track_caller]
fn assert_holds(shell: &Shell, tag: &str, folder: &str) {
    assert_eq!(shell.extracted(tag), shell.files(folder));
}

fn overwrite(shell: &Shell, file: &str, at: usize, data: &[u8]) {
    let mut bytes = shell.read(file);
    bytes[at..][..data.len()].copy_from_slice(data);
    shell.write(file, bytes);
}

#[test]
fn after_several_tears_on_classic_restore_gives_the_last_whole_tree_and_resume_the_last_tried() {
    for (size, (way_out, wanted)) in
        [300, 675].into_iter().flat_map(|size| [(size, ("restore", "A")), (size, ("resume", "C"))])
    {
        let shell = shell_with_tag("classic1k", size);
        for tear in ["B --pull-after 240", "C --pull-after 120", "C --pull-after 60"] {
            shell.fails(&format!("tag write t --from {tear}"), "tapfs tag resume t");
        }
        assert_has(&shell.ok(&format!("tag {way_out} t")).out, "Written and verified");
        assert_holds(&shell, "t", wanted);
    }
}

#[test]
fn a_half_written_page_stops_neither_resume_nor_restore() {
    for chip in ["ntag216", "classic1k", "slix2"] {
        for (tear, way_out, wanted) in [
            ("0 --spoil zeros", "resume", "B"),
            ("0 --spoil ones", "restore", "A"),
            ("40 --spoil half", "resume", "B"),
        ] {
            let shell = shell_with_tag(chip, 200);
            shell.fails(&format!("tag write t --from B --pull-after {tear}"), "nothing is lost");
            shell.ok(&format!("tag {way_out} t"));
            assert_holds(&shell, "t", wanted);
        }
    }
}

#[test]
fn what_can_be_read_from_a_damaged_tag_is_saved_before_it_is_overwritten() {
    let shell = shell_with_tag("ntag216", 300);
    fs::remove_dir_all(shell.at("home")).unwrap();
    let tender = shell.read("t").windows(7).rposition(|bytes| bytes == b"NEFSend").unwrap();
    overwrite(&shell, "t", tender - 4, b"I");
    shell.ok("tag write t --from C");
    assert_has(&shell.ok("tag history t").out, "the bytes of a damaged message");
    shell.ok("tag restore t");
    assert_holds(&shell, "t", "A");
}

#[test]
fn copies_of_a_tags_file_have_their_own_unfinished_writes_and_a_moved_one_keeps_its_own() {
    let shell = shell_with_tag("ntag216", 300);
    shell.write("u", shell.read("t"));
    shell.fails("tag write t --from B --pull-after 40", "nothing is lost");
    shell.fails("tag write u --from C --pull-after 40", "nothing is lost");
    shell.ok("tag resume t");
    assert_holds(&shell, "t", "B");
    fs::rename(shell.at("u"), shell.at("v")).unwrap();
    shell.ok("tag resume v");
    assert_holds(&shell, "v", "C");
}

#[test]
fn a_torn_tag_passes_no_check_and_replaces_no_backup() {
    for chip in ["classic1k", "ntag216"] {
        let shell = shell_with_tag(chip, 675);
        shell.ok("convert t backup --format flipper");
        shell.fails("tag write t --from B --pull-after 160", "nothing is lost");
        for command in [
            "check t",
            "convert t backup --format flipper --force",
            "extract t out",
            "tag copy t u --chip ntag216",
        ] {
            shell.fails(command, "`tapfs tag resume t`");
        }
        assert_has(&shell.run("check t --json").out, "\"unfinished\"");
        assert_has(&shell.ok("ls t").err, "unfinished");
        assert_holds(&shell, "backup", "A");
        if chip == "classic1k" {
            shell.fails("put t pw", "unfinished");
            shell.ok("convert t salvage --format folder --skip");
        }
        shell.ok("tag resume t");
        shell.ok("check t");
    }
}

#[test]
fn a_damaged_record_of_a_history_is_named_and_left_alone() {
    let shell = shell_with_tag("ntag216", 300);
    let record = shell.files("home").into_keys().find(|path| path.ends_with("item.json")).unwrap();
    shell.write(&format!("home/{record}"), "{\"version\": 1, \"na");
    assert_has(&shell.ok("tag history t").err, "item.json");
    shell.fails("tag resume t", "item.json");
    assert_holds(&shell, &format!("home/{}", record.replace("item.json", "version-1.ndef")), "A");
}

#[test]
fn an_erase_says_that_it_leaves_the_bytes_and_can_overwrite_them() {
    for chip in ["ntag216", "classic1k", "desfire2k", "slix2"] {
        let shell = shell_with_tag(chip, 200);
        let has_old_bytes = || shell.read("t").windows(12).any(|bytes| bytes == b"AAAAAAAAAAAA");
        assert_has(&shell.ok("tag erase t").err, "`tapfs tag erase t --overwrite`");
        assert!(has_old_bytes());
        shell.fails("tag erase t --overwrite --pull-after 60", "nothing is lost");
        shell.ok("tag resume t");
        assert!(!has_old_bytes(), "{chip}");
        assert_has(&shell.ok("tag read t").out, "blank");
        shell.ok("tag restore t");
        assert_holds(&shell, "t", "A");
    }
}

#[test]
fn nothing_else_gets_at_a_tags_file_during_a_tap() {
    use tapfs::library::{Content, Library, TapAction, Target};

    let shell = shell_with_tag("ntag216", 30);
    let tag = tapfs::tag::simulated::SimulatedTag::open(shell.at("t")).unwrap();
    shell.ok("put t pw before");
    let (library, erase) = (
        Library::new(shell.at("home")),
        TapAction::Write { content: Content::Nothing, target: Target::AnyTag },
    );
    let put = |stage| {
        if stage != tapfs::library::TapStage::Reading {
            shell.fails("put t pw during", "in use");
        }
    };
    assert!(pollster::block_on(library.tap(&tag, &erase, &put)).unwrap().outcome.is_success());
    assert_has(&shell.ok("tag history t").out, "before");
}
