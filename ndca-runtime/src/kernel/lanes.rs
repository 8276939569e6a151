//! The operations of the lane kernel: an integer of 8 to 64 bits for each of up to 64 cells.
//!
//! Every width holds the same cells, so a wider one takes more vectors. Values are kept modulo the
//! width, and an operation for which the sign matters has a signed twin.

use super::walk::each_place;
use super::{Isa, Place, Walk, mask_of};
use fearless_simd::prelude::*;

/// A truth value for each cell.
#[derive(Clone, Copy)]
pub struct Mask<S: Isa>(pub(super) S::mask8s);

impl<S: Isa> Mask<S> {
    operations! {
        on simd;

        /// Whether `value` is not zero, for every cell.
        pub fn all(simd: S, value: i64) -> Self { Self(S::mask8s::splat(simd, value != 0)) }
        /// Whether its bit is set, for each cell.
        pub(super) fn from_word(simd: S, word: u64) -> Self { Self(mask_of(simd, word)) }
    }

    operations! {
        on self.0.token();

        /// Both.
        pub fn and(self, other: Self) -> Self { Self(self.0 & other.0) }
        /// Either.
        pub fn or(self, other: Self) -> Self { Self(self.0 | other.0) }
        /// Exactly one.
        pub fn xor(self, other: Self) -> Self { Self(self.0 ^ other.0) }
        /// The opposite.
        pub fn flip(self) -> Self { Self(!self.0) }
        /// Itself where `mask` holds, and `other` elsewhere.
        pub fn when(self, mask: Self, other: Self) -> Self { Self(self.0 & mask.0 | other.0 & !mask.0) }
        /// Whether it holds for any cell.
        pub fn any(self) -> bool { self.0.any_true() }
        /// The reverse of `from_word`.
        pub(super) fn word(self) -> u64 { self.0.to_bitmask() }
    }

    inlined! {
        /// The cells of the column whose results matter.
        pub fn real(walk: &Walk<'_, S>) -> Self {
            match walk.frame.checked {
                true => Self::from_word(walk.simd, walk.frame.real_cells(&walk.vector(), 0) >> walk.part),
                false => Self::all(walk.simd, 1),
            }
        }

        /// Whether it holds for any real cell of the column.
        pub fn any_real(self, walk: &Walk<'_, S>) -> bool {
            self.any() && walk.any_real(self.0.to_vector().bitcast::<S::u64s>().as_slice())
        }

        fn from_8([a]: [S::mask8s; 1]) -> Self { Self(a) }
        fn from_16([a, b]: [S::mask16s; 2]) -> Self { Self(a.narrow(b)) }
        pub(super) fn of_parts([a, b, c, d]: [S::mask32s; 4]) -> Self { Self::from_16([a.narrow(b), c.narrow(d)]) }
        pub(super) fn from_64([a, b, c, d, e, f, g, h]: [S::mask64s; 8]) -> Self {
            Self::of_parts([a.narrow(b), c.narrow(d), e.narrow(f), g.narrow(h)])
        }

        fn to_8(self) -> [S::mask8s; 1] { [self.0] }
        fn to_16(self) -> [S::mask16s; 2] { self.0.widen().into() }
        fn to_32(self) -> [S::mask32s; 4] {
            let [a, b] = self.to_16();
            let ((a, b), (c, d)) = (a.widen(), b.widen());
            [a, b, c, d]
        }
        fn to_64(self) -> [S::mask64s; 8] {
            let [a, b, c, d] = self.to_32();
            let ((a, b), (c, d), (e, f), (g, h)) = (a.widen(), b.widen(), c.widen(), d.widen());
            [a, b, c, d, e, f, g, h]
        }
    }
}

/// Looks up each index. Inlined, this would be vectorised into slower inserts and extracts.
#[inline(never)]
fn fetch<T: Copy, I: Copy + Into<u32>>(table: &[T], indices: &[I], entries: &mut [T]) {
    for (entries, indices) in entries
        .as_chunks_mut::<16>()
        .0
        .iter_mut()
        .zip(indices.as_chunks::<16>().0)
    {
        for (entry, &index) in entries.iter_mut().zip(indices) {
            if let Some(&found) = table.get(index.into() as usize) {
                *entry = found;
            }
        }
    }
}

