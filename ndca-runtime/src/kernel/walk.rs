//! Leads a kernel through a box of vectors: a *stretch* of rows at a time, and in that column by column.
//!
//! A column goes down the last axis, so that a kernel can carry values from row to row. One that carries none may have
//! a wide box *turned*, so that its columns go along X: in the order of memory, which suits the long vectors of fields.
//!
//! An instruction set with narrower vectors takes each column in several parts, as does a kernel of [`quarters`](super::quarters).
//! A turned one keeps to the order of memory instead, with each part as a row of its own.

use super::world::wrap;
use super::{Frame, Isa, Place, Sweep};
use crate::region::{AXES, Point};
use crate::storage::layers::Stored;
use crate::storage::{LINE, Lattice, is_zero};

/// The fewest vectors along X for which a box is turned, and the most in a stretch of it.
const TURNED: core::ops::Range<i64> = 2..64;

/// What is constant about a kernel's walk.
#[derive(Clone)]
pub struct Traversal {
    /// As `Rule::NDIM`.
    pub ndim: usize,
    /// Whether its vectors are of blocks, so that each step of its lattices is two stored vectors.
    pub block: bool,
    /// The bytes from one row to the next, unless the lattices decide that.
    pub pitch: Option<usize>,
    /// The most rows in a stretch.
    pub stretch: i64,
    /// Whether a box may be turned; and in a walk, whether it is.
    pub turns: bool,
    /// Whether it takes [`quarters`](super::quarters) of the cells that a register of bytes would hold.
    pub quartered: bool,
}

impl Traversal {
    inlined! {
        fn cells<S: Isa>(&self) -> usize {
            if self.quartered { S::BYTES / 4 } else { S::BYTES }
        }
    }
}

/// A kernel's place in its sweep.
///
/// For each column that it reads or writes, a kernel takes a *slice*: the bytes from the top of the
/// stretch to its bottom. The test that ends the stretch then proves every access in bounds, and the
/// compiler drops the other checks. What is a byte here is a cell of a field, whatever its width.
/// It has no arrays, so that all of it can stay in registers.
#[derive(Clone)]
pub struct Walk<'a, S> {
    pub(super) simd: S,
    pub(super) frame: &'a Frame<'a>,
    traversal: Traversal,
    /// The column: its X (or Y, if turned), the number of its place on the other axes, and the byte of
    /// its vectors at which this part starts.
    x: i64,
    sheet: i64,
    pub(super) part: usize,
    /// The first row of this stretch, and how many it has.
    top: i64,
    pub(super) rows: usize,
    /// The logarithm of the rows that it makes of each of those.
    split: u32,
    /// The current row, counted from the top.
    pub(super) row: isize,
    warming: bool,
    pub(super) reading: Cursor,
    writing: Cursor,
}

/// A layer to write.
pub struct Next<'a>(&'a mut [u8]);

impl<'a> Next<'a> {
    /// Its cells, of which `T` has the width.
    #[inline]
    pub fn cells<T: Stored>(self) -> &'a mut [T] {
        bytemuck::cast_slice_mut(self.0)
    }
}

/// The bytes from a vector to its first cell that is read, and for each step along each axis.
pub struct Strides {
    first: usize,
    along: [usize; AXES],
}

impl Strides {
    /// The cells from a vector of bytes to the one at an offset of signed bytes.
    #[inline(always)]
    #[allow(
        clippy::needless_range_loop,
        reason = "an iterator is slow in a debug build"
    )]
    pub(super) fn packed<const NDIM: usize>(&self, offset: &[u8; NDIM]) -> usize {
        let mut bytes = offset[0] as i8 as usize;
        for axis in 1..NDIM {
            bytes =
                bytes.wrapping_add((offset[axis] as i8 as usize).wrapping_mul(self.along[axis]));
        }
        bytes
    }

    /// The bytes from a vector to the one at `offset`, whose X is in bytes.
    #[inline]
    pub fn offset(&self, offset: Point) -> usize {
        (0..AXES).fold(self.first, |bytes, axis| {
            bytes.wrapping_add((offset[axis] as usize).wrapping_mul(self.along[axis]))
        })
    }
}

