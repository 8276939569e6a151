//! Finds the tiles that a change can reach, across seams and round the edges.

use super::shape::Shape;
use super::survey::Change;
use super::tiles::Tiling;
use super::tileset::TileSet;
use crate::region::{AXES, Region};
use crate::storage::{VECTOR, unit};
use core::ops::Range;

impl Tiling {
    /// Adds the tiles that a box of vectors meets.
    pub fn insert(&self, set: &mut TileSet, vectors: &Region) {
        let mut ranges = [const { Ranges::NONE }; AXES];
        for (axis, ranges) in ranges.iter_mut().enumerate().take(self.ndim) {
            ranges.push(self.along(axis, vectors.start[axis]..vectors.end[axis]));
        }
        self.insert_product(set, &ranges, 0, 0);
    }

    /// Adds the tiles that a change can reach in some `sweeps`.
    pub fn insert_reached(&self, set: &mut TileSet, shape: &Shape, change: &Change, sweeps: u32) {
        let mut ranges = [const { Ranges::NONE }; AXES];
        for (axis, ranges) in ranges.iter_mut().enumerate().take(self.ndim) {
            let reach = shape.reach[axis] * i64::from(sweeps);
            reached(shape, (axis, reach), change, |vectors| {
                ranges.push(self.along(axis, vectors))
            });
        }
        self.insert_product(set, &ranges, 0, 0);
    }

    /// The tiles along `axis` that have these vectors.
    #[inline]
    fn along(&self, axis: usize, vectors: Range<i64>) -> Range<usize> {
        let tile = |vector: i64| (vector >> self.powers[axis]) as usize;
        tile(vectors.start)..tile(vectors.end - 1) + 1
    }

    fn insert_product(&self, set: &mut TileSet, ranges: &[Ranges; AXES], axis: usize, base: usize) {
        for at in ranges[axis].iter() {
            match axis + 1 == self.ndim {
                true => set.insert(base + at),
                false => self.insert_product(set, ranges, axis + 1, base + at * self.strides[axis]),
            }
        }
    }
}

/// Calls `visit` with ranges of vectors along `axis` that have every cell within `reach` of a change.
#[inline]
fn reached(
    shape: &Shape,
    (axis, reach): (usize, i64),
    change: &Change,
    mut visit: impl FnMut(Range<i64>),
) {
    let (layout, margin) = (&shape.layout, shape.margin[axis]);
    // How far into the first vector the change starts, and how far into the last it ends.
    let (head, tail) = match axis {
        0 => (
            change.cells.trailing_zeros().into(),
            i64::from(change.cells.ilog2()) + 1,
        ),
        _ => (0, 1),
    };
    let mut first = change.vectors.start[axis];
    while first < change.vectors.end[axis] {
        let last = change.vectors.end[axis].min(layout.slab(axis, first).end) - 1;
        let interior = shape.interior(axis, first);
        let vectors = |cells: i64| cells >> unit(axis).ilog2();
        let near = first + vectors(head - reach)..last + vectors(tail - 1 + reach) + 1;
        if interior.start - margin <= near.start && near.end <= interior.end + margin {
            visit(near);
        } else {
            let lanes = if axis == layout.fold.axis {
                change.lanes
            } else {
                1
            };
            let held = shape.held.start[axis]..shape.held.end[axis];
            let cells = |lane: usize| {
                let start = held.start.max(layout.join(axis, first, lane) + head);
                start..held.end.min(layout.join(axis, last, lane) + tail)
            };
            let mut changed = (0..VECTOR)
                .filter(|lane| lanes >> lane & 1 == 1)
                .map(cells)
                .filter(|cells| !cells.is_empty());
            // The outer lanes reach furthest, and those between them all reach the same vectors of this slab.
            for Range { start, end } in [changed.next(), changed.next_back(), changed.next()]
                .into_iter()
                .flatten()
            {
                let laps = [0, held.end, -held.end];
                for lap in &laps[..if shape.wraps(axis) { 3 } else { 1 }] {
                    let cells =
                        held.start.max(start - reach + lap)..held.end.min(end + reach + lap);
                    if !cells.is_empty() {
                        layout.spans(axis, cells).for_each(&mut visit);
                    }
                }
            }
        }
        first = last + 1;
    }
}

/// A few ranges. When there are too many, the last grows to take in the rest.
struct Ranges {
    items: [Range<usize>; 4],
    len: usize,
}

impl Ranges {
    const NONE: Self = Self {
        items: [const { 0..0 }; 4],
        len: 0,
    };

    #[inline]
    fn push(&mut self, range: Range<usize>) {
        let touches = |item: &Range<usize>| item.start <= range.end && range.start <= item.end;
        let full = (self.len == self.items.len()).then(|| self.len - 1);
        match self.items[..self.len].iter().position(touches).or(full) {
            Some(at) => {
                let item = &mut self.items[at];
                *item = item.start.min(range.start)..item.end.max(range.end);
            }
            None => (self.items[self.len], self.len) = (range, self.len + 1),
        }
    }

    #[inline]
    fn iter(&self) -> impl Iterator<Item = usize> {
        self.items[..self.len].iter().cloned().flatten()
    }
}
