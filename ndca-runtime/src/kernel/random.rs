//! The generator behind `random` and `chance`. Saved replays depend on every constant here.
//!
//! Each group of 64 cells along X has a stream of words for each draw, and a cell takes its own bit
//! of each word. So one hash serves 64 cells, and a draw reads only as many bits as it needs.

use super::{Bits, Isa};
use crate::region::Point;
use fearless_simd::prelude::*;

/// SplitMix64's increment.
pub const GAMMA: u64 = 0x9E37_79B9_7F4A_7C15;

/// What one step along each axis adds to a key: the first 64 binary places of the square roots of
/// the first six primes, made odd.
pub const AXIS_KEYS: [u64; 6] = [
    0x6A09_E667_F3BC_C909,
    0xBB67_AE85_84CA_A73B,
    0x3C6E_F372_FE94_F82B,
    0xA54F_F53A_5F1D_36F1,
    0x510E_527F_ADE6_82D1,
    0x9B05_688C_2B3E_6C1F,
];

/// One word, or a vector of them.
pub trait Word: Copy {
    fn splat(self, value: u64) -> Self;
    fn plus(self, value: u64) -> Self;
    fn times(self, value: u64) -> Self;
    fn down(self, distance: u32) -> Self;
    /// Turns each word to the left by the lowest six bits of its own distance.
    fn turn(self, distance: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn is_zero(self) -> bool;
    /// How many words of a stream to take between two looks at whether any cell needs more.
    const BATCH: u32;
}

impl Word for u64 {
    const BATCH: u32 = 2;

    inlined! {
        fn splat(self, value: u64) -> Self { value }
        fn plus(self, value: u64) -> Self { self.wrapping_add(value) }
        fn times(self, value: u64) -> Self {
            // Left alone, LLVM pairs these up for WebAssembly, whose product of two words takes eight instructions.
            let product = self.wrapping_mul(value);
            if cfg!(target_family = "wasm") { core::hint::black_box(product) } else { product }
        }
        fn down(self, distance: u32) -> Self { self >> distance }
        fn turn(self, distance: Self) -> Self { self.rotate_left(distance as u32) }
        fn and(self, other: Self) -> Self { self & other }
        fn xor(self, other: Self) -> Self { self ^ other }
        fn is_zero(self) -> bool { self == 0 }
    }
}

inlined! {
    /// SplitMix64's output function.
    pub fn mix<W: Word>(z: W) -> W {
        let z = z.xor(z.down(30)).times(0xBF58_476D_1CE4_E5B9);
        let z = z.xor(z.down(27)).times(0x94D0_49BB_1331_11EB);
        z.xor(z.down(31))
    }

    /// The part of a key that all groups share.
    pub fn time(seed: u64, generation: u64) -> u64 {
        mix(mix(seed.plus(GAMMA)).plus(generation.times(GAMMA)))
    }

    /// The key of the group that holds `point`.
    pub fn key(seed: u64, generation: u64, point: &Point) -> u64 {
        placed(time(seed, generation), point)
    }

    /// A key, plus what the place of that group adds to it.
    pub fn placed(key: u64, point: &Point) -> u64 {
        let mut key = key;
        for axis in 0..point.len() {
            let coordinate = if axis == 0 { point[0] >> 6 } else { point[axis] };
            key = key.plus(AXIS_KEYS[axis].times(coordinate as u64));
        }
        key
    }
}

/// The words of one draw.
pub struct Stream<W>(W);

impl<W: Word> Stream<W> {
    inlined! {
        /// The stream for a mixed key.
        pub fn new(group: W, draw: u32, round: i64) -> Self {
            Self(group.plus((((round as u64) << 40) + (u64::from(draw) << 16)).times(GAMMA)))
        }

        /// The mixed key whose draws are those of another, without the first few.
        pub fn skipping(group: W, draws: u32) -> W { Self::new(group, draws, 0).0 }

        /// The same stream, without its first `words`.
        pub fn after(self, words: u32) -> Self {
            Self(self.0.plus(u64::from(words).times(GAMMA)))
        }

        pub fn word(&mut self) -> W {
            self.0 = self.0.plus(GAMMA);
            mix(self.0)
        }

        /// Which of the `open` cells draw a 64-bit number, highest bit first, below `threshold`.
        pub fn chance(mut self, mut threshold: u64, mut open: W) -> W {
            // Where only zeros are left of the threshold, no cell can come in below it.
            let (mut below, mut left) = (open.splat(0), 64 - threshold.trailing_zeros());
            for _ in 0..left % W::BATCH {
                self.compare(&mut threshold, &mut open, &mut below);
            }
            while left >= W::BATCH && !open.is_zero() {
                for _ in 0..W::BATCH {
                    self.compare(&mut threshold, &mut open, &mut below);
                }
                left -= W::BATCH;
            }
            below
        }

        /// Settles the open cells whose next bit differs from the highest of `threshold`, and drops that.
        fn compare(&mut self, threshold: &mut u64, open: &mut W, below: &mut W) {
            let expected = open.splat(((*threshold as i64) >> 63) as u64);
            let decided = self.word().xor(expected).and(*open);
            (*below, *open, *threshold) = (below.xor(decided.and(expected)), open.xor(decided), *threshold << 1);
        }

        /// For each of the `open` cells, the first number of so many `bits`, lowest bit first, that is
        /// below `count`; and any such number for the others. The rest of the `BITS` are zero.
        pub fn below<const BITS: usize>(mut self, bits: usize, count: u64, mut open: W) -> [W; BITS] {
            let mut planes = [open.splat(0); BITS];
            loop {
                let mut above = open.splat(0);
                for (bit, plane) in planes[..bits].iter_mut().enumerate() {
                    let word = self.word();
                    // Without a second attempt, no word need wait until it is known which cells are open.
                    *plane = if count.is_power_of_two() { word } else { plane.xor(plane.xor(word).and(open)) };
                    let both = above.and(word);
                    above = if (count - 1) >> bit & 1 == 1 { both } else { above.xor(word).xor(both) };
                }
                open = open.and(above);
                if count.is_power_of_two() || open.is_zero() {
                    return planes;
                }
            }
        }
    }
}

impl Stream<u64> {
    inlined! {
        /// As many of its first words as a vector holds.
        pub(super) fn words<S: Isa>(self, simd: S) -> Bits<S> {
            let apart = S::u64s::from_fn(simd, #[inline(always)] |at| (at as u64).times(GAMMA));
            Stream(Bits(apart + self.0)).word()
        }
    }
}
