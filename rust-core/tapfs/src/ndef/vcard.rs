//! Contact records. Phones still write vCard 2.1, which the vCard crates refuse, so the lines are read here.

use encoding_rs::{Encoding, UTF_8};
use quoted_printable::ParseMode;

use crate::{Error, Result};

pub(super) const MEDIA_TYPE: &str = "text/vcard";

/// The usual fields of a vCard. One that it lacks is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contact {
    pub name: String,
    pub organisation: String,
    pub phones: Vec<String>,
    pub emails: Vec<String>,
    pub link: String,
}

const QUOTED: &str = "QUOTED-PRINTABLE";

/// Each property's name and parameters in upper case, and its value as it is stored.
fn properties(card: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut found: Vec<(String, Vec<u8>)> = Vec::new();
    let mut is_quoted = false;
    for line in card.split(|byte| *byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line)) {
        match (found.last_mut(), line) {
            (Some((_, value)), _) if is_quoted && value.ends_with(b"=") => {
                value.pop();
                value.extend(line);
            }
            (Some((_, value)), [b' ' | b'\t', rest @ ..]) => value.extend(rest),
            _ => {
                let Some(colon) = line.iter().position(|byte| *byte == b':') else { continue };
                let head =
                    String::from_utf8_lossy(&line[..colon]).trim_start_matches('\u{feff}').to_uppercase();
                is_quoted = head.contains(QUOTED);
                found.push((head, line[colon + 1..].to_vec()));
            }
        }
    }
    found
}

/// The parts of a value, between its semicolons.
fn parts(head: &str, stored: &[u8]) -> Vec<String> {
    let unquoted =
        head.contains(QUOTED).then(|| quoted_printable::decode(stored, ParseMode::Robust).ok()).flatten();
    let charset = head.split(';').find_map(|it| Encoding::for_label(it.strip_prefix("CHARSET=")?.as_bytes()));
    let (text, _) =
        charset.unwrap_or(UTF_8).decode_without_bom_handling(unquoted.as_deref().unwrap_or(stored));
    let (mut parts, mut part, mut chars) = (Vec::new(), String::new(), text.chars());
    while let Some(c) = chars.next() {
        match c {
            ';' => parts.push(std::mem::take(&mut part)),
            '\\' => part.extend(chars.next().map(|c| if matches!(c, 'n' | 'N') { '\n' } else { c })),
            _ => part.push(c),
        }
    }
    parts.push(part);
    parts
}

fn escaped(text: &str) -> String {
    let text = text.trim().replace('\\', r"\\").replace(';', r"\;").replace(',', r"\,");
    text.replace("\r\n", "\n").replace(['\r', '\n'], r"\n")
}

impl Contact {
    /// The first card in `card`, if it is one and has any of these fields.
    pub fn read(card: &[u8]) -> Option<Self> {
        let (mut contact, mut from_parts) = (Self::default(), String::new());
        let properties = properties(card);
        properties
            .first()
            .filter(|(head, value)| head == "BEGIN" && value.trim_ascii().eq_ignore_ascii_case(b"VCARD"))?;
        for (head, stored) in properties.iter().take_while(|(head, _)| head != "END") {
            let parts = parts(head, stored);
            let joined = |parts: &mut dyn Iterator<Item = &String>, by| {
                parts.filter(|part| !part.is_empty()).cloned().collect::<Vec<_>>().join(by)
            };
            let whole = parts.join(";");
            // A name may follow a group's, as in `item1.TEL`.
            match head.split(';').next()?.rsplit('.').next()? {
                "FN" => contact.name = whole,
                "N" => from_parts = joined(&mut [3, 1, 2, 0, 4].iter().filter_map(|at| parts.get(*at)), " "),
                "ORG" => contact.organisation = joined(&mut parts.iter(), ", "),
                "TEL" => contact.phones.push(whole.trim_start_matches("tel:").to_owned()),
                "EMAIL" => contact.emails.push(whole),
                "URL" if contact.link.is_empty() => contact.link = whole,
                _ => {}
            }
        }
        if contact.name.is_empty() {
            contact.name = from_parts;
        }
        let has_any = contact.values().next().is_some();
        has_any.then_some(contact)
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &str> {
        let all = [&self.name, &self.organisation].into_iter().chain(&self.phones).chain(&self.emails);
        all.chain([&self.link]).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// vCard 3.0. Lines are not folded: that is only advised, and costs bytes.
    pub(super) fn to_bytes(&self) -> Result<Vec<u8>> {
        let name = self.name.trim();
        if name.is_empty() {
            return Err(Error::Invalid("a contact needs a name".into()));
        }
        let (given, family) = name.rsplit_once(' ').unwrap_or((name, ""));
        let mut card = format!("BEGIN:VCARD\r\nVERSION:3.0\r\nN:{};{}\r\n", escaped(family), escaped(given));
        let fields = [("FN", &self.name), ("ORG", &self.organisation)].into_iter();
        let fields = fields
            .chain(self.phones.iter().map(|phone| ("TEL", phone)))
            .chain(self.emails.iter().map(|email| ("EMAIL", email)))
            .chain([("URL", &self.link)]);
        for (key, value) in fields.filter(|(_, value)| !value.trim().is_empty()) {
            card += &format!("{key}:{}\r\n", escaped(value));
        }
        Ok((card + "END:VCARD\r\n").into_bytes())
    }
}
