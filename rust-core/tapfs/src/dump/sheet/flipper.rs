//! Flipper Zero `.nfc` files: lines of `Key: value`.

use super::{Reader, fields, pairs};
use crate::dump::classic::BLOCK;
use crate::dump::layout::{Layout, MAX_MEMORY};
use crate::dump::text::Ascii;
use crate::{Error, Result, ndef};

pub(super) fn read(reader: &mut Reader<'_>) -> Result<()> {
    let ascii = reader.ascii;
    let device = field(ascii, "device type").unwrap_or("none");
    let is = |word| device.contains(word);
    if is("felica") {
        return super::felica::read(reader);
    }
    reader.sheet.layout = Some(if is("ntag") || is("ultralight") {
        read_numbered(reader, "page", 4)?;
        mark_unread_pages(reader)?;
        Layout::TYPE2
    } else if is("classic") {
        read_numbered(reader, "block", BLOCK)?;
        Layout::Classic
    } else if let Some(content) = field(ascii, "data content") {
        reader.store_block(0, pairs(content).count(), content)?;
        Layout::Type5
    } else if field(ascii, "ndef data size").is_some() || field(ascii, "ndef data").is_some() {
        read_message(reader)?;
        Layout::Bare
    } else if is("desfire") {
        let file = ndef_file(ascii)
            .ok_or_else(|| Layout::Type4.no_ndef("none of the card's files was read as one"))?;
        reader.store_block(0, pairs(file).count(), file)?;
        Layout::Type4
    } else {
        let device: String = device.chars().take(40).collect();
        return Err(Error::Unsupported(format!(
            "this Flipper file holds no NDEF message: its device type is \"{device}\", \
             and only NTAG, Ultralight, Classic, DESFire, Type 4, FeliCa and ISO 15693 files have one"
        )));
    });
    Ok(())
}

/// A Type 4 tag's message, in any number of lines.
fn read_message(reader: &mut Reader<'_>) -> Result<()> {
    for (_, text) in fields(reader.ascii).filter(|(key, _)| key.split_whitespace().eq(["ndef", "data"])) {
        for digits in pairs(text) {
            if digits.len() < 2 {
                return Err(reader.error(digits, "bytes of two hex digits each are expected here"));
            }
            reader.store(reader.sheet.memory.bytes.len(), digits)?;
        }
    }
    let size = field(reader.ascii, "ndef data size")
        .map(|size| size.parse().map_err(|_| reader.error(size, "the size is not a number")));
    reader.cut_message(size.transpose()?.unwrap_or(reader.sheet.memory.bytes.len()));
    Ok(())
}

fn field<'a>(ascii: &'a Ascii, name: &str) -> Option<&'a str> {
    fields(ascii).find_map(|(key, value)| key.split_whitespace().eq(name.split(' ')).then_some(value))
}

fn read_numbered(reader: &mut Reader<'_>, word: &str, size: usize) -> Result<()> {
    for (key, value) in fields(reader.ascii) {
        if let Some(number) = key.strip_prefix(word).and_then(|number| number.trim().parse().ok()) {
            reader.store_block(number, size, value)?;
        }
    }
    Ok(())
}

/// The pages behind a password are saved as zeros; only the count tells.
fn mark_unread_pages(reader: &mut Reader<'_>) -> Result<()> {
    let bytes_in = |name| {
        let Some(count) = field(reader.ascii, name) else { return Ok(None) };
        let count =
            count.parse::<usize>().map_err(|_| reader.error(count, format!("\"{name}\" is not a number")))?;
        Ok::<_, Error>(Some(count.min(MAX_MEMORY / 4) * 4))
    };
    let (total, read) = (bytes_in("pages total")?, bytes_in("pages read")?);
    let memory = &mut reader.sheet.memory;
    memory.extend_unread(total.unwrap_or(0));
    (read.unwrap_or(usize::MAX)..memory.bytes.len()).for_each(|address| memory.set(address, None));
    Ok(())
}

/// The file that holds a valid message or, failing that, the one after the capability container.
fn ndef_file(ascii: &Ascii) -> Option<&str> {
    let is_data = |key: &str| {
        let mut words = key.split_whitespace();
        matches!([(); 5].map(|()| words.next()), [Some("application"), _, Some("file"), Some(_), None])
    };
    let files = || fields(ascii).filter(|(key, _)| is_data(key)).map(|(_, text)| text);
    let holds_message = |text: &&str| match &bytes_of(text)[..] {
        [high, low, rest @ ..] => rest
            .get(..u16::from_be_bytes([*high, *low]).into())
            .is_some_and(|message| ndef::parse(message).is_ok()),
        _ => false,
    };
    let is_container = |text| matches!(bytes_of(text)[..], [0, _, 0x10..=0x30, _, _, _, _, 0x04, 0x06, ..]);
    files().find(holds_message).or_else(|| files().skip_while(|text| !is_container(text)).nth(1))
}

fn bytes_of(text: &str) -> Vec<u8> {
    pairs(text).map_while(|digits| u8::from_str_radix(digits, 16).ok()).collect()
}
