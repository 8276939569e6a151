//! The scratch space in which vectors at an edge or a seam are given their neighbours.

use super::ghosts::{Move, Outline};
use super::scheme::Scheme;
use super::shape::Shape;
use crate::kernel::{InstructionSet, Isa, Task};
use crate::region::Region;
use crate::storage::{Lattice, Layout, NoRoom, Packing, VECTOR, Words};
use alloc::{vec, vec::Vec};
use core::ops::Range;
use fearless_simd::{mask8x64, mask64x8, prelude::*, u8x64, u64x8};

/// How many boxes and moves are remembered. That is all of them for a grid so small that working them
/// out would be much of a step.
const RECIPES: usize = 5;
const MOVES: usize = 64;

/// The buffer that is read, or one thread's part of it.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub words: &'a [u64],
    pub lattice: &'a Lattice,
}

/// How a box is gathered.
#[derive(Clone)]
pub struct Recipe {
    vectors: Region,
    moves: Range<usize>,
    /// Where the box and its margin lie in the window.
    pub lattice: Lattice,
    sides: [usize; 2],
    /// As [`Frame::ring`](crate::kernel::Frame::ring).
    pub ring: i64,
}

/// A box of vectors with all that they read.
#[derive(Clone)]
pub struct Window {
    words: Words,
    /// Both are used from the front, and never grow.
    moves: Vec<Move>,
    recipes: [Option<Recipe>; RECIPES],
}

impl Window {
    /// A window of `len` words.
    pub fn new(len: usize) -> Result<Self, NoRoom> {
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

    /// The number of the recipe for a box, if it has one.
    #[inline(always)]
    pub fn find(&self, vectors: &Region) -> Option<usize> {
        let mut recipes = self.recipes.iter().map_while(Option::as_ref);
        recipes.position(|recipe| recipe.vectors.equals(vectors))
    }

    /// Makes a recipe for a box in one slab and gives its number, unless the box does not fit. If it has more
    /// moves than there is room for, the first are done now, and it serves only this once.
    pub fn learn(
        &mut self,
        isa: InstructionSet,
        Scheme { shape, ghosts, .. }: &Scheme,
        source: Source<'_>,
        vectors: &Region,
    ) -> Option<usize> {
        let is_ring = shape.is_narrow || vectors.len(0) == shape.ring;
        let ring = if is_ring { vectors.len(0) } else { 0 };
        let mut window = vectors.grow(&shape.margin, 1);
        if ring > 0 {
            window = window.with(0, 0, ring);
        }
        let (lattice, len) = Lattice::of(shape.layout.packing, shape.layout.ndim, &window);
        (len <= self.words.len()).then_some(())?;
        let mut number = self.recipes.iter().map_while(Option::as_ref).count() % RECIPES;
        let before = self.recipes[..number].iter().flatten().next_back();
        let start = before.map_or(0, |recipe| recipe.moves.end);
        let (mut moves, mut known) = (start..start, *vectors);
        let sides = sides(shape, &window);
        let outline = Outline {
            vectors: window,
            lattice,
            sides,
        };
        ghosts.moves(shape, vectors, &outline, &mut |next| {
            if moves.end == MOVES {
                let (window, done) = (&mut *self.words, &self.moves[moves.clone()]);
                Gather {
                    shape,
                    source,
                    lattice: &lattice,
                    sides,
                    window,
                    moves: done,
                }
                .run_apart(isa);
                (moves, number, known) = (0..0, 0, Region::EMPTY);
            }
            self.moves[moves.end] = next;
            moves.end += 1;
        });
        self.recipes[number..]
            .iter_mut()
            .for_each(|recipe| *recipe = None);
        self.recipes[number] = Some(Recipe {
            vectors: known,
            moves,
            lattice,
            sides,
            ring,
        });
        Some(number)
    }

    /// Follows the recipe of this number.
    #[inline(always)]
    pub fn gather(
        &mut self,
        isa: InstructionSet,
        shape: &Shape,
        source: Source<'_>,
        number: usize,
    ) -> (&[u64], &Recipe) {
        let recipe = self.recipes[number]
            .as_ref()
            .expect("a recipe of that number");
        isa.run(Gather {
            shape,
            source,
            lattice: &recipe.lattice,
            sides: recipe.sides,
            window: &mut self.words,
            moves: &self.moves[recipe.moves.clone()],
        });
        (&self.words, recipe)
    }
}

/// The longest axes of a window. The planes of a vector are taken with the first, so with planes that is
/// the one along which they follow on. A line has only one, and the other is an axis that it lacks.
fn sides(shape: &Shape, window: &Region) -> [usize; 2] {
    let Layout { packing, ndim, .. } = shape.layout;
    let longest = |but| {
        (0..ndim)
            .filter(|&axis| axis != but)
            .max_by_key(|&axis| window.len(axis))
    };
    let first = longest(ndim)
        .filter(|_| packing == Packing::Bytes)
        .unwrap_or(ndim - 1);
    [first, longest(first).unwrap_or(1)]
}

struct Gather<'a> {
    shape: &'a Shape,
    source: Source<'a>,
    lattice: &'a Lattice,
    sides: [usize; 2],
    window: &'a mut [u64],
    moves: &'a [Move],
}

