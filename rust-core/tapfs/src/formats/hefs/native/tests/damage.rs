//! Each kind of damage is named with its place, read around and, where it can be, mended.

use super::super::file::{FILE_LEN, File};
use super::super::folder::{FOLDER_LEN, Folder};
use super::super::store::Store;
use super::super::table;
use super::super::twin::Twin;
use super::{assert_sound, build, file_at, fragmented, sample, with_store};
use crate::FaultKind::{
    self, BadChecksum, BadCount, BadName, BadPointer, CrossLink, Cycle, Leak, Malformed, Truncation,
};
use crate::formats::hefs::fields::seal;
use crate::formats::hefs::node::Span;
use crate::testkit::{self, Tree, bytes_of, cat, noise, open, path, put};
use crate::{EntryKind, Error, Image, Job, Removal, VolumePath};

fn assert_faults(image: &mut Image, expected: &[(FaultKind, &str)]) {
    let faults = image.check(&Job::default()).unwrap();
    let found: Vec<_> = faults.iter().map(|fault| (fault.kind, fault.place.as_str())).collect();
    assert_eq!(found, expected, "{faults:#?}");
}

/// The files that can be read, as an extraction would find them.
fn salvaged(image: &mut Image) -> Tree {
    let mut tree = Tree::default();
    for entry in image.walk(&VolumePath::ROOT).unwrap().entries {
        match cat(image, entry.path.as_str()) {
            Ok(data) => tree.insert(&entry.path, Some(data)),
            Err(Error::Invalid(_)) if entry.kind == EntryKind::Folder => tree.insert(&entry.path, None),
            Err(error) => assert!(matches!(error, Error::Damaged(_)), "{error}"),
        }
    }
    tree
}

fn without(mut tree: Tree, at: &str) -> Tree {
    tree.0.retain(|other, _| !other.is_within(&path(at)));
    tree
}

fn repaired(mut image: Image) -> Image {
    image.repair(&Job::default()).unwrap();
    open(bytes_of(&image))
}

fn wipe(store: &mut Store, spans: [Span; 2]) {
    spans.into_iter().for_each(|span| store.write(span.start, &vec![0xEE; span.len() as usize]).unwrap());
}

fn folder(store: &mut Store, at: &str) -> Folder {
    store.folder_at(&path(at)).unwrap()
}

/// The sample, changed by a writer that keeps its checksums right.
fn tampered(change: impl FnOnce(&mut Store)) -> Image {
    let mut bytes = build(&sample());
    with_store(&mut bytes, |store| {
        change(store);
        store.header.write(&store.disk).unwrap();
    });
    open(bytes)
}

fn with_file(at: &str, change: impl FnOnce(&mut Store, &mut File)) -> Image {
    tampered(|store| {
        let mut file = file_at(store, at);
        change(store, &mut file);
        store.write_file(&file).unwrap();
    })
}

fn with_folder(at: &str, change: impl FnOnce(&mut Folder)) -> Image {
    tampered(|store| {
        let at = folder(store, at).at;
        store.change_folder(at, change).unwrap();
    })
}

#[test]
fn survives_mutations() {
    let mut image = open(build(&sample()));
    image.edit(&Job::default(), |editor| editor.remove(&path("docs/b.bin"), Removal::Normal)).unwrap();
    testkit::survives_mutations(&bytes_of(&image), 200);
}

