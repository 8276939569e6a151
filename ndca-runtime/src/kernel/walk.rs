//! Leads a kernel through a box of vectors: a *stretch* of rows at a time, and in that column by column.
//!
//! An instruction set with narrower vectors takes each column in several parts.

use super::{Frame, Isa, Place, Sweep};
use crate::region::Point;
use fearless_simd::prelude::*;

/// The bytes of a stored vector.
const LINE: usize = 64;

/// What is constant about a kernel's walk.
pub struct Course {
    /// As `Rule::NDIM`.
    pub ndim: usize,
    /// The bytes from one row to the next, unless the lattices decide that.
    pub pitch: Option<usize>,
    /// The most rows in a stretch.
    pub stretch: i64,
}

/// A kernel's place in its sweep.
///
/// For each column that it reads or writes, a kernel takes a *track*: the bytes from the top of the
/// stretch to its bottom. The test that ends the stretch then proves every access in bounds, and the
/// compiler drops the other checks.
pub struct Walk<'a, S> {
    pub(super) simd: S,
    pub(super) frame: &'a Frame<'a>,
    pub(super) source: &'a [u8],
    course: Course,
    /// The vector at the top of this column's stretch, and the byte of it at which this part starts.
    pub(super) vector: Point,
    pub(super) part: usize,
    /// That byte's place in the source and in the target, and their bytes from row to row.
    pub(super) tops: [usize; 2],
    pub(super) strides: [usize; 2],
    /// The rows of this stretch, and whether this is its first column.
    pub(super) rows: usize,
    leading: bool,
    /// The current row, counted from the top of the stretch.
    pub(super) row: isize,
    /// The bytes at which the current row and the last lie in the tracks of the source and the target.
    at: [usize; 2],
    last: [usize; 2],
    warming: bool,
}

impl<'a, S: Isa> Walk<'a, S> {
    inlined! {
        /// A walk that stands before its first column, and the buffer to write.
        pub fn new(simd: S, sweep: Sweep<'a>, course: Course) -> (Self, &'a mut [u8]) {
            let (frame, axis) = (sweep.frame, course.ndim - 1);
            let mut vector = frame.vectors.start;
            for (at, end) in vector.iter_mut().zip(frame.vectors.end).take(axis) {
                *at = end - 1;
            }
            let strides = match course.pitch {
                Some(pitch) => [pitch; 2],
                None => [8 * frame.source.strides[axis], 8 * frame.target.strides[axis]],
            };
            let (source, part) = (bytemuck::cast_slice(sweep.source), LINE - S::BYTES);
            let walk = Self {
                simd, frame, source, course, vector, part, strides,
                tops: [0; 2], rows: 0, leading: true, row: 0, at: [0; 2], last: [0; 2], warming: false,
            };
            (walk, bytemuck::cast_slice_mut(sweep.target))
        }

        /// The axis along which it goes.
        pub(super) fn axis(&self) -> usize {
            self.course.ndim - 1
        }

        /// The bytes from a vector to the one at `offset`, whose X is in bytes.
        pub fn offset(&self, offset: Point) -> usize {
            let mut bytes = offset[0] as usize;
            for axis in 1..self.course.ndim {
                let stride = if axis == self.axis() { self.strides[0] } else { 8 * self.frame.source.strides[axis] };
                bytes = bytes.wrapping_add((offset[axis] as usize).wrapping_mul(stride));
            }
            bytes
        }

        /// Moves to the next column of this stretch or to the first of the next, unless all are done.
        pub fn next_column(&mut self) -> bool {
            (self.part, self.leading) = ((self.part + S::BYTES) % LINE, false);
            if self.part == 0 && !self.turn() {
                return false;
            }
            let vector = &self.vector[..self.course.ndim];
            self.tops = [8 * self.frame.source.word(vector) + self.part, self.frame.target.word(vector).wrapping_mul(8).wrapping_add(self.part)];
            true
        }

        fn turn(&mut self) -> bool {
            let (frame, walk) = (self.frame, self.axis());
            for axis in 0..walk {
                self.vector[axis] += 1;
                if self.vector[axis] < frame.vectors.end[axis] {
                    return true;
                }
                self.vector[axis] = frame.vectors.start[axis];
            }
            self.vector[walk] += self.rows as i64;
            let (top, most) = (self.vector[walk], self.course.stretch);
            let left = frame.vectors.end[walk] - top;
            if left == 0 {
                return false;
            }
            let mut bottom = top + if left <= most { left } else { most.min((left + 1) / 2) };
            if frame.checked || frame.world.program.uses_draws {
                bottom = frame.next_break(top..bottom);
            }
            (self.rows, self.leading) = ((bottom - top) as usize, true);
            true
        }

        /// Whether this column is the first of its stretch.
        pub(super) fn is_leading(&self) -> bool {
            self.leading
        }

        /// Stands before the last `rows` above the stretch, which only fill delay lines.
        pub fn start_warm_up(&mut self, rows: usize) {
            self.warming = true;
            self.start(-(rows as isize), rows);
        }

        /// Stands before the rows of the stretch.
        pub fn start_region(&mut self) {
            self.warming = false;
            self.start(0, self.rows);
        }

        fn start(&mut self, first: isize, rows: usize) {
            self.row = first - 1;
            self.at = [self.strides[0].wrapping_neg(), self.strides[1].wrapping_neg()];
            self.last = [(rows - 1) * self.strides[0], (rows - 1) * self.strides[1]];
            assert!(self.last[0] | self.last[1] < isize::MAX as usize);
        }

        /// Moves to the next of those rows, unless all are done.
        pub fn next_row(&mut self) -> bool {
            self.row += 1;
            self.at = [self.at[0].wrapping_add(self.strides[0]), self.at[1].wrapping_add(self.strides[1])];
            self.at[0] <= self.last[0]
        }

        /// The slot of a ring of `len`, a power of two, that belongs to the row `back` before this.
        pub fn slot(&self, back: usize, len: usize) -> usize {
            (self.row as usize).wrapping_sub(back) & (len - 1)
        }

        /// The track at `offset` in the column `beside` this along X, for the rows that the walk stands
        /// before, with `extra` bytes after each. One that is read only `in_region` is empty in a warm-up.
        pub fn track(&self, beside: i64, offset: usize, extra: usize, in_region: bool) -> &'a [u8] {
            if in_region && self.warming {
                return &[];
            }
            let (x, ring) = (self.vector[0] + beside, self.frame.ring);
            let lap = if beside < 0 && x < 0 { ring } else if beside > 0 && x >= ring { -ring } else { 0 };
            let aside = ((beside + lap) as usize).wrapping_mul(8 * self.frame.source.strides[0]);
            let above = self.strides[0].wrapping_mul((self.row + 1) as usize);
            let top = self.tops[0].wrapping_add(aside).wrapping_add(above).wrapping_add(offset);
            &self.source[top..][..self.last[0] + S::BYTES + extra]
        }

