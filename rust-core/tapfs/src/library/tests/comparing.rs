use super::Difference::*;
use super::*;
use crate::Removal;
use crate::testkit::noise;

fn file(at: &str) -> Part {
    Part::File(path(at))
}

#[test]
fn differences_name_files_records_and_protection() {
    let (phone, tag, id) = known("ntag216", &Tree::of(&[("a", b"1"), ("b", b"2"), ("c", b"3")]));
    let mut drive = phone.drive(&id);
    put(&mut drive, "a", b"9").unwrap();
    put(&mut drive, "d/e", b"4").unwrap();
    drive.remove(&[path("b")], Removal::Normal, &Job::default()).unwrap();
    drive.add_record(link()).unwrap();
    let expected = [
        (Added, file("d/e")),
        (Added, Part::Record("https://example.org".into())),
        (Changed, file("a")),
        (Removed, file("b")),
    ];
    assert_eq!(drive.differences(Snapshot::OnTag, Snapshot::Staged).unwrap(), expected);
    assert_eq!(phone.write_staged(&tag, &id), TapOutcome::Written);
    assert_eq!(drive.differences(Snapshot::Version(1), Snapshot::Version(2)).unwrap(), expected);

    let protect = |drive: &mut Drive, with| {
        drive.set_password(&path(""), Some(&Password::new(with)), &Job::default()).unwrap()
    };
    protect(&mut drive, "one");
    assert_eq!(
        drive.differences(Snapshot::OnTag, Snapshot::Staged).unwrap(),
        [(Added, Part::Packing), (Added, Part::Password)]
    );
    assert_eq!(phone.write_staged(&tag, &id), TapOutcome::Written);
    protect(&mut drive, "two");
    assert_eq!(drive.differences(Snapshot::OnTag, Snapshot::Staged).unwrap(), [(Changed, Part::Password)]);
    drive.lock().unwrap();
    assert!(matches!(drive.differences(Snapshot::Version(1), Snapshot::Staged), Err(Error::Locked(_))));
}

#[test]
fn the_cost_of_an_entry_is_what_removing_it_frees() {
    for packed in [false, true] {
        let (phone, _, id) =
            known("ntag216", &Tree::of(&[("d/noise", &noise(1, 200)), ("same", &[b'x'; 300])]));
        let mut drive = phone.drive(&id);
        drive.add_record(link()).unwrap();
        drive.set_packed(packed).unwrap();
        let costs = drive.room_use(&Job::default()).unwrap();
        assert_eq!(costs[0].0, file(if packed { "d/noise" } else { "same" }));
        assert!(costs.contains(&(Part::Record("https://example.org".into()), 16)), "{costs:?}");
        let (Part::File(largest), cost) = costs[0].clone() else { panic!() };
        let before = drive.summary().unwrap().capacity.unwrap().used;
        drive.remove(&[largest], Removal::Normal, &Job::default()).unwrap();
        assert_eq!(before - drive.summary().unwrap().capacity.unwrap().used, cost);
    }
}

#[test]
fn a_shared_address_is_a_link_only_where_anyone_may_read_it() {
    let (phone, _, id) = known("ntag216", &one_file(b"1"));
    let (mut drive, root) = (phone.drive(&id), VolumePath::ROOT);
    assert_eq!(drive.add_shared_text(&root, "Title", "https://example.org\n").unwrap(), SharedText::Link);
    assert_eq!(drive.other_record(1).unwrap().record, link());
    let note = |drive: &mut Drive, title, text| drive.add_shared_text(&root, title, text).unwrap();
    assert_eq!(
        note(&mut drive, "../A: b.exe", "https://example.org is good"),
        SharedText::Note(path("A b exe.txt"))
    );
    drive.set_password(&root, Some(&Password::new("pw")), &Job::default()).unwrap();
    assert_eq!(note(&mut drive, "", "https://example.org"), SharedText::Note(path("Note.txt")));
    assert_eq!(note(&mut drive, "/", "more"), SharedText::Note(path("Note (2).txt")));
}
