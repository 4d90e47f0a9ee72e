use std::io::Write;
use std::process::Stdio;

use crate::shell::{ACCESS, FORMATS, LINK, Shell, TAPFS, assert_has, sample};

#[test]
fn every_format_takes_the_same_edits() {
    for format in FORMATS {
        let shell = Shell::with_image(format);
        shell.write("new.txt", "new");
        shell.write("names", "a/b/new.txt\nnotes/sun.svg\nnotes/buy.md\n");
        for edit in [
            "put image new.txt hello.txt",
            "put image - a/b/new.txt < new.txt",
            "mv image sun.svg notes",
            "mv image notes/shopping.md notes/buy.md",
            "rm image notes/plants.txt",
            "check image",
        ] {
            shell.ok(&format!("{edit} {ACCESS}"));
        }
        let expected = [
            ("hello.txt", b"new".to_vec()),
            ("a/b/new.txt", b"new".to_vec()),
            ("notes/sun.svg", sample()["sun.svg"].clone()),
            ("notes/buy.md", sample()["notes/shopping.md"].clone()),
        ];
        let expected = expected.map(|(path, data)| (path.to_owned(), data)).into();
        assert_eq!(shell.extracted("image --names names"), expected, "{format}");
    }
}

#[test]
fn put_places_files_and_folders() {
    let shell = Shell::new();
    shell.ok("create image --format nicefs");
    for put in ["pw", "pw fresh/", "sample/notes", "pw notes", "sample/notes copy", "sample/notes copy"] {
        shell.ok(&format!("put image {put}"));
    }
    let paths = [
        "copy/plants.txt",
        "copy/shopping.md",
        "fresh/pw",
        "notes/plants.txt",
        "notes/pw",
        "notes/shopping.md",
        "pw",
    ];
    assert_eq!(shell.extracted("image").keys().collect::<Vec<_>>(), paths);
    shell.fails("put image image", "in itself");
    shell.fails("put image . all", "in itself");
    shell.fails("put image - notes", "whole PATH");
}

#[test]
fn a_failed_edit_changes_nothing() {
    let shell = Shell::with_image("nicefs");
    let before = shell.read("image");
    shell.write("more/fine", "x");
    shell.write("more/a name that is too long", "x");
    shell.write("more/huge", vec![0; 1 << 20]);
    assert_has(&shell.fails("put image more", "too long").err, "more/huge");
    shell.fails("rm image hello.txt missing", "missing");
    shell.fails("rm image notes", "-r");
    shell.fails("rm -r image /", "root folder");
    shell.fails("rm --hard image hello.txt", "no hard delete");
    shell.fails("mv image hello.txt sun.svg", "--force");
    shell.fails("mv image notes notes/inside", "into itself");
    shell.fails("mv image hello.txt sun.svg other", "not a folder");
    shell.fails("put image pw ../out", "cannot be a name");
    assert_eq!(shell.read("image"), before);
}

#[test]
fn mv_replaces_a_file_with_force_but_never_with_itself() {
    let shell = Shell::with_image("nefs");
    shell.ok("mv image hello.txt hello.txt --force");
    shell.ok("mv image hello.txt sun.svg --force");
    assert_eq!(shell.extracted("image")["sun.svg"], sample()["hello.txt"]);
}

#[test]
fn empty_folders_are_kept_or_spoken_of() {
    let shell = Shell::with_image("nefs");
    shell.fails("mkdir image empty", "empty folder");
    assert_has(&shell.ok("rm image notes/plants.txt notes/shopping.md").err, "notes/ is gone too");

    shell.ok("create disk --format nicefs");
    shell.ok("mkdir disk a/b c");
    shell.ok("rm disk c");
    assert_eq!(shell.column("ls -r disk", "path"), ["a", "a/b"]);
}

#[test]
fn a_label_is_set_and_shown() {
    let shell = Shell::with_image("nefs");
    shell.ok("label image 'Front door'");
    assert_eq!(shell.ok("label image").out, "Front door\n");
    shell.ok("create site --format ewfs");
    shell.fails("label site", "no volume names");
}

#[test]
fn other_records_survive_an_edit() {
    let shell = Shell::new();
    shell.write("tag", LINK);
    shell.ok("put tag pw");
    assert_eq!(shell.column("records tag", "type"), ["55", "54", "54", "", "54"]);
}

#[test]
fn a_second_writer_is_refused() {
    let shell = Shell::with_image("hefs");
    let mut first =
        shell.command(TAPFS).args(["put", "image", "-", "slow"]).stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds: once it is written, the first writer is at work.
    first.stdin.as_mut().unwrap().write_all(&vec![7; 2 << 20]).unwrap();
    shell.fails("put image pw", "in use");
    shell.fails("create image --format nefs --force", "in use");
    assert!(first.wait().unwrap().success());
    assert_eq!(shell.column("ls image slow", "size"), [2 << 20]);
    shell.ok("put image pw");
}

#[test]
fn replacing_an_entry_by_its_hash_is_said_and_names_prevent_it() {
    let shell = Shell::new();
    shell.write("log13.dat", "first");
    shell.write("log21.dat", "same hash");
    shell.write("names", "log13.dat");
    shell.ok("create site --format ewfs");
    shell.ok("put site log13.dat");
    shell.fails("put site log21.dat --names names", "log13.dat");
    assert_has(&shell.ok("put site log21.dat").err, "replaced the entry that had its hash");
}

#[test]
#[cfg(unix)]
fn a_file_can_be_piped_out_of_an_image_and_back() {
    let shell = Shell::with_image("hefs");
    // The pause lets `put` start first.
    let ran = shell
        .script(r#"(sleep 0.3; "$TAPFS" cat image hello.txt) | tr a-z A-Z | "$TAPFS" put image - hello.txt"#);
    assert_eq!(shell.extracted("image")["hello.txt"], sample()["hello.txt"].to_ascii_uppercase(), "{ran:?}");
}

#[test]
fn mv_never_puts_a_folder_in_place_of_a_file() {
    let shell = Shell::with_image("nicefs");
    shell.fails("mv image notes hello.txt --force", "a folder cannot replace it");
    assert_eq!(shell.extracted("image"), sample());
}

#[test]
fn mv_with_force_replaces_a_file_known_only_by_its_hash() {
    let shell = Shell::with_image("ewfs");
    shell.write("names", "notes/plants.txt");
    shell.fails("mv image notes sun.svg --force --names names", "a folder cannot replace it");
    shell.fails("mv image hello.txt sun.svg", "--force");
    assert_has(&shell.ok("mv image hello.txt sun.svg --force").err, "had its hash");
    let mut expected = sample();
    let moved = expected.remove("hello.txt").unwrap();
    expected.insert("sun.svg".into(), moved);
    assert_eq!(shell.extracted("image"), expected);
}

#[test]
fn hashes_that_hide_a_folder_or_part_of_it_are_spoken_of() {
    for edit in ["rm -r image notes", "mv image notes old"] {
        let shell = Shell::with_image("ewfs");
        shell.write("names", "notes/plants.txt");
        shell.fails("ls image notes", "--names");
        shell.fails(edit, "--names");
        assert_has(&shell.ok(&format!("{edit} --names names")).err, "may belong in notes/");
    }
}

#[test]
fn a_refused_new_image_says_what_to_do() {
    let shell = Shell::new();
    shell.fails("create no/such/image --format sfs", "there is no folder no/such");
    shell.fails("create image --format nicefs --label Boot", "leave out --label");
}
