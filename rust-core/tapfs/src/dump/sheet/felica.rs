//! A Flipper Zero's file of a FeliCa card, which is NFC Forum Type 3.

use super::{Reader, fields, pairs};
use crate::dump::layout::Layout;
use crate::{Error, FaultKind, Result};

const BLOCK: usize = 16;
/// The service through which a Type 3 tag is read.
const NDEF_SERVICE: &str = "service code 000b";
const WRITE_UNDER_WAY: u8 = 0x0F;

pub(super) fn read(reader: &mut Reader<'_>) -> Result<()> {
    for (key, value) in fields(reader.ascii).filter(|(key, _)| key.starts_with("block ")) {
        match value.split_once("data:") {
            // A card with services.
            Some((place, data)) => {
                let index = place
                    .split_once("block index")
                    .and_then(|(_, rest)| usize::from_str_radix(rest.trim_matches([' ', '|']), 16).ok());
                if let Some(index) = index.filter(|_| place.contains(NDEF_SERVICE)) {
                    reader.store_block(index, BLOCK, data.trim_end_matches([' ', '|']))?;
                }
            }
            // A FeliCa Lite. Two bytes of status come first, which are zero if the block was read.
            None => {
                let (mut digits, number) = (pairs(value), key["block".len()..].trim().parse());
                if let (Some("00"), Some("00"), Some(first), Ok(number)) =
                    (digits.next(), digits.next(), digits.next(), number)
                {
                    reader.store_block(
                        number,
                        BLOCK,
                        &value[reader.ascii.offset_of(first) - reader.ascii.offset_of(value)..],
                    )?;
                }
            }
        }
    }

    let memory = std::mem::take(&mut reader.sheet.memory);
    let attributes: Option<Vec<u8>> = (0..BLOCK).map(|address| memory.get(address)).collect();
    let is_sound = |bytes: &Vec<u8>| {
        bytes[0] >> 4 == 1
            && bytes[..14].iter().map(|byte| u16::from(*byte)).sum::<u16>().to_be_bytes() == bytes[14..]
    };
    let attributes = attributes.filter(is_sound).ok_or_else(|| {
        Error::Unsupported(
            "this Flipper file holds no NDEF message: the FeliCa card is not formatted for it".into(),
        )
    })?;
    if attributes[9] == WRITE_UNDER_WAY {
        return Err(Error::damaged(
            FaultKind::Truncation,
            "block 0",
            "the card says that a write to it did not finish",
        ));
    }
    let len = u32::from_be_bytes([0, attributes[11], attributes[12], attributes[13]]);
    reader.sheet.memory = memory.without_first(BLOCK);
    reader.sheet.layout = Some(Layout::Bare);
    reader.cut_message(len as usize);
    Ok(())
}
