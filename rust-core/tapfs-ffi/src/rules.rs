//! Small rules that both apps follow.

use std::time::Duration;

/// Every byte of a tag counts, so a size that a tag's content can have is given in bytes.
#[uniffi::export]
pub fn is_size_exact(bytes: u64) -> bool {
    bytes < 100_000
}

/// The last name of a path; empty for the root.
#[uniffi::export]
pub fn name_of(path: String) -> String {
    path.rsplit('/').next().unwrap_or_default().to_owned()
}

/// The folder that a path is in; the root is in itself.
#[uniffi::export]
pub fn parent_of(path: String) -> String {
    path.rsplit_once('/').map_or("", |(parent, _)| parent).to_owned()
}

/// How long encrypted drives stay unlocked while the user is away in a picker or a share.
#[uniffi::export]
pub fn longest_errand() -> Duration {
    Duration::from_secs(5 * 60)
}
