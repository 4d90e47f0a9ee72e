//! The tag drivers, at a tag whose memory and answers the input decides.

use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use pollster::block_on;
use tapfs::ndef::Record;
use tapfs::tag::simulated::{Chip, SimulatedTag};
use tapfs::tag::{BlockCommand, Link, Tag, TagDriver, TagFailure, TagType};

/// Far more than any call needs, even at two bytes a command.
const MOST_COMMANDS: usize = 100_000;

/// Each three bytes of the input let so many answers pass, and then change the next.
struct Scripted {
    tag: SimulatedTag,
    script: Mutex<Vec<[u8; 3]>>,
    sent: Mutex<Vec<Vec<u8>>>,
}

#[async_trait]
impl Link for Scripted {
    fn uid(&self) -> Vec<u8> {
        self.tag.uid()
    }

    fn tag_type(&self) -> TagType {
        self.tag.tag_type()
    }

    async fn exchange(&self, command: &[u8]) -> Result<Vec<u8>, TagFailure> {
        let honest = self.tag.exchange(command).await;
        let (mut script, mut sent) =
            (self.script.lock().expect("the script"), self.sent.lock().expect("the log"));
        sent.push(command.to_vec());
        assert!(sent.len() < MOST_COMMANDS, "the driver does not stop");
        let mut answer = honest.clone().unwrap_or_default();
        while let Some([0, place, byte]) = script.pop_if(|[wait, ..]| *wait == 0) {
            match place {
                0xFF => return Err(TagFailure::Lost),
                0xFE => answer.resize(byte.into(), 0),
                _ => answer.get_mut(usize::from(place)).into_iter().for_each(|old| *old = byte),
            }
        }
        script.last_mut().into_iter().for_each(|[wait, ..]| *wait -= 1);
        if answer.is_empty() { honest.map(|_| answer) } else { Ok(answer) }
    }

    async fn reselect(&self) -> Result<(), TagFailure> {
        self.tag.reselect().await
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    (0..Chip::all().len() as u8).map(|chip| vec![chip, 9, 1, 14, 0xFF, 1, 0x20, 1, 2, 0x20, 7]).collect()
}

pub fn exercise(data: &[u8]) -> bool {
    let [chip, size, script @ ..] = data else { return false };
    let tag = SimulatedTag::new(Chip::all()[usize::from(*chip) % Chip::all().len()]);
    let script = script.as_chunks().0.iter().rev().copied().collect();
    let link = Arc::new(Scripted { tag, script: Mutex::new(script), sent: Mutex::default() });
    let driver = TagDriver::new(link.clone());
    let payload = vec![*size; usize::from(*size) * 4];
    let _ = (block_on(driver.status()), block_on(driver.read(true)));
    let written = block_on(driver.write(vec![Record { tnf: 5, record_type: vec![], id: vec![], payload }]));
    let _ = (
        block_on(driver.read(true)),
        block_on(driver.survey()).map(|survey| survey.dump()),
        driver.last_read(),
    );

    // Whatever it was told, it sent nothing that locks or that changes a container.
    let sent = link.sent.lock().expect("the log").clone();
    let has_sectors = sent.iter().any(|command| command[0] == 0xC2);
    for command in sent {
        let harms = match link.tag_type() {
            TagType::Type2 => matches!(command[..], [0xA2, 0..=3, _, _, _, _]) && !has_sectors,
            TagType::Type4 => {
                matches!(command[..], [0, 0xD6, 0x80..=0xFF, ..] | [0x90, 0x3D | 0x5F | 0xCA | 0xCD, ..])
            }
            _ => matches!(
                BlockCommand::parse(&command),
                Some(BlockCommand::Lock { .. } | BlockCommand::Write { first: 0, .. })
            ),
        };
        assert!(!harms, "{command:02x?}");
    }
    let _ = (block_on(driver.format()), block_on(driver.lock()));
    written.is_ok()
}
