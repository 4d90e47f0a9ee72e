//! Text files as people and their editors save them.

use std::iter::repeat_n;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, Result};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Every line ending becomes `\n`.
///
/// A legacy code page cannot be told from its bytes, so it is an error that names the line.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    let (encoding, mark) = sniff(bytes);
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text.trim_end_matches(PADDING).replace("\r\n", "\n").replace('\r', "\n");
    match text.find(|found| found == '\0' || (malformed && found == char::REPLACEMENT_CHARACTER)) {
        Some(at) => Err(Error::Invalid(format!(
            "line {} is not UTF-8 or UTF-16 text; save the file as UTF-8",
            line_number(&text, at)
        ))),
        None => Ok(text),
    }
}

/// NUL, and the end-of-file mark of DOS.
const PADDING: [char; 2] = ['\0', '\x1A'];

/// The encoding, and the length of its byte-order mark.
fn sniff(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or_else(|| {
        // Without a mark, UTF-16 shows in the zero bytes of its ASCII characters and line endings.
        let ascii_units = |low: usize| {
            let ascii = || bytes.chunks_exact(2).filter(|unit| unit[1 - low] == 0 && unit[low] != 0);
            let (count, has_lines) =
                (ascii().count(), ascii().any(|unit| matches!(unit[low], b'\n' | b'\r')));
            if count > 1 && (has_lines || count * 4 >= bytes.len()) { count } else { 0 }
        };
        match (ascii_units(0), ascii_units(1)) {
            (0, 0) => (UTF_8, 0),
            (little, big) if little >= big => (UTF_16LE, 0),
            _ => (UTF_16BE, 0),
        }
    })
}

/// The line that holds the byte at `at`, counted from 1, whatever the line endings.
pub(super) fn line_number(text: &str, at: usize) -> usize {
    let before = &text[..at];
    1 + before.matches(['\r', '\n']).count() - before.matches("\r\n").count()
}

/// Text with one ASCII character for each code unit of its file, so that a digit can be replaced in place.
///
/// Letters are in lower case. Other scripts and code pages, which only comments need, become `~`.
pub(super) struct Ascii {
    pub text: String,
    /// Where the first character's significant byte is in the file.
    first: usize,
    width: usize,
}

/// Blanks the lines that open and close a block of code in Markdown.
fn without_fences(text: String) -> String {
    let is_fence = |line: &str| {
        line.trim()
            .strip_prefix("```")
            .is_some_and(|rest| rest.bytes().all(|sign| sign == b'`' || sign.is_ascii_alphabetic()))
    };
    if !text.contains("```") {
        return text;
    }
    let blank = |line: &str| line.replace(|sign: char| !sign.is_whitespace(), " ");
    text.split_inclusive(['\r', '\n'])
        .map(|line| if is_fence(line) { blank(line) } else { line.to_owned() })
        .collect()
}

impl Ascii {
    pub fn of(bytes: &[u8]) -> Self {
        let (encoding, mark) = sniff(bytes);
        let plain = |found: char| match found {
            '\n' | '\r' => found,
            '\0' | '\x1A' | '\u{200B}' | '\u{FEFF}' => ' ',
            _ if found.is_whitespace() => ' ',
            _ if found.is_ascii_graphic() => found.to_ascii_lowercase(),
            _ => '~',
        };
        if encoding == UTF_8 {
            let mut text = String::with_capacity(bytes.len());
            for chunk in bytes[mark..].utf8_chunks() {
                text.extend(chunk.valid().chars().flat_map(|found| repeat_n(plain(found), found.len_utf8())));
                text.extend(chunk.invalid().iter().map(|byte| plain(char::from(*byte))));
            }
            return Self { text: without_fences(text), first: mark, width: 1 };
        }
        let low = usize::from(encoding == UTF_16BE);
        let units = bytes[mark..].chunks_exact(2).map(|unit| u16::from_le_bytes([unit[low], unit[1 - low]]));
        let text = units.map(|unit| char::from_u32(unit.into()).map_or('~', plain)).collect();
        Self { text: without_fences(text), first: mark + low, width: 2 }
    }

    /// Where `part`, which is a slice of the text, starts.
    pub fn offset_of(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    /// Where the character at `at` is in the file.
    pub fn position_in_file(&self, at: usize) -> usize {
        self.first + at * self.width
    }

    /// The trimmed lines that are neither blank nor comments.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'))
    }
}