/// A walk's place in one buffer, in bytes.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    /// The top of this part of the column, and the distance from row to row.
    pub top: usize,
    pub stride: usize,
    /// The current row and the last, in a slice.
    at: usize,
    last: usize,
}

impl Cursor {
    inlined! {
        fn start(&mut self, rows: usize) {
            (self.at, self.last) = (self.stride.wrapping_neg(), (rows - 1) * self.stride);
            assert!(self.last < isize::MAX as usize);
        }
    }
}

impl<'a, S: Isa> Walk<'a, S> {
    inlined! {
        /// A walk that stands before its first column, and the first `N` layers to write.
        pub fn new<const N: usize>(simd: S, sweep: Sweep<'a>, traversal: Traversal) -> (Self, [Next<'a>; N]) {
            let (walk, mut layers) = (Self::before(simd, &sweep, traversal), core::array::from_fn(|_| Default::default()));
            sweep.target.lend(&mut layers);
            (walk, layers.map(Next))
        }

        /// The walk alone.
        pub fn before(simd: S, sweep: &Sweep<'a>, mut traversal: Traversal) -> Self {
            let frame = sweep.frame;
            traversal.turns = traversal.turns && frame.vectors.len(0) >= TURNED.start;
            traversal.stretch = if traversal.turns { TURNED.end } else { traversal.stretch };
            let axis = if traversal.turns { 0 } else { traversal.ndim - 1 };
            let cursor = |lattice: &Lattice| Cursor { stride: traversal.pitch.unwrap_or(lattice.strides[axis]), ..Cursor::default() };
            Self {
                simd,
                frame,
                x: frame.vectors.end[usize::from(traversal.turns)],
                sheet: i64::MAX - 1,
                part: LINE - traversal.cells::<S>(),
                top: frame.vectors.start[axis],
                rows: 0,
                split: 0,
                row: 0,
                warming: false,
                reading: cursor(frame.source),
                writing: cursor(frame.target),
                traversal,
            }
        }

        /// The bytes of a vector that one part has.
        fn cells(&self) -> usize {
            self.traversal.cells::<S>()
        }

        /// The vector at the top of this column's stretch.
        pub(super) fn vector(&self) -> Point {
            let (vectors, mut sheet) = (self.frame.vectors, self.sheet);
            let mut vector = [0; AXES];
            vector[self.across()] = self.x;
            for axis in self.between() {
                let outer = if axis + 1 == self.between().end { 0 } else { sheet / vectors.len(axis) };
                (vector[axis], sheet) = (vectors.start[axis] + sheet - outer * vectors.len(axis), outer);
            }
            vector[self.axis()] = self.top;
            vector
        }

        /// The axis along which it goes.
        pub(super) fn axis(&self) -> usize {
            if self.traversal.turns { 0 } else { self.traversal.ndim - 1 }
        }

        /// The axis from one column to the next.
        fn across(&self) -> usize {
            self.traversal.turns.into()
        }

        /// The other axes.
        fn between(&self) -> core::ops::Range<usize> {
            1 + self.across()..self.traversal.ndim - 1 + self.across()
        }

        /// How far apart the vectors are that it reads.
        pub fn strides(&self) -> Strides {
            let (mut strides, block) = (Strides { first: 0, along: [1, 0, 0, 0, 0, 0] }, self.traversal.block);
            // Blocks of bytes are loaded from their corners.
            if block && self.traversal.pitch.is_none() {
                strides.first = self.frame.cut.lead[0] as usize;
            }
            for (axis, along) in (1..self.traversal.ndim).zip(&mut strides.along[1..]) {
                let stride = if axis == self.axis() { self.reading.stride } else { self.frame.source.strides[axis] };
                *along = stride >> u32::from(block);
            }
            strides
        }

        /// Moves to the next column of this stretch or to the first of the next, unless all are done.
        pub fn next_column(&mut self) -> bool {
            let frame = self.frame;
            let width = self.cells() << self.split;
            (self.part, self.row) = ((self.part + width) % LINE, 0);
            let (read, write) = if self.part != 0 {
                (self.cells(), self.cells())
            } else if self.traversal.ndim > 1 && self.x + 1 < frame.vectors.end[self.across()] {
                self.x += 1;
                (frame.source.strides[self.across()] + width - LINE, (frame.target.strides[self.across()] + width).wrapping_sub(LINE))
            } else {
                return self.next_sheet();
            };
            self.reading.top += read;
            self.writing.top = self.writing.top.wrapping_add(write);
            true
        }

