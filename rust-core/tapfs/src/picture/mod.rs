//! Making a picture small enough for a tag.

mod decode;
mod huffman;
mod jpeg;
mod large_jpeg;
mod search;
#[cfg(test)]
mod tests;

use crate::{Job, Result};

/// The file name extension of every fitted picture.
pub const EXTENSION: &str = "jpg";

/// A picture that fits its budget.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fitted {
    /// The whole file.
    pub data: Vec<u8>,
    /// The file name extension for `data`, without the dot.
    pub extension: &'static str,
    pub width: u32,
    pub height: u32,
}

/// Whether a file that starts with `head` (32 bytes or more) is worth handing to [`fit`].
///
/// HEIC and AVIF count, so that their owners hear from [`fit`] what to do about them.
pub fn is_picture(head: &[u8]) -> bool {
    decode::readable_format(head).is_some() || decode::phone_format(head).is_some()
}

/// The best version of a JPEG, PNG, GIF or WebP picture in at most `max_bytes`: an upright JPEG
/// without metadata, never enlarged. Of an animation it keeps the first frame.
///
/// When none fits, [`Error::Full`](crate::Error::Full) gives the size of the smallest one.
pub fn fit(source: &[u8], max_bytes: u64, job: &Job) -> Result<Fitted> {
    job.advance(0)?;
    let picture = decode::upright_and_opaque(source, search::useful_pixels(max_bytes))?;
    search::best_within(&picture, max_bytes, job)
}

/// An upright JPEG of the picture, small enough for a square of `side` pixels.
pub fn thumbnail(source: &[u8], side: u16) -> Result<Vec<u8>> {
    const QUALITY: u8 = 80;
    let side = u32::from(side.max(1));
    let picture = decode::upright_and_opaque(source, 4 * u64::from(side).pow(2))?;
    let is_large = picture.width().max(picture.height()) > side;
    jpeg::encode_plainly(&if is_large { picture.thumbnail(side, side) } else { picture }, QUALITY)
}
