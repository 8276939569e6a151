//! The scratch space in which vectors at an edge or a seam are given their neighbours.

use super::ghosts::{Ghosts, Move};
use super::shape::Shape;
use crate::kernel::{InstructionSet, Isa, Task};
use crate::region::Region;
use crate::storage::{Lattice, NoRoom, Packing, VECTOR, Words};
use alloc::{vec, vec::Vec};
use fearless_simd::{mask8x64, mask64x8, prelude::*, u8x64, u64x8};

/// How many moves are done at a time.
const MOVES: usize = 48;

/// The buffer that is read, or one thread's part of it.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub words: &'a [u64],
    pub lattice: &'a Lattice,
}

/// A box of vectors with all that they read.
#[derive(Clone)]
pub struct Window {
    pub words: Words,
    /// Where the box and its margin lie in the words.
    pub lattice: Lattice,
    /// As [`Frame::ring`](crate::kernel::Frame::ring).
    pub ring: i64,
    /// The last moves, and the box if they are all that it takes. A grid so small that working them out
    /// would be much of a step is one such box.
    moves: Vec<Move>,
    used: usize,
    known: Region,
}

impl Window {
    /// A window for boxes of about the size of `piece`.
    pub fn new(shape: &Shape, piece: &Region) -> Result<Self, NoRoom> {
        let layout = &shape.layout;
        let (lattice, len) =
            Lattice::of(layout.packing, layout.ndim, &piece.grow(&shape.margin, 1));
        Ok(Self {
            words: Words::new(len)?,
            lattice,
            ring: 0,
            moves: vec![Move::default(); MOVES],
            used: 0,
            known: Region::EMPTY,
        })
    }

    /// Forgets its moves, as it must when the shape changes.
    pub fn forget(&mut self) {
        self.known = Region::EMPTY;
    }

    /// Whether it still has the moves for a box.
    #[inline(always)]
    pub fn knows(&self, vectors: &Region) -> bool {
        self.known.equals(vectors)
    }

    /// Copies a box in one slab and all that it reads, and tells whether that fits.
    pub fn gather(
        &mut self,
        isa: InstructionSet,
        (shape, ghosts): (&Shape, &Ghosts),
        source: Source<'_>,
        vectors: &Region,
    ) -> bool {
        let ring = if vectors.len(0) == shape.ring {
            shape.ring
        } else {
            0
        };
        let mut window = vectors.grow(&shape.margin, 1);
        if ring > 0 {
            window = window.with(0, 0, ring);
        }
        let (lattice, len) = Lattice::of(shape.layout.packing, shape.layout.ndim, &window);
        if len > self.words.len() {
            return false;
        }
        (self.lattice, self.ring, self.used, self.known) = (lattice, ring, 0, *vectors);
        ghosts.moves(shape, vectors, (&window, &lattice), &mut |next| {
            if self.used == MOVES {
                self.gather_again(isa, shape, source);
                (self.used, self.known) = (0, Region::EMPTY);
            }
            self.moves[self.used] = next;
            self.used += 1;
        });
        self.gather_again(isa, shape, source);
        true
    }

    /// Does the last moves.
    #[inline(always)]
    pub fn gather_again(&mut self, isa: InstructionSet, shape: &Shape, source: Source<'_>) {
        isa.run(Gather {
            shape,
            source,
            lattice: &self.lattice,
            window: &mut self.words,
            moves: &self.moves[..self.used],
        });
    }
}

struct Gather<'a> {
    shape: &'a Shape,
    source: Source<'a>,
    lattice: &'a Lattice,
    window: &'a mut [u64],
    moves: &'a [Move],
}

impl Task for Gather<'_> {
    #[inline(always)]
    fn run<S: Isa>(self, simd: S) -> bool {
        let (layout, source) = (
            &self.shape.layout,
            bytemuck::cast_slice::<_, u8>(self.source.words),
        );
        let (packing, planes) = (layout.packing, layout.packing.planes());
        let outer = packing.axis(layout.ndim, 1.min(layout.ndim - 1));
        let strides = [
            self.lattice.strides[outer],
            8 * layout.lattice.strides[outer],
        ];
        for step in self.moves {
            let len = step.counts[0] * planes;
            let first = step
                .from
                .wrapping_add(self.source.lattice.base.wrapping_mul(8));
            let (left, right) = (step.turn.into(), u32::from(step.turn.wrapping_neg() % 64));
            for line in 0..step.counts[1] {
                let to = &mut self.window[step.to + line * strides[0]..];
                let to = &mut to.as_chunks_mut::<VECTOR>().0[..len];
                let from = || {
                    &source[first.wrapping_add(line * strides[1])..]
                        .as_chunks::<64>()
                        .0[..len]
                };
                let is_whole = (step.cells, step.lanes) == (!0, !0);
                if is_whole && step.fixed.is_none() {
                    for (to, from) in to.iter_mut().zip(from()) {
                        turned(simd, from, left, right).store_array(to);
                    }
                    continue;
                }
                let mask: u64x8<S> = match packing {
                    Packing::Bytes => mask8x64::from_bitmask(simd, step.cells)
                        .to_vector()
                        .bitcast(),
                    _ => mask64x8::from_bitmask(simd, step.lanes.into())
                        .select(u64x8::splat(simd, step.cells), u64x8::splat(simd, 0)),
                };
                let Some(state) = step.fixed else {
                    for (to, from) in to.iter_mut().zip(from()) {
                        merge(simd, to, turned(simd, from, left, right), mask);
                    }
                    continue;
                };
                for plane in 0..planes {
                    let (bits, mut at) = (u64x8::splat(simd, packing.splat(state, plane)), plane);
                    while let Some(to) = to.get_mut(at) {
                        merge(simd, to, bits, mask);
                        at += planes;
                    }
                }
            }
        }
        true
    }
}

#[inline(always)]
fn turned<S: Isa>(simd: S, from: &[u8; 64], left: u32, right: u32) -> u64x8<S> {
    let bits: u64x8<S> = u8x64::load_array_ref(simd, from).bitcast();
    bits << left | bits >> right
}

#[inline(always)]
fn merge<S: Isa>(simd: S, to: &mut [u64; VECTOR], bits: u64x8<S>, mask: u64x8<S>) {
    let old = u64x8::load_array_ref(simd, to);
    (old ^ (old ^ bits) & mask).store_array(to);
}
