use std::fs::{self, File};
use std::io::Write;
#[cfg(unix)]
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use tempfile::TempDir;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::host_names::{folded, for_host, under};
use super::*;
use crate::host::{self, NameRules};
use crate::testkit::{Tree, noise, open, path};
use crate::{CreateOptions, Error, Format, Job, Obstacle, Password, Result};

struct Scratch(TempDir);

impl Scratch {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn at(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, data: impl AsRef<[u8]>) -> PathBuf {
        fs::create_dir_all(self.at(name).parent().unwrap()).unwrap();
        fs::write(self.at(name), data).unwrap();
        self.at(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.at(name)).unwrap()
    }

    /// Uncompressed, so that a test can find and damage the data.
    fn zip(&self, files: &[(&str, &[u8])]) -> PathBuf {
        let mut zip = ZipWriter::new(File::create(self.at("in.zip")).unwrap());
        for (name, data) in files {
            zip.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored))
                .unwrap();
            zip.write_all(data).unwrap();
        }
        zip.finish().unwrap();
        self.at("in.zip")
    }

    /// Each file that holds "BAD" fails its checksum.
    fn damaged_zip(&self, files: &[(&str, &[u8])]) -> Source<'static> {
        let mut bytes = fs::read(self.zip(files)).unwrap();
        while let Some(at) = bytes.windows(3).position(|window| window == b"BAD") {
            bytes[at] = b'S';
        }
        Source::zip(&self.write("in.zip", bytes)).unwrap()
    }

    fn extract(&self, source: &mut Source<'_>, overwrite: bool) -> Result<Report> {
        extract(source, &self.at("out"), overwrite, &Job::default())
    }
}

fn paths(source: &Source<'_>) -> Vec<String> {
    source.entries().iter().map(|entry| entry.path.to_string()).collect()
}

fn paths_in(folder: &Path) -> Vec<String> {
    paths(&Source::folder(folder).unwrap())
}

fn places(obstacles: &[Obstacle]) -> Vec<&str> {
    obstacles.iter().map(|obstacle| obstacle.path.as_str()).collect()
}

fn nefs(source: &mut Source<'_>) -> Result<Vec<u8>> {
    to_bytes(Format::NEFS, source, &CreateOptions::default(), &Job::default())
}

fn refusal<T: std::fmt::Debug>(result: Result<T>) -> Vec<Obstacle> {
    match result {
        Err(Error::CannotHold(obstacles)) => obstacles,
        other => panic!("not refused: {other:?}"),
    }
}

#[test]
#[cfg(unix)]
fn a_folder_is_listed_depth_first_without_following_links() {
    let scratch = Scratch::new();
    ["in/a.b", "in/a/z", "in/a/c/d", "elsewhere/secret"]
        .iter()
        .for_each(|name| drop(scratch.write(name, "x")));
    symlink(scratch.at("elsewhere"), scratch.at("in/link")).unwrap();
    let source = Source::folder(&scratch.at("in")).unwrap();
    assert_eq!(paths(&source), ["a", "a/c", "a/c/d", "a/z", "a.b", "link"]);
    assert_eq!(source.entries()[5].kind, crate::EntryKind::Symlink);
}

#[test]
#[cfg(target_os = "linux")]
fn every_obstacle_is_listed_and_nothing_is_written() {
    use std::os::unix::ffi::OsStrExt;

    let scratch = Scratch::new();
    scratch.write("in/fine", "x");
    fs::create_dir(scratch.at("in/empty")).unwrap();
    symlink("fine", scratch.at("in/link")).unwrap();
    fs::write(scratch.at("in").join(std::ffi::OsStr::from_bytes(b"caf\xe9")), "x").unwrap();
    let mut source = Source::folder(&scratch.at("in")).unwrap();
    let result =
        create(&scratch.at("new"), Format::NEFS, &mut source, &CreateOptions::default(), &Job::default());
    assert_eq!(places(&refusal(result)), ["caf\u{fffd}", "empty", "link"]);
    assert_eq!(fs::read_dir(scratch.0.path()).unwrap().count(), 1);
}