/// Checksums stop nearly all random damage at the door, so this damage gets right ones.
#[test]
fn survives_mutations_behind_valid_checksums() {
    let mut bytes = build(&sample());
    let mut records = vec![(Twin { first: 0, copy: 4096 }, 368, 292, 264)];
    with_store(&mut bytes, |store| {
        records.extend(
            ["", "bare", "docs", "docs/deep", "z"].map(|at| (folder(store, at).at, FOLDER_LEN, 522, 1086)),
        );
        records.extend(["a.txt", "docs/b.bin"].map(|at| (file_at(store, at).at(), FILE_LEN, 522, 1095)));
    });
    let mut noticed = 0;
    for seed in 0..200 {
        let (mut rng, mut mutant) = (fastrand::Rng::with_seed(seed), bytes.clone());
        for _ in 0..rng.u8(1..4) {
            let (at, len, checksum, first_field) = rng.choice(records.iter().copied()).unwrap();
            let mut record = mutant[at.first as usize..][..len as usize].to_vec();
            let used = (first_field..record.len() - 8).filter(|at| record[*at] != 0 && record[at - 1] == 0);
            let field = rng.choice(used.collect::<Vec<_>>()).unwrap_or(first_field) - rng.usize(..2);
            let other = rng.choice(&records).unwrap().0;
            let value = rng.choice([0, 1, u64::MAX, 1 << 62, other.first, other.copy]).unwrap();
            record[field..][..8].copy_from_slice(&value.to_le_bytes());
            seal(&mut record, checksum);
            [at.first, at.copy]
                .into_iter()
                .for_each(|at| mutant[at as usize..][..record.len()].copy_from_slice(&record));
        }
        let Ok(mut image) = Image::from_bytes(mutant, testkit::options()) else { continue };
        noticed += u32::from(!image.check(&Job::default()).unwrap().is_empty());
        let readable = salvaged(&mut image);
        if image.repair(&Job::default()).is_ok() {
            let kept = salvaged(&mut image);
            assert!(
                readable.0.values().all(|data| kept.0.values().any(|other| other == data)),
                "seed {seed}"
            );
        }
        let _ = put(&mut image, "docs/new/file", &noise(0, 600));
        let _ = image.edit(&Job::default(), |editor| editor.rename(&path("docs"), &path("z/docs")));
        for at in ["z", "a.txt"] {
            let _ = image.edit(&Job::default(), |editor| editor.remove(&path(at), Removal::Normal));
        }
    }
    assert!(noticed > 100, "{noticed}");
}

#[test]
fn any_one_record_is_read_around_and_restored_byte_for_byte() {
    let (bytes, tree) = fragmented();
    let mut image = open(bytes);
    put(&mut image, "docs/x", b"x").unwrap();
    let (mut bytes, mut tree) = (bytes_of(&image), tree);
    tree.insert(&path("docs/x"), Some(b"x".to_vec()));
    let records = with_store(&mut bytes, |store| {
        let (root, file) = (folder(store, ""), file_at(store, "split"));
        [
            (
                Twin { first: 0, copy: 4096 }.spans(368),
                ["boot node at offset 0", "backup boot node at offset 4096"],
            ),
            (root.at.spans(FOLDER_LEN), ["/"; 2]),
            (folder(store, "docs").at.spans(FOLDER_LEN), ["docs"; 2]),
            (root.table.spans(), ["/"; 2]),
            (file.at().spans(FILE_LEN), ["split"; 2]),
            (file.list().spans(), ["split"; 2]),
        ]
    });
    for (Span { start, end }, place) in
        records.into_iter().flat_map(|(spans, places)| spans.into_iter().zip(places))
    {
        for hit in [start..end, start + 9..start + 10] {
            let mut damaged = bytes.clone();
            damaged[hit.start as usize..hit.end as usize].iter_mut().for_each(|byte| *byte ^= 0x5A);
            let mut image = open(damaged);
            assert_faults(&mut image, &[(BadChecksum, place)]);
            assert_eq!(Tree::read(&mut image), tree);
            assert!(bytes_of(&repaired(image)) == bytes, "{place} at {start}");
        }
    }
}

#[test]
fn damaged_data_is_an_error_and_the_file_can_be_removed() {
    let mut image =
        with_file("docs/b.bin", |store, file| store.write(file.0.blocks[0].start + 7, b"oops").unwrap());
    let entry = image.entry(&path("docs/b.bin")).unwrap();
    assert!(std::io::Read::read_exact(&mut image.read(&entry, 0).unwrap(), &mut [0; 3000]).is_err());
    let mut image = repaired(image);
    assert_faults(&mut image, &[(BadChecksum, "docs/b.bin")]);
    image.edit(&Job::default(), |editor| editor.remove(&entry.path, Removal::Normal)).unwrap();
    assert_sound(&mut image, &without(sample(), "docs/b.bin"));
}

