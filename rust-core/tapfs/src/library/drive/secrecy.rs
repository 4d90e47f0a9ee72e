//! Keeping all that the library stores of a NEFS tree with a password encrypted.
//!
//! Its messages are ciphertext already. That leaves the names of empty folders, and undo steps from before.

use std::collections::BTreeSet;

use super::super::Version;
use super::super::record::ItemRecord;
use super::Drive;
use crate::formats::nefs::{Key, Keys};
use crate::{Result, VolumePath};

impl Drive {
    /// As [`crate::library::Library::history`], with the files of each version whose password has been given.
    pub fn history(&mut self) -> Result<Vec<Version>> {
        let keys = self.keys();
        self.library.history_with(&self.id, &keys)
    }

    pub(super) fn keys(&mut self) -> Keys {
        self.image.nefs().map(|nefs| nefs.keys().clone()).unwrap_or_default()
    }
}

impl ItemRecord {
    /// Brings back the empty folders that one of `keys` has hidden.
    pub(super) fn reveal(&mut self, keys: &Keys) {
        let steps = self.undo.iter_mut().map(|step| (&mut step.empty_folders, &mut step.hidden_folders));
        for (folders, hidden) in steps.chain([(&mut self.empty_folders, &mut self.hidden_folders)]) {
            if let Some((_, json)) = keys.decrypt(hidden) {
                folders.extend(serde_json::from_slice::<Vec<VolumePath>>(&json).unwrap_or_default());
                hidden.clear();
            }
        }
    }

    /// Leaves nothing readable that belongs to a state with a password.
    pub(super) fn conceal(&mut self, key: Option<&Key>) -> Result<()> {
        let is_encrypted = self.tag.as_ref().map_or(self.encrypted, |tag| tag.shown().is_encrypted());
        if is_encrypted {
            self.undo.retain(|step| step.draft.as_ref().is_none_or(|draft| draft.message.is_encrypted()));
        }
        let Some(key) = key else { return Ok(()) };
        for step in &mut self.undo {
            let message =
                step.draft.as_ref().map(|draft| &draft.message).or(self.tag.as_ref().map(|tag| &tag.content));
            if is_encrypted || message.is_some_and(|message| message.is_encrypted()) {
                hide(&mut step.empty_folders, &mut step.hidden_folders, key)?;
            }
        }
        if is_encrypted { hide(&mut self.empty_folders, &mut self.hidden_folders, key) } else { Ok(()) }
    }
}

fn hide(folders: &mut BTreeSet<VolumePath>, hidden: &mut Vec<u8>, key: &Key) -> Result<()> {
    if !folders.is_empty() {
        *hidden =
            key.encrypt(&serde_json::to_vec(&std::mem::take(folders)).map_err(std::io::Error::from)?)?;
    }
    Ok(())
}
