//! Dumps written as text.

mod chameleon;
mod felica;
mod flipper;
mod hex_text;
mod listing;
mod mct;
mod proxmark;

use std::ops::{Range, RangeInclusive};

use super::layout::{Layout, MAX_MEMORY};
use super::memory::Memory;
use super::text::{Ascii, line_number};
use crate::{Error, FaultKind, Result};

const PROXMARK_WORDS: [&str; 2] = ["\"filetype\"", "\"proxmark3\""];
const CHAMELEON_WORDS: [&str; 3] = ["\"sak\"", "\"tag\"", "\"data\""];
const EMPTY_MESSAGE: [u8; 3] = [0xD0, 0, 0];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Flipper,
    Proxmark,
    Mct,
    Chameleon,
    /// Rows of bytes with their addresses.
    Listing,
    /// As people type it, and Proxmark3's `.eml`.
    Hex,
}

impl Form {
    /// The form of a file, told from its start.
    pub fn of(file: &[u8]) -> Option<Self> {
        let ascii = Ascii::of(file);
        // A title or a code fence may come first. The form's reader then says what is wrong.
        let opening = || ascii.lines().take(3);
        if opening().any(|line| line.starts_with("filetype") && line.contains("flipper")) {
            Some(Self::Flipper)
        } else if opening().any(|line| line.starts_with("+sector")) {
            Some(Self::Mct)
        } else if opening().any(|line| line.starts_with('{'))
            && PROXMARK_WORDS.iter().any(|word| ascii.text.contains(word))
        {
            Some(Self::Proxmark)
        } else if opening().any(|line| line.starts_with('{'))
            && CHAMELEON_WORDS.iter().all(|word| ascii.text.contains(word))
        {
            Some(Self::Chameleon)
        } else if listing::is_listing(&ascii.text) {
            Some(Self::Listing)
        } else {
            (hex_text::starts_with_bytes(&ascii.text, 3)
                || opening().any(|line| hex_text::starts_with_bytes(line, 8)))
            .then_some(Self::Hex)
            .filter(|_| hex_text::is_mostly_hex(&ascii.text))
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Flipper => "Flipper Zero file",
            Self::Proxmark => "Proxmark3 file",
            Self::Mct => "MIFARE Classic Tool file",
            Self::Chameleon => "Chameleon Ultra file",
            Self::Listing => "listing",
            Self::Hex => "hex text",
        }
    }
}

/// The memory that a text spells out, and where it spells each byte.
pub(super) struct Sheet {
    pub form: Form,
    pub memory: Memory,
    /// Where the text says what kind of tag it is of.
    pub layout: Option<Layout>,
    pub has_comments: bool,
    /// New digits alone would not do: some byte has only one, as in `0x3`, or is also shown as a character.
    pub is_rigid: bool,
    file: Vec<u8>,
    /// For each address of a tag's memory, where its two digits are in the file.
    digits: Vec<Option<[usize; 2]>>,
}

impl Sheet {
    pub fn parse(form: Form, file: Vec<u8>) -> Result<Self> {
        let ascii = Ascii::of(&file);
        let (memory, digits) = Default::default();
        let mut sheet =
            Self { form, memory, layout: None, has_comments: false, is_rigid: false, file, digits };
        let mut reader = Reader { ascii: &ascii, sheet: &mut sheet };
        match form {
            Form::Flipper => flipper::read(&mut reader),
            Form::Proxmark => proxmark::read(&mut reader),
            Form::Mct => mct::read(&mut reader),
            Form::Chameleon => chameleon::read(&mut reader),
            Form::Listing => (listing::read(&ascii.text)
                .map_err(|(line, detail)| reader.error(line, detail)))
            .map(|memory| (reader.sheet.memory, reader.sheet.is_rigid) = (memory, true)),
            Form::Hex => hex_text::read(&mut reader),
        }?;
        if sheet.layout == Some(Layout::Classic) {
            // Tools leave out the sectors that they could not read.
            let size = [1024, 2048, 4096].into_iter().find(|size| *size >= sheet.memory.bytes.len());
            sheet.memory.extend_unread(size.unwrap_or(0));
        }
        Ok(sheet)
    }

