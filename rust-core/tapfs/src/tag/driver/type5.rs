//! Type 5: ST25DV and ICODE.

use std::sync::Arc;

use async_trait::async_trait;

use super::pages::{Identity, NXP, Opening, Outcome, Pages, ST, answer_of, failed};
use crate::dump::layout::Layout;
use crate::tag::blocks::{BLOCK, BlockCommand, as_printed};
use crate::tag::simulated::Chip;
use crate::tag::{Link, TagFailure};

/// Four times the largest chip.
const MOST_BLOCKS: usize = 8192;
const MOST_READ_BLOCKS: usize = 32;
const ST25DV_WRITE_BLOCKS: usize = 4;
/// An ST25DV can lock only its container by command.
const ST25DV_LOCKABLE_BLOCKS: usize = 2;
const ALREADY_LOCKED: [u8; 2] = [0x01, 0x11];
const HEAD_LEN: usize = 16;
const WRITE_DENIED: u8 = 0x03;

pub(super) struct Type5 {
    link: Arc<dyn Link>,
    uid: Vec<u8>,
    /// How many blocks one command takes. Each falls to 1 once the tag refuses more.
    read_blocks: usize,
    write_blocks: usize,
}

impl Type5 {
    pub fn new(link: Arc<dyn Link>) -> Self {
        Self { uid: as_printed(&link.uid()), link, read_blocks: MOST_READ_BLOCKS, write_blocks: 1 }
    }

    /// The answer with its flags; `None` for silence from a tag that is still there.
    async fn send(&self, command: BlockCommand) -> Outcome<Option<Vec<u8>>> {
        let exchange = async |command: BlockCommand| {
            let answer = answer_of(self.link.exchange(&command.frame(&self.uid)).await)?;
            Ok::<_, TagFailure>(answer.filter(|answer| !answer.is_empty()))
        };
        match exchange(command).await? {
            None => exchange(BlockCommand::Read { first: 0, count: 1 })
                .await?
                .map(|_| None)
                .ok_or(TagFailure::Lost),
            answer => Ok(answer),
        }
    }

    async fn read_blocks(&self, address: usize, count: usize) -> Outcome<Option<Vec<u8>>> {
        let command = BlockCommand::Read { first: (address / BLOCK) as u16, count: count as u16 };
        match self.send(command).await?.as_deref() {
            // A reader may give fewer blocks than it was asked for.
            Some([0, data @ ..]) if (1..=count * BLOCK).contains(&data.len()) && data.len() % BLOCK == 0 => {
                Ok(Some(data.to_vec()))
            }
            Some([0, ..]) => Err(failed("this Type 5 tag's blocks are not four bytes long")),
            _ => Ok(None),
        }
    }

    async fn write_blocks(&self, address: usize, data: &[u8]) -> Outcome<bool> {
        let command = BlockCommand::Write { first: (address / BLOCK) as u16, data: data.to_vec() };
        Ok(self.send(command).await?.is_some_and(|answer| answer == [0]))
    }

    async fn lock_blocks(&self, blocks: std::ops::Range<usize>) -> Outcome {
        for block in blocks.rev() {
            let answer = self.send(BlockCommand::Lock { block: block as u16 }).await?;
            if !answer.is_some_and(|answer| answer == [0] || answer == ALREADY_LOCKED) {
                return Err(failed("the tag or the reader refused the lock"));
            }
        }
        Ok(())
    }

    fn maker(&self) -> Option<u8> {
        self.uid.get(1).copied()
    }
}

#[async_trait]
impl Pages for Type5 {
    fn layout(&self) -> Layout {
        Layout::Type5
    }

    fn write_sizes(&self) -> (usize, usize) {
        (BLOCK, self.write_blocks * BLOCK)
    }

    async fn open(&mut self) -> Outcome<Opening> {
        self.read_blocks(0, 1).await?.ok_or(TagFailure::Protected)?;
        Ok(Opening { len: MOST_BLOCKS * BLOCK, ..Opening::default() })
    }

    async fn read(&mut self, address: usize, wanted: usize) -> Outcome<Option<Vec<u8>>> {
        let count = wanted.div_ceil(BLOCK).clamp(1, self.read_blocks);
        if let Some(data) = self.read_blocks(address, count).await? {
            return Ok(Some(data));
        }
        let one = self.read_blocks(address, 1).await?;
        // Near the end of the memory, any tag refuses a long read.
        if one.is_some() && count > 1 && self.read_blocks(address + (count - 1) * BLOCK, 1).await?.is_some() {
            self.read_blocks = count / 2;
        }
        Ok(one)
    }

    async fn write(&mut self, address: usize, data: &[u8]) -> Outcome<bool> {
        if data.len() > BLOCK && self.write_blocks > 1 {
            if self.write_blocks(address, data).await? {
                return Ok(true);
            }
            self.write_blocks = 1;
        }
        for (index, block) in data.chunks(BLOCK).enumerate() {
            if !self.write_blocks(address + index * BLOCK, block).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    async fn identify(&mut self) -> Outcome<Identity> {
        let readable = self.count_pages(BLOCK, MOST_BLOCKS).await? * BLOCK;
        let chip =
            Chip::with_memory(Layout::Type5, readable).filter(|chip| Some(chip.maker()) == self.maker());
        if chip.is_some() && self.maker() == Some(ST) {
            self.write_blocks = ST25DV_WRITE_BLOCKS;
        }
        // The last block of several NXP chips is a counter.
        let write_limit = readable.saturating_sub(if self.maker() == Some(NXP) { BLOCK } else { 0 });
        Ok(Identity { chip, is_certain: chip.is_some(), readable, write_limit, ..Identity::default() })
    }

    async fn format(&mut self, chip: Chip) -> Outcome {
        let old = self.read_all(0, HEAD_LEN).await?;
        let mut new = old.clone();
        chip.format(&mut new);
        let is_long = |head: &[u8]| head[2] == 0;
        if matches!(old[0], 0xE1 | 0xE2) && is_long(&old) == is_long(&new) {
            let container = ..if is_long(&old) { 2 * BLOCK } else { BLOCK };
            new[container].copy_from_slice(&old[container]);
        }
        self.store_downwards(&old, &new).await
    }

    async fn lock(&mut self, chip: Chip) -> Outcome {
        let lockable =
            if chip.maker() == ST { ST25DV_LOCKABLE_BLOCKS } else { chip.memory_bytes() / BLOCK - 1 };
        self.lock_blocks(1..lockable).await?;
        let mut container = self.read_all(0, BLOCK).await?;
        container[1] |= WRITE_DENIED;
        self.store(0, &container).await?;
        self.lock_blocks(0..1).await
    }
}
