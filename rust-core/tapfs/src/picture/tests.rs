use std::io::Cursor;

use image::{DynamicImage, ImageFormat, Rgb, RgbImage, Rgba, RgbaImage};
use jpeg_encoder::{ColorType, Encoder};

use super::*;
use crate::Error;

const RED: [u8; 3] = [220, 30, 30];
const GREEN: [u8; 3] = [30, 200, 30];
const BLUE: [u8; 3] = [30, 30, 220];
const YELLOW: [u8; 3] = [220, 220, 30];

/// Red, green above blue, yellow, with grain so that it takes room as a photograph does.
fn quarters(width: u32, height: u32) -> RgbImage {
    let mut random = fastrand::Rng::with_seed(1);
    RgbImage::from_fn(width, height, |x, y| {
        let colour = [RED, GREEN, BLUE, YELLOW][(2 * y / height * 2 + 2 * x / width) as usize];
        let grain = random.u8(..50);
        Rgb(colour.map(|value| value - 25 + grain))
    })
}

fn file_of(picture: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    picture.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

fn camera_jpeg(picture: &RgbImage, orientation: u8) -> Vec<u8> {
    let mut exif = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0".to_vec();
    exif.extend([orientation, 0, 0, 0, 0, 0, 0, 0]);
    exif.extend(b"where it was taken \xFF\xD9");
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, 90);
    encoder.add_exif_metadata(&exif).unwrap();
    encoder.set_restart_interval(3);
    encoder.encode(picture, picture.width() as u16, picture.height() as u16, ColorType::Rgb).unwrap();
    file
}

fn fitted(source: &[u8], max_bytes: u64) -> Fitted {
    let fitted = fit(source, max_bytes, &Job::default()).unwrap();
    assert!(fitted.data.len() as u64 <= max_bytes);
    fitted
}

fn refusal(source: &[u8]) -> Error {
    fit(source, 780, &Job::default()).unwrap_err()
}

#[track_caller]
fn assert_quarters(fitted: &Fitted, expected: [[u8; 3]; 4]) {
    let picture = image::load_from_memory(&fitted.data).unwrap().into_rgb8();
    assert_eq!(picture.dimensions(), (fitted.width, fitted.height));
    let found = [(1, 1), (3, 1), (1, 3), (3, 3)]
        .map(|(x, y)| picture.get_pixel(x * fitted.width / 4, y * fitted.height / 4).0);
    let close = found.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| a.abs_diff(*b) < 50);
    assert!(close, "{found:?} is not {expected:?} at {} by {}", fitted.width, fitted.height);
}

#[test]
fn more_bytes_are_used_for_more_pixels() {
    let source = camera_jpeg(&quarters(160, 120), 1);
    let mut last_width = 0;
    for budget in [420, 780, 1900] {
        let fitted = fitted(&source, budget);
        assert!(fitted.data.len() as u64 > budget * 9 / 10, "{} of {budget}", fitted.data.len());
        assert!(fitted.width > last_width);
        assert!((fitted.width * 3 / 4).abs_diff(fitted.height) <= 1);
        assert_quarters(&fitted, [RED, GREEN, BLUE, YELLOW]);
        last_width = fitted.width;
    }
}

#[test]
fn every_format_is_read_and_none_is_enlarged() {
    for format in [ImageFormat::Jpeg, ImageFormat::Png, ImageFormat::Gif, ImageFormat::WebP] {
        let source = file_of(quarters(40, 24), format);
        assert!(is_picture(&source[..32]));
        let fitted = fitted(&source, u64::MAX);
        assert_eq!((fitted.width, fitted.height, fitted.extension), (40, 24, "jpg"));
        assert_quarters(&fitted, [RED, GREEN, BLUE, YELLOW]);
    }
}

#[test]
fn sixteen_bit_and_large_pictures_keep_their_colours() {
    let deep = DynamicImage::from(quarters(24, 24)).into_rgba16();
    assert_quarters(&fitted(&file_of(deep, ImageFormat::Png), 780), [RED, GREEN, BLUE, YELLOW]);
    assert_quarters(&fitted(&camera_jpeg(&quarters(640, 480), 6), 500), [BLUE, RED, YELLOW, GREEN]);
}

