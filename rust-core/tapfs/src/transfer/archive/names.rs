//! Names in archives that do not say what encoding they are in.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, IBM866, SHIFT_JIS};

use crate::{Error, Result};

/// What Windows writes in Japan, China, Taiwan, Korea and Russia.
const GUESSED: [&Encoding; 5] = [SHIFT_JIS, GBK, BIG5, EUC_KR, IBM866];

/// The encoding of an archive's names, where they are not UTF-8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NameEncoding(Option<&'static Encoding>);

impl NameEncoding {
    /// What the ZIP format prescribes. Its library decodes that, and `encoding_rs` does not.
    pub(super) const CP437: Self = Self(None);

    /// `cp437`, or a label of the WHATWG Encoding Standard, such as `shift_jis`, `gbk` or `cp866`.
    pub fn named(label: &str) -> Result<Self> {
        let label = match &*label.to_ascii_lowercase() {
            "cp437" | "ibm437" => return Ok(Self::CP437),
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            _ => label,
        };
        let encoding =
            Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible());
        encoding.map(|encoding| Self(Some(encoding))).ok_or_else(|| {
            Error::Unsupported(format!(
                "there is no encoding \"{label}\"; try shift_jis, gbk, big5, euc-kr, cp866, cp437 or latin1"
            ))
        })
    }

    /// `chosen`, or else the likeliest for `names`, with a note that says so. `usual` is the format's own.
    pub(super) fn of(names: &[Vec<u8>], chosen: Option<Self>, usual: Self, notes: &mut Vec<String>) -> Self {
        let doubtful: Vec<&Vec<u8>> = names.iter().filter(|name| str::from_utf8(name).is_err()).collect();
        if chosen.is_some() || doubtful.is_empty() {
            return chosen.unwrap_or(usual);
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        for name in &doubtful {
            detector.feed(name, false);
            detector.feed(b"\n", false);
        }
        let detected =
            Some(detector.guess(None, Utf8Detection::Deny)).filter(|guess| GUESSED.contains(guess));
        // The detector needs more text than one short name has.
        let plausible = || {
            [SHIFT_JIS, GBK, IBM866].into_iter().find(|it| doubtful.iter().all(|name| is_everyday(name, it)))
        };
        let foreign =
            detected.or_else(plausible).filter(|_| !doubtful.iter().all(|name| looks_western(name)));
        let encoding = foreign.map_or(usual, |encoding| Self(Some(encoding)));
        notes.push(format!(
            "the archive does not say how its names are encoded, so they are doubtful: they were read as {}; \
             if they look wrong, choose another encoding",
            encoding.0.map_or("CP437", Encoding::name)
        ));
        encoding
    }

    /// `None` for CP437.
    pub(super) fn decode(self, name: &[u8]) -> Option<String> {
        match str::from_utf8(name) {
            Ok(name) => Some(name.to_owned()),
            Err(_) => Some(self.0?.decode_without_bom_handling(name).0.into_owned()),
        }
    }

    pub(super) fn latin_1() -> Self {
        Self(Some(encoding_rs::WINDOWS_1252))
    }
}

/// Whether `name` has only the commonest letters of `encoding`: kana and first-level characters, or Russian.
fn is_everyday(mut name: &[u8], encoding: &'static Encoding) -> bool {
    loop {
        name = match name {
            [] => return true,
            [0..=0x7F, rest @ ..] => rest,
            [0x81..=0x83 | 0x88..=0x98, 0x40..=0xFC, rest @ ..] if encoding == SHIFT_JIS => rest,
            [0xA1..=0xA3 | 0xB0..=0xD7, 0xA1..=0xFE, rest @ ..] if encoding == GBK => rest,
            [0x80..=0xAF | 0xE0..=0xF1, rest @ ..] if encoding == IBM866 => rest,
            _ => return false,
        };
    }
}

/// Whether its other bytes are accented letters of CP437 or Latin-1, here and there among plain ones.
fn looks_western(name: &[u8]) -> bool {
    let is_accented = |byte: &u8| matches!(byte, 0x80..=0x9A | 0xA0..=0xA5 | 0xC0..);
    let stem = name.rsplit(|byte| *byte == b'/').find(|part| !part.is_ascii()).unwrap_or(name);
    let plain = stem
        .split(|byte| *byte == b'.')
        .next()
        .unwrap_or(stem)
        .iter()
        .filter(|byte| byte.is_ascii_alphabetic())
        .count();
    name.split(u8::is_ascii).all(|run| run.len() <= 2 && run.iter().all(is_accented))
        && plain > stem.iter().filter(|byte| !byte.is_ascii()).count()
}
