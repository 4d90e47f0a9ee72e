//! Why a command failed, and what to do about it.

use std::io::{self, ErrorKind};
use std::path::Path;

use tapfs::Error;

pub type Result<T = ()> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub struct Failure {
    cause: String,
    items: Vec<String>,
    advice: Option<String>,
}

impl Failure {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), items: Vec::new(), advice: None }
    }

    pub fn io(verb: &str, path: &Path, cause: io::Error) -> Self {
        Self::new(format!("cannot {verb} {}: {cause}", path.display()))
    }

    pub fn listing(self, items: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { items: items.into_iter().map(|item| item.to_string()).collect(), ..self }
    }

    pub fn advise(self, advice: impl Into<String>) -> Self {
        Self { advice: Some(advice.into()), ..self }
    }

    /// Says which file the cause is about.
    pub fn about(self, path: &Path) -> Self {
        Self { cause: format!("{}: {}", path.display(), self.cause), ..self }
    }

    /// Each line that tells of it, after its prefix.
    pub fn into_lines(self) -> impl Iterator<Item = (&'static str, String)> {
        let items = self.items.into_iter().map(|item| ("  ", item));
        [("error: ", self.cause)].into_iter().chain(items).chain(self.advice.map(|advice| ("hint: ", advice)))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let advice = match &error {
            Error::CannotHold(obstacles) => {
                return Self::new("nothing was written, because this cannot be stored:").listing(obstacles);
            }
            Error::Damaged(_) => "`tapfs check` names every fault, and `tapfs extract` saves what is whole",
            Error::Locked(_) => "give it with --password-file FILE, or run this on a terminal to be asked",
            Error::WrongPassword(_) => "try again; --password-file takes several passwords, one a line",
            Error::AlreadyExists(_) => "add --force to overwrite it, or choose another name",
            Error::ReadOnly(_) => {
                "`tapfs convert` makes a copy that can be edited; `tapfs check --repair` mends damage"
            }
            Error::NotFound(_) => "`tapfs ls -r` shows what is there",
            Error::Full { .. } => "leave something out, or use a larger tag or image",
            Error::Io { cause, .. } => match cause.kind() {
                ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
                    "check the permissions; to change an image, its folder must be writable too"
                }
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "free some disk space, and try again",
                _ => return Self::new(error.to_string()),
            },
            _ => return Self::new(error.to_string()),
        };
        Self::new(error.to_string()).advise(advice)
    }
}

/// Keeps the cause of an error that came through a reader.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Error::from(error).into()
    }
}
