//! Draws for a vector of cells at once.
//!
//! A lane of cells is one group of 64, which shares its words. A lane of blocks has its corners in two
//! groups, so it makes each draw twice and takes every other bit of each.

use super::random::{AXIS_KEYS, Stream, Word, mix, time};
use super::sweep::EVEN;
use super::world::wrap;
use super::{Bits, Frame, Isa, L8, L32, M8, Walk};
use crate::region::Point;
use crate::storage::VECTOR;
use core::ops::Range;
use fearless_simd::prelude::*;

/// The fewest bits of a byte for which AVX2 transposes words, where it would spread each to a mask.
const TRANSPOSED: usize = 5;

/// The groups of 64 cells under a vector, in `HALVES` sets: two for blocks, and otherwise one.
#[derive(Clone, Copy)]
struct Groups<W, const HALVES: usize> {
    keys: [W; HALVES],
    /// How far the bits of each group turn to the left, to bring each corner to its block.
    turns: [W; HALVES],
}

/// The keys and the turns of each half of these lanes of a vector, before mixing.
#[inline]
fn groups<const HALVES: usize>(
    frame: &Frame<'_>,
    vector: Point,
    lanes: Range<usize>,
) -> [[[u64; VECTOR]; HALVES]; 2] {
    let (world, mut turns) = (frame.world, [[0; VECTOR]; HALVES]);
    let origins = &frame.origins[lanes];
    let mut keys = [time(world.seed, frame.generation); VECTOR];
    for axis in 1..world.program.ndim {
        let (along, modulus) = (vector[axis] * HALVES as i64, world.modulus(axis));
        for (key, origin) in keys.iter_mut().zip(origins) {
            *key = key.plus(AXIS_KEYS[axis].times(wrap(origin[axis] + along, modulus) as u64));
        }
    }
    let mut keys = [keys; HALVES];
    for half in 0..HALVES {
        let along = 64 * (vector[0] * HALVES as i64 + half as i64);
        for ((key, turn), origin) in keys[half].iter_mut().zip(&mut turns[half]).zip(origins) {
            // Before the grid, only the last cell of a word is near enough to matter. It stands for the
            // last of the row, which may be anywhere in its group.
            let x = origin[0] + along;
            let x = if x < 0 { x | 63 } else { x };
            let wrapped = wrap(x, world.modulus(0));
            *key = key.plus(AXIS_KEYS[0].times((wrapped >> 6) as u64));
            *turn = (x - wrapped + half as i64 - frame.cut.lead[0]) as u64;
        }
    }
    [keys, turns]
}

