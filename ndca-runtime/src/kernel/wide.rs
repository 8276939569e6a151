//! The operations on lanes for which there is no instruction: division, and the check of a product.

use super::{Isa, L32, L64, M8, M64, float, scalar};
use fearless_simd::prelude::*;

/// Adding this to a double of at most [`EXACT`] bits leaves that integer in the sum's low bits.
const SHIFTER: f64 = (3_u64 << 51) as f64;
const EXACT: u32 = 51;

impl<S: Isa> L32<S> {
    operations! {
        on self.simd();

        /// The quotient, rounded toward zero. Both have signs and are below 2^22 in size, so that
        /// single precision is exact, and no divisor is zero.
        pub fn over(self, divisor: Self) -> Self {
            let mut quotient = self;
            for part in 0..4 {
                let (a, b): (S::f32s, S::f32s) = (self.signed(part).to_float(), divisor.signed(part).to_float());
                quotient.0[part] = (a / b).to_int::<S::i32s>().bitcast();
            }
            quotient
        }

        /// The value of the first cell for which `mask` holds, as it does for some.
        pub fn first(self, mask: M8<S>) -> i64 {
            self.cells()[mask.word().trailing_zeros() as usize].into()
        }
    }
}

impl<S: Isa> L64<S> {
    operations! {
        on self.simd();

        /// The quotient, rounded toward zero, where no divisor is zero. It is quick unless some value is huge.
        pub fn over(self, divisor: Self) -> Self {
            if self.bits().max(divisor.bits()) >= EXACT {
                return self.zip(divisor, scalar::div);
            }
            let mut quotient = self;
            for part in 0..8 {
                let a = (self.0[part] + SHIFTER.to_bits()).bitcast::<S::f64s>() - SHIFTER;
                let b = (divisor.0[part] + SHIFTER.to_bits()).bitcast::<S::f64s>() - SHIFTER;
                quotient.0[part] = ((a / b).trunc() + SHIFTER).bitcast::<S::u64s>() - SHIFTER.to_bits();
            }
            quotient
        }

        /// Where the product overflows. There, the wrapped one is far from the one in doubles.
        pub fn overflows(self, other: Self) -> M64<S> {
            let mut far = [S::mask64s::splat(self.simd(), false); 8];
            if self.bits() + other.bits() >= 63 {
                for (part, far) in far.iter_mut().enumerate() {
                    let (a, b) = (self.signed(part), other.signed(part));
                    let (near, wrapped): (S::f64s, S::f64s) = (a.to_float::<S::f64s>() * b.to_float::<S::f64s>(), (a * b).to_float());
                    *far = (near - wrapped).abs().simd_gt((1_u64 << 62) as f64);
                }
            }
            M64(far)
        }

        /// The nearest floats. It is quick unless some value needs more than 32 bits.
        pub fn float_from_integer(self) -> L32<S> {
            match self.bits() < 32 {
                true => self.narrow().float_from_integer(),
                false => self.zip(self, float::from_integer).narrow(),
            }
        }

        /// The bits that hold every value, besides its sign.
        fn bits(self) -> u32 {
            let mut any = S::u64s::splat(self.simd(), 0);
            for part in 0..8 {
                any |= self.0[part] ^ self.0[part] << 1;
            }
            63 - (any.as_slice().iter().fold(1, |any, word| any | word)).leading_zeros()
        }

        /// An operation on one cell at a time.
        pub fn zip(self, other: Self, op: fn(i64, i64) -> i64) -> Self {
            let mut cells = self.cells();
            one_by_one(&mut cells[..S::BYTES], &other.cells(), op);
            Self::from_cells(self.simd(), &cells)
        }
    }
}

#[inline(never)]
fn one_by_one(cells: &mut [u64], other: &[u64], op: fn(i64, i64) -> i64) {
    for (a, &b) in cells.iter_mut().zip(other) {
        *a = op(*a as i64, b as i64) as u64;
    }
}