        /// Goes back to the first column.
        fn next_sheet(&mut self) -> bool {
            let (frame, mut sheets) = (self.frame, 1);
            for axis in self.between() {
                sheets *= frame.vectors.len(axis);
            }
            (self.x, self.sheet) = (frame.vectors.start[self.across()], self.sheet + 1);
            if self.traversal.ndim < 3 || self.sheet >= sheets {
                (self.sheet, self.top) = (0, self.top + self.rows as i64);
                let (left, most) = (frame.vectors.end[self.axis()] - self.top, self.traversal.stretch);
                if left == 0 {
                    return false;
                }
                let mut bottom = self.top + if left <= most { left } else { most.min((left + 1) / 2) };
                if self.traversal.block || frame.checked || frame.world.program.uses_draws {
                    bottom = frame.next_break(self.axis(), self.top..bottom);
                }
                self.rows = (bottom - self.top) as usize;
                if self.traversal.turns && self.cells() < LINE {
                    // Only a vector that has a stretch to itself can have parts that differ in what is real.
                    self.split = if self.rows > 1 { (LINE / self.cells()).ilog2() } else { 0 };
                    (self.reading.stride, self.writing.stride) = (LINE >> self.split, LINE >> self.split);
                }
            }
            let vector = &self.vector()[..self.traversal.ndim];
            (self.reading.top, self.writing.top) = (frame.source.byte(vector), frame.target.byte(vector));
            true
        }

