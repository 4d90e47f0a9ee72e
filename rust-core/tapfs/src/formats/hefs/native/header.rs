//! What TapFS keeps in the boot node, and in its backup.

use super::twin::Twin;
use crate::formats::hefs::boot::{
    Boot, HARD_DRIVE, LABEL_LEN, LONGEST_LEN, PACKED_LEN, SPEC_VERSION, UNLOCKED, Variant,
};
use crate::formats::hefs::fields::Packing;
use crate::formats::hefs::node::Span;
use crate::formats::hefs::text::Encoding;
use crate::storage::Disk;
use crate::{Error, Fault, FaultKind, Result};

/// The first reserved field: this, the layout version needed to read, and the one needed to write.
const MARK: &[u8; 6] = b"TapFS\0";
const MARK_AT: usize = 336;
pub(super) const LAYOUT_VERSION: u8 = 1;
/// In another physical sector than the boot node, on any drive.
const BACKUP_AT: u64 = 4096;
pub(super) const SECTOR_SIZES: [u64; 4] = [512, 1024, 2048, 4096];
/// Keeps all sums of addresses and lengths far from overflow.
pub(super) const MAX_DISK_SIZE: u64 = 1 << 60;
/// The spec's minimum.
pub(super) const USUAL_DISK_SIZE: u64 = 4 << 30;

pub(in crate::formats::hefs) struct Header {
    /// The fields that have no name of their own here.
    pub(super) boot: Boot,
    /// Where the boot node is. All addresses count from it.
    pub(super) base: u64,
    pub(super) encoding: Encoding,
    pub(super) tree_root: Option<Twin>,
    pub(super) first_hole: u64,
    pub(super) free_bytes: u64,
    /// What is wrong with the boot node and its backup.
    pub(super) faults: Vec<Fault>,
    /// At least one of the two is whole.
    pub(super) trusted: bool,
}

impl Header {
    /// An empty volume, whose size is still to be set.
    pub(super) fn new(sector_size: u64, encoding: Encoding) -> Self {
        let mut mark = [LAYOUT_VERSION; 8];
        mark[..MARK.len()].copy_from_slice(MARK);
        let boot = Boot {
            variant: Variant::Spec(Packing::Packed),
            label: "HeFS Volume".to_owned(),
            version: SPEC_VERSION,
            bad_sectors: 0,
            sector_count: 0,
            sector_size,
            checksum: 0,
            sealed: true,
            disk_kind: HARD_DRIVE,
            encoding: encoding.code(),
            start_ind: 0,
            end_ind: 0,
            ind_count: 0,
            disk_size: 0,
            status: UNLOCKED,
            flags: 0,
            vid: 0xFFFF,
            extra: [u64::from_le_bytes(mark), 0, 0, 0],
            journal: 0,
        };
        Self::from_boot(boot, 0, encoding, Vec::new())
    }

    fn from_boot(boot: Boot, base: u64, encoding: Encoding, faults: Vec<Fault>) -> Self {
        let [_, root_copy, first_hole, free_bytes] = boot.extra;
        let (tree_root, trusted) = (Twin::linked(boot.start_ind, root_copy), boot.sealed);
        Self { boot, base, encoding, tree_root, first_hole, free_bytes, faults, trusted }
    }

