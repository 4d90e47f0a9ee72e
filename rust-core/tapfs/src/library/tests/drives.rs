//! Browsing, editing, importing and exporting.

use super::*;
use crate::testkit::{PASSWORD, noise, options};
use crate::{Image, NameSource, Password, Removal, VolumePath};

fn password_for(format: Format) -> Option<Password> {
    format.limits().passwords.then(|| Password::new(PASSWORD))
}

fn unlocked(phone: &Phone, id: &ItemId) -> Drive {
    let mut drive = phone.drive(id);
    drive.unlock(&VolumePath::ROOT, &Password::new(PASSWORD)).unwrap();
    drive
}

/// A tag and a new image of each format.
fn every_kind(phone: &Phone) -> Vec<ItemId> {
    let images = Format::all()
        .iter()
        .map(|format| phone.library().new_image("New", *format, password_for(*format)).unwrap());
    images.chain([phone.read(&chip("ntag216"))]).collect()
}

fn all_paths(drive: &mut Drive) -> Vec<String> {
    let mut paths: Vec<String> =
        drive.search(&VolumePath::ROOT, "").unwrap().into_iter().map(|entry| entry.path.into()).collect();
    paths.sort();
    paths
}

fn import(phone: &Phone, name: &str, bytes: &[u8]) -> Result<ItemId> {
    phone.library().import(name, bytes, None, &Job::default())
}

#[test]
fn every_edit_can_be_undone_on_every_kind_of_drive() {
    let (phone, job) = (Phone::new(), &Job::default());
    type Step = fn(&mut Drive, &Job) -> Result<()>;
    let steps: [(Step, &[&str]); 7] = [
        (|drive, _| drive.make_folder(&path("docs")), &["docs"]),
        (|drive, _| drive.new_note(&path("docs"), "note", "hi").map(drop), &["docs", "docs/note.txt"]),
        (|drive, _| drive.make_folder(&path("docs/sub")), &["docs", "docs/note.txt", "docs/sub"]),
        (|drive, job| drive.rename(&path("docs"), "d", job).map(drop), &["d", "d/note.txt", "d/sub"]),
        (
            |drive, job| drive.move_into(&[path("d/note.txt")], &path("d/sub"), job),
            &["d", "d/sub", "d/sub/note.txt"],
        ),
        (|drive, job| drive.remove(&[path("d/sub/note.txt")], Removal::Normal, job), &["d", "d/sub"]),
        (|drive, job| drive.remove(&[path("d"), path("d/sub")], Removal::Normal, job), &[]),
    ];
    for id in every_kind(&phone) {
        let mut drive = unlocked(&phone, &id);
        let format = drive.summary().unwrap().item.format;
        for (step, expected) in steps {
            step(&mut drive, job).unwrap();
            assert_eq!(all_paths(&mut drive), expected, "{format}");
        }
        for (_, expected) in steps.iter().rev() {
            assert_eq!(all_paths(&mut drive), *expected, "{format}");
            drive.undo().unwrap();
        }
        assert_eq!(
            (all_paths(&mut drive), drive.summary().unwrap().can_undo),
            (Vec::new(), false),
            "{format}"
        );
        assert_eq!(drive.check(job).unwrap(), [], "{format}");
    }
}

#[test]
fn edits_names_and_undo_outlive_a_restart() {
    let phone = Phone::new();
    for id in every_kind(&phone) {
        put(&mut unlocked(&phone, &id), "unguessable.q", b"one").unwrap();
        put(&mut unlocked(&phone, &id), "unguessable.q", b"two").unwrap();
        let mut drive = unlocked(&phone, &id);
        assert_eq!(
            (names(&mut drive, ""), cat(&mut drive, "unguessable.q")),
            (vec!["unguessable.q".into()], b"two".into())
        );
        let summary = drive.summary().unwrap();
        assert_eq!(
            summary.can_undo, !summary.info.encrypted,
            "an encrypted image forgets its undo with its keys"
        );
        if summary.can_undo {
            drive.undo().unwrap();
            assert_eq!(cat(&mut drive, "unguessable.q"), b"one");
        }
    }
}

