//! A tag's ordinary records, as lists of fields that an app shows and lets the user fill in.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use tapfs::ndef::{self, Contact, Record, RecordContent, Wifi};
use tapfs::{OtherRecord, RecordCaution, library};

use super::{Drive, ExportedFile};
use crate::error::{Result, TapfsError};

#[derive(Clone, Copy, Debug, PartialEq, Eq, uniffi::Enum)]
pub enum RecordType {
    Link,
    Text,
    Wifi,
    Contact,
    App,
    Data,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, uniffi::Enum)]
pub enum FieldRole {
    Address,
    Title,
    /// It may have several lines.
    Text,
    Language,
    Network,
    /// Hide it until it is asked for.
    Password,
    Security,
    Name,
    Organisation,
    Phone,
    Email,
    Package,
    MediaType,
}

#[derive(Clone, PartialEq, uniffi::Record)]
pub struct RecordField {
    pub role: FieldRole,
    pub value: String,
}

/// A form.
#[derive(Clone, PartialEq, uniffi::Record)]
pub struct RecordDraft {
    pub kind: RecordType,
    pub fields: Vec<RecordField>,
    /// The key of the record that it replaces.
    pub replaces: Option<String>,
}

#[derive(Clone, PartialEq, uniffi::Record)]
pub struct RecordEntry {
    /// Names it through other edits, for as long as the process lives.
    pub key: String,
    pub kind: RecordType,
    /// It holds no password.
    pub line: String,
    pub bytes: u64,
    pub fields: Vec<RecordField>,
    /// An address that may be opened, when the user asks.
    pub opens: Option<String>,
    /// Absent where it cannot be edited as text.
    pub draft: Option<RecordDraft>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, uniffi::Enum)]
pub enum RecordWarning {
    /// NEFSplorer cannot open a tag that has it beside the files.
    StopsNefsplorer,
    /// The tag's password does not cover it.
    Unencrypted,
    /// The record that it replaces holds more than the form shows.
    DropsDetails,
}

#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct RecordCheck {
    /// Why it cannot be saved yet.
    pub problem: Option<String>,
    pub warnings: Vec<RecordWarning>,
}

/// An empty form.
#[uniffi::export]
pub fn new_record(kind: RecordType) -> RecordDraft {
    let content = match kind {
        RecordType::Link => RecordContent::Link { address: String::new(), title: None },
        RecordType::Text => RecordContent::Text { text: String::new(), language: "en".into() },
        RecordType::Wifi => RecordContent::Wifi(Wifi::new("", "")),
        RecordType::Contact => RecordContent::Contact(Contact::default()),
        RecordType::App => RecordContent::App { package: String::new() },
        RecordType::Data => RecordContent::Mime { media_type: "application/json".into(), data: Vec::new() },
    };
    RecordDraft::of(&content, None)
}

impl RecordDraft {
    fn of(content: &RecordContent, replaces: Option<String>) -> Self {
        use FieldRole::*;
        let (kind, fields): (_, Vec<(FieldRole, &str)>) = match content {
            RecordContent::Link { address, title } => {
                (RecordType::Link, vec![(Address, address), (Title, title.as_deref().unwrap_or_default())])
            }
            RecordContent::Text { text, language } => {
                (RecordType::Text, vec![(Text, text), (Language, language)])
            }
            RecordContent::Wifi(wifi) => {
                (RecordType::Wifi, vec![(Network, &wifi.network), (Password, &wifi.password)])
            }
            RecordContent::Contact(contact) => {
                let mut fields = vec![(Name, &*contact.name), (Organisation, &contact.organisation)];
                for (role, values) in [(Phone, &contact.phones), (Email, &contact.emails)] {
                    fields.extend(values.iter().map(|value| (role, &**value)).chain([(role, "")]));
                }
                fields.push((Address, &contact.link));
                (RecordType::Contact, fields)
            }
            RecordContent::App { package } => (RecordType::App, vec![(Package, package)]),
            RecordContent::Mime { media_type, .. } => (
                RecordType::Data,
                vec![(MediaType, media_type), (Text, content.mime_text().unwrap_or_default())],
            ),
            _ => (RecordType::Data, Vec::new()),
        };
        let fields = fields.into_iter().map(|(role, value)| RecordField { role, value: value.into() });
        Self { kind, fields: fields.collect(), replaces }
    }

    fn to_record(&self) -> tapfs::Result<Record> {
        use FieldRole::*;
        let all = |role| {
            self.fields
                .iter()
                .filter(move |it| it.role == role && !it.value.is_empty())
                .map(|it| it.value.clone())
        };
        let one = |role| all(role).next().unwrap_or_default();
        match self.kind {
            RecordType::Link => RecordContent::Link { address: one(Address), title: all(Title).next() },
            RecordType::Text => RecordContent::Text { text: one(Text), language: one(Language) },
            RecordType::Wifi => RecordContent::Wifi(Wifi::new(one(Network), one(Password))),
            RecordType::Contact => {
                let mut contact = Contact::default();
                (contact.name, contact.organisation, contact.link) =
                    (one(Name), one(Organisation), one(Address));
                (contact.phones, contact.emails) = (all(Phone).collect(), all(Email).collect());
                RecordContent::Contact(contact)
            }
            RecordType::App => RecordContent::App { package: one(Package) },
            RecordType::Data => RecordContent::Mime { media_type: one(MediaType), data: one(Text).into() },
        }
        .to_record()
    }
}

