//! An order for several generations of a grid that is larger than a core's own cache.
//!
//! A *block* of the grid takes all the generations of a *wave* before the next block starts. Each
//! generation stops short of the one before by the rule's margin, so all that it reads has been written,
//! and all that it overwrites has been read. Nothing is copied or computed twice. Along one axis:
//!
//! ```text
//! generation 2   s s s a b b b b c c c s s s     the blocks a, b and c in turn,
//! generation 1   s s a a a b b b b c c c s s     and then the seam, s
//! generation 0   s a a a a a b b b b c c c s
//! ```
//!
//! The *seam* is what depends on cells past the ends of a *segment*: of the axis, a slab, or a thread's
//! share. So the blocks of different segments have nothing to do with each other. Every axis is cut like
//! this, or not at all, and the *lead* is the one that is outermost in memory.
//!
//! A wave overwrites two buffers as it goes. So a rule that can fail has waves only if it has a third, and its
//! first generation can stay whole.

use super::shape::Shape;
use crate::region::{AXES, Point, Region};
use core::ops::Range;

/// The size of a wave.
#[derive(Clone, Copy, Debug)]
pub struct Wave {
    /// The vectors in a block along each axis; 0 for an axis that is not cut.
    pub block: Point,
    /// The most generations.
    pub depth: u32,
}

/// A wave on a grid.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    shape: &'a Shape,
    wave: Wave,
    pub lead: usize,
    /// The vectors in a segment of the lead, unless its slabs are the segments.
    share: i64,
}

/// What a block is along one axis.
#[derive(Clone, Copy)]
enum Stage {
    Whole,
    /// The segment from the first vector to the second, and where in it the block starts.
    Cut(i64, i64, i64),
    Seam,
}

impl<'a> Order<'a> {
    /// Up to `most` generations on some `threads`, unless that many would have too little each.
    pub fn new(shape: &'a Shape, mut wave: Wave, most: u32, threads: usize) -> Option<Self> {
        let layout = &shape.layout;
        let lead = layout.packing.axis(layout.ndim, layout.ndim - 1);
        let share = (shape.vectors.len(lead) as usize).div_ceil(threads) as i64;
        wave.depth = wave.depth.min(most);
        if threads > 1 {
            // The seams between threads are slower, and are to be a fifth of the work at most.
            let room = share * i64::from(wave.block[lead] > 0) / (6 * shape.margin[lead].max(1));
            wave.depth = room.min(wave.depth.into()) as u32;
        }
        (wave.depth > 1).then_some(Self {
            shape,
            wave,
            lead,
            share,
        })
    }

    pub fn depth(&self) -> u32 {
        self.wave.depth
    }

    /// The segments of an axis.
    pub fn segments(&self, axis: usize) -> impl Iterator<Item = Range<i64>> + use<> {
        let (fold, len) = (self.shape.layout.fold, self.shape.vectors.len(axis));
        let each = match axis {
            _ if self.wave.block[axis] == 0 => len,
            _ if axis == fold.axis => fold.strip,
            _ if axis == self.lead => self.share,
            _ => len,
        };
        (0..len)
            .step_by(each as usize)
            .map(move |start| start..len.min(start + each))
    }

    /// The part of a segment that is not seam in a generation.
    fn inside(&self, axis: usize, segment: &Range<i64>, generation: u32) -> Range<i64> {
        let (margin, interior) = (
            self.shape.margin[axis],
            self.shape.interior(axis, segment.start),
        );
        // A ghost is loaded from up to a vector further on, and a thread has no more than its segment.
        let seam = margin * i64::from(generation) + i64::from(axis == self.lead);
        let start = (interior.start.max(segment.start + margin) + seam).min(segment.end);
        start..(interior.end.min(segment.end - margin) - seam).max(start)
    }

    /// The parts of an axis that are seam in a generation, in order.
    fn seam(&self, axis: usize, generation: u32) -> impl Iterator<Item = Range<i64>> {
        let segments = self
            .segments(axis)
            .filter(move |_| self.wave.block[axis] > 0);
        let ends = segments.flat_map(move |segment| {
            let inside = self.inside(axis, &segment, generation);
            [segment.start..inside.start, inside.end..segment.end]
        });
        ends.filter(|end| !end.is_empty())
    }

    /// The boxes that are left of a generation once every segment of the lead is done.
    pub fn lead_seam(&self, generation: u32) -> impl Iterator<Item = Region> {
        let ends = self.seam(self.lead, generation);
        ends.map(|end| self.shape.vectors.with(self.lead, end.start, end.end))
    }

    /// Calls `step` with each generation and box of one segment of the lead, in order.
    pub fn run(&self, segment: Range<i64>, step: &mut dyn FnMut(u32, &Region)) {
        let mut stages = [Stage::Whole; _];
        for stage in self.cuts(self.lead, segment) {
            stages[self.lead] = stage;
            self.blocks(self.shape.layout.ndim - 1, &mut stages, step);
        }
    }

    fn cuts(
        &self,
        axis: usize,
        Range { start, end }: Range<i64>,
    ) -> impl Iterator<Item = Stage> + use<> {
        let block = self.wave.block[axis];
        let count = if block == 0 {
            1
        } else {
            (end - start + block - 1) / block
        };
        (0..count).map(move |number| match block {
            0 => Stage::Whole,
            _ => Stage::Cut(start, end, start + number * block),
        })
    }

    /// Goes through the stages of the innermost `axes`, and does the block that each choice makes.
    fn blocks(&self, axes: usize, stages: &mut [Stage; AXES], step: &mut dyn FnMut(u32, &Region)) {
        let layout = &self.shape.layout;
        let Some(rank) = axes.checked_sub(1) else {
            for generation in 0..self.wave.depth {
                self.boxes(&stages[..layout.ndim], generation, self.shape.vectors, step);
            }
            return;
        };
        let axis = layout.packing.axis(layout.ndim, rank);
        let cuts = self
            .segments(axis)
            .flat_map(|segment| self.cuts(axis, segment));
        for stage in cuts.chain((self.wave.block[axis] > 0).then_some(Stage::Seam)) {
            stages[axis] = stage;
            self.blocks(rank, stages, step);
        }
    }

    /// Steps one generation of a block, of which `vectors` is right on the axes after these stages.
    fn boxes(
        &self,
        stages: &[Stage],
        generation: u32,
        vectors: Region,
        step: &mut dyn FnMut(u32, &Region),
    ) {
        let Some((stage, stages)) = stages.split_last() else {
            return step(generation, &vectors);
        };
        let axis = stages.len();
        let mut go_on = |Range { start, end }| {
            if start < end {
                self.boxes(stages, generation, vectors.with(axis, start, end), step);
            }
        };
        match *stage {
            Stage::Whole => go_on(0..vectors.end[axis]),
            Stage::Seam => self.seam(axis, generation).for_each(go_on),
            Stage::Cut(start, end, first) => {
                let inside = self.inside(axis, &(start..end), generation);
                let first = first - self.shape.margin[axis] * i64::from(generation);
                go_on(inside.start.max(first)..inside.end.min(first + self.wave.block[axis]));
            }
        }
    }
}
