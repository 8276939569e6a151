//! Stencils that are too large to spell out. The runtime slides them along by their edges.

use crate::ir::{Binary, Offset, Range, Stencil};
use std::collections::BTreeMap;

/// A stencil with no more cells than this is always spelled out.
const SMALL: usize = 100;

/// By how much each weight differs from the one at the same cell a row before, with the offsets at which
/// it does so, furthest along the walk first.
pub fn edges(stencil: &Stencil, axis: usize) -> BTreeMap<i64, Vec<Offset>> {
    let mut changes: BTreeMap<(i8, Offset), i64> = BTreeMap::new();
    for &(mut offset, weight) in &stencil.cells {
        for weight in [weight, weight.wrapping_neg()] {
            let change = changes.entry((offset[axis], offset)).or_default();
            *change = change.wrapping_add(weight);
            offset[axis] = offset[axis].saturating_sub(1);
        }
    }
    let mut edges: BTreeMap<i64, Vec<Offset>> = BTreeMap::new();
    for ((_, offset), change) in changes.into_iter().rev().filter(|change| change.1 != 0) {
        edges.entry(change).or_default().push(offset);
    }
    edges
}

/// Whether a stencil is a large sum, has terms that are bytes, and fits 32 bits.
pub fn suits(stencil: &Stencil) -> bool {
    let term = Range::of(&stencil.term);
    stencil.fold == Binary::Add
        && stencil.cells.len() > SMALL
        && term.within(Range::new(0, 255))
        && Range::sum(0, stencil.cells.iter().map(|cell| (term, cell.1)))
            .is_some_and(|range| range.bits() <= 32)
}
