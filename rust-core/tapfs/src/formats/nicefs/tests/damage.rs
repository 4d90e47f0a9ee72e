use super::{ACTIVE, FREE_LIST, NEXT_FREE, build, faults, remove, word};
use crate::testkit::{bytes_of, cat, noise, open, put};
use crate::{Error, Image, Job, VolumePath};

const FILES: [(&str, u64, usize); 3] = [("a", 1, 1000), ("b", 2, 500), ("d/c", 3, 10)];
/// The records of `a`, `b` and `d`, in the root's sector.
const A: usize = 1024 + 32;
const B: usize = A + 32;
const D: usize = B + 32;
const SIZE: usize = 17;
const FIRST: usize = 19;

const fn link(sector: usize) -> usize {
    (sector - 1) * 512
}

/// The root has sector 3, `a` 4 to 6, `b` 7 and 8, `d` 9 and `d/c` 10.
fn sound() -> Vec<u8> {
    let data = FILES.map(|(_, seed, len)| noise(seed, len));
    build(&[0, 1, 2].map(|at| (FILES[at].0, &data[at][..])))
}

fn patched(mut bytes: Vec<u8>, changes: &[(usize, u16)]) -> Vec<u8> {
    changes.iter().for_each(|(at, value)| bytes[*at..at + 2].copy_from_slice(&value.to_be_bytes()));
    bytes
}

/// The files that can be read. Each must have its right data.
fn salvaged(image: &mut Image) -> Vec<&'static str> {
    let is_whole = |(name, seed, len): &(&str, u64, usize)| match cat(image, name) {
        Ok(data) => {
            assert!(data == noise(*seed, *len), "{name} has wrong data");
            true
        }
        Err(Error::Damaged(_)) => false,
        Err(error) => panic!("{name}: {error}"),
    };
    FILES.into_iter().filter(is_whole).map(|(name, ..)| name).collect()
}

#[test]
fn a_broken_chain_is_named_and_costs_only_its_own_file() {
    let cases: [((usize, u16), &str, &[&str]); 11] = [
        ((link(5), 4), "cycle at a", &["b", "d/c"]),
        ((link(6), 4), "cycle at a", &["b", "d/c"]),
        ((link(5), 999), "bad pointer at a", &["b", "d/c"]),
        ((link(5), 2), "bad pointer at a", &["b", "d/c"]),
        ((link(5), 0), "truncation at a", &["b", "d/c"]),
        ((link(5), 7), "cross-link at a", &["b", "d/c"]),
        ((link(6), 7), "cross-link at a", &["a", "b", "d/c"]),
        ((B + FIRST, 5), "cross-link at b", &["a", "d/c"]),
        ((D + FIRST, 3), "cycle at d", &["a", "b"]),
        ((link(9), 9), "cycle at d", &["a", "b", "d/c"]),
        ((link(3), 999), "bad pointer at /", &["a", "b", "d/c"]),
    ];
    for (change, fault, whole) in cases {
        let bytes = patched(sound(), &[change]);
        let mut image = open(bytes.clone());
        assert_eq!(salvaged(&mut image), whole, "{fault}");
        assert_eq!(faults(&mut image)[0], fault);
        assert!(matches!(put(&mut image, "a", b"new"), Err(Error::Damaged(_))), "{fault}");
        image.repair(&Job::default()).unwrap();
        assert!(bytes_of(&image)[1024..] == bytes[1024..], "repair changed sectors after {fault}");
    }
}

#[test]
fn a_cut_image_gives_up_what_is_whole() {
    for (len, fault, whole) in [
        (link(10) + 42, "truncation at superblock", &["a", "b", "d/c"][..]),
        (link(10) + 41, "truncation at d/c", &["a", "b"]),
        (link(9) + 40, "truncation at d", &["a", "b"]),
        (link(8), "truncation at b", &["a"]),
    ] {
        let mut image = open(sound()[..len].to_vec());
        assert_eq!(salvaged(&mut image), whole);
        assert!(faults(&mut image).contains(&fault.to_owned()), "{fault}");
        assert_eq!(image.info().unwrap().faults.len(), 1);
    }
}

