//! The commands of a Type 5 tag (ISO 15693), for platforms that take them as calls rather than as frames.

pub(crate) const BLOCK: usize = 4;
/// The high data rate, and a UID, so that no other tag in the field obeys.
const FLAGS: u8 = 0x22;
const ADDRESSED: u8 = 0x20;
const UID_LEN: usize = 8;
/// Added to a command's code, it makes its numbers two bytes long.
const EXTENDED: u8 = 0x10;
const READ_ONE: u8 = 0x20;
const WRITE_ONE: u8 = 0x21;
const LOCK: u8 = 0x22;
const READ_MANY: u8 = 0x23;
const WRITE_MANY: u8 = 0x24;

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockCommand {
    Read {
        first: u16,
        count: u16,
    },
    /// `data` is whole blocks of four bytes.
    Write {
        first: u16,
        data: Vec<u8>,
    },
    Lock {
        block: u16,
    },
}

impl BlockCommand {
    /// `None` for a frame that is malformed, or that does something else.
    pub fn parse(frame: &[u8]) -> Option<Self> {
        let [flags, code, rest @ ..] = frame else { return None };
        let mut rest = rest.get(if flags & ADDRESSED == 0 { 0 } else { UID_LEN }..)?;
        let mut number = || {
            let bytes = rest.split_off(..if code & EXTENDED == 0 { 1 } else { 2 })?;
            Some(u16::from_le_bytes([bytes[0], bytes.get(1).copied().unwrap_or(0)]))
        };
        let (code, first) = (code & !EXTENDED, number()?);
        let count = if matches!(code, READ_MANY | WRITE_MANY) { number()?.checked_add(1)? } else { 1 };
        match code {
            READ_ONE | READ_MANY if rest.is_empty() => Some(Self::Read { first, count }),
            WRITE_ONE | WRITE_MANY if rest.len() == usize::from(count) * BLOCK => {
                Some(Self::Write { first, data: rest.to_vec() })
            }
            LOCK if rest.is_empty() => Some(Self::Lock { block: first }),
            _ => None,
        }
    }

    /// For the tag `uid`, which may be given from either end.
    pub(crate) fn frame(&self, uid: &[u8]) -> Vec<u8> {
        let (first, count, codes, data) = match self {
            Self::Read { first, count } => (*first, *count, [READ_ONE, READ_MANY], &[][..]),
            Self::Write { first, data } => {
                (*first, (data.len() / BLOCK) as u16, [WRITE_ONE, WRITE_MANY], &data[..])
            }
            Self::Lock { block } => (*block, 1, [LOCK; 2], &[][..]),
        };
        let is_extended = first.saturating_add(count) > 256;
        let mut frame = vec![FLAGS, codes[usize::from(count > 1)] + u8::from(is_extended) * EXTENDED];
        frame.extend(as_printed(uid).iter().rev());
        for number in std::iter::once(first).chain((count > 1).then(|| count - 1)) {
            frame.extend(&number.to_le_bytes()[..1 + usize::from(is_extended)]);
        }
        frame.extend(data);
        frame
    }
}

/// A UID that starts with `E0` and its maker, as an iPhone gives it. Android gives it backwards.
pub(crate) fn as_printed(uid: &[u8]) -> Vec<u8> {
    match uid {
        [0xE0, 0x02 | 0x04, ..] => uid.to_vec(),
        [.., 0xE0] => uid.iter().rev().copied().collect(),
        _ => uid.to_vec(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_are_those_of_iso_15693() {
        let (printed, backwards) = ([0xE0, 2, 3, 4, 5, 6, 7, 8], [8, 7, 6, 5, 4, 3, 2, 0xE0]);
        for (command, code, ending) in [
            (BlockCommand::Read { first: 5, count: 1 }, "20", "05"),
            (BlockCommand::Read { first: 224, count: 32 }, "23", "e01f"),
            (BlockCommand::Read { first: 250, count: 32 }, "33", "fa001f00"),
            (BlockCommand::Write { first: 0x102, data: vec![9; 4] }, "31", "020109090909"),
            (BlockCommand::Write { first: 2, data: vec![9; 8] }, "24", "02010909090909090909"),
            (BlockCommand::Lock { block: 1 }, "22", "01"),
        ] {
            let frame = command.frame(&printed);
            assert_eq!(hex::encode(&frame), format!("22{code}08070605040302e0{ending}"));
            assert_eq!(command.frame(&backwards), frame);
            assert_eq!(BlockCommand::parse(&frame[..frame.len() - 1]), None);
            assert_eq!(BlockCommand::parse(&frame), Some(command));
        }
    }
}
