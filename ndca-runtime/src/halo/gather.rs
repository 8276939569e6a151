//! Carries out the moves that fill a window.

use super::Shape;
use super::ghosts::{Move, Outline};
use crate::kernel::{Source, Stage};
use crate::simd::{Isa, Task};
use crate::storage::layers::{Stored, by_width};
use crate::storage::{LINE, Layers, Packing, VECTOR, Words, splat};
use alloc::vec::Vec;
use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{mask64x8, prelude::*, u8x64, u64x8};

/// The strides of vectors that follow one another: in words in the window, and in bytes in the source.
const ADJACENT: [usize; 2] = [VECTOR, LINE];

pub struct Gather<'a> {
    pub shape: &'a Shape,
    pub source: Source<'a>,
    pub outline: &'a Outline,
    pub window: &'a mut Vec<Words>,
    pub moves: &'a [Move],
}

impl Gather<'_> {
    /// Fills the layers that a stage reads.
    #[inline(always)]
    pub fn run_for(self, stage: &Stage<'_>) {
        match self.shape.layout.packing {
            Packing::Planes(_) if stage.phase.inputs.is_empty() => {}
            Packing::Planes(_) => drop(stage.world.isa.run(self)),
            Packing::Lanes => self.lanes(stage),
        }
    }

    /// The same, where the caller is to stay small.
    #[inline(never)]
    pub fn run_apart(self, stage: &Stage<'_>) {
        self.run_for(stage);
    }

    fn lanes(self, stage: &Stage<'_>) {
        let (format, lattice) = (&self.shape.format, self.source.lattice);
        let [down, skip] =
            [&self.outline.lattice, lattice].map(|lattice| lattice.strides[self.outline.sides[1]]);
        for layer in stage.phase.inputs {
            by_width!(format.width(layer), T => {
                let (source, window) = (cast_slice::<u8, T>(self.source.layers.layer(layer)), cast_slice_mut(self.window.layer_mut(layer)));
                for &Move { to, from, fixed, is_past, counts: [len, rows], .. } in self.moves {
                    let fixed = self.shape.fixed(layer, fixed, is_past);
                    for row in 0..rows {
                        let from = from.wrapping_add(lattice.base).wrapping_add(row * skip);
                        match (fixed, &mut window[to + row * down..][..len]) {
                            (Some(stored), cells) => cells.fill(T::narrow(stored)),
                            (None, [only]) => *only = source[from],
                            (None, cells) => cells.copy_from_slice(&source[from..][..len]),
                        }
                    }
                }
            });
        }
    }
}

/// That of bit planes.
impl Task for Gather<'_> {
    #[inline(always)]
    fn run<S: Isa>(self, simd: S) -> bool {
        let (layout, mut moves, axis) = (&self.shape.layout, self.moves, self.outline.sides[1]);
        let mut filler = Filler {
            simd,
            planes: layout.packing.planes(),
            window: &mut self.window[0],
            source: self.source.layers.layer(0),
            base: self.source.lattice.base,
            across: [
                self.outline.lattice.strides[axis] / 8,
                layout.lattice.strides[axis],
            ],
        };
        // Moves to the same vectors are done together, since each store is slow.
        while let [a, rest @ ..] = moves {
            let joins = |b: &Move| (b.to, b.counts, b.fixed) == (a.to, a.counts, None);
            let done = match (a.fixed, rest) {
                (Some(wall), _) => filler.fill(a, self.shape.in_wall(0, wall) as u8),
                (_, [b, c, ..]) if joins(b) && joins(c) => filler.blend([a, b, c]),
                (_, [b, ..]) if joins(b) => filler.blend([a, b]),
                _ if (a.cells, a.strips, a.turn) == (!0, !0, 0) => filler.copy(a),
                _ => filler.blend([a]),
            };
            moves = &moves[done..];
        }
        true
    }
}

/// Each way to fill a window tells how many moves it has done.
struct Filler<'a, S> {
    simd: S,
    planes: usize,
    window: &'a mut [u64],
    source: &'a [u8],
    /// What to add to a move's `from`.
    base: usize,
    /// As [`ADJACENT`], along the window's second side.
    across: [usize; 2],
}

