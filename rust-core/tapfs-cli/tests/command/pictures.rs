use image::{Rgb, RgbImage};

use crate::shell::{LINK, Shell, assert_has, sample};

const JPEG_START: &[u8] = b"\xff\xd8\xff";

fn draw(shell: &Shell, name: &str, side: u32) {
    let pixel = |x: u32, y: u32| Rgb([(x * 2) as u8, (y * 2) as u8, ((x * y) % 251) as u8]);
    RgbImage::from_fn(side, side, pixel).save(shell.at(name)).unwrap();
}

#[test]
fn put_shrinks_a_picture_only_when_asked_and_needed() {
    let shell = Shell::new();
    draw(&shell, "photo.png", 100);
    draw(&shell, "dot.png", 1);
    shell.ok("tag format card --chip ntag216");
    shell.ok("put card pw photo.jpg");
    shell.fails("put card photo.png", "--fit");
    shell.ok("put card dot.png --fit");
    assert_has(&shell.ok("put card photo.png --fit").out, "to photo (2).jpg");
    let files = shell.extracted("card");
    assert_eq!((&files["dot.png"], &files["photo.jpg"]), (&shell.read("dot.png"), &shell.read("pw")));
    assert!(files["photo (2).jpg"].starts_with(JPEG_START));
    assert!(shell.json("info card")["used_bytes"].as_u64().unwrap() > 800);
}

#[test]
fn pictures_share_what_the_other_files_and_records_leave() {
    let shell = Shell::new();
    draw(&shell, "sample/a.png", 100);
    draw(&shell, "sample/notes/b.png", 90);
    shell.write("link", [&b"\xd1\x01\xf1U\x04"[..], &LINK[5..], &[b'/'; 229]].concat());
    shell.ok("tag copy link card --chip desfire2k");
    shell.fails("tag write card --from sample", "--fit");
    shell.ok("tag write card --from sample --fit");
    let mut files = shell.extracted("card");
    for name in ["a.jpg", "notes/b.jpg"] {
        let picture = files.remove(name).unwrap();
        assert!(picture.starts_with(JPEG_START) && picture.len() > 550, "{name}: {} bytes", picture.len());
    }
    assert_eq!(files, sample());
    assert_eq!(shell.column("records card", "type")[0], "55");
}

#[test]
fn only_pictures_are_shrunk() {
    let shell = Shell::new();
    shell.write("sample/long.txt", [b'x'; 900]);
    shell.fails("tag write card --chip ntag216 --from sample --fit", "this tag holds 868");
    shell.ok("tag format card --chip ntag216");
    shell.fails("put card sample/long.txt --fit", "not enough room");
}

#[test]
fn pictures_fill_what_a_packed_text_leaves() {
    let shell = Shell::new();
    draw(&shell, "sample/a.png", 100);
    shell.ok("tag write card --chip ntag216 --from sample --fit --pack");
    let mut files = shell.extracted("card");
    assert!(files.remove("a.jpg").unwrap().len() > 400);
    assert_eq!(files, sample());
}
