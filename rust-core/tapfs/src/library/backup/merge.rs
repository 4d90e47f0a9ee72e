//! Joining what a backup knows of a tag to what the library knows.

use std::collections::HashSet;

use super::super::message::Message;
use super::super::record::{ItemRecord, MAX_HISTORY, Saved, TagRecord};

#[derive(Default)]
pub(super) struct Merged {
    pub has_changed: bool,
    /// Contents for which the history is too full.
    pub without_room: Vec<Message>,
}

/// The library's content, edits and unfinished write stay. The backup's go to the history, as its oldest.
pub(super) fn merge(record: &mut ItemRecord, backup: &ItemRecord) -> Merged {
    let (Some(ours), Some(theirs)) = (&mut record.tag, &backup.tag) else { return Merged::default() };
    // A tag whose write was torn reads as blank, so a new phone may have met it already.
    let is_unused =
        |tag: &TagRecord| tag.last_version == 0 && contents(tag).all(|(message, _)| message.is_blank());
    if is_unused(ours) && record.empty_folders.is_empty() && !is_unused(theirs) {
        let read_only = ours.read_only;
        *record = backup.clone();
        record.tag.iter_mut().for_each(|tag| tag.read_only |= read_only);
        return Merged { has_changed: true, without_room: Vec::new() };
    }
    let mut known: HashSet<[u8; 32]> = ours.history.iter().map(|saved| saved.digest).collect();
    known.extend(contents(ours).map(|(message, _)| message.digest()));
    let unsaved = contents(theirs).map(|(message, unfinished)| Saved {
        number: 0,
        saved: backup.updated,
        digest: message.digest(),
        likeness: message.likeness(),
        unwritten: Some(message.clone()),
        unfinished,
        damaged: false,
    });
    let mut merged = Merged::default();
    for saved in theirs.history.iter().cloned().chain(unsaved).rev() {
        let Some(message) = saved.unwritten.as_ref().filter(|it| !it.is_blank() && known.insert(it.digest()))
        else {
            continue;
        };
        if ours.history.len() >= MAX_HISTORY {
            merged.without_room.push(message.clone());
            continue;
        }
        ours.last_version += 1;
        ours.history.insert(0, Saved { number: ours.last_version, ..saved });
        merged.has_changed = true;
    }
    merged
}

/// What the record itself holds, each with whether it has yet to be written.
fn contents(tag: &TagRecord) -> impl DoubleEndedIterator<Item = (&Message, bool)> {
    let sides =
        tag.belief.attempt().into_iter().flat_map(|attempt| [(&attempt.old, false), (&attempt.new, true)]);
    [(&tag.content, false)]
        .into_iter()
        .chain(sides)
        .chain(tag.draft.iter().map(|draft| (&draft.message, true)))
}
