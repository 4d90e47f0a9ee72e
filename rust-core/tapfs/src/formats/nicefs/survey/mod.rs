//! A look at the whole image: what is wrong, what can still be read, and whether an edit is safe.

mod chains;
mod space;

use std::collections::{HashMap, HashSet};

pub(super) use space::next_free_fault;

use super::drive::{Drive, Slot, ensure_entry_count};
use super::layout::{BLOCK_HEADER_BYTES, Record, Superblock};
use crate::path::{MAX_DEPTH, is_usable_name};
use crate::{Error, Fault, FaultKind, Job, Result, VolumePath};
use chains::{Break, Chains, Owner};

/// More faults than this are only counted.
const MAX_FAULTS: usize = 10_000;

/// An entry. The root is node 0.
struct Node {
    slot: Slot,
    parent: u32,
    depth: u16,
}

#[derive(Clone, Copy)]
enum Trouble {
    Broken(Break),
    /// The chain ends properly, but the size needs this many sectors.
    Needs(usize),
    /// The image ends inside this sector.
    Cut(u16),
}

/// What is wrong with a node's chain, after `sound` sectors that are its own.
#[derive(Clone, Copy)]
struct Damage {
    node: u32,
    sound: usize,
    trouble: Trouble,
}

#[derive(Default)]
pub(super) struct Survey {
    nodes: Vec<Node>,
    /// Entries that cannot be read in full, by id.
    damaged: HashMap<u64, Damage>,
    next_free: u16,
    unlisted_faults: usize,
    pub faults: Vec<Fault>,
    /// The first fault through which an edit could lose data.
    pub blocker: Option<Fault>,
    chains_cross: bool,
    /// Some folder's size counts more entries than its chain has slots.
    short_folder: bool,
    /// The ids of folders whose own entry is wrong, with their true counts.
    pub wrong_folders: Vec<(u64, usize)>,
    pub last_in_use: u16,
    /// How many of the first data sectors a formatter kept for itself.
    pub set_aside: u16,
    /// The free list, as far as it is sound.
    pub free: Vec<u16>,
    pub leaked: Vec<u16>,
    /// What `activeBlockCount` should be, leaks included. The first edit takes it.
    pub active: Option<u16>,
}

impl Survey {
    pub fn take(drive: &Drive, superblock: &Superblock, job: &Job) -> Result<Self> {
        let mut survey = Self { next_free: superblock.next_free, ..Self::default() };
        let mut chains = Chains::new(drive, job);
        job.expect(drive.bytes_in(superblock.next_free).min(drive.len));
        survey.follow_folders(drive, &mut chains)?;
        survey.follow_files(drive, &mut chains)?;
        survey.account_for_space(drive, superblock, &mut chains)?;
        if survey.unlisted_faults > 0 {
            let detail = format!("{} more faults are not listed", survey.unlisted_faults);
            survey.faults.push(Fault::new(FaultKind::Malformed, VolumePath::ROOT, detail));
        }
        Ok(survey)
    }

    /// For an entry that cannot be read in full: how many sectors are sound, and the fault.
    pub fn damage_to(&self, id: u64) -> Option<(usize, Fault)> {
        self.damaged.get(&id).map(|damage| (damage.sound, self.fault(damage)))
    }

    pub fn has_broken_chains(&self) -> bool {
        self.chains_cross || !self.damaged.is_empty() || (self.short_folder && !self.leaked.is_empty())
    }

    fn follow_folders(&mut self, drive: &Drive, chains: &mut Chains<'_>) -> Result<()> {
        let root = Slot { at: drive.root_at(), record: drive.record(drive.root_at())? };
        self.nodes.push(Node { slot: root, parent: 0, depth: 0 });
        let mut pending = vec![0];
        while let Some(node) = pending.pop() {
            let Node { slot: Slot { at, record }, depth, .. } = self.nodes[node as usize];
            let (sectors, broken) = chains.claim(Owner::Node(node), record.first(), u16::MAX)?;
            let slots = drive.slots(&sectors)?;
            let cut = sectors.iter().find(|sector| u64::from(**sector) > drive.whole_sectors());
            if let Some(trouble) = broken.map(Trouble::Broken).or(cut.copied().map(Trouble::Cut)) {
                self.note_damage(Damage { node, sound: sectors.len(), trouble }, false);
            } else {
                self.short_folder |= record.size() > sectors.len() * drive.slots_per_sector();
                self.check_folder_entry(node, at, &record, slots.len());
            }
            if usize::from(depth) >= MAX_DEPTH && !slots.is_empty() {
                return Err(Error::OverLimit(format!("folders are nested more than {MAX_DEPTH} deep")));
            }
            ensure_entry_count(self.nodes.len() - 1 + slots.len())?;
            let (mut names, older) = (HashSet::new(), pending.len());
            for slot in slots {
                let child = self.nodes.len() as u32;
                self.nodes.push(Node { slot, parent: node, depth: depth + 1 });
                pending.extend(slot.record.is_folder().then_some(child));
                let name = slot.record.name();
                if !is_usable_name(&name) {
                    self.note_at(FaultKind::BadName, child, format!("{name:?} cannot be a name"));
                } else if !names.insert(name) {
                    self.note_at(FaultKind::BadName, child, "its folder has this name twice".into());
                }
            }
            pending[older..].reverse();
        }
        Ok(())
    }

