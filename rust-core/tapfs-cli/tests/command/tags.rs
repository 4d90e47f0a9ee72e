use crate::shell::{LINK, Shell, assert_has, sample};

/// Has the sample tree on `card`, and another tree in `other`.
fn with_card(chip: &str) -> Shell {
    let shell = Shell::new();
    shell.write("other/letter.txt", "Dear reader, ".repeat(10));
    shell.ok(&format!("tag write card --chip {chip} --from sample"));
    shell
}

#[test]
fn a_write_shows_the_tree_and_its_capacity_and_can_be_repeated() {
    let shell = Shell::new();
    let first = shell.ok("tag write card.bin --chip ntag216 --from sample").out;
    for part in ["│   └── shopping.md", "█░", "393 of 868 bytes", "Written and verified"] {
        assert_has(&first, part);
    }
    let written = shell.read("card.bin");
    assert_has(&shell.ok("tag write card.bin --chip ntag216 --from sample").out, "nothing was written");
    assert_eq!(shell.read("card.bin"), written);
    assert_eq!(shell.extracted("card.bin"), sample());
}

#[test]
fn a_torn_write_can_be_finished_or_undone_on_each_type_of_tag() {
    for chip in ["ntag216", "desfire2k", "st25dv64k", "classic1k"] {
        let shell = with_card(chip);
        shell.fails("tag write card --from other --pull-after 40", "`tapfs tag resume card`");
        shell.ok("tag restore card");
        assert_eq!(shell.extracted("card"), sample(), "{chip}");

        shell.fails("tag write card --from other --pull-after 40", "left the field");
        shell.fails("tag resume card --pull-after 60", "left the field");
        shell.ok("tag resume card");
        assert_eq!(shell.extracted("card"), shell.files("other"), "{chip}");
        shell.fails("tag resume card", "no unfinished write");
    }
}

#[test]
fn a_torn_write_can_be_finished_on_another_tag() {
    let shell = with_card("ntag216");
    shell.fails("tag write card --from other --pull-after 40", "left the field");
    shell.ok("tag resume card --to spare --chip ntag215");
    assert_eq!(shell.extracted("spare"), shell.files("other"));
}

#[test]
fn resuming_stops_at_a_tag_that_was_changed_meanwhile() {
    let shell = with_card("ntag216");
    shell.fails("tag write card --from other --pull-after 40", "left the field");
    shell.ok("put card pw");
    shell.fails("tag resume card", "--force");
    shell.ok("tag resume card --force");
    assert_has(&shell.ok("tag history card").out, "  pw");
}

#[test]
fn history_brings_back_any_version_until_it_is_cleared() {
    let shell = with_card("ntag216");
    shell.ok("tag write card --from other --label Letters");
    assert_eq!(shell.column("tag history card", "current"), [true, false]);
    shell.ok("tag erase card");
    assert_eq!(shell.extracted("card"), [].into());
    shell.ok("tag restore card");
    assert_eq!(shell.json("info card")["label"], "Letters");
    shell.ok("tag restore card 1");
    assert_eq!(shell.extracted("card"), sample());

    shell.fails("tag restore card 99", "no version 99");
    shell.ok("tag history card --clear");
    shell.fails("tag restore card", "no earlier content");
}

#[test]
fn a_write_that_cannot_work_leaves_everything_as_it_was() {
    let shell = with_card("ntag215");
    let before = shell.read("card");
    shell.write("other/large", [0; 600]);
    shell.fails("tag write card --from other", "this tag holds 492");
    shell.fails("tag write card --from sample --chip ntag216", "is NTAG215");
    shell.fails("tag write pw --from sample --chip ntag216", "pw");
    assert_eq!((shell.read("card"), shell.read("pw")), (before, b"correct horse\n".to_vec()));

    shell.fails("tag write new --from sample", "--chip");
    shell.fails("tag write new --from sample --chip ntag213", "needs 393 bytes, this tag holds 137");
    assert!(!shell.at("new").exists());
}

#[test]
fn a_link_on_the_tag_stays_unless_it_is_to_be_replaced() {
    let shell = Shell::new();
    shell.write("link", LINK);
    assert_has(&shell.ok("tag copy link card --chip ntag216").out, "https://example.org");
    shell.ok("create disk --format nicefs --from sample");
    shell.ok("tag write card --from disk");
    assert_eq!(shell.column("records card", "type")[0], "55");
    shell.ok("tag write card --from disk --replace-records");
    assert_eq!(shell.column("records card", "type")[0], "54");
    assert_eq!(shell.extracted("card"), sample());
}

#[test]
fn locking_needs_confirmation_and_lasts() {
    let shell = with_card("ntag216");
    shell.fails("tag lock card", "--force");
    shell.ok("tag lock card --force");
    shell.fails("tag erase card", "read-only");
    shell.fails("put card pw", "read-only");
    shell.ok("tag copy card spare --chip classic1k");
    assert_eq!(shell.extracted("spare"), sample());
}

#[test]
fn formatting_makes_a_blank_tag_and_never_wipes_one() {
    let shell = with_card("ntag216");
    assert_has(&shell.ok("tag format blank --chip slix2").out, "0 of 308 bytes");
    shell.ok("tag format card");
    assert_has(&shell.ok("tag read card").out, "hello.txt");
    assert_has(&shell.ok("tag chips").out, "ntag216");
}

#[test]
fn a_simulated_tag_is_inspected_by_its_own_commands() {
    let shell = Shell::new();
    shell.ok("tag write card.bin --chip st25dv64k --from sample");
    let shown = shell.ok("tag inspect card.bin --memory --dump copy.bin").out;
    assert!(
        shown.contains("ST25DV64K") && shown.contains("8180 bytes") && shown.contains("E2 40"),
        "{shown}"
    );
    assert_eq!(shell.read("copy.bin"), shell.read("card.bin"));
    shell.fails("tag inspect card.bin --dump copy.bin", "already exists");
    shell.fails("tag write card.bin --from sample --each", "reader:");
}

#[test]
#[cfg(all(unix, not(feature = "readers")))]
fn a_build_without_readers_says_how_to_get_them_and_still_opens_a_file_of_that_name() {
    let shell = Shell::with_image("nefs");
    for command in ["readers", "ls reader:", "tag write reader:ACR --from sample"] {
        shell.fails(command, "--features readers");
    }
    shell.write("reader:", shell.read("image"));
    assert!(shell.ok("ls reader:").out.contains("hello.txt"));
}
