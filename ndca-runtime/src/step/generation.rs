//! Takes any box of vectors through one phase of a generation.
//!
//! The *plain* part of the box, whose neighbours lie beside it in the buffer, goes straight from one
//! buffer to the other. The rest is read through a window, a piece at a time, and is written straight too.

use super::scheme::Scheme;
use super::window::{Source, Window};
use crate::kernel::{Cut, Frame, Memos, Sweep, Sweeper, blocks};
use crate::program::Phase;
use crate::region::{AXES, Region};
use crate::storage::{Lattice, Layers, VECTOR, unit};
use crate::world::World;

/// What all the boxes of one phase of a generation share.
#[derive(Clone, Copy)]
pub struct Generation<'a> {
    pub world: &'a World,
    pub number: u64,
    pub scheme: &'a Scheme,
    pub source: Source<'a>,
    pub phase: &'a Phase,
    /// One of the phase's kernels.
    pub kernel: Sweeper,
    /// As in a [`Frame`].
    pub real: &'a Region,
    pub checked: bool,
    /// Whether the source has its [aprons](super::apron).
    pub has_apron: bool,
}

/// The other buffer, or one thread's part of it.
pub struct Target<'a> {
    pub words: &'a mut [u64],
    pub fields: &'a mut dyn Layers,
    pub lattice: &'a Lattice,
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
    pub fn step(&self, vectors: &Region, target: &mut Target<'_>, window: &mut Window) -> bool {
        match window
            .find(vectors)
            .filter(|_| !self.is_apart() && !self.has_apron)
        {
            Some(recipe) => self.step_by_recipe(recipe, vectors, target, window),
            None => (self.scheme.shape.layout.slabs(vectors))
                .any(|part| self.step_in_slab(&part, target, window)),
        }
    }

    /// Whether the cells are cut into blocks of which none lies across an edge or a seam.
    #[inline(always)]
    fn is_apart(&self) -> bool {
        self.scheme.shape.whole_blocks && self.phase.block && self.phase.cut(self.number) == 0
    }

    fn step_in_slab(&self, vectors: &Region, target: &mut Target<'_>, window: &mut Window) -> bool {
        let (shape, ndim) = (&self.scheme.shape, self.scheme.shape.layout.ndim);
        let plain = if self.is_apart() {
            *vectors
        } else {
            shape.plain(vectors, self.has_apron)
        };
        let is_worth = || match self.has_apron {
            true => (0..ndim).all(|axis| plain.len(axis) > 0),
            false => self.scheme.plan.is_worth_stepping_apart(&plain, ndim),
        };
        if !plain.equals(vectors) && !is_worth() {
            return self.step_in_window(vectors, target, window);
        }
        if self.sweep(&plain, (self.source, shape.ring), target, &mut window.memos) {
            return true;
        }
        let mut rest = *vectors;
        for axis in (0..ndim).filter(|&axis| plain.len(axis) < vectors.len(axis)) {
            let [before, from] = rest.cut(axis, plain.start[axis]);
            let [within, after] = from.cut(axis, plain.end[axis]);
            for side in [&before, &after] {
                if side.len(axis) > 0 && self.step_in_window(side, target, window) {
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
        window: &mut Window,
    ) -> bool {
        let recipe = (window.find(vectors))
            .or_else(|| window.learn(self.world.isa, self.scheme, &self.source, vectors));
        if let Some(recipe) = recipe {
            return self.step_by_recipe(recipe, vectors, target, window);
        }
        // Halve it where it most exceeds the plan's piece, and between blocks if there are any.
        let excess = |&axis: &usize| (vectors.len(axis) - 1) * 1024 / self.scheme.plan.piece[axis];
        let axis = (0..self.scheme.shape.layout.ndim)
            .max_by_key(excess)
            .unwrap_or(0);
        let mut middle = vectors.start[axis] + vectors.len(axis) / 2;
        if self.phase.block && vectors.len(axis) > 2 {
            middle +=
                (self.scheme.shape.layout.origin[axis] ^ middle ^ self.phase.cut(self.number)) & 1;
        }
        (vectors.cut(axis, middle).iter()).any(|half| self.step_in_slab(half, target, window))
    }

    #[inline(always)]
    fn step_by_recipe(
        &self,
        number: usize,
        vectors: &Region,
        target: &mut Target<'_>,
        window: &mut Window,
    ) -> bool {
        let (source, ring, memos) = window.gather(
            self.world.isa,
            &self.scheme.shape,
            &self.source,
            (number, vectors),
        );
        self.sweep(vectors, (source, ring), target, memos)
    }

    #[inline(always)]
    fn sweep(
        &self,
        vectors: &Region,
        (source, ring): (Source<'_>, i64),
        target: &mut Target<'_>,
        memos: &mut Memos,
    ) -> bool {
        let mut origins = None;
        if self.world.program.is_located() {
            let layout = &self.scheme.shape.layout;
            let origins = origins.insert([layout.origin; VECTOR]);
            for (lane, origin) in origins.iter_mut().enumerate() {
                let axis = layout.fold.axis % AXES;
                origin[axis] =
                    layout.join(axis, vectors.start[axis], lane) - vectors.start[axis] * unit(axis);
            }
        }
        let frame = &Frame {
            world: self.world,
            phase: self.phase,
            generation: self.number,
            vectors,
            source: source.lattice,
            target: target.lattice,
            ring,
            origins: origins.as_ref().unwrap_or(Frame::NOWHERE),
            real: self.real,
            cut: Cut::NONE,
            checked: self.checked,
        };
        let sweep = Sweep {
            source: source.words,
            target: target.words,
            fields: source.fields,
            next_fields: target.fields,
            frame,
            memos: memos.with(&self.world.params),
        };
        blocks::run(self.kernel, sweep)
    }
}