    /// The file with the digits of every changed byte replaced, and nothing else.
    pub fn patched(mut self, new: &Memory) -> Vec<u8> {
        let is_lower = self.digits.iter().flatten().flatten().any(|at| self.file[*at].is_ascii_lowercase());
        let alphabet = if is_lower { b"0123456789abcdef" } else { b"0123456789ABCDEF" };
        for ((old, new), digits) in self.memory.bytes.iter().zip(&new.bytes).zip(self.digits) {
            if let Some([high, low]) = digits.filter(|_| old != new) {
                self.file[high] = alphabet[usize::from(new >> 4)];
                self.file[low] = alphabet[usize::from(new & 15)];
            }
        }
        self.file
    }
}

/// Fills a sheet. Every `&str` that it is given is a slice of the text.
struct Reader<'a> {
    ascii: &'a Ascii,
    sheet: &'a mut Sheet,
}

impl Reader<'_> {
    fn error(&self, part: &str, detail: impl Into<String>) -> Error {
        let line = line_number(&self.ascii.text, self.ascii.offset_of(part));
        Error::damaged(
            FaultKind::Malformed,
            format!("line {line} of the {}", self.sheet.form.title()),
            detail,
        )
    }

    /// Stores one byte from its digits, among which `?` and `-` mean that it was not read.
    fn store(&mut self, address: usize, digits: &str) -> Result<()> {
        if !digits.bytes().all(|digit| digit.is_ascii_hexdigit() || is_unread(digit)) {
            let what = if digits.contains('~') {
                "an unusual character here".to_owned()
            } else {
                format!("\"{digits}\"")
            };
            return Err(self.error(digits, format!("{what} is not a byte in hex")));
        }
        self.sheet.memory.set(address, u8::from_str_radix(digits, 16).ok());
        self.sheet.is_rigid |= digits.len() < 2;
        // Anything longer is a bare message, which is written anew.
        if address < MAX_MEMORY {
            let at = self.ascii.offset_of(digits);
            let places = &mut self.sheet.digits;
            places.resize(places.len().max(address + 1), None);
            places[address] = Some([at, at + digits.len() - 1].map(|at| self.ascii.position_in_file(at)));
        }
        Ok(())
    }

    /// Makes the memory a bare message of the length that the file states.
    fn cut_message(&mut self, len: usize) {
        let memory = &mut self.sheet.memory;
        memory.extend_unread(len.min(MAX_MEMORY));
        memory.bytes.truncate(len);
        if len == 0 {
            *memory = Memory::new(EMPTY_MESSAGE.into());
        }
    }

    /// Stores the page or block `number`, whose `size` bytes `text` spells.
    fn store_block(&mut self, number: usize, size: usize, text: &str) -> Result<()> {
        self.store_part_of_block(number, size..=size, text)
    }

    /// The same for a block that may be cut short.
    fn store_part_of_block(&mut self, number: usize, sizes: RangeInclusive<usize>, text: &str) -> Result<()> {
        let (size, bytes): (usize, Vec<&str>) = (*sizes.end(), pairs(text).take(MAX_MEMORY + 1).collect());
        if !sizes.contains(&bytes.len()) || bytes.iter().any(|digits| digits.len() != 2) {
            return Err(self.error(text, format!("{size} bytes of two hex digits each are expected here")));
        }
        let Some(start) = number.checked_mul(size).filter(|start| start.saturating_add(size) <= MAX_MEMORY)
        else {
            return Err(self.error(text, "this lies past the end of any tag's memory"));
        };
        if self.has_any(start..start + size) {
            return Err(self.error(text, format!("page or block {number} is given twice")));
        }
        (start..).zip(bytes).try_for_each(|(address, digits)| self.store(address, digits))
    }

    fn has_any(&self, addresses: Range<usize>) -> bool {
        self.sheet.digits.iter().take(addresses.end).skip(addresses.start).any(Option::is_some)
    }
}

/// The lines of the form `Key: value`.
fn fields(ascii: &Ascii) -> impl Iterator<Item = (&str, &str)> {
    ascii.lines().filter_map(|line| line.split_once(':')).map(|(key, value)| (key.trim(), value.trim()))
}

fn is_unread(digit: u8) -> bool {
    matches!(digit, b'?' | b'-')
}

/// The digits of each byte. The last of an odd run stands alone.
fn pairs(text: &str) -> impl Iterator<Item = &str> {
    text.split_whitespace()
        .flat_map(|run| (0..run.len()).step_by(2).map(|at| &run[at..run.len().min(at + 2)]))
}