#[test]
fn a_refused_or_cancelled_edit_changes_nothing_and_keeps_the_undo() {
    let phone = Phone::new();
    for id in every_kind(&phone) {
        let mut drive = unlocked(&phone, &id);
        put(&mut drive, "a", b"kept").unwrap();
        let job = Job::default();
        job.cancel();
        assert!(matches!(
            drive.put(&path("a"), &NewFile::default(), &b"lost"[..], &job),
            Err(Error::Cancelled)
        ));
        assert!(matches!(drive.make_folder(&path("a")), Err(Error::AlreadyExists(_))));
        assert!(put(&mut drive, "a/b", b"").is_err());
        let offline = Reader(|| Err(std::io::Error::other("the provider is offline")));
        assert!(matches!(
            drive.put(&path("a"), &NewFile::default(), offline, &Job::default()),
            Err(Error::Io { .. })
        ));
        assert_eq!(cat(&mut drive, "a"), b"kept");
        drive.undo().unwrap();
        assert!(names(&mut drive, "").is_empty());
    }
}

#[test]
fn an_empty_folder_is_said_to_be_unstored_and_outlives_a_write() {
    let (phone, tag) = (Phone::new(), chip("ntag216"));
    let id = phone.read(&tag);
    phone.drive(&id).make_folder(&path("later")).unwrap();
    phone.stage(&id, "a", b"x");
    assert_eq!((phone.write_staged(&tag, &id), tree_on(&tag)), (TapOutcome::Written, one_file(b"x")));
    assert_eq!(phone.drive(&id).summary().unwrap().unstored_folders, [path("later")]);
    phone.stage(&id, "later/b", b"y");
    assert_eq!(phone.drive(&id).summary().unwrap().unstored_folders, []);
}

#[test]
fn a_name_from_another_app_is_never_a_path_and_clashes_are_the_users_choice() {
    let phone = Phone::new();
    let mut drive = phone.drive(&phone.read(&chip("ntag216")));
    let mut add = |name, on_clash| match drive.add_file(
        &path("in"),
        name,
        on_clash,
        &NewFile::default(),
        &b"x"[..],
        &Job::default(),
    )? {
        Added::Stored(at) => Ok(String::from(at)),
        other => panic!("{other:?}"),
    };
    assert_eq!(add("../../etc/a.txt", OnClash::Refuse).unwrap(), "in/a.txt");
    assert!(matches!(add("C:\\a.txt", OnClash::Refuse), Err(Error::AlreadyExists(_))));
    assert_eq!(add("a.txt", OnClash::KeepBoth).unwrap(), "in/a (2).txt");
    assert_eq!(add("a.txt", OnClash::Replace).unwrap(), "in/a.txt");
    assert_eq!(add("..", OnClash::Refuse).unwrap(), "in/file");
    assert_eq!(add("\u{1112}\u{1161}\u{11AB}.txt", OnClash::Refuse).unwrap(), "in/\u{D55C}.txt");
}

#[test]
fn a_note_gets_a_free_name_and_never_replaces_a_file() {
    let phone = Phone::new();
    let (mut drive, root) = (phone.drive(&phone.read(&chip("ntag213"))), &VolumePath::ROOT);
    let room = drive.room_for_note(root, "Note").unwrap();
    assert_eq!(drive.new_note(root, " Note ", &"x".repeat(room as usize)).unwrap(), path("Note.txt"));
    assert_eq!(drive.summary().unwrap().capacity, Some(Capacity { used: 137, total: 137 }));
    assert!(matches!(drive.new_note(root, "Note", ""), Err(Error::AlreadyExists(_))));
    assert_eq!(drive.free_note_name(root, "Note").unwrap(), "Note (2).txt");
}

#[test]
fn a_picture_that_is_too_large_is_offered_in_a_size_that_fits() {
    let (phone, tag) = (Phone::new(), chip("ntag216"));
    let id = phone.read(&tag);
    let mut drive = phone.drive(&id);
    let mut png = std::io::Cursor::new(Vec::new());
    ::image::RgbImage::from_raw(90, 60, noise(1, 90 * 60 * 3))
        .unwrap()
        .write_to(&mut png, ::image::ImageFormat::Png)
        .unwrap();
    let mut add = |name, data: &[u8]| {
        drive.add_file(&VolumePath::ROOT, name, OnClash::Refuse, &NewFile::default(), data, &Job::default())
    };

    assert!(matches!(add("big.bin", &noise(2, 5000)), Err(Error::Full { needed: 5000, .. })));
    let Added::PictureTooLarge(offer) = add("photo.png", png.get_ref()).unwrap() else {
        panic!("it cannot have fitted")
    };
    assert_eq!((offer.path.as_str(), phone.facts(&id).staged), ("photo.jpg", false));
    put(&mut drive, "photo.jpg", &offer.picture.data).unwrap();
    assert_eq!(drive.preview(&offer.path).unwrap().category, Category::Picture);
    assert_eq!(phone.write_staged(&tag, &id), TapOutcome::Written);
}

