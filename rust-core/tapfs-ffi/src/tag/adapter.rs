//! A platform's tag as the core's, with a time limit on every call.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use tapfs::ndef::Record;
use tapfs::tag::{Tag, TagFailure, TagRead, TagStatus};

use super::{NfcError, NfcTag};

const PATIENCE: Duration = Duration::from_secs(10);

pub(super) struct TimedTag {
    tag: Arc<dyn NfcTag>,
    patience: Duration,
    /// The first that it gave.
    pub status: OnceLock<TagStatus>,
}

impl TimedTag {
    pub fn new(tag: Arc<dyn NfcTag>) -> Self {
        Self { tag, patience: PATIENCE, status: OnceLock::new() }
    }

    pub async fn in_time<T>(&self, call: impl Future<Output = Result<T, NfcError>>) -> Result<T, TagFailure> {
        let air_time =
            self.status.get().map(|status| status.tag_type.air_time(status.capacity, status.capacity));
        let limit = self.patience.saturating_add(air_time.unwrap_or_default());
        Ok(tokio::time::timeout(limit, call).await.map_err(|_| TagFailure::TimedOut)??)
    }
}

#[async_trait::async_trait]
impl Tag for TimedTag {
    async fn status(&self) -> Result<TagStatus, TagFailure> {
        let status = TagStatus::from(self.in_time(self.tag.status()).await?);
        self.status.get_or_init(|| status.clone());
        Ok(status)
    }

    async fn read(&self, fresh: bool) -> Result<TagRead, TagFailure> {
        self.in_time(self.tag.read(fresh)).await.map(Into::into)
    }

    async fn write(&self, records: Vec<Record>) -> Result<(), TagFailure> {
        self.in_time(self.tag.write(records.into_iter().map(Into::into).collect())).await
    }

    async fn format(&self) -> Result<(), TagFailure> {
        self.in_time(self.tag.format()).await
    }

    async fn lock(&self) -> Result<(), TagFailure> {
        self.in_time(self.tag.lock()).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{NfcRead, NfcRecord, NfcStatus};

    struct Silent;

    #[async_trait::async_trait]
    impl NfcTag for Silent {
        async fn status(&self) -> Result<NfcStatus, NfcError> {
            std::future::pending().await
        }

        async fn read(&self, _: bool) -> Result<NfcRead, NfcError> {
            std::future::pending().await
        }

        async fn write(&self, _: Vec<NfcRecord>) -> Result<(), NfcError> {
            std::future::pending().await
        }

        async fn format(&self) -> Result<(), NfcError> {
            std::future::pending().await
        }

        async fn lock(&self) -> Result<(), NfcError> {
            std::future::pending().await
        }
    }

    #[tokio::test]
    async fn a_tag_that_never_answers_times_out_in_every_call() {
        let tag = TimedTag { patience: Duration::from_millis(5), ..TimedTag::new(Arc::new(Silent)) };
        assert_eq!(tag.status().await, Err(TagFailure::TimedOut));
        assert_eq!(tag.read(true).await, Err(TagFailure::TimedOut));
        assert_eq!(tag.write(Vec::new()).await, Err(TagFailure::TimedOut));
        assert_eq!(tag.format().await, Err(TagFailure::TimedOut));
        assert_eq!(tag.lock().await, Err(TagFailure::TimedOut));
    }
}