impl Gather<'_> {
    /// Runs it where the caller is to stay small.
    #[inline(never)]
    fn run_apart(self, isa: InstructionSet) {
        isa.run(self);
    }
}

impl Task for Gather<'_> {
    #[inline(always)]
    fn run<S: Isa>(self, simd: S) -> bool {
        let (layout, source) = (
            &self.shape.layout,
            bytemuck::cast_slice::<_, u8>(self.source.words),
        );
        let (packing, planes) = (layout.packing, layout.packing.planes());
        // The words between the vectors of the window, and the bytes between those of the source.
        let mut strides =
            (self.sides).map(|axis| [self.lattice.strides[axis], 8 * layout.lattice.strides[axis]]);
        if packing != Packing::Bytes {
            strides[0] = ADJACENT;
        }
        let base = self.source.lattice.base.wrapping_mul(8);
        for step in self.moves {
            let (len, lines) = (step.counts[0] * planes, step.counts[1]);
            let mask: u64x8<S> = match packing {
                Packing::Bytes => mask8x64::from_bitmask(simd, step.cells)
                    .to_vector()
                    .bitcast(),
                _ => mask64x8::from_bitmask(simd, step.lanes.into())
                    .select(u64x8::splat(simd, step.cells), u64x8::splat(simd, 0)),
            };
            if let Some(state) = step.fixed {
                for line in 0..lines {
                    for (at, plane) in (0..len).zip((0..planes).cycle()) {
                        let to = step.to + line * strides[1][0] + at * strides[0][0];
                        let bits = u64x8::splat(simd, packing.splat(state, plane));
                        merge(simd, &mut self.window[to..to + VECTOR], bits, mask);
                    }
                }
                continue;
            }
            let (first, turn) = ([step.to, step.from.wrapping_add(base)], step.turn);
            // Most ghosts are one vector, which costs less than setting up a loop.
            if len * lines == 1 {
                let (to, bits) = (
                    &mut self.window[first[0]..][..VECTOR],
                    load(simd, source, first[1]),
                );
                merge(simd, to, turned(bits, turn), mask);
                continue;
            }
            let rectangle = Rectangle {
                first,
                sides: match len < lines {
                    true => [(lines, strides[1]), (len, strides[0])],
                    false => [(len, strides[0]), (lines, strides[1])],
                },
            };
            match (step.cells, step.lanes) == (!0, !0) {
                true if turn == 0 => rectangle.each(
                    simd,
                    self.window,
                    source,
                    #[inline(always)]
                    |to, bits| bits.store_slice(to),
                ),
                true => rectangle.each(
                    simd,
                    self.window,
                    source,
                    #[inline(always)]
                    |to, bits| turned(bits, turn).store_slice(to),
                ),
                false => rectangle.each(
                    simd,
                    self.window,
                    source,
                    #[inline(always)]
                    |to, bits| merge(simd, to, turned(bits, turn), mask),
                ),
            }
        }
        true
    }
}

/// The strides of vectors that follow one another in both the window and the source.
const ADJACENT: [usize; 2] = [VECTOR, 8 * VECTOR];

/// The vectors of a move. Each pair is for the window, in words, and for the source, in bytes.
struct Rectangle {
    first: [usize; 2],
    /// How many there are along the longer side and across it, and their strides.
    sides: [(usize, [usize; 2]); 2],
}

impl Rectangle {
    /// Calls `put` with each vector of the window, and the one of the source for it.
    #[inline(always)]
    fn each<S: Isa>(
        &self,
        simd: S,
        window: &mut [u64],
        source: &[u8],
        put: impl Fn(&mut [u64], u64x8<S>),
    ) {
        let [(len, along), (lines, across)] = self.sides;
        for line in 0..lines {
            let (mut to, mut from) = (
                self.first[0] + line * across[0],
                self.first[1].wrapping_add(line * across[1]),
            );
            if along == ADJACENT {
                let vectors = window[to..to + len * VECTOR].chunks_exact_mut(VECTOR);
                for (to, from) in
                    vectors.zip(source[from..from + len * 8 * VECTOR].chunks_exact(8 * VECTOR))
                {
                    put(to, load(simd, from, 0));
                }
                continue;
            }
            for _ in 0..len {
                put(&mut window[to..to + VECTOR], load(simd, source, from));
                (to, from) = (to + along[0], from + along[1]);
            }
        }
    }
}

#[inline(always)]
fn load<S: Isa>(simd: S, source: &[u8], byte: usize) -> u64x8<S> {
    u8x64::from_slice(simd, &source[byte..byte + 8 * VECTOR]).bitcast()
}

#[inline(always)]
fn turned<S: Isa>(bits: u64x8<S>, turn: u8) -> u64x8<S> {
    bits << u32::from(turn) | bits >> u32::from(turn.wrapping_neg() % 64)
}

#[inline(always)]
fn merge<S: Isa>(simd: S, to: &mut [u64], bits: u64x8<S>, mask: u64x8<S>) {
    let old = u64x8::from_slice(simd, to);
    (old ^ (old ^ bits) & mask).store_slice(to);
}