    fn check_folder_entry(&mut self, node: u32, at: u64, record: &Record, count: usize) {
        // A later wording of the format has 0 here.
        let (kind, detail) = if ![0, count].contains(&record.size()) {
            (FaultKind::BadCount, format!("its size says {} entries, but it has {count}", record.size()))
        } else if !record.is_folder() {
            (FaultKind::Malformed, "the root is not marked as a folder".to_owned())
        } else {
            return;
        };
        self.note_at(kind, node, detail);
        self.wrong_folders.push((at, count));
    }

    fn follow_files(&mut self, drive: &Drive, chains: &mut Chains<'_>) -> Result<()> {
        let per_sector = drive.data_per_sector();
        // Where chains meet, the file whose chain suits its size is more likely the true owner.
        let (mut regular, mut irregular) = (Vec::new(), Vec::new());
        for (node, Node { slot: Slot { record, .. }, .. }) in (0..).zip(&self.nodes).skip(1) {
            if !record.is_folder() {
                let suits = chains.has_length(record.first(), record.size().div_ceil(per_sector))?;
                if suits { &mut regular } else { &mut irregular }.push(node);
            }
        }
        for node in regular.into_iter().chain(irregular) {
            let record = self.nodes[node as usize].slot.record;
            let needed = record.size().div_ceil(per_sector);
            let (sectors, broken) = chains.claim(Owner::Node(node), record.first(), u16::MAX)?;
            let data_in = |index: usize| record.size().saturating_sub(index * per_sector).min(per_sector);
            let cut = sectors.iter().enumerate().find(|(index, sector)| {
                drive.offset(**sector) + (BLOCK_HEADER_BYTES + data_in(*index)) as u64 > drive.len
            });
            // Sectors beyond the size take nothing from the data before them.
            let has_enough = sectors.len() >= needed;
            let (trouble, readable) = match (cut, broken) {
                (Some((_, sector)), _) => (Trouble::Cut(*sector), false),
                (_, Some(broken @ Break::Taken(_, owner))) => {
                    (Trouble::Broken(broken), has_enough && owner != Owner::Node(node))
                }
                (_, Some(broken)) => (Trouble::Broken(broken), false),
                _ if sectors.len() != needed => (Trouble::Needs(needed), has_enough),
                _ => continue,
            };
            self.note_damage(Damage { node, sound: sectors.len(), trouble }, readable);
        }
        Ok(())
    }

    fn note_damage(&mut self, damage: Damage, readable: bool) {
        let only_long = readable && matches!(damage.trouble, Trouble::Needs(_));
        if !readable {
            self.damaged.insert(self.nodes[damage.node as usize].slot.at, damage);
        }
        self.chains_cross |= readable && !only_long;
        if !only_long && self.blocker.is_none() {
            self.blocker = Some(self.fault(&damage));
        }
        self.note(|survey| survey.fault(&damage));
    }

    fn note_at(&mut self, kind: FaultKind, node: u32, detail: String) {
        self.note(|survey| Fault::new(kind, survey.path(node), detail));
    }

    fn note(&mut self, fault: impl FnOnce(&Self) -> Fault) {
        if self.faults.len() < MAX_FAULTS {
            let fault = fault(self);
            self.faults.push(fault);
        } else {
            self.unlisted_faults += 1;
        }
    }

    /// `node` and the folders above it, up to the root.
    fn lineage(&self, node: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(node), |node| (*node != 0).then(|| self.nodes[*node as usize].parent))
    }

    fn path(&self, node: u32) -> VolumePath {
        let below_root: Vec<u32> = self.lineage(node).filter(|node| *node != 0).collect();
        let names = below_root.iter().rev().map(|node| self.nodes[*node as usize].slot.record.name());
        names.fold(VolumePath::ROOT, |path, name| path.join_found(&name))
    }

    fn fault(&self, &Damage { node, sound, trouble }: &Damage) -> Fault {
        let (kind, detail) = match trouble {
            Trouble::Broken(broken) => self.explain(Owner::Node(node), broken),
            Trouble::Cut(sector) => {
                (FaultKind::Truncation, format!("the image ends inside its sector {sector}"))
            }
            Trouble::Needs(needed) => (
                if sound < needed { FaultKind::Truncation } else { FaultKind::BadCount },
                format!("its size needs {needed} sectors, but its chain has {sound}"),
            ),
        };
        Fault::new(kind, self.path(node), detail)
    }

    fn explain(&self, owner: Owner, broken: Break) -> (FaultKind, String) {
        match (broken, owner) {
            (Break::Outside(sector @ 3..), _) if sector < self.next_free => (
                FaultKind::Truncation,
                format!("its chain leads to sector {sector}, but the image ends first"),
            ),
            (Break::Outside(sector), _) => (
                FaultKind::BadPointer,
                format!("its chain leads to sector {sector}, outside the data sectors"),
            ),
            (Break::Taken(sector, Owner::Node(other)), Owner::Node(node))
                if other != node
                    && self.nodes[node as usize].slot.record.is_folder()
                    && self.lineage(node).any(|above| above == other) =>
            {
                let above = self.path(other);
                (FaultKind::Cycle, format!("it leads back to sector {sector} of \"{above}\", which holds it"))
            }
            (Break::Taken(sector, Owner::Node(other)), _) if Owner::Node(other) != owner => {
                (FaultKind::CrossLink, format!("sector {sector} also belongs to \"{}\"", self.path(other)))
            }
            (Break::Taken(sector, _), _) => {
                (FaultKind::Cycle, format!("its chain returns to sector {sector}"))
            }
        }
    }
}
