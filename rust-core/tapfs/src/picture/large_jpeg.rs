//! A JPEG that is too large to hold, decoded straight to a fraction of its size.

use image::{DynamicImage, GrayImage, RgbImage};
use jpeg_decoder::{CodingProcess, Decoder, PixelFormat};

/// Room for a 200-megapixel camera.
pub(super) const MAX_PIXELS: u64 = 256_000_000;
/// From this size on it saves more memory than it costs in time.
pub(super) const WORTHWHILE_PIXELS: u64 = 32_000_000;

/// The picture at an eighth or a quarter of its sides, whichever has about `wanted_pixels`.
///
/// `None` for a kind that cannot be read so: a progressive JPEG keeps every coefficient to its end.
pub(super) fn reduced(
    source: &[u8],
    wanted_pixels: u64,
) -> Result<Option<DynamicImage>, jpeg_decoder::Error> {
    let mut decoder = Decoder::new(source);
    decoder.read_info()?;
    let is_plain = |info: &jpeg_decoder::ImageInfo| {
        info.coding_process == CodingProcess::DctSequential
            && matches!(info.pixel_format, PixelFormat::RGB24 | PixelFormat::L8)
    };
    let Some(info) = decoder.info().filter(is_plain) else { return Ok(None) };
    let factor = if u64::from(info.width) * u64::from(info.height) / 64 * 2 >= wanted_pixels { 8 } else { 4 };
    let (width, height) = decoder.scale(info.width.div_ceil(factor), info.height.div_ceil(factor))?;
    let (pixels, width, height) = (decoder.decode()?, width.into(), height.into());
    Ok(match info.pixel_format {
        PixelFormat::L8 => GrayImage::from_raw(width, height, pixels).map(Into::into),
        _ => RgbImage::from_raw(width, height, pixels).map(Into::into),
    })
}
