//! What a kernel is asked to do: one generation of a box of vectors.

use super::{Memo, Phase, Place, World};
use crate::region::{AXES, Point, Region};
use crate::simd::InstructionSet;
use crate::storage::layers::Stored;
use crate::storage::{Lattice, Layers, Packing, VECTOR, unit};
use core::ops::Range;

/// A kernel. It tells whether any real cell failed.
pub type Sweeper = dyn Fn(Sweep<'_>) -> bool + Send + Sync + core::panic::RefUnwindSafe;

/// One phase of a box of vectors. `source` has all that they read.
pub struct Sweep<'a> {
    pub(super) source: &'a dyn Layers,
    pub(super) target: &'a mut dyn Layers,
    pub(super) frame: &'a Frame<'a>,
    pub(super) memos: &'a mut [Memo],
}

impl<'a> Sweep<'a> {
    /// A layer to read, of which `T` has the width.
    #[inline]
    pub fn layer<T: Stored>(&self, number: usize) -> &'a [T] {
        bytemuck::cast_slice(self.source.layer(number))
    }

    /// The box of vectors.
    #[inline]
    pub fn vectors(&self) -> &'a Region {
        self.frame.vectors
    }

    /// The instructions to use.
    #[inline]
    pub fn instruction_set(&self) -> InstructionSet {
        self.frame.world.isa
    }

    /// The layers to read, those to write, and all of the rule's memos.
    #[inline]
    pub fn into_parts(self) -> (&'a dyn Layers, &'a mut dyn Layers, &'a mut [Memo]) {
        (self.source, self.target, self.memos)
    }

    /// A parameter's value.
    #[inline]
    pub fn param(&self, index: usize) -> i64 {
        self.frame.params[index]
    }

    /// Whether the space has edges, and so no cell before the origin.
    #[inline]
    pub fn is_bounded(&self) -> bool {
        self.frame.world.edges.is_some()
    }
}

/// What the words of a [`Sweep`] stand for.
///
/// A box is *columns* along the last axis, each of some *rows*. In one dimension it is one column.
#[derive(Clone)]
pub struct Frame<'a> {
    pub world: &'a World,
    pub phase: &'a Phase,
    pub generation: u64,
    pub params: &'a [i64],
    pub vectors: &'a Region,
    pub source: &'a Lattice,
    pub target: &'a Lattice,
    /// Whether blocks may be written where they hang over the box along X.
    pub spills: bool,
    /// If the source's columns go all the way round X, their number; otherwise 0.
    pub ring: i64,
    /// Where the first cell of each strip would be in the vector at the origin, going by this box. Only
    /// a rule that is located needs them.
    pub origins: &'a [Point; VECTOR],
    /// The cells that matter. What a kernel gives for others is never used, and they cannot fail.
    pub real: &'a Region,
    /// For a sweep of blocks, the stored vectors that it is to write.
    pub cut: &'a Cut,
    /// Whether the kernel has any checks.
    pub checked: bool,
}

/// How a box of stored vectors is cut into blocks.
pub struct Cut {
    /// On each axis, 1 if the first blocks start before the box. They do so in every strip.
    pub lead: Point,
    pub size: Point,
}

impl Cut {
    /// The cut of a sweep that is not of blocks.
    pub const NONE: &'static Self = &Self {
        lead: [0; AXES],
        size: [0; AXES],
    };

    /// Whether the cells of this number in a vector of blocks are within the box on an axis after X.
    #[inline(always)]
    pub fn holds(&self, vector: &Point, member: usize, axis: usize) -> bool {
        let at = 2 * vector[axis] - self.lead[axis] + (member >> axis & 1) as i64;
        (0..self.size[axis]).contains(&at)
    }

    /// The corners along X of the blocks that meet the box, counted from the first of a strip.
    #[inline(always)]
    fn corners(&self) -> Range<i64> {
        63 * self.lead[0] - 1..63 * self.lead[0] + 64 * self.size[0]
    }
}

