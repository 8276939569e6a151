//! Time skewing: an order for several stages of a grid that is larger than a core's own cache.
//!
//! The stages are the phases of one generation, or of several. A *block* of the grid takes all of them before the next block
//! starts. Each stage lags behind the one before by as far as either reads, so all that it reads has been written, and all that it
//! overwrites has been read. Nothing is copied or computed twice. Along one axis:
//!
//! ```text
//! stage 2   s s s a b b b b c c c s s s     the blocks a, b and c in turn,
//! stage 1   s s a a a b b b b c c c s s     and then the seam, s
//! stage 0   s a a a a a b b b b c c c s
//! ```
//!
//! The *seam* is what depends on cells past the ends of a *segment*: of the axis, a slab, or a thread's
//! share. So the blocks of different segments have nothing to do with each other. Every axis is cut like
//! this, or not at all, and the *lead* is the one that is outermost in memory.

use crate::halo::Shape;
use crate::kernel::Phase;
use crate::region::{AXES, Point, Region};
use core::ops::Range;

/// The size of a skewed pass.
#[derive(Clone, Copy, Debug)]
pub struct Skew {
    /// The vectors in a block along each axis; 0 for an axis that is not cut.
    pub block: Point,
    /// The most generations.
    pub depth: u32,
}

/// Some stages of a grid, in that order. They are numbered from the first phase of the first generation.
#[derive(Clone)]
pub struct Order<'a> {
    shape: &'a Shape,
    phases: &'a [Phase],
    block: Point,
    pub stages: Range<usize>,
    pub lead: usize,
    /// The vectors in a segment of the lead, unless its slabs are the segments.
    share: i64,
}

/// What a block is along one axis.
#[derive(Clone, Copy)]
enum Cut {
    Whole,
    /// The segment from the first vector to the second, and where in it the block starts.
    Block(i64, i64, i64),
    Seam,
}

impl<'a> Order<'a> {
    /// The order for some threads, if there are several stages and each thread would have enough of them to itself.
    pub fn new(
        shape: &'a Shape,
        phases: &'a [Phase],
        block: Point,
        stages: Range<usize>,
        threads: usize,
    ) -> Option<Self> {
        let lead = shape
            .layout
            .packing
            .axis(shape.layout.ndim, shape.layout.ndim - 1);
        let share = (shape.vectors.len(lead) as usize).div_ceil(threads) as i64;
        // The seams between threads are slower, and are to be a fifth of the work at most.
        let has_room = threads == 1
            || block[lead] > 0 && 6 * shape.margin[lead].max(1) * stages.len() as i64 <= share;
        (stages.len() > 1 && has_room).then_some(Self {
            shape,
            phases,
            block,
            stages,
            lead,
            share,
        })
    }

    /// How far along `axis` a stage lags behind the first.
    fn lag(&self, axis: usize, stage: usize) -> i64 {
        let (count, first) = (self.phases.len(), self.stages.start);
        let step = |stage: usize| {
            self.phases[stage % count]
                .margin(axis)
                .max(self.phases[(stage + 1) % count].margin(axis))
        };
        let (generations, phases) = ((stage - first) / count, (stage - first) % count);
        let whole = 0..if generations > 0 { count } else { 0 };
        generations as i64 * whole.map(step).sum::<i64>()
            + (first..first + phases).map(step).sum::<i64>()
    }

    /// The segments of an axis.
    pub fn segments(&self, axis: usize) -> impl Iterator<Item = Range<i64>> + use<> {
        let (fold, len) = (self.shape.layout.fold, self.shape.vectors.len(axis));
        let each = match axis {
            _ if self.block[axis] == 0 => len,
            _ if axis == fold.axis => fold.strip,
            _ if axis == self.lead => self.share,
            _ => len,
        };
        (0..len)
            .step_by(each as usize)
            .map(move |start| start..len.min(start + each))
    }

