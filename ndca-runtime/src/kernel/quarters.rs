//! The lane kernel's operations on a quarter of a vector's cells, each in a lane of 32 bits.
//!
//! A whole vector of floats takes four registers, so a rule with many live values spends its time spilling them. Here
//! every value takes one. Such a kernel names these types in place of those of whole vectors, and is otherwise the same.

use super::{Isa, Place, Walk};
use fearless_simd::prelude::*;

/// An integer of so many bits for each cell. The rest of its lane is zero.
#[derive(Clone, Copy)]
pub struct Lanes<S: Isa, const BITS: u32>(S::u32s);

/// The masks of all widths are the same.
pub use super::masks::{Quarter as M8, Quarter as M16, Quarter as M32};

impl<S: Isa, const BITS: u32> Lanes<S, BITS> {
    const SPARE: u32 = 32 - BITS;

    inlined! {
        /// The low bits of each lane.
        fn wrapped(lanes: S::u32s) -> Self {
            Self(if BITS == 32 { lanes } else { lanes & (u32::MAX >> Self::SPARE) })
        }

        fn signed(self) -> S::i32s {
            let lanes = self.0.bitcast::<S::i32s>();
            if BITS == 32 { lanes } else { (lanes << Self::SPARE) >> Self::SPARE }
        }

        /// Its instruction set.
        pub fn simd(self) -> S { self.0.token() }

        /// Some values that are the same all down the column.
        pub fn of_column<const N: usize>(walk: &Walk<'_, S>, lanes: &mut [Self; N], mut values: impl FnMut(&Place<'_>) -> [i64; N]) {
            let mut cells = [[0; 16]; N];
            walk.each_in_part(|cell, place| {
                (cells.iter_mut().zip(values(place))).for_each(|(cells, value)| cells[cell % 16] = value as u32);
            });
            for (lanes, cells) in lanes.iter_mut().zip(&cells) {
                *lanes = Self::wrapped(S::u32s::from_slice(walk.simd, &cells[..S::BYTES / 4]));
            }
        }
    }

    operations! {
        on simd;

        /// `value`, for every cell.
        pub fn all(simd: S, value: i64) -> Self { Self(S::u32s::splat(simd, value as u32 & (u32::MAX >> Self::SPARE))) }
    }

    operations! {
        on self.simd();

        /// The sum.
        pub fn plus(self, other: Self) -> Self { Self::wrapped(self.0 + other.0) }
        /// The difference.
        pub fn minus(self, other: Self) -> Self { Self::wrapped(self.0 - other.0) }
        /// The product.
        pub fn times(self, other: Self) -> Self { Self::wrapped(self.0 * other.0) }
        /// The bits in both.
        pub fn and(self, other: Self) -> Self { Self(self.0 & other.0) }
        /// The bits in either.
        pub fn or(self, other: Self) -> Self { Self(self.0 | other.0) }
        /// The bits in exactly one.
        pub fn xor(self, other: Self) -> Self { Self(self.0 ^ other.0) }
        /// Shifted left by less than the width.
        pub fn up(self, distance: u32) -> Self { Self::wrapped(self.0 << distance) }
        /// Shifted right by less than the width.
        pub fn down(self, distance: u32) -> Self { Self(self.0 >> distance) }
        /// Shifted right, keeping the sign.
        pub fn down_signed(self, distance: u32) -> Self { Self::wrapped((self.signed() >> distance).bitcast()) }
        /// Shifted left, each by its own distance.
        pub fn up_by(self, distance: Self) -> Self { Self::wrapped(self.0 << distance.0) }
        /// Shifted right, each by its own distance.
        pub fn down_by(self, distance: Self) -> Self { Self(self.0 >> distance.0) }
        /// The same, keeping the sign.
        pub fn down_by_signed(self, distance: Self) -> Self { Self::wrapped((self.signed() >> distance.signed()).bitcast()) }
        /// The lesser.
        pub fn least(self, other: Self) -> Self { Self(self.0.min(other.0)) }
        /// The lesser, with signs.
        pub fn least_signed(self, other: Self) -> Self { Self::wrapped(self.signed().min(other.signed()).bitcast()) }
        /// The greater.
        pub fn most(self, other: Self) -> Self { Self(self.0.max(other.0)) }
        /// The greater, with signs.
        pub fn most_signed(self, other: Self) -> Self { Self::wrapped(self.signed().max(other.signed()).bitcast()) }
        /// Where the two are equal.
        pub fn equals(self, other: Self) -> M32<S> { M32([self.0.simd_eq(other.0)]) }
        /// Where it is the lesser.
        pub fn under(self, other: Self) -> M32<S> { M32([self.0.simd_lt(other.0)]) }
        /// Where it is the lesser, with signs.
        pub fn under_signed(self, other: Self) -> M32<S> { M32([self.signed().simd_lt(other.signed())]) }
        /// Itself where `mask` holds, and `other` elsewhere.
        pub fn when(self, mask: M32<S>, other: Self) -> Self { Self(mask.0[0].select(self.0, other.0)) }

        /// As [`super::L32::over`].
        pub fn over(self, divisor: Self) -> Self {
            let (a, b): (S::f32s, S::f32s) = (self.signed().to_float(), divisor.signed().to_float());
            Self::wrapped((a / b).to_int::<S::i32s>().bitcast())
        }
    }
}

