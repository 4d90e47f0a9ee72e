//! Packed tags in the library.

use super::*;
use crate::VolumePath;
use crate::testkit::{PASSWORD, noise, prose};

#[test]
fn a_note_that_fits_only_packed_is_offered_that_and_stays_packed() {
    let (phone, tag, id) = known("ntag216", &one_file(b"one"));
    let (mut drive, text) = (phone.drive(&id), prose());
    assert!(drive.room_with(&path("note"), &text).unwrap().fits_only_packed);
    assert!(!drive.room_with(&path("note"), &text[..100]).unwrap().fits_only_packed);
    for (data, helps) in [(&noise(1, 2000), false), (&text, true)] {
        assert!(matches!(put(&mut drive, "note", data), Err(Error::Full { needed: 2000, .. })));
        assert_eq!(drive.refusal_fits_packed(), helps);
    }
    drive.set_packed(true).unwrap();
    put(&mut drive, "note", &text).unwrap();
    assert_eq!(phone.write_staged(&tag, &id), TapOutcome::Written);

    phone.stage(&id, "a", b"two");
    assert_eq!(phone.write_staged(&tag, &id), TapOutcome::Written);
    assert_eq!(tree_on(&tag), Tree::of(&[("a", b"two"), ("note", &text)]));
    let latest = phone.library().history(&id).unwrap().swap_remove(0);
    assert_eq!((latest.files, latest.label.as_deref()), (vec![path("a"), path("note")], Some("T")));
}

#[test]
fn staged_edits_that_overfill_are_offered_packing_which_can_be_undone() {
    let (phone, _, id) = known("ntag216", &one_file(&prose()[..600]));
    let mut drive = phone.drive(&id);
    assert!(!drive.packing().unwrap().fits_only_packed);
    put(&mut drive, "b", &prose()[600..1200]).unwrap();
    assert!(drive.packing().unwrap().fits_only_packed);
    drive.set_packed(true).unwrap();
    assert!(
        !drive.packing().unwrap().fits_only_packed && drive.summary().unwrap().capacity.unwrap().used < 868
    );
    drive.undo().unwrap();
    assert!(!drive.packing().unwrap().packed);
}

#[test]
fn the_room_that_is_told_while_typing_is_what_is_staged() {
    for encrypted in [false, true] {
        let (phone, tag) = (Phone::new(), chip("ntag216"));
        block_on(tag.write(packed_message(&one_file(&prose()[..300]), encrypted))).unwrap();
        let mut drive = phone.drive(&phone.read(&tag));
        drive.unlock(&VolumePath::ROOT, &crate::Password::new(PASSWORD)).unwrap();
        for data in [&[][..], &prose()[300..420], &prose()[300..], &noise(1, 900)] {
            let told = drive.room_with(&path("b"), data).unwrap().capacity;
            put(&mut drive, "b", data).unwrap();
            assert_eq!(drive.summary().unwrap().capacity, Some(told));
        }
        let room = drive.room_for(&path("b")).unwrap();
        put(&mut drive, "b", &noise(2, room as usize)).unwrap();
        let used = drive.summary().unwrap().capacity.unwrap().used;
        assert!((840..=868).contains(&used), "{used}");
    }
}

#[test]
fn a_tree_that_is_too_large_for_another_tag_goes_there_as_a_packed_copy() {
    let (phone, _, id) = known("desfire4k", &one_file(&prose()));
    let (mut drive, job) = (phone.drive(&id), Job::default());
    assert_eq!([137, 868, 4094].map(|capacity| drive.fits_only_packed_on(capacity)), [false, true, false]);
    let content = phone.drive(&drive.save_packed_copy(&job).unwrap()).tag_content(&job).unwrap();
    let small = chip("ntag216");
    assert_eq!(phone.write(&small, content, Target::AnyTag), TapOutcome::Written);
    assert_eq!(tree_on(&small), one_file(&prose()));
}

/// The write is torn, its Finish or Restore is torn at the same place, and then that is tried again.
#[test]
fn both_kinds_give_back_both_trees_after_two_tears_at_every_page() {
    let (old, new) = (one_file(&noise(1, 20)), one_file(&noise(2, 20)));
    let plain = |tree| message(tree);
    let [packed, encrypted] =
        [false, true].map(|encrypted| [&old, &new].map(|tree| packed_message(tree, encrypted)));
    let changes =
        [packed, encrypted.clone(), [plain(&old), encrypted[1].clone()], [encrypted[0].clone(), plain(&new)]];
    for (name, [before, after]) in
        ["ntag424", "ntag213", "classic1k"].iter().flat_map(|name| changes.iter().map(move |it| (*name, it)))
    {
        let model = Chip::named(name).unwrap();
        if [before, after].iter().any(|side| ndef::encoded_len(side) > model.capacity()) {
            continue;
        }
        let mut tears = 0;
        'pages: for bytes in (0..).step_by(model.page_size() as usize) {
            for (content, wanted) in
                [(Content::Unfinished as fn(_) -> _, &new), (Content::BeforeUnfinished, &old)]
            {
                let (phone, tag) = (Phone::new(), chip(name));
                block_on(tag.write(before.clone())).unwrap();
                let id = phone.read(&tag);
                let pulled = |content| {
                    tag.pull_after(bytes);
                    let outcome = phone.write(&tag, content, Target::Tag(id.clone()));
                    tag.present();
                    outcome
                };
                if pulled(Content::Tree(after.clone())).is_success() {
                    break 'pages;
                }
                if !pulled(content(id.clone())).is_success() {
                    tag.pull_after(u64::MAX);
                    let outcome = phone.write(&tag, content(id.clone()), Target::Tag(id.clone()));
                    assert!(outcome.is_success(), "{name} after {bytes} bytes: {outcome}");
                }
                assert_eq!(tree_on(&tag), *wanted, "{name} after {bytes} bytes");
                assert!(phone.facts(&id).unfinished.is_none());
            }
            tears += 1;
        }
        assert!(tears * model.page_size() >= ndef::encoded_len(after), "{name}: only {tears} tears");
    }
}
