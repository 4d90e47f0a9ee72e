//! Type 4: DESFire, NTAG 424 and ST25TA. Addresses are offsets in the NDEF file.

use std::sync::Arc;

use async_trait::async_trait;

use super::pages::{Identity, NXP, Opening, Outcome, Pages, ST, failed};
use crate::dump::layout::Layout;
use crate::tag::apdu::*;
use crate::tag::simulated::Chip;
use crate::tag::{Link, TagFailure};

/// The length field, which one command must hold.
const PAGE: usize = 2;
/// Some readers mishandle anything longer.
const MOST_IN_A_COMMAND: usize = 248;
/// The top bit of an offset would name another file.
const MOST_OFFSETS: usize = 0x8000;
/// The container itself, and the ids that ISO 7816 reserves.
const NO_NDEF_FILES: [[u8; 2]; 6] =
    [CONTAINER_FILE, [0, 0], [0xE1, 0x02], [0x3F, 0], [0x3F, 0xFF], [0xFF, 0xFF]];

pub(super) struct Type4 {
    link: Arc<dyn Link>,
    most_read: usize,
    most_write: usize,
    file_len: usize,
}

impl Type4 {
    pub fn new(link: Arc<dyn Link>) -> Self {
        Self { link, most_read: CONTAINER_LEN, most_write: PAGE, file_len: 0 }
    }

    /// The answer's data and its status.
    async fn send(&self, parts: &[&[u8]]) -> Outcome<(Vec<u8>, [u8; 2])> {
        // A Type 4 tag answers even to refuse.
        let answer = self.link.exchange(&parts.concat()).await.map_err(|failure| match failure {
            TagFailure::TimedOut => failure,
            _ => TagFailure::Lost,
        })?;
        answer.split_last_chunk().map(|(data, status)| (data.to_vec(), *status)).ok_or(TagFailure::Lost)
    }

    async fn select(&self, file: [u8; 2]) -> Outcome<bool> {
        Ok(self.send(&[&SELECT_FILE, &file]).await?.1 == OK)
    }

    async fn native(&self, code: u8, data: &[u8]) -> Outcome<(Vec<u8>, [u8; 2])> {
        let length: &[u8] = if data.is_empty() { &[] } else { &[data.len() as u8] };
        self.send(&[&[NATIVE, code, 0, 0], length, data, &[0]]).await
    }

    /// A DESFire command that an earlier, torn try may have done already.
    async fn step(&self, code: u8, data: &[&[u8]]) -> Outcome {
        let status = self.native(code, &data.concat()).await?.1;
        [NATIVE_OK, DUPLICATE].contains(&status).then_some(()).ok_or(TagFailure::Protected)
    }

    async fn write_native(&self, file: u8, offset: u8, data: &[u8]) -> Outcome {
        self.step(WRITE_DATA, &[&[file, offset, 0, 0, data.len() as u8, 0, 0], data]).await
    }

    /// Whether `file` is as a format made it, and so can still be frozen.
    async fn is_free(&self, file: u8, len: usize) -> Outcome<bool> {
        let settings = self.native(GET_FILE_SETTINGS, &[file]).await?.0;
        let with = |rights: [u8; 2]| settings == [&[0, 0], &rights[..], &size_field(len)].concat();
        match (with(FREE), with(READ_ONLY)) {
            (false, false) => Err(failed("this tag's files can be locked only with its key")),
            (is_free, _) => Ok(is_free),
        }
    }
}

fn ensure_desfire(chip: Chip, verb: &str) -> Outcome {
    let refusal = || TagFailure::Other(format!("an {} can be {verb} only with its key", chip.title()));
    chip.name().starts_with("desfire").then_some(()).ok_or_else(refusal)
}

#[async_trait]
impl Pages for Type4 {
    fn layout(&self) -> Layout {
        Layout::Type4
    }

    fn write_sizes(&self) -> (usize, usize) {
        (PAGE, self.most_write)
    }

