//! The fewest writes that turn one memory into another, in an order that no tear turns into a mix.

use std::ops::Range;

pub(super) struct Write {
    pub address: usize,
    pub data: Vec<u8>,
}

/// How a tag takes writes.
#[derive(Clone, Copy)]
pub(super) struct Grain {
    pub page: usize,
    pub most: usize,
    /// One command costs more than the unchanged pages that it may carry.
    pub bridges_gaps: bool,
}

/// The length to zero, the changed pages, and the length. `old` and `new` differ only within `span`,
/// whose first address is that of `length_field`.
pub(super) fn plan(
    old: &[u8],
    new: &[u8],
    span: Range<usize>,
    length_field: &[usize],
    grain: Grain,
) -> Vec<Write> {
    let page_at = |address: usize| address..new.len().min(address + grain.page);
    let differs = |address: &usize| old[page_at(*address)] != new[page_at(*address)];
    let copy = |range: Range<usize>| Write { address: range.start, data: new[range].to_vec() };
    let head = page_at(span.start / grain.page * grain.page);

    let mut runs: Vec<Range<usize>> = Vec::new();
    for page in (head.end..span.end).step_by(grain.page).filter(differs).map(page_at) {
        match runs.last_mut() {
            Some(run)
                if page.end - run.start <= grain.most && (grain.bridges_gaps || run.end == page.start) =>
            {
                run.end = page.end;
            }
            _ => runs.push(page),
        }
    }
    let mut emptied = old[head.clone()].to_vec();
    if !runs.is_empty() {
        // A TLV is empty once the first byte of its length is zero, wherever the others lie.
        let in_head = length_field.iter().filter(|address| head.contains(address));
        in_head.for_each(|address| emptied[address - head.start] = 0);
    }
    let needs_length = emptied != new[head.clone()];
    let empty = (emptied != old[head.clone()]).then_some(Write { address: head.start, data: emptied });
    empty.into_iter().chain(runs.into_iter().chain(needs_length.then_some(head)).map(copy)).collect()
}
