//! What PC/SC says of a reader and of the card on it.

use tapfs::tag::TagType;

/// A reader, or one slot of it.
#[derive(Clone, PartialEq)]
pub struct Slot {
    pub name: String,
    /// The card's answer to reset, if there is a card.
    pub atr: Option<Vec<u8>>,
    /// How often a card has come or gone.
    pub changes: u32,
}

pub trait Card: Send {
    /// `None` once the card is gone.
    fn transmit(&mut self, apdu: &[u8]) -> Option<Vec<u8>>;
    /// Switches the field off and on. False if the card is gone.
    fn reset(&mut self) -> bool;
}

#[derive(Debug, PartialEq)]
pub enum Family {
    Served(TagType),
    Refused(&'static str),
    Contact,
}

/// By PC/SC Part 3. It tells the family only: an NTAG shows as an Ultralight.
pub fn family(atr: &[u8]) -> Family {
    match atr {
        [0x3B, 0x8F, 0x80, 0x01, 0x80, 0x4F, 0x0C, 0xA0, 0, 0, 0x03, 0x06, standard, high, low, ..] => {
            match (standard, [*high, *low]) {
                (0x09..=0x0C, _) => Family::Served(TagType::Type5),
                (_, [0, 0x03 | 0x3A | 0x3D]) => Family::Served(TagType::Type2),
                (_, [0, 0x01]) => Family::Refused("MIFARE Classic 1k"),
                (_, [0, 0x02]) => Family::Refused("MIFARE Classic 4k"),
                (_, [0, 0x26]) => Family::Refused("MIFARE Mini"),
                (_, [0, 0x36..=0x39]) => Family::Refused("MIFARE Plus"),
                (_, [0, 0x30] | [0xF0, 0x04]) => Family::Refused("Topaz (Type 1)"),
                (0x11, _) | (_, [0, 0x3B] | [0xF0, 0x11 | 0x12]) => Family::Refused("FeliCa (Type 3)"),
                _ => Family::Refused("proprietary memory"),
            }
        }
        [0x3B, 0x80..=0x8F, 0x80, 0x01, ..] => Family::Served(TagType::Type4),
        _ => Family::Contact,
    }
}

impl Slot {
    /// What is on it, in words.
    pub fn tag(&self) -> Option<&'static str> {
        Some(match family(self.atr.as_deref()?) {
            Family::Served(tag_type) => type_title(tag_type),
            Family::Refused(title) => title,
            Family::Contact => "contact card",
        })
    }
}

pub fn type_title(tag_type: TagType) -> &'static str {
    match tag_type {
        TagType::Type2 => "Type 2",
        TagType::Type4 => "Type 4",
        TagType::Type5 => "Type 5",
        TagType::Classic => "MIFARE Classic",
        TagType::Other => "unknown",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_to_reset_gives_the_family() {
        let memory = |middle| format!("3b8f8001804f0ca000000306{middle}0000000068");
        for (atr, wanted) in [
            (memory("030003"), Family::Served(TagType::Type2)),
            (memory("0b0014"), Family::Served(TagType::Type5)),
            (memory("030002"), Family::Refused("MIFARE Classic 4k")),
            (memory("11003b"), Family::Refused("FeliCa (Type 3)")),
            ("3b8180018080".to_owned(), Family::Served(TagType::Type4)),
            ("3bfd1300008131fe158073c021c057597562694b657940".to_owned(), Family::Contact),
        ] {
            assert_eq!(family(&hex::decode(atr).unwrap()), wanted);
        }
    }
}
