//! A tag's own commands, as the APDUs that a reader takes for them (PC/SC Part 3).

use std::sync::{Mutex, PoisonError};

use tapfs::tag::{BlockCommand, Link, TagFailure, TagType};

use super::card::Card;

type Outcome<T = Vec<u8>> = Result<T, TagFailure>;

const OK: [u8; 2] = [0x90, 0x00];
const GET_UID: [u8; 5] = [0xFF, 0xCA, 0, 0, 0];
const READ: [u8; 2] = [0xFF, 0xB0];
const UPDATE: [u8; 2] = [0xFF, 0xD6];
const DIRECT: [u8; 4] = [0xFF, 0, 0, 0];
const BLOCK: usize = 4;

pub struct ReaderLink {
    card: Mutex<Box<dyn Card>>,
    uid: Vec<u8>,
    tag_type: TagType,
    /// Each maker has its own way to pass a frame on, and the bytes may mean anything to another's reader.
    passage: Option<Passage>,
}

#[derive(Clone, Copy)]
enum Passage {
    Acr122,
    Acr1252,
}

fn refused() -> TagFailure {
    TagFailure::Other("the reader or the tag refused".into())
}

impl ReaderLink {
    /// `None` if the card is gone.
    pub fn new(mut card: Box<dyn Card>, reader: &str, tag_type: TagType) -> Option<Self> {
        let answer = card.transmit(&GET_UID).filter(|answer| answer.len() >= OK.len())?;
        let uid = answer.strip_suffix(&OK).unwrap_or_default().to_vec();
        let passages = [("ACR122", Passage::Acr122), ("ACR1252", Passage::Acr1252)];
        let passage =
            passages.into_iter().find(|(model, _)| reader.contains(model)).map(|(_, passage)| passage);
        Some(Self { card: Mutex::new(card), uid, tag_type, passage })
    }

    fn transmit(&self, parts: &[&[u8]]) -> Outcome {
        let answer = self.card.lock().unwrap_or_else(PoisonError::into_inner).transmit(&parts.concat());
        // A pull in the middle of a command can come back as success with no answer.
        answer.filter(|answer| answer.len() >= OK.len()).ok_or(TagFailure::Lost)
    }

    fn data(&self, parts: &[&[u8]]) -> Outcome {
        self.transmit(parts)?.strip_suffix(&OK).map(<[u8]>::to_vec).ok_or_else(refused)
    }

    fn type2(&self, frame: &[u8]) -> Outcome {
        match (frame, self.passage) {
            ([0x30, page], _) => self.data(&[&READ, &[0, *page, 16]]),
            ([0xA2, page, data @ ..], _) => self.data(&[&UPDATE, &[0, *page, data.len() as u8], data]),
            (_, Some(Passage::Acr1252)) => self.data(&[&DIRECT, &[frame.len() as u8], frame]),
            // Its status word covers only the wrapper; the tag's own comes after `D5 43`.
            (_, Some(Passage::Acr122)) => {
                let answer = self.data(&[&DIRECT, &[frame.len() as u8 + 2, 0xD4, 0x42], frame])?;
                answer.strip_prefix(&[0xD5, 0x43, 0]).map(<[u8]>::to_vec).ok_or_else(refused)
            }
            (_, None) => Err(refused()),
        }
    }

    fn type5(&self, frame: &[u8]) -> Outcome {
        match BlockCommand::parse(frame) {
            Some(BlockCommand::Read { first, count }) => {
                let len = u8::try_from(usize::from(count) * BLOCK).map_err(|_| refused())?;
                Ok([vec![0], self.data(&[&READ, &first.to_be_bytes(), &[len]])?].concat())
            }
            Some(BlockCommand::Write { first, data }) => {
                for (block, data) in (first..).zip(data.chunks(BLOCK)) {
                    self.data(&[&UPDATE, &block.to_be_bytes(), &[BLOCK as u8], data])?;
                }
                Ok(vec![0])
            }
            _ => Err(refused()),
        }
    }
}

#[async_trait::async_trait]
impl Link for ReaderLink {
    fn uid(&self) -> Vec<u8> {
        self.uid.clone()
    }

    fn tag_type(&self) -> TagType {
        self.tag_type
    }

    async fn exchange(&self, command: &[u8]) -> Outcome {
        match self.tag_type {
            TagType::Type2 => self.type2(command),
            TagType::Type5 => self.type5(command),
            _ => self.transmit(&[command]),
        }
    }

    async fn reselect(&self) -> Outcome<()> {
        self.card.lock().unwrap_or_else(PoisonError::into_inner).reset().then_some(()).ok_or(TagFailure::Lost)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The APDUs that it expects, the last first, each with its answer.
    struct Dialogue(Vec<(&'static str, &'static str)>);

    impl Card for Dialogue {
        fn transmit(&mut self, apdu: &[u8]) -> Option<Vec<u8>> {
            let (expected, answer) = self.0.pop().unwrap();
            assert_eq!(hex::encode(apdu), expected);
            hex::decode(answer).ok()
        }

        fn reset(&mut self) -> bool {
            true
        }
    }

    #[test]
    fn a_version_is_asked_for_in_each_readers_own_way() {
        for (reader, dialogue, wanted) in [
            ("ACS ACR122U PICC Interface", Some(("ff00000003d44260", "d5430000049000")), Ok(vec![0, 4])),
            ("ACS ACR122U PICC Interface", Some(("ff00000003d44260", "d543019000")), Err(refused())),
            ("ACS ACR1252 Dual Reader PICC", Some(("ff0000000160", "00049000")), Ok(vec![0, 4])),
            ("ACS ACR1252 Dual Reader PICC", Some(("ff0000000160", "")), Err(TagFailure::Lost)),
            ("HID OMNIKEY 5022", None, Err(refused())),
        ] {
            let card = Dialogue(dialogue.into_iter().chain([("ffca000000", "04019000")]).collect());
            let link = ReaderLink::new(Box::new(card), reader, TagType::Type2).unwrap();
            assert_eq!(
                (link.uid(), pollster::block_on(link.exchange(&[0x60]))),
                (vec![4, 1], wanted),
                "{reader}"
            );
        }
    }
}
