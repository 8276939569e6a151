//! Draws for a vector of cells at once.
//!
//! A lane of cells is one group of 64, which shares its words. A lane of blocks has its corners in two
//! groups, so it makes each draw twice and takes every other bit of each.

use super::random::{AXIS_KEYS, Stream, Word, mix, time};
use super::sweep::EVEN;
use super::{Bits, Frame, Isa, Mask, Walk};
use crate::region::Point;
use crate::storage::VECTOR;
use fearless_simd::prelude::*;

/// The groups of 64 cells under a vector, in `HALVES` sets: two for blocks, and otherwise one.
#[derive(Clone, Copy)]
struct Groups<W, const HALVES: usize> {
    keys: [W; HALVES],
    /// How much further along its word each corner is here than in its group. Only a corner that stands
    /// for the last cell of a wrapped row is out of place.
    shifts: [W; HALVES],
    /// 1 if corners are at odd places.
    odd: u32,
}

/// The keys and the shifts of each half of these lanes of a vector, before mixing.
fn groups(
    frame: &Frame<'_>,
    vector: Point,
    lanes: core::ops::Range<usize>,
) -> [[[u64; VECTOR]; 2]; 2] {
    let (world, mut found) = (frame.world, [[[0; VECTOR]; 2]; 2]);
    let ([keys, shifts], time) = (&mut found, time(world.seed, frame.generation));
    for (at, lane) in lanes.enumerate() {
        let (first, mut key) = (frame.first(&vector, lane), time);
        for axis in 1..world.program.ndim {
            key = key.plus(AXIS_KEYS[axis].times(world.wrap(axis, first[axis]) as u64));
        }
        for half in 0..1 + usize::from(world.program.block) {
            // Before the grid, only the last cell of a word is near enough to matter.
            let x = first[0] + 64 * half as i64;
            let x = if x < 0 { x | 63 } else { x };
            let wrapped = world.wrap(0, x);
            keys[half][at] = key.plus(AXIS_KEYS[0].times((wrapped >> 6) as u64));
            shifts[half][at] = (x - wrapped) as u64 % 64;
        }
    }
    found
}

impl<W: Word, const HALVES: usize> Groups<W, HALVES> {
    inlined! {
        /// The mixed keys of the walk's current row.
        fn at_row<S: Isa>(mut self, walk: &Walk<'_, S>) -> Self {
            let part = AXIS_KEYS[walk.axis()].times((walk.row as u64).wrapping_mul(HALVES as u64));
            for key in &mut self.keys {
                *key = mix(key.plus(part));
            }
            self
        }

        /// The values that `draw` gives for the cells that are `wanted`. It takes a stream and those of
        /// its cells, and is not called without any.
        fn draw<const BITS: usize>(&self, number: u32, round: i64, wanted: W, draw: impl Fn(Stream<W>, W) -> [W; BITS]) -> [W; BITS] {
            let mut values = [wanted.splat(0); BITS];
            for half in 0..HALVES {
                let (stream, shift) = (Stream::new(self.keys[half], number, round), self.shifts[half]);
                let corners = wanted.down(half as u32).and(wanted.splat(EVEN));
                let open = if HALVES == 1 { wanted } else { corners.up(self.odd).down_by(shift) };
                if open.is_zero() {
                    continue;
                }
                for (value, drawn) in values.iter_mut().zip(draw(stream, open)) {
                    *value = if HALVES == 1 { drawn } else { value.xor(drawn.up_by(shift).down(self.odd).up(half as u32)) };
                }
            }
            values
        }

        fn chance(&self, number: u32, round: i64, threshold: u64, wanted: W) -> W {
            self.draw(number, round, wanted, #[inline(always)] |stream, open| [stream.chance(threshold, open)])[0]
        }

        fn below<const BITS: usize>(&self, number: u32, round: i64, count: u64, wanted: W) -> [W; BITS] {
            self.draw(number, round, wanted, #[inline(always)] |stream, open| stream.below(count, open))
        }
    }
}

/// The draws of the plane kernel.
#[derive(Clone, Copy)]
pub struct BitDraws<S: Isa, const HALVES: usize>(Groups<Bits<S>, HALVES>);

impl<S: Isa, const HALVES: usize> BitDraws<S, HALVES> {
    inlined! {
        /// The draws of a column.
        pub fn new(walk: &Walk<'_, S>) -> Self {
            let [keys, shifts] = groups(walk.frame, walk.vector(), walk.part / 8..(walk.part + S::BYTES) / 8);
            let none = [Bits::all(walk.simd, 0); HALVES];
            let mut groups = Groups { keys: none, shifts: none, odd: walk.frame.generation as u32 & 1 };
            for half in 0..HALVES {
                groups.keys[half] = Bits::from_words(walk.simd, &keys[half]);
                groups.shifts[half] = Bits::from_words(walk.simd, &shifts[half]);
            }
            Self(groups)
        }

        /// Those of its current row.
        pub fn at_row(self, walk: &Walk<'_, S>) -> Self {
            Self(self.0.at_row(walk))
        }

        /// As [`Place::chance`](super::Place::chance), for the cells that are `wanted`.
        pub fn chance(&self, draw: u32, round: i64, threshold: u64, wanted: Bits<S>) -> Bits<S> {
            self.0.chance(draw, round, threshold, wanted)
        }

        /// As [`Place::below`](super::Place::below), lowest bit first, for the cells that are `wanted`.
        pub fn below<const BITS: usize>(&self, draw: u32, round: i64, count: u64, wanted: Bits<S>) -> [Bits<S>; BITS] {
            self.0.below(draw, round, count, wanted)
        }
    }
}

/// The draws of the lane kernel.
#[derive(Clone, Copy)]
pub struct LaneDraws<S: Isa, const HALVES: usize> {
    simd: S,
    groups: Groups<u64, HALVES>,
    /// The cells of the lane before this part of it.
    skip: usize,
}

impl<S: Isa, const HALVES: usize> LaneDraws<S, HALVES> {
    inlined! {
        /// The draws of a column.
        pub fn new(walk: &Walk<'_, S>) -> Self {
            let [keys, shifts] = groups(walk.frame, walk.vector(), 0..1).map(|halves| core::array::from_fn(|half| halves[half][0]));
            Self { simd: walk.simd, groups: Groups { keys, shifts, odd: walk.frame.generation as u32 & 1 }, skip: walk.part }
        }

        /// Those of its current row.
        pub fn at_row(self, walk: &Walk<'_, S>) -> Self {
            Self { groups: self.groups.at_row(walk), ..self }
        }

        /// As [`Place::chance`](super::Place::chance).
        pub fn chance(&self, draw: u32, round: i64, threshold: u64) -> Mask<S> {
            self.mask(self.groups.chance(draw, round, threshold, self.cells()))
        }

        /// As [`Place::below`](super::Place::below), lowest bit first.
        pub fn below<const BITS: usize>(&self, draw: u32, round: i64, count: u64) -> [Mask<S>; BITS] {
            let mut masks = [self.mask(0); BITS];
            for (mask, word) in masks.iter_mut().zip(self.groups.below::<BITS>(draw, round, count, self.cells())) {
                *mask = self.mask(word);
            }
            masks
        }

        fn cells(&self) -> u64 {
            u64::MAX >> (64 - S::BYTES) << self.skip
        }

        fn mask(&self, word: u64) -> Mask<S> {
            Mask(S::mask8s::from_bitmask(self.simd, word >> self.skip))
        }
    }
}
