//! The scratch space in which vectors at an edge or a seam are given their neighbours.

use super::ghosts::{self, Move};
use super::shape::Shape;
use crate::kernel::{InstructionSet, Isa, Task};
use crate::region::Region;
use crate::storage::{Lattice, NoRoom, Packing, VECTOR, Words};
use alloc::{vec, vec::Vec};
use core::ops::Range;
use fearless_simd::{mask8x64, mask64x8, prelude::*, u8x64, u64x8};

/// How many boxes and moves are remembered. That is all of them for a grid so small that working them
/// out would be much of a step.
const RECIPES: usize = 8;
const MOVES: usize = 96;

/// How a box was gathered.
#[derive(Clone)]
pub struct Recipe {
    vectors: Region,
    moves: Range<usize>,
    /// Where the box and its margin lie in the window.
    pub lattice: Lattice,
    /// As [`Frame::ring`](crate::kernel::Frame::ring).
    pub ring: i64,
}

#[derive(Clone)]
pub struct Window {
    words: Words,
    /// These are used from the front, and never grow.
    moves: Vec<Move>,
    recipes: [Option<Recipe>; RECIPES],
}

impl Window {
    /// A window for boxes of about the size of `piece`.
    pub fn new(shape: &Shape, piece: &Region) -> Result<Self, NoRoom> {
        let layout = &shape.layout;
        let len = Lattice::of(layout.packing, layout.ndim, &piece.grow(&shape.margin, 1)).1;
        Ok(Self {
            words: Words::new(len)?,
            moves: vec![Move::default(); MOVES],
            recipes: [const { None }; RECIPES],
        })
    }

    /// Forgets its recipes, as it must when the shape changes.
    pub fn forget(&mut self) {
        self.recipes = [const { None }; RECIPES];
    }

    /// Copies a box of vectors in one slab and all that they read, unless that does not fit.
    #[inline]
    pub fn gather(
        &mut self,
        isa: InstructionSet,
        shape: &Shape,
        source: &[u64],
        vectors: &Region,
    ) -> Option<(&[u64], &Recipe)> {
        let mut known = self.recipes.iter().map_while(Option::as_ref);
        let number = match known.position(|recipe| recipe.vectors == *vectors) {
            Some(number) => number,
            None => self.learn(isa, shape, source, vectors)?,
        };
        let recipe = self.recipes[number].as_ref()?;
        isa.run(Gather {
            shape,
            source,
            lattice: &recipe.lattice,
            window: &mut self.words,
            moves: &self.moves[recipe.moves.clone()],
        });
        Some((&self.words, recipe))
    }

    /// Makes a recipe, and gives its number. If that has more moves than there is room for, the first
    /// are done at once, and it serves only this time.
    fn learn(
        &mut self,
        isa: InstructionSet,
        shape: &Shape,
        source: &[u64],
        vectors: &Region,
    ) -> Option<usize> {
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
        (len <= self.words.len()).then_some(())?;
        let mut number = self.recipes.iter().flatten().count() % RECIPES;
        let before = self.recipes[..number].iter().flatten().last();
        let start = before.map_or(0, |recipe| recipe.moves.end);
        let (mut moves, mut lasting) = (start..start, true);
        ghosts::moves(shape, vectors, &window, &lattice, &mut |next| {
            if moves.end == MOVES && moves.start > 0 {
                self.moves.copy_within(moves.clone(), 0);
                (moves, number) = (0..moves.len(), 0);
            } else if moves.end == MOVES {
                isa.run(Gather {
                    shape,
                    source,
                    lattice: &lattice,
                    window: &mut self.words,
                    moves: &self.moves,
                });
                (moves, lasting) = (0..0, false);
            }
            self.moves[moves.end] = next;
            moves.end += 1;
        });
        self.recipes[number..].fill(None);
        self.recipes[number] = Some(Recipe {
            vectors: if lasting { *vectors } else { Region::EMPTY },
            moves,
            lattice,
            ring,
        });
        Some(number)
    }
}

struct Gather<'a> {
    shape: &'a Shape,
    source: &'a [u64],
    lattice: &'a Lattice,
    window: &'a mut [u64],
    moves: &'a [Move],
}

impl Task for Gather<'_> {
    #[inline(always)]
    fn run<S: Isa>(self, simd: S) -> bool {
        let (layout, source) = (
            &self.shape.layout,
            bytemuck::cast_slice::<_, u8>(self.source),
        );
        let (packing, planes) = (layout.packing, layout.packing.planes());
        let outer = packing.axis(layout.ndim, 1.min(layout.ndim - 1));
        let strides = [
            self.lattice.strides[outer],
            8 * layout.lattice.strides[outer],
        ];
        for step in self.moves {
            let (len, whole) = (
                step.counts[0] * planes,
                (step.cells, step.lanes) == (!0, !0),
            );
            let mask: u64x8<S> = match packing {
                Packing::Bytes => mask8x64::from_bitmask(simd, step.cells)
                    .to_vector()
                    .bitcast(),
                _ => mask64x8::from_bitmask(simd, step.lanes.into())
                    .select(u64x8::splat(simd, step.cells), u64x8::splat(simd, 0)),
            };
            let (left, right) = (step.turn, step.turn.wrapping_neg() % 64);
            for line in 0..step.counts[1] {
                let to = &mut self.window[step.to + line * strides[0]..];
                let to = &mut to.as_chunks_mut::<VECTOR>().0[..len];
                if let Some(state) = step.fixed {
                    for plane in 0..planes {
                        let bits = u64x8::splat(simd, packing.splat(state, plane));
                        for to in to[plane..].iter_mut().step_by(planes) {
                            merge(simd, to, bits, mask);
                        }
                    }
                    continue;
                }
                let from = &source[step.from + line * strides[1]..].as_chunks::<64>().0[..len];
                for (to, from) in to.iter_mut().zip(from) {
                    let bits: u64x8<S> = u8x64::load_array_ref(simd, from).bitcast();
                    if whole {
                        (bits << left | bits >> right).store_array(to);
                    } else {
                        merge(simd, to, bits << left | bits >> right, mask);
                    }
                }
            }
        }
        true
    }
}

#[inline(always)]
fn merge<S: Isa>(simd: S, to: &mut [u64; VECTOR], bits: u64x8<S>, mask: u64x8<S>) {
    let old = u64x8::load_array_ref(simd, to);
    (old ^ (old ^ bits) & mask).store_array(to);
}
