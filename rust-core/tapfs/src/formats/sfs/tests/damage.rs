//! Accidents, tampering, and authentic images that break the rules.

use super::*;
use crate::Removal;
use crate::formats::sfs::forge;
use crate::formats::sfs::layout::HEADER_LEN;
use crate::formats::sfs::record::{FOLDER, Record};
use crate::formats::sfs::sectors::checksum;
use crate::formats::sfs::table::Link;
use crate::testkit::{cat, fixture, put};

const STORED: usize = 4096 + 32;

/// Clusters 0 and 1 are the root, 2 to 4 are `a`, 5 is `b`, 6 and 7 are `dir`, and 8 is `dir/c`.
fn sample() -> Vec<u8> {
    build(&[("a", &noise(1, 12_000)), ("b", b"two"), ("dir/c", b"three")])
}

fn offset(cluster: u32) -> usize {
    USUAL.cluster_offset(cluster) as usize
}

/// Makes the checksum over `at` fit again, as someone tampering would.
fn mend_checksum(bytes: &mut [u8], at: usize) {
    let (start, len) = match at.checked_sub(HEADER_LEN) {
        Some(past) => (at - past % STORED, STORED),
        None => (0, HEADER_LEN),
    };
    let (covered, sum) = bytes[start..][..len].split_at_mut(len - 4);
    sum.copy_from_slice(&checksum(start as u64, covered).to_be_bytes());
}

fn seems_sound(bytes: Vec<u8>) -> bool {
    Image::from_bytes(bytes, testkit::options())
        .and_then(|mut image| image.check(&Job::default()))
        .is_ok_and(|faults| faults.is_empty())
}

#[test]
fn a_flipped_bit_in_any_sector_is_detected() {
    let mut image = open(sample());
    set_password(&mut image, "dir", PASSWORD);
    edit(&mut image, |editor| editor.remove(&path("b"), Removal::Normal)).unwrap();
    let bytes = bytes_of(&image);
    assert!(seems_sound(bytes.clone()));
    for start in (HEADER_LEN..bytes.len()).step_by(STORED) {
        // The nonce, the data, its padding, the tag and the checksum.
        for (within, mend) in
            [(0, true), (12, true), (4107, true), (4108, true), (2000, false), (4127, false)]
        {
            let mut changed = bytes.clone();
            changed[start + within] ^= 1;
            if mend {
                mend_checksum(&mut changed, start);
            }
            assert!(!seems_sound(changed), "byte {within} of the sector at {start}");
        }
    }
}

#[test]
fn every_byte_of_the_header_is_authenticated() {
    let bytes = build(&[]);
    for at in 0..HEADER_LEN - 4 {
        let mut changed = bytes.clone();
        changed[at] ^= 0x10;
        let accident = Image::from_bytes(changed.clone(), testkit::options()).map(drop);
        assert!(matches!(accident, Err(Error::Damaged(_) | Error::Unsupported(_))), "byte {at}");
        mend_checksum(&mut changed, at);
        assert!(!seems_sound(changed), "byte {at}");
    }
}

#[test]
fn a_moved_foreign_zeroed_or_missing_sector_is_an_error() {
    let (bytes, twin) = (sample(), sample());
    let replaced = |sector: &[u8]| {
        let mut changed = bytes.clone();
        changed[offset(3)..][..STORED].copy_from_slice(&sector[..STORED]);
        mend_checksum(&mut changed, offset(3));
        changed
    };
    let sources = [&bytes[offset(2)..], &bytes[offset(5)..], &twin[offset(3)..], &[0; STORED]];
    for changed in sources.map(replaced).into_iter().chain([bytes[..offset(4)].to_vec()]) {
        assert!(matches!(cat(&mut open(changed), "a"), Err(Error::Damaged(fault)) if fault.place == "a"));
    }
}

#[test]
fn damage_to_a_locked_entry_is_found_without_its_password() {
    let image = nested_passwords();
    let bytes = bytes_of(&image);
    assert_sound(&mut with_root_only(&image));
    for at in (HEADER_LEN + 100..bytes.len()).step_by(STORED) {
        let mut changed = bytes.clone();
        changed[at] ^= 1;
        assert!(fault_kinds(&mut open(changed)).contains(&FaultKind::BadChecksum), "offset {at}");
    }
}

