//! What the tests of all formats share.

mod conformance;
mod flaky;
mod tree;

use std::path::{Path, PathBuf};

pub(crate) use conformance::{agrees_with_model, survives_a_failure_at_every_write, survives_mutations};
pub(crate) use flaky::{Failure, FlakyPair};
pub(crate) use tree::Tree;

use crate::{CreateOptions, Image, Job, NewFile, OpenOptions, Password, Result, VolumePath};

/// The root password of every encrypted test image.
pub(crate) const PASSWORD: &str = "correct horse";

pub(crate) fn path(text: &str) -> VolumePath {
    VolumePath::parse(text).unwrap()
}

pub(crate) fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

/// Random bytes, the same for the same seed.
pub(crate) fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Writable, with [`PASSWORD`] on offer.
pub(crate) fn options() -> OpenOptions {
    OpenOptions::default().write().passwords(|_, failed| (failed == 0).then(|| Password::new(PASSWORD)))
}

/// For a packed NEFS image and, if `encrypted`, one under [`PASSWORD`].
pub(crate) fn packed(encrypted: bool) -> CreateOptions {
    CreateOptions {
        pack: true,
        password: encrypted.then(|| Password::new(PASSWORD)),
        ..CreateOptions::default()
    }
}

/// 2,000 bytes of English.
pub(crate) fn prose() -> Vec<u8> {
    std::fs::read(fixture("nefs/prose.txt")).unwrap()[..2000].to_vec()
}

pub(crate) fn contains(haystack: &[u8], needle: &[u8]) -> bool {
    haystack.windows(needle.len()).any(|window| window == needle)
}

pub(crate) fn open(bytes: Vec<u8>) -> Image {
    Image::from_bytes(bytes, options()).unwrap()
}

pub(crate) fn bytes_of(image: &Image) -> Vec<u8> {
    image.disk().read_up_to(0, usize::MAX).unwrap()
}

pub(crate) fn put(image: &mut Image, at: &str, data: &[u8]) -> Result<()> {
    image.edit(&Job::default(), |editor| editor.put(&path(at), &NewFile::default(), data)).map(drop)
}

pub(crate) fn cat(image: &mut Image, at: &str) -> Result<Vec<u8>> {
    let entry = image.entry(&path(at))?;
    let mut data = Vec::new();
    std::io::Read::read_to_end(&mut image.read(&entry, 0)?, &mut data)?;
    Ok(data)
}