impl<W: Word, const HALVES: usize> Groups<W, HALVES> {
    inlined! {
        /// The mixed keys of the walk's current row.
        fn at_row<S: Isa>(mut self, walk: &Walk<'_, S>) -> Self {
            let part = AXIS_KEYS[walk.axis()].times((walk.current().0 as u64).wrapping_mul(HALVES as u64));
            for key in &mut self.keys {
                *key = Stream::skipping(mix(key.plus(part)), walk.frame.phase.skipped);
            }
            self
        }

        /// The values that `draw` gives for the cells that are `wanted`. It takes a stream and those of
        /// its cells, and is not called without any.
        fn draw<const BITS: usize>(&self, number: u32, round: i64, wanted: W, draw: impl Fn(Stream<W>, W) -> [W; BITS]) -> [W; BITS] {
            let mut values = [wanted.splat(0); BITS];
            for half in 0..HALVES {
                let (stream, turn) = (Stream::new(self.keys[half], number, round), self.turns[half]);
                let back = turn.xor(turn.splat(!0)).plus(1);
                let corners = wanted.splat(EVEN << half);
                let open = if HALVES == 1 { wanted } else { wanted.and(corners).turn(back) };
                if open.is_zero() {
                    continue;
                }
                for (value, &drawn) in values.iter_mut().zip(&draw(stream, open)) {
                    *value = if HALVES == 1 { drawn } else { value.xor(drawn.turn(turn).and(corners)) };
                }
            }
            values
        }

        fn chance(&self, number: u32, round: i64, threshold: u64, wanted: W) -> W {
            self.draw(number, round, wanted, #[inline(always)] |stream, open| [stream.chance(threshold, open)])[0]
        }

        fn below<const BITS: usize>(&self, bits: usize, number: u32, round: i64, count: u64, wanted: W) -> [W; BITS] {
            self.draw(number, round, wanted, #[inline(always)] |stream, open| stream.below(bits, count, open))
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
            let [keys, turns] = groups::<HALVES>(walk.frame, walk.vector(), walk.part / 8..(walk.part + S::BYTES) / 8);
            let none = [Bits::all(walk.simd, 0); HALVES];
            let mut groups = Groups { keys: none, turns: none };
            for half in 0..HALVES {
                groups.keys[half] = Bits::from_words(walk.simd, &keys[half]);
                groups.turns[half] = Bits::from_words(walk.simd, &turns[half]);
            }
            Self(groups)
        }

        /// Those of its current row.
        pub fn at_row(self, walk: &Walk<'_, S>) -> Self {
            Self(self.0.at_row(walk))
        }

        /// As [`Place::chance`](super::Place::chance), for the cells that are `wanted`.
        pub fn chance(&self, draw: u32, round: i64, threshold: u64, wanted: Bits<S>) -> [Bits<S>; 1] {
            [self.0.chance(draw, round, threshold, wanted)]
        }

        /// As [`Place::below`](super::Place::below), lowest bit first, for the cells that are `wanted`.
        pub fn below<const BITS: usize>(&self, draw: u32, round: i64, count: u64, wanted: Bits<S>) -> [Bits<S>; BITS] {
            self.below_with(BITS, draw, round, count, wanted)
        }

        /// As [`Place::below_with`](super::Place::below_with).
        pub fn below_with<const BITS: usize>(&self, bits: usize, draw: u32, round: i64, count: u64, wanted: Bits<S>) -> [Bits<S>; BITS] {
            self.0.below(bits, draw, round, count, wanted)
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
            let [keys, turns] = groups::<HALVES>(walk.frame, walk.vector(), 0..1).map(|halves| halves.map(|lanes| lanes[0]));
            Self { simd: walk.simd, groups: Groups { keys, turns }, skip: walk.part }
        }

        /// Those of its current row.
        pub fn at_row(self, walk: &Walk<'_, S>) -> Self {
            Self { groups: self.groups.at_row(walk), skip: walk.current().1, ..self }
        }

        /// As [`Place::chance`](super::Place::chance), for the cells that are `wanted`.
        pub fn chance(&self, draw: u32, round: i64, threshold: u64, wanted: M8<S>) -> [M8<S>; 1] {
            [self.mask(self.groups.chance(draw, round, threshold, wanted.word() << self.skip))]
        }

        /// As [`Place::below`](super::Place::below), for the cells that are `wanted`: its bytes, lowest first.
        pub fn below<const BITS: usize, const BYTES: usize>(&self, draw: u32, round: i64, count: u64, wanted: M8<S>) -> [L8<S>; BYTES] {
            self.below_with::<BITS, BYTES>(BITS, draw, round, count, wanted)
        }

        /// As [`Place::below_with`](super::Place::below_with).
        pub fn below_with<const BITS: usize, const BYTES: usize>(&self, bits: usize, draw: u32, round: i64, count: u64, wanted: M8<S>) -> [L8<S>; BYTES] {
            let words = self.groups.below::<BITS>(bits, draw, round, count, wanted.word() << self.skip);
            let mut bytes = [L8::all(self.simd, 0); BYTES];
            for (number, byte) in bytes.iter_mut().enumerate() {
                *byte = self.join(&words[8 * number..]);
            }
            bytes
        }

        /// As [`Place::byte`](super::Place::byte). No block draws one.
        pub fn byte(&self, draw: u32, round: i64, _count: u64, _wanted: M8<S>) -> [L8<S>; 1] {
            let first = Stream::new(self.groups.keys[0], draw, round).after(self.skip as u32 / 8);
            [L8([first.words(self.simd).0.bitcast()])]
        }

        /// As [`Self::below`], for a `count` of two.
        pub fn coin(&self, draw: u32, round: i64, count: u64, wanted: M8<S>) -> [M8<S>; 1] {
            [self.mask(self.groups.below::<1>(1, draw, round, count, wanted.word() << self.skip)[0])]
        }

        /// Where a draw of `BITS` bits is below `limit`, which is at most 2^`BITS`, for the cells that are `wanted`.
        /// It starts from the highest eight bits, which seldom leave a cell undecided.
        pub fn under<const BITS: usize>(&self, draw: u32, round: i64, limit: L32<S>, wanted: M8<S>) -> M8<S> {
            self.under_with(BITS as u32, draw, round, limit, wanted)
        }

        /// The same for some `bits`.
        pub fn under_with(&self, bits: u32, draw: u32, round: i64, limit: L32<S>, wanted: M8<S>) -> M8<S> {
            let (mut open, mut below) = (wanted, M8::all(self.simd, 0));
            // A limit of 2^`BITS` has no place in those bits, so the test is for at most one less.
            let most = limit.minus(L32::all(self.simd, 1));
            open = open.and(limit.equals(L32::all(self.simd, 0)).narrow().narrow().flip());
            let mut low = bits;
            while low > 0 && open.any() {
                low = low.saturating_sub(8);
                let words = self.groups.draw(draw, round, open.word() << self.skip, #[inline(always)] |stream, open| stream.after(low).below::<8>(8, 256, open));
                let (drawn, most) = (self.join(&words), most.down(low).narrow().narrow());
                below = below.or(open.and(drawn.under(most)));
                open = open.and(drawn.equals(most));
            }
            below.or(open)
        }
    }

    operations! {
        on self.simd;

        /// The cells whose bit is set in such a word.
        fn mask(self, word: u64) -> M8<S> {
            M8::from_word(self.simd, word >> self.skip)
        }

        /// The byte that has its bits in the first eight of such words.
        fn join(self, words: &[u64]) -> L8<S> {
            if S::BYTES == 32 && words.len() >= TRANSPOSED {
                let parts = S::u32s::from_fn(self.simd, #[inline(always)] |bit| words.get(bit).map_or(0, |&word| (word >> self.skip) as u32));
                return transpose(self.simd, parts);
            }
            let mut byte = L8::all(self.simd, 0);
            for (bit, &word) in words.iter().take(8).enumerate() {
                byte = byte.or(L8::all(self.simd, 1 << bit)).when(self.mask(word), byte);
            }
            byte
        }
    }
}

inlined! {
    /// For each of 32 cells, the byte that has its bit of each of eight words.
    fn transpose<S: Isa>(simd: S, words: S::u32s) -> L8<S> {
        let order = S::u8s::from_fn(simd, #[inline(always)] |at| (at % 8 * 4 + at / 8) as u8);
        // Each is a square of eight cells by eight bits, whose corners change places at three sizes.
        let mut squares = words.bitcast::<S::u8s>().swizzle_dyn(order).bitcast::<S::u64s>();
        for (distance, corner) in [(7, 0x00AA_00AA_00AA_00AA), (14, 0x0000_CCCC_0000_CCCC), (28, 0xF0F0_F0F0)] {
            let moving = (squares ^ squares >> distance) & corner;
            squares ^= moving ^ moving << distance;
        }
        L8([squares.bitcast()])
    }
}

/// The same draws as functions that are not inlined, for a kernel that has many.
pub struct Called<'a, S, D>(pub S, pub &'a D);

macro_rules! called {
    ($draws:ident: $($name:ident $(<$($constant:ident),+>)? ($limit:ty, $wanted:ty) -> $result:ty;)*) => {
        impl<S: Isa, const HALVES: usize> Called<'_, S, $draws<S, HALVES>> {$(
            #[doc = concat!("As [`", stringify!($draws), "::", stringify!($name), "`].")]
            #[inline(never)]
            pub fn $name$(<$(const $constant: usize),+>)?(self, draw: u32, round: i64, limit: $limit, wanted: $wanted) -> $result {
                self.0.vectorize(#[inline(always)] || self.1.$name$(::<$($constant),+>)?(draw, round, limit, wanted))
            }
        )*}
    };
}

called! { BitDraws:
    chance(u64, Bits<S>) -> [Bits<S>; 1];
    below<BITS>(u64, Bits<S>) -> [Bits<S>; BITS];
}

called! { LaneDraws:
    chance(u64, M8<S>) -> [M8<S>; 1];
    coin(u64, M8<S>) -> [M8<S>; 1];
    byte(u64, M8<S>) -> [L8<S>; 1];
    below<BITS, BYTES>(u64, M8<S>) -> [L8<S>; BYTES];
    under<BITS>(L32<S>, M8<S>) -> M8<S>;
}
