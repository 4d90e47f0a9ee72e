//! ISO 15693 commands, after ST's DS10925 (ST25DV) and NXP's SL2S2602 (SLIX2).

use super::{Radio, Reply};
use crate::tag::blocks::{BLOCK, BlockCommand};
use crate::tag::simulated::card::Card;

const NOT_SUPPORTED: u8 = 0x01;
const NO_SUCH_BLOCK: u8 = 0x10;
const ALREADY_LOCKED: u8 = 0x11;
const LOCKED: u8 = 0x12;
const READ_PROTECTED: u8 = 0x15;
const ST25DV_WRITE_BLOCKS: usize = 4;
const ST25DV_LOCKABLE_BLOCKS: usize = 2;

impl Radio {
    pub(super) fn reply_as_type5(&mut self, card: &mut Card, frame: &[u8]) -> Reply {
        let uid = card.footer.iter().flat_map(|footer| footer.uid.iter().rev());
        if frame.first().is_none_or(|flags| flags & 0x20 != 0 && !frame.iter().skip(2).take(8).eq(uid)) {
            return Reply::SILENCE;
        }
        let is_st = card.memory.bytes.len() > 256 * BLOCK;
        let is_known = |_: &BlockCommand| is_st || frame[1] <= 0x23;
        match BlockCommand::parse(frame).filter(is_known).map(|command| self.obey(card, command, is_st)) {
            Some(Ok(reply)) => reply,
            Some(Err(code)) => Reply::of([1, code]),
            None if is_st => Reply::of([1, NOT_SUPPORTED]),
            None => Reply::SILENCE,
        }
    }

    fn obey(&mut self, card: &mut Card, command: BlockCommand, is_st: bool) -> Result<Reply, u8> {
        let blocks = card.memory.bytes.len() / BLOCK;
        let lockable = if is_st { ST25DV_LOCKABLE_BLOCKS } else { blocks - 1 };
        let is_all_locked = card.footer.as_ref().is_some_and(|footer| footer.locked);
        let is_locked =
            |block: usize| self.locked_blocks.contains(&block) || (is_all_locked && block < lockable);
        match command {
            BlockCommand::Read { .. } if self.guards_reads => Err(READ_PROTECTED),
            BlockCommand::Read { first, count } => {
                let range = usize::from(first) * BLOCK..(usize::from(first) + usize::from(count)) * BLOCK;
                Ok(Reply::of([&[0], card.memory.bytes.get(range).ok_or(NO_SUCH_BLOCK)?].concat()))
            }
            BlockCommand::Write { first, data } => {
                let mut written = usize::from(first)..usize::from(first) + data.len() / BLOCK;
                if written.end > blocks || written.len() > ST25DV_WRITE_BLOCKS {
                    return Err(NO_SUCH_BLOCK);
                }
                if self.guards_writes || written.any(is_locked) {
                    return Err(LOCKED);
                }
                // The container alone says whether it is formatted.
                card.footer.iter_mut().for_each(|footer| footer.formatted = true);
                Ok(Reply::of([0]).storing(usize::from(first) * BLOCK, &data))
            }
            BlockCommand::Lock { block } if usize::from(block) >= lockable => Err(NO_SUCH_BLOCK),
            BlockCommand::Lock { block } if is_locked(block.into()) => Err(ALREADY_LOCKED),
            BlockCommand::Lock { .. } if self.guards_writes => Err(LOCKED),
            BlockCommand::Lock { block } => {
                self.locked_blocks.push(block.into());
                card.footer
                    .iter_mut()
                    .for_each(|footer| footer.locked = self.locked_blocks.len() == lockable);
                Ok(Reply::of([0]))
            }
        }
    }
}
