//! One reading of a listing: which column counts, in what base, and in what unit.

use std::ops::Range;

use super::line::{Line, Row, Spelling};
use crate::dump::MAX_BYTES;
use crate::dump::memory::Memory;

/// Of rows in which nothing sets the address off. Hex text is seldom one byte wider than these.
const USUAL_WIDTHS: [usize; 4] = [4, 8, 16, 32];

#[derive(Clone, Copy)]
pub(super) struct Counting {
    pub radix: u32,
    /// The bytes in a whole row.
    pub width: usize,
    /// From one row's address to the next.
    pub step: usize,
}

/// A line, and what is wrong with it.
pub(super) type Mistake<'a> = (&'a str, String);

/// The rows that a listing has under one guess at its columns, each with the index of its line.
pub(super) struct Table<'a, 'text> {
    pub lines: &'a [Line<'text>],
    pub rows: &'a [(usize, Row<'a>)],
    pub spelling: Spelling,
    pub counting: Counting,
}

/// How well the addresses bear a reading out.
pub(super) struct Evidence {
    /// The rows from the first that is in step with a neighbour to the last.
    rows: Range<usize>,
    pub steps: usize,
    /// Twice the bytes of the rows that are in step, and once those of a row whose offset is zeros.
    pub weight: usize,
    /// The addresses could as well be bytes.
    pub is_unmarked: bool,
}

impl<'text> Table<'_, 'text> {
    fn address(&self, digits: &str) -> Option<usize> {
        usize::from_str_radix(digits, self.counting.radix)
            .ok()
            .filter(|address| *address <= MAX_BYTES as usize)
    }

    fn offset(&self, digits: &str) -> Option<usize> {
        self.address(digits).map(|address| address * (self.counting.width / self.counting.step))
    }

    fn is_whole(&self, row: &Row<'_>) -> bool {
        row.bytes.len() == self.counting.width || row.breaks.contains(&self.counting.width)
    }

    fn has_star_after(&self, line: usize) -> bool {
        self.lines.get(line + 1).is_some_and(Line::is_star)
    }

    /// Where the listing says that it ends, if it does so after the row on `line`.
    fn end_after(&self, line: usize) -> Option<usize> {
        self.offset(self.lines.get(line + 1 + usize::from(self.has_star_after(line)))?.lone_address()?)
    }

    fn are_in_step(&self, (line, row): &(usize, Row<'_>), (_, next): &(usize, Row<'_>)) -> bool {
        let (Some(from), Some(to)) = (self.address(row.address), self.address(next.address)) else {
            return false;
        };
        let step = self.counting.step;
        let follows = from.abs_diff(to) == step
            || (self.has_star_after(*line) && to > from && (to - from).is_multiple_of(step));
        follows && row.marks == next.marks && (self.is_whole(row) || self.is_whole(next))
    }

    pub fn evidence(&self) -> Option<Evidence> {
        let Self { rows, counting: Counting { width, step, .. }, .. } = *self;
        let steps: Vec<usize> =
            (1..rows.len()).filter(|at| self.are_in_step(&rows[at - 1], &rows[*at])).collect();
        let opens = |(_, row): &(usize, Row<'_>)| {
            row.address.len() >= 4
                && self.address(row.address) == Some(0)
                && !row.is_unmarked
                && self.is_whole(row)
        };
        let opening = rows.iter().position(opens).filter(|_| step == width);
        let span = match (steps.first().zip(steps.last()), opening) {
            (Some((first, last)), _) if width > 1 => first - 1..last + 1,
            (_, Some(opening)) => opening..rows.len(),
            _ => return None,
        };
        let is_unmarked = rows[span.clone()].iter().any(|(_, row)| row.is_unmarked);
        let is_likely = match is_unmarked {
            true => USUAL_WIDTHS.contains(&width) && steps.len() * 2 >= rows.len(),
            false => opening.is_some() || steps.len() * 2 >= span.len(),
        };
        let (last_line, last) = &rows[span.end - 1];
        let ends_as_said = self
            .offset(last.address)
            .map(|start| start + last.bytes.len())
            .is_some_and(|end| Some(end) == self.end_after(*last_line));
        let weight = 2 * width * (steps.len() + usize::from(ends_as_said)) + opening.map_or(0, |_| width);
        is_likely.then_some(Evidence { rows: span, steps: steps.len(), weight, is_unmarked })
    }

    pub fn first_line(&self, evidence: &Evidence) -> &'text str {
        self.lines[self.rows[evidence.rows.start].0].source
    }

    /// With `swapped`, each group is a number whose low byte comes first in the memory.
    pub fn memory(&self, evidence: &Evidence, swapped: bool) -> Result<Memory, Mistake<'text>> {
        let (width, rows) = (self.counting.width, &self.rows[evidence.rows.clone()]);
        let rows: Vec<_> = rows.iter().filter(|(_, row)| row.marks == rows[0].1.marks).collect();
        let highest = rows.iter().filter_map(|(_, row)| self.offset(row.address)).max();
        let (mut memory, mut origin) = (Memory::default(), None);
        for (at, (line, row)) in rows.iter().enumerate() {
            let mistake = |detail: String| (self.lines[*line].source, detail);
            let start = self.offset(row.address).filter(|start| *start < MAX_BYTES as usize);
            let start =
                start.filter(|start| start.abs_diff(*origin.get_or_insert(*start)).is_multiple_of(width));
            let start = start.ok_or_else(|| {
                mistake(format!("the address {} does not follow from those above", row.address))
            })?;
            if !self.is_whole(row) && (row.bytes.len() > width || Some(start) != highest) {
                return Err(mistake(format!(
                    "{width} bytes are expected here, and there are {}",
                    row.bytes.len()
                )));
            }
            let mut bytes = row.bytes[..row.bytes.len().min(width)].to_vec();
            bytes.chunks_mut(self.spelling.bytes()).filter(|_| swapped).for_each(<[_]>::reverse);

            let next =
                rows.get(at + 1).map_or_else(|| self.end_after(*line), |(_, next)| self.offset(next.address));
            let end = match (
                self.has_star_after(*line),
                next.filter(|next| (start..=MAX_BYTES as usize).contains(next)),
            ) {
                (true, Some(next)) => next,
                (true, None) => {
                    return Err((
                        self.lines[line + 1].source,
                        "no address follows, to say how many lines this stands for".into(),
                    ));
                }
                // `od` fills its last word up with zeros.
                (false, Some(next))
                    if (1..self.spelling.bytes()).contains(&(start + bytes.len()).saturating_sub(next)) =>
                {
                    next
                }
                (false, _) => start + bytes.len(),
            };
            for (address, byte) in (start..end).zip(bytes.into_iter().cycle()) {
                if memory.get(address).is_some_and(|earlier| Some(earlier) != byte) {
                    return Err(mistake(format!(
                        "the address {} is given twice, with other bytes",
                        row.address
                    )));
                }
                memory.set(address, byte);
            }
        }
        // It starts at the data area, or counts its lines from one.
        let skipped = rows
            .iter()
            .filter_map(|(_, row)| self.offset(row.address))
            .min()
            .filter(|first| matches!(first, 4 | 16));
        Ok(memory.without_first(skipped.unwrap_or(0)))
    }
}
