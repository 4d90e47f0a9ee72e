//! A password that is wiped on drop and never printed.

use std::fmt;

use zeroize::Zeroizing;

use crate::{Error, Result};

#[derive(Clone, PartialEq, Eq)]
pub struct Password(Zeroizing<String>);

impl Password {
    pub fn new(text: impl Into<String>) -> Self {
        Self(Zeroizing::new(text.into()))
    }

    pub(crate) fn ensure_not_empty(&self) -> Result<()> {
        if self.0.is_empty() { Err(Error::Invalid("a password cannot be empty".into())) } else { Ok(()) }
    }

    pub(crate) fn expose(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Password(hidden)")
    }
}
