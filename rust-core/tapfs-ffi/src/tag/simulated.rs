//! A simulated tag, to put behind a platform's own NFC classes in tests.

use std::time::Duration;

use pollster::block_on;
use tapfs::tag::simulated::{self, Chip};
use tapfs::tag::{Link, Protection, Tag};

use super::{NfcError, NfcRead, NfcRecord, NfcStatus};
use crate::error::Result;

/// A tag in memory, with a real chip's layout and write order. Its calls return at once.
#[derive(uniffi::Object)]
pub struct SimulatedTag(simulated::SimulatedTag);

#[uniffi::export]
impl SimulatedTag {
    /// `chip` is a name such as "ntag216"; the error for an unknown one lists them all.
    #[uniffi::constructor(default(formatted = true, random_uid = false))]
    pub fn new(chip: String, formatted: bool, random_uid: bool) -> Result<Self> {
        let chip = Chip::named(&chip)?;
        let tag = if formatted {
            simulated::SimulatedTag::new(chip)
        } else {
            simulated::SimulatedTag::unformatted(chip)
        };
        Ok(Self(if random_uid { tag.with_random_uid() } else { tag }))
    }

    /// The tag leaves the field after this many bytes of the next write, until `present`.
    pub fn pull_after(&self, bytes: u64) {
        self.0.pull_after(bytes);
    }

    /// If the next write is torn, the page that it was at is left erased.
    pub fn erase_page_on_tear(&self) {
        self.0.spoil_on_tear(simulated::Spoilage::Zeros);
    }

    /// Ends every contact after so much air time, as an iPhone does.
    pub fn limit_contact(&self, seconds: u32) {
        self.0.limit_contact(Duration::from_secs(seconds.into()));
    }

    /// Sets a password of the chip's own, for writing or also for reading.
    pub fn protect(&self, reading_too: bool) -> Result<()> {
        Ok(self.0.protect(if reading_too { Protection::ReadingAndWriting } else { Protection::Writing })?)
    }

    /// Since `present`.
    pub fn page_writes(&self) -> u64 {
        self.0.traffic().page_writes
    }

    /// One of the tag's own commands. Silence fails with `Lost`, and `status` tells whether it has left.
    pub fn exchange(&self, command: Vec<u8>) -> Result<Vec<u8>, NfcError> {
        Ok(block_on(self.0.exchange(&command))?)
    }

    pub fn reselect(&self) -> Result<(), NfcError> {
        Ok(block_on(self.0.reselect())?)
    }

    pub fn present(&self) {
        self.0.present();
    }

    /// Its whole memory, which `import_image` reads.
    pub fn dump(&self) -> Vec<u8> {
        self.0.dump()
    }

    pub fn status(&self) -> Result<NfcStatus, NfcError> {
        Ok(block_on(self.0.status())?.into())
    }

    pub fn read(&self) -> Result<NfcRead, NfcError> {
        Ok(block_on(self.0.read(true))?.into())
    }

    pub fn write(&self, records: Vec<NfcRecord>) -> Result<(), NfcError> {
        Ok(block_on(self.0.write(records.into_iter().map(Into::into).collect()))?)
    }

    pub fn format(&self) -> Result<(), NfcError> {
        Ok(block_on(self.0.format())?)
    }

    pub fn lock(&self) -> Result<(), NfcError> {
        Ok(block_on(self.0.lock())?)
    }
}
