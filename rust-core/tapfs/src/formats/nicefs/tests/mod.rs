mod damage;

use std::io::Read;

use super::NiceFs;
use crate::testkit::{self, Tree, bytes_of, cat, fixture, noise, open, path, put};
use crate::transfer::{self, Source};
use crate::{CreateOptions, DetailValue, Error, Format, Image, Job, NewFile, Removal};

const FORMAT: Format = Format(&NiceFs);
const NEXT_FREE: usize = 512 + 8;
const FREE_LIST: usize = 512 + 10;
const ACTIVE: usize = 512 + 12;

fn read_fixture(name: &str) -> Vec<u8> {
    std::fs::read(fixture("nicefs").join(name)).unwrap()
}

fn sized(size: Option<u64>, sector_size: Option<u32>) -> CreateOptions {
    CreateOptions { size, sector_size, ..CreateOptions::default() }
}

fn build(files: &[(&str, &[u8])]) -> Vec<u8> {
    Tree::of(files).build(FORMAT, &CreateOptions::default()).unwrap()
}

fn word(bytes: &[u8], at: usize) -> u16 {
    u16::from_be_bytes([bytes[at], bytes[at + 1]])
}

fn detail(image: &mut Image, key: &str) -> DetailValue {
    image.info().unwrap().details.into_iter().find(|detail| detail.key == key).unwrap().value
}

fn faults(image: &mut Image) -> Vec<String> {
    let faults = image.check(&Job::default()).unwrap();
    faults.iter().map(|fault| format!("{} at {}", fault.kind.as_str(), fault.place)).collect()
}

fn remove(image: &mut Image, at: &str) {
    image.edit(&Job::default(), |editor| editor.remove(&path(at), Removal::Normal)).unwrap();
}

#[test]
fn random_edits_agree_with_a_model() {
    testkit::agrees_with_model(FORMAT, &CreateOptions::default());
    // Two slots to a sector, with bytes to spare, so that folders grow and shrink all the time.
    testkit::agrees_with_model(FORMAT, &sized(Some(200_000), Some(100)));
}

#[test]
fn an_edit_survives_a_failure_at_every_write() {
    testkit::survives_a_failure_at_every_write(FORMAT, &CreateOptions::default());
}

#[test]
fn mutations_end_in_errors() {
    testkit::survives_mutations(&read_fixture("built_dirsize_count.img")[..36 * 512], 150);
    let tree = Tree::of(&[("a/b/c", &[0; 200]), ("a/d", &[0; 70]), ("e", &[0; 100]), ("f", &[0; 40])]);
    let mut image = open(tree.build(FORMAT, &sized(None, Some(64))).unwrap());
    remove(&mut image, "e");
    testkit::survives_mutations(&bytes_of(&image), 1500);
}

#[test]
fn reads_both_kinds_of_folder_size() {
    let mut source = Source::folder(&fixture("nicefs/built_tree")).unwrap();
    let ours = transfer::to_bytes(FORMAT, &mut source, &CreateOptions::default(), &Job::default()).unwrap();
    let mut expected = Tree::read(&mut open(ours));
    expected.insert(&path("nothing"), None);
    assert_eq!(expected.file_names().len(), 23);
    for name in ["built_dirsize_count.img", "built_dirsize_zero.img"] {
        let mut image = open(read_fixture(name));
        assert_eq!(Tree::read(&mut image), expected);
        assert_eq!(cat(&mut image, "lib/big.bin").unwrap(), read_fixture("built_tree/lib/big.bin"));
        assert!(faults(&mut image).is_empty());
        assert_eq!(detail(&mut image, "bootable"), DetailValue::Flag(true));
    }
}

#[test]
fn an_empty_image_equals_the_reference_formatters() {
    let ours = Tree::default().build(FORMAT, &sized(Some(65536), None)).unwrap();
    assert!(ours == read_fixture("mkfs_512.img"));
    assert_eq!(detail(&mut open(ours), "bootable"), DetailValue::Flag(false));
}

#[test]
fn sector_1_and_sectors_set_aside_are_never_touched() {
    let mut bytes = read_fixture("mkfs_256_F10.img");
    bytes[..256].copy_from_slice(&noise(1, 256));
    bytes[100..108].copy_from_slice(b"NiceFS1\0");
    bytes[512..9 * 256].copy_from_slice(&noise(2, 7 * 256));
    let mut image = open(bytes.clone());
    assert_eq!(detail(&mut image, "sector_size"), DetailValue::Number(256));
    image.repair(&Job::default()).unwrap();
    put(&mut image, "a/b", &noise(3, 3000)).unwrap();
    image.compact(&Job::default()).unwrap();
    assert_eq!(cat(&mut image, "a/b").unwrap(), noise(3, 3000));
    let edited = bytes_of(&image);
    assert!(edited[..256] == bytes[..256] && edited[512..9 * 256] == bytes[512..9 * 256]);
    assert!(faults(&mut image).is_empty());
}

#[test]
fn any_sector_size_is_found() {
    let tree = Tree::of(&[("a/b", &noise(1, 5000)), ("c", b"c")]);
    for size in [64, 520, 1024, 1025, 4096, 65_535, 65_536, 1 << 17] {
        let mut image = open(tree.build(FORMAT, &sized(None, Some(size))).unwrap());
        assert_eq!(detail(&mut image, "sector_size"), DetailValue::Number(size.into()));
        assert_eq!(Tree::read(&mut image), tree);
    }
    for size in [0, 63, 65_537, 1 << 21] {
        assert!(matches!(tree.build(FORMAT, &sized(None, Some(size))), Err(Error::Invalid(_))));
    }
}