/// Defines a width: its vector types, its conversions of masks, and the numbers of its vectors.
macro_rules! lanes {
    ($name:ident, $element:ident, $vector:ident, $signed:ident, $from:ident, $to:ident, $parts:literal: $($i:literal)+) => {
        #[doc = concat!("A `", stringify!($element), "` for each cell.")]
        #[derive(Clone, Copy)]
        pub struct $name<S: Isa>(pub(super) [S::$vector; $parts]);

        impl<S: Isa> $name<S> {
            operations! {
                on simd;

                /// `value`, for every cell.
                pub fn all(simd: S, value: i64) -> Self { Self([S::$vector::splat(simd, value as $element); $parts]) }

                /// The vector that starts `skip` cells into `span`.
                pub fn load(simd: S, span: &[$element], skip: usize) -> Self {
                    let cells = &span[skip..][..S::BYTES];
                    Self([$(S::$vector::from_slice(simd, &cells[$i * S::BYTES / $parts..][..S::BYTES / $parts])),+])
                }

                /// The reverse of `cells`.
                pub fn from_cells(simd: S, cells: &[$element; 64]) -> Self {
                    Self::load(simd, cells, 0)
                }
            }

            operations! {
                on self.simd();

                /// The sum.
                pub fn plus(self, other: Self) -> Self { Self([$(self.0[$i] + other.0[$i]),+]) }
                /// The difference.
                pub fn minus(self, other: Self) -> Self { Self([$(self.0[$i] - other.0[$i]),+]) }
                /// The product.
                pub fn times(self, other: Self) -> Self { Self([$(self.0[$i] * other.0[$i]),+]) }
                /// The bits in both.
                pub fn and(self, other: Self) -> Self { Self([$(self.0[$i] & other.0[$i]),+]) }
                /// The bits in either.
                pub fn or(self, other: Self) -> Self { Self([$(self.0[$i] | other.0[$i]),+]) }
                /// The bits in exactly one.
                pub fn xor(self, other: Self) -> Self { Self([$(self.0[$i] ^ other.0[$i]),+]) }
                /// Shifted left by less than the width.
                pub fn up(self, distance: u32) -> Self { Self([$(self.0[$i] << distance),+]) }
                /// Shifted right by less than the width.
                pub fn down(self, distance: u32) -> Self { Self([$(self.0[$i] >> distance),+]) }
                /// Shifted right, keeping the sign.
                pub fn down_signed(self, distance: u32) -> Self { Self([$((self.signed($i) >> distance).bitcast()),+]) }
                /// Shifted left, each by its own distance.
                pub fn up_by(self, distance: Self) -> Self { Self([$(self.0[$i] << distance.0[$i]),+]) }
                /// Shifted right, each by its own distance.
                pub fn down_by(self, distance: Self) -> Self { Self([$(self.0[$i] >> distance.0[$i]),+]) }
                /// The same, keeping the sign.
                pub fn down_by_signed(self, distance: Self) -> Self { Self([$((self.signed($i) >> distance.signed($i)).bitcast()),+]) }
                /// The lesser.
                pub fn least(self, other: Self) -> Self { Self([$(self.0[$i].min(other.0[$i])),+]) }
                /// The lesser, with signs.
                pub fn least_signed(self, other: Self) -> Self { Self([$(self.signed($i).min(other.signed($i)).bitcast()),+]) }
                /// The greater.
                pub fn most(self, other: Self) -> Self { Self([$(self.0[$i].max(other.0[$i])),+]) }
                /// The greater, with signs.
                pub fn most_signed(self, other: Self) -> Self { Self([$(self.signed($i).max(other.signed($i)).bitcast()),+]) }
                /// Where the two are equal.
                pub fn equals(self, other: Self) -> Mask<S> { Mask::$from([$(self.0[$i].simd_eq(other.0[$i])),+]) }
                /// Where it is the lesser.
                pub fn under(self, other: Self) -> Mask<S> { Mask::$from([$(self.0[$i].simd_lt(other.0[$i])),+]) }
                /// Where it is the lesser, with signs.
                pub fn under_signed(self, other: Self) -> Mask<S> { Mask::$from([$(self.signed($i).simd_lt(other.signed($i))),+]) }

                /// Itself where `mask` holds, and `other` elsewhere.
                pub fn when(self, mask: Mask<S>, other: Self) -> Self {
                    let mask = mask.$to();
                    Self([$(mask[$i].select(self.0[$i], other.0[$i])),+])
                }

                /// Each cell's value, and zero after the last.
                pub fn cells(self) -> [$element; 64] {
                    let mut cells = [0; 64];
                    self.store_at(&mut cells);
                    cells
                }

                /// Writes it to the start of `span`.
                pub(super) fn store_at(self, span: &mut [$element]) {
                    let cells = &mut span[..S::BYTES];
                    $(self.0[$i].store_slice(&mut cells[$i * S::BYTES / $parts..][..S::BYTES / $parts]);)+
                }
            }

            inlined! {
                /// A value that is the same all down the column.
                pub fn of_column(walk: &Walk<'_, S>, mut value: impl FnMut(&Place<'_>) -> i64) -> Self {
                    let mut cells = [0; 64];
                    let (first, part) = (walk.frame.first(&walk.vector(), 0), walk.part);
                    each_place(walk.frame, &first, part..part + S::BYTES, |cell, place| cells[cell - part] = value(place) as $element);
                    Self::from_cells(walk.simd, &cells)
                }

                /// Entries of a table of little-endian values, fetched one cell at a time.
                pub fn gather<I: Copy + Into<u32>>(simd: S, table: &[u8], indices: [I; 64]) -> Self {
                    let mut cells = [0; 64];
                    fetch(table.as_chunks().0, &indices[..S::BYTES], bytemuck::cast_slice_mut::<$element, [u8; $parts]>(&mut cells));
                    Self::from_cells(simd, &cells)
                }

                /// Writes the row's vector of this number.
                pub fn store(self, walk: &Walk<'_, S>, track: &mut [$element], number: usize) {
                    self.store_at(walk.spot(track, number));
                }

                /// Its instruction set.
                pub fn simd(self) -> S { self.0[0].token() }

                pub(super) fn signed(self, part: usize) -> S::$signed { self.0[part].bitcast() }
            }
        }
    };
}

