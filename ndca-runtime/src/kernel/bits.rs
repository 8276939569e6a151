//! The operations of the plane kernel: one bit for each of up to 512 cells.

use super::random::Word;
use super::walk::each_place;
use super::world::wrap;
use super::{Frame, Isa, Place, Walk};
use crate::region::Point;
use crate::storage::VECTOR;
use fearless_simd::prelude::*;

/// Each truth table as an exclusive or of products of its inputs: all ones for each product that it has.
const TERMS: [[u64; 8]; 256] = {
    let (mut terms, mut at) = ([[0; 8]; 256], 0);
    while at < 8 * 256 {
        let mut table = at / 8;
        table ^= (table & 0x55) << 1;
        table ^= (table & 0x33) << 2;
        table ^= (table & 0x0F) << 4;
        terms[at / 8][at % 8] = ((table >> (at % 8) & 1) as u64).wrapping_neg();
        at += 1;
    }
    terms
};

/// One bit of each cell in a vector.
#[derive(Clone, Copy)]
pub struct Bits<S: Isa>(pub(super) S::u64s);

impl<S: Isa> Bits<S> {
    operations! {
        on simd;

        /// The lowest bit of `value`, for every cell.
        pub fn all(simd: S, value: i64) -> Self {
            Self(S::u64s::splat(simd, (value as u64 & 1).wrapping_neg()))
        }

        /// The vector that starts `skip` bytes into `span`.
        pub fn load(simd: S, span: &[u8], skip: usize) -> Self {
            Self(S::u8s::from_slice(simd, &span[skip..][..S::BYTES]).bitcast())
        }
    }

    operations! {
        on inputs[0].0.token();

        /// The function with a truth table that is not constant. The first input is its index's lowest bit.
        pub fn gate(inputs: [Self; 3], table: u8) -> Self {
            let (all, [Self(a), Self(b), Self(c)]) = (const { &TERMS }, inputs);
            let terms = &all[usize::from(table)];
            let without = a & terms[1] ^ terms[0] ^ b & (a & terms[3] ^ terms[2]);
            Self(without ^ c & (a & terms[5] ^ terms[4] ^ b & (a & terms[7] ^ terms[6])))
        }
    }

    operations! {
        on self.0.token();

        /// The cells `DISTANCE` further along X, 1 to 63, given the vector in the next column.
        pub fn along<const DISTANCE: u32>(self, next: Self) -> Self {
            Self(self.0 >> DISTANCE | next.0 << (64 - DISTANCE))
        }

        /// The same for a distance that is no constant.
        pub fn along_by(self, distance: u32, next: Self) -> Self {
            Self(self.0 >> distance | next.0 << (64 - distance))
        }

        /// Both.
        pub fn and(self, other: Self) -> Self { Self(self.0 & other.0) }
        /// Either.
        pub fn or(self, other: Self) -> Self { Self(self.0 | other.0) }
        /// Exactly one.
        pub fn xor(self, other: Self) -> Self { Self(self.0 ^ other.0) }
        /// The opposite.
        pub fn flip(self) -> Self { Self(!self.0) }

        /// One bit of each word, for all of its cells.
        fn spread(self, bit: u32) -> Self {
            Self(((self.0 << (63 - bit)).bitcast::<S::i64s>() >> 63).bitcast())
        }
    }

    inlined! {
        /// Does a few operations as one function with the vector's instruction set.
        pub fn whole(self, operations: impl FnOnce() -> Self) -> Self {
            self.0.token().vectorize(operations)
        }

        /// The function with this truth table, in which `self` is the index's highest bit.
        pub fn ternary<const TABLE: i32>(self, b: Self, c: Self) -> Self {
            Self(self.0.token().ternary::<TABLE>(self.0, b.0, c.0))
        }

        /// Writes the row's vector of this number.
        pub fn store(self, walk: &Walk<'_, S>, slice: &mut [u8], number: usize) {
            self.store_at(walk.spot(slice, number));
        }

        /// Writes it to the start of `span`.
        pub fn store_at(self, span: &mut [u8]) {
            self.0.bitcast::<S::u8s>().store_slice(&mut span[..S::BYTES]);
        }

        /// Whether it is set for any real cell of the column.
        pub fn any_real(self, walk: &Walk<'_, S>) -> bool {
            walk.any_real(self.0.as_slice())
        }

        /// The lowest `N` bits of a value that is the same all down the column.
        pub fn of_column<'a, const N: usize>(walk: &Walk<'a, S>, along_x: bool, value: impl FnMut(&Place<'a>) -> i64) -> [Self; N] {
            let strips = walk.part / 8..(walk.part + S::BYTES) / 8;
            let words = column_words::<N>(walk.frame, walk.vector(), strips, along_x, value);
            let mut bits = [Self::all(walk.simd, 0); N];
            for (bits, words) in bits.iter_mut().zip(&words) {
                *bits = Self::from_words(walk.simd, words);
            }
            bits
        }

        pub(super) fn from_words(simd: S, words: &[u64]) -> Self {
            Self(S::u64s::from_slice(simd, &words[..S::BYTES / 8]))
        }
    }
}

