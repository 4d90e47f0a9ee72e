//! NTAG and Ultralight commands, after NXP's NTAG213/215/216 and NT3H1101/1201 data sheets.

use super::Reply;
use crate::tag::simulated::card::Card;
use crate::tag::type2_map::*;

const NAK: u8 = 0x00;

#[derive(Clone, Default)]
pub(super) struct Selection {
    /// After anything but a good command, the tag answers nothing until it is selected again.
    is_halted: bool,
    awaits_sector: bool,
    sector: usize,
}

impl Selection {
    pub fn reply(&mut self, card: &Card, command: &[u8]) -> Reply {
        let Some(map) = Type2Map::of(card.chip).filter(|_| !self.is_halted) else { return Reply::SILENCE };
        let has_sectors = card.memory.bytes.len() > SECTOR_PAGES * PAGE;
        let first = self.sector * SECTOR_PAGES;
        let reply = match (std::mem::take(&mut self.awaits_sector), command) {
            (true, [sector @ (0 | 1), _, _, _]) => {
                self.sector = usize::from(*sector);
                return Reply::SILENCE;
            }
            (false, [READ, page]) => read(card, map, first, first + usize::from(*page)),
            (false, [WRITE, page, data @ ..]) if data.len() == PAGE => {
                write(card, map, first + usize::from(*page), data)
            }
            (false, [GET_VERSION]) => map.version.map(Reply::of),
            (false, _) if command == SECTOR_SELECT && has_sectors => {
                self.awaits_sector = true;
                Some(Reply::of([ACK]))
            }
            _ => None,
        };
        self.is_halted = reply.is_none();
        let is_known = matches!(command, [READ | WRITE, ..]);
        reply.unwrap_or(if is_known { Reply::of([NAK]) } else { Reply::SILENCE })
    }
}

/// Past the last page that may be read, it rolls over to the sector's `first`.
fn read(card: &Card, map: Type2Map, first: usize, page: usize) -> Option<Reply> {
    let (bytes, guards) = (&card.memory.bytes, card.guards());
    let hidden_from = guards.password_from.filter(|_| guards.hides).unwrap_or(usize::MAX);
    let end = (bytes.len() / PAGE).min(hidden_from).min(first + SECTOR_PAGES);
    let stored = |page: usize| match map.has_password && page >= map.user_end + 3 {
        true => &[0; PAGE],
        false => &bytes[page * PAGE..][..PAGE],
    };
    (page < end).then(|| {
        Reply::of((page..end).chain((first..end).cycle()).take(4).map(stored).collect::<Vec<_>>().concat())
    })
}

fn write(card: &Card, map: Type2Map, page: usize, data: &[u8]) -> Option<Reply> {
    let old = card.memory.bytes.get(page * PAGE..(page + 1) * PAGE)?;
    if page < STATIC_LOCK_PAGE || card.guards().refusal(page).is_some() {
        return None;
    }
    // Which bits can be set, on the pages where none can be cleared.
    let settable = match page {
        STATIC_LOCK_PAGE => [0, 0, 0xFF, 0xFF],
        3 => [0xFF; PAGE],
        _ if page == map.user_end => [0xFF, 0xFF, 0xFF, 0],
        _ => return Some(Reply::of([ACK]).storing(page * PAGE, data)),
    };
    let new: Vec<u8> = (0..PAGE).map(|at| old[at] | data[at] & settable[at]).collect();
    Some(Reply { can_spoil: false, ..Reply::of([ACK]).storing(page * PAGE, &new) })
}