#[test]
fn any_drive_exports_to_any_format_and_to_a_zip_that_imports_again() {
    let (phone, out, job) = (Phone::new(), TempDir::new().unwrap(), &Job::default());
    let tree = Tree::of(&[("a.txt", b"hello"), ("d/b.bin", &noise(1, 300))]);
    for id in every_kind(&phone) {
        let mut drive = unlocked(&phone, &id);
        tree.file_names()
            .iter()
            .for_each(|name| put(&mut drive, name, tree.0[&path(name)].as_ref().unwrap()).unwrap());
        for format in Format::all() {
            let file = out.path().join(format!("{id}.{}", format.name()));
            let form = ExportAs::Image { format: *format, password: password_for(*format) };
            assert_eq!(drive.export(&form, &file, job).unwrap(), [""; 0]);
            assert_eq!(
                Tree::read(&mut Image::open(&file, options().names(tree.file_names())).unwrap()),
                tree
            );
        }
        let zip = out.path().join(format!("{id}.zip"));
        drive.export(&ExportAs::Zip, &zip, job).unwrap();
        let imported = import(&phone, "x.zip", &std::fs::read(zip).unwrap()).unwrap();
        assert_eq!(cat(&mut phone.drive(&imported), "a.txt"), b"hello");

        let tag = chip("ntag215");
        assert_eq!(phone.write(&tag, drive.tag_content(job).unwrap(), Target::AnyTag), TapOutcome::Written);
        assert_eq!(tree_on(&tag), tree);
    }
}

#[test]
fn a_failed_import_leaves_nothing() {
    let phone = Phone::new();
    assert!(matches!(import(&phone, "../../x", b"not an image at all"), Err(Error::Unsupported(_))));
    assert_eq!(std::fs::read_dir(phone.0.path().join("items")).unwrap().count(), 0);
}

#[test]
fn names_given_for_hashes_are_remembered() {
    let phone = Phone::new();
    let bytes = Tree::of(&[("d/odd-name.q", b"x")])
        .build(Format::named("ewfs").unwrap(), &CreateOptions::default())
        .unwrap();
    let id = import(&phone, "site.bin", &bytes).unwrap();
    assert_eq!(phone.drive(&id).list(&VolumePath::ROOT).unwrap().entries[0].name_source, NameSource::Unknown);
    assert_eq!(phone.drive(&id).add_names(&b"other\r\nd/odd-name.q\r\n"[..]).unwrap(), 1);
    assert_eq!(names(&mut phone.drive(&id), "d"), ["odd-name.q"]);
}

#[test]
fn a_damaged_tree_is_read_only_until_a_repaired_copy_is_saved() {
    let (phone, tag, job) = (Phone::new(), chip("ntag216"), &Job::default());
    let mut records = message(&Tree::of(&[("d/a", b"whole")]));
    records.remove(4);
    let image = import(&phone, "broken.ndef", &ndef::encode(&records).unwrap()).unwrap();
    block_on(tag.write(records)).unwrap();
    for id in [image.clone(), phone.read(&tag)] {
        assert!(matches!(put(&mut phone.drive(&id), "b", b""), Err(Error::ReadOnly(_))));
        let copy = phone.drive(&id).save_repaired_copy(job).unwrap();
        phone.stage(&copy, "b", b"");
        assert_eq!(cat(&mut phone.drive(&copy), "d/a"), b"whole");
    }
    assert_ne!(phone.drive(&image).summary().unwrap().info.faults, []);
}

#[test]
fn an_encrypted_image_leaves_no_name_or_undo_file_in_the_library() {
    let (phone, job) = (Phone::new(), &Job::default());
    let id = phone
        .library()
        .new_image("Vault", Format::named("sfs").unwrap(), Some(Password::new(PASSWORD)))
        .unwrap();
    let files = || {
        std::fs::read_dir(phone.0.path().join("items").join(id.as_str()))
            .unwrap()
            .map(|file| file.unwrap().path())
    };
    let mut drive = unlocked(&phone, &id);
    put(&mut drive, "secret-name", b"old").unwrap();
    drive.remove(&[path("secret-name")], Removal::Normal, job).unwrap();
    put(&mut drive, "secret-name", b"secret-data").unwrap();
    assert!(files().all(|file| !std::fs::read(file).unwrap().windows(7).any(|bytes| bytes == b"secret-")));
    assert_eq!(files().count(), 5, "the record, the image and three undo files");

    drive.purge(&[path("secret-name")], job).unwrap();
    assert_eq!(
        (files().count(), drive.deleted().unwrap(), cat(&mut drive, "secret-name")),
        (2, vec![], b"secret-data".into())
    );
    drive.lock().unwrap();
    assert!(matches!(drive.list(&VolumePath::ROOT), Err(Error::Locked(_))));
}