    async fn open(&mut self) -> Outcome<Opening> {
        let has_application = self.send(&[&SELECT_APPLICATION, &NDEF_APPLICATION, &[0]]).await?.1 == OK;
        if !has_application || !self.select(CONTAINER_FILE).await? {
            return Ok(Opening::default());
        }
        let container = self.read_all(0, CONTAINER_LEN).await?;
        let number = |at: usize| usize::from(u16::from_be_bytes([container[at], container[at + 1]]));
        let (file, [read_access, write_access]) =
            ([container[9], container[10]], [container[13], container[14]]);
        if container.iter().all(|byte| *byte == 0) {
            return Ok(Opening::default());
        }
        let is_usable = container[7] == NDEF_FILE_CONTROL
            && [3, 5, 11].into_iter().all(|at| number(at) >= PAGE)
            && !NO_NDEF_FILES.contains(&file);
        if !is_usable || !self.select(file).await? {
            return Err(failed("its capability container names no NDEF file that can be used"));
        }
        if read_access != 0 {
            return Err(TagFailure::Protected);
        }
        [self.most_read, self.most_write] = [3, 5].map(|at| number(at).min(MOST_IN_A_COMMAND) / PAGE * PAGE);
        self.file_len = number(11).min(MOST_OFFSETS);
        let is_read_only = write_access == NO_ACCESS;
        Ok(Opening { len: self.file_len, is_read_only, needs_password: write_access != 0 && !is_read_only })
    }

    async fn read(&mut self, address: usize, wanted: usize) -> Outcome<Option<Vec<u8>>> {
        let count = wanted.clamp(1, self.most_read);
        let (data, status) =
            self.send(&[&READ_BINARY, &(address as u16).to_be_bytes(), &[count as u8]]).await?;
        Ok((status == OK && (1..=count).contains(&data.len())).then_some(data))
    }

    async fn write(&mut self, address: usize, data: &[u8]) -> Outcome<bool> {
        let offset = (address as u16).to_be_bytes();
        Ok(self.send(&[&UPDATE_BINARY, &offset, &[data.len() as u8], data]).await?.1 == OK)
    }

    async fn identify(&mut self) -> Outcome<Identity> {
        let maker = self.link.uid().first().copied();
        let mut chip = Chip::with_memory(Layout::Type4, self.file_len)
            .filter(|it| it.maker() == ST && maker == Some(ST));
        if chip.is_none() {
            let (version, mut status) = self.native(GET_VERSION, &[]).await?;
            // It comes in three parts, and the card takes no other command until it has given them.
            for _ in 0..2 {
                if status == MORE {
                    status = self.native(MORE[1], &[]).await?.1;
                }
            }
            // The first DESFire, whose version is 0, is formatted in another way.
            if let [NXP, kind, _, 1..=255, _, size, _] = version[..] {
                chip = VERSIONS
                    .iter()
                    .find(|(_, known)| *known == [kind, size])
                    .and_then(|(name, _)| Chip::named(name).ok());
            }
            self.open().await?;
        }
        let readable = self.file_len;
        Ok(Identity {
            chip,
            is_certain: chip.is_some(),
            readable,
            write_limit: readable,
            ..Identity::default()
        })
    }

    /// As NXP's AN11004 and Android do it, but with the container last.
    async fn format(&mut self, chip: Chip) -> Outcome {
        ensure_desfire(chip, "formatted")?;
        self.step(SELECT_NATIVE, &[&[0; 3]]).await?;
        self.step(CREATE_APPLICATION, &[&NATIVE_APPLICATION, &[0x0F, 0x21, 0x10, 0xE1], &NDEF_APPLICATION])
            .await?;
        self.step(SELECT_NATIVE, &[&NATIVE_APPLICATION]).await?;
        for (number, [high, low], len) in
            [(CONTAINER_NUMBER, CONTAINER_FILE, CONTAINER_LEN), (NDEF_NUMBER, NDEF_FILE, chip.memory_bytes())]
        {
            self.step(CREATE_FILE, &[&[number, low, high, 0], &FREE, &size_field(len)]).await?;
        }
        self.write_native(NDEF_NUMBER, 0, &[0; PAGE]).await?;
        self.write_native(CONTAINER_NUMBER, 0, &container(chip.memory_bytes(), 0)).await
    }

    async fn lock(&mut self, chip: Chip) -> Outcome {
        ensure_desfire(chip, "locked")?;
        self.step(SELECT_NATIVE, &[&NATIVE_APPLICATION]).await?;
        let can_mark = self.is_free(CONTAINER_NUMBER, CONTAINER_LEN).await?;
        if self.is_free(NDEF_NUMBER, self.file_len).await? && can_mark {
            self.step(CHANGE_FILE_SETTINGS, &[&[NDEF_NUMBER, 0], &READ_ONLY]).await?;
        }
        self.write_native(CONTAINER_NUMBER, CONTAINER_LEN as u8 - 1, &[NO_ACCESS]).await?;
        self.step(CHANGE_FILE_SETTINGS, &[&[CONTAINER_NUMBER, 0], &READ_ONLY]).await
    }
}
