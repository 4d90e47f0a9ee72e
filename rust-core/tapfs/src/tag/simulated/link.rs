//! A simulated tag by its own commands, with a clock and a password.

use std::time::Duration;

use async_trait::async_trait;

use super::{SimulatedTag, State, clock};
use crate::storage::lock;
use crate::tag::type2_map::{FIRST_USER_PAGE, PAGE, Type2Map};
use crate::tag::{Link, Protection, TagFailure, TagType};
use crate::{Error, Result};

/// What has passed between a reader and the tag since [`SimulatedTag::present`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Traffic {
    /// The tag's own commands. A platform's NDEF calls count only towards the other two.
    pub commands: u64,
    pub page_writes: u64,
    pub air_time: Duration,
}

impl SimulatedTag {
    pub fn traffic(&self) -> Traffic {
        lock(&self.state).traffic
    }

    /// Takes the tag out of the field once it has answered `commands` more of its own commands.
    pub fn pull_after_commands(&self, commands: u64) {
        let mut state = lock(&self.state);
        state.last_command = Some(state.traffic.commands.saturating_add(commands));
    }

    /// Ends every contact after so much air time, as an iPhone does.
    pub fn limit_contact(&self, time: Duration) {
        lock(&self.state).longest_contact = Some(time);
    }

    /// Sets a password that nobody knows. Only an NTAG's dump records it.
    pub fn protect(&self, protection: Protection) -> Result<()> {
        let (state, reads) = (&mut *lock(&self.state), protection == Protection::ReadingAndWriting);
        let (chip, writes) = (state.card.chip, reads || protection == Protection::Writing);
        if matches!(chip.tag_type(), TagType::Type4 | TagType::Type5) {
            (state.radio.guards_writes, state.radio.guards_reads) = (writes, reads);
            return Ok(());
        }
        let map = Type2Map::of(chip).filter(|map| map.has_password);
        let map = map.ok_or_else(|| Error::Unsupported(format!("{} has no password", chip.title())))?;
        let set = state.change(|card| {
            let configuration = &mut card.memory.bytes[(map.user_end + 1) * PAGE..];
            configuration[3] = if writes { FIRST_USER_PAGE as u8 } else { 0xFF };
            configuration[PAGE] = u8::from(reads) << 7;
            Ok(())
        });
        set.map_err(|failure| Error::Invalid(failure.to_string()))
    }
}

impl State {
    /// Lets `time` pass, and says whether the contact outlasts it.
    pub(super) fn spend(&mut self, time: Duration) -> bool {
        self.traffic.air_time += time;
        self.in_field &= self.longest_contact.is_none_or(|longest| self.traffic.air_time <= longest);
        self.in_field
    }
}

#[async_trait]
impl Link for SimulatedTag {
    fn uid(&self) -> Vec<u8> {
        let state = lock(&self.state);
        state.random_uid.clone().unwrap_or_else(|| state.card.uid())
    }

    fn tag_type(&self) -> TagType {
        self.chip().tag_type()
    }

    /// Silence fails as a tag that has left does.
    async fn exchange(&self, command: &[u8]) -> Result<Vec<u8>, TagFailure> {
        let state = &mut *self.in_field()?;
        let (mut card, mut radio) = (state.card.clone(), state.radio.clone());
        let reply = radio.reply(&mut card, command);
        let (received, stored) =
            (reply.answer.as_ref().map(Vec::len), reply.write.as_ref().map(|page| page.bytes.len()));
        state.in_field = state.last_command != Some(state.traffic.commands);
        state.traffic.commands += 1;
        let time =
            clock::command(card.chip.tag_type(), command.len(), received.unwrap_or(0), stored.unwrap_or(0));
        if state.spend(time) {
            state.radio = radio;
            reply.write.iter().for_each(|page| card.store(page));
            state.traffic.page_writes += u64::from(stored.is_some());
        } else {
            card = state.card.clone();
            let spoiled = reply.write.as_ref().filter(|_| reply.can_spoil).zip(state.spoilage.take());
            spoiled.into_iter().for_each(|(page, spoilage)| card.spoil(page, spoilage));
        }
        if state.file.is_some() && card.dump() != state.card.dump() {
            state.change(|stored| {
                stored.clone_from(&card);
                Ok(())
            })?;
        }
        state.card = card;
        reply.answer.filter(|_| state.in_field).ok_or(TagFailure::Lost)
    }

    async fn reselect(&self) -> Result<(), TagFailure> {
        self.in_field().map(|mut state| state.radio.reset())
    }
}
