use serde_json::json;

use crate::shell::{ACCESS, FORMATS, LINK, Shell, assert_has, fixture, message, sample};

#[test]
fn every_format_gives_back_its_tree_and_is_left_unchanged() {
    for format in FORMATS {
        let shell = Shell::with_image(format);
        let before = shell.read("image");
        assert_eq!(shell.json("info image")["format"], format);
        let paths = ["hello.txt", "notes", "notes/plants.txt", "notes/shopping.md", "sun.svg"];
        assert_eq!(shell.column(&format!("ls -r image {ACCESS}"), "path"), paths, "{format}");
        assert_eq!(
            shell.column(&format!("ls -l image {ACCESS}"), "kind"),
            ["file", "dir", "file"],
            "{format}"
        );
        let plants = shell.ok(&format!("cat image /notes/plants.txt {ACCESS}")).out;
        assert_eq!(plants.as_bytes(), sample()["notes/plants.txt"], "{format}");
        assert_eq!(shell.extracted("image"), sample(), "{format}");
        shell.ok(&format!("check image {ACCESS}"));
        assert_eq!(shell.read("image"), before, "{format}");
    }
}

#[test]
fn one_entry_can_be_listed_and_described() {
    let shell = Shell::with_image("nicefs");
    assert_eq!(shell.ok("ls image notes").out, "48  notes/plants.txt\n45  notes/shopping.md\n");
    assert_eq!(shell.column("ls image sun.svg", "size"), [106]);
    assert_has(&shell.ok("ls -l image sun.svg").out, "rw-");
    assert_has(&shell.ok("info image sun.svg").out, "106 bytes");
    shell.fails("ls image missing", "there is no \"missing\"");
    shell.fails("cat image notes", "is a folder");
}

#[test]
fn extraction_overwrites_only_with_force() {
    let shell = Shell::with_image("nefs");
    shell.write("out/sun.svg", "mine");
    shell.fails("extract image out", "--force");
    assert_eq!(shell.files("out"), [("sun.svg".to_owned(), b"mine".to_vec())].into());
    shell.ok("extract image out --force");
    assert_eq!(shell.files("out"), sample());
}

#[test]
fn a_guessed_name_is_shown_as_a_guess() {
    let shell = Shell::new();
    shell.write("site", std::fs::read(fixture("ewfs/basic.bin")).unwrap());
    assert_has(&shell.ok("ls site").out, "index.html  (name guessed)");
    let utf16: Vec<u8> = "\u{feff}index.html\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    shell.write("names", utf16);
    assert_eq!(shell.column("ls site index.html --names names", "name_source"), ["given"]);
}

#[test]
fn generated_entries_are_noted_and_skipped() {
    let shell = Shell::new();
    shell.write("site", std::fs::read(fixture("ewfs/generated.bin")).unwrap());
    assert_has(&shell.ok("extract site out").err, "the device generates it");
}

#[test]
fn a_tag_without_a_file_system_shows_its_records() {
    let shell = Shell::new();
    shell.write("tag", LINK);
    assert_eq!(shell.json("info tag")["format"], "ndef");
    assert_has(&shell.ok("ls tag").out, "https://example.org");
    assert_eq!(shell.json("ls tag"), json!([]));
    let record = json!({"tnf": 1, "type": "55", "id": "", "payload": "046578616d706c652e6f7267"});
    assert_eq!(shell.json("records tag --strict"), json!([record]));
}

#[test]
fn strict_records_refuse_padding() {
    let shell = Shell::new();
    shell.write("tag", [LINK, &[0; 8]].concat());
    assert_eq!(shell.column("records tag", "type"), ["55"]);
    shell.fails("records tag --strict", "without --strict");
}

#[test]
fn damage_is_named_salvaged_and_repaired_beside_the_original() {
    let shell = Shell::new();
    let whole = message(["NEFS", "fa", "=whole", "fb", "=this one is cut short", "NEFSend"]);
    let cut = &whole[..whole.len() - 20];
    shell.write("tag", cut);
    shell.fails("check tag", "truncation");
    shell.fails("extract tag out", "left behind");
    assert_eq!(shell.files("out"), [("a".to_owned(), b"whole".to_vec())].into());
    shell.fails("put tag pw", "read-only");

    shell.write("tag.damaged", "from an earlier repair");
    assert_has(&shell.ok("check tag --repair").err, "tag.damaged2");
    assert_eq!(shell.read("tag.damaged2"), cut);
    assert_eq!(shell.json("check tag")["faults"], json!([]));
    assert_eq!(shell.extracted("tag"), shell.files("out"));
}

#[test]
fn hostile_names_stay_inside_the_folder() {
    let shell = Shell::new();
    shell.write("tag", message(["NEFS", "d..", "fup", "=1", "e..", "d/abs", "f", "=2", "e/abs", "NEFSend"]));
    shell.run("extract tag deep/out");
    // Windows drops a name's last dots.
    let up = if cfg!(windows) { "out/_.._/up" } else { "out/_../up" };
    assert_eq!(shell.files("deep").keys().collect::<Vec<_>>(), [up, "out/_abs/_"]);
}

#[test]
fn control_characters_are_escaped_everywhere() {
    let shell = Shell::new();
    let name = "a\u{1b}[2J\u{9b}\u{202e}\nb";
    shell.write("tag", message([&*format!("NEFS{name}"), &format!("f{name}"), "=x", "NEFSend"]));
    shell.ok("extract tag out");
    let commands = ["ls tag", "ls tag --json", "info tag", "label tag", "records tag", "extract tag out"];
    for command in
        commands.into_iter().chain(["tag write card --chip ntag213 --from tag", "tag history card"])
    {
        let ran = shell.run(command);
        let said = ran.out + &ran.err;
        assert!(
            said.contains("[2J") && !said.contains(['\u{1b}', '\u{9b}', '\u{202e}']),
            "{command}: {said}"
        );
    }
    assert_eq!(shell.column("ls tag", "path"), [name]);
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_ends_quietly() {
    let shell = Shell::new();
    shell.write("big/file", vec![b'x'; 1 << 20]);
    shell.ok("create image --format nefs --from big");
    let ran = shell.script(r#"("$TAPFS" cat image file; echo "status $?" >&2) | head -c 1"#);
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("x", "status 0\n"));
}

#[test]
fn wrong_usage_exits_2_and_wrong_input_exits_1() {
    let shell = Shell::new();
    for usage in ["", "ls", "create x --format fat", "create x --format nefs --size big", "put x -", "tag"] {
        assert_eq!(shell.run(usage).code, Some(2), "{usage}");
    }
    shell.fails("ls missing", "cannot open missing");
    shell.fails("ls pw", "not a tag dump");
    shell.fails("ls sample", "is a folder");
}

#[test]
fn every_command_has_an_example() {
    let shell = Shell::new();
    for group in ["", "tag"] {
        let help = shell.ok(&format!("{group} --help")).out;
        let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
        let commands: Vec<&str> = listed.map_while(|line| line.split_whitespace().next()).collect();
        assert!(commands.len() > 5, "{help}");
        for command in commands.into_iter().filter(|command| *command != "help") {
            assert_has(&shell.ok(&format!("{group} {command} --help")).out, "Example");
        }
    }
}
