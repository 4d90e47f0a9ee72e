//! A tag's own commands, for what the platforms' NDEF calls cannot do.

use std::sync::Arc;

use tapfs::tag::{self, Link, TagDriver, TagFailure, TagType};

use super::NfcError;
use super::adapter::TimedTag;
use crate::ProgressListener;

/// The same tag as an `NfcTag`, in the same contact. Implementations report and decide nothing.
#[uniffi::export(foreign)]
#[async_trait::async_trait]
pub trait NfcCommands: Send + Sync {
    /// Sends a Type 2 or Type 5 frame without its CRC, or a Type 4 APDU, and gives the answer in the same form.
    /// `blocks` is the same Type 5 command, for a platform that takes no frames.
    ///
    /// A tag that refuses and a tag that has left may fail alike.
    async fn exchange(&self, command: Vec<u8>, blocks: Option<BlockCommand>) -> Result<Vec<u8>, NfcError>;
    /// Wakes a Type 2 tag, which stops answering after a command that it refuses or does not know.
    async fn reselect(&self) -> Result<(), NfcError>;
}

/// Its answer is a zero byte, and then the blocks that were read.
#[derive(Clone, Debug, PartialEq, uniffi::Enum)]
pub enum BlockCommand {
    Read { first: u16, count: u16 },
    Write { first: u16, blocks: Vec<Vec<u8>> },
}

impl BlockCommand {
    fn parse(frame: &[u8]) -> Option<Self> {
        match tag::BlockCommand::parse(frame)? {
            tag::BlockCommand::Read { first, count } => Some(Self::Read { first, count }),
            tag::BlockCommand::Write { first, data } => {
                Some(Self::Write { first, blocks: data.chunks(4).map(<[u8]>::to_vec).collect() })
            }
            _ => None,
        }
    }
}

/// It knows its tag once `tag` has given its status.
struct TimedLink {
    tag: Arc<TimedTag>,
    commands: Arc<dyn NfcCommands>,
}

pub(super) fn driver(
    tag: Arc<TimedTag>,
    commands: Arc<dyn NfcCommands>,
    progress: Option<Arc<dyn ProgressListener>>,
) -> TagDriver {
    TagDriver::new(Arc::new(TimedLink { tag, commands }))
        .with_progress(move |done, total| drop(progress.as_ref().map(|it| it.on_progress(done, Some(total)))))
}

#[async_trait::async_trait]
impl Link for TimedLink {
    fn uid(&self) -> Vec<u8> {
        self.tag.status.get().map(|status| status.uid.clone()).unwrap_or_default()
    }

    fn tag_type(&self) -> TagType {
        self.tag.status.get().map_or(TagType::Other, |status| status.tag_type)
    }

    async fn exchange(&self, command: &[u8]) -> Result<Vec<u8>, TagFailure> {
        let blocks = BlockCommand::parse(command).filter(|_| self.tag_type() == TagType::Type5);
        self.tag.in_time(self.commands.exchange(command.to_vec(), blocks)).await
    }

    async fn reselect(&self) -> Result<(), TagFailure> {
        self.tag.in_time(self.commands.reselect()).await
    }
}
