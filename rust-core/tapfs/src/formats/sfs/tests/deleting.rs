//! Soft and hard deletion.

use super::*;
use crate::Removal;
use crate::testkit::{cat, put};

fn remove(image: &mut Image, at: &str, removal: Removal) {
    edit(image, |editor| editor.remove(&path(at), removal)).unwrap();
}

fn restore(image: &mut Image, at: &str) -> Result<()> {
    edit(image, |editor| editor.restore(&path(at)))
}

fn deleted(image: &mut Image) -> Vec<String> {
    image.deleted(&VolumePath::ROOT).unwrap().iter().map(|entry| entry.path.to_string()).collect()
}

fn nonzero_clusters(image: &Image) -> usize {
    let bytes = bytes_of(image);
    let clusters = bytes[USUAL.cluster_offset(0) as usize..].chunks(USUAL.sealed(1) as usize);
    clusters.filter(|stored| stored.iter().any(|byte| *byte != 0)).count()
}

#[test]
fn a_folder_comes_back_with_what_went_with_it() {
    let mut image = open(build(&[("dir/earlier", b"1"), ("dir/sub/a file with a long name", b"2")]));
    remove(&mut image, "dir/earlier", Removal::Normal);
    remove(&mut image, "dir", Removal::Normal);
    assert_eq!((names(&mut image), deleted(&mut image)), (vec![], vec!["dir".to_owned()]));
    assert_sound(&mut image);
    let mut marked = 0;
    tampered(&bytes_of(&image), |store, _| {
        store.descend(FolderRef::ROOT, |_, Folder { at, records, .. }| {
            marked += records.iter().filter(|record| record.deleted).count();
            Ok(records
                .iter()
                .filter(|record| record.is_folder())
                .map(|record| at.child(record, at.scope))
                .collect())
        })
    });
    assert_eq!(marked, 4);

    restore(&mut image, "dir").unwrap();
    assert_eq!(Tree::read(&mut image), Tree::of(&[("dir/sub/a file with a long name", b"2")]));
    assert_eq!(deleted(&mut image), ["dir/earlier"]);
}

#[test]
fn deleted_namesakes_are_numbered_from_the_latest() {
    let mut image = open(build(&[("draft", b"third")]));
    for data in ["first", "second"] {
        put(&mut image, "a.txt", data.as_bytes()).unwrap();
        remove(&mut image, "a.txt", Removal::Normal);
    }
    edit(&mut image, |editor| editor.rename(&path("draft"), &path("a.txt"))).unwrap();
    assert!(matches!(restore(&mut image, "a.txt"), Err(Error::AlreadyExists(_))));
    remove(&mut image, "a.txt", Removal::Normal);
    assert_eq!(deleted(&mut image), ["a.txt", "a (2).txt", "a (3).txt"]);
    restore(&mut image, "a (3).txt").unwrap();
    restore(&mut image, "a.txt").unwrap();
    assert_eq!(Tree::read(&mut image), Tree::of(&[("a.txt", b"third"), ("a (3).txt", b"first")]));
    remove(&mut image, "a.txt", Removal::Hard);
    assert!(deleted(&mut image).is_empty());
}

#[test]
fn a_number_means_one_deleted_file_throughout_an_edit() {
    let mut image = open(build(&[]));
    for data in ["6", "5", "4", "3", "2", "1"] {
        put(&mut image, "a", data.as_bytes()).unwrap();
        remove(&mut image, "a", Removal::Normal);
    }
    edit(&mut image, |editor| {
        editor.remove(&path("a (2)"), Removal::Hard)?;
        ["a", "a (4)"].iter().try_for_each(|at| editor.restore(&path(at)))
    })
    .unwrap();
    assert_eq!(Tree::read(&mut image), Tree::of(&[("a", b"1"), ("a (4)", b"4")]));
    assert_eq!(deleted(&mut image), ["a", "a (2)", "a (3)"]);
    remove(&mut image, "a", Removal::Hard);
    assert!(deleted(&mut image).is_empty());
}

#[test]
fn a_hard_deleted_file_cannot_be_found_even_with_the_password() {
    let secret = "the secret plan, with a name of several entries";
    let (inside, data) = (format!("dir/{secret}"), secret.repeat(300));
    let mut image = open(build(&[(&inside, data.as_bytes()), (secret, data.as_bytes()), ("z", b"stays")]));
    remove(&mut image, &inside, Removal::Normal);
    remove(&mut image, "dir", Removal::Hard);
    remove(&mut image, secret, Removal::Hard);

    // All that is left is the root and `z`, so all that there is to decrypt is compared here.
    assert_eq!(nonzero_clusters(&image), 3);
    tampered(&bytes_of(&image), |store, root| {
        let mut expected = Vec::new();
        root.records[0].encode(&mut expected);
        expected.resize(8192, 0);
        store.read_clusters(&root.chain, 0, root.at.sealing())?;
        assert!(root.records[0].name == "z" && store.plain[..8192] == expected);
        assert_eq!(store.table(0)?.links.iter().filter(|link| link.holds_data()).count(), 3);
        Ok(())
    });
    assert!(deleted(&mut image).is_empty());
    assert_sound(&mut image);
}

#[test]
fn a_shorter_version_leaves_nothing_of_the_longer() {
    let mut image = open(build(&[("a", &[7; 20_000])]));
    put(&mut image, "a", &[7; 10]).unwrap();
    assert_eq!(nonzero_clusters(&image), 3);
    tampered(&bytes_of(&image), |store, root| {
        let chain = store.follow(root.records[0].head)?;
        let role = crate::formats::sfs::sectors::Role::File;
        store.read_clusters(&chain, 0, crate::formats::sfs::sectors::Sealing::new(role, root.at.scope))?;
        assert_eq!(store.plain[10..4096], [0; 4086]);
        Ok(())
    });
}

#[test]
fn locked_entries_are_deleted_and_restored_without_their_password() {
    let mut image = with_root_only(&nested_passwords());
    remove(&mut image, "vault", Removal::Normal);
    assert_sound(&mut image);
    restore(&mut image, "vault").unwrap();
    let mut copy = with_root_only(&image);
    unlock(&mut copy, "vault", "vault").unwrap();
    assert_eq!(cat(&mut copy, "vault/papers/passport").unwrap(), noise(1, 9000));

    remove(&mut image, "vault", Removal::Hard);
    remove(&mut image, "key.pem", Removal::Hard);
    assert_eq!(names(&mut image), ["open", "open/note"]);
    assert_eq!(nonzero_clusters(&image), 5);
    assert_sound(&mut image);
}
