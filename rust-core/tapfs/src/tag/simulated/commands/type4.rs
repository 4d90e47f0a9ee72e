//! The NFC Forum's Type 4 commands, and those of a DESFire that format and lock it (NXP's AN11004).

use super::{Radio, Reply};
use crate::tag::apdu::*;
use crate::tag::simulated::card::Card;

const NOT_FOUND: [u8; 2] = [0x6A, 0x82];
const WRONG_LENGTH: [u8; 2] = [0x67, 0x00];
const DENIED: [u8; 2] = [0x69, 0x82];
const UNKNOWN: [u8; 2] = [0x6D, 0x00];
const NATIVE_DENIED: [u8; 2] = [0x91, 0x9D];
const NATIVE_ABORTED: [u8; 2] = [0x91, 0xCA];
/// What an ST25TA's container says while a password is needed.
const PASSWORD_ACCESS: u8 = 0x80;

#[derive(Clone, Default)]
pub(in super::super) struct Files {
    is_in_application: bool,
    selected: Option<[u8; 2]>,
    version_parts_left: u8,
    /// On the way to being formatted: the application, as 0, and the files that have been made.
    created: Vec<u8>,
    frozen: Vec<u8>,
    /// In place of the honest one.
    pub container: Option<Vec<u8>>,
}

impl Files {
    pub fn deselect(&mut self) {
        (self.is_in_application, self.selected, self.version_parts_left) = (false, None, 0);
    }

    fn has(&self, card: &Card, number: u8) -> bool {
        is_formatted(card) || self.created.contains(&number)
    }
}

fn is_formatted(card: &Card) -> bool {
    card.footer.as_ref().is_some_and(|footer| footer.formatted)
}

fn is_locked(card: &Card) -> bool {
    card.footer.as_ref().is_some_and(|footer| footer.locked)
}

impl Radio {
    fn container(&self, card: &Card) -> Vec<u8> {
        let access = |is_guarded| if is_guarded { PASSWORD_ACCESS } else { 0 };
        let write_access = if is_locked(card) { NO_ACCESS } else { access(self.guards_writes) };
        let mut honest = container(card.memory.bytes.len(), write_access);
        honest[CONTAINER_LEN - 2] = access(self.guards_reads);
        self.type4.container.clone().unwrap_or(if is_formatted(card) {
            honest
        } else {
            vec![0; CONTAINER_LEN]
        })
    }

    pub(super) fn reply_as_type4(&mut self, card: &mut Card, apdu: &[u8]) -> Reply {
        let [class, code, high, low, length, rest @ ..] = apdu else { return Reply::of(WRONG_LENGTH) };
        let (offset, length) = (usize::from(u16::from_be_bytes([*high, *low])), usize::from(*length));
        let (data, container, files) = (rest.get(..length), self.container(card), &mut self.type4);
        let parts_left = std::mem::take(&mut files.version_parts_left);
        let is_in_ndef_file = files.selected == Some(NDEF_FILE);
        match ([*class, *code], data) {
            ([NATIVE, 0xAF], _) if parts_left > 0 => {
                files.version_parts_left = parts_left - 1;
                Reply::of([&[0; 7][..], if parts_left > 1 { &MORE } else { &NATIVE_OK }].concat())
            }
            _ if parts_left > 0 => Reply::of(NATIVE_ABORTED),
            ([NATIVE, code], Some(data)) => self.reply_as_desfire(card, code, data),
            ([0, 0xA4], Some(name)) if *high == 0x04 => {
                files.deselect();
                files.is_in_application = name == NDEF_APPLICATION && files.has(card, 0);
                Reply::of(if files.is_in_application { OK } else { NOT_FOUND })
            }
            ([0, 0xA4], Some(id)) => {
                let known = [(CONTAINER_FILE, CONTAINER_NUMBER), (NDEF_FILE, NDEF_NUMBER)].into_iter();
                let mut found =
                    known.filter(|(_, number)| files.is_in_application && files.has(card, *number));
                files.selected = found.find(|(known, _)| known == id).map(|(id, _)| id);
                Reply::of(if files.selected.is_some() { OK } else { NOT_FOUND })
            }
            (READ_BINARY | UPDATE_BINARY, _) if files.selected.is_none() => Reply::of(NOT_FOUND),
            (READ_BINARY, _) if is_in_ndef_file && self.guards_reads => Reply::of(DENIED),
            (READ_BINARY, _) => {
                let file = if is_in_ndef_file { &card.memory.bytes } else { &container };
                let read =
                    file.get(offset..offset + length).filter(|_| (1..=MOST_READ.into()).contains(&length));
                read.map_or(Reply::of(WRONG_LENGTH), |read| Reply::of([read, &OK].concat()))
            }
            (UPDATE_BINARY, _)
                if is_locked(card) || self.guards_writes || files.frozen.contains(&NDEF_NUMBER) =>
            {
                Reply::of(DENIED)
            }
            // A DESFire's container is a file like any other.
            (UPDATE_BINARY, Some(_)) if !is_in_ndef_file => {
                files.container = Some(vec![0xFF; CONTAINER_LEN]);
                Reply::of(OK)
            }
            (UPDATE_BINARY, Some(data))
                if length <= MOST_WRITE.into() && offset + length <= card.memory.bytes.len() =>
            {
                Reply::of(OK).storing(offset, data)
            }
            (UPDATE_BINARY, _) => Reply::of(WRONG_LENGTH),
            _ => Reply::of(UNKNOWN),
        }
    }