        /// Calls `visit` with the place of each cell of this part of the column's top, and its number in the part.
        pub fn each_in_part(&self, mut visit: impl FnMut(usize, &Place<'a>)) {
            let (first, part) = (self.frame.first(&self.vector(), 0), self.part);
            each_place(self.frame, &first, part..part + self.cells(), |cell, place| visit(cell - part, place));
        }

        /// Whether this column is the first of its stretch.
        pub fn is_leading(&self) -> bool {
            (self.x, self.sheet, self.part) == (self.frame.vectors.start[self.across()], 0, 0)
        }

        /// Stands before the last `rows` above the stretch, which only fill delay lines.
        pub fn start_warm_up(&mut self, rows: usize) {
            self.warming = true;
            self.start(-(rows as isize), rows);
        }

        /// Stands before the rows of the stretch.
        pub fn start_region(&mut self) {
            self.warming = false;
            self.start(0, self.rows << self.split);
        }

        fn start(&mut self, first: isize, rows: usize) {
            self.row = first - 1;
            self.reading.start(rows);
            self.writing.start(rows);
        }

        /// Moves to the next of those rows, unless all are done.
        pub fn next_row(&mut self) -> bool {
            self.row += 1;
            self.reading.at = self.reading.at.wrapping_add(self.reading.stride);
            self.writing.at = self.writing.at.wrapping_add(self.writing.stride);
            self.reading.at <= self.reading.last
        }

        /// The current vector, counted from the top, and the byte of it at which this part starts.
        pub(super) fn current(&self) -> (isize, usize) {
            (self.row >> self.split, self.part + (self.row as usize & ((1 << self.split) - 1)) * self.cells())
        }

        /// The current row, counted from the top. Before a column's first, it is 0.
        pub fn row(&self) -> i64 {
            self.row as i64
        }

        /// How many rows this stretch has.
        pub fn rows(&self) -> i64 {
            self.rows as i64
        }

        /// Where the current row is in each layer that is read.
        pub(super) fn here(&self) -> usize {
            self.reading.top.wrapping_add(self.reading.stride.wrapping_mul(self.row as usize))
        }

        /// The slice of a layer at `offset` in the column `beside` this along X, for the rows that the walk stands
        /// before, with `extra` bytes after each. One that is read only `in_region` is empty in a warm-up.
        pub fn slice<T>(&self, layer: &'a [T], beside: i64, offset: usize, extra: usize, in_region: bool) -> &'a [T] {
            if in_region && self.warming {
                return &[];
            }
            let above = self.reading.stride.wrapping_mul((self.row + 1) as usize);
            let top = self.top_beside(beside).wrapping_add(above).wrapping_add(offset);
            &layer[top..][..self.reading.last + self.cells() + extra]
        }

        /// Where the top of the stretch is in each layer that is read, in the column `beside` this along X.
        pub fn top_beside(&self, beside: i64) -> usize {
            let apart = self.frame.source.strides[0] >> u32::from(self.traversal.block);
            self.reading.top.wrapping_add((self.columns(beside) as usize).wrapping_mul(apart))
        }

        /// Where the top of this column's stretch is in each layer that is written.
        pub fn top_written(&self) -> usize {
            self.writing.top
        }

        /// The distance from row to row in those that are read, and in those that are written.
        pub fn pitches(&self) -> [usize; 2] {
            [self.reading.stride, self.writing.stride]
        }

        /// Goes straight to a row, counted from the top.
        pub fn go_to_row(&mut self, row: isize) {
            self.row = row;
            self.writing.at = self.writing.stride.wrapping_mul(row as usize);
        }

        /// How many columns further along X those cells are.
        fn columns(&self, beside: i64) -> i64 {
            let (x, Frame { ring, cut, .. }) = (if self.axis() == 0 { self.top } else { self.x }, self.frame);
            if self.traversal.block {
                // What lies further on than the box's blocks is not needed, and may not be there.
                let spill = i64::from(self.traversal.pitch.is_some()) * cut.lead[0];
                return beside.min(cut.size[0] - 1 - (2 * x - cut.lead[0]) + spill);
            }
            if beside < 0 && x + beside < 0 { beside + ring } else if beside > 0 && x + beside >= *ring { beside - ring } else { beside }
        }

        /// The current vector of a slice, and its `extra` bytes.
        pub fn span<T>(&self, slice: &'a [T], extra: usize) -> &'a [T] {
            &slice[self.reading.at..self.reading.at + self.cells() + extra]
        }

        /// The slice to write, for this many stored vectors in each row.
        pub fn target<'t, T>(&self, target: &'t mut [T], vectors: usize) -> &'t mut [T] {
            if self.warming {
                return &mut [];
            }
            &mut target[self.writing.top..][..self.writing.last + (vectors - 1) * LINE + self.cells()]
        }

        /// The current row's byte in the target.
        pub(super) fn written(&self) -> usize {
            self.writing.top.wrapping_add(self.writing.at)
        }

        /// Where the row's vector of this number goes.
        pub(super) fn spot<'t, T>(&self, slice: &'t mut [T], number: usize) -> &'t mut [T] {
            let at = self.writing.at + number * LINE;
            &mut slice[at..at + self.cells()]
        }

        /// A place that is right for what does not depend on position.
        pub fn place(&self) -> Place<'a> {
            self.frame.place(&self.frame.origins[0])
        }

        /// How far along the last axis a row of the stretch is from the origins.
        pub(super) fn along(&self, row: isize) -> i64 {
            (self.top + row as i64) * self.frame.step(self.axis())
        }

        /// That place, right for the last axis too, in the current row of a vector that has one strip.
        pub fn row_place(&self, place: &Place<'a>) -> Place<'a> {
            let (frame, axis, mut place) = (self.frame, self.traversal.ndim - 1, *place);
            let along = if self.traversal.turns { self.vector()[axis] } else { self.along(self.row) };
            place.go(axis, wrap(frame.origins[0][axis] + along, frame.world.modulus(axis)));
            place
        }

        /// Whether that differs from the row before. The rows of a turned column are all at one.
        pub fn is_at_new_place(&self) -> bool {
            !self.traversal.turns || self.row == 0
        }

        pub(super) fn any_real(&self, words: &[u64]) -> bool {
            !is_zero(words) && self.frame.any_real(self.vector(), self.part / 8, words)
        }
    }
}

/// Calls `visit` with the number and the place of each cell of one strip that is among `cells`.
#[inline]
pub(super) fn each_place<'a>(
    frame: &Frame<'a>,
    first: &Point,
    cells: core::ops::Range<usize>,
    mut visit: impl FnMut(usize, &Place<'a>),
) {
    let (mut place, modulus) = (frame.place(first), frame.world.modulus(0));
    for cell in cells {
        place.go(0, wrap(first[0] + frame.along(cell), modulus));
        visit(cell, &place);
    }
}