#[test]
fn all_damaged_files_stop_a_conversion_until_they_are_left_out() {
    let scratch = Scratch::new();
    let mut source = scratch.damaged_zip(&[("a", b"BAD"), ("b", b"good"), ("c/d", b"BAD")]);
    assert_eq!(places(&refusal(nefs(&mut source))), ["a", "c/d"]);

    assert_eq!(places(&source.leave_out_unreadable(&Job::default()).unwrap()), ["a", "c/d"]);
    assert_eq!(places(&source.leave_out_unstorable(Format::NEFS, &CreateOptions::default())), ["c"]);
    assert_eq!(Tree::read(&mut open(nefs(&mut source).unwrap())), Tree::of(&[("b", b"good")]));
}

#[test]
fn an_image_is_not_stored_in_its_own_replacement() {
    let scratch = Scratch::new();
    scratch.write("a", "x");
    let target = scratch.write("image", "old");
    let options = CreateOptions { overwrite: true, ..CreateOptions::default() };
    create(&target, Format::NEFS, &mut Source::folder(scratch.0.path()).unwrap(), &options, &Job::default())
        .unwrap();
    assert_eq!(Tree::read(&mut open(fs::read(target).unwrap())), Tree::of(&[("a", b"x")]));
}

#[test]
fn a_tree_is_put_below_a_folder() {
    let scratch = Scratch::new();
    let mut source = Source::zip(&scratch.zip(&[("a", b"new"), ("b/c", b"c")])).unwrap();
    let tree = Tree::of(&[("top/a", b"old"), ("top/z", b"z")]);
    let mut image = open(tree.build(Format::NEFS, &CreateOptions::default()).unwrap());
    image.edit(&Job::default(), |editor| put_tree(editor, Format::NEFS, &path("top"), &mut source)).unwrap();
    assert_eq!(Tree::read(&mut image), Tree::of(&[("top/a", b"new"), ("top/b/c", b"c"), ("top/z", b"z")]));
}

#[test]
fn extraction_leaves_no_part_of_a_damaged_file_and_keeps_the_old_one() {
    let scratch = Scratch::new();
    let long = [vec![b'.'; 300_000], b"BAD".to_vec()].concat();
    let mut source = scratch.damaged_zip(&[("a", &long), ("b", b"good"), ("c", &long)]);
    scratch.write("out/c", "old");
    let report = scratch.extract(&mut source, true).unwrap();
    assert_eq!((report.files, report.bytes, places(&report.left_behind)), (1, 4, vec!["a", "c"]));
    assert_eq!(paths_in(&scratch.at("out")), ["b", "c"]);
    assert_eq!(scratch.read("out/c"), "old");
}

#[test]
fn extraction_finds_a_file_in_the_way_before_writing() {
    let scratch = Scratch::new();
    let mut source = Source::zip(&scratch.zip(&[("a", b"new"), ("y/z", b"new")])).unwrap();
    scratch.write("out/y/z", "old");
    assert!(matches!(scratch.extract(&mut source, false), Err(Error::AlreadyExists(_))));
    assert_eq!(paths_in(&scratch.at("out")), ["y", "y/z"]);
    scratch.extract(&mut source, true).unwrap();
    assert_eq!(scratch.read("out/y/z"), "new");
}

#[test]
#[cfg(unix)]
fn extraction_never_writes_through_a_link() {
    let scratch = Scratch::new();
    let mut source =
        Source::zip(&scratch.zip(&[("dangling", b"new"), ("dir/a", b"new"), ("file", b"new")])).unwrap();
    scratch.write("outside/a", "old");
    fs::create_dir(scratch.at("out")).unwrap();
    for (target, link) in [("outside/b", "out/dangling"), ("outside", "out/dir"), ("outside/a", "out/file")] {
        symlink(scratch.at(target), scratch.at(link)).unwrap();
    }
    assert!(matches!(scratch.extract(&mut source, false), Err(Error::AlreadyExists(_))));
    assert_eq!(scratch.extract(&mut source, true).unwrap().files, 3);
    assert_eq!(
        (paths_in(&scratch.at("outside")), scratch.read("outside/a")),
        (vec!["a".into()], "old".into())
    );
    assert_eq!(scratch.read("out/dir/a"), "new");
}

