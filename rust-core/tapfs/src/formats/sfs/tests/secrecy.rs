//! What the stored bytes give away.

use std::collections::HashSet;

use super::*;
use crate::formats::sfs::layout::HEADER_LEN;
use crate::testkit::{Failure, FlakyPair, put};

fn holds(bytes: &[u8], text: &str) -> bool {
    bytes.windows(text.len()).any(|window| window == text.as_bytes())
}

#[test]
fn no_name_content_label_or_password_is_in_the_image_or_the_journal() {
    let tree = Tree::of(&[("Zanzibar/itinerary", b"leave at midnight")]);
    let bytes =
        tree.build(SFS, &CreateOptions { label: Some("holidays".into()), ..Default::default() }).unwrap();
    let mut longest_journal = 0;
    for allowed in 0.. {
        let pair = FlakyPair::new(&bytes, Failure::Kill, allowed);
        let mut image = Image::on_storage(pair.image(), pair.log(), testkit::options()).unwrap();
        let done = edit(&mut image, |editor| {
            editor.put(&path("Zanzibar/passport"), &Default::default(), &b"number 123456"[..])?;
            editor.set_password(&path("Zanzibar"), Some(&Password::new("swordfish")))
        });
        let (left, journal) = pair.afterwards();
        let all = [left.to_vec(), journal.to_vec()].concat();
        longest_journal = longest_journal.max(journal.to_vec().len());
        if allowed % 4 == 0 || done.is_ok() {
            for text in
                ["Zanzibar", "itinerary", "midnight", "holidays", "passport", "123456", "swordfish", PASSWORD]
            {
                assert!(!holds(&all, text), "{text}");
            }
        }
        if done.is_ok() {
            break;
        }
    }
    assert!(longest_journal > 4096);
}

#[test]
fn the_label_and_sizes_show_only_once_unlocked() {
    let mut image = open(build(&[]));
    edit(&mut image, |editor| editor.set_label("holidays")).unwrap();
    let locked = closed(bytes_of(&image)).info().unwrap();
    assert!(locked.encrypted && locked.locked && locked.label.is_none() && locked.used_bytes.is_none());
    assert_eq!(with_root_only(&image).info().unwrap().label.as_deref(), Some("holidays"));
    assert!(matches!(edit(&mut image, |editor| editor.set_label(&"x".repeat(256))), Err(Error::Invalid(_))));
}

#[test]
fn no_nonce_or_ciphertext_repeats() {
    let mut image = open(build(&[("a", &vec![0; 2 << 20])]));
    let mut sectors = HashSet::new();
    for fill in [1, 0, 1] {
        let bytes = bytes_of(&image);
        sectors
            .extend(bytes[HEADER_LEN..].chunks(USUAL.sealed(1) as usize).map(|stored| stored[..28].to_vec()));
        image = with_root_only(&image);
        put(&mut image, "a", &vec![fill; 2 << 20]).unwrap();
    }
    assert!(sectors.len() > 3 * 512);
    for part in [0..12, 12..28] {
        assert_eq!(
            sectors.iter().map(|start| &start[part.clone()]).collect::<HashSet<_>>().len(),
            sectors.len()
        );
    }
}