#[test]
fn a_file_lost_with_its_copy_keeps_its_space_until_it_is_removed() {
    let mut image = repaired(tampered(|store| {
        let at = file_at(store, "a.txt").at();
        wipe(store, at.spans(FILE_LEN));
    }));
    assert_faults(&mut image, &[(BadChecksum, "a.txt")]);
    assert_eq!(image.info().unwrap().used_bytes, Some(bytes_of(&image).len() as u64));
    image.edit(&Job::default(), |editor| editor.remove(&path("a.txt"), Removal::Normal)).unwrap();
    let faults = image.check(&Job::default()).unwrap();
    assert_eq!(faults.iter().map(|fault| fault.kind).collect::<Vec<_>>(), [Leak; 3]);
    assert_sound(&mut repaired(image), &without(sample(), "a.txt"));
}

#[test]
fn a_table_lost_with_its_copy_is_made_anew_from_the_nodes() {
    let mut image = tampered(|store| {
        let table = folder(store, "docs").table;
        wipe(store, table.spans());
    });
    assert_faults(&mut image, &[(BadChecksum, "docs")]);
    assert_eq!(salvaged(&mut image), sample());
    assert_sound(&mut repaired(image), &sample());
}

#[test]
fn the_top_of_the_tree_lost_with_its_copy_costs_no_file() {
    let (mut address, mut expected) = (0, without(without(sample(), "docs/b.bin"), "docs/c.html"));
    let mut image = tampered(|store| {
        let top = store.header.tree_root.unwrap();
        assert_eq!(store.folder(top).unwrap().path, path("docs"));
        address = top.first;
        wipe(store, top.spans(FOLDER_LEN));
    });
    for name in ["b.bin", "c.html"] {
        let data = sample().0[&path(&format!("docs/{name}"))].clone();
        expected.insert(&path(&format!("lost-folder-{address}/{name}")), data);
    }
    assert_faults(&mut image, &[(BadChecksum, "the directory tree")]);
    assert_eq!(salvaged(&mut image), expected);
    assert_sound(&mut repaired(image), &expected);
}

#[test]
fn a_cut_image_gives_up_what_is_whole_and_grows_only_by_copies() {
    let mut bytes = build(&sample());
    let data_end = with_store(&mut bytes, |store| file_at(store, "docs/deep/d").0.blocks[0].end) as usize;
    let mut image = open(bytes[..data_end].to_vec());
    assert_eq!(image.info().unwrap().faults[0].kind, Truncation);
    assert!(matches!(put(&mut image, "x", b""), Err(Error::ReadOnly(_))));
    assert!(bytes_of(&repaired(image)) == bytes);

    let mut image = repaired(open(bytes[..data_end - 1].to_vec()));
    assert_eq!(bytes_of(&image).len(), data_end - 1);
    let faults = image.check(&Job::default()).unwrap();
    assert!(faults.iter().any(|fault| fault.place == "docs/deep/d" && fault.detail.contains("its data")));
    assert!(faults.iter().all(|fault| fault.kind == Truncation));
    assert_eq!(salvaged(&mut image), without(sample(), "docs/deep/d"));
}

#[test]
fn cutting_off_later_edits_leaves_the_earlier_files() {
    let bytes = build(&sample());
    let mut image = open(bytes.clone());
    for number in 0..14 {
        put(&mut image, &format!("c{number}/x"), b"new").unwrap();
        put(&mut image, &format!("docs/{number}"), b"new").unwrap();
    }
    let mut image = open(bytes_of(&image)[..bytes.len()].to_vec());
    assert_eq!(salvaged(&mut image), sample());
}

#[test]
fn a_loop_in_the_tree_is_a_cycle() {
    let mut image = tampered(|store| {
        let (top, leaf) = (store.header.tree_root, folder(store, "").at);
        store.change_folder(leaf, |folder| folder.links.children[1] = top).unwrap();
    });
    assert_faults(&mut image, &[(Cycle, "docs")]);
    assert_eq!(salvaged(&mut image), sample());
    assert_sound(&mut repaired(image), &sample());
}