#[test]
fn sectors_grow_until_the_tree_fits() {
    let mut tree = Tree::default();
    (0..31).for_each(|number| tree.insert(&path(&format!("f{number}")), Some(vec![7; (1 << 20) - 1])));
    let mut image = open(tree.build(FORMAT, &CreateOptions::default()).unwrap());
    assert_eq!(detail(&mut image, "sector_size"), DetailValue::Number(1024));
    assert!(cat(&mut image, "f30").unwrap() == vec![7; (1 << 20) - 1]);
    assert!(matches!(tree.build(FORMAT, &sized(None, Some(512))), Err(Error::Full { .. })));
}

#[test]
fn an_image_sized_to_fit_grows_to_the_last_sector_number() {
    let mut image = open(Tree::default().build(FORMAT, &sized(None, Some(64))).unwrap());
    put(&mut image, "a", &vec![1; 32 * 32_767]).unwrap();
    put(&mut image, "b", &vec![2; 32 * 32_763]).unwrap();
    let mut image = open(bytes_of(&image));
    assert_eq!(detail(&mut image, "next_free_block"), DetailValue::Number(65_535));
    assert!(matches!(put(&mut image, "c", b""), Err(Error::Full { .. })));
    assert!(faults(&mut image).is_empty());
}

#[test]
fn the_growth_mark_holds_the_length_in_sectors() {
    assert_eq!(&build(&[("a", b"a")])[512 + 48..][..10], b"TapFSG1\0\0\x04");
}

#[test]
fn an_image_of_fixed_size_stays_so_even_when_exactly_full() {
    let bytes = Tree::of(&[("a", &[1; 480])]).build(FORMAT, &sized(Some(2048), None)).unwrap();
    let mut image = open(bytes);
    assert!(matches!(put(&mut image, "b", b"b"), Err(Error::Full { needed: 2560, available: 2048 })));
    put(&mut image, "a", &[2; 480]).unwrap();

    // Copied onto a drive, an image takes that drive's size.
    let mut copied = build(&[("a", b"a")]);
    copied.resize(2560, 0);
    let mut image = open(copied);
    put(&mut image, "b", b"b").unwrap();
    assert!(matches!(put(&mut open(bytes_of(&image)), "c", b"c"), Err(Error::Full { .. })));
}

#[test]
fn the_free_list_is_used_first_and_counts_stay_true() {
    let mut image = open(build(&[("a", &[1; 960]), ("b", b"b"), ("c", b"c")]));
    let counts =
        |image: &Image| [NEXT_FREE, FREE_LIST, ACTIVE, 512 + 31].map(|at| word(&bytes_of(image), at));
    assert_eq!(counts(&image), [8, 0, 7, 3]);
    remove(&mut image, "a");
    remove(&mut image, "c");
    assert_eq!(counts(&image), [8, 7, 4, 1]);
    let data = noise(1, 1500);
    put(&mut image, "d", &data).unwrap();
    assert_eq!(counts(&image), [9, 0, 8, 2]);
    let bytes = bytes_of(&image);
    assert_eq!([7, 4, 5, 8].map(|sector| word(&bytes, (sector - 1) * 512)), [4, 5, 8, 0]);

    let (entry, mut rest) = (image.entry(&path("d")).unwrap(), Vec::new());
    image.read(&entry, 481).unwrap().read_to_end(&mut rest).unwrap();
    assert!(rest == data[481..]);
}

#[test]
fn modes_are_shown_and_kept() {
    let mut image = open(build(&[("plain", b"")]));
    let script = NewFile { mode: Some(0o555), ..NewFile::default() };
    image.edit(&Job::default(), |editor| editor.put(&path("run"), &script, &b"1"[..])).unwrap();
    put(&mut image, "run", b"2").unwrap();
    image.edit(&Job::default(), |editor| editor.rename(&path("run"), &path("bin/run"))).unwrap();
    let mut source = Source::image(&mut image).unwrap();
    let mut copy =
        open(transfer::to_bytes(FORMAT, &mut source, &sized(None, None), &Job::default()).unwrap());
    for (at, mode, letters) in [("plain", 0o644, "-rw-"), ("bin", 0o755, "drwx"), ("bin/run", 0o555, "-r-x")]
    {
        let entry = copy.entry(&path(at)).unwrap();
        assert_eq!(entry.mode, Some(mode));
        assert_eq!(copy.details(&entry).unwrap()[0].value.to_string(), letters);
    }
}

#[test]
fn long_names_and_large_files_are_all_listed() {
    let tree = Tree::of(&[("big", &vec![0; 1 << 20]), ("seventeen_bytes_x/a", b""), ("ééééééééé", b"")]);
    let Err(Error::CannotHold(obstacles)) = tree.build(FORMAT, &CreateOptions::default()) else { panic!() };
    let paths: Vec<&str> = obstacles.iter().map(|obstacle| obstacle.path.as_str()).collect();
    assert_eq!(paths, ["big", "seventeen_bytes_x", "ééééééééé"]);
}
