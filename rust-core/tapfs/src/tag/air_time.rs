//! How long a tap takes, from the rates that users of each tag type report.

use std::time::Duration;

use super::TagType;

/// An iPhone drops a tag after about 20 seconds; this leaves room for the estimate's error.
const SAFE_CONTACT: Duration = Duration::from_secs(17);

impl TagType {
    /// Roughly how long it takes to read `old_bytes`, write `new_bytes` and read those back.
    pub fn air_time(self, old_bytes: u64, new_bytes: u64) -> Duration {
        let (read_micros_per_byte, write_micros_per_byte) = match self {
            Self::Type2 | Self::Other => (500, 2200),
            Self::Type4 => (150, 400),
            // Android reads and writes one block at a time: 7.3 and 12.4 ms for four bytes.
            Self::Type5 => (1825, 3100),
            Self::Classic => (600, 1000),
        };
        let reading = old_bytes.saturating_add(new_bytes).saturating_mul(read_micros_per_byte);
        Duration::from_micros(reading.saturating_add(new_bytes.saturating_mul(write_micros_per_byte)))
    }

    /// Whether such a write is likely to outlast the time for which an iPhone holds a tag.
    pub(crate) fn may_outlast_contact(self, old_bytes: u64, new_bytes: u64) -> bool {
        self.air_time(old_bytes, new_bytes) > SAFE_CONTACT
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn android_takes_25_seconds_or_more_to_fill_an_st25dv64k() {
        let writing = TagType::Type5.air_time(0, 8180) - TagType::Type5.air_time(8180, 0);
        assert!(writing >= Duration::from_secs(25), "{writing:?}");
    }

    #[test]
    fn only_a_large_type_5_write_outlasts_an_iphone() {
        assert!(TagType::Type5.may_outlast_contact(0, 8000));
        assert!(!TagType::Type5.may_outlast_contact(300, 300));
        assert!(!TagType::Type2.may_outlast_contact(1868, 1868));
        assert!(!TagType::Type4.may_outlast_contact(8190, 8190));
    }
}