#[test]
fn a_record_that_cannot_be_read_is_shown_and_hides_no_other() {
    let phone = Phone::new();
    let ids = [(); 3].map(|()| phone.read(&chip("ntag213")));
    let overwrite = |id: &ItemId, text| {
        std::fs::write(phone.0.path().join(format!("items/{id}/item.json")), text).unwrap()
    };
    overwrite(&ids[0], "{");
    overwrite(&ids[1], r#"{"version": 2}"#);
    let items = phone.library().items().unwrap();
    let problem = |id: &ItemId| items.iter().find(|item| item.id == *id).unwrap().problem.clone();
    assert!(problem(&ids[0]).unwrap().contains("damaged"));
    assert!(problem(&ids[1]).unwrap().contains("newer TapFS"));
    assert_eq!(problem(&ids[2]), None);
}

#[test]
fn a_new_file_never_replaces_an_unnamed_one_with_its_hash_unasked() {
    let phone = Phone::new();
    let bytes = Tree::of(&[("log13.dat", b"precious")])
        .build(Format::named("ewfs").unwrap(), &CreateOptions::default());
    let mut drive = phone.drive(&import(&phone, "site", &bytes.unwrap()).unwrap());
    let mut add = |on_clash| {
        drive.add_file(
            &VolumePath::ROOT,
            "log21.dat",
            on_clash,
            &NewFile::default(),
            &b"x"[..],
            &Job::default(),
        )
    };
    assert!(matches!(add(OnClash::Refuse), Err(Error::AlreadyExists(_))));
    assert!(matches!(add(OnClash::KeepBoth), Ok(Added::Stored(at)) if at == path("log21 (2).dat")));
    assert_eq!(cat(&mut drive, "log13.dat"), b"precious");
}

fn new_vault(phone: &Phone) -> Drive {
    let format = Format::named("sfs").unwrap();
    unlocked(phone, &phone.library().new_image("Vault", format, password_for(format)).unwrap())
}

#[test]
fn a_hard_delete_spares_a_deleted_file_that_is_only_listed_under_that_name() {
    let (phone, job) = (Phone::new(), &Job::default());
    let mut drive = new_vault(&phone);
    for data in [b"1", b"2"] {
        put(&mut drive, "a.txt", data).unwrap();
        drive.remove(&[path("a.txt")], Removal::Normal, job).unwrap();
    }
    put(&mut drive, "a (2).txt", b"live").unwrap();
    drive.remove(&[path("a (2).txt")], Removal::Hard, job).unwrap();
    assert_eq!(drive.deleted().unwrap().len(), 2);
}

#[test]
fn a_folders_own_password_is_needed_to_purge_in_it_and_an_export_notes_its_loss() {
    let (phone, job) = (Phone::new(), &Job::default());
    let mut drive = new_vault(&phone);
    put(&mut drive, "inner/key", b"k").unwrap();
    drive.set_password(&path("inner"), Some(&Password::new("inner")), job).unwrap();
    let form =
        ExportAs::Image { format: Format::named("sfs").unwrap(), password: Some(Password::new("new")) };
    let notes = drive.export(&form, &phone.0.path().join("out"), job).unwrap();
    assert_eq!(notes, ["inner: its own password is not carried over"]);

    drive.remove(&[path("inner/key")], Removal::Normal, job).unwrap();
    drive.lock().unwrap();
    drive.unlock(&VolumePath::ROOT, &Password::new(PASSWORD)).unwrap();
    assert!(matches!(drive.purge(&[path("inner/key")], job), Err(Error::Locked(_))));
}

#[test]
fn a_tag_is_not_described_as_a_dump_file() {
    let (phone, _, id) = known("ntag216", &one_file(b"x"));
    let details = phone.drive(&id).summary().unwrap().info.details;
    let keys: Vec<_> = details.iter().map(|detail| detail.key).collect();
    assert_eq!(keys, ["records", "nefs_version", "seal"]);
}