#[test]
fn wrong_colours_links_and_counts_are_mended() {
    let outside = Twin { first: 1 << 40, copy: 1 << 41 };
    let cases: [(Image, &[(FaultKind, &str)]); 7] = [
        (with_folder("docs", |folder| folder.links.red = true), &[(Malformed, "docs")]),
        (with_folder("", |folder| folder.links.red = false), &[(Malformed, "bare")]),
        (with_folder("z", |folder| folder.tree_parent = 0), &[(BadPointer, "z")]),
        (
            with_folder("z", |folder| folder.links.children[1] = Some(outside)),
            &[(BadPointer, "the directory tree")],
        ),
        (with_folder("docs", |folder| folder.file_count = 9), &[(BadCount, "docs")]),
        (tampered(|store| store.header.boot.ind_count = 6), &[(BadCount, "boot node at offset 0")]),
        (tampered(|store| store.header.free_bytes = 512), &[(BadCount, "boot node at offset 0")]),
    ];
    for (mut image, faults) in cases {
        assert_faults(&mut image, faults);
        assert_sound(&mut repaired(image), &sample());
    }
}

#[test]
fn extents_that_are_wrong_give_no_data() {
    let mut outside = with_file("a.txt", |_, file| file.0.blocks[0] = Span::new(1 << 40, 5));
    assert_faults(&mut outside, &[(BadPointer, "a.txt")]);
    let mut short = with_file("a.txt", |_, file| file.0.blocks[0].end -= 1);
    assert_faults(&mut short, &[(BadCount, "a.txt")]);
    let mut left = String::new();
    let mut shared = with_file("a.txt", |store, file| {
        left = format!("offset {}", file.0.blocks[0].start);
        file.0.blocks[0] = Span::new(file_at(store, "docs/b.bin").0.blocks[0].start, 5);
    });
    assert_faults(&mut shared, &[(BadChecksum, "a.txt"), (CrossLink, "a.txt"), (Leak, &left)]);
    assert!(matches!(shared.repair(&Job::default()), Err(Error::Unsupported(_))));
    for mut image in [outside, short, shared] {
        assert_eq!(salvaged(&mut image), without(sample(), "a.txt"));
    }
}

#[test]
fn a_damaged_chain_of_holes_stops_edits_until_it_is_repaired() {
    let (bytes, tree) = fragmented();
    let hole = with_store(&mut bytes.clone(), |store| store.header.first_hole);
    for (kind, reseal) in [(BadChecksum, false), (Cycle, true)] {
        let mut damaged = bytes.clone();
        let header = &mut damaged[hole as usize..][..32];
        header[24..].copy_from_slice(&hole.to_le_bytes());
        if reseal {
            seal(header, 4);
        }
        let mut image = open(damaged);
        assert_faults(&mut image, &[(kind, &format!("free space at offset {hole}"))]);
        assert!(matches!(put(&mut image, "x", b"x"), Err(Error::Damaged(_))));
        let mut image = repaired(image);
        assert_sound(&mut image, &tree);
        assert!(bytes_of(&image) == bytes);
    }
}

#[test]
fn rows_that_share_a_file_cannot_blow_up_a_small_image() {
    let mut bytes = build(&Tree::of(&[("big", &noise(0, 100_000)), ("room", &[0; 9000])]));
    with_store(&mut bytes, |store| {
        let (row, room) = (file_at(store, "big").row(), file_at(store, "room").0.blocks[0].start);
        let (table, mut root) = (table::to_bytes(&vec![row; 200]), folder(store, ""));
        (root.table.at.first, root.table.len, root.table.crc) =
            (room, table.len() as u64, crc32fast::hash(&table));
        store.write(room, &table).unwrap();
        store.write_folder(root).unwrap();
    });
    let mut image = open(bytes);
    assert_eq!(salvaged(&mut image).0.len(), 2);
    let faults = image.check(&Job::default()).unwrap();
    for expected in [(BadName, "/"), (CrossLink, "big")] {
        assert!(faults.iter().any(|fault| (fault.kind, fault.place.as_str()) == expected), "{expected:?}");
    }
}

#[test]
fn two_damaged_boot_nodes_still_give_up_the_files() {
    let mut bytes = build(&sample());
    [8, 4096 + 8].into_iter().for_each(|at| bytes[at] ^= 1);
    let mut image = open(bytes);
    assert_faults(&mut image, &[(BadChecksum, "boot node at offset 0")]);
    assert!(matches!(image.repair(&Job::default()), Err(Error::ReadOnly(_))));
    assert_eq!(Tree::read(&mut image), sample());
}
