//! How long commands take on the air. These are lower bounds: a phone adds a delay of its own to each.
//!
//! The rates are those of ISO 14443 A at 106 kbit/s and ISO 15693 at 26 kbit/s, and the times for programming
//! are from the NTAG203 and ST25DV data sheets. None is published for Type 4, which gets an NTAG's.

use std::time::Duration;

use crate::tag::TagType;

const CRC: usize = 2;

/// For a command of `sent` bytes that is answered with `received`, and stores `stored`.
pub(super) fn command(tag_type: TagType, sent: usize, received: usize, stored: usize) -> Duration {
    let on_air = sent + received + 2 * CRC;
    Duration::from_micros(match tag_type {
        TagType::Type5 => 700 + on_air * 302 + stored.div_ceil(4) * 5000,
        _ if stored > 0 => 4100 + (on_air - CRC) * 85,
        _ => 130 + on_air * 85,
    } as u64)
}

/// For one command of a platform's NDEF write.
pub(super) fn page_write(tag_type: TagType, stored: usize) -> Duration {
    command(tag_type, header(tag_type) + stored, 1, stored)
}

/// For a platform's NDEF read.
pub(super) fn message_read(tag_type: TagType, len: usize) -> Duration {
    let each = match tag_type {
        TagType::Type5 => 128,
        TagType::Type4 => 59,
        _ => 16,
    };
    command(tag_type, header(tag_type), each, 0) * (len.div_ceil(each) as u32 + 1)
}

fn header(tag_type: TagType) -> usize {
    match tag_type {
        TagType::Type5 => 12,
        TagType::Type4 => 5,
        _ => 2,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_the_data_sheets_times() {
        let tenths = |time: Duration| (time.as_micros() + 50) / 100;
        assert_eq!(tenths(command(TagType::Type2, 2, 16, 0)), 20);
        assert_eq!(tenths(page_write(TagType::Type2, 4)), 49);
        assert_eq!(tenths(page_write(TagType::Type5, 4)), 120);
        assert_eq!(tenths(command(TagType::Type5, 22, 1, 16)), 289);
        assert_eq!(tenths(command(TagType::Type5, 14, 129, 0)), 451);
    }
}
