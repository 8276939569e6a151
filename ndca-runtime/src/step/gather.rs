//! Carries out the moves that fill a window.

use super::ghosts::Move;
use super::shape::Shape;
use super::window::Source;
use crate::kernel::{InstructionSet, Isa, Task};
use crate::storage::{Lattice, Packing, VECTOR};
use fearless_simd::{mask8x64, mask64x8, prelude::*, u8x64, u64x8};

/// The strides of vectors that follow one another: in words in the window, and in bytes in the source.
const ADJACENT: [usize; 2] = [VECTOR, 8 * VECTOR];

pub struct Gather<'a> {
    pub shape: &'a Shape,
    pub source: &'a Source<'a>,
    pub lattice: &'a Lattice,
    pub sides: [usize; 2],
    pub window: &'a mut [u64],
    pub moves: &'a [Move],
}

impl Gather<'_> {
    /// Runs it where the caller is to stay small.
    #[inline(never)]
    pub fn run_apart(self, isa: InstructionSet) {
        isa.run(self);
    }
}

impl Task for Gather<'_> {
    #[inline(always)]
    fn run<S: Isa>(self, simd: S) -> bool {
        let (layout, mut moves) = (&self.shape.layout, self.moves);
        let mut filler = Filler {
            simd,
            packing: layout.packing,
            window: self.window,
            source: bytemuck::cast_slice(self.source.words),
            base: self.source.lattice.base.wrapping_mul(8),
            strides: (self.sides)
                .map(|axis| [self.lattice.strides[axis], 8 * layout.lattice.strides[axis]]),
        };
        if layout.packing != Packing::Bytes {
            filler.strides[0] = ADJACENT;
        }
        // Moves to the same vectors are done together, since each store is slow.
        while let [a, rest @ ..] = moves {
            let joins = |b: &Move| (b.to, b.counts, b.fixed) == (a.to, a.counts, None);
            let done = match (a.fixed, rest) {
                (Some(state), _) => filler.fill(a, state),
                (_, [b, c, ..]) if joins(b) && joins(c) => filler.blend([a, b, c]),
                (_, [b, ..]) if joins(b) => filler.blend([a, b]),
                _ if (a.cells, a.lanes, a.turn, filler.strides[0]) == (!0, !0, 0, ADJACENT) => {
                    filler.copy(a)
                }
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
    packing: Packing,
    window: &'a mut [u64],
    source: &'a [u8],
    /// What to add to a move's `from`.
    base: usize,
    /// Along each of the window's sides, as [`ADJACENT`].
    strides: [[usize; 2]; 2],
}

impl<S: Isa> Filler<'_, S> {
    /// The bits that a move gives.
    #[inline(always)]
    fn mask(&self, step: &Move) -> u64x8<S> {
        let simd = self.simd;
        match self.packing {
            Packing::Bytes => mask8x64::from_bitmask(simd, step.cells)
                .to_vector()
                .bitcast(),
            _ => mask64x8::from_bitmask(simd, step.lanes.into())
                .select(u64x8::splat(simd, step.cells), u64x8::splat(simd, 0)),
        }
    }

    #[inline(always)]
    fn fill(&mut self, step: &Move, state: u8) -> usize {
        let (planes, mask, [along, across]) =
            (self.packing.planes(), self.mask(step), self.strides);
        for plane in 0..planes {
            let bits = u64x8::splat(self.simd, self.packing.splat(state, plane));
            for line in 0..step.counts[1] {
                let first = step.to + plane * VECTOR + line * across[0];
                for at in 0..step.counts[0] {
                    let vector = &mut self.window[first + at * planes * along[0]..][..VECTOR];
                    merge(u64x8::from_slice(self.simd, vector), bits, mask).store_slice(vector);
                }
            }
        }
        1
    }

    /// Does a move of whole vectors that are adjacent.
    #[inline(always)]
    fn copy(&mut self, step: &Move) -> usize {
        let (words, across) = (step.counts[0] * self.packing.pitch(), self.strides[1]);
        for line in 0..step.counts[1] {
            let from = (step.from.wrapping_add(self.base)).wrapping_add(line * across[1]);
            let to = self.window[step.to + line * across[0]..][..words].chunks_exact_mut(VECTOR);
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
            (counts[0] * self.packing.planes(), self.strides[0]),
            (counts[1], self.strides[1]),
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
                *track = &track[from.wrapping_add(line * across[1])..][..last + 8 * VECTOR];
            }
            let (mut to, mut at) = (to + line * across[0], 0);
            while at <= last {
                let vector = &mut self.window[to..to + VECTOR];
                let mut bits = u64x8::from_slice(simd, vector);
                for (track, &(_, turn, mask)) in tracks.iter().zip(&layers) {
                    let loaded = u8x64::from_slice(simd, &track[at..at + 8 * VECTOR]);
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
