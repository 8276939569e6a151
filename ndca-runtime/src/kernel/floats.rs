//! The operations on floats, which are held as their bits: in lanes of 32 bits, or one at a time in an `i64`.
//!
//! Each rounds once, as IEEE 754 says, so every instruction set gives the same bits but for those of a NaN.

use super::{Isa, L32, M32, quarters};
use fearless_simd::prelude::*;

/// Defines each operation on lanes, as one on the vectors `a` and `b`: for whole vectors of cells, and for quarters.
macro_rules! in_lanes {
    ($($(#[$doc:meta])* $name:ident($a:ident $(, $b:ident)?) $result:ident $value:expr;)*) => {
        impl<S: Isa> L32<S> {
            operations! {
                on self.simd();
                $(
                    $(#[$doc])*
                    pub fn $name(self $(, $b: Self)?) -> $result<S> {
                        let ($a, $($b,)?) = (self.floats(), $($b.floats(),)?);
                        $result::of_parts([
                            { let ($a, $($b,)?) = ($a[0], $($b[0],)?); $value },
                            { let ($a, $($b,)?) = ($a[1], $($b[1],)?); $value },
                            { let ($a, $($b,)?) = ($a[2], $($b[2],)?); $value },
                            { let ($a, $($b,)?) = ($a[3], $($b[3],)?); $value },
                        ])
                    }
                )*
            }
        }

        impl<S: Isa> quarters::L32<S> {
            operations! {
                on self.simd();
                $(
                    $(#[$doc])*
                    pub fn $name(self $(, $b: Self)?) -> quarters::$result<S> {
                        let ([$a], $([$b],)?) = (self.floats(), $($b.floats(),)?);
                        quarters::$result::of_parts([$value])
                    }
                )*
            }
        }
    };
}

in_lanes! {
    /// The sum of floats.
    float_add(a, b) L32 a + b;
    /// Their difference.
    float_sub(a, b) L32 a - b;
    /// Their product.
    float_mul(a, b) L32 a * b;
    /// Their quotient.
    float_div(a, b) L32 a / b;
    /// `b` if it is less, and otherwise itself.
    float_min(a, b) L32 a.token().extreme::<false>(a, b);
    /// `b` if it is greater, and otherwise itself.
    float_max(a, b) L32 a.token().extreme::<true>(a, b);
    /// Where they are equal.
    float_eq(a, b) M32 a.simd_eq(b);
    /// Where it is less.
    float_lt(a, b) M32 a.simd_lt(b);
    /// Where it is less or equal.
    float_le(a, b) M32 a.simd_le(b);
    /// The square root.
    float_sqrt(a) L32 a.sqrt();
    /// Rounded down.
    float_floor(a) L32 a.floor();
    /// Rounded up.
    float_ceil(a) L32 a.ceil();
    /// Rounded to the nearest whole number, or of two to the even one.
    float_round(a) L32 a.round_ties_even();
    /// The float nearest to an integer with a sign.
    float_from_integer(a) L32 a.bitcast::<S::i32s>().to_float::<S::f32s>();
    /// The integer with a sign that a whole float is, or any if it is too large.
    float_to_integer(a) L32 a.to_int::<S::i32s>().bitcast::<S::f32s>();
}

impl<S: Isa> L32<S> {
    inlined! {
        fn floats(self) -> [S::f32s; 4] {
            let [a, b, c, d] = self.0;
            [a.bitcast(), b.bitcast(), c.bitcast(), d.bitcast()]
        }

        fn of_parts([a, b, c, d]: [S::f32s; 4]) -> Self {
            Self([a.bitcast(), b.bitcast(), c.bitcast(), d.bitcast()])
        }
    }
}

/// The same operations on one float.
pub mod float {
    #[inline]
    fn value(bits: i64) -> f32 {
        f32::from_bits(bits as u32)
    }

    /// Defines each as a function of two, of which it may ignore the second.
    macro_rules! one_by_one {
        ($($name:ident($a:ident, $b:pat) $value:expr;)*) => {$(
            #[doc = concat!("As `L32::float_", stringify!($name), "`.")]
            #[inline]
            pub fn $name(a: i64, b: i64) -> i64 {
                let ($a, $b) = (value(a), value(b));
                $value.into()
            }
        )*};
    }

    one_by_one! {
        add(a, b) (a + b).to_bits();
        sub(a, b) (a - b).to_bits();
        mul(a, b) (a * b).to_bits();
        div(a, b) (a / b).to_bits();
        min(a, b) (if b < a { b } else { a }).to_bits();
        max(a, b) (if b > a { b } else { a }).to_bits();
        eq(a, b) (a == b);
        lt(a, b) (a < b);
        le(a, b) (a <= b);
        sqrt(a, _) Exact::sqrt(a).to_bits();
        floor(a, _) Exact::floor(a).to_bits();
        ceil(a, _) Exact::ceil(a).to_bits();
        round(a, _) Exact::round_ties_even(a).to_bits();
        to_integer(a, _) (a as i32);
    }

    /// As `L32::float_from_integer`, for any integer.
    #[inline]
    pub fn from_integer(a: i64, _: i64) -> i64 {
        (a as f32).to_bits().into()
    }

    #[cfg(feature = "std")]
    type Exact = f32;

    /// What `core` lacks of `f32`.
    #[cfg(not(feature = "std"))]
    struct Exact;

    #[cfg(not(feature = "std"))]
    impl Exact {
        fn sqrt(a: f32) -> f32 {
            libm::sqrtf(a)
        }

        fn floor(a: f32) -> f32 {
            libm::floorf(a)
        }

        fn ceil(a: f32) -> f32 {
            libm::ceilf(a)
        }

        fn round_ties_even(a: f32) -> f32 {
            libm::roundevenf(a)
        }
    }
}