lanes!(L8, u8, u8s, i8s, from_8, to_8, 1: 0);
lanes!(L16, u16, u16s, i16s, from_16, to_16, 2: 0 1);
lanes!(L32, u32, u32s, i32s, of_parts, to_32, 4: 0 1 2 3);
lanes!(L64, u64, u64s, i64s, from_64, to_64, 8: 0 1 2 3 4 5 6 7);

/// Defines the conversions between a width and the next.
macro_rules! widths {
    ($narrow:ident, $wide:ident: $($i:literal $low:ident $high:ident)+) => {
        impl<S: Isa> $narrow<S> {
            operations! {
                on self.simd();

                /// Twice as wide, with `high` as the upper half.
                pub fn below(self, high: Self) -> $wide<S> {
                    $(let ($low, $high) = self.0[$i].interleave(high.0[$i]);)+
                    $wide([$($low.bitcast(), $high.bitcast()),+])
                }

                /// Twice as wide.
                pub fn widen(self) -> $wide<S> {
                    $(let ($low, $high) = self.0[$i].widen();)+
                    $wide([$($low, $high),+])
                }

                /// Twice as wide, keeping the sign.
                pub fn widen_signed(self) -> $wide<S> {
                    $(let ($low, $high) = self.signed($i).widen();)+
                    $wide([$($low.bitcast(), $high.bitcast()),+])
                }
            }
        }

        impl<S: Isa> $wide<S> {
            operations! {
                on self.simd();

                /// The lower half of the bits.
                pub fn narrow(self) -> $narrow<S> {
                    let [$($low, $high),+] = self.0;
                    $narrow([$($low.narrow($high)),+])
                }
            }
        }
    };
}

widths!(L8, L16: 0 a b);
widths!(L16, L32: 0 a b 1 c d);
widths!(L32, L64: 0 a b 1 c d 2 e f 3 g h);

impl<S: Isa> L8<S> {
    inlined! {
        /// Writes each cell's four values one after the other.
        pub(crate) fn store_interleaved([a, b, c, d]: [Self; 4], bytes: &mut [u8]) {
            let (ab, cd) = (a.0[0].interleave(b.0[0]), c.0[0].interleave(d.0[0]));
            let low = ab.0.bitcast::<S::u16s>().interleave(cd.0.bitcast::<S::u16s>());
            let high = ab.1.bitcast::<S::u16s>().interleave(cd.1.bitcast::<S::u16s>());
            for (part, bytes) in [low.0, low.1, high.0, high.1].into_iter().zip(bytes.chunks_exact_mut(S::BYTES)) {
                part.bitcast::<S::u8s>().store_slice(bytes);
            }
        }
    }
}
