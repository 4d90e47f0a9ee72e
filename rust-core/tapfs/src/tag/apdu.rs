//! The commands of a Type 4 tag: those of ISO 7816, and a DESFire's own, wrapped in them.

pub const OK: [u8; 2] = [0x90, 0x00];
pub const SELECT_APPLICATION: [u8; 5] = [0, 0xA4, 0x04, 0x00, 7];
pub const SELECT_FILE: [u8; 5] = [0, 0xA4, 0x00, 0x0C, 2];
pub const READ_BINARY: [u8; 2] = [0, 0xB0];
pub const UPDATE_BINARY: [u8; 2] = [0, 0xD6];

pub const NDEF_APPLICATION: [u8; 7] = [0xD2, 0x76, 0x00, 0x00, 0x85, 0x01, 0x01];
pub const CONTAINER_FILE: [u8; 2] = [0xE1, 0x03];
pub const NDEF_FILE: [u8; 2] = [0xE1, 0x04];
pub const CONTAINER_LEN: usize = 15;
pub const NDEF_FILE_CONTROL: u8 = 0x04;
pub const NO_ACCESS: u8 = 0xFF;
/// What a DESFire takes in one command.
pub const MOST_READ: u8 = 59;
pub const MOST_WRITE: u8 = 52;

pub const NATIVE: u8 = 0x90;
pub const NATIVE_OK: [u8; 2] = [0x91, 0x00];
pub const MORE: [u8; 2] = [0x91, 0xAF];
pub const DUPLICATE: [u8; 2] = [0x91, 0xDE];
pub const GET_VERSION: u8 = 0x60;
pub const SELECT_NATIVE: u8 = 0x5A;
pub const CREATE_APPLICATION: u8 = 0xCA;
pub const CREATE_FILE: u8 = 0xCD;
pub const WRITE_DATA: u8 = 0x3D;
pub const GET_FILE_SETTINGS: u8 = 0xF5;
pub const CHANGE_FILE_SETTINGS: u8 = 0x5F;

pub const NATIVE_APPLICATION: [u8; 3] = [1, 0, 0];
pub const CONTAINER_NUMBER: u8 = 1;
pub const NDEF_NUMBER: u8 = 2;
/// A file's access rights.
pub const FREE: [u8; 2] = [0xEE, 0xEE];
pub const READ_ONLY: [u8; 2] = [0xFF, 0xEF];
/// The kind and the size that each NXP chip gives in its version.
pub const VERSIONS: [(&str, [u8; 2]); 4] =
    [("desfire2k", [1, 0x16]), ("desfire4k", [1, 0x18]), ("desfire8k", [1, 0x1A]), ("ntag424", [4, 0x11])];

pub fn size_field(len: usize) -> [u8; 3] {
    [len as u8, (len >> 8) as u8, (len >> 16) as u8]
}

/// The capability container of a tag whose NDEF file is `len` bytes long.
pub fn container(len: usize, write_access: u8) -> Vec<u8> {
    let head = [0, CONTAINER_LEN as u8, 0x20, 0, MOST_READ, 0, MOST_WRITE, NDEF_FILE_CONTROL, 6];
    [&head[..], &NDEF_FILE, &(len as u16).to_be_bytes(), &[0, write_access]].concat()
}
