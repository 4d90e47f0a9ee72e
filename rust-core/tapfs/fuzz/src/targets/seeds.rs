//! Valid inputs for the targets: the fixtures, and images made on the spot.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use image::{DynamicImage, ImageFormat, Rgba, RgbaImage};
use tapfs::dump::{self, DumpForm};
use tapfs::tag::simulated::{Chip, SimulatedTag};
use tapfs::transfer::{self, Source};
use tapfs::{CreateOptions, Editor, Format, Image, Info, Job, NewFile, OpenOptions, Removal, Result};
use tempfile::TempDir;

use super::images::{self, path};

/// Larger inputs slow the fuzzer more than they teach it.
const MOST_SEED_BYTES: usize = 64 << 10;

pub const PAGE: &str = r#"<link href="css/site.css"><img src='/img/unusual-name.txt?v=1#top'>
<style>a { background: url(../img/a%20b.gif) }</style><script>fetch(`api/status.json`)</script>"#;

const TREE: [(&str, &[u8]); 6] = [
    ("index.html", PAGE.as_bytes()),
    ("note.txt", b"a note"),
    ("css/site.css", b"p {}"),
    ("docs/deep/empty", b""),
    ("docs/long.bin", &[0xFF; 1100]),
    ("private/Grüße.txt", b"hello"),
];

/// A new encrypted image would spend all the fuzzer's time on deriving its key.
pub const CHEAP_SFS: &[u8] = include_bytes!("../../../../../fixtures/sfs/cheap-key.sfs");
pub const CHEAP_TAG: &[u8] = include_bytes!("../../../../../fixtures/nefs/cheap-key.ndef");

type Seeds = Vec<Vec<u8>>;

fn folder_of(files: &[(&str, &[u8])]) -> Result<TempDir> {
    let folder = super::scratch();
    for (name, data) in files {
        let file = folder.path().join(name);
        fs::create_dir_all(file.parent().unwrap_or(folder.path()))?;
        fs::write(file, data)?;
    }
    Ok(folder)
}

pub fn image_of(format: &str, files: &[(&str, &[u8])], options: CreateOptions) -> Result<Vec<u8>> {
    let folder = folder_of(files)?;
    transfer::to_bytes(Format::named(format)?, &mut Source::folder(folder.path())?, &options, &Job::default())
}