/// Names a width, and defines how it is stored.
macro_rules! stored {
    ($($name:ident $element:ident $vector:ident: $cells:ident => $widened:expr, $narrowed:expr;)+) => {$(
        #[doc = concat!("A `", stringify!($element), "` for each cell.")]
        pub type $name<S> = Lanes<S, { $element::BITS }>;

        impl<S: Isa> $name<S> {
            operations! {
                on simd;

                /// The cells that start `skip` into `span`.
                pub fn load(simd: S, span: &[$element], skip: usize) -> Self {
                    let mut cells = [0; 64];
                    cells[..S::BYTES / 4].copy_from_slice(&span[skip..][..S::BYTES / 4]);
                    let $cells = S::$vector::from_slice(simd, &cells[..S::$vector::LEN]);
                    Self($widened)
                }
            }

            operations! {
                on self.simd();

                fn store_at(self, span: &mut [$element]) {
                    let $cells = self.0;
                    span[..S::BYTES / 4].copy_from_slice(&$narrowed.as_slice()[..S::BYTES / 4]);
                }
            }

            inlined! {
                /// Writes the row's vector of this number.
                pub fn store(self, walk: &Walk<'_, S>, slice: &mut [$element], number: usize) {
                    self.store_at(walk.spot(slice, number));
                }
            }
        }
    )+};
}

stored! {
    L8 u8 u8s: cells => cells.widen().0.widen().0, cells.narrow(cells).narrow(cells.narrow(cells));
    L16 u16 u16s: cells => cells.widen().0, cells.narrow(cells);
    L32 u32 u32s: cells => cells, cells;
}

impl<S: Isa> L8<S> {
    operations! {
        on self.simd();

        /// As [`super::L8::look_up`].
        pub fn look_up<const N: usize, const BLOCKS: usize>(self, table: &[u8]) -> Self {
            let pairs = self.0.narrow(self.0);
            Self(super::L8::<S>([pairs.narrow(pairs)]).look_up::<N, BLOCKS>(table).0[0].widen().0.widen().0)
        }
    }
}

impl<S: Isa> L32<S> {
    inlined! {
        pub(super) fn floats(self) -> [S::f32s; 1] { [self.0.bitcast()] }

        pub(super) fn of_parts([floats]: [S::f32s; 1]) -> Self { Self(floats.bitcast()) }
    }
}

/// Defines the conversions between a width and the next.
macro_rules! widths {
    ($($narrow:ident $wide:ident)+) => {$(
        impl<S: Isa> $narrow<S> {
            operations! {
                on self.simd();

                /// Twice as wide, with `high` as the upper half.
                pub fn below(self, high: Self) -> $wide<S> { Lanes(self.0 | high.0 << (32 - Self::SPARE)) }
                /// Twice as wide.
                pub fn widen(self) -> $wide<S> { Lanes(self.0) }
                /// Twice as wide, keeping the sign.
                pub fn widen_signed(self) -> $wide<S> { Lanes::wrapped(self.signed().bitcast()) }
            }
        }

        impl<S: Isa> $wide<S> {
            operations! {
                on self.simd();

                /// The lower half of the bits.
                pub fn narrow(self) -> $narrow<S> { Lanes::wrapped(self.0) }
            }
        }
    )+};
}

widths!(L8 L16 L16 L32);

impl<S: Isa> M32<S> {
    inlined! {
        /// For lanes twice as wide.
        pub fn widen(self) -> Self { self }

        /// For lanes half as wide.
        pub fn narrow(self) -> Self { self }

        /// The cells of the column whose results matter.
        pub fn real(walk: &Walk<'_, S>) -> Self {
            match walk.frame.checked {
                true => Self([S::mask32s::from_bitmask(walk.simd, walk.frame.real_cells(&walk.vector(), 0) >> walk.part)]),
                false => Self::all(walk.simd, 1),
            }
        }

        /// Whether it holds for any of those.
        pub fn any_real(self, walk: &Walk<'_, S>) -> bool {
            self.any() && self.0[0].to_bitmask() << walk.part & walk.frame.real_cells(&walk.vector(), 0) != 0
        }
    }
}