#[test]
fn check_names_each_kind_of_fault() {
    type Change = fn(&mut Store, &mut Folder) -> Result<()>;
    fn add(root: &mut Folder, name: &str, attributes: u8, head: u32) -> Result<()> {
        root.records.push(Record { name: name.into(), attributes, head, ..Record::default() });
        Ok(())
    }
    let cases: [(FaultKind, &str, Change); 12] = [
        (FaultKind::Cycle, "a", |store, _| store.set_link(4, Link::Next(3))),
        (FaultKind::Cycle, "loop", |_, root| add(root, "loop", FOLDER, 0)),
        (FaultKind::CrossLink, "twin", |_, root| add(root, "twin", 0, 5)),
        (FaultKind::CrossLink, "twin", |_, root| add(root, "twin", FOLDER, 6)),
        (FaultKind::BadPointer, "a", |store, _| store.set_link(3, Link::Next(900))),
        (FaultKind::BadPointer, "dir", |store, root| {
            store.set_parent(&root.at.child(&root.records[2], root.at.scope), 6)
        }),
        (FaultKind::BadPointer, "b", |store, _| store.owners().map(|owners| owners.set(5, 6))),
        (FaultKind::BadCount, "a", |store, _| store.set_link(3, Link::End)),
        (FaultKind::BadCount, "the header", |store, _| {
            store.boot.used += 1;
            Ok(())
        }),
        (FaultKind::BadName, "a", |_, root| add(root, "a", 0, 5)),
        (FaultKind::BadName, "_..", |_, root| add(root, "..", 0, 5)),
        (FaultKind::Leak, "table 0, cluster 9", |store, _| store.set_link(9, Link::End)),
    ];
    for (kind, place, change) in cases {
        let faults = open(tampered(&sample(), change)).check(&Job::default()).unwrap();
        assert_eq!((faults[0].kind, &*faults[0].place), (kind, place), "{faults:?}");
    }
    let stray_entry = forge(&sample(), PASSWORD, &[1, 32, 7]).unwrap();
    assert_eq!(fault_kinds(&mut open(stray_entry))[0], FaultKind::Malformed);
    assert_eq!(fault_kinds(&mut open(sample()[..offset(8)].to_vec()))[0], FaultKind::Truncation);
}

#[test]
fn a_looping_or_shared_chain_is_never_read_out() {
    let mut looping = open(tampered(&sample(), |store, _| store.set_link(4, Link::Next(3))));
    assert!(matches!(cat(&mut looping, "a"), Err(Error::Damaged(fault)) if fault.kind == FaultKind::Cycle));
    let mut shared = open(tampered(&sample(), |_, root| {
        root.records.push(Record { name: "twin".into(), ..root.records[0].clone() });
        Ok(())
    }));
    assert!(
        matches!(cat(&mut shared, "twin"), Err(Error::Damaged(fault)) if fault.kind == FaultKind::CrossLink)
    );
}

#[test]
fn what_is_whole_is_salvaged() {
    let mut cut = open(sample()[..offset(8)].to_vec());
    assert_eq!(cat(&mut cut, "b").unwrap(), b"two");
    assert!(matches!(put(&mut cut, "new", b""), Err(Error::ReadOnly(_))));

    let mut bytes = sample();
    bytes[offset(1)] ^= 1;
    let mut image = open(bytes);
    let listing = image.list(&VolumePath::ROOT).unwrap();
    assert_eq!((listing.entries.len(), listing.faults.len()), (3, 1));
    assert!(matches!(put(&mut image, "b", b""), Err(Error::Damaged(_))));
}

#[test]
fn a_damaged_file_can_be_replaced_or_hard_deleted() {
    let mut bytes = sample();
    bytes[offset(3)] ^= 1;
    bytes[offset(5)] ^= 1;
    let mut image = open(bytes);
    put(&mut image, "a", &noise(1, 12_000)).unwrap();
    edit(&mut image, |editor| editor.remove(&path("b"), Removal::Hard)).unwrap();
    assert_sound(&mut image);
}

#[test]
fn repair_frees_leaks_but_never_what_may_be_a_file() {
    let mut bytes = tampered(&sample(), |store, root| {
        root.records.remove(0);
        store.boot.used += 5;
        store.set_link(5, Link::Free).map(|()| drop(root.records.remove(0)))
    });
    bytes.extend(b"trailing");
    let mut image = open(bytes);
    assert_eq!(fault_kinds(&mut image).len(), 4);
    image.repair(&Job::default()).unwrap();
    assert_sound(&mut image);
    assert_eq!(cat(&mut image, "dir/c").unwrap(), b"three");

    let mut bytes = sample();
    bytes[offset(6)] ^= 1;
    let mut image = open(bytes.clone());
    assert!(matches!(image.repair(&Job::default()), Err(Error::Unsupported(_))));
    assert!(bytes_of(&image) == bytes);
}

#[test]
fn forged_structures_end_in_errors() {
    let bytes = std::fs::read(fixture("sfs/cheap-key.sfs")).unwrap();
    let (job, mut noticed) = (Job::default(), 0);
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut change = || {
            let (near, far, small, large) = (rng.u8(..48), rng.u8(..), rng.u8(..20), rng.u8(..));
            [rng.u8(..), rng.choice([near, far]).unwrap(), rng.choice([small, large, 0xC0, 0xFF]).unwrap()]
        };
        let mut image = open(forge(&bytes, PASSWORD, [change(), change(), change()].as_flattened()).unwrap());
        noticed += u32::from(!image.check(&job).is_ok_and(|faults| faults.is_empty()));
        for entry in image.walk(&VolumePath::ROOT).unwrap_or_default().entries {
            let (at, moved) = (&entry.path, path("vault/moved"));
            let _ = cat(&mut image, at.as_str());
            let _ = edit(&mut image, |editor| match rng.u8(..6) {
                0 => editor.remove(at, Removal::Hard),
                1 => editor.remove(at, Removal::Normal).and_then(|()| editor.restore(at)),
                2 => editor.rename(at, &moved),
                3 => editor.set_password(at, entry.is_folder().then(|| Password::new(PASSWORD)).as_ref()),
                4 => editor.put(&at.join("new")?, &Default::default(), &[7; 1500][..]),
                _ => editor.put(at, &Default::default(), &[7; 1500][..]),
            });
        }
        let _ = image.repair(&job);
    }
    assert!(noticed > 150, "{noticed}");
}