#[test]
fn zip_names_stay_inside_and_apart() {
    let scratch = Scratch::new();
    let zip = scratch.zip(&[("../up", b"1"), ("/abs", b"2"), ("abs", b"3"), ("d", b"4"), ("d/e", b"5")]);
    let report = scratch.extract(&mut Source::zip(&zip).unwrap(), false).unwrap();
    let (up, renamed) = if cfg!(windows) { (["_.._", "_.._/up"], 4) } else { (["_..", "_../up"], 3) };
    assert_eq!(paths_in(&scratch.at("out")), [up[0], up[1], "abs", "abs (2)", "d", "d/e", "d (2)"]);
    assert_eq!((report.files, report.notes.len()), (5, renamed));
}

#[test]
fn names_that_differ_in_case_or_form_keep_their_own_data() {
    let scratch = Scratch::new();
    let zip = scratch.zip(&[("É", b"1"), ("E\u{301}", b"2"), ("é", b"3")]);
    for overwrite in [false, true] {
        scratch.extract(&mut Source::zip(&zip).unwrap(), overwrite).unwrap();
        let names = paths_in(&scratch.at("out"));
        let contents: String = names.iter().map(|name| scratch.read(&format!("out/{name}"))).collect();
        assert!(["1", "2", "3"].iter().all(|data| contents.contains(data)), "{contents}");
    }
    assert_eq!([folded("É"), folded("E\u{301}")], [folded("é"), folded("é")]);
}

#[test]
fn names_that_windows_reserves_become_plain_ones() {
    let changed = [
        ("con", "_con"),
        ("NUL.tar.gz", "_NUL.tar.gz"),
        ("aux .txt", "_aux .txt"),
        ("Com¹", "_Com¹"),
        ("lpt9.log", "_lpt9.log"),
        ("conout$", "_conout$"),
        (r"..\..\up", ".._.._up"),
        ("C:evil", "C_evil"),
        ("file:stream", "file_stream"),
        ("what?*<>|\"\n", "what_______"),
        ("dot.", "dot._"),
        (".. ", ".. _"),
    ];
    for (name, safe) in changed {
        assert_eq!((&*under(NameRules::Windows, name), &*under(NameRules::Unix, name)), (safe, name));
    }
    for name in ["console", "com10", "com", "a.con", ".nul", "é.txt"] {
        assert_eq!(under(NameRules::Windows, name), name);
    }
    assert!(under(NameRules::Windows, &format!("con.{}.", "x".repeat(300))).len() <= 255);
}

#[test]
fn a_long_name_is_shortened_and_numbered_if_that_is_taken() {
    let scratch = Scratch::new();
    let long = format!("{}.txt", "é".repeat(200));
    let short = for_host(&long).into_owned();
    assert!(short.len() <= 255 && short.ends_with(".txt"));
    let zip = scratch.zip(&[(&long, b"long"), (&short, b"short"), (&format!("{long}d/inside"), b"inside")]);
    let report = scratch.extract(&mut Source::zip(&zip).unwrap(), false).unwrap();
    assert_eq!((report.files, report.notes.len()), (3, 2));
    assert_eq!(scratch.read(&format!("out/{short}")), "short");
    assert_eq!(paths_in(&scratch.at("out")).len(), 4);
}

#[test]
#[cfg(unix)]
fn a_path_too_long_for_the_host_is_left_behind() {
    let scratch = Scratch::new();
    let deep = format!("{}/", "d".repeat(200)).repeat(30) + "file";
    let report = scratch
        .extract(&mut Source::zip(&scratch.zip(&[(&deep, b"x"), ("z", b"x")])).unwrap(), false)
        .unwrap();
    assert_eq!((report.files, report.left_behind.len()), (1, 1));
}