    /// The header of the volume at `base`; `None` if TapFS did not write that volume.
    pub fn find(disk: &Disk, base: u64) -> Result<Option<Self>> {
        let backup_at = base + BACKUP_AT;
        let (first, backup) = (disk.read_up_to(base, LONGEST_LEN)?, disk.read_up_to(backup_at, PACKED_LEN)?);
        let marked = |bytes: &[u8]| bytes.get(MARK_AT..).is_some_and(|rest| rest.starts_with(MARK));
        let ours = |bytes: &[u8]| {
            Boot::parse(bytes, 0)
                .ok()
                .filter(|boot| marked(bytes) && boot.variant == Variant::Spec(Packing::Packed))
        };
        // Formatting with an upstream tool can leave an old backup behind.
        let is_upstream = |boot: Boot| match boot.variant {
            Variant::Spec(_) => boot.checksum == 0 && boot.start_ind != 0,
            Variant::Later | Variant::Open => true,
        };
        if !marked(&first) && Boot::parse(&first, base).is_ok_and(is_upstream) {
            return Ok(None);
        }
        let (first_place, backup_place) =
            (format!("boot node at offset {base}"), format!("backup boot node at offset {backup_at}"));
        let bad = |place: &str, detail| Fault::new(FaultKind::BadChecksum, place, detail);
        let (boot, faults) = match (ours(&first), ours(&backup)) {
            (Some(boot), _) if boot.sealed && first.get(..PACKED_LEN) == Some(&backup) => (boot, vec![]),
            (Some(boot), _) if boot.sealed => {
                (boot, vec![bad(&backup_place, "it differs from the boot node")])
            }
            (_, Some(boot)) if boot.sealed => {
                (boot, vec![bad(&first_place, "it fails its CRC-32; its backup is whole")])
            }
            (Some(boot), _) | (_, Some(boot)) => {
                (boot, vec![bad(&first_place, "it fails its CRC-32, and so does its backup")])
            }
            (None, None) => return Ok(None),
        };
        let encoding = Encoding::from_code(boot.encoding.into()).unwrap_or(Encoding::UTF16);
        Ok(Some(Self::from_boot(boot, base, encoding, faults)))
    }

    /// The layout versions needed to read and to write.
    pub(super) fn versions(&self) -> (u8, u8) {
        let [.., read, write] = self.boot.extra[0].to_le_bytes();
        (read, write)
    }

    /// Rules out what the rest of the module could not work with.
    pub(super) fn validate(&self) -> Result<()> {
        let Boot { sector_size, end_ind, disk_size, .. } = self.boot;
        let needed = self.versions().0;
        if needed > LAYOUT_VERSION && self.trusted {
            return Err(Error::Unsupported(format!(
                "this HeFS image is in TapFS layout {needed}; it needs a newer TapFS"
            )));
        }
        let problem = if !SECTOR_SIZES.contains(&sector_size) {
            format!("{sector_size} is no sector size")
        } else if disk_size > MAX_DISK_SIZE
            || !(self.heap_start()..=disk_size).contains(&end_ind)
            || end_ind % sector_size != 0
        {
            format!("a volume of {disk_size} bytes cannot be in use up to offset {end_ind}")
        } else if self.boot.encoding != self.encoding.code() {
            format!("{} is no encoding", self.boot.encoding)
        } else {
            return Ok(());
        };
        Err(Error::damaged(FaultKind::Malformed, self.place(), problem))
    }

    pub(super) fn place(&self) -> String {
        format!("boot node at offset {}", self.base)
    }

    /// Where nodes and data may begin.
    pub(super) fn heap_start(&self) -> u64 {
        BACKUP_AT + self.boot.sector_size
    }

    pub(super) fn end(&self) -> u64 {
        self.boot.end_ind
    }

    /// The room that `len` bytes take.
    pub(super) fn in_sectors(&self, len: u64) -> u64 {
        len.next_multiple_of(self.boot.sector_size)
    }

    /// Whether something may be stored at `span`.
    pub(super) fn holds(&self, span: Span) -> bool {
        span.start >= self.heap_start()
            && span.start.is_multiple_of(self.boot.sector_size)
            && !span.is_empty()
            && span.end <= self.end()
    }

    pub(super) fn set_label(&mut self, label: &str) -> Result<()> {
        if let Some(problem) = self.encoding.problem("a volume name", label, LABEL_LEN) {
            return Err(Error::Invalid(problem));
        }
        label.clone_into(&mut self.boot.label);
        Ok(())
    }

    pub(super) fn write(&mut self, disk: &Disk) -> Result<()> {
        let root = self.tree_root.unwrap_or_default();
        self.boot.start_ind = root.first;
        self.boot.extra = [self.boot.extra[0], root.copy, self.first_hole, self.free_bytes];
        let bytes = self.boot.to_bytes(self.encoding);
        [0, BACKUP_AT].into_iter().try_for_each(|place| disk.write_at(place, &bytes))
    }
}
