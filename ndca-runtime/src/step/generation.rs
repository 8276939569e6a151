//! Takes any box of vectors through one generation.
//!
//! The *plain* part of the box, whose neighbours lie beside it in the buffer, goes straight from one
//! buffer to the other. The rest is read through a window, a piece at a time, and is written straight too.

use super::ghosts::Ghosts;
use super::plan::Plan;
use super::shape::Shape;
use super::window::{Source, Window};
use crate::kernel::{Frame, Sweep, Sweeper, blocks};
use crate::region::Region;
use crate::storage::{Lattice, NoRoom, Words};
use crate::world::World;
use core::array::from_fn;

/// What all the boxes of a generation share.
#[derive(Clone, Copy)]
pub struct Generation<'a> {
    pub world: &'a World,
    pub number: u64,
    pub shape: &'a Shape,
    pub ghosts: &'a Ghosts,
    pub plan: &'a Plan,
    pub source: Source<'a>,
    pub kernel: Sweeper,
    /// As in a [`Frame`].
    pub real: &'a Region,
    pub checked: bool,
}

/// The other buffer, or one thread's part of it.
pub struct Target<'a> {
    pub words: &'a mut [u64],
    pub lattice: &'a Lattice,
}

/// One thread's room to step in.
#[derive(Clone)]
pub struct Scratch {
    pub window: Window,
    blocks: Words,
}

impl Scratch {
    pub fn new(world: &World, shape: &Shape, plan: &Plan) -> Result<Self, NoRoom> {
        Ok(Self {
            window: Window::new(shape, &Region::at([0; _], plan.piece))?,
            blocks: Words::new(blocks::scratch_len(world.program))?,
        })
    }
}

impl<'a> Generation<'a> {
    /// The generation that is `ahead` of this one, and reads `source`.
    #[inline(always)]
    pub fn ahead(&self, ahead: u32, source: Source<'a>) -> Self {
        let number = self.number + u64::from(ahead);
        Self {
            number,
            source,
            ..*self
        }
    }

    /// Steps a box, and tells whether any real cell of it failed.
    #[inline(always)]
    pub fn step(&self, vectors: &Region, target: &mut Target<'_>, scratch: &mut Scratch) -> bool {
        if scratch.window.knows(vectors) {
            scratch
                .window
                .gather_again(self.world.isa, self.shape, self.source);
            return self.sweep_window(vectors, target, scratch);
        }
        (self.shape.layout.slabs(vectors)).any(|part| self.step_in_slab(&part, target, scratch))
    }

    fn step_in_slab(
        &self,
        vectors: &Region,
        target: &mut Target<'_>,
        scratch: &mut Scratch,
    ) -> bool {
        let (shape, ndim) = (self.shape, self.shape.layout.ndim);
        let plain = shape.plain(vectors);
        let is_all = |axis: usize| plain.len(axis) == vectors.len(axis);
        let is_worth = plain.len(ndim - 1) >= self.plan.plain_rows;
        if !((0..ndim).all(is_all) || is_worth && (0..ndim).all(|axis| plain.len(axis) > 0)) {
            return self.step_in_window(vectors, target, scratch);
        }
        let source = (self.source.words, self.source.lattice, shape.ring);
        if self.sweep(&plain, source, target, &mut scratch.blocks) {
            return true;
        }
        let mut rest = *vectors;
        for axis in 0..ndim {
            let [before, from] = rest.cut(axis, plain.start[axis]);
            let [within, after] = from.cut(axis, plain.end[axis]);
            for side in [before, after] {
                if side.len(axis) > 0 && self.step_in_window(&side, target, scratch) {
                    return true;
                }
            }
            rest = within;
        }
        false
    }

    fn step_in_window(
        &self,
        vectors: &Region,
        target: &mut Target<'_>,
        scratch: &mut Scratch,
    ) -> bool {
        let shape = (self.shape, self.ghosts);
        if scratch
            .window
            .gather(self.world.isa, shape, self.source, vectors)
        {
            return self.sweep_window(vectors, target, scratch);
        }
        // Halve it where it most exceeds the plan's piece. An even length keeps blocks whole.
        let excess = |&axis: &usize| (vectors.len(axis) - 1) * 1024 / self.plan.piece[axis];
        let axis = (0..self.shape.layout.ndim).max_by_key(excess).unwrap_or(0);
        let half = ((vectors.len(axis) + 2) / 4 * 2).min(vectors.len(axis) - 1);
        (vectors.cut(axis, vectors.start[axis] + half).iter())
            .any(|half| self.step_in_slab(half, target, scratch))
    }

    #[inline(always)]
    fn sweep_window(
        &self,
        vectors: &Region,
        target: &mut Target<'_>,
        scratch: &mut Scratch,
    ) -> bool {
        let Scratch { window, blocks } = scratch;
        self.sweep(
            vectors,
            (&window.words, &window.lattice, window.ring),
            target,
            blocks,
        )
    }

    #[inline(always)]
    fn sweep(
        &self,
        vectors: &Region,
        (source, lattice, ring): (&[u64], &Lattice, i64),
        target: &mut Target<'_>,
        scratch: &mut [u64],
    ) -> bool {
        let (layout, located);
        let origins = if self.world.program.is_located() {
            layout = &self.shape.layout;
            located = from_fn(|lane| from_fn(|axis| layout.join(axis, vectors.start[axis], lane)));
            &located
        } else {
            Frame::NOWHERE
        };
        let frame = &Frame {
            world: self.world,
            generation: self.number,
            vectors,
            source: lattice,
            target: target.lattice,
            ring,
            origins,
            real: self.real,
            span: Frame::WHOLE,
            checked: self.checked,
        };
        let sweep = Sweep {
            source,
            target: target.words,
            frame,
        };
        blocks::run(self.kernel, sweep, scratch)
    }
}
