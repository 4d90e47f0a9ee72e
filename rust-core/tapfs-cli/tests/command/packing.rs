//! Packed tags, and tags with a password.

use std::fs;

use crate::shell::{Files, Shell, assert_has, fixture, sample};

/// With the folder `long`, which fits an NTAG216 only when it is packed.
fn with_prose() -> (Shell, Files) {
    let shell = Shell::new();
    shell.write("long/note.txt", fs::read(fixture("nefs/prose.txt")).unwrap());
    let files = shell.files("long");
    (shell, files)
}

#[test]
fn packing_is_offered_only_where_it_helps() {
    let (shell, files) = with_prose();
    shell.fails("create a --format nefs --size 868 --from long", "add --pack");
    shell.fails("convert long a --format flipper", "add --pack");
    assert!(!shell.fails("tag write small --chip ntag213 --from long", "needs").err.contains("--pack"));
    shell.fails("tag write card --chip ntag216 --from long", "add --pack");
    assert_has(&shell.ok("tag write card --chip ntag216 --from long --pack").out, "note.txt");
    assert_eq!(shell.extracted("card"), files);

    shell.ok("tag write card --from sample");
    assert_eq!(shell.json("info card")["packed"], false);
    shell.ok("rm -r card notes sun.svg hello.txt");
    shell.fails("put card long/note.txt", "`tapfs pack card`");
    shell.ok("pack card");
    shell.ok("put card long/note.txt");
    shell.ok("label card House");
    shell.fails("pack card --undo", "not enough room");
    assert_eq!((shell.extracted("card"), &shell.json("info card")["packed"]), (files, &true.into()));
}

#[test]
fn a_conversion_is_plain_unless_it_is_asked_or_copies_the_message() {
    let shell = Shell::with_image("nefs");
    shell.ok("convert image packed --format nefs --pack");
    shell.ok("convert packed plain --format nefs");
    assert_eq!(shell.read("plain"), shell.read("image"));
    shell.ok("convert packed secret --format nefs --encrypt --new-password-file pw");
    assert!(!shell.ok("convert secret flipper --format flipper").err.contains("not encrypted"));
    assert_eq!((shell.extracted("flipper"), &shell.json("info flipper")["locked"]), (sample(), &true.into()));
    assert_has(
        &shell.ok("convert secret open --format nefs --password-file pw").err,
        "open is not encrypted",
    );
    shell.fails("convert image other --format hefs --pack", "only to NEFS");
    shell.fails("create other --format nefs --new-password-file pw", "--encrypt");
    shell.fails("create other --format nefs --encrypt", "--new-password-file");
    shell.ok("create disk --format hefs");
    shell.fails("pack disk", "only NEFS");
}

#[test]
fn a_tag_gets_changes_and_loses_its_password() {
    let shell = Shell::new();
    shell.write("new", "battery staple");
    shell.ok("tag write card --chip ntag216 --from sample --label Shed");
    assert_has(&shell.ok("passwd card --new-password-file pw").err, "--clear-unprotected");
    assert_eq!(shell.column("tag history card --clear-unprotected", "locked"), [true]);
    assert_eq!(shell.column("tag history card --password-file pw", "label"), ["Shed"]);
    shell.fails("ls card", "--password-file");
    shell.fails("ls card --password-file new", "wrong password");
    shell.fails("passwd card notes --password-file pw", "leave out PATH");
    shell.ok("passwd card --password-file pw --new-password-file new");
    shell.ok("passwd card --remove --password-file new");
    assert_eq!((shell.extracted("card"), &shell.json("info card")["encrypted"]), (sample(), &false.into()));
}

#[test]
fn resume_restore_and_copy_need_no_password() {
    let (shell, files) = with_prose();
    shell.ok("tag write card --chip ntag216 --from sample --encrypt --password-file pw");
    shell.fails("tag write card --from long --encrypt --password-file pw --pull-after 200", "resume");
    assert_has(&shell.ok("tag resume card").out, "Encrypted");
    shell.ok("tag copy card spare --chip desfire2k");
    shell.ok("tag restore card");
    assert_eq!((shell.extracted("spare"), shell.extracted("card")), (files, sample()));
    assert_has(&shell.ok("tag write card --from sample").err, "had a password");
}
