//! Tapping a tag.

use std::sync::Arc;
use std::time::Duration;

use tapfs::library;
use tokio::runtime::Handle;

use super::adapter::TimedTag;
use super::{NfcTag, TagContent, TagTarget, TapAction, TapListener, TapResult, WritePlan};
use crate::DriveLibrary;
use crate::error::{Result, TapfsError};

/// Longer than any tap. A tap that a listener starts, and waits for, would otherwise wait for ever.
const LONGEST_WAIT: Duration = Duration::from_secs(180);

type OnStage<'a> = &'a (dyn Fn(library::TapStage) + Sync);

#[uniffi::export]
impl DriveLibrary {
    /// Does `action` with the tag in the field, and runs to its end even if the caller stops waiting.
    ///
    /// After any failure the same action may be tried again: a torn write is then finished.
    #[uniffi::method(default(listener = None))]
    pub async fn tap(
        self: Arc<Self>,
        tag: Arc<dyn NfcTag>,
        action: TapAction,
        listener: Option<Arc<dyn TapListener>>,
    ) -> Result<TapResult> {
        self.run(move |this| {
            this.one_tap(action, listener, |action, on_stage| {
                Handle::current().block_on(this.core.tap(&TimedTag::new(tag), action, on_stage))
            })
        })
        .await
    }

    /// Taps the practice tag, a simulated NTAG216 made on first use. `pull_away` tears a write.
    #[uniffi::method(default(pull_away = false, listener = None))]
    pub async fn tap_practice(
        self: Arc<Self>,
        action: TapAction,
        pull_away: bool,
        listener: Option<Arc<dyn TapListener>>,
    ) -> Result<TapResult> {
        self.run(move |this| {
            this.one_tap(action, listener, |action, on_stage| {
                Handle::current().block_on(this.core.tap_practice(action, pull_away, on_stage))
            })
        })
        .await
    }

    /// Call this before asking for the tag. It fails with whatever a tag cannot hold.
    pub async fn plan_write(self: Arc<Self>, content: TagContent, target: TagTarget) -> Result<WritePlan> {
        self.run(move |this| {
            let plan = this.core.plan_write(&this.core_content(content)?, &target.parse()?)?;
            Ok(WritePlan { needed_bytes: plan.needed_bytes, capacity: plan.capacity, slow: plan.slow })
        })
        .await
    }
}

impl DriveLibrary {
    fn one_tap(
        &self,
        action: TapAction,
        listener: Option<Arc<dyn TapListener>>,
        tap: impl FnOnce(&library::TapAction, OnStage<'_>) -> tapfs::Result<library::Tap>,
    ) -> Result<TapResult> {
        let turn = async { tokio::time::timeout(LONGEST_WAIT, self.field.acquire()).await };
        let _turn = Handle::current()
            .block_on(turn)
            .map_err(|_| TapfsError::Invalid { detail: "another tap is still under way".into() })?;
        let on_stage = |stage: library::TapStage| {
            drop(listener.as_ref().map(|listener| listener.on_stage(stage.into())))
        };
        let tap = tap(&self.core_action(action)?, &on_stage)?;
        Ok(TapResult {
            success: tap.outcome.is_success(),
            outcome: tap.outcome.into(),
            item: tap.tag.map(|id| self.item(&id)).transpose()?,
            kind: tap.status.map(|status| status.tag_type.into()),
        })
    }
}