fn key_of(record: &Record) -> String {
    let mut hasher = DefaultHasher::new();
    record.hash(&mut hasher);
    hasher.finish().to_string()
}

fn find(drive: &mut library::Drive, key: &str) -> Result<OtherRecord> {
    let found = drive.other_records()?.into_iter().flatten().find(|other| key_of(&other.record) == key);
    found.ok_or_else(|| TapfsError::Invalid { detail: "that record has changed, or is gone".into() })
}

impl From<&Record> for RecordEntry {
    fn from(record: &Record) -> Self {
        let (key, content) = (key_of(record), record.content());
        let draft = content.as_ref().map(|content| RecordDraft::of(content, Some(key.clone())));
        let mut fields: Vec<RecordField> =
            draft.iter().flat_map(|it| it.fields.clone()).filter(|it| !it.value.is_empty()).collect();
        let mut opens = None;
        for address in fields.iter_mut().filter(|field| field.role == FieldRole::Address) {
            address.value = ndef::shown_address(&address.value);
            opens = ndef::may_open(&address.value).then(|| address.value.clone());
        }
        if let Some(RecordContent::Wifi(wifi)) = &content {
            fields.push(RecordField { role: FieldRole::Security, value: wifi.security.title().into() });
        }
        let is_binary =
            content.is_some_and(|it| matches!(it, RecordContent::Mime { .. }) && it.mime_text().is_none());
        Self {
            key,
            kind: draft.as_ref().map_or(RecordType::Data, |draft| draft.kind),
            line: record.in_words(),
            bytes: record.payload.len() as u64,
            fields,
            opens,
            draft: draft.filter(|_| !is_binary),
        }
    }
}

#[uniffi::export]
impl Drive {
    /// The records beside the files. Absent where the format has none. Works while locked.
    pub async fn records(self: Arc<Self>) -> Result<Option<Vec<RecordEntry>>> {
        self.run(|drive| {
            Ok(drive.other_records()?.map(|all| all.iter().map(|it| (&it.record).into()).collect()))
        })
        .await
    }

    /// Ask on each change of the form.
    pub async fn check_record(self: Arc<Self>, draft: RecordDraft) -> Result<RecordCheck> {
        self.run(move |drive| {
            let record = draft.to_record();
            // The warnings go by the kind alone, so they stand before the form is filled in.
            let alike = if draft.kind == RecordType::Text {
                new_record(draft.kind).to_record()?
            } else {
                Record::default()
            };
            let warning = |caution| match caution {
                RecordCaution::Unencrypted => RecordWarning::Unencrypted,
                _ => RecordWarning::StopsNefsplorer,
            };
            let mut warnings: Vec<_> = drive.record_cautions(&alike)?.into_iter().map(warning).collect();
            if let Some(key) = &draft.replaces {
                let old = find(drive, key)?.record;
                let remade = RecordEntry::from(&old).draft.and_then(|draft| draft.to_record().ok());
                let is_plain = draft.kind == RecordType::Text || old.record_type == b"U";
                let is_whole = is_plain || remade.is_some_and(|remade| remade.payload == old.payload);
                warnings.extend((!is_whole).then_some(RecordWarning::DropsDetails));
            }
            Ok(RecordCheck { problem: record.err().map(|error| error.to_string()), warnings })
        })
        .await
    }

    /// A new link goes first, where phones act on it.
    pub async fn save_record(self: Arc<Self>, draft: RecordDraft) -> Result<()> {
        self.run(move |drive| {
            let record = draft.to_record()?;
            let Some(key) = &draft.replaces else { return Ok(drive.add_record(record)?) };
            let old = find(drive, key)?;
            Ok(drive.replace_record(old.number, Some(Record { id: old.record.id, ..record }))?)
        })
        .await
    }

    pub async fn remove_record(self: Arc<Self>, key: String) -> Result<()> {
        self.run(move |drive| {
            let number = find(drive, &key)?.number;
            Ok(drive.replace_record(number, None)?)
        })
        .await
    }

    /// Copies a record's payload out, to share, save or open it.
    pub async fn copy_record_out(self: Arc<Self>, key: String) -> Result<ExportedFile> {
        let copies = self.copies.clone();
        self.run(move |drive| {
            let other = find(drive, &key)?;
            let (name, _) = other.as_file();
            let (local_path, ()) = copies.make(&name, |to| Ok(drive.copy_record_out(other.number, to)?))?;
            let mime = if name.ends_with(".vcf") { "text/vcard" } else { library::mime_type(&name) };
            Ok(ExportedFile { local_path, mime: mime.into(), name, left_out: Vec::new() })
        })
        .await
    }
}
