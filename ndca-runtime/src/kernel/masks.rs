//! Truth values for the lanes of each width.
//!
//! A comparison gives a mask as wide as its lanes, and a choice takes one. Changing its width costs about as much as
//! either, so a kernel does that only where widths meet.

use super::{Isa, Walk};
use crate::simd::mask_of;
use fearless_simd::prelude::*;

/// Defines the masks of a width, and the numbers of their vectors.
macro_rules! masks {
    ($(#[$meta:meta])* $name:ident, $vector:ident, $parts:literal: $($i:literal)+) => {
        /// A truth value for each cell.
        $(#[$meta])*
        #[derive(Clone, Copy)]
        pub struct $name<S: Isa>(pub(super) [S::$vector; $parts]);

        impl<S: Isa> $name<S> {
            inlined! {
                #[allow(dead_code, reason = "only floats are compared part by part")]
                pub(super) fn of_parts(parts: [S::$vector; $parts]) -> Self { Self(parts) }
            }

            operations! {
                on simd;

                /// Whether `value` is not zero, for every cell.
                pub fn all(simd: S, value: i64) -> Self { Self([S::$vector::splat(simd, value != 0); $parts]) }
            }

            operations! {
                on self.0[0].token();

                /// Both.
                pub fn and(self, other: Self) -> Self { Self([$(self.0[$i] & other.0[$i]),+]) }
                /// Either.
                pub fn or(self, other: Self) -> Self { Self([$(self.0[$i] | other.0[$i]),+]) }
                /// Exactly one.
                pub fn xor(self, other: Self) -> Self { Self([$(self.0[$i] ^ other.0[$i]),+]) }
                /// The opposite.
                pub fn flip(self) -> Self { Self([$(!self.0[$i]),+]) }
                /// Itself where `mask` holds, and `other` elsewhere.
                pub fn when(self, mask: Self, other: Self) -> Self { Self([$(self.0[$i] & mask.0[$i] | other.0[$i] & !mask.0[$i]),+]) }
                /// Whether it holds for any cell.
                pub fn any(self) -> bool { (self.0[0] $(| self.0[$i])+).any_true() }
            }
        }
    };
}

masks!(M8, mask8s, 1: 0);
// AVX-512's masks would otherwise be passed as one integer, which LLVM takes apart through the stack.
masks!(#[repr(align(32))] M16, mask16s, 2: 0 1);
masks!(#[repr(align(32))] M32, mask32s, 4: 0 1 2 3);
masks!(#[repr(align(32))] M64, mask64s, 8: 0 1 2 3 4 5 6 7);
masks!(Quarter, mask32s, 1: 0);

/// Defines the conversions between a width and the next.
macro_rules! widths {
    ($narrow:ident, $wide:ident: $($i:literal $low:ident $high:ident)+) => {
        impl<S: Isa> $narrow<S> {
            operations! {
                on self.0[0].token();

                /// For lanes twice as wide.
                pub fn widen(self) -> $wide<S> {
                    $(let ($low, $high) = self.0[$i].widen();)+
                    $wide([$($low, $high),+])
                }
            }
        }

        impl<S: Isa> $wide<S> {
            operations! {
                on self.0[0].token();

                /// For lanes half as wide.
                pub fn narrow(self) -> $narrow<S> {
                    let [$($low, $high),+] = self.0;
                    $narrow([$($low.narrow($high)),+])
                }
            }

            inlined! {
                /// Whether it holds for any real cell of the column.
                pub fn any_real(self, walk: &Walk<'_, S>) -> bool {
                    self.any() && self.narrow().any_real(walk)
                }
            }
        }
    };
}

widths!(M8, M16: 0 a b);
widths!(M16, M32: 0 a b 1 c d);
widths!(M32, M64: 0 a b 1 c d 2 e f 3 g h);

impl<S: Isa> M8<S> {
    operations! {
        on simd;

        /// Whether its bit is set, for each cell.
        pub(super) fn from_word(simd: S, word: u64) -> Self { Self([mask_of(simd, word)]) }
    }

    operations! {
        on self.0[0].token();

        /// The reverse.
        pub(super) fn word(self) -> u64 { self.0[0].to_bitmask() }
    }

    inlined! {
        /// The cells of the column whose results matter.
        pub fn real(walk: &Walk<'_, S>) -> Self {
            match walk.frame.checked {
                true => Self::from_word(walk.simd, walk.frame.real_cells(&walk.vector(), 0) >> walk.part),
                false => Self::all(walk.simd, 1),
            }
        }

        /// Whether it holds for any of those.
        pub fn any_real(self, walk: &Walk<'_, S>) -> bool {
            self.any() && walk.any_real(self.0[0].to_vector().bitcast::<S::u64s>().as_slice())
        }
    }
}
