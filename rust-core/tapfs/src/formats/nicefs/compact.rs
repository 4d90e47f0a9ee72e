//! Writing every chain again, with no gaps. The boot sector, sectors set aside and each record's other bytes stay.

use super::drive::{Buffers, Drive};
use super::layout::{FIRST_DATA_SECTOR, FIXED_SECTORS, Superblock};
use super::survey::Survey;
use super::volume::NiceVolume;
use crate::{Error, Fault, FaultKind, Job, Result};

impl NiceVolume {
    pub fn repack(&mut self, job: &Job) -> Result<()> {
        self.begin_change()?;
        let survey = Survey::take(&self.drive, &self.superblock, job)?;
        // Stray sectors may be all that is left of a file.
        if let Some(fault) = survey.faults.into_iter().find(|fault| fault.kind == FaultKind::Leak) {
            return Err(Error::Damaged(Fault {
                detail: format!("{}; first repair the image", fault.detail),
                ..fault
            }));
        }
        let old = Drive { disk: self.drive.disk.before_edit(), ..self.drive };
        job.expect(old.bytes_in(self.superblock.active));
        let used_end = old.offset(self.superblock.next_free.max(FIRST_DATA_SECTOR)).min(old.len);
        self.superblock = Superblock {
            next_free: FIRST_DATA_SECTOR + survey.set_aside,
            free_list: 0,
            active: FIXED_SECTORS,
            ..self.superblock
        };

        let root = old.root_at();
        let (mut waiting, mut buffers) =
            (vec![(root, old.record(root)?.marked_as_folder())], Buffers::default());
        while let Some((at, record)) = waiting.pop() {
            if record.is_folder() {
                self.set_folder(at, 0, 0)?;
                self.slots.insert(at, Default::default());
                let mut children = Vec::new();
                for slot in old.slots(&old.chain(record.first(), u16::MAX.into())?.0)? {
                    children.push((self.attach(at, slot.record)?, slot.record));
                }
                self.slots.remove(&at);
                waiting.extend(children.into_iter().rev());
            } else {
                old.load(&record, &mut buffers)?;
                let first = self.store(&buffers.data)?;
                self.drive.set_record(at, record.with_content(record.size(), first))?;
                job.advance(record.size() as u64)?;
            }
        }

        let end = self.drive.offset(self.superblock.next_free);
        if self.superblock.grows {
            self.drive.len = end;
            return self.drive.disk.set_len(end);
        }
        // The length is this image's capacity, so it stays.
        self.drive.disk.write_zeros(end..used_end)
    }
}