fn edited(bytes: &[u8], changes: impl FnOnce(&mut Editor<'_>) -> Result<()>) -> Result<Vec<u8>> {
    let scratch = super::scratch();
    let file = scratch.path().join("image");
    fs::write(&file, bytes)?;
    images::open(&file)?.edit(&Job::default(), changes)?;
    Ok(fs::read(file)?)
}

/// For each sector size a new image, and the same with the traces of use.
pub fn created(format: &str, sector_sizes: &[Option<u32>]) -> Seeds {
    let limits = Format::named(format).expect("a format").limits();
    let pair = |sector_size: &Option<u32>| {
        let mut options = CreateOptions::default();
        options.sector_size = *sector_size;
        options.label = limits.labels.then(|| "seed".to_owned());
        let new = image_of(format, &TREE, options).expect("making a seed");
        let used = edited(&new, |editor| {
            editor.remove(&path("docs/long.bin"), Removal::Normal)?;
            editor.put(&path("note.txt"), &NewFile::default(), &[0xFF; 600][..])
        });
        [new, used.expect("editing a seed")]
    };
    sector_sizes.iter().flat_map(pair).collect()
}

/// Every small fixture that opens as an image of `format` and is not packed, with what it says of itself.
fn fixtures(dir: &Path, format: &str) -> Vec<(Vec<u8>, Info)> {
    let mut paths: Vec<_> =
        fs::read_dir(dir).expect("fixtures").flatten().map(|entry| entry.path()).collect();
    paths.sort();
    let opened = |path: &Path| {
        let bytes = fs::read(path).ok().filter(|bytes| bytes.len() <= MOST_SEED_BYTES)?;
        let info = Image::from_bytes(bytes.clone(), OpenOptions::default()).ok()?.info().ok()?;
        (info.format == format && !info.packed).then_some((bytes, info))
    };
    // Past findings are tests of their own, and no good start.
    let paths = paths.iter().filter(|path| !path.ends_with("fuzz"));
    paths
        .flat_map(|path| if path.is_dir() { fixtures(path, format) } else { Vec::from_iter(opened(path)) })
        .collect()
}

fn all_fixtures(dir: &Path, format: &str) -> impl Iterator<Item = Vec<u8>> {
    fixtures(dir, format).into_iter().map(|(bytes, _)| bytes)
}

/// The layouts of the format's own tools, which TapFS only reads.
pub fn upstream(dir: &Path, format: &str) -> Seeds {
    fixtures(dir, format)
        .into_iter()
        .filter(|(_, info)| info.read_only.is_some())
        .map(|(bytes, _)| bytes)
        .collect()
}

pub fn nicefs(dir: &Path) -> Seeds {
    all_fixtures(dir, "nicefs").chain(created("nicefs", &[Some(128), None])).collect()
}

pub fn ewfs(dir: &Path) -> Seeds {
    all_fixtures(dir, "ewfs").chain(created("ewfs", &[None])).collect()
}

fn is_message(bytes: &[u8]) -> bool {
    tapfs::ndef::parse(bytes).is_ok()
}

pub fn nefs(dir: &Path) -> Seeds {
    all_fixtures(dir, "nefs").filter(|bytes| is_message(bytes)).chain(created("nefs", &[None])).collect()
}

pub fn packed() -> Seeds {
    let mut options = CreateOptions::default();
    options.pack = true;
    with_its_file(image_of("nefs", &TREE[1..4], options).expect("making a seed"))
}

/// A packed or encrypted image, and the file that it carries, which opens with no checksum in the way.
pub fn with_its_file(image: Vec<u8>) -> Seeds {
    let file = tapfs::ndef::parse(&image).expect("a message").swap_remove(2).payload;
    vec![image, file]
}

pub fn ndef(dir: &Path) -> Seeds {
    let others: [&[u8]; 6] = [
        b"\xD2\x17\x0Fapplication/vnd.wfa.wsc\x10\x0E\0\x0B\x10\x45\0\x01a\x10\x03\0\x02\0\x01",
        b"\xD2\x0A\x2Ctext/vcardBEGIN:VCARD\nN;QUOTED-PRINTABLE:=41=\nb;c\nEND:",
        b"\xD1\x01\x0CU\x04example.com",
        b"\xD1\x01\x09T\x82en\xFF\xFEh\0i\0",
        b"\xBA\x0A\x02\x01text/plainIab\x36\x00\x01c\x56\x00\x01d",
        b"\xD1\x02\x09Sp\xD1\x01\x05U\x05112!",
    ];
    [nefs(dir), others.map(Vec::from).into()].concat()
}

/// Each chip's memory, with a file in it where there is room.
pub fn binary_dumps(dir: &Path) -> Seeds {
    let made = Chip::all().iter().map(|chip| {
        let blank = SimulatedTag::new(*chip).dump();
        edited(&blank, |editor| editor.put(&path("a/b.txt"), &NewFile::default(), &b"text"[..]))
            .unwrap_or(blank)
    });
    all_fixtures(dir, "nefs").filter(|bytes| !bytes.is_ascii() && !is_message(bytes)).chain(made).collect()
}

pub fn text_dumps(dir: &Path) -> Seeds {
    let message = image_of("nefs", &TREE[1..3], CreateOptions::default()).expect("making a seed");
    let records = tapfs::ndef::parse(&message).expect("a message");
    let [hex, flipper] =
        [DumpForm::Hex, DumpForm::Flipper].map(|form| dump::export(&records, form).expect("a dump"));
    let wide = utf16(&String::from_utf8_lossy(&hex));
    all_fixtures(dir, "nefs").filter(|bytes| bytes.is_ascii()).chain([hex, flipper, wide]).collect()
}

fn utf16(text: &str) -> Vec<u8> {
    [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

pub fn lists() -> Seeds {
    let text = "api/status.json\r\n\r\n./unusual-name.bin\n/docs\\Grüße.txt\n";
    vec![text.into(), utf16(text), b"api/status.json\n".into()]
}

type Writer = fn(&Path, &mut Source<'_>, bool, &Job) -> Result<transfer::Report>;

pub fn archives(writers: &[Writer]) -> Seeds {
    let made = |write: &Writer| -> Result<Vec<u8>> {
        let (folder, scratch) = (folder_of(&TREE)?, super::scratch());
        let file = scratch.path().join("seed");
        write(&file, &mut Source::folder(folder.path())?, false, &Job::default())?;
        Ok(fs::read(file)?)
    };
    writers.iter().map(|write| made(write).expect("making a seed")).collect()
}

/// Listings, and the files of other tools.
pub fn tools_files(dir: &Path) -> Seeds {
    let mut files: Vec<_> = fs::read_dir(dir.join("dumps/tools"))
        .expect("listing fixtures")
        .flatten()
        .map(|file| file.path())
        .collect();
    files.sort();
    let message = fs::read(dir.join("dumps/nefs.ndef")).expect("reading a fixture");
    let row = |(row, bytes): (usize, &[u8])| format!("{:04x}: {bytes:02x?}\n", row * 16);
    let tree: String = message.chunks(16).enumerate().map(row).collect();
    files.iter().map(|file| fs::read(file).expect("reading a fixture")).chain([tree.into()]).collect()
}

pub fn pictures() -> Seeds {
    let picture = RgbaImage::from_fn(20, 12, |x, y| Rgba([12 * x as u8, 20 * y as u8, 90, 255 - x as u8]));
    let file = |format| {
        let mut file = Cursor::new(Vec::new());
        DynamicImage::from(picture.clone()).write_to(&mut file, format).expect("making a seed");
        file.into_inner()
    };
    [ImageFormat::Jpeg, ImageFormat::Png, ImageFormat::Gif, ImageFormat::WebP].map(file).into()
}