impl<'a> Frame<'a> {
    /// The cells from one vector to the next. A block rule's vector has a block in place of each cell.
    #[inline(always)]
    pub fn step(&self, axis: usize) -> i64 {
        unit(axis) << u32::from(self.phase.block)
    }

    /// The position of the first cell of a strip.
    #[inline(always)]
    pub fn first(&self, vector: &Point, strip: usize) -> Point {
        let mut first = self.origins[strip];
        for axis in 0..self.world.program.ndim {
            first[axis] += vector[axis] * self.step(axis);
        }
        first
    }

    /// How far along X from the first the cell of this number is. The blocks of a strip come from two
    /// runs of 64 cells in turn.
    #[inline(always)]
    pub fn along(&self, cell: usize) -> i64 {
        match self.phase.block {
            true => (cell % 2 * 63 + cell) as i64,
            false => cell as i64,
        }
    }

    #[inline(always)]
    pub fn place(&self, point: &Point) -> Place<'a> {
        Place::new(self.world, self.generation, point).within(self.phase, self.params)
    }

    /// Which of the 64 cells of a strip are real.
    #[inline]
    pub fn real_cells(&self, vector: &Point, strip: usize) -> u64 {
        let (first, Region { start, end }) = (self.first(vector, strip), self.real);
        if !(1..self.world.program.ndim).all(|axis| (start[axis]..end[axis]).contains(&first[axis]))
        {
            return 0;
        }
        let (mut low, mut high) = (start[0] - first[0], end[0] - first[0]);
        if self.phase.block {
            let (corners, before) = (self.cut.corners(), 128 * vector[0]);
            (low, high) = (
                low.max(corners.start - before),
                high.min(corners.end - before),
            );
        }
        let below = |limit: i64| match limit {
            ..=0 => 0,
            1..64 => (1_u64 << limit) - 1,
            _ => !0,
        };
        let run = |skip: i64| below(high - skip) & !below(low - skip);
        match self.phase.block {
            true => run(0) & EVEN | (run(64) & EVEN) << 1,
            false => run(0),
        }
    }

    /// Whether any set bit of `words`, which start at word `skip` of a vector, belongs to a real cell.
    #[cold]
    pub fn any_real(&self, vector: Point, skip: usize, words: &[u64]) -> bool {
        let bytes = self.world.program.packing == Packing::Lanes;
        words.iter().zip(skip..).any(|(&word, at)| match bytes {
            true => {
                let real = self.real_cells(&vector, 0) >> (8 * at);
                (0..8).any(|cell| real >> cell & 1 == 1 && word >> (8 * cell) & 1 == 1)
            }
            false => word & self.real_cells(&vector, at) != 0,
        })
    }

    /// The first of `rows` along an axis, after the top one, at which a strip wraps or changes in what is real
    /// or in the box; or else their end. Up to there a kernel can go by what it finds at the top.
    pub fn next_break(&self, axis: usize, rows: Range<i64>) -> i64 {
        let (program, mut end) = (&self.world.program, rows.end);
        let period = self.world.period(axis);
        let shift = self.step(axis).ilog2();
        if self.phase.block && axis == 0 {
            // Only the first row of a line's blocks and the last can hang over the box.
            let ends = [1, self.vectors.end[0] - 1].into_iter();
            end = ends.filter(|&row| row > rows.start).fold(end, i64::min);
        }
        for origin in &self.origins[..program.packing.strips()] {
            let mut stop_at = |limit: i64| {
                let distance = limit - origin[axis];
                for distance in [distance, distance + self.step(axis) - 1] {
                    let row = distance >> shift;
                    if row > rows.start {
                        end = end.min(row);
                    }
                }
            };
            if let Some(len) = period.filter(|_| program.uses_draws) {
                [0, len].into_iter().for_each(&mut stop_at);
            }
            if self.checked {
                let limits = [self.real.start[axis], self.real.end[axis]];
                limits.into_iter().for_each(&mut stop_at);
            }
        }
        end
    }
}

/// Every other bit, from the first.
pub const EVEN: u64 = 0x5555_5555_5555_5555;
