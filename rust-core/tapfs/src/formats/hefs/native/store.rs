//! Reading and writing the records that a volume keeps twice.

use std::borrow::Cow;
use std::fmt::Display;

use foldhash::{HashMap, HashSet};

use super::folder::Folder;
use super::header::Header;
use super::twin::{BAD_CRC, Blob, Flaw, Twin};
use crate::formats::hefs::damage;
use crate::formats::hefs::fields::crc_matches;
use crate::formats::hefs::node::Span;
use crate::storage::Disk;
use crate::{Error, Fault, FaultKind, Result};

/// Bytes to copy from a whole record over its damaged twin.
pub(super) struct Mend {
    pub from: Span,
    pub to: u64,
}

/// What reading both of every twin has brought to light.
#[derive(Default)]
pub(super) struct Audit {
    pub faults: Vec<Fault>,
    pub mends: Vec<Mend>,
}

pub(super) struct Store {
    pub disk: Disk,
    pub header: Header,
    /// How many of the volume's bytes the image holds.
    pub present: u64,
    /// Recently used directory nodes, by address.
    pub folders: HashMap<u64, Folder>,
    /// During an edit, those of them that are written when it ends. None is dropped until then.
    pub unsaved: Option<HashSet<u64>>,
    /// The last two folders that were found by path, the latest first.
    pub located: [Option<Twin>; 2],
    /// Set during a check, which reads copies even where the first twin is whole.
    pub audit: Option<Audit>,
}

impl Store {
    pub fn new(disk: Disk, header: Header) -> Result<Self> {
        header.validate()?;
        let present = disk.len()?.saturating_sub(header.base);
        Ok(Self {
            disk,
            header,
            present,
            folders: HashMap::default(),
            unsaved: None,
            located: [None; 2],
            audit: None,
        })
    }

    fn read_one<T>(
        &self,
        span: Span,
        parse: &impl Fn(&[u8]) -> Result<T, Flaw>,
    ) -> Result<Result<(T, Vec<u8>), Flaw>> {
        if !self.header.holds(span) {
            return Ok(Err((FaultKind::BadPointer, "is not at a place in the volume")));
        }
        let Some(len) = usize::try_from(span.len()).ok().filter(|_| span.end <= self.present) else {
            return Ok(Err((FaultKind::Truncation, "is past the end of the image")));
        };
        let mut bytes = vec![0; len];
        Ok(match damage(self.disk.read_at(self.header.base + span.start, &mut bytes))? {
            Ok(()) => parse(&bytes).map(|value| (value, bytes)),
            Err(fault) => Err((fault.kind, "cannot be read")),
        })
    }

    /// Reads a record, or its copy if it is damaged. `owner` names whose it is, given the record if readable.
    pub fn read_twin<T>(
        &mut self,
        [first, copy]: [Span; 2],
        what: &str,
        owner: impl Fn(Option<&T>) -> String,
        parse: impl Fn(&[u8]) -> Result<T, Flaw>,
    ) -> Result<T> {
        let found = match self.read_one(first, &parse)? {
            Ok((value, _)) if self.audit.is_none() => return Ok(value),
            found => found,
        };
        let ours = |problem| format!("its {what} at offset {} {problem}", first.start);
        let spare = |problem| format!("the recovery copy of its {what}, at offset {}, {problem}", copy.start);
        let (value, kind, detail, from, to) = match (found, self.read_one(copy, &parse)?) {
            (Ok((value, bytes)), Ok((_, same))) if bytes == same => return Ok(value),
            (Ok((value, _)), Ok(_)) => (value, FaultKind::Malformed, spare("is out of date"), first, copy),
            (Ok((value, _)), Err((kind, problem))) => (value, kind, spare(problem), first, copy),
            (Err((kind, problem)), Ok((value, _))) => {
                (value, kind, ours(problem) + "; the recovery copy is whole", copy, first)
            }
            (Err((kind, problem)), Err(_)) => {
                return Err(Error::damaged(
                    kind,
                    owner(None),
                    ours(problem) + ", and the recovery copy is damaged too",
                ));
            }
        };
        if let Some(audit) = &mut self.audit {
            audit.faults.push(Fault::new(kind, owner(Some(&value)), detail));
            audit.mends.extend(self.header.holds(to).then_some(Mend { from, to: to.start }));
        }
        Ok(value)
    }

    /// Reads a blob that must be no longer than `most`.
    pub fn read_blob<T: Default>(
        &mut self,
        blob: Blob,
        most: u64,
        what: &str,
        owner: impl Display,
        parse: impl Fn(&[u8]) -> Result<T, Flaw>,
    ) -> Result<T> {
        if blob.len == 0 {
            return Ok(T::default());
        }
        if blob.len > most {
            let detail = format!("its {what} has {} bytes, and may have {most}", blob.len);
            return Err(Error::damaged(FaultKind::BadCount, owner, detail));
        }
        let verified = |bytes: &[u8]| {
            if crc_matches(blob.crc, crc32fast::hash(bytes)) { parse(bytes) } else { Err(BAD_CRC) }
        };
        self.read_twin(blob.spans(), what, |_| owner.to_string(), verified)
    }

    pub fn ensure_held(&self, span: Span) -> Result<()> {
        let outside = || {
            Error::damaged(
                FaultKind::BadPointer,
                format!("offset {}", span.start),
                "this is not a place in the volume",
            )
        };
        self.header.holds(span).then_some(()).ok_or_else(outside)
    }

    /// Only a volume at the start of its image is ever written, so addresses are offsets.
    pub fn write(&mut self, address: u64, bytes: &[u8]) -> Result<()> {
        self.present = self.present.max(address + bytes.len() as u64);
        self.disk.write_at(address, bytes)
    }

    pub fn write_twin(&mut self, at: Twin, bytes: &[u8]) -> Result<()> {
        at.spans(bytes.len() as u64).into_iter().try_for_each(|span| self.ensure_held(span))?;
        let sectors = self.padded(bytes);
        self.write(at.first, &sectors)?;
        self.write(at.copy, &sectors)
    }

    /// As whole sectors, so that neighbours reach the image in one write.
    pub fn padded<'a>(&self, bytes: &'a [u8]) -> Cow<'a, [u8]> {
        match self.header.in_sectors(bytes.len() as u64) as usize - bytes.len() {
            0 => bytes.into(),
            slack => {
                let mut sectors = Vec::with_capacity(bytes.len() + slack);
                sectors.extend_from_slice(bytes);
                sectors.resize(bytes.len() + slack, 0);
                sectors.into()
            }
        }
    }
}
