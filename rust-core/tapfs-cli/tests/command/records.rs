use crate::shell::{LINK, Shell, assert_has, sample};

#[test]
fn records_are_added_changed_and_removed_beside_the_files() {
    let shell = Shell::with_image("nefs");
    shell.write("data.json", "{\"a\": 1}");
    assert_eq!(shell.ok("record add image --text 'Feed the cat'").err, "");
    shell.ok("record add image --wifi Shed --wifi-password-file pw");
    shell.ok("record add image --contact 'Garden Shed' --phone 112");
    shell.ok("record add image --mime application/json --file data.json");
    assert_has(&shell.ok("record add image --url example.org").err, "NEFSplorer");

    let (listed, noted) = (shell.ok("records image").out, shell.ok("ls image").err);
    assert!(
        listed.starts_with(
            " 1  link     https://example.org\n 2  wifi     Shed (WPA2)\n 3  contact  Garden Shed, 112\n"
        ),
        "{listed}"
    );
    assert_has(&noted, "application/json, 8 bytes: {\"a\": 1}");
    assert!(!(listed + &noted).contains("horse"));
    assert_has(&shell.ok("record cat image 2").out, "Password: correct horse");
    assert_eq!(shell.ok("record cat image 1 --raw").out, "\x04example.org");

    shell.ok("record set image 1 --url https://example.net --title Net");
    shell.ok("pack image");
    shell.ok("record rm image 2 3");
    assert_has(&shell.ok("records image").out, "1  poster  https://example.net (Net)\n2  text    NEFS");
    assert_eq!(shell.extracted("image"), sample());
    assert_eq!(shell.extracted("image --records").len(), sample().len() + 3);
}

#[test]
fn a_refused_record_changes_nothing() {
    let shell = Shell::with_image("nefs");
    let before = shell.read("image");
    shell.fails("record rm image 1", "part of the file system");
    shell.fails("record rm image 99", "no record 99");
    shell.fails("record add image --text 'NEFS is neat'", "store the text as a file");
    shell.fails("record add image --text x --language '~'", "a code such as");
    shell.fails("record add image --url example.org --phone 1", "--phone is for another kind");
    shell.fails("record add image --app 'no app'", "package");
    assert_eq!(shell.read("image"), before);
    Shell::with_image("hefs").fails("record add image --text x", "HeFS has no NDEF records");
}

#[test]
fn a_tag_without_files_keeps_none_and_gives_up_its_payloads() {
    let shell = Shell::new();
    shell.write("tag", LINK);
    shell.write("card.vcf", "BEGIN:VCARD\r\nFN:Jo\r\nNOTE:kept\r\nEND:VCARD\r\n");
    assert_eq!(shell.ok("record add tag --contact card.vcf").err, "");
    assert_eq!(shell.json("info tag")["format"], "ndef");
    let expected = [
        ("record-1.txt".into(), b"https://example.org\n".to_vec()),
        ("record-2.vcf".into(), shell.read("card.vcf")),
    ];
    assert_eq!(shell.extracted("tag"), expected.into());
    shell.ok("record rm tag 1 2");
    assert_has(&shell.ok("ls tag").err, "no file system");
}

#[test]
fn a_record_on_a_protected_tag_is_said_to_be_readable() {
    let shell = Shell::new();
    shell.ok("create image --format nefs --from sample --encrypt --password-file pw");
    assert_has(&shell.ok("record add image --text Hello --password-file pw").err, "anyone can read");
    assert_has(&shell.ok("records image").out, "Hello");
    assert_eq!(shell.extracted("image"), sample());
}
