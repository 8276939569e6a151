//! The one way to run a kernel on a box of vectors, wherever those lie.

use super::sweep::{Cut, Frame};
use super::{Memos, Phase, Sweep, Sweeper, World, blocks};
use crate::region::{AXES, Point, Region};
use crate::storage::{Lattice, Layers, VECTOR};

/// How many vectors the blocks of a box may hang over it: before it, and after it.
pub const SPILL: [i64; 2] = [1, 2];

/// One phase of one generation.
#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub world: &'a World,
    pub phase: &'a Phase,
    pub generation: u64,
    /// The phase's own kernel or its probe, and the parameters that this takes.
    kernel: &'a Sweeper,
    params: &'a [i64],
    /// The cells that matter. What a kernel gives for others is never used, and they cannot fail.
    pub real: &'a Region,
    /// Whether the kernel must know which those are.
    checked: bool,
    /// The ends along X of a box beside which the target has [`SPILL`] vectors to spare. Its blocks are stored whole.
    pub spills: Option<[i64; 2]>,
}

/// The layers that are read. They have all that a box reads, at its place beside the box.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub layers: &'a dyn Layers,
    pub lattice: &'a Lattice,
    /// If the columns go all the way round X, their number; otherwise 0.
    pub ring: i64,
}

/// The layers that are written.
pub struct Target<'a> {
    pub layers: &'a mut dyn Layers,
    pub lattice: &'a Lattice,
}

impl<'a> Source<'a> {
    /// Layers whose columns do not go round X.
    #[inline(always)]
    pub fn new(layers: &'a dyn Layers, lattice: &'a Lattice) -> Self {
        let ring = 0;
        Self {
            layers,
            lattice,
            ring,
        }
    }
}

impl<'a> Target<'a> {
    #[inline(always)]
    pub fn new(layers: &'a mut dyn Layers, lattice: &'a Lattice) -> Self {
        Self { layers, lattice }
    }
}

impl<'a> Stage<'a> {
    /// The `origins` for a rule that is not [located](super::Program::is_located).
    pub const NOWHERE: &'static [Point; VECTOR] = &[[0; AXES]; VECTOR];

    #[inline(always)]
    pub fn new(world: &'a World, phase: &'a Phase, generation: u64, real: &'a Region) -> Self {
        Self {
            world,
            phase,
            generation,
            kernel: &*phase.sweep,
            params: &world.params,
            real,
            checked: phase.is_checked,
            spills: None,
        }
    }

    /// The same with the phase's probe, if it has one, for these limits on the parameters.
    #[inline]
    pub fn probe(&self, limits: &'a [i64]) -> Option<Self> {
        Some(Self {
            kernel: &*self.phase.probe.as_ref()?.sweep,
            params: limits,
            checked: true,
            ..*self
        })
    }

    /// Runs it on a box, and tells whether any real cell failed. `origins` has the place of the first cell of each strip of the
    /// vector at the origin, going by this box.
    #[inline(always)]
    pub fn sweep(
        &self,
        vectors: &Region,
        origins: &[Point; VECTOR],
        source: Source<'_>,
        target: &mut Target<'_>,
        memos: &mut Memos,
    ) -> bool {
        let frame = &Frame {
            world: self.world,
            phase: self.phase,
            generation: self.generation,
            params: self.params,
            vectors,
            source: source.lattice,
            target: target.lattice,
            spills: self.spills == Some([vectors.start[0], vectors.end[0]]),
            ring: source.ring,
            origins,
            real: self.real,
            cut: Cut::NONE,
            checked: self.checked,
        };
        let memos = memos.with(&self.world.params);
        blocks::run(
            self.kernel,
            Sweep {
                source: source.layers,
                target: target.layers,
                frame,
                memos,
            },
        )
    }
}

/// The first cell of `region` that `fails`. Halving it with the fast kernel is far quicker than
/// trying each cell.
pub fn bisect(mut region: Region, mut fails: impl FnMut(&Region) -> bool) -> Option<Point> {
    fails(&region).then_some(())?;
    for axis in (0..region.start.len()).rev() {
        while region.len(axis) > 1 {
            let [low, high] = region.cut(axis, region.start[axis] + region.len(axis) / 2);
            region = if fails(&low) { low } else { high };
        }
    }
    Some(region.start)
}