impl<S: Isa> Filler<'_, S> {
    /// The bits that a move gives.
    #[inline(always)]
    fn mask(&self, step: &Move) -> u64x8<S> {
        let simd = self.simd;
        mask64x8::from_bitmask(simd, step.strips.into())
            .select(u64x8::splat(simd, step.cells), u64x8::splat(simd, 0))
    }

    #[inline(always)]
    fn fill(&mut self, step: &Move, state: u8) -> usize {
        let (planes, mask, across) = (self.planes, self.mask(step), self.across);
        for plane in 0..planes {
            let bits = u64x8::splat(self.simd, splat(state, plane));
            for line in 0..step.counts[1] {
                let first = step.to / 8 + plane * VECTOR + line * across[0];
                for at in 0..step.counts[0] {
                    let vector = &mut self.window[first + at * planes * VECTOR..][..VECTOR];
                    merge(u64x8::from_slice(self.simd, vector), bits, mask).store_slice(vector);
                }
            }
        }
        1
    }

    /// Does a move of whole vectors that are adjacent.
    #[inline(always)]
    fn copy(&mut self, step: &Move) -> usize {
        let (words, across) = (step.counts[0] * self.planes * VECTOR, self.across);
        for line in 0..step.counts[1] {
            let from = (step.from.wrapping_add(self.base)).wrapping_add(line * across[1]);
            let to =
                self.window[step.to / 8 + line * across[0]..][..words].chunks_exact_mut(VECTOR);
            for (to, from) in to.zip(self.source[from..][..8 * words].chunks_exact(8 * VECTOR)) {
                u8x64::from_slice(self.simd, from)
                    .bitcast::<u64x8<S>>()
                    .store_slice(to);
            }
        }
        1
    }

    #[inline(always)]
    fn blend<const N: usize>(&mut self, steps: [&Move; N]) -> usize {
        let (simd, Move { to, counts, .. }) = (self.simd, *steps[0]);
        let mut sides = [
            (counts[0] * self.planes, ADJACENT),
            (counts[1], self.across),
        ];
        if sides[0].0 < sides[1].0 {
            sides.reverse();
        }
        let mut layers = [(0, 0, u64x8::splat(simd, 0)); N];
        for (layer, step) in layers.iter_mut().zip(steps) {
            *layer = (
                step.from.wrapping_add(self.base),
                step.turn,
                self.mask(step),
            );
        }
        let [(len, along), (lines, across)] = sides;
        // Each line has tracks of one length, so that the loop's own test proves every load in bounds.
        let last = (len - 1) * along[1];
        assert!(last < isize::MAX as usize);
        for line in 0..lines {
            let mut tracks = [self.source; N];
            for (track, (from, ..)) in tracks.iter_mut().zip(&layers) {
                *track = &track[from.wrapping_add(line * across[1])..][..last + LINE];
            }
            let (mut to, mut at) = (to / 8 + line * across[0], 0);
            while at <= last {
                let vector = &mut self.window[to..to + VECTOR];
                let mut bits = u64x8::from_slice(simd, vector);
                for (track, &(_, turn, mask)) in tracks.iter().zip(&layers) {
                    let loaded = u8x64::from_slice(simd, &track[at..at + LINE]);
                    bits = merge(bits, turned(loaded.bitcast(), turn), mask);
                }
                bits.store_slice(vector);
                (to, at) = (to + along[0], at + along[1]);
            }
        }
        N
    }
}

#[inline(always)]
fn turned<S: Isa>(bits: u64x8<S>, turn: u8) -> u64x8<S> {
    if S::TERNARY {
        // The compiler knows this form for a rotation, which these instruction sets have.
        let left = u64x8::splat(bits.simd, turn.into()) & 63;
        return bits << left | bits >> ((u64x8::splat(bits.simd, 0) - left) & 63);
    }
    bits << u32::from(turn) | bits >> u32::from(turn.wrapping_neg() % 64)
}

#[inline(always)]
fn merge<S: Isa>(old: u64x8<S>, bits: u64x8<S>, mask: u64x8<S>) -> u64x8<S> {
    old ^ (old ^ bits) & mask
}