/// Each bit of `value` in these strips of a vector. Unless it varies `along_x`, a strip has one value.
#[inline]
fn column_words<'a, const N: usize>(
    frame: &Frame<'a>,
    vector: Point,
    strips: core::ops::Range<usize>,
    along_x: bool,
    mut value: impl FnMut(&Place<'a>) -> i64,
) -> [[u64; VECTOR]; N] {
    let (mut words, mut before) = ([[0; VECTOR]; N], None);
    let (cells, spread) = if along_x { (64, 1) } else { (1, u64::MAX) };
    for (at, strip) in strips.enumerate() {
        // Strips that lie one below the other have the same columns.
        let mut first = frame.first(&vector, strip);
        first[frame.world.program.ndim.max(2) - 1] = 0;
        if before.replace(first) == Some(first) {
            words.iter_mut().for_each(|words| words[at] = words[at - 1]);
            continue;
        }
        let mut bits = [0; N];
        each_place(frame, &first, 0..cells, |cell, place| {
            let value = value(place) as u64;
            for (bit, bits) in bits.iter_mut().enumerate() {
                *bits |= (value >> bit & 1) << cell;
            }
        });
        (words.iter_mut().zip(bits)).for_each(|(words, bits)| words[at] = bits * spread);
    }
    words
}

/// A value that is the same all along X is kept for each strip of each row of a stretch.
impl<S: Isa> Bits<S> {
    inlined! {
        /// Works such values out anew at the first column of a stretch.
        pub fn note_rows<'a>(walk: &Walk<'a, S>, place: &Place<'a>, values: &mut [i64], mut value: impl FnMut(&Place<'a>) -> i64) {
            if walk.is_leading() {
                let (axis, mut place) = (walk.axis(), *place);
                let (modulus, origins) = (walk.frame.world.modulus(axis), walk.frame.origins.map(|origin| origin[axis]));
                for (row, words) in values.as_chunks_mut::<VECTOR>().0[..walk.rows].iter_mut().enumerate() {
                    let along = walk.along(row as isize);
                    for (word, origin) in words.iter_mut().zip(origins) {
                        place.go(axis, wrap(origin + along, modulus));
                        *word = value(&place);
                    }
                }
            }
        }

        /// One bit of the current row's.
        pub fn of_row(walk: &Walk<'_, S>, values: &[i64], bit: u32) -> Self {
            let words = &values.as_chunks::<VECTOR>().0[walk.row as usize];
            Self::load(walk.simd, bytemuck::bytes_of(words), walk.part).spread(bit)
        }
    }
}

impl<S: Isa> Word for Bits<S> {
    const BATCH: u32 = 4;

    inlined! {
        fn splat(self, value: u64) -> Self { Self(S::u64s::splat(self.0.token(), value)) }
        fn plus(self, value: u64) -> Self { Self(self.0 + value) }
        fn times(self, value: u64) -> Self { Self(self.0 * value) }
        fn down(self, distance: u32) -> Self { Self(self.0 >> distance) }
        fn turn(self, distance: Self) -> Self {
            // WebAssembly and SSE2 shift all words of a vector alike.
            if S::BYTES == 16 && !cfg!(target_arch = "aarch64") {
                return Self(S::u64s::from_fn(self.0.token(), |strip| self.0[strip].turn(distance.0[strip])));
            }
            Self(self.0 << (distance.0 & 63) | self.0 >> ((self.splat(0).0 - distance.0) & 63))
        }
        fn and(self, other: Self) -> Self { Self(self.0 & other.0) }
        fn xor(self, other: Self) -> Self { Self(self.0 ^ other.0) }
        fn is_zero(self) -> bool { self.0.simd_eq(0).all_true() }
    }
}
