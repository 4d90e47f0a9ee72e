//! Proxmark3 `.json` files.

use std::fmt;

use serde::de::{Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::{Reader, pairs};
use crate::dump::classic::BLOCK;
use crate::dump::layout::{Layout, MAX_MEMORY};
use crate::{Error, FaultKind, Result};

/// The keys are in lower case, as all of the text is.
#[derive(Deserialize)]
struct File<'a> {
    filetype: &'a str,
    #[serde(default, borrow, deserialize_with = "in_file_order")]
    blocks: Vec<(&'a str, &'a str)>,
}

pub(super) fn read(reader: &mut Reader<'_>) -> Result<()> {
    let File { filetype, blocks } = serde_json::from_str(&reader.ascii.text).map_err(|error| {
        Error::damaged(FaultKind::Malformed, "the Proxmark3 file's JSON", error.to_string())
    })?;
    let first_size =
        blocks.iter().find(|(number, _)| *number == "0").map_or(0, |(_, text)| pairs(text).count());
    let (layout, size) = match filetype {
        "mfu" => (Some(Layout::TYPE2), 4),
        _ if filetype.starts_with("mfc") => (Some(Layout::Classic), BLOCK),
        _ if filetype.starts_with("15693") => (Some(Layout::Type5), first_size),
        "ndef" => (None, first_size),
        _ => {
            return Err(Error::Unsupported(format!(
                "this Proxmark3 file holds no NDEF message: its type is \"{filetype:.40}\", \
                 and only mfu, mfc, 15693 and ndef files have one"
            )));
        }
    };
    reader.sheet.layout = layout;
    let last = blocks.iter().filter_map(|(number, _)| number.parse().ok()).max();
    for (number, text) in blocks {
        let number = number.parse().map_err(|_| reader.error(number, "a block's name must be its number"))?;
        // A message ends where it ends.
        let least = if filetype == "ndef" && Some(number) == last { 0 } else { size };
        reader.store_part_of_block(number, least..=size, text)?;
    }
    Ok(())
}

/// Unlike a map, this keeps a repeated block, so that it can be refused.
fn in_file_order<'de, D: Deserializer<'de>>(json: D) -> Result<Vec<(&'de str, &'de str)>, D::Error> {
    struct Blocks;

    impl<'de> Visitor<'de> for Blocks {
        type Value = Vec<(&'de str, &'de str)>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("blocks of hex by their numbers")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            let mut blocks = Vec::new();
            while let Some(block) = map.next_entry()? {
                if blocks.len() == MAX_MEMORY {
                    return Err(A::Error::custom("there are more blocks than any tag has"));
                }
                blocks.push(block);
            }
            Ok(blocks)
        }
    }

    json.deserialize_map(Blocks)
}
