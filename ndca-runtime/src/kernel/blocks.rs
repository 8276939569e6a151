//! Runs a kernel, and for a block rule sorts the cells by their place in the block first.
//!
//! A block rule's kernel has a vector for each cell of the block, and so does a block's work once. Two
//! vectors that are side by side along X are *dealt* into one with the left cells of their blocks and
//! one with the right, and the results are *collected* in the same way:
//!
//! ```text
//! a0 a1 a2 a3 …   b0 b1 b2 b3 …    ◀──▶    left:  a0 b0 a2 b2 …
//!                                          right: a1 b1 a3 b3 …
//! ```
//!
//! Where corners are at odd positions, the two vectors are taken one cell further along.

use super::sweep::EVEN;
use super::{Frame, Isa, Sweep, Sweeper, Task};
use crate::program::Program;
use crate::region::{AXES, Point, Region};
use crate::storage::{Lattice, Packing, VECTOR};
use core::array::from_fn;
use fearless_simd::{prelude::*, u8x64, u64x8};

/// About how many words are dealt at a time: with the results, what the nearest cache holds.
const BATCH: usize = 1536;

/// The words of one row of dealt blocks.
fn pitch(program: &Program) -> usize {
    program.packing.pitch() << program.ndim
}

/// The words of scratch space that [`run`] needs.
pub fn scratch_len(program: &Program) -> usize {
    usize::from(program.block) * 2 * BATCH.next_multiple_of(pitch(program))
}

/// Does a sweep with one of the rule's kernels. Without a target, the kernel must write nothing.
#[inline]
pub fn run(kernel: Sweeper, sweep: Sweep<'_>, scratch: &mut [u64]) -> bool {
    match sweep.frame.world.program.block {
        true => by_blocks(kernel, sweep, scratch),
        false => kernel(sweep),
    }
}

fn by_blocks(kernel: Sweeper, sweep: Sweep<'_>, scratch: &mut [u64]) -> bool {
    let Sweep {
        source,
        target,
        frame,
    } = sweep;
    let (program, isa) = (frame.world.program, frame.world.isa);
    let (axis, pitch) = (program.ndim - 1, pitch(program));
    // Along each axis: 1 if the first block starts before the box. Every lane has the same.
    let lead: Point =
        from_fn(|at| i64::from(at <= axis) & (frame.origins[0][at] ^ frame.generation as i64));
    let blocks = Region::at(
        [0; AXES],
        from_fn(|at| (frame.vectors.len(at) + lead[at] + 1) / 2),
    );
    let mut real = *frame.real;
    real.start[..=axis].iter_mut().for_each(|start| *start -= 1);
    let mut lattice = Lattice::default();
    lattice.strides[axis] = pitch;
    let (dealt, results) = scratch.split_at_mut(scratch.len() / 2);
    let (batches, mut top) = ((blocks.len(axis) as usize).div_ceil(dealt.len() / pitch), 0);
    for left in (1..=batches as i64).rev() {
        let rows = (blocks.len(axis) - top + left - 1) / left;
        for first in blocks.with(axis, top, top + 1).starts(0) {
            let offset: Point = from_fn(|at| 2 * first[at] - lead[at]);
            let batch = Batch {
                frame,
                offset,
                rows,
                odd: lead[0] == 1,
            };
            isa.run(Deal(&batch, source, &mut *dealt));
            // From the first cell of the box to the first corner.
            let mut shift = offset;
            shift[0] = 64 * offset[0] + lead[0];
            let frame = &Frame {
                vectors: &Region::cell([0; AXES]).with(axis, 0, rows),
                source: &lattice,
                target: &lattice,
                ring: 0,
                origins: &frame
                    .origins
                    .map(|origin| from_fn(|at| origin[at] + shift[at])),
                real: &real,
                span: -1 - shift[0]..64 * frame.vectors.len(0) - shift[0],
                ..*frame
            };
            let sweep = Sweep {
                source: dealt,
                target: results,
                frame,
            };
            if kernel(sweep) {
                return true;
            }
            if !target.is_empty() {
                isa.run(Collect(&batch, results, &mut *target));
            }
        }
        top += rows;
    }
    false
}

/// Some rows of blocks, two vectors wide.
struct Batch<'a> {
    frame: &'a Frame<'a>,
    /// The vector with the first corner, counted from the first of the box.
    offset: Point,
    rows: i64,
    /// Whether corners are at odd places along X.
    odd: bool,
}

impl Batch<'_> {
    /// For each line of cells along X in a block, its first vector in the top row, and its first word
    /// among the dealt ones.
    #[inline(always)]
    fn lines(&self) -> impl Iterator<Item = (Point, usize)> {
        let program = self.frame.world.program;
        (0..1 << (program.ndim - 1)).map(move |line: usize| {
            let vector = from_fn(|axis| self.offset[axis] + (2 * line >> axis & 1) as i64);
            (vector, 2 * line * program.packing.pitch())
        })
    }

    /// The word of a vector that is counted from the first of the box.
    #[inline(always)]
    fn word(&self, lattice: &Lattice, vector: &Point) -> usize {
        let vector: Point = from_fn(|axis| self.frame.vectors.start[axis] + vector[axis]);
        lattice.word(&vector)
    }
}

/// The operations on 64 cells side by side: bits in each lane, or else bytes.
#[derive(Clone, Copy)]
struct Line<S: Isa, const BYTES: bool>(u64x8<S>);

