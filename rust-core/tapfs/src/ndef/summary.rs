//! Records in words.

use super::{Record, RecordContent, TNF_EMPTY, TNF_MIME};

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecordSummary {
    pub kind: RecordKind,
    /// The text, the link or the app's package; otherwise the type and size. It may hold control characters.
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RecordKind {
    Text,
    Link,
    /// Names the Android app that a tap opens.
    App,
    Mime,
    Empty,
    Other,
}

impl RecordKind {
    /// A stable lower-case word.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Link => "link",
            Self::App => "app",
            Self::Mime => "mime",
            Self::Empty => "empty",
            Self::Other => "other",
        }
    }
}

impl Record {
    /// What to show people for this record.
    pub fn summary(&self) -> RecordSummary {
        let type_name = String::from_utf8_lossy(&self.record_type);
        let size = match self.payload.len() {
            1 => "1 byte".to_owned(),
            len => format!("{len} bytes"),
        };
        let (kind, text) = match (self.content(), self.tnf) {
            (Some(RecordContent::Text { text, .. }), _) => (RecordKind::Text, text),
            (Some(RecordContent::Link { address, .. }), _) => (RecordKind::Link, address),
            (Some(RecordContent::App { package }), _) => (RecordKind::App, package),
            (_, TNF_EMPTY) => (RecordKind::Empty, String::new()),
            _ if type_name.is_empty() => (RecordKind::Other, size),
            (_, TNF_MIME) => (RecordKind::Mime, format!("{type_name}, {size}")),
            _ => (RecordKind::Other, format!("{type_name}, {size}")),
        };
        RecordSummary { kind, text }
    }

    /// Its [`RecordContent::in_words`], or else its type and size.
    pub fn in_words(&self) -> String {
        self.content().map_or_else(|| self.summary().text, |content| content.in_words())
    }
}