    /// The part of a segment that is not seam in a stage.
    fn inside(&self, axis: usize, segment: &Range<i64>, stage: usize) -> Range<i64> {
        let unbroken = self.shape.unbroken(axis, segment.start);
        let margin = self.shape.margin[axis];
        let unbroken = if margin > 0 {
            unbroken
        } else {
            segment.clone()
        };
        // A ghost is loaded from up to a vector further on, and a thread has no more than its segment.
        let seam = margin + self.lag(axis, stage) + i64::from(axis == self.lead);
        let start = (unbroken.start.max(segment.start) + seam).min(segment.end);
        start..(unbroken.end.min(segment.end) - seam).max(start)
    }

    /// The parts of an axis that are seam in a stage, in order.
    fn seam(&self, axis: usize, stage: usize) -> impl Iterator<Item = Range<i64>> {
        let segments = self.segments(axis).filter(move |_| self.block[axis] > 0);
        let ends = segments.flat_map(move |segment| {
            let inside = self.inside(axis, &segment, stage);
            [segment.start..inside.start, inside.end..segment.end]
        });
        ends.filter(|end| !end.is_empty())
    }

    /// The boxes that are left of a stage once every segment of the lead is done.
    pub fn lead_seam(&self, stage: usize) -> impl Iterator<Item = Region> {
        let ends = self.seam(self.lead, stage);
        ends.map(|end| self.shape.vectors.with(self.lead, end.start, end.end))
    }

    /// Calls `step` with each stage and box of one segment of the lead, in order.
    pub fn run(&self, segment: Range<i64>, step: &mut dyn FnMut(usize, &Region)) {
        let mut cuts = [Cut::Whole; _];
        for cut in self.cuts(self.lead, segment) {
            cuts[self.lead] = cut;
            self.blocks(self.shape.layout.ndim - 1, &mut cuts, step);
        }
    }

    fn cuts(
        &self,
        axis: usize,
        Range { start, end }: Range<i64>,
    ) -> impl Iterator<Item = Cut> + use<> {
        let block = self.block[axis];
        let count = if block == 0 {
            1
        } else {
            (end - start + block - 1) / block
        };
        (0..count).map(move |number| match block {
            0 => Cut::Whole,
            _ => Cut::Block(start, end, start + number * block),
        })
    }

    /// Goes through the cuts of the innermost `axes`, and does the block that each choice makes.
    fn blocks(&self, axes: usize, cuts: &mut [Cut; AXES], step: &mut dyn FnMut(usize, &Region)) {
        let layout = &self.shape.layout;
        let Some(rank) = axes.checked_sub(1) else {
            for stage in self.stages.clone() {
                self.boxes(&cuts[..layout.ndim], stage, self.shape.vectors, step);
            }
            return;
        };
        let axis = layout.packing.axis(layout.ndim, rank);
        let all = self
            .segments(axis)
            .flat_map(|segment| self.cuts(axis, segment));
        for cut in all.chain((self.block[axis] > 0).then_some(Cut::Seam)) {
            cuts[axis] = cut;
            self.blocks(rank, cuts, step);
        }
    }

    /// Steps one stage of a block, of which `vectors` is right on the axes after these cuts.
    fn boxes(
        &self,
        cuts: &[Cut],
        stage: usize,
        vectors: Region,
        step: &mut dyn FnMut(usize, &Region),
    ) {
        let Some((cut, cuts)) = cuts.split_last() else {
            return step(stage, &vectors);
        };
        let axis = cuts.len();
        let mut go_on = |Range { start, end }| {
            if start < end {
                self.boxes(cuts, stage, vectors.with(axis, start, end), step);
            }
        };
        match *cut {
            Cut::Whole => go_on(0..vectors.end[axis]),
            Cut::Seam => self.seam(axis, stage).for_each(go_on),
            Cut::Block(start, end, first) => {
                let inside = self.inside(axis, &(start..end), stage);
                let first = first - self.lag(axis, stage);
                go_on(inside.start.max(first)..inside.end.min(first + self.block[axis]));
            }
        }
    }
}
