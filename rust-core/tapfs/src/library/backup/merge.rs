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
    let mut merged = Merged::default();
    // A new phone may have met the torn tag already, and found it blank.
    let is_blank = ours.content.is_blank();
    if is_blank
        && ours.draft.is_none()
        && ours.belief.attempt().is_none()
        && theirs.belief.unfinished().is_some()
    {
        (ours.content, ours.belief, ours.draft) =
            (theirs.content.clone(), theirs.belief.clone(), theirs.draft.clone());
        merged.has_changed = true;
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