impl<S: Isa, const BYTES: bool> Line<S, BYTES> {
    inlined! {
        fn load(simd: S, words: &[u64], at: usize) -> Self {
            Self(u64x8::from_slice(simd, &words[at..at + VECTOR]))
        }

        fn store(self, words: &mut [u64], at: usize) {
            self.0.store_slice(&mut words[at..at + VECTOR]);
        }

        /// Its cells from the one numbered `SKIP` on, and then the first of `next`.
        fn along<const SKIP: usize>(self, next: Self) -> Self {
            if BYTES {
                return Self(self.0.bitcast::<u8x64<S>>().slide::<SKIP>(next.0.bitcast::<u8x64<S>>()).bitcast());
            }
            Self(self.0 >> SKIP as u32 | next.0 << (64 - SKIP as u32))
        }

        /// Swaps its odd cells with the even ones of `other`.
        fn trade(self, other: Self) -> [Self; 2] {
            let (even, bits) = if BYTES { (0x00FF_00FF_00FF_00FF, 8) } else { (EVEN, 1) };
            let differ = (self.0 >> bits ^ other.0) & even;
            [Self(self.0 ^ differ << bits), Self(other.0 ^ differ)]
        }

        /// Its first cell, and the rest of `other`.
        fn first_and(self, other: Self) -> Self {
            let first = if BYTES { [0xFF, 0, 0, 0, 0, 0, 0, 0] } else { [1; VECTOR] };
            Self(other.0 ^ (self.0 ^ other.0) & u64x8::load_array(self.0.simd, first))
        }
    }
}

struct Deal<'a>(&'a Batch<'a>, &'a [u64], &'a mut [u64]);

impl Task for Deal<'_> {
    #[inline(always)]
    fn run<S: Isa>(self, simd: S) -> bool {
        match self.0.frame.world.program.packing {
            Packing::Planes(_) => self.deal::<S, false>(simd),
            Packing::Bytes => self.deal::<S, true>(simd),
        }
        true
    }
}

impl Deal<'_> {
    #[inline(always)]
    fn deal<S: Isa, const BYTES: bool>(self, simd: S) {
        let Self(batch, source, dealt) = self;
        let (program, lattice) = (batch.frame.world.program, batch.frame.source);
        let (axis, half) = (program.ndim - 1, program.packing.pitch());
        for (vector, mut to) in batch.lines() {
            let (mut from, mut x) = (batch.word(lattice, &vector), vector[0]);
            for _ in 0..batch.rows {
                // The source ends one vector past the box. What lies further on is not needed.
                let room = (batch.frame.vectors.len(0) - x) as usize;
                let [second, third] = [lattice.strides[0], room.min(2) * lattice.strides[0]];
                for plane in (0..half).step_by(VECTOR) {
                    let mut a = Line::<S, BYTES>::load(simd, source, from + plane);
                    let mut b = Line::load(simd, source, from + second + plane);
                    if batch.odd {
                        let c = Line::load(simd, source, from + third + plane);
                        (a, b) = (a.along::<1>(b), b.along::<1>(c));
                    }
                    let [left, right] = a.trade(b);
                    left.store(dealt, to + plane);
                    right.store(dealt, to + half + plane);
                }
                (from, to) = (from + 2 * lattice.strides[axis], to + pitch(program));
                x += 2 * i64::from(axis == 0);
            }
        }
    }
}

struct Collect<'a>(&'a Batch<'a>, &'a [u64], &'a mut [u64]);

impl Task for Collect<'_> {
    #[inline(always)]
    fn run<S: Isa>(self, simd: S) -> bool {
        match self.0.frame.world.program.packing {
            Packing::Planes(_) => self.collect::<S, false>(simd),
            Packing::Bytes => self.collect::<S, true>(simd),
        }
        true
    }
}

impl Collect<'_> {
    /// Writes the cells that are in the box. With odd corners a pair of vectors spills one cell into a
    /// third, which the next pair completes.
    #[inline(always)]
    fn collect<S: Isa, const BYTES: bool>(self, simd: S) {
        let Self(batch, results, target) = self;
        let (program, lattice) = (batch.frame.world.program, batch.frame.target);
        let (axis, half) = (program.ndim - 1, program.packing.pitch());
        let inside = |at: i64, axis: usize| (0..batch.frame.vectors.len(axis)).contains(&at);
        for (vector, mut from) in batch.lines() {
            if !(1..axis).all(|axis| inside(vector[axis], axis)) {
                continue;
            }
            let (mut to, mut x, mut row) = (batch.word(lattice, &vector), vector[0], vector[axis]);
            for _ in 0..batch.rows {
                let planes = if axis == 0 || inside(row, axis) {
                    half
                } else {
                    0
                };
                for plane in (0..planes).step_by(VECTOR) {
                    let left = Line::<S, BYTES>::load(simd, results, from + plane);
                    let [mut a, mut b] = left.trade(Line::load(simd, results, from + half + plane));
                    let first = to.wrapping_add(plane);
                    let second = first.wrapping_add(lattice.strides[0]);
                    if batch.odd {
                        if inside(x + 2, 0) {
                            b.along::<63>(b).store(target, second + lattice.strides[0]);
                        }
                        (a, b) = (a.along::<63>(a), a.along::<63>(b));
                        if x >= 0 {
                            a = Line::load(simd, target, first).first_and(a);
                        }
                    }
                    if x >= 0 {
                        a.store(target, first);
                    }
                    if inside(x + 1, 0) {
                        b.store(target, second);
                    }
                }
                to = to.wrapping_add(2 * lattice.strides[axis]);
                (from, row) = (from + pitch(program), row + 2);
                x += 2 * i64::from(axis == 0);
            }
        }
    }
}
