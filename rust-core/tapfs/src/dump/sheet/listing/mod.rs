//! Listings: rows of bytes, each with its address, as any tool prints them.
//!
//! No tool is known here. Every way of reading the columns is tried, and the one counts under which
//! the addresses of the most bytes follow from one another.

mod line;
mod table;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use self::line::{Columns, Line, Row, Spelling};
use self::table::{Counting, Evidence, Mistake, Table};
use crate::dump::layout::Layout;
use crate::dump::memory::Memory;

/// The columns are worked out from so many lines.
const SAMPLE_LINES: usize = 600;
const MOST_LINES: usize = 100_000;
/// So many of the commonest spellings, and of the commonest widths, are tried.
const MOST_TRIED: usize = 4;
/// Readings that fit equally well are compared, up to so many.
const MOST_COMPARED: usize = 12;
/// With fewer steps, addresses that look like bytes may be bytes.
const SURE_STEPS: usize = 3;

type Guess = (Columns, Spelling, Counting);

fn lines_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'))
}

fn commonest<T: Ord + Copy>(values: impl Iterator<Item = T>) -> Vec<T> {
    let mut counts = BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_insert(0_usize) += 1);
    let mut values: Vec<_> = counts.into_iter().collect();
    values.sort_by_key(|(_, count)| Reverse(*count));
    values.into_iter().take(MOST_TRIED).map(|(value, _)| value).collect()
}

fn rows_of<'a>(lines: &'a [Line<'_>], columns: Columns, spelling: Spelling) -> Vec<(usize, Row<'a>)> {
    lines.iter().enumerate().filter_map(|(index, line)| Some((index, line.row(columns, spelling)?))).collect()
}

/// The readings that the start of `text` bears out best.
fn best_guesses(text: &str) -> Vec<Guess> {
    let lines: Vec<Line<'_>> = lines_of(text).take(SAMPLE_LINES).map(Line::new).collect();
    let (mut best, mut most) = (Vec::new(), 0);
    for spelling in commonest(lines.iter().flat_map(Line::spellings)) {
        let counts = [4, 8, 16, 32]
            .into_iter()
            .filter(|width| *width >= spelling.bytes())
            .map(|width| width / spelling.bytes());
        let around = counts.flat_map(|count| [Columns::Before(count), Columns::After(count)]);
        for columns in (0..6).map(Columns::Leading).chain(around) {
            let rows = rows_of(&lines, columns, spelling);
            for width in commonest(rows.iter().map(|(_, row)| row.bytes.len())) {
                // An address counts bytes, pages, blocks or rows.
                let mut steps: Vec<usize> = [1, 4, 16, width]
                    .into_iter()
                    .filter(|unit| width.is_multiple_of(*unit))
                    .map(|unit| width / unit)
                    .collect();
                steps.dedup();
                for counting in steps
                    .into_iter()
                    .flat_map(|step| [16, 10, 8].map(|radix| Counting { radix, width, step }))
                {
                    let weight = Table { lines: &lines, rows: &rows, spelling, counting }
                        .evidence()
                        .map_or(0, |found| found.weight);
                    if weight > most {
                        (best, most) = (Vec::new(), weight);
                    }
                    best.extend((weight == most && weight > 0).then_some((columns, spelling, counting)));
                }
            }
        }
    }
    best
}

pub(super) fn is_listing(text: &str) -> bool {
    !best_guesses(text).is_empty()
}

pub(super) fn read(text: &str) -> Result<Memory, Mistake<'_>> {
    if let Some(line) = lines_of(text).nth(MOST_LINES) {
        return Err((line, format!("a listing may have at most {MOST_LINES} lines")));
    }
    let lines: Vec<Line<'_>> = lines_of(text).map(Line::new).collect();
    let (mut found, mut mistake, mut first_line): (Option<Memory>, _, _) = (None, None, text);
    for (columns, spelling, counting) in best_guesses(text).into_iter().take(MOST_COMPARED) {
        let rows = rows_of(&lines, columns, spelling);
        let table = Table { lines: &lines, rows: &rows, spelling, counting };
        let Some(evidence) = table.evidence() else { continue };
        first_line = table.first_line(&evidence);
        if evidence.is_unmarked && evidence.steps < SURE_STEPS {
            return Err((first_line, two_readings("one column may be addresses, or bytes")));
        }
        match (in_either_order(&table, &evidence), &found) {
            (Ok(memory), Some(other)) if memory != *other => {
                return Err((first_line, two_readings("its addresses can be counted in two ways")));
            }
            (Ok(memory), _) => found = Some(memory),
            (Err(error), _) => mistake = mistake.or(Some(error)),
        }
    }
    found.ok_or_else(|| {
        mistake.unwrap_or((first_line, "the addresses stop following from one another".into()))
    })
}

/// `xxd` prints groups of bytes, but `od`, `hexdump` and `xxd -e` print numbers. Only the content can tell.
fn in_either_order<'text>(table: &Table<'_, 'text>, evidence: &Evidence) -> Result<Memory, Mistake<'text>> {
    let straight = table.memory(evidence, false)?;
    if !matches!(table.spelling.bytes(), 2 | 4 | 8) {
        return Ok(straight);
    }
    let swapped = table.memory(evidence, true)?;
    let [of_straight, of_swapped] =
        [&straight, &swapped].map(|memory| Layout::recognise(memory).map(|(_, is_sure)| is_sure));
    if of_straight == of_swapped && of_straight.is_some() && straight != swapped {
        return Err((
            table.first_line(evidence),
            two_readings("the bytes of a group may be in either order"),
        ));
    }
    Ok(if of_swapped > of_straight { swapped } else { straight })
}

fn two_readings(why: &str) -> String {
    format!("this has two readings: {why}; print it again, as with `xxd -g1`, or leave only the bytes")
}
