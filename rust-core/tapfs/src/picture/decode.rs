//! From a file's bytes to plain pixels, within bounded memory.

use std::io::Cursor;
use std::panic;

use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};

use super::{jpeg, large_jpeg};
use crate::{Error, FaultKind, Result};

/// Room for a 64-megapixel camera, whose sensor has a little more than that.
const MAX_PIXELS: u64 = 67_000_000;
const MAX_DECODED_BYTES: u64 = 4 * MAX_PIXELS;
/// Every block of 8 by 8 pixels takes at least one bit.
const MOST_JPEG_PIXELS_PER_BYTE: u64 = 8 * 8 * 8;
const ADVICE: &str = "save it as JPEG, PNG, GIF or WebP first";

pub(super) fn readable_format(head: &[u8]) -> Option<ImageFormat> {
    use ImageFormat::{Gif, Jpeg, Png, WebP};
    image::guess_format(head).ok().filter(|format| matches!(format, Jpeg | Png | Gif | WebP))
}

/// The formats that phones save photographs in, and that only C libraries decode.
pub(super) fn phone_format(head: &[u8]) -> Option<&'static str> {
    match head.get(4..12)?.strip_prefix(b"ftyp")? {
        b"heic" | b"heix" | b"heim" | b"heis" | b"hevc" | b"hevx" | b"mif1" | b"msf1" => Some("HEIC"),
        b"avif" | b"avis" => Some("AVIF"),
        _ => None,
    }
}

/// The picture as 8-bit RGB. A large one is reduced to between half and twice `wanted_pixels`.
pub(super) fn upright_and_opaque(source: &[u8], wanted_pixels: u64) -> Result<DynamicImage> {
    let format = readable_format(source).ok_or_else(|| unreadable(source))?;
    let (picture, orientation) = panic::catch_unwind(|| decode(source, format, wanted_pixels))
        .unwrap_or_else(|_| Err(damaged("the decoder could not make sense of it")))?;
    let mut picture = if picture.has_alpha() { flatten(picture) } else { picture };

    // Averaging whole boxes of pixels is far quicker than the filter that makes the final size.
    let (width, height) = (picture.width(), picture.height());
    let factor = (2 * u64::from(width) * u64::from(height) / wanted_pixels).isqrt() as u32;
    if factor > 1 {
        picture = picture.thumbnail_exact(width.div_ceil(factor), height.div_ceil(factor));
    }
    picture.apply_orientation(orientation);
    Ok(picture.into_rgb8().into())
}

fn decode(source: &[u8], format: ImageFormat, wanted_pixels: u64) -> Result<(DynamicImage, Orientation)> {
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_DECODED_BYTES);
    let mut reader = ImageReader::with_format(Cursor::new(source), format);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(explain)?;

    let (width, height) = decoder.dimensions();
    let pixels = u64::from(width) * u64::from(height);
    if pixels == 0 {
        return Err(damaged("it has no pixels"));
    }
    let too_large = || too_large(&format!(" ({width} by {height} pixels)"));
    let is_large = pixels > MAX_PIXELS || decoder.total_bytes() > MAX_DECODED_BYTES;
    if is_large && (format != ImageFormat::Jpeg || pixels > large_jpeg::MAX_PIXELS) {
        return Err(too_large());
    }
    // The JPEG decoder would paint whatever is missing grey, and call that a success.
    if format == ImageFormat::Jpeg
        && (pixels / MOST_JPEG_PIXELS_PER_BYTE > source.len() as u64 || !jpeg::is_whole(source))
    {
        return Err(damaged(format!("the file ends before its {width} by {height} pixels do")));
    }
    // Broken metadata is no reason to refuse good pixels.
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    if format == ImageFormat::Jpeg && pixels > large_jpeg::WORTHWHILE_PIXELS {
        match large_jpeg::reduced(source, wanted_pixels) {
            Ok(Some(picture)) => return Ok((picture, orientation)),
            Ok(None) if is_large => return Err(too_large()),
            Err(cause) if is_large => return Err(damaged(cause.to_string())),
            // The usual decoder is more forgiving.
            _ => {}
        }
    }
    Ok((DynamicImage::from_decoder(decoder).map_err(explain)?, orientation))
}

/// Lays the picture on white, or on black if it would vanish on white.
fn flatten(picture: DynamicImage) -> DynamicImage {
    let mut picture = picture.into_rgba8();
    let (pixels, _) = picture.as_chunks_mut::<4>();
    let shows_on_white = |&[red, green, blue, alpha]: &[u8; 4]| {
        u32::from(255 - red.min(green).min(blue)) * u32::from(alpha) > 32 * 255
    };
    let vanishes = !pixels.iter().any(shows_on_white) && pixels.iter().any(|pixel| pixel[3] > 0);
    let ground = if vanishes { 0 } else { 255 };
    for [colour @ .., alpha] in pixels {
        let cover = u32::from(std::mem::replace(alpha, 255));
        for value in colour {
            *value = ((u32::from(*value) * cover + ground * (255 - cover) + 127) / 255) as u8;
        }
    }
    picture.into()
}

fn unreadable(source: &[u8]) -> Error {
    let other_picture = || {
        let kind = infer::get(source).filter(|kind| kind.matcher_type() == infer::MatcherType::Image)?;
        Some(kind.extension().to_uppercase())
    };
    Error::Unsupported(match phone_format(source).map(str::to_owned).or_else(other_picture) {
        Some(name) => format!("{name} pictures cannot be made smaller here: {ADVICE}"),
        None => "this is not a JPEG, PNG, GIF or WebP picture".to_owned(),
    })
}

fn explain(error: ImageError) -> Error {
    match error {
        ImageError::Limits(_) => too_large(""),
        ImageError::Unsupported(cause) => {
            Error::Unsupported(format!("this kind of picture cannot be read ({cause}): {ADVICE}"))
        }
        cause => damaged(cause.to_string().trim_end()),
    }
}

fn too_large(size: &str) -> Error {
    Error::OverLimit(format!(
        "the picture is too large to open{size}: the limit is {} megapixels for a JPEG that is not progressive, \
         and otherwise {} megapixels, or half that with 16 bits a channel",
        large_jpeg::MAX_PIXELS / 1_000_000,
        MAX_PIXELS / 1_000_000
    ))
}

fn damaged(detail: impl Into<String>) -> Error {
    Error::damaged(FaultKind::Malformed, "the picture", detail)
}