    fn reply_as_desfire(&mut self, card: &mut Card, code: u8, data: &[u8]) -> Reply {
        let Some((name, [kind, size])) = VERSIONS.into_iter().find(|(name, _)| *name == card.chip.name())
        else {
            return Reply::of(UNKNOWN);
        };
        let (files, len) = (&mut self.type4, card.memory.bytes.len());
        let is_frozen = |number: &u8| files.frozen.contains(number);
        let status = match (code, data) {
            (GET_VERSION, []) => {
                files.version_parts_left = 2;
                return Reply::of([&[0x04, kind, 1, 1, 0, size, 5][..], &MORE].concat());
            }
            _ if !name.starts_with("desfire") || self.guards_writes => NATIVE_DENIED,
            (SELECT_NATIVE, id) => {
                files.deselect();
                files.is_in_application = id == NATIVE_APPLICATION && files.has(card, 0);
                if files.is_in_application || id == [0; 3] { NATIVE_OK } else { NATIVE_DENIED }
            }
            (CREATE_APPLICATION, _) if !files.is_in_application && data.ends_with(&NDEF_APPLICATION) => {
                create(files, card, 0)
            }
            _ if !files.is_in_application => NATIVE_DENIED,
            (CREATE_FILE, [number, _, _, 0, 0xEE, 0xEE, _, _, _]) => create(files, card, *number),
            (_, [number, ..]) if !files.has(card, *number) => NATIVE_DENIED,
            (GET_FILE_SETTINGS, [number]) => {
                let rights = if is_frozen(number) { READ_ONLY } else { FREE };
                let size = size_field(if *number == NDEF_NUMBER { len } else { CONTAINER_LEN });
                return Reply::of([&[0, 0], &rights[..], &size, &NATIVE_OK].concat());
            }
            (_, [number, ..]) if is_frozen(number) => NATIVE_DENIED,
            (CHANGE_FILE_SETTINGS, [number, 0, 0xFF, 0xEF]) => {
                files.frozen.push(*number);
                NATIVE_OK
            }
            (WRITE_DATA, [NDEF_NUMBER, 0, 0, 0, 2, 0, 0, high, low]) if !is_locked(card) => {
                return Reply::of(NATIVE_OK).storing(0, &[*high, *low]);
            }
            (WRITE_DATA, [CONTAINER_NUMBER, offset, _, _, _, _, _, written @ ..]) => {
                for footer in card.footer.iter_mut() {
                    footer.formatted |= *offset == 0 && written == container(len, 0);
                    footer.locked |= usize::from(*offset) == CONTAINER_LEN - 1 && written == [NO_ACCESS];
                }
                NATIVE_OK
            }
            _ => NATIVE_DENIED,
        };
        Reply::of(status)
    }
}

fn create(files: &mut Files, card: &Card, number: u8) -> [u8; 2] {
    if files.has(card, number) {
        return DUPLICATE;
    }
    files.created.push(number);
    NATIVE_OK
}
