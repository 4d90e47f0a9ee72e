use crate::shell::{ACCESS, FORMATS, LINK, Shell, assert_has, message, sample};

#[test]
fn a_tree_survives_a_trip_through_every_target() {
    let shell = Shell::new();
    let mut from = "sample";
    for target in FORMATS.into_iter().chain(["zip", "ndef", "hex", "flipper", "folder"]) {
        shell.ok(&format!("convert {from} {target} --format {target} {ACCESS}"));
        from = target;
    }
    assert_eq!(shell.files("folder"), sample());
}

#[test]
fn all_obstacles_are_listed_and_skip_leaves_them_out() {
    let shell = Shell::new();
    shell.write("sample/a name that is too long", "x");
    shell.write("sample/huge", vec![0; 1 << 20]);
    // On Windows, making a link takes a privilege.
    #[cfg(unix)]
    std::os::unix::fs::symlink("hello.txt", shell.at("sample/link")).unwrap();
    let refused = shell.fails("create disk --format nicefs --from sample", "--skip").err;
    assert!(!shell.at("disk").exists());
    let skipped = shell.ok("create disk --format nicefs --from sample --skip").err;
    for name in ["a name that is too long:", "huge:"].into_iter().chain(cfg!(unix).then_some("link:")) {
        assert_has(&refused, name);
        assert_has(&skipped, name);
    }
    assert_eq!(shell.extracted("disk"), sample());
}

#[test]
fn a_label_is_carried_over_or_its_loss_is_said() {
    let shell = Shell::new();
    shell.ok("create tag --format nefs --from sample --label Door");
    shell.ok("convert tag disk --format hefs");
    assert_eq!(shell.json("info disk")["label"], "Door");
    assert_has(&shell.ok("convert tag site --format ewfs").err, "\"Door\" is not kept");
    shell.fails("create other --format ewfs --label Door", "no volume names");
}

#[test]
fn a_dump_keeps_the_other_records_and_a_tree_says_that_it_does_not() {
    let shell = Shell::new();
    shell.write("tag", LINK);
    shell.fails("convert tag disk --format nicefs", "no file system");
    shell.ok("put tag pw");
    shell.ok("convert tag tag.nfc --format flipper");
    assert_eq!(shell.json("records tag.nfc"), shell.json("records tag"));
    assert_has(&shell.ok("convert tag disk --format nicefs").err, "https://example.org");
}

#[test]
fn nothing_is_overwritten_without_force() {
    let shell = Shell::with_image("nefs");
    for target in ["nicefs", "zip", "hex"] {
        shell.write("out", "mine");
        shell.fails(&format!("convert image out --format {target}"), "--force");
        assert_eq!(shell.read("out"), b"mine");
        shell.ok(&format!("convert image out --format {target} --force"));
        assert_eq!(shell.extracted("out"), sample());
    }
    shell.fails("convert image ./image --format zip --force", "onto itself");
}

#[test]
fn a_size_is_held_to() {
    let shell = Shell::new();
    shell.fails("create tag --format nefs --from sample --size 137", "needs 393 bytes");
    shell.ok("create disk --format nicefs --size 64K");
    shell.write("large", vec![1; 100_000]);
    shell.fails("put disk large", "not enough room");
}

#[test]
fn reserved_and_clashing_names_extract_to_files_of_their_own() {
    let shell = Shell::new();
    let names =
        ["con", "NUL.txt", r"..\up", "C:drive", "a:stream", "a", "A", "a.", "a ", "what?", "Same", "same"];
    let files =
        names.iter().enumerate().flat_map(|(number, name)| [format!("f{name}"), format!("={number}")]);
    let folder = ["dSAME", "finside", "=12", "eSAME"].map(String::from);
    let entries: Vec<String> = ["NEFS".into()].into_iter().chain(files).chain(folder).collect();
    shell.write("tag", message(entries.iter().map(String::as_str).chain(["NEFSend"])));
    shell.ok("extract tag inner/out");

    let saved = shell.files("inner");
    assert!(saved.keys().all(|path| path.starts_with("out/")), "{saved:?}");
    let mut numbers: Vec<usize> =
        saved.values().map(|data| str::from_utf8(data).unwrap().parse().unwrap()).collect();
    numbers.sort_unstable();
    assert_eq!(numbers, Vec::from_iter(0..=names.len()));
}