#[test]
fn every_orientation_comes_out_upright() {
    let upright = [
        [RED, GREEN, BLUE, YELLOW],
        [GREEN, RED, YELLOW, BLUE],
        [YELLOW, BLUE, GREEN, RED],
        [BLUE, YELLOW, RED, GREEN],
        [RED, BLUE, GREEN, YELLOW],
        [BLUE, RED, YELLOW, GREEN],
        [YELLOW, GREEN, BLUE, RED],
        [GREEN, YELLOW, RED, BLUE],
    ];
    for (orientation, expected) in (1..).zip(upright) {
        let fitted = fitted(&camera_jpeg(&quarters(32, 16), orientation), 780);
        assert_eq!((fitted.width, fitted.height), if orientation < 5 { (32, 16) } else { (16, 32) });
        assert_quarters(&fitted, expected);
    }
}

#[test]
fn only_what_a_decoder_needs_is_kept() {
    let fitted = fitted(&camera_jpeg(&quarters(32, 16), 6), 8000);
    let markers: Vec<_> = jpeg::segments(&fitted.data).map(|segment| segment.marker).collect();
    assert_eq!(markers, [0xD8, 0xDB, 0xC0, 0xC4, 0xDA, 0xD9]);
}

#[test]
fn transparency_becomes_a_ground_that_shows_the_picture() {
    let left_half = |[red, green, blue]: [u8; 3]| {
        let pixel = |x, _| if x < 16 { Rgba([red, green, blue, 255]) } else { Rgba([0, 255, 0, 0]) };
        fitted(&file_of(RgbaImage::from_fn(32, 32, pixel), ImageFormat::Png), 780)
    };
    let (white, black) = ([255; 3], [0; 3]);
    assert_quarters(&left_half(RED), [RED, white, RED, white]);
    assert_quarters(&left_half(white), [white, black, white, black]);
}

#[test]
fn the_smallest_size_that_is_named_is_exact() {
    let source = camera_jpeg(&quarters(64, 48), 1);
    let Err(Error::Full { needed, available: 0 }) = fit(&source, 0, &Job::default()) else {
        panic!("something fitted in no bytes");
    };
    assert!(needed < 180, "{needed}");
    assert_eq!(fitted(&source, needed).width, 16);
    let one_short = fit(&source, needed - 1, &Job::default());
    assert!(matches!(one_short, Err(Error::Full { needed: again, .. }) if again == needed));
}

#[test]
fn thin_pictures_keep_a_pixel() {
    for (width, height) in [(1, 1), (70_000, 1), (1, 3000)] {
        let fitted = fitted(&file_of(RgbImage::new(width, height), ImageFormat::Png), 170);
        assert_eq!(fitted.width.min(fitted.height), 1);
    }
}

#[test]
fn what_cannot_be_decoded_is_named() {
    let heic = b"\0\0\0\x18ftypheic\0\0\0\0mif1heic";
    assert!(is_picture(heic));
    assert!(refusal(heic).to_string().starts_with("HEIC pictures cannot"));
    for other in [&b""[..], b"a note", b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom"] {
        assert!(!is_picture(other));
        assert!(matches!(refusal(other), Error::Unsupported(_)));
    }
}

#[test]
fn a_file_cut_short_is_damaged() {
    for source in [camera_jpeg(&quarters(64, 48), 1), file_of(quarters(64, 48), ImageFormat::Png)] {
        for kept in [20, source.len() / 2, source.len() - 40] {
            assert!(matches!(refusal(&source[..kept]), Error::Damaged(_)), "{kept} bytes");
        }
    }
}

#[test]
fn lying_dimensions_are_refused_before_decoding() {
    let claiming = |side: u16| {
        let mut source = camera_jpeg(&quarters(16, 16), 1);
        let frame = source.windows(2).position(|pair| pair == [0xFF, 0xC0]).unwrap();
        source[frame + 5..frame + 9].copy_from_slice([side.to_be_bytes(); 2].as_flattened());
        refusal(&source)
    };
    assert!(matches!(claiming(u16::MAX), Error::OverLimit(text) if text.contains("65535 by 65535")));
    assert!(matches!(claiming(8000), Error::Damaged(_)));

    let mut gif = file_of(quarters(4, 4), ImageFormat::Gif);
    gif[6..10].fill(0xFF);
    assert!(matches!(refusal(&gif), Error::OverLimit(_)));
}