#[test]
fn times_and_safe_modes_survive_a_zip() {
    let scratch = Scratch::new();
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_001);
    let program = File::options().write(true).open(scratch.write("in/bin/run", "x")).unwrap();
    #[cfg(unix)]
    program.set_permissions(PermissionsExt::from_mode(0o4700)).unwrap();
    for entry in [program, host::open_folder_to_set_time(&scratch.at("in/bin")).unwrap()] {
        entry.set_modified(time).unwrap();
    }
    let zip = scratch.at("tree.zip");
    write_zip(&zip, &mut Source::folder(&scratch.at("in")).unwrap(), false, &Job::default()).unwrap();
    assert!(is_zip(&zip) && !is_zip(&scratch.at("in/bin/run")));
    scratch.extract(&mut Source::zip(&zip).unwrap(), false).unwrap();
    let [folder, file] = ["out/bin", "out/bin/run"].map(|name| scratch.at(name).metadata().unwrap());
    assert_eq!((folder.modified().unwrap(), file.modified().unwrap()), (time, time));
    #[cfg(unix)]
    assert_eq!(file.permissions().mode() & 0o7777, 0o700);
}

#[test]
fn a_zip_takes_the_whole_files_only() {
    let scratch = Scratch::new();
    let long = [noise(1, 300_000), b"BAD".to_vec()].concat();
    let mut source = scratch.damaged_zip(&[("a", b"good"), ("b", &long)]);
    let report = write_zip(&scratch.at("new.zip"), &mut source, false, &Job::default()).unwrap();
    assert_eq!(places(&report.left_behind), ["b"]);
    assert!(scratch.at("new.zip").metadata().unwrap().len() < 300);
    assert_eq!(scratch.extract(&mut Source::zip(&scratch.at("new.zip")).unwrap(), false).unwrap().files, 1);
}

#[test]
fn a_zip_entry_is_held_to_its_stated_size() {
    let scratch = Scratch::new();
    let mut bytes = fs::read(scratch.zip(&[("a", &[7; 1000])])).unwrap();
    let directory = bytes.windows(4).position(|window| window == b"PK\x01\x02").unwrap();
    bytes[directory + 24..][..4].copy_from_slice(&10_u32.to_le_bytes());
    let saved = Source::zip(&scratch.write("in.zip", bytes))
        .and_then(|mut source| scratch.extract(&mut source, false));
    assert!(matches!(saved, Err(Error::Damaged(_)) | Ok(Report { files: 0, .. })), "{saved:?}");
}

#[test]
fn reading_stops_where_an_image_has_given_more_than_it_can_hold() {
    let scratch = Scratch::new();
    let tree = Tree::of(&[("a", &[1; 100]), ("b", &[2; 100])]);
    let mut image = open(tree.build(Format::NEFS, &CreateOptions::default()).unwrap());
    let mut source = Source::image(&mut image).unwrap();
    let source::Origin::Image { budget, .. } = &mut source.origin else { panic!("not an image") };
    budget.most = 150;
    assert!(matches!(nefs(&mut source), Err(Error::OverLimit(_))));
    assert!(matches!(scratch.extract(&mut source, false), Err(Error::OverLimit(_))));
    assert_eq!(paths_in(&scratch.at("out")), ["a"]);
}

#[test]
fn a_cancelled_extraction_leaves_no_partial_file() {
    let scratch = Scratch::new();
    let mut source = Source::zip(&scratch.zip(&[("a", &[0; 300_000])])).unwrap();
    let slot = std::sync::Arc::new(std::sync::OnceLock::<Job>::new());
    let seen = slot.clone();
    let job = slot.get_or_init(|| {
        Job::with_progress(move |done, _| seen.get().filter(|_| done > 0).into_iter().for_each(Job::cancel))
    });
    assert!(matches!(extract(&mut source, &scratch.at("out"), false, job), Err(Error::Cancelled)));
    assert_eq!(paths_in(&scratch.at("out")), [""; 0]);
}

#[test]
fn lists_are_read_as_people_save_them() {
    let scratch = Scratch::new();
    let utf16: Vec<u8> =
        "\u{feff}café.txt\r\n\r\n a/b \r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let list = scratch.write("list", utf16);
    assert_eq!(read_names(&list).unwrap(), ["café.txt", "a/b"]);
    assert_eq!(read_passwords(&list).unwrap(), ["café.txt", " a/b "].map(Password::new));
    let error = read_names(&scratch.write("legacy", b"a\ncaf\xe9")).unwrap_err().to_string();
    assert!(error.contains("legacy: line 2"), "{error}");
}
