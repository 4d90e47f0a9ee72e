//! What a new file or folder starts out with.

use crate::formats::hefs::node::Attributes;
use crate::formats::hefs::stamp::Stamp;
use crate::formats::hefs::text::Encoding;

pub(super) const FILE_MODE: u32 = 0o644;
pub(super) const FOLDER_MODE: u32 = 0o755;

pub(super) fn new_attributes(encoding: Encoding, created: Stamp, modified: Stamp, mode: u32) -> Attributes {
    Attributes {
        flags: encoding.code().into(),
        created: created.stored,
        accessed: modified.stored,
        modified,
        mode: mode & 0o7777,
        ..Attributes::default()
    }
}
