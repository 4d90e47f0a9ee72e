//! The way to a tag's own commands.

use async_trait::async_trait;

use super::{TagFailure, TagType};

/// One tag in the field of a phone or a reader. Implementations report and decide nothing.
#[async_trait]
pub trait Link: Send + Sync {
    fn uid(&self) -> Vec<u8>;
    fn tag_type(&self) -> TagType;

    /// Sends a Type 2 or Type 5 frame without its CRC, or a Type 4 APDU, and gives the answer in the same form.
    ///
    /// A tag that refuses and a tag that has left may fail alike; the caller finds out which it was.
    async fn exchange(&self, command: &[u8]) -> Result<Vec<u8>, TagFailure>;

    /// Wakes a Type 2 tag, which stops answering after a command that it refuses or does not know.
    async fn reselect(&self) -> Result<(), TagFailure>;
}