#[test]
fn cancelling_stops_the_search() {
    let job = Job::default();
    job.cancel();
    let outcome = search::best_within(&quarters(32, 32).into(), 780, &job);
    assert!(matches!(outcome, Err(Error::Cancelled)));
}

#[test]
fn repacking_changes_no_pixel() {
    let pixels = |file: &[u8]| image::load_from_memory(file).unwrap();
    for (width, height, quality) in [(1, 1, 50), (17, 9, 15), (33, 47, 100), (200, 120, 80)] {
        let colour = DynamicImage::from(quarters(width, height));
        for picture in [colour.clone().into_luma8().into(), colour] {
            let plain = jpeg::encode_plainly(&picture, quality).unwrap();
            let repacked = jpeg::encode(&picture, quality).unwrap();
            assert!(repacked.len() + 200 < plain.len());
            assert!(pixels(&repacked) == pixels(&plain), "{width} by {height}");
        }
    }
}

#[test]
fn very_uneven_symbols_get_legal_codes() {
    let symbols = (0..19).flat_map(|symbol| std::iter::repeat_n(symbol, 1 << symbol));
    let table = huffman::Table::best_for(symbols);
    assert_eq!(table.symbols, (0..19).rev().collect::<Vec<_>>());
    assert_eq!(table.counts.iter().sum::<u8>(), 19);
    let code_space: u32 =
        (0..16).rev().zip(table.counts).map(|(shift, count)| u32::from(count) << shift).sum();
    assert!(code_space < 1 << 16, "a code of all ones is in use");
}

#[test]
fn a_picture_that_fits_whole_keeps_every_pixel() {
    let fitted = fitted(&camera_jpeg(&quarters(451, 16), 1), 8000);
    assert_eq!((fitted.width, fitted.height), (451, 16));
}

/// A grey baseline JPEG of any size at two bits a block: grey on the left, and white on the right.
fn vast_jpeg(width: u16, height: u16) -> Vec<u8> {
    let segment = |marker: u8, body: &[u8]| {
        [&[0xFF, marker], &(body.len() as u16 + 2).to_be_bytes()[..], body].concat()
    };
    // The differences 0 and ±8 are coded as 0 and 10, and the end of a block as 0.
    let codes = |class: u8, counts: [u8; 2], values: &[u8]| {
        segment(0xC4, &[&[class], &counts[..], &[0; 14], values].concat())
    };
    let half = "00".repeat(usize::from(width) / 16 - 1);
    let row = |first: &str| format!("{first}{half}1010000{half}");
    let (first, other) = (row("00"), row("1001110"));
    let bits = [first, other.repeat(usize::from(height) / 8 - 1), "1111111".into()].concat();
    let mut scan = Vec::new();
    for byte in
        bits.as_bytes().chunks_exact(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit & 1))
    {
        scan.extend([byte, 0].iter().take(1 + usize::from(byte == 0xFF)));
    }
    [
        vec![0xFF, 0xD8],
        segment(0xDB, &[&[0], &[120; 64][..]].concat()),
        segment(0xC0, &[&[8], &height.to_be_bytes()[..], &width.to_be_bytes(), &[1, 1, 0x11, 0]].concat()),
        codes(0x00, [1, 1], &[0, 4]),
        codes(0x10, [1, 0], &[0]),
        segment(0xDA, &[1, 1, 0, 0, 63, 0]),
        scan,
        vec![0xFF, 0xD9],
    ]
    .concat()
}

#[test]
fn a_200_megapixel_jpeg_is_fitted_and_a_progressive_one_is_refused() {
    let mut source = vast_jpeg(16_320, 12_240);
    assert_quarters(&fitted(&source, 780), [[128; 3], [248; 3], [128; 3], [248; 3]]);
    source[72] = 0xC2;
    assert!(matches!(refusal(&source), Error::OverLimit(why) if why.contains("progressive")));
}