#[test]
fn repair_mends_counts_leaks_and_the_free_list() {
    let mut image = open(sound());
    put(&mut image, "gone", &[1; 1000]).unwrap();
    remove(&mut image, "gone");
    let with_free_list = bytes_of(&image);
    assert_eq!([FREE_LIST, link(11), link(12)].map(|at| word(&with_free_list, at)), [11, 12, 13]);
    for (change, fault, stops_edits) in [
        ((ACTIVE, 2), "bad count at superblock", false),
        ((D + SIZE, 5), "bad count at d", false),
        ((512 + 30, 0x7000), "malformed at /", false),
        ((FREE_LIST, 0), "leak at sectors 11 to 13", false),
        ((link(12), 0), "leak at sector 13", false),
        ((link(12), 11), "cycle at free list", true),
        ((link(12), 5), "cross-link at free list", true),
        ((FREE_LIST, 999), "bad pointer at free list", true),
        ((NEXT_FREE, 6), "bad count at superblock", true),
        ((NEXT_FREE, 0), "bad pointer at superblock", true),
        ((NEXT_FREE, 999), "truncation at superblock", true),
    ] {
        let bytes = patched(with_free_list.clone(), &[change]);
        assert_eq!(put(&mut open(bytes.clone()), "new", &[2; 2000]).is_err(), stops_edits, "{fault}");
        let mut image = open(bytes);
        assert_eq!(faults(&mut image)[0], fault);
        image.repair(&Job::default()).unwrap();
        assert!(faults(&mut image).is_empty(), "{fault}");
        put(&mut image, "new", &[2; 2000]).unwrap();
        assert_eq!(word(&bytes_of(&image), NEXT_FREE), 16, "{fault}");
        assert_eq!(salvaged(&mut image).len(), 3);
    }
}

#[test]
fn leaked_first_sectors_are_told_from_those_set_aside() {
    let mut image = open(patched(sound(), &[(512 + 14 + SIZE, 0), (512 + 14 + FIRST, 0)]));
    assert_eq!(faults(&mut image), ["leak at sectors 3 to 10"]);
    assert!(image.compact(&Job::default()).is_err(), "it would wipe what a repair may yet find");
}

#[test]
fn repair_keeps_what_a_folder_has_lost_hold_of() {
    let bytes = patched(sound(), &[(D + FIRST, 0)]);
    let mut image = open(bytes.clone());
    image.repair(&Job::default()).unwrap();
    assert!(bytes_of(&image) == bytes);
    assert_eq!(faults(&mut image), ["bad count at d", "leak at sectors 9 to 10"]);
}

#[test]
fn no_repair_or_put_costs_a_file_that_could_be_read() {
    let readable = |bytes: Vec<u8>| {
        let mut image = open(bytes);
        FILES.map(|(name, ..)| cat(&mut image, name).ok())
    };
    let pointers = (3..=10).map(link).chain([A, B, D, link(9) + 32, 512 + 14].map(|record| record + FIRST));
    let places: Vec<usize> = pointers.chain([NEXT_FREE, FREE_LIST, ACTIVE, A + SIZE, D + SIZE]).collect();
    let mut edited = 0;
    for seed in 0..600 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let changes: Vec<_> =
            (0..rng.u8(1..4)).map(|_| (*rng.choice(&places).unwrap(), rng.u16(..13))).collect();
        let bytes = patched(sound(), &changes);
        let mut image = open(bytes.clone());
        if rng.bool() {
            image.repair(&Job::default()).unwrap();
        }
        edited += u32::from(put(&mut image, "new", &[9; 3000]).is_ok());
        for (before, after) in readable(bytes).into_iter().zip(readable(bytes_of(&image))) {
            assert!(before.is_none() || before == after, "{changes:?}");
        }
    }
    assert!(edited > 50, "{edited}");
}

#[test]
fn removing_a_damaged_file_frees_nothing_until_repair() {
    let mut image = open(patched(sound(), &[(link(5), 7)]));
    remove(&mut image, "a");
    assert_eq!(faults(&mut image), ["leak at sectors 4 to 6"]);
    image.repair(&Job::default()).unwrap();
    put(&mut image, "a", &noise(1, 1000)).unwrap();
    assert_eq!(salvaged(&mut image).len(), 3);
    assert!(faults(&mut image).is_empty() && bytes_of(&image).len() == sound().len());
}

#[test]
fn a_shared_chain_is_given_out_once() {
    let mut bytes = sound();
    for copy in 3..15 {
        bytes.copy_within(A..B, A + copy * 32);
    }
    let mut image = open(bytes);
    let entries = image.walk(&VolumePath::ROOT).unwrap().entries;
    let copies: Vec<_> = entries.iter().filter(|entry| entry.size == 1000).collect();
    assert_eq!(copies.len(), 13);
    assert_eq!(copies.iter().filter(|entry| image.read(entry, 0).is_ok()).count(), 1);
}

#[test]
fn odd_names_stay_reachable() {
    let mut bytes = sound();
    bytes[A..A + 5].copy_from_slice(b"../\0x");
    bytes[B..B + 2].copy_from_slice(b"b\xe9");
    let mut image = open(bytes);
    assert_eq!(faults(&mut image), ["bad name at .._x"]);
    assert_eq!([".._x", "b%E9"].map(|name| cat(&mut image, name).unwrap().len()), [1000, 500]);
}

#[test]
fn the_later_layout_is_not_edited() {
    let mut image = open(patched(build(&[]), &[(ACTIVE, 0)]));
    assert!(matches!(put(&mut image, "a", b""), Err(Error::ReadOnly(_))));
}