        /// The current vector of a track, and its `extra` bytes.
        pub fn span(&self, track: &'a [u8], extra: usize) -> &'a [u8] {
            &track[self.at[0]..self.at[0] + S::BYTES + extra]
        }

        /// The track to write, for this many stored vectors in each row.
        pub fn target<'t>(&self, target: &'t mut [u8], vectors: usize) -> &'t mut [u8] {
            if self.warming {
                return &mut [];
            }
            &mut target[self.tops[1]..][..self.last[1] + (vectors - 1) * LINE + S::BYTES]
        }

        pub(super) fn store(&self, track: &mut [u8], number: usize, vector: S::u8s) {
            let at = self.at[1] + number * LINE;
            vector.store_slice(&mut track[at..at + S::BYTES]);
        }

        /// A place that is right for what does not depend on position.
        pub fn place(&self) -> Place<'a> {
            self.frame.place(&self.frame.origins[0])
        }

        /// That place, right for the last axis too: in this row of the stretch, and this lane.
        pub(super) fn place_in(&self, place: &Place<'a>, row: isize, lane: usize) -> Place<'a> {
            let (frame, axis, mut place) = (self.frame, self.axis(), *place);
            let rows = self.vector[axis] - frame.vectors.start[axis] + row as i64;
            place.go(frame.world, axis, frame.origins[lane][axis] + rows * frame.step(axis));
            place
        }

        /// The same for the current row of a vector that has one lane.
        pub fn row_place(&self, place: &Place<'a>) -> Place<'a> {
            self.place_in(place, self.row, 0)
        }

        pub(super) fn any_real(&self, words: &[u64]) -> bool {
            words.iter().fold(0, |any, word| any | word) != 0 && self.frame.any_real(self.vector, self.part / 8, words)
        }
    }
}

/// Calls `visit` with the number and the place of each cell of one lane that is among `cells`.
#[inline]
pub(super) fn each_place(
    frame: &Frame<'_>,
    first: &Point,
    cells: core::ops::Range<usize>,
    mut visit: impl FnMut(usize, &Place<'_>),
) {
    let mut place = frame.place(first);
    for cell in cells {
        place.go(frame.world, 0, first[0] + frame.along(cell));
        visit(cell, &place);
    }
}
