//! The superblock's account of space, held against what the chains show.

use super::Survey;
use super::chains::{Chains, Owner};
use crate::formats::nicefs::drive::Drive;
use crate::formats::nicefs::layout::{FIRST_DATA_SECTOR, FIXED_SECTORS, Superblock};
use crate::{Fault, FaultKind, Result};

const SUPERBLOCK: &str = "superblock";

/// What is wrong with `nextFreeBlock`, as far as the image's length tells.
pub(crate) fn next_free_fault(drive: &Drive, next_free: u16) -> Option<Fault> {
    let sectors = drive.whole_sectors();
    let (kind, detail) = if next_free < FIRST_DATA_SECTOR {
        (FaultKind::BadPointer, format!("nextFreeBlock is {next_free}, but data starts at sector 3"))
    } else if u64::from(next_free - 1) > sectors {
        let taken = next_free - 1;
        (
            FaultKind::Truncation,
            format!("{taken} sectors were handed out, but the image ends after {sectors}"),
        )
    } else {
        return None;
    };
    Some(Fault::new(kind, SUPERBLOCK, detail))
}

impl Survey {
    pub(super) fn account_for_space(
        &mut self,
        drive: &Drive,
        superblock: &Superblock,
        chains: &mut Chains<'_>,
    ) -> Result<()> {
        let Superblock { next_free, free_list, active, .. } = *superblock;
        let in_use = || (0..=u16::MAX).zip(&chains.owners).filter(|(_, owner)| **owner != Owner::Nobody);
        let reached = usize::from(FIXED_SECTORS) + in_use().count();
        self.last_in_use = in_use().map(|(sector, _)| sector).max().unwrap_or(FIXED_SECTORS);
        if let Some(fault) = next_free_fault(drive, next_free) {
            self.note_blocker(fault);
        } else if self.last_in_use >= next_free {
            let detail = format!("nextFreeBlock is {next_free}, but sector {} is in use", self.last_in_use);
            self.note_blocker(Fault::new(FaultKind::BadCount, SUPERBLOCK, detail));
        }

        let last = u64::from(next_free.saturating_sub(1)).min(drive.whole_sectors()) as u16;
        let (free, broken) = chains.claim(Owner::FreeList, free_list, last)?;
        self.free = free;
        if let Some(broken) = broken {
            let (kind, detail) = self.explain(Owner::FreeList, broken);
            self.note_blocker(Fault::new(kind, "free list", detail));
        }

        let is_stray = |sector: &u16| chains.owners[usize::from(*sector)] == Owner::Nobody;
        self.leaked = (FIRST_DATA_SECTOR..=last).filter(is_stray).collect();
        // A formatter may set the first sectors aside. Only the count tells those from leaked ones.
        let leading = (FIRST_DATA_SECTOR..=last).take_while(is_stray).count();
        let (counted, inner) = (usize::from(active), self.leaked.len() - leading);
        let right_counts = |more: usize| [reached + more, reached + more + inner];
        if right_counts(0).contains(&counted) || !right_counts(leading).contains(&counted) {
            self.leaked.drain(..leading);
            self.set_aside = leading as u16;
            if !right_counts(0).contains(&counted) && !self.has_broken_chains() {
                let detail = format!("activeBlockCount is {active}, but {reached} sectors are in use");
                self.note(|_| Fault::new(FaultKind::BadCount, SUPERBLOCK, detail));
            }
        }
        self.active = Some((reached + self.leaked.len()) as u16);
        self.note_leaks();
        Ok(())
    }

    fn note_leaks(&mut self) {
        let runs = self.leaked.chunk_by(|sector, next| sector + 1 == *next);
        for (first, last) in runs.map(|run| (run[0], run[run.len() - 1])).collect::<Vec<_>>() {
            let place =
                if first == last { format!("sector {first}") } else { format!("sectors {first} to {last}") };
            self.note(|_| Fault::new(FaultKind::Leak, place, "neither in use nor on the free list"));
        }
    }

    fn note_blocker(&mut self, fault: Fault) {
        self.blocker.get_or_insert_with(|| fault.clone());
        self.note(|_| fault);
    }
}
