//! Finds the vectors that a change can reach, across seams and round the edges.

use super::compare::Change;
use super::tiles::{Marks, Tiling, take_run};
use crate::halo::Shape;
use crate::kernel::Phase;
use crate::region::AXES;
use crate::storage::{VECTOR, unit};
use core::ops::Range;

/// The vectors in which a phase reads some rows of a change.
pub struct Reach<'a> {
    shape: &'a Shape,
    phase: &'a Phase,
    change: &'a Change,
    /// How many times over it reads.
    times: i64,
    /// Those along each axis but the last.
    across: [Ranges; AXES - 1],
}

impl<'a> Reach<'a> {
    #[inline]
    pub fn new(shape: &'a Shape, (phase, times): (&'a Phase, u32), change: &'a Change) -> Self {
        let mut reach = Self {
            shape,
            phase,
            change,
            times: times.into(),
            across: [const { Ranges::NONE }; AXES - 1],
        };
        for axis in 0..shape.layout.ndim - 1 {
            reach.across[axis] = reach.along(axis, change.top[axis]..change.top[axis] + 1);
        }
        reach
    }

    /// Gives them a mark.
    #[inline]
    pub fn mark(&self, mut rows: u64, tiling: &Tiling, marks: &mut Marks, mark: usize) {
        let (last, [back, forward]) = (tiling.ndim - 1, &self.phase.extent);
        let top = self.change.top[last];
        let gap = self.times * (back[last] + forward[last]) / unit(last);
        while let Some(Range { start, end }) = take_run(&mut rows, gap as u32) {
            let down = self.along(last, top + start as i64..top + end as i64);
            self.each_column(tiling, last, 0, &mut |others| {
                down.iter()
                    .for_each(|rows| marks.mark_rows(tiling, others, mark, rows))
            });
        }
    }

    /// Visits what the first `axes` add to the number of each column.
    fn each_column(&self, tiling: &Tiling, axes: usize, sum: usize, visit: &mut impl FnMut(usize)) {
        let Some(axis) = axes.checked_sub(1) else {
            return visit(sum);
        };
        for vectors in self.across[axis].iter() {
            for sum in vectors.map(|vector| sum + tiling.part(axis, vector)) {
                match axis {
                    0 => visit(sum),
                    _ => self.each_column(tiling, axis, sum, visit),
                }
            }
        }
    }

    /// Those along one axis, for a change in these.
    #[inline]
    fn along(
        &self,
        axis: usize,
        Range {
            start: mut first,
            end,
        }: Range<i64>,
    ) -> Ranges {
        let (
            Self {
                shape,
                phase,
                change,
                ..
            },
            mut found,
        ) = (self, Ranges::NONE);
        // How far into the first vector the change starts, and how far into the last it ends.
        let [head, tail] = if axis == 0 {
            [change.cells.trailing_zeros(), change.cells.ilog2()].map(i64::from)
        } else {
            [0; 2]
        };
        while first < end {
            let last = end.min(shape.layout.slab(axis, first).end) - 1;
            let vectors = |cells: i64| cells >> unit(axis).ilog2();
            let near = |before: i64, after: i64| {
                first + vectors(head - before)..last + vectors(tail + after) + 1
            };
            // An edge may turn round the way in which a phase looks.
            let (reach, unbroken) = (self.times * phase.reach(axis), shape.unbroken(axis, first));
            match near(reach, reach) {
                Range { start, end } if unbroken.start <= start && end <= unbroken.end => found
                    .push(near(
                        self.times * phase.extent[1][axis],
                        self.times * phase.extent[0][axis],
                    )),
                _ => self.at_break(axis, [(first, head), (last, tail)], &mut found),
            }
            first = last + 1;
        }
        found
    }

    /// The same near an edge or a seam, given the vector of each end of the change and the cell in that.
    #[inline(never)]
    fn at_break(&self, axis: usize, ends: [(i64, i64); 2], found: &mut Ranges) {
        let (Self { shape, change, .. }, reach) = (self, self.times * self.phase.reach(axis));
        let (layout, held) = (&shape.layout, shape.held.start[axis]..shape.held.end[axis]);
        let strips = if axis == layout.fold.axis {
            change.strips
        } else {
            1
        };
        let cells = |strip: usize| {
            let [first, last] = ends.map(|(vector, cell)| layout.join(axis, vector, strip) + cell);
            held.start.max(first)..held.end.min(last + 1)
        };
        let mut changed = (0..VECTOR)
            .filter(|strip| strips >> strip & 1 == 1)
            .map(cells)
            .filter(|cells| !cells.is_empty());
        // The outer strips reach furthest, and those between them all reach the same vectors of this slab.
        for Range { start, end } in [changed.next(), changed.next_back(), changed.next()]
            .into_iter()
            .flatten()
        {
            for period in &[0, held.end, -held.end][..if shape.wraps(axis) { 3 } else { 1 }] {
                let cells =
                    held.start.max(start - reach + period)..held.end.min(end + reach + period);
                layout
                    .spans(axis, cells)
                    .for_each(|vectors| found.push(vectors));
            }
        }
    }
}

/// A few ranges. When there are too many, the last grows to take in the rest.
struct Ranges {
    items: [Range<i64>; 4],
    len: usize,
}

impl Ranges {
    const NONE: Self = Self {
        items: [const { 0..0 }; 4],
        len: 0,
    };

    #[inline]
    fn push(&mut self, range: Range<i64>) {
        let touches = |item: &Range<i64>| item.start <= range.end && range.start <= item.end;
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
    fn iter(&self) -> impl Iterator<Item = Range<i64>> {
        self.items[..self.len].iter().cloned()
    }
}
