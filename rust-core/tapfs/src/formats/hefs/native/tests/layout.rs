//! The stored bytes, which every later release must go on reading.

use super::super::file::FILE_LEN;
use super::{assert_sound, build, file_at, fragmented, sample, with_store};
use crate::formats::hefs::fields::{Fields, seal};
use crate::formats::hefs::node::{CHECKSUM_AT, NAME_LEN};
use crate::testkit::{Tree, bytes_of, cat, fixture, noise, open, options, path, put};
use crate::{EntryKind, Error, Image, Job};

fn crc_without(bytes: &[u8], field: usize) -> u32 {
    crc32fast::hash(&[&bytes[..field], &[0; 4], &bytes[field + 4..]].concat())
}

#[test]
fn fields_are_at_their_documented_offsets() {
    let bytes = build(&Tree::of(&[("a.txt", b"hello")]));
    let (word, long) =
        (|at| Fields::packed_at(&bytes, at).u32(), |at| Fields::packed_at(&bytes, at).u64() as usize);
    assert_eq!(&bytes[..12], b"  HeFS\0\0H\0e\0");
    assert_eq!((word(264), long(276), long(284), long(306)), (0x0101, 8 << 20, 512, bytes.len()));
    assert_eq!((long(322), &bytes[336..344]), (4 << 30, &b"TapFS\0\x01\x01"[..]));
    assert_eq!((word(292), &bytes[..368]), (crc_without(&bytes[..368], 292), &bytes[4096..][..368]));

    let (root, root_copy) = (long(298), long(344));
    assert_eq!(bytes[root..][..1376], bytes[root_copy..][..1376]);
    assert_eq!((word(root + 518), word(root + 522)), (1, crc_without(&bytes[root..][..1376], 522)));
    let table = long(root + 1086 + 8)..long(root + 1214 + 8);
    assert_eq!(word(root + 526), crc32fast::hash(&bytes[table.clone()]));
    assert_eq!((word(table.start + 32), &bytes[table.start + 39..table.end]), (5, &b"\x05\0a.txt"[..]));

    let (node, copy) = (long(table.start), long(table.start + 8));
    assert_eq!(
        [long(root + 1086), long(node + 1615), long(node + 1607), long(node + 1631)],
        [node, node, copy, root]
    );
    assert_eq!(bytes[node..][..1864], bytes[copy..][..1864]);
    assert_eq!(&bytes[long(node + 1351)..long(node + 1479)], b"hello");
    let recovery = crc32fast::hash(&bytes[node + 1607..node + 1863]);
    let sums = [crc_without(&bytes[node..][..1864], 522), recovery, 0x3610_a686, 0];
    assert_eq!([522, 526, 530, 534].map(|at| word(node + at)), sums);
}

#[test]
fn the_frozen_image_of_layout_1_is_read_and_edited() {
    let mut image = open(std::fs::read(fixture("hefs/tapfs_layout1.img")).unwrap());
    let numbers: String = (1..9000).map(|number| format!("{number}\n")).collect();
    let mut tree = Tree::of(&[
        ("hello.txt", b"Hello from HeFS.\n"),
        ("docs/Grüße.html", "<p>Grüße</p>\n".as_bytes()),
        ("docs/deep/nothing", b""),
        ("docs/split.txt", &numbers.as_bytes()[..39_500]),
        ("fill/01", b"filler 01\n"),
        ("fill/05", b"filler 05\n"),
        ("fill/15", b"filler 15\n"),
    ]);
    tree.insert(&path("empty"), None);
    assert_sound(&mut image, &tree);
    assert_eq!(image.entry(&path("hello.txt")).unwrap().mode, Some(0o600));
    put(&mut image, "docs/new", &noise(0, 9000)).unwrap();
    tree.insert(&path("docs/new"), Some(noise(0, 9000)));
    assert_sound(&mut image, &tree);
}

fn with_versions(read: u8, write: u8) -> Vec<u8> {
    let mut bytes = build(&sample());
    for boot in [0, 4096] {
        [bytes[boot + 342], bytes[boot + 343]] = [read, write];
        seal(&mut bytes[boot..][..368], 292);
    }
    bytes
}

#[test]
fn a_newer_layout_is_left_alone() {
    let unreadable = Image::from_bytes(with_versions(2, 2), options());
    assert!(matches!(unreadable, Err(Error::Unsupported(reason)) if reason.contains("layout 2")));
    let mut readable = open(with_versions(1, 2));
    assert!(matches!(put(&mut readable, "x", b""), Err(Error::ReadOnly(reason)) if reason.contains("newer")));
    assert!(matches!(readable.repair(&Job::default()), Err(Error::ReadOnly(_))));
    assert_sound(&mut readable, &sample());
}

#[test]
fn a_volume_inside_a_larger_image_is_read_only() {
    let (bytes, tree) = fragmented();
    let mut image = open([vec![0; 1024], bytes].concat());
    assert_sound(&mut image, &tree);
    assert!(matches!(put(&mut image, "x", b""), Err(Error::ReadOnly(reason)) if reason.contains("1024")));
}

#[test]
fn a_stored_image_is_only_data() {
    let inner = build(&sample());
    let mut image = open(build(&Tree::default()));
    put(&mut image, "inner.hefs", &inner).unwrap();
    let mut bytes = bytes_of(&image);
    // Without the root's nodes, every sector is searched.
    bytes[4608..7680].fill(0);
    let mut image = open(bytes);
    let found: Vec<_> = image.walk(&path("")).unwrap().entries.iter().map(|it| it.path.to_string()).collect();
    assert_eq!(found, ["lost-folder-4608", "lost-folder-4608/inner.hefs"]);
    assert!(cat(&mut image, &found[1]).unwrap() == inner);
}

#[test]
fn an_old_backup_does_not_outlive_an_upstream_format() {
    let mut bytes = build(&sample());
    bytes[..512].copy_from_slice(&std::fs::read(fixture("hefs/later_mkfs_at0.img")).unwrap());
    assert_eq!(open(bytes).info().unwrap().label.as_deref(), Some("Later"));
}

#[test]
fn a_file_marked_read_only_is_not_replaced() {
    let mut bytes = build(&sample());
    let at = with_store(&mut bytes, |store| file_at(store, "a.txt").at());
    for node in [at.first, at.copy] {
        let node = &mut bytes[node as usize..][..FILE_LEN as usize];
        node[NAME_LEN + 1] |= 1;
        seal(node, CHECKSUM_AT);
    }
    let attributes = with_store(&mut bytes, |store| file_at(store, "a.txt").0.attributes);
    assert_eq!(attributes.entry(path("a.txt"), EntryKind::File, 0, 0).mode, Some(0o444));
    let mut image = open(bytes);
    assert!(matches!(put(&mut image, "a.txt", b"x"), Err(Error::Invalid(why)) if why.contains("read-only")));
    assert_sound(&mut image, &sample());
}
