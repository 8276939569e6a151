//! The operations of the lane kernel: an integer of 8 to 64 bits for each of up to 64 cells.
//!
//! Every width holds the same cells, so a wider one takes more vectors. Values are kept modulo the
//! width, and an operation for which the sign matters has a signed twin.

use super::walk::Strides;
use super::{Isa, M8, M16, M32, M64, Place, Walk};
use fearless_simd::prelude::*;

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

/// For each cell, what a layer has at the offset with its index. The first is at `here`.
#[inline(never)]
fn gather<T: Copy, I: Copy + Into<u32>, const NDIM: usize>(
    (layer, here, strides): (&[T], usize, Strides),
    offsets: &[[u8; NDIM]],
    indices: &[I],
    cells: &mut [T],
) {
    for (cell, (stored, &index)) in cells.iter_mut().zip(indices).enumerate() {
        if let Some(offset) = offsets.get(index.into() as usize) {
            *stored = layer[strides.packed(offset).wrapping_add(here + cell)];
        }
    }
}

/// Defines a width: its types of vector and of mask, and the numbers of its vectors.
macro_rules! lanes {
    ($name:ident, $element:ident, $vector:ident, $signed:ident, $mask:ident, $parts:literal: $($i:literal)+) => {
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
                pub fn equals(self, other: Self) -> $mask<S> { $mask([$(self.0[$i].simd_eq(other.0[$i])),+]) }
                /// Where it is the lesser.
                pub fn under(self, other: Self) -> $mask<S> { $mask([$(self.0[$i].simd_lt(other.0[$i])),+]) }
                /// Where it is the lesser, with signs.
                pub fn under_signed(self, other: Self) -> $mask<S> { $mask([$(self.signed($i).simd_lt(other.signed($i))),+]) }

                /// Itself where `mask` holds, and `other` elsewhere.
                pub fn when(self, mask: $mask<S>, other: Self) -> Self {
                    Self([$(mask.0[$i].select(self.0[$i], other.0[$i])),+])
                }

                /// Each cell's value, and zero after the last.
                pub fn cells(self) -> [$element; 64] {
                    let mut cells = [0; 64];
                    self.store_at(&mut cells);
                    cells
                }

                /// Writes it to the start of `span`.
                pub fn store_at(self, span: &mut [$element]) {
                    let cells = &mut span[..S::BYTES];
                    $(self.0[$i].store_slice(&mut cells[$i * S::BYTES / $parts..][..S::BYTES / $parts]);)+
                }
            }

            inlined! {
                /// Some values that are the same all down the column.
                pub fn of_column<const N: usize>(walk: &Walk<'_, S>, lanes: &mut [Self; N], mut values: impl FnMut(&Place<'_>) -> [i64; N]) {
                    let mut cells = [[0; 64]; N];
                    walk.each_in_part(|cell, place| {
                        (cells.iter_mut().zip(values(place))).for_each(|(cells, value)| cells[cell % 64] = value as $element);
                    });
                    for (lanes, cells) in lanes.iter_mut().zip(&cells) {
                        *lanes = Self::from_cells(walk.simd, cells);
                    }
                }

                /// The vector of a layer at an offset of signed bytes from the one that is some `rows` after the current one.
                pub fn neighbour<const NDIM: usize>(walk: &Walk<'_, S>, strides: &Strides, layer: &[$element], offset: &[u8; NDIM], rows: i64) -> Self {
                    let here = walk.here().wrapping_add(walk.reading.stride.wrapping_mul(rows as usize));
                    // One test then shows both ends to be in bounds.
                    let (at, last) = (strides.packed(offset).wrapping_add(here), layer[S::BYTES..].len());
                    assert!(at <= last);
                    Self::load(walk.simd, &layer[at..at + S::BYTES], 0)
                }

                /// The same, where each cell has the index of its own offset.
                pub fn gather<I: Copy + Into<u32>, const NDIM: usize>(walk: &Walk<'_, S>, layer: &[$element], offsets: &[[u8; NDIM]], indices: [I; 64]) -> Self {
                    let mut cells = [0; 64];
                    gather((layer, walk.here(), walk.strides()), offsets, &indices[..S::BYTES], &mut cells);
                    Self::from_cells(walk.simd, &cells)
                }

                /// Entries of a table of little-endian values, fetched one cell at a time.
                pub fn fetch<I: Copy + Into<u32>>(simd: S, table: &[u8], indices: [I; 64]) -> Self {
                    let mut cells = [0; 64];
                    fetch(table.as_chunks().0, &indices[..S::BYTES], bytemuck::cast_slice_mut::<$element, [u8; $parts]>(&mut cells));
                    Self::from_cells(simd, &cells)
                }

                /// Writes it to a buffer, from the cell at `place` on.
                pub fn lay(self, buffer: &mut [i64], place: i64) {
                    self.store_at(&mut bytemuck::cast_slice_mut(buffer)[place as usize..]);
                }

                /// Writes the row's vector of this number.
                pub fn store(self, walk: &Walk<'_, S>, slice: &mut [$element], number: usize) {
                    self.store_at(walk.spot(slice, number));
                }

                /// Its instruction set.
                pub fn simd(self) -> S { self.0[0].token() }

                pub(super) fn signed(self, part: usize) -> S::$signed { self.0[part].bitcast() }
            }
        }
    };
}

lanes!(L8, u8, u8s, i8s, M8, 1: 0);
lanes!(L16, u16, u16s, i16s, M16, 2: 0 1);
lanes!(L32, u32, u32s, i32s, M32, 4: 0 1 2 3);
lanes!(L64, u64, u64s, i64s, M64, 8: 0 1 2 3 4 5 6 7);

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
