//! Cards that the Chameleon Ultra GUI has saved as JSON.

use serde::Deserialize;

use super::Reader;
use crate::dump::classic::BLOCK;
use crate::dump::layout::{Layout, MAX_MEMORY};
use crate::{Error, FaultKind, Result};

#[derive(Deserialize)]
struct Card {
    /// Pages or blocks. One that was not read is empty.
    data: Vec<Vec<u8>>,
}

pub(super) fn read(reader: &mut Reader<'_>) -> Result<()> {
    let malformed =
        |detail: String| Error::damaged(FaultKind::Malformed, "the Chameleon Ultra file's JSON", detail);
    let Card { data } =
        serde_json::from_str(&reader.ascii.text).map_err(|error| malformed(error.to_string()))?;
    let (layout, size) = match data.iter().map(Vec::len).find(|len| *len > 0) {
        Some(4) => (Layout::TYPE2, 4),
        Some(BLOCK) => (Layout::Classic, BLOCK),
        _ => {
            return Err(Error::Unsupported(
                "this Chameleon Ultra file holds no NDEF message: it has no pages or blocks".into(),
            ));
        }
    };
    (reader.sheet.layout, reader.sheet.is_rigid) = (Some(layout), true);
    for (number, block) in data.iter().enumerate().filter(|(_, block)| !block.is_empty()) {
        if block.len() != size || number >= MAX_MEMORY / size {
            return Err(malformed(format!("page or block {number} is not {size} bytes of a tag's memory")));
        }
        (number * size..)
            .zip(block)
            .for_each(|(address, byte)| reader.sheet.memory.set(address, Some(*byte)));
    }
    Ok(())
}
