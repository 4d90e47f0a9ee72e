//! Names that a host file system will take.

use std::borrow::Cow;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::VolumePath;
use crate::host::{NAME_RULES, NameRules};

/// The longest name on the file systems of Linux, Android, macOS and iOS. Windows counts UTF-16 units.
const MAX_NAME_BYTES: usize = 255;
const MAX_EXTENSION_BYTES: usize = 16;
/// Windows opens a device for these names, with any extension.
const DEVICES: [&str; 6] = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"];
const NUMBERED_DEVICES: [&str; 2] = ["COM", "LPT"];

/// `name`, or the nearest one that names a plain file in its folder on this system.
pub(super) fn for_host(name: &str) -> Cow<'_, str> {
    under(NAME_RULES, name)
}

pub(super) fn under(rules: NameRules, name: &str) -> Cow<'_, str> {
    if rules == NameRules::Windows {
        shortened(&for_windows(name)).into_owned().into()
    } else {
        shortened(name)
    }
}

/// A backslash or a colon would lead to another folder, drive or stream, and Windows drops a final dot or space.
fn for_windows(name: &str) -> String {
    let mut name = name.replace(|letter: char| letter < ' ' || r#"<>:"\|?*"#.contains(letter), "_");
    if name.ends_with(['.', ' ']) {
        name.push('_');
    }
    let stem = name.split('.').next().unwrap_or_default().trim_end_matches(' ').to_ascii_uppercase();
    let numbered = NUMBERED_DEVICES.iter().filter_map(|device| stem.strip_prefix(device)).any(|number| {
        number.chars().count() == 1
            && number.chars().all(|digit| matches!(digit, '0'..='9' | '¹' | '²' | '³'))
    });
    if numbered || DEVICES.contains(&stem.as_str()) {
        name.insert(0, '_');
    }
    name
}

/// `name`, or its start with a checksum of the whole and its extension.
fn shortened(name: &str) -> Cow<'_, str> {
    if name.len() <= MAX_NAME_BYTES {
        return name.into();
    }
    let extension = name.rfind('.').map(|dot| &name[dot..]).filter(|end| end.len() <= MAX_EXTENSION_BYTES);
    let end = format!("~{:08x}{}", crc32fast::hash(name.as_bytes()), extension.unwrap_or(""));
    [&name[..name.floor_char_boundary(MAX_NAME_BYTES - end.len())], &end].concat().into()
}

/// The same for all names that a host may take for one.
pub(super) fn folded(name: &str) -> String {
    name.nfd().flat_map(char::to_uppercase).flat_map(char::to_lowercase).nfd().collect()
}

/// Hands out `a (2).txt`, `a (3).txt` and so on for names that are taken.
#[derive(Default)]
pub(super) struct Numbering(HashMap<String, usize>);

impl Numbering {
    pub fn next(&mut self, path: &VolumePath) -> VolumePath {
        let number = self.0.entry(folded(path.as_str())).or_insert(1);
        *number += 1;
        path.numbered(*number)
    }
}
