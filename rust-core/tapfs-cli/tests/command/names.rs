//! Names as other systems spell them, and files that nobody meant to copy.

use crate::shell::{ACCESS, FORMATS, Shell, assert_has, message, sample};

const COMPOSED: &str = "caf\u{e9}/\u{d55c}.txt";
const DECOMPOSED: &str = "cafe\u{301}/\u{1112}\u{1161}\u{11ab}.txt";

#[test]
fn a_name_matches_in_either_unicode_form_and_gets_no_twin() {
    for (format, (stored, typed)) in FORMATS
        .into_iter()
        .flat_map(|format| [(format, (COMPOSED, DECOMPOSED)), (format, (DECOMPOSED, COMPOSED))])
    {
        let shell = Shell::new();
        shell.write("list", stored);
        let access = "--names list --password-file pw";
        shell.ok(&format!("create image --format {format} {access}"));
        shell.ok(&format!("put image list {stored} {access}"));
        assert_has(&shell.ok(&format!("put image pw {typed} {access}")).err, "replaced");
        assert_eq!(shell.column(&format!("ls image -r {access}"), "path")[1..], [stored], "{format}");
        assert_eq!(shell.ok(&format!("cat image {typed} {access}")).out.as_bytes(), shell.read("pw"));
        shell.ok(&format!("rm image {typed} {access}"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_that_has_both_forms_keeps_both_and_a_name_can_change_its_form() {
    let shell = Shell::new();
    [COMPOSED, DECOMPOSED, "e\u{301}"].iter().for_each(|name| shell.write(&format!("tree/{name}"), name));
    shell.ok("create image --format hefs");
    shell.ok("put image tree /");
    assert_eq!(shell.extracted("image"), shell.files("tree"));
    shell.ok("mv image e\u{301} \u{e9} --force");
    assert_eq!(shell.extracted("image")["\u{e9}"], "e\u{301}".as_bytes());
}

#[test]
fn a_file_may_have_a_folders_name() {
    let shell = Shell::new();
    shell.write(
        "image",
        message([
            "NEFSv", "fdocs", "=one", "ddocs", "fb", "=two", "edocs", "ddocs", "fc", "=3", "edocs", "NEFSend",
        ]),
    );
    shell.ok("check image");
    shell.ok("put image pw 'docs (2)/'");
    assert_eq!(
        shell.extracted("image").into_keys().collect::<Vec<_>>(),
        ["docs", "docs (2)/b", "docs (2)/c", "docs (2)/pw"]
    );
    assert!(shell.read("image").windows(6).any(|bytes| bytes == b"ddocs\x11"), "its stored name stays");
}

#[test]
fn system_files_stay_off_a_tag_unless_asked_for() {
    let shell = Shell::new();
    for name in [".DS_Store", "__MACOSX/notes/._plants.txt", "pictures/Thumbs.db", "notes/._plants.txt"] {
        shell.write(&format!("sample/{name}"), "x");
    }
    assert_has(&shell.ok("tag write card --chip ntag216 --from sample").err, ".DS_Store, __MACOSX");
    assert_eq!(shell.extracted("card"), sample());
    assert_has(&shell.ok("put card sample /").err, "--keep-system-files");
    assert_eq!(shell.extracted("card"), sample());
    shell.ok("tag write card --from sample --keep-system-files");
    shell.ok("convert card copy --format nefs");
    shell.ok("create image --format hefs --from sample");
    assert_eq!(
        [shell.extracted("copy"), shell.extracted("image")],
        [shell.files("sample"), shell.files("sample")]
    );
}

#[test]
fn patterns_leave_entries_out() {
    let shell = Shell::new();
    for (patterns, left) in [
        ("--exclude '*.txt'", &["notes/shopping.md", "sun.svg"][..]),
        ("--exclude /*.txt --exclude sun.svg/", &["notes/plants.txt", "notes/shopping.md", "sun.svg"]),
        ("--exclude notes/", &["hello.txt", "sun.svg"]),
        ("--exclude 'notes/*' --exclude '**/s?n.*'", &["hello.txt"]),
    ] {
        shell.ok(&format!("create image --format nefs --from sample --force {patterns}"));
        assert_eq!(shell.extracted("image").into_keys().collect::<Vec<_>>(), left);
    }
    shell.fails("create image --format nefs --from sample --force --exclude [", "is no pattern");
}

#[test]
#[cfg(unix)]
fn links_are_refused_skipped_or_followed() {
    let shell = Shell::new();
    shell.script("mkdir k; echo s > k/a; ln -s a k/l; ln -s ../sample/notes k/n; ln -s . k/round; ln -s nowhere k/gone");
    shell.ok("create image --format hefs");
    shell.fails("put image k", "--skip");
    assert_has(&shell.ok("put image k --skip").err, "left out l");
    assert_eq!(shell.extracted("image").len(), 1);
    shell.fails("put image k -L", "leads back");
    shell.ok("put image k --follow-links --skip");
    assert_eq!(
        shell.extracted("image").into_keys().collect::<Vec<_>>(),
        ["k/a", "k/l", "k/n/plants.txt", "k/n/shopping.md"]
    );
}

#[test]
fn a_list_of_names_may_start_each_with_the_hosts_folders() {
    let shell = Shell::new();
    let names = ["zq.dat", "img/kx.dat", "img/a rather long name.dat"];
    names.iter().for_each(|name| shell.write(&format!("www/{name}"), name));
    shell.ok("create image --format ewfs --from www");
    for (prefix, folder) in [("", ""), ("www/", ""), ("./www/", "./www\n"), ("/srv/me/www/", "")] {
        shell.write("list", folder.to_owned() + &names.map(|name| format!("{prefix}{name}\n")).concat());
        assert_eq!(shell.extracted("image --names list"), shell.files("www"), "{prefix}");
    }
}

#[test]
fn a_result_that_will_not_serve_is_warned_of() {
    let shell = Shell::new();
    shell.write("sample/ewfslist.txt", "hello.txt\n\nstatus.json\n");
    let made = shell.ok("create site --format ewfs --from sample");
    assert_has(&made.out, "4 files");
    assert!(made.err.contains("line 3 of ewfslist.txt") && made.err.lines().count() == 1, "{made:?}");
    assert_has(&shell.ok("create disk --format nicefs --size 40M").err, "will not mount");
    assert_eq!(shell.ok("create small --format nicefs --size 32M").err, "");
    if cfg!(unix) {
        Shell::command(&shell, "chmod").args(["+x", "sample/sun.svg"]).status().unwrap();
        assert_has(
            &shell.ok(&format!("create vault --format sfs --from sample {ACCESS}")).err,
            "not be executable",
        );
        assert_has(&shell.ok(&format!("put vault sample/sun.svg {ACCESS}")).err, "sun.svg");
    }
}
